//! The [springs](crate::solver::collision::spring) in the cells of one plane, for a row of cells at a time.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{DVec3, Vec3};

use super::nodes::Nodes;
use super::rows::Rows;
use super::stencil::{differences, mean};
use crate::backend::cpu::bin::{Bin, BinSpring, EDGE, MARGIN, into_block};
use crate::backend::cpu::columns::SPRING;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::integrate::{Reaction, add_impulse};
use crate::backend::cpu::row::{Row, Vectors, lane_of, load, load3, set_lane, stored};
use crate::backend::cpu::simd::{Eight, outlined};
use crate::math::{Real, Wide, dot, three};
use crate::solver::blocks::link_to;
use crate::solver::collision::spring::{SPRING_LEAD, STIFFEST_SPRINGS, Spring};
use crate::solver::subcycle::Round;

#[derive(Default)]
pub(super) struct Springs {
    places: Vec<Place>,
    rows: Vec<SprungRow>,
    /// Those of each row in turn.
    layers: Vec<Layer>,
}

/// Where a bin's spring is among the layers.
struct Place {
    row: u32,
    lane: usize,
    layer: usize,
    bin: usize,
    number: usize,
}

struct SprungRow {
    /// See [`Rows::corners`].
    corners: [u32; 4],
    /// The most springs in any of its cells.
    layers: usize,
}

/// One spring in each cell of a row. A cell that has none has no stiffness.
#[derive(Clone, Copy, Default)]
struct Layer {
    lever: Vectors,
    radius: Eight,
    normal: Vectors,
    gap: Eight,
    velocity: Vectors,
    friction: Eight,
    anchor: Vectors,
    stiffness: Eight,
    stretch: Vectors,
    /// On the material, so far.
    impulse: Vectors,
}

impl Springs {
    /// Hands each of the bins' springs to the plane that its cell is in.
    pub fn distribute(planes: &mut [&mut Self], rows: &[Rows], bins: &[Bin]) {
        planes.iter_mut().for_each(|plane| plane.places.clear());
        for (bin_number, bin) in bins.iter().enumerate() {
            let mut last = (u32::MAX, 0);
            for (number, BinSpring { cell, .. }) in bin.springs.iter().enumerate() {
                let offset = (cell - MARGIN).div_euclid([EDGE; 3].into());
                let (block, [x, y, z]) =
                    (bin.links[link_to(offset)], (cell + into_block(offset)).as_usizevec3().into());
                if block != last.0 {
                    last = (block, rows.partition_point(|rows| rows.blocks.end <= block as usize));
                }
                let row = rows[last.1 + z].number(block, y);
                planes[last.1 + z].places.push(Place { row, lane: x, layer: 0, bin: bin_number, number });
            }
        }
    }

    /// Lays out those that it has been handed.
    pub fn begin(&mut self, (grid, bins): (&Grid, &[Bin]), [rows, above]: [&Rows; 2], nodes: &[Nodes], substep: f32) {
        self.rows.clear();
        self.layers.clear();
        self.places.retain(|place| place.row > 0);
        self.places.sort_by_key(|place| (place.row, place.lane));
        for places in self.places.chunk_by_mut(|a, b| a.row == b.row) {
            let (corners, first) = (rows.corners(grid, above, places[0].row as usize), self.layers.len());
            for places in places.chunk_by_mut(|a, b| a.lane == b.lane) {
                let lane = places[0].lane;
                let lightness = std::array::from_fn(|k| nodes[k / 4].lightness_at(corners[k / 2], lane + k % 2));
                let spring = |place: &Place| &bins[place.bin].springs[place.number].spring;
                let swing: f32 = places.iter().map(|place| spring(place).squared_frequency(lightness)).sum();
                let softening = (STIFFEST_SPRINGS / (swing * substep * substep)).min(1.0);
                self.layers.resize(self.layers.len().max(first + places.len()), Layer::default());
                for (layer, place) in (first..).zip(places) {
                    self.layers[layer].set(lane, spring(place), softening);
                    place.layer = layer;
                }
            }
            self.rows.push(SprungRow { corners, layers: self.layers.len() - first });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Adds their forces to the nodes. `dt` is the step's.
    #[inline(never)]
    pub fn push<S: Simd>(&mut self, simd: S, [below, above]: [&mut Nodes; 2], round: Round, dt: f32) {
        outlined!(simd => {
            let (times, zero) = ([Row::splat(simd, round.progress * dt), Row::splat(simd, round.kick)], Row::splat(simd, 0.0));
            let mut first = 0;
            for &SprungRow { corners, layers } in &self.rows {
                let planes = three!(i => [&below.displacement[i], &above.displacement[i]]);
                let shift = three!(i => Wide::new(mean(simd, planes[i], corners)));
                let gradient = three!(i => {
                    let differences = differences(simd, planes[i], corners);
                    three!(j => Wide::new(differences[j] * 0.25))
                });
                let mut sums = [[zero; 4]; 3];
                for layer in &mut self.layers[first..first + layers] {
                    layer.add_to(simd, &mut sums, (shift, &gradient), times);
                }
                first += layers;
                for (corner, &row) in corners.iter().enumerate() {
                    let forces = if corner < 2 { &mut below.force_from_above } else { &mut above.force_from_below };
                    three!(i => {
                        let [x, y, z, total] = sums[i];
                        let across = if corner % 2 == 0 { -y } else { y } + if corner < 2 { -z } else { z };
                        let edge = total * 0.125 + across * 0.25;
                        add_edges(&mut forces[row as usize..], i, [(edge - x * 0.25).0, (edge + x * 0.25).0]);
                    });
                }
            }
        });
    }

    /// Gives the particles their springs' stretch, once the step has been taken.
    pub fn keep(&self, bins: &mut [Bin]) {
        for &Place { lane, layer, bin, number, .. } in &self.places {
            let Bin { particles, springs, .. } = &mut bins[bin];
            let first = particles.find(SPRING).expect("it has a spring");
            for (column, value) in (first..).zip(lane_of(&self.layers[layer].stretch, lane).to_array()) {
                *particles.value_mut(column, springs[number].particle) = value;
            }
        }
    }

    pub fn add_reactions(&self, reactions: &mut Vec<Reaction>, bins: &[Bin]) {
        for &Place { lane, layer, bin, number, .. } in &self.places {
            let (BinSpring { cell, spring, .. }, impulse) = (&bins[bin].springs[number], &self.layers[layer].impulse);
            let foot: DVec3 = (bins[bin].origin() + cell).as_dvec3() + (spring.foot() + Vec3::splat(0.5)).as_dvec3();
            add_impulse(reactions, spring.collider, foot, -lane_of(impulse, lane));
        }
    }
}

impl Layer {
    fn set(&mut self, lane: usize, spring: &Spring, softening: f32) {
        set_lane(&mut self.lever, lane, spring.lever);
        set_lane(&mut self.normal, lane, spring.normal);
        set_lane(&mut self.velocity, lane, spring.velocity);
        set_lane(&mut self.anchor, lane, spring.anchor);
        set_lane(&mut self.stretch, lane, spring.stretch());
        (self.radius.0[lane], self.gap.0[lane]) = (spring.radius, spring.gap);
        (self.friction.0[lane], self.stiffness.0[lane]) = (spring.friction, spring.stiffness * softening);
    }

    /// Adds, for each component of the force, its moments along the axes and then itself.
    #[inline(always)]
    fn add_to<S: Simd>(
        &mut self,
        simd: S,
        sums: &mut [[Row<S>; 4]; 3],
        (shift, gradient): ([Row<S>; 3], &[[Row<S>; 3]; 3]),
        [elapsed, kick]: [Row<S>; 2],
    ) {
        let (lever, normal, radius) = (load3(simd, &self.lever), load3(simd, &self.normal), load(simd, &self.radius));
        let moved = three!(i => shift[i] + dot(gradient[i], lever) - load(simd, &self.velocity[i]) * elapsed);
        let squeeze = (-load(simd, &self.gap) - dot(moved, normal)).at_least(0.0);
        let at_foot = three!(i => moved[i] - dot(gradient[i], normal) * radius);
        let rise = dot(at_foot, normal);
        let slip = three!(i => at_foot[i] - normal[i] * rise - load(simd, &self.anchor[i]));
        let held = (load(simd, &self.friction) * squeeze / dot(slip, slip).sqrt().at_least(1e-18)).at_most(1.0);
        let (stretch, stiffness) = (three!(i => normal[i] * squeeze - slip[i] * held), load(simd, &self.stiffness));
        let led = three!(i => (stretch[i] - load(simd, &self.stretch[i])) * SPRING_LEAD + stretch[i]);
        let push = dot(led, normal);
        self.stretch = stored(stretch);
        three!(i => {
            let (force, twist) = (led[i] * stiffness, (normal[i] * push - led[i]) * stiffness * radius);
            self.anchor[i].add((slip[i] - slip[i] * held).0);
            self.impulse[i].add((force * kick).0);
            three!(j => sums[i][j] = force.mul_add(lever[j], twist.mul_add(normal[j], sums[i][j])));
            sums[i][3] = sums[i][3] + force;
        });
    }
}

/// Adds one component of the forces on the nodes before and after a row's cells, along x. The last is in the next row.
#[inline(always)]
fn add_edges<S: Simd>(forces: &mut [Vectors], component: usize, [before, after]: [f32x8<S>; 2]) {
    forces[0][component].add(before + f32x8::splat(before.simd, 0.0).slide::<7>(after));
    if let Some(next) = forces.get_mut(1) {
        next[component].0[0] += after[7];
    }
}

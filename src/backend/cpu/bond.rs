//! Finds the nodes that are not on their own in a step: those that are welded, touched or pinned.

use std::ops::Range;

use glam::{IVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::bin::{Bin, EDGE, Extent, place_of};
use super::grid::{Grid, NODES, NodeVectors, Source};
use crate::solver::Setup;
use crate::solver::blocks::{ABSENT, link_to};
use crate::solver::collision::contact::Touches;
use crate::solver::collision::layer::{LAYERS, first_side};
use crate::solver::collision::scenery::Moment;
use crate::solver::collision::touch::{Node, Testimony, Witness};

/// The blocks at one place, a layer each.
pub(super) struct Stack {
    pub blocks: Range<usize>,
    /// In order of node.
    pub bonds: Vec<Bond>,
}

/// Copies of a node that move as one, and what holds them.
pub(super) struct Bond {
    pub node: usize,
    /// A bit for each of the stack's blocks.
    pub copies: u32,
    pub mass: f32,
    pub touches: Touches,
}

/// The numbers of the bits that are set.
pub(super) fn ones(mut bits: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// Cuts an array with an entry a block into a slice a stack.
pub(super) fn by_stack<'a, T>(stacks: &[Stack], mut blocks: &'a mut [T]) -> Vec<&'a mut [T]> {
    stacks.iter().filter_map(|stack| blocks.split_off_mut(..stack.blocks.len())).collect()
}

/// The witnesses that the nodes of one block can hear, merged by cell.
#[derive(Default)]
struct Hearing {
    /// For each of [`Self::PLACES`], the number of its witness plus 1, or 0.
    numbers: Vec<u16>,
    witnesses: Vec<Witness>,
}

impl Hearing {
    const PLACES: Extent = Extent { low: IVec3::NEG_ONE, high: IVec3::splat(EDGE) };

    /// Also marks the nodes that hear any, in a byte a row.
    fn gather(&mut self, sources: &[Source], bins: &[Bin], rows: &mut [u8; NODES / 8]) {
        self.witnesses.clear();
        self.numbers.clear();
        for source in sources {
            for (node, witness) in &bins[source.bin as usize].witnesses {
                let node = node + source.shift;
                if !Self::PLACES.contains(node) {
                    continue;
                }
                self.numbers.resize(Self::PLACES.count(), 0);
                let number = &mut self.numbers[Self::PLACES.index(node)];
                if *number > 0 {
                    self.witnesses[usize::from(*number) - 1].merge(witness);
                    continue;
                }
                self.witnesses.push(*witness);
                *number = self.witnesses.len() as u16;
                for row in (Extent { low: node - 1, high: node + 1 }).intersection(Extent::BLOCK).rows() {
                    rows[Extent::BLOCK.index(row) / 8] |= (7 << (node.x + 1) >> 2) as u8;
                }
            }
        }
    }

    fn testify(&self, node: IVec3, testimony: &mut Testimony) {
        if self.witnesses.is_empty() {
            return;
        }
        for row in (Extent { low: IVec3::NEG_ONE, high: IVec3::ONE }).rows() {
            for (x, &number) in (0..).zip(&self.numbers[Self::PLACES.index(node + row)..][..3]) {
                if number > 0 {
                    testimony.hear(&self.witnesses[usize::from(number) - 1], -row.with_x(x - 1).as_vec3());
                }
            }
        }
    }
}

impl Grid {
    /// Finds each stack's bonds, gives welded copies one velocity, and lets sticky surfaces pull.
    pub fn bind(&mut self, bins: &[Bin], moment: &Moment<'_>, setup: &Setup, dt: f32) {
        let (mut stacks, mut velocities) = (std::mem::take(&mut self.stacks), std::mem::take(&mut self.velocities));
        (by_stack(&stacks, &mut velocities), &mut stacks).into_par_iter().for_each_init(
            <[Hearing; LAYERS]>::default,
            |hearings, (velocities, stack)| {
                let mut rows = [0; NODES / 8];
                for (hearing, sources) in hearings.iter_mut().zip(&self.sources[stack.blocks.clone()]) {
                    hearing.gather(sources, bins, &mut rows);
                }
                Binder { grid: self, hearings, moment, setup, dt }.bind(stack, rows, velocities);
            },
        );
        (self.stacks, self.velocities) = (stacks, velocities);
    }

    fn mass_at(&self, block: usize, at: IVec3) -> f32 {
        match self.links[block][link_to(at.div_euclid(IVec3::splat(EDGE)))] {
            ABSENT => 0.0,
            block => self.masses[block as usize][Extent::BLOCK.index(at & (EDGE - 1))],
        }
    }

    /// Splits those copies of a node that have mass, at least one, between the sides of a collider.
    fn sides(&self, blocks: Range<usize>, node: usize) -> [u32; 2] {
        if blocks.len() == 1 {
            return [1, 0];
        }
        let (mut copies, mut layers, mut count) = ([0; LAYERS], [0; LAYERS], 0);
        for block in blocks.clone().filter(|&block| self.masses[block][node] > 0.0) {
            (copies[count], layers[count]) = (block, self.blocks.coordinates[block].w as u8);
            count += 1;
        }
        let first = first_side(&layers[..count], |copy, offset| self.mass_at(copies[copy], place_of(node) + offset));
        let mut sides = [0; 2];
        for (copy, block) in copies[..count].iter().enumerate() {
            sides[first as usize >> copy & 1] |= 1 << (block - blocks.start);
        }
        sides
    }
}

struct Binder<'a> {
    grid: &'a Grid,
    hearings: &'a [Hearing],
    moment: &'a Moment<'a>,
    setup: &'a Setup,
    dt: f32,
}

impl Binder<'_> {
    /// `rows` marks the nodes that may be touched.
    fn bind(&self, stack: &mut Stack, mut rows: [u8; NODES / 8], velocities: &mut [NodeVectors]) {
        stack.bonds.clear();
        let Self { grid, moment, .. } = *self;
        let pins = &grid.controls.on(stack.blocks.start).pins;
        for (node, _) in pins {
            rows[*node as usize / 8] |= 1 << (node % 8);
        }
        if rows == [0; NODES / 8] && stack.blocks.len() == 1 {
            return;
        }
        let (origin, masses) = (grid.origin(stack.blocks.start), &grid.masses[stack.blocks.clone()]);
        for (row, marks) in rows.iter_mut().enumerate().filter(|(_, marks)| **marks != 0 || masses.len() > 1) {
            let (mut once, mut twice) = (0, 0);
            for masses in masses {
                let filled = (0..8).fold(0, |bits, x| bits | u8::from(masses[8 * row + x] > 0.0) << x);
                (once, twice) = (once | filled, twice | once & filled);
            }
            *marks = *marks & once | twice;
        }
        let walls: Vec<_> = moment.walls(origin).collect();
        for node in (0..).step_by(8).zip(rows).flat_map(|(first, row)| ones(row.into()).map(move |x| first + x)) {
            let at = place_of(node);
            let pin = pins.binary_search_by_key(&(node as u32), |pin| pin.0).map(|found| pins[found].1);
            for copies in grid.sides(stack.blocks.clone(), node).into_iter().filter(|copies| *copies != 0) {
                let mass: f32 = ones(copies).map(|copy| masses[copy][node]).sum();
                let (mut velocity, mut volume, mut testimony) = (Vec3::ZERO, 0.0, Testimony::new());
                for copy in ones(copies) {
                    velocity += Vec3::from_slice(&velocities[copy][node]) * (masses[copy][node] / mass);
                    volume += velocities[copy][node][3];
                    self.hearings[copy].testify(at, &mut testimony);
                }
                let walls = walls.iter().map(|wall| wall.seen_from(at));
                let (touches, solid) =
                    testimony.verdict(&Node { place: origin + at, mass, volume }, walls, moment, self.setup, self.dt);
                let touches = pin.map_or(touches, Touches::pin);
                for copy in ones(copies) {
                    velocities[copy][node] = Vec4::from((velocity + touches.attraction(), volume + solid)).into();
                }
                if !touches.is_empty() || self.setup.implicit && copies.count_ones() > 1 {
                    stack.bonds.push(Bond { node, copies, mass, touches });
                }
            }
        }
    }
}

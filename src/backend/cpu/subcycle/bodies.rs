//! Contact between [bodies](crate::solver::collision::bodies) in one plane, for a pair of rows at a time.

use fearless_simd::prelude::*;

use super::contacts::Contacts;
use super::nodes::Merged;
use super::rows::Rows;
use super::stencil::Scalars;
use crate::backend::cpu::bin::EDGE;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::row::{Row, Vectors, load, load3, recip_or_zero, stored};
use crate::backend::cpu::simd::{Eight, deinterleave, outlined};
use crate::math::{Real, Wide, dot, three};
use crate::solver::blocks::body_of;
use crate::solver::collision::bodies::{BODY_REACH, Filling, MOST_OVERLAP, friction_between};
use crate::solver::subcycle::Round;
use crate::solver::{Setup, Step};

#[derive(Default)]
pub(super) struct Bodies {
    pairs: Vec<Pair>,
    /// For each row, the first moments of its nodes' volumes, and those volumes.
    moments: Vec<[Eight; 4]>,
    /// The rows of different bodies that are at one place, and the friction between them.
    candidates: Vec<([usize; 2], f32)>,
}

/// Two rows. Where their nodes are not in contact, the normal and the shares are zero.
struct Pair {
    rows: [usize; 2],
    friction: f32,
    /// From the first to the second.
    normal: Vectors,
    /// At the start of the step.
    gap: Eight,
    /// The speed at which an overlap is undone.
    recovery: Eight,
    /// The part that each takes of a change in their relative velocity.
    shares: [Eight; 2],
}

/// What the pairs are found from.
pub(super) struct Copies<'a> {
    pub velocity: &'a [Vectors],
    pub lightness: &'a [Eight],
    pub merged: &'a [Merged],
    pub contacts: &'a Contacts,
}

impl Bodies {
    /// Finds the pairs, and adds to each body's `packing` what the others fill.
    #[inline(never)]
    pub fn begin<S: Simd>(
        &mut self,
        simd: S,
        (grid, rows): (&Grid, &Rows),
        copies: &Copies<'_>,
        packing: &mut Scalars,
        (setup, step): (&Setup, Step),
    ) {
        self.pairs.clear();
        self.list_candidates(grid, rows, setup);
        if self.candidates.is_empty() {
            return;
        }
        outlined!(simd => {
            self.moments.clear();
            self.moments.push(Default::default());
            for &(block, place) in &rows.places[1..] {
                let (block, first) = (block as usize, 8 * usize::from(place));
                let has_mass = Row::load(simd, &grid.masses[block][first..]).above(0.0);
                let mut moments = [Eight::default(); 4];
                for (moment, value) in moments.iter_mut().zip(deinterleave(simd, &grid.moments[block][first..])) {
                    moment.store(Row::select(has_mass, Wide::new(value), Row::splat(simd, 0.0)).0);
                }
                self.moments.push(moments);
            }
            for &([a, b], _) in &self.candidates {
                packing.0[a].add(self.moments[b][3].load(simd));
                packing.0[b].add(self.moments[a][3].load(simd));
            }
            // The first of the copies that are merged stands for them all.
            for &Merged { row, into, lanes } in copies.merged {
                for channel in 0..4 {
                    let moved = self.moments[row][channel].load(simd) * lanes.load(simd);
                    self.moments[into][channel].add(moved);
                    self.moments[row][channel].add(-moved);
                }
            }
            for &(rows, friction) in &self.candidates {
                if let Some(pair) = Pair::new(simd, (rows, friction), &self.moments, copies, step) {
                    self.pairs.push(pair);
                }
            }
        });
    }

    fn list_candidates(&mut self, grid: &Grid, rows: &Rows, setup: &Setup) {
        self.candidates.clear();
        let mut at_place = Vec::new();
        for (blocks, y) in
            grid.blocks.overlaps(rows.blocks.clone()).flat_map(|it| (0..EDGE as usize).map(move |y| (it.clone(), y)))
        {
            let body_and_row = |block: usize| (body_of(grid.blocks.coordinates[block]), rows.number(block as u32, y));
            at_place.clear();
            at_place.extend(blocks.map(body_and_row).filter(|&(_, row)| row > 0));
            for (at, &(body, row)) in at_place.iter().enumerate() {
                for &(other, others_row) in at_place[at..].iter().filter(|(other, _)| *other != body) {
                    let friction = friction_between(setup.frictions[body as usize], setup.frictions[other as usize]);
                    self.candidates.push(([row as usize, others_row as usize], friction));
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// Corrects nodes that have been kicked and have drifted as if they were free. `dt` is the step's.
    #[inline(never)]
    pub fn resolve<S: Simd>(
        &self,
        simd: S,
        velocities: &mut [Vectors],
        displacements: &mut [Scalars; 3],
        round: Round,
        dt: f32,
    ) {
        outlined!(simd => {
            let (drift, reach) = (Row::splat(simd, round.drift), Row::splat(simd, round.drift + round.lead));
            let (elapsed, rate) = (Row::splat(simd, round.progress * dt), Row::splat(simd, round.substep.recip()));
            for Pair { rows: [a, b], friction, normal, gap, recovery, shares } in &self.pairs {
                let (normal, recovery) = (load3(simd, normal), load(simd, recovery));
                let relative = three!(i => load(simd, &velocities[*b][i]) - load(simd, &velocities[*a][i]));
                let moved = three!(i => load(simd, &displacements[i].0[*b]) - load(simd, &displacements[i].0[*a]));
                let outward = dot(relative, normal);
                let apart = load(simd, gap) + dot(moved, normal) - outward * drift - recovery * elapsed;
                let approach = (recovery - outward - apart.at_least(0.0) * rate).at_least(0.0);
                if !Row::<S>::any(approach.above(0.0)) {
                    continue;
                }
                let slip = three!(i => relative[i] - normal[i] * outward);
                let grip = approach * Row::splat(simd, *friction);
                let braked = (grip / dot(slip, slip).sqrt().at_least(1e-18)).at_most(1.0);
                let change = three!(i => normal[i] * approach - slip[i] * braked);
                for (row, share) in [(*a, -load(simd, &shares[0])), (*b, load(simd, &shares[1]))] {
                    three!(i => {
                        velocities[row][i].add((change[i] * share).0);
                        displacements[i].0[row].add((change[i] * share * reach).0);
                    });
                }
            }
        });
    }
}

impl Pair {
    /// `None` if no two of their nodes may touch in the step.
    #[inline(always)]
    fn new<S: Simd>(
        simd: S,
        ([a, b], friction): ([usize; 2], f32),
        moments: &[[Eight; 4]],
        copies: &Copies<'_>,
        step: Step,
    ) -> Option<Self> {
        macro_rules! both {
            ($row:ident => $body:expr) => {
                [
                    {
                        let $row = a;
                        $body
                    },
                    {
                        let $row = b;
                        $body
                    },
                ]
            };
        }
        let volumes = both!(row => load(simd, &moments[row][3]));
        let is_shared = volumes[0].above(0.0) & volumes[1].above(0.0);
        if !Row::<S>::any(is_shared) {
            return None;
        }
        let [first, second] = both!(row => {
            let [x, y, z] = three!(i => load(simd, &moments[row][i]));
            Filling::new([x, y, z, load(simd, &moments[row][3])])
        });
        let (normal, gap) = first.facing(&second);
        let relative = three!(i => load(simd, &copies.velocity[b][i]) - load(simd, &copies.velocity[a][i]));
        let travel = dot(relative, relative).sqrt() * Row::splat(simd, step.dt);
        let may_touch = is_shared & (gap - travel).below(BODY_REACH);
        if !Row::<S>::any(may_touch) {
            return None;
        }
        let zero = gap.zero();
        let lightness =
            both!(row => load(simd, &copies.lightness[row]) * (-load(simd, &copies.contacts.pinned(row)) + 1.0));
        let mass = Row::select(may_touch, recip_or_zero(lightness[0] + lightness[1]), zero);
        let recovery = (-gap - MOST_OVERLAP).at_least(0.0) * Row::splat(simd, step.refill_rate);
        let [gap, recovery] =
            stored([Row::select(may_touch, gap.at_least(0.0), zero), Row::select(may_touch, recovery, zero)]);
        let normal = stored(three!(i => Row::select(may_touch, normal[i], zero)));
        Some(Self {
            rows: [a, b],
            friction,
            normal,
            gap,
            recovery,
            shares: stored([lightness[0] * mass, lightness[1] * mass]),
        })
    }
}

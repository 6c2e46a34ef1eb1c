//! Contact between [bodies](crate::solver::collision::bodies) in one plane, for a pair of rows at a time.

use fearless_simd::prelude::*;
use glam::Vec3;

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
use crate::solver::collision::glue::{AREA_UNITS, Bond, GLUE_SLIP, LEAST_SLIP, glued_change, shared_area};
use crate::solver::subcycle::Round;
use crate::solver::{Setup, Step};

#[derive(Default)]
pub(super) struct Bodies {
    pairs: Vec<Pair>,
    /// For each row, the first moments of its nodes' volumes, and those volumes.
    moments: Vec<[Eight; 4]>,
    candidates: Vec<Candidate>,
    /// How far the copies of a glued node may part in this step.
    most_slip: f32,
}

/// Rows of different bodies that are at one place.
#[derive(Clone, Copy)]
struct Candidate {
    rows: [usize; 2],
    friction: f32,
    /// Its number, and its glue in the solver's units.
    bond: Option<(usize, f32)>,
}

/// That of a [`Pair`].
struct Glue {
    bond: usize,
    area: Eight,
    /// The greatest relative acceleration that it can give.
    strength: Eight,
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
    glue: Option<Glue>,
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
        self.most_slip = (GLUE_SLIP * step.refill()).max(LEAST_SLIP);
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
            for &Candidate { rows: [a, b], .. } in &self.candidates {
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
            for &candidate in &self.candidates {
                if let Some(pair) = Pair::new(simd, candidate, &self.moments, copies, step) {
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
                    let bond = Bond::find(&grid.bonds, [body, other])
                        .map(|at| (at, grid.bonds[at].glue * setup.stress_scale()));
                    self.candidates.push(Candidate { rows: [row as usize, others_row as usize], friction, bond });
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
            for Pair { rows: [a, b], friction, normal, gap, recovery, shares, glue } in &self.pairs {
                let (normal, recovery) = (load3(simd, normal), load(simd, recovery));
                let relative = three!(i => load(simd, &velocities[*b][i]) - load(simd, &velocities[*a][i]));
                let moved = three!(i => load(simd, &displacements[i].0[*b]) - load(simd, &displacements[i].0[*a]));
                let outward = dot(relative, normal);
                let apart = load(simd, gap) + dot(moved, normal) - outward * drift - recovery * elapsed;
                let approach = (recovery - outward - apart.at_least(0.0) * rate).at_least(0.0);
                if glue.is_none() && !Row::<S>::any(approach.above(0.0)) {
                    continue;
                }
                let slip = three!(i => relative[i] - normal[i] * outward);
                let grip = approach * Row::splat(simd, *friction);
                let braked = (grip / dot(slip, slip).sqrt().at_least(1e-18)).at_most(1.0);
                let mut change = three!(i => normal[i] * approach - slip[i] * braked);
                if let Some(Glue { strength, .. }) = glue {
                    let parted = three!(i => moved[i] - relative[i] * drift);
                    let wanted = three!(i => -relative[i] - parted[i] * rate);
                    let most = load(simd, strength) * Row::splat(simd, round.kick);
                    let glued = glued_change(wanted, normal, most, Row::splat(simd, *friction));
                    let holds = dot(parted, parted).below(self.most_slip.powi(2).into());
                    change = three!(i => Row::select(holds, glued[i], change[i]));
                }
                for (row, share) in [(*a, -load(simd, &shares[0])), (*b, load(simd, &shares[1]))] {
                    three!(i => {
                        velocities[row][i].add((change[i] * share).0);
                        displacements[i].0[row].add((change[i] * share * reach).0);
                    });
                }
            }
        });
    }

    /// After the substeps.
    pub fn weigh_bonds(&self, displacements: &[Scalars; 3], bonds: &mut [Bond]) {
        for (&[a, b], glue) in self.pairs.iter().filter_map(|pair| Some((&pair.rows, pair.glue.as_ref()?))) {
            for (lane, area) in glue.area.0.iter().enumerate() {
                let parted = Vec3::from(three!(i => displacements[i].0[b].0[lane] - displacements[i].0[a].0[lane]));
                let (area, bond) = ((area * AREA_UNITS) as u32, &mut bonds[glue.bond]);
                bond.area = bond.area.saturating_add(area);
                if parted.length() >= self.most_slip {
                    bond.failed_area = bond.failed_area.saturating_add(area);
                }
            }
        }
    }
}

impl Pair {
    /// `None` if no two of their nodes may touch in the step.
    #[inline(always)]
    fn new<S: Simd>(
        simd: S,
        Candidate { rows: [a, b], friction, bond }: Candidate,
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
        let may_touch = if bond.is_some() { is_shared } else { is_shared & (gap - travel).below(BODY_REACH) };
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
        let mut glue = None;
        if let Some((bond, stress)) = bond {
            let area = Row::select(mass.above(0.0), shared_area(volumes), zero);
            let [area, strength] = stored([area, area * (lightness[0] + lightness[1]) * Row::splat(simd, stress)]);
            glue = Some(Glue { bond, area, strength });
        }
        Some(Self {
            glue,
            rows: [a, b],
            friction,
            normal,
            gap,
            recovery,
            shares: stored([lightness[0] * mass, lightness[1] * mass]),
        })
    }
}

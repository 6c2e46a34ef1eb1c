//! Pins and contact in the substeps: [`Contact::resolve`](crate::solver::collision::contact::Contact::resolve), for a row
//! of nodes at a time.
//!
//! A surface is a plane that moves on through the step. A node is free while it is clear of that, so one that has lifted
//! may come back.

use fearless_simd::prelude::*;

use super::rows::Rows;
use super::stencil::Scalars;
use crate::backend::cpu::bin::place_of;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::integrate::{Reaction, add_reaction};
use crate::backend::cpu::row::{Row, Vectors, lane_of, load, load3, set_lane};
use crate::backend::cpu::simd::Eight;
use crate::math::{Real, Sym3, dot, symmetric, three};
use crate::solver::collision::closest_point::NO_COLLIDER;
use crate::solver::collision::contact::{Constraint, Constraints, MOST_CONSTRAINTS};
use crate::solver::subcycle::Round;

#[derive(Default)]
pub(super) struct Contacts {
    rows: Vec<ContactRow>,
    /// Those of each row in turn.
    surfaces: Vec<Surface>,
    pins: Vec<PinnedRow>,
}

struct ContactRow {
    row: usize,
    /// The most that any of its nodes has.
    surfaces: usize,
    /// The change of velocity that contact has made so far.
    reaction: Vectors,
}

/// One constraint of each node in a row. A node that has none has no normal.
#[derive(Clone, Copy, Default)]
pub(super) struct Surface {
    pub normal: Vectors,
    velocity: Vectors,
    pub friction: Eight,
    /// At the start of the step.
    gap: Eight,
    /// The most acceleration that stickiness gives.
    pub pull: Eight,
}

impl Surface {
    /// `dt` is the step's.
    pub fn set(&mut self, lane: usize, constraint: &Constraint, dt: f32) {
        set_lane(&mut self.normal, lane, constraint.normal);
        set_lane(&mut self.velocity, lane, constraint.velocity + constraint.normal * (constraint.gap / dt));
        (self.friction.0[lane], self.gap.0[lane]) = (constraint.friction, constraint.gap);
        self.pull.0[lane] = constraint.pull / dt;
    }
}

struct PinnedRow {
    row: usize,
    /// 1 for the nodes that are held, and otherwise 0.
    lanes: Eight,
    velocity: Vectors,
}

impl Contacts {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.surfaces.clear();
        self.pins.clear();
    }

    /// Rows must come in order. The constraints of rigid bodies are left out.
    pub fn add(&mut self, row: usize, lane: usize, constraints: &Constraints, dt: f32) {
        let own = constraints.iter().filter(|constraint| !constraint.is_rigid);
        match own.clone().next() {
            None => {}
            Some(pin) if pin.collider == NO_COLLIDER => {
                let own = self.pins.pop_if(|last| last.row == row);
                let mut own = own.unwrap_or(PinnedRow { row, lanes: Eight::default(), velocity: Vectors::default() });
                own.lanes.0[lane] = 1.0;
                set_lane(&mut own.velocity, lane, pin.velocity);
                self.pins.push(own);
            }
            Some(_) => {
                if self.rows.last().is_none_or(|last| last.row != row) {
                    self.rows.push(ContactRow { row, surfaces: 0, reaction: Vectors::default() });
                }
                let last = self.rows.len() - 1;
                let count = &mut self.rows[last].surfaces;
                let first = self.surfaces.len() - *count;
                *count = own.clone().count().max(*count);
                self.surfaces.resize(first + *count, Surface::default());
                self.surfaces[first..].iter_mut().zip(own).for_each(|(surface, it)| surface.set(lane, it, dt));
            }
        }
    }

    /// Corrects nodes that have been kicked and have drifted as if they were free.
    #[inline(always)]
    pub fn resolve<S: Simd>(
        &mut self,
        simd: S,
        velocities: &mut [Vectors],
        displacements: &mut [Scalars; 3],
        round: Round,
        dt: f32,
    ) {
        let (mut first, reach) = (0, Row::splat(simd, round.drift + round.lead));
        let times = Times::new(simd, round, dt);
        for ContactRow { row, surfaces, reaction } in &mut self.rows {
            let (free, moved) = (load3(simd, &velocities[*row]), three!(i => load(simd, &displacements[i].0[*row])));
            let held = match &self.surfaces[first..first + *surfaces] {
                [surface] => against_one(&times.meet(simd, surface, free, moved), free).velocity,
                several => {
                    let mut met = [times.meet(simd, &several[0], free, moved); MOST_CONSTRAINTS];
                    for (met, surface) in met.iter_mut().zip(several).skip(1) {
                        *met = times.meet(simd, surface, free, moved);
                    }
                    against_several(&met[..several.len()], free)
                }
            };
            three!(i => {
                velocities[*row][i].store(held[i].0);
                displacements[i].0[*row].store((held[i] - free[i]).mul_add(reach, moved[i]).0);
                reaction[i].add((held[i] - free[i]).0);
            });
            first += *surfaces;
        }
        self.hold_pins(simd, velocities, displacements, round.progress * dt + round.drift);
    }

    /// The part of that which pins do. `elapsed` is the time since the start of the step.
    #[inline(always)]
    pub fn hold_pins<S: Simd>(
        &self,
        simd: S,
        velocities: &mut [Vectors],
        displacements: &mut [Scalars; 3],
        elapsed: f32,
    ) {
        for PinnedRow { row, lanes, velocity } in &self.pins {
            let is_held = load(simd, lanes).above(0.0);
            three!(i => {
                let (held, displacement) = (load(simd, &velocity[i]), &mut displacements[i].0[*row]);
                displacement.store(Row::select(is_held, held * Row::splat(simd, elapsed), load(simd, displacement)).0);
                let held = Row::select(is_held, held, load(simd, &velocities[*row][i]));
                velocities[*row][i].store(held.0);
            });
        }
    }

    /// 1 for the nodes of a row that a pin holds, and otherwise 0.
    pub fn pinned(&self, row: usize) -> Eight {
        self.pins.binary_search_by_key(&row, |pins| pins.row).map_or(Eight::default(), |at| self.pins[at].lanes)
    }

    /// `inertia` is what damping multiplies a mass by in a substep.
    pub fn reactions(&self, grid: &Grid, rows: &Rows, inertia: f32) -> Vec<Reaction> {
        let mut reactions = Vec::new();
        for ContactRow { row, reaction, .. } in &self.rows {
            let (block, place) = rows.places[*row];
            for constrained in grid.constrained_in_row(block, place).1 {
                let (node, mass) = (constrained.node, grid.masses[block as usize][constrained.node] * inertia);
                let place = grid.origin(block as usize) + place_of(node);
                add_reaction(&mut reactions, &constrained.constraints, place, lane_of(reaction, node % 8) * mass, mass);
            }
        }
        reactions
    }
}

pub(super) struct Times<R> {
    pub kick: R,
    drift: R,
    /// Since the start of the step, after the drift.
    elapsed: R,
    /// One over a substep.
    rate: R,
}

/// A constraint for one round, as [`Constraint`](crate::solver::collision::contact::Constraint) is for an explicit step.
#[derive(Clone, Copy)]
pub(super) struct Met<R> {
    normal: [R; 3],
    pub velocity: [R; 3],
    friction: R,
    /// The speed at which the node would just close its gap in a substep.
    leeway: R,
    pub pull: R,
}

impl<R: Real> Met<R> {
    /// The most slip that it stops. Stickiness fades as the node is pulled off, or round-off would decide between none
    /// and all of it.
    #[inline(always)]
    fn grip(&self, approach: R) -> R {
        let hold = approach + self.pull;
        self.friction.mul_add(hold, self.pull.min(hold))
    }
}

impl<S: Simd> Times<Row<S>> {
    /// `dt` is the step's.
    #[inline(always)]
    pub fn new(simd: S, round: Round, dt: f32) -> Self {
        Self {
            kick: Row::splat(simd, round.kick),
            drift: Row::splat(simd, round.drift),
            elapsed: Row::splat(simd, round.progress * dt + round.drift),
            rate: Row::splat(simd, round.substep.recip()),
        }
    }

    /// `moved` is the displacement after a drift at the velocity `free`.
    #[inline(always)]
    pub fn meet(&self, simd: S, surface: &Surface, free: [Row<S>; 3], moved: [Row<S>; 3]) -> Met<Row<S>> {
        let (normal, velocity) = (load3(simd, &surface.normal), load3(simd, &surface.velocity));
        let apart = three!(i => (velocity[i] - free[i]).mul_add(self.drift, moved[i] - velocity[i] * self.elapsed));
        let leeway = (load(simd, &surface.gap) + dot(apart, normal)).at_least(0.0) * self.rate;
        Met {
            normal,
            velocity,
            friction: load(simd, &surface.friction),
            leeway,
            pull: load(simd, &surface.pull) * self.kick,
        }
    }
}

/// What one surface makes of a node.
pub(super) struct Contact<R> {
    pub velocity: [R; 3],
    /// The speed that it is given along the normal.
    pub approach: R,
    /// The share of its slip that is stopped.
    pub braked: R,
}

#[inline(always)]
pub(super) fn against_one<R: Real>(met: &Met<R>, free: [R; 3]) -> Contact<R> {
    let relative = three!(i => free[i] - met.velocity[i]);
    let outward = dot(relative, met.normal);
    let approach = (-outward - met.leeway).max(-met.pull);
    let slip = three!(i => relative[i] - met.normal[i] * outward);
    let braked = (met.grip(approach) / dot(slip, slip).sqrt().at_least(1e-18)).at_most(1.0);
    Contact { velocity: three!(i => met.normal[i].mul_add(approach, free[i]) - slip[i] * braked), approach, braked }
}

/// The velocity after contact.
#[inline(always)]
fn against_several<R: Real>(all: &[Met<R>], free: [R; 3]) -> [R; 3] {
    let zero = free[0].zero();
    let (mut velocity, mut freedom) = (free, Sym3::diagonal([zero.constant(1.0); 3]));
    let (mut grip, mut carried) = (zero, [zero; 3]);
    // In a sharp corner, sliding along one surface can lead into one that was passed over.
    for turn in 0..2 * all.len() {
        let met = if turn < all.len() { all[turn] } else { Met { pull: zero, ..all[turn - all.len()] } };
        let approach = dot(three!(i => met.velocity[i] - velocity[i]), met.normal) - met.leeway;
        let way_out = freedom.apply(met.normal);
        let room = dot(way_out, way_out);
        let holds = (approach + met.pull).above(0.0) & room.above(1e-2);
        let tearing = R::select(!holds & room.above(1e-2), met.pull, zero);
        if R::any(holds | tearing.above(0.0)) {
            let per_room = R::select(holds, room.recip(), zero);
            let scaled = three!(i => way_out[i] * per_room);
            let hold = R::select(holds, met.grip(approach), zero);
            velocity = three!(i => scaled[i].mul_add(approach, velocity[i]) - way_out[i] * tearing);
            freedom = symmetric!(i, j => freedom.at(i, j) - way_out[i] * scaled[j]);
            (grip, carried) = (grip + hold, three!(i => met.velocity[i].mul_add(hold, carried[i])));
        }
    }
    let per_grip = R::select(grip.above(0.0), grip.recip(), zero);
    let slip = freedom.apply(three!(i => velocity[i] - carried[i] * per_grip));
    let braked = (grip / dot(slip, slip).sqrt().at_least(1e-18)).at_most(1.0);
    three!(i => velocity[i] - slip[i] * braked)
}

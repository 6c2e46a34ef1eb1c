//! The nodes of one plane, and their kick and drift.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::Vec3;

use super::bodies::{Bodies, Copies};
use super::contacts::Contacts;
use super::rigid_contacts::{RigidContacts, ShellNode};
use super::rows::Rows;
use super::stencil::Scalars;
use super::supports::Supports;
use crate::backend::cpu::bin::place_of;
use crate::backend::cpu::constrain::ones;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::simd::{Eight, deinterleave, interleave_into};
use crate::math::three;
use crate::solver::rigid::RigidBody;
use crate::solver::subcycle::Round;
use crate::solver::{Setup, Step};

/// Each array has an entry for each of the plane's [`Rows`].
#[derive(Default)]
pub(super) struct Nodes {
    /// Since Unload.
    pub displacement: [Scalars; 3],
    velocity: Vec<[Eight; 3]>,
    /// The forces of the cells on either side are kept apart, so that their sum does not depend on which comes first.
    pub force_from_below: Vec<[Eight; 3]>,
    pub force_from_above: Vec<[Eight; 3]>,
    /// One over the mass, or 0.
    lightness: Vec<Eight>,
    pub packing: Scalars,
    /// The acceleration and the drag of force fields. Without any, this is empty.
    pushes: Vec<[Eight; 4]>,
    merged: Vec<Merged>,
    pub contacts: Contacts,
    pub supports: Supports,
    pub bodies: Bodies,
    pub rigid: RigidContacts,
}

/// What the nodes of all planes have in common during a sweep.
pub(super) struct Surroundings<'a> {
    pub setup: &'a Setup,
    pub gravity: Vec3,
    pub rigid_bodies: &'a [RigidBody],
}

/// Copies of nodes that move as one with those in the row `into`. All have the lightness of the whole.
pub(super) struct Merged {
    pub row: usize,
    pub into: usize,
    /// 1 for those nodes, and otherwise 0.
    pub lanes: Eight,
}

impl Nodes {
    /// It leaves the displacement that the unloaded velocities would make in the step.
    #[inline(always)]
    pub fn begin<S: Simd>(
        &mut self,
        simd: S,
        (grid, rows): (&Grid, &Rows),
        rigid_bodies: &[RigidBody],
        setup: &Setup,
        step: Step,
    ) {
        let dt = step.dt;
        for scalars in self.displacement.iter_mut().chain([&mut self.packing]) {
            scalars.reset(rows.len());
        }
        for vectors in [&mut self.velocity, &mut self.force_from_below, &mut self.force_from_above] {
            reset(vectors, rows.len());
        }
        reset(&mut self.lightness, rows.len());
        self.pushes.clear();
        self.merged.clear();
        self.contacts.clear();
        self.rigid.patches.clear();
        self.supports.reset(if setup.has_supports() { rows.len() } else { 0 });
        for (row, &(block, place)) in rows.places.iter().enumerate().skip(1) {
            let (block, first, zero) = (block as usize, 8 * usize::from(place), f32x8::splat(simd, 0.0));
            let mass = f32x8::from_slice(simd, &grid.masses[block][first..][..8]);
            let (has_mass, unloaded) = (mass.simd_gt(zero), deinterleave(simd, &grid.velocities[block][first..]));
            self.lightness[row].store(has_mass.select(f32x8::splat(simd, 1.0) / mass, zero));
            self.packing.0[row].store(has_mass.select(unloaded[3], zero));
            three!(i => {
                let velocity = has_mass.select(unloaded[i], zero);
                self.velocity[row][i].store(velocity);
                self.displacement[i].0[row].store(velocity * dt);
            });
            self.take_controls((grid, rows), row, rigid_bodies, [dt, setup.inertia(step.substep())]);
        }
        if self.has_rigid_contacts() {
            self.rigid.weigh(simd);
        }
        if setup.has_bodies() {
            let Self { velocity, lightness, merged, contacts, packing, bodies, .. } = self;
            bodies.begin(simd, (grid, rows), &Copies { velocity, lightness, merged, contacts }, packing, (setup, step));
        }
    }

    /// Of the node that is `lane` along x from the start of a row, and so may be the first of the next.
    pub fn lightness_at(&self, row: u32, lane: usize) -> f32 {
        self.lightness.get(row as usize + lane / 8).map_or(0.0, |lightness| lightness.0[lane % 8])
    }

    pub fn has_rigid_contacts(&self) -> bool {
        !self.rigid.patches.is_empty()
    }

    /// `inertia` is what damping multiplies a mass by in a substep.
    #[inline(never)]
    fn take_controls(
        &mut self,
        (grid, rows): (&Grid, &Rows),
        row: usize,
        rigid_bodies: &[RigidBody],
        [dt, inertia]: [f32; 2],
    ) {
        let (block, place) = rows.places[row];
        for (lane, push) in
            grid.controls.on(block as usize).pushes.iter().skip(8 * usize::from(place)).take(8).enumerate()
        {
            self.pushes.resize(rows.len(), Default::default());
            for (lanes, value) in self.pushes[row].iter_mut().zip(push.acceleration.extend(push.drag).to_array()) {
                lanes.0[lane] = value;
            }
        }
        if let Some(Some(tensions)) = grid.tensions.get(grid.stack_number(block)) {
            self.pushes.resize(rows.len(), Default::default());
            for (pushes, pulls) in self.pushes[row].iter_mut().zip(&**tensions) {
                pushes.0.iter_mut().zip(&pulls[8 * usize::from(place)..]).for_each(|(push, pull)| *push += pull);
            }
        }
        let (stack, constrained_nodes) = grid.constrained_in_row(block, place);
        let first_merged = self.merged.len();
        for constrained in constrained_nodes {
            let (lane, constraints) = (constrained.node % 8, &constrained.constraints);
            self.contacts.add(row, lane, constraints, dt);
            let support = self.supports.add(row, lane, &constraints.support);
            if !rigid_bodies.is_empty() {
                let place = grid.origin(block as usize) + place_of(constrained.node);
                let mass = grid.masses[block as usize][constrained.node] * inertia;
                self.rigid.add(&ShellNode { row, lane, place, mass, constraints, support }, rigid_bodies, dt);
            }
            self.lightness[row].0[lane] = 1.0 / constrained.mass;
            let first = (stack.blocks.start + ones(constrained.copies).next().unwrap_or(0)) as u32;
            if first != block {
                let into = rows.number(first, usize::from(place) % 8) as usize;
                let known = self.merged[first_merged..].iter().position(|merged| merged.into == into);
                let at = known.map_or(self.merged.len(), |known| first_merged + known);
                self.merged.extend(known.is_none().then_some(Merged { row, into, lanes: Eight::default() }));
                self.merged[at].lanes.0[lane] = 1.0;
            }
        }
    }

    pub fn clear_displacements(&mut self) {
        self.displacement.iter_mut().for_each(|scalars| scalars.0.fill(Eight::default()));
    }

    /// Uses up the forces from both sides. A plane with rigid contacts has yet to be [held](Self::hold) after it.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, surroundings: &Surroundings<'_>, round: Round, dt: f32) {
        let (gravity, damping) = (surroundings.gravity, surroundings.setup.damping);
        self.supports.add_forces(simd, &mut self.force_from_below, round.kick);
        self.merge_forces(simd);
        let [x, y, z] = &mut self.displacement;
        let displacements = x.0.iter_mut().zip(&mut y.0).zip(&mut z.0);
        let forces = self.force_from_below.iter_mut().zip(&mut self.force_from_above).zip(&self.lightness);
        let (gravity, damping) = (three!(i => f32x8::splat(simd, gravity[i])), f32x8::splat(simd, damping));
        let (zero, kick) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, round.kick));
        // Drag is implicit. As a change of velocity it keeps its digits in a short substep.
        let damped_kick = kick / damping.mul_add(kick, 1.0);
        for (row, ((((x, y), z), ((below, above), lightness)), velocity)) in
            displacements.zip(forces).zip(&mut self.velocity).enumerate()
        {
            let (mut acceleration, mut drag, mut time) = (gravity, damping, damped_kick);
            if let Some(push) = self.pushes.get(row) {
                (acceleration, drag) = (three!(i => gravity[i] + push[i].load(simd)), damping + push[3].load(simd));
                time = kick / drag.mul_add(kick, 1.0);
            }
            let (displacement, lightness) = ([x, y, z], lightness.load(simd));
            three!(i => {
                let (force, before) = (below[i].load(simd) + above[i].load(simd), velocity[i].load(simd));
                let change = force.mul_add(lightness, acceleration[i] - drag * before) * time;
                velocity[i].store(before + change);
                displacement[i].add((before + change).mul_add(round.drift, change * round.lead));
                below[i].store(zero);
                above[i].store(zero);
            });
        }
        // Colliders come last, so that no body is pushed through one.
        if !self.bodies.is_empty() {
            self.contacts.hold_pins(
                simd,
                &mut self.velocity,
                &mut self.displacement,
                round.progress * dt + round.drift,
            );
            self.bodies.resolve(simd, &mut self.velocity, &mut self.displacement, round, dt);
            self.merge_motions(simd);
        }
        if self.has_rigid_contacts() {
            let motions = (&mut self.velocity[..], &mut self.displacement);
            self.rigid.sum(simd, motions, &self.supports, surroundings.rigid_bodies, (round, dt));
        } else {
            self.resolve_contacts(simd, round, dt);
        }
    }

    /// Ends a round, once the rigid bodies have been advanced. They too come before the other colliders.
    #[inline(always)]
    pub fn hold<S: Simd>(&mut self, simd: S, rigid_bodies: &[RigidBody], round: Round, dt: f32) {
        self.rigid.hold(simd, (&mut self.velocity, &mut self.displacement), rigid_bodies, (round, dt));
        self.resolve_contacts(simd, round, dt);
        self.rigid.follow(simd, &mut self.supports.dilation, rigid_bodies);
    }

    #[inline(always)]
    fn resolve_contacts<S: Simd>(&mut self, simd: S, round: Round, dt: f32) {
        self.contacts.resolve(simd, &mut self.velocity, &mut self.displacement, round, dt);
        self.supports.follow(simd, &self.displacement, round.progress * dt + round.drift);
    }

    /// Gives each merged copy the force on all of them.
    #[inline(always)]
    fn merge_forces<S: Simd>(&mut self, simd: S) {
        let (below, above) = (&mut self.force_from_below, &mut self.force_from_above);
        for &Merged { row, into, lanes } in &self.merged {
            three!(i => {
                let force = (below[row][i].load(simd) + above[row][i].load(simd)) * lanes.load(simd);
                below[into][i].add(force);
            });
        }
        for &Merged { row, into, lanes } in &self.merged {
            let is_merged = lanes.load(simd).simd_gt(0.0);
            for forces in [&mut *below, &mut *above] {
                three!(i => {
                    let force = is_merged.select(forces[into][i].load(simd), forces[row][i].load(simd));
                    forces[row][i].store(force);
                });
            }
        }
    }

    /// Gives each merged copy the motion of the first.
    #[inline(always)]
    fn merge_motions<S: Simd>(&mut self, simd: S) {
        for &Merged { row, into, lanes } in &self.merged {
            let is_merged = lanes.load(simd).simd_gt(0.0);
            three!(i => {
                let velocity = is_merged.select(self.velocity[into][i].load(simd), self.velocity[row][i].load(simd));
                self.velocity[row][i].store(velocity);
                let displacement = &mut self.displacement[i].0;
                let merged = is_merged.select(displacement[into].load(simd), displacement[row].load(simd));
                displacement[row].store(merged);
            });
        }
    }

    /// Copies a row to the start of `velocities` and `displacements`.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, row: usize, velocities: &mut [[f32; 4]], displacements: &mut [[f32; 4]]) {
        interleave_into(three!(i => self.velocity[row][i].load(simd)), velocities);
        interleave_into(three!(i => self.displacement[i].0[row].load(simd)), displacements);
    }
}

fn reset<T: Copy + Default>(values: &mut Vec<T>, count: usize) {
    values.clear();
    values.reserve_exact(count);
    values.resize(count, T::default());
}

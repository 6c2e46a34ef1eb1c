//! Rigid bodies in the substeps. Each file has a twin in `shaders/rigid/`.
//!
//! A body may be far lighter than the shell of nodes that it holds, and a load that reached it a substep late would then
//! blow it up. So each round solves for the body and those nodes together. With `J` from the body's velocity to a
//! node's, and `P` the projection on the directions in which the node is held:
//!
//! `(M + Σ m JᵀPJ) ΔV = Σ Jᵀ(the impulse that the node would give at the old V) + other impulses`
//!
//! The nodes are then held against the new velocity. Some come or go in that, so the body is owed a little more or less
//! than it got. That is settled in the next round, as if it held them all. The share of those that it does not hold is
//! lost, since it would fling a light body away.

pub(crate) mod restraint;
pub(crate) mod spatial;

use std::ops::AddAssign;

use bytemuck::Zeroable;
use glam::{IVec3, Vec3};

use super::boundary::Collider;
use super::subcycle::Round;
use super::wgsl::shared_struct;
use restraint::{MOTOR, Restrained, Restraint, total_force};
use spatial::{Spatial, SpatialMatrix};

/// A body with less of a [share](RigidBody::share) than this bears less of the pressure at its supports. They would lift
/// a balloon off the water, and it would bounce there.
pub(crate) const BEARING_SHARE: f32 = 0.33;

/// The rigid bodies of one step.
#[derive(Clone, Default)]
pub(crate) struct RigidBodies {
    /// One for each collider, all zeros unless that is a free body. It is empty in a scene that has none.
    pub bodies: Vec<RigidBody>,
    pub restraints: Vec<Restraint>,
}

/// The collider of a free body, as it has really moved in a step.
pub(crate) struct MovedCollider {
    pub number: usize,
    pub collider: Collider,
    /// Whether that is so unlike what was expected that the velocities of closest points are stale.
    pub is_off_course: bool,
}

shared_struct! {
    /// A body during one step, in which it keeps its inertia and its arms.
    pub(crate) struct RigidBody {
        inertia: SpatialMatrix,
        /// The inverse of that with every node that it may hold, under which no impulse can overshoot.
        least_mobility: SpatialMatrix,
        /// Gravity, force fields, and a guess at the force of other bodies.
        load: Spatial,
        velocity: Spatial,
        /// Since the start of the step: after the round's drift, and before it.
        displacement: Spatial,
        earlier_displacement: Spatial,
        /// The impulse that it is owed.
        unsettled: Spatial,
        /// Of material, so far.
        impulse: Spatial,
        /// The momentum that it has gained, less what the load and the restraints will give it again when it is moved
        /// among the other bodies. Then the integral of that over time.
        gain: Spatial,
        gain_integral: Spatial,
        /// Its centre of mass is at `centre` from this node.
        origin: IVec3,
        /// Its share of the mass that it has with those nodes. At 0 it touches no material, and the substeps pass it over.
        share: f32,
        centre: Vec3,
        /// No point of it is further from that.
        radius: f32,
        /// Its range among the restraints, and among a device's patches.
        restraints: [u32; 2] as "vec2u",
        patches: [u32; 2] as "vec2u",
    }
}

/// Sums over the nodes that a body may hold.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct ShellSums {
    /// `Σ m JᵀPJ`.
    pub inertia: SpatialMatrix,
    /// What they would give it in this round, were it to keep its velocity.
    pub expected: Spatial,
    /// What they gave it in the last.
    pub given: Spatial,
}

impl AddAssign<&Self> for ShellSums {
    fn add_assign(&mut self, other: &Self) {
        self.inertia = self.inertia + other.inertia;
        self.expected += other.expected;
        self.given += other.given;
    }
}

impl RigidBody {
    pub fn is_free(&self) -> bool {
        self.radius > 0.0
    }

    pub fn is_touched(&self) -> bool {
        self.share > 0.0
    }

    /// See [`BEARING_SHARE`].
    pub fn bearing(&self) -> f32 {
        (self.share / BEARING_SHARE).min(1.0)
    }

    /// From its centre of mass to a node.
    pub fn arm_to(&self, node: IVec3) -> Vec3 {
        node.wrapping_sub(self.origin).as_vec3() - self.centre
    }

    /// Before the first round. `shell` is the inertia of all the nodes that it may hold.
    pub fn begin(&mut self, shell: SpatialMatrix) {
        if shell.linear_trace() > 0.0 {
            let whole = self.inertia + shell;
            (self.least_mobility, self.share) = (whole.inverse(), self.inertia.linear_trace() / whole.linear_trace());
        }
    }

    /// Before each solve, and after the last round.
    pub fn receive(&mut self, given: Spatial) {
        self.unsettled += given;
        self.impulse += given;
    }

    /// Kicks it and lets it drift. `restraints` are those of all bodies, and `dt` is the step's.
    pub fn advance(&mut self, sums: &ShellSums, restraints: &mut [Restraint], round: Round, dt: f32) {
        self.receive(sums.given);
        let restraints = &mut restraints[self.restraints[0] as usize..self.restraints[1] as usize];
        let (held, settling) = (self.inertia + sums.inertia, self.least_mobility * self.unsettled);
        let (mobility, load) = (held.inverse(), self.load * round.kick);
        let free = mobility * (sums.expected + load) + settling;
        let Self { velocity, displacement, .. } = *self;
        let change = Restrained { restraints, mobility, velocity, displacement }.hold(free, round, dt);

        let (momentum, restrained) = (self.inertia * change, total_force(&*restraints) * round.kick);
        let driven = total_force(restraints.iter().filter(|restraint| restraint.kind == MOTOR)) * round.kick;
        // Under a heavy load, any error in the scenery's friction would throw a light body. So only its share is left to that.
        let gain = momentum - load - driven - (restrained - driven) * self.share;
        self.unsettled = held * settling + load + restrained - momentum;
        self.velocity += change;
        self.gain += gain;
        self.earlier_displacement = displacement;
        self.displacement += self.velocity * round.drift + change * round.lead;
        self.gain_integral += self.gain * round.drift + gain * round.lead;
    }
}

//! The scenery and the joints that hold a rigid body, as the substeps know them.
//!
//! Without them a plank on the ground would look free to the sand on top of it, which would sink in.

use super::spatial::{Spatial, SpatialMatrix};
use crate::solver::subcycle::Round;
use crate::solver::wgsl::shared_struct;

/// The values of [`Restraint::kind`]. A lock and a motor push either way, with at most [`Restraint::bound`].
pub(crate) const LOCK: u32 = 0;
pub(crate) const MOTOR: u32 = 1;
/// It pushes one way, once its gap has closed.
pub(crate) const STOP: u32 = 2;
/// It pushes either way, with at most the bound times the force of the stop before it.
pub(crate) const FRICTION: u32 = 3;
/// Of Gauss-Seidel in each round. Few are needed, since each round starts from the forces of the last.
pub(crate) const RESTRAINT_SWEEPS: u32 = 6;

shared_struct! {
    /// A constraint on one component of a body's velocity.
    pub(crate) struct Restraint {
        jacobian: Spatial,
        kind: u32,
        /// That component for the other side, whose motion is given.
        speed: f32,
        /// At the start of the step.
        gap: f32,
        bound: f32,
        /// In the last round.
        force: f32,
        padding: [u32; 3],
    }
}

impl Restraint {
    pub fn new(kind: u32, jacobian: Spatial, speed: f32) -> Self {
        Self { kind, jacobian, speed, bound: f32::MAX, ..Self::default() }
    }
}

/// A body in one round, as far as its restraints go.
pub(super) struct Restrained<'a> {
    pub restraints: &'a mut [Restraint],
    /// Its change of velocity for an impulse.
    pub mobility: SpatialMatrix,
    pub velocity: Spatial,
    pub displacement: Spatial,
}

impl Restrained<'_> {
    /// Finds the forces, and gives what they make of the `change` of velocity. `dt` is the step's.
    pub fn hold(&mut self, mut change: Spatial, round: Round, dt: f32) -> Spatial {
        change += self.mobility * (total_force(&*self.restraints) * round.kick);
        for _ in 0..RESTRAINT_SWEEPS {
            let mut bearing = 0.0;
            for Restraint { jacobian, kind, speed, gap, bound, force, .. } in &mut *self.restraints {
                let (mut wanted, mut least, mut most) = (*speed, -*bound, *bound);
                if *kind == STOP {
                    let apart = *gap + jacobian.dot(self.displacement) - *speed * round.progress * dt;
                    (wanted, least) = (wanted - apart.max(0.0) / round.substep, 0.0);
                } else if *kind == FRICTION {
                    (least, most) = (least * bearing, most * bearing);
                }
                let response = self.mobility * (*jacobian * round.kick);
                let shortfall = wanted - jacobian.dot(self.velocity + change);
                let next = (*force + shortfall / jacobian.dot(response)).max(least).min(most);
                change += response * (next - std::mem::replace(force, next));
                bearing = if *kind == STOP { next } else { bearing };
            }
        }
        change
    }
}

pub(super) fn total_force<'a>(restraints: impl IntoIterator<Item = &'a Restraint>) -> Spatial {
    restraints.into_iter().fold(Spatial::default(), |sum, restraint| sum + restraint.jacobian * restraint.force)
}

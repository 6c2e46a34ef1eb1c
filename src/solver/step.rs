//! A step, as the list of its phases. Both back ends run this, under every integrator.

use super::Backend;
use super::integrator::Integrator;
use super::rigid::{MovedCollider, RigidBody};
use crate::{Error, Result};

/// One time step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// When it starts, in s since the start of its span.
    pub time: f32,
    /// Its length, in s.
    pub dt: f32,
    /// How many the grid takes in it, if it is sub-cycled.
    pub substeps: u32,
    /// How quickly an error in packing is put right, in 1/s.
    pub refill_rate: f32,
    /// Whether the particles may be read after it. Until then a back end need not store their velocities.
    pub ends_span: bool,
}

impl Step {
    /// The length of a substep, or its own if it has none.
    pub fn substep(self) -> f32 {
        self.dt / self.substeps.max(1) as f32
    }

    /// The share of an error in packing that it puts right.
    pub fn refill(self) -> f32 {
        self.refill_rate * self.dt
    }
}

/// Why a step did not reach its end.
#[derive(Debug)]
pub(crate) enum Halt {
    /// It cannot be taken as it is. No particle has changed.
    Abandoned,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// How a batch of steps has ended, and how many of them have been taken.
pub(crate) enum BatchEnd {
    /// If they are not all, the next was too long.
    Done(u32),
    /// The next ran out of memory for its blocks or contacts. It has more now, and the batch goes on.
    Resupplied(u32),
}

/// The kernels of each phase, in the order in which [`take_step`] runs them. A GPU only queues them, and a step that it
/// abandons shows at the end of the batch.
pub(crate) trait Phases {
    /// Starts a run of steps like `first`.
    fn begin_batch(&mut self, first: Step) -> Result<()>;
    /// Unload (P2G): spreads the particles' mass, momentum and stress over the tiles of their blocks.
    fn unload(&mut self, step: Step) -> Result<(), Halt>;
    /// Sums the tiles at the nodes, and applies gravity, damping, force fields and, in an explicit step, stress.
    fn apply_forces(&mut self, step: Step);
    /// Finds the constraints that colliders and pins put on the nodes.
    fn find_contacts(&mut self, step: Step);
    /// Finds the pull of [surface tension](super::tension), which depends on the colliders that the contacts have found.
    fn add_tension(&mut self, step: Step);
    /// All that is left of Integrate in an explicit step: makes the nodes obey their constraints.
    fn resolve_contacts(&mut self, step: Step);
    /// Integrate in a sub-cycled step: takes the [substeps](super::subcycle), with all forces and contact.
    fn take_substeps(&mut self, step: Step);
    /// Waits for what the substeps have made of the rigid bodies, unless a node has gone too far. Without any, there is
    /// nothing to wait for.
    fn coupled_bodies(&mut self, step: Step) -> Result<Vec<RigidBody>, Halt>;
    /// Takes their colliders as they have really moved, for Load to keep the particles out of.
    fn move_colliders(&mut self, moved: &[MovedCollider], step: Step) -> Result<()>;
    /// Load (G2P): unless a node has gone too far, moves and deforms the particles, and adds to the colliders' impulses.
    fn load(&mut self, step: Step) -> Result<(), Halt>;
    /// Waits for the steps so far.
    fn end_batch(&mut self) -> Result<BatchEnd>;
}

/// See [`Timeline::move_rigid_bodies`](super::boundary::Timeline::move_rigid_bodies).
pub(crate) type MoveRigidBodies<'a> = &'a mut dyn FnMut(&[RigidBody]) -> Result<Option<Vec<MovedCollider>>>;

fn take_step(
    backend: &mut dyn Backend,
    integrator: &mut Integrator,
    move_rigid_bodies: MoveRigidBodies<'_>,
    step: Step,
) -> Result<(), Halt> {
    backend.unload(step)?;
    backend.apply_forces(step);
    backend.find_contacts(step);
    backend.add_tension(step);
    integrator.integrate(backend, step)?;
    let coupled = backend.coupled_bodies(step)?;
    if !coupled.is_empty() {
        backend.move_colliders(&move_rigid_bodies(&coupled)?.ok_or(Halt::Abandoned)?, step)?;
    }
    backend.load(step)
}

/// Takes `count` steps like `first`, and says how many went through before one was abandoned. `ends_span` is about the
/// last of them.
pub(crate) fn take_steps(
    backend: &mut dyn Backend,
    integrator: &mut Integrator,
    move_rigid_bodies: MoveRigidBodies<'_>,
    first: Step,
    count: u32,
) -> Result<u32> {
    backend.begin_batch(first)?;
    let mut taken = 0;
    loop {
        for index in taken..count {
            let (time, ends_span) = (first.time + index as f32 * first.dt, first.ends_span && index + 1 == count);
            match take_step(backend, integrator, move_rigid_bodies, Step { time, ends_span, ..first }) {
                Ok(()) => {}
                Err(Halt::Abandoned) => break,
                Err(Halt::Failed(error)) => return Err(error),
            }
        }
        match backend.end_batch()? {
            BatchEnd::Done(steps) => return Ok(steps),
            BatchEnd::Resupplied(steps) => taken = steps,
        }
    }
}

//! What both back ends share: the step and its length, Newton's method, PCG, multigrid, VBD, and contact.
//!
//! Inside the solver lengths are in cells, so velocities are in cells a second and a cell's volume is 1. Times,
//! densities and stresses stay in SI units.

pub(crate) mod blocks;
pub(crate) mod boundary;
pub(crate) mod collision;
pub(crate) mod controls;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod multigrid;
pub(crate) mod newton;
pub(crate) mod particle;
pub(crate) mod pcg;
pub(crate) mod stepper;
pub(crate) mod stopwatch;
pub(crate) mod vbd;

use glam::DVec3;

use crate::Result;
use crate::material::Material;
use boundary::{BoundaryConditions, Impulse, Population};
use newton::Potential;
use particle::Particle;
use stopwatch::Timings;

/// A step is abandoned if it would carry anything further than this many cells. The sorts rely on it.
pub(crate) const LONGEST_MOVE: f32 = 0.95;

/// What stays the same through a run.
pub(crate) struct Setup {
    pub materials: Vec<Material>,
    /// A place near the material, in cells.
    pub anchor: DVec3,
    /// Half the distance between the particles of a filled shape, in cells.
    pub particle_radius: f32,
    /// In m.
    pub cell_size: f64,
    /// In 1/s.
    pub damping: f32,
    /// The share of FLIP in the particles' velocities. Above 0, the transfers drop their affine term.
    pub flip: f32,
    /// Whether steps are implicit, so that Unload must keep each material's stress apart.
    pub implicit: bool,
}

impl Setup {
    /// Turns a stress over a density into cells²/s².
    pub fn stress_scale(&self) -> f32 {
        self.cell_size.powi(-2) as f32
    }

    /// What damping divides a velocity by in a step, and so what it multiplies a mass by.
    pub fn inertia(&self, dt: f32) -> f32 {
        1.0 + self.damping * dt
    }
}

/// One time step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// When it starts, in s since the start of its span.
    pub time: f32,
    /// Its length, in s.
    pub dt: f32,
    /// Whether the particles may be read after it. Until then a back end need not store their velocities.
    pub ends_span: bool,
}

impl Step {
    /// Step number `index` of a batch of `count` that this one stands for.
    pub fn nth(self, index: u32, count: u32) -> Self {
        let time = self.time + index as f32 * self.dt;
        Self { time, dt: self.dt, ends_span: self.ends_span && index + 1 == count }
    }
}

/// The speeds that limit a step, in cells a second.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CflSpeeds {
    /// The largest component of any velocity in the last step that was taken.
    pub flow: f32,
    /// The speed of the fastest wave: an explicit step longer than its inverse is unstable.
    pub sound: f32,
}

/// Where the particles and the grid live, and the kernels that work on them.
///
/// A step that is abandoned leaves the particles, and the pace, as they were.
pub(crate) trait Backend: Potential + Population + Send {
    /// Puts the particles in a state that depends on nothing but what [`Self::read`] gives, as resuming needs.
    fn begin_frame(&mut self) -> Result<()>;

    /// Sets the surroundings for the next `duration` seconds.
    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()>;

    /// What each collider has been given in this frame.
    fn impulses(&mut self) -> Result<Vec<Impulse>>;

    /// Where its time has gone since the last call, but for the implicit solve.
    fn take_timings(&mut self) -> Timings;

    fn speeds(&self) -> CflSpeeds;

    /// How many explicit steps are worth taking in one call.
    fn batch(&self) -> u32;

    /// Takes `count` explicit steps like `first`, and says how many went through before one was abandoned.
    /// `ends_span` is about the last of them.
    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32>;

    /// Loads the velocities that minimise the [`Potential`] to the particles, or abandons the step and says `false`.
    fn finish_implicit_step(&mut self, step: Step) -> Result<bool>;

    /// Shows `visit` every particle. Call it at the end of a frame.
    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()>;
}

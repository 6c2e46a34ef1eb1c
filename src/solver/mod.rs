//! What both back ends share: the step and its phases, its length, each integrator, and contact.
//!
//! Inside the solver lengths are in cells, so velocities are in cells a second and a cell's volume is 1. Times,
//! densities and stresses stay in SI units.

pub(crate) mod blocks;
pub(crate) mod boundary;
mod cfl;
pub(crate) mod collision;
pub(crate) mod controls;
#[cfg(test)]
pub(crate) mod fixture;
pub(crate) mod integrator;
pub(crate) mod multigrid;
pub(crate) mod newton;
pub(crate) mod particle;
pub(crate) mod pcg;
mod resample;
pub(crate) mod rigid;
pub(crate) mod sleep;
pub(crate) mod step;
pub(crate) mod stepper;
pub(crate) mod stopwatch;
pub(crate) mod subcycle;
pub(crate) mod tension;
pub(crate) mod vbd;
pub(crate) mod wgsl;

use glam::DVec3;

use crate::Result;
use crate::material::Material;
use boundary::{BoundaryConditions, Impulse, Population};
pub(crate) use cfl::{CflSpeeds, LONGEST_MOVE};
use collision::collider_set::ColliderSet;
use collision::glue::Bond;
use collision::sample::{HELD, HELD_WITH_LIQUID};
use newton::Potential;
use particle::Particle;
use sleep::Sleep;
use step::Phases;
pub(crate) use step::Step;
use stopwatch::Timings;

/// What stays the same through a run, but for the parameters of materials that have keys.
#[derive(Clone)]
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
    pub scheme: Scheme,
    /// Of each [body](collision::bodies) against others. It is empty if all material is one body.
    pub frictions: Vec<f32>,
    pub has_rigid_bodies: bool,
}

/// What the kernels around Integrate must know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// Unload turns stress into forces on the nodes.
    Explicit,
    /// Unload leaves each material's stress at the cell centres, and Load moves particles by the velocity.
    Implicit,
    /// The same, but the nodes are left with a displacement too, and Load moves particles by that.
    Subcycled,
}

impl Setup {
    /// Gives each material's particles the fields that the scheme and the bodies call for.
    pub fn equip(mut self) -> Self {
        let (has_bodies, is_subcycled, has_quadratures) =
            (self.has_bodies(), self.is_subcycled(), self.has_quadratures());
        let has_splitting = self.has_splitting();
        for material in &mut self.materials {
            // A fragment may be turned into any other material.
            material.has_ancestor = has_splitting;
            material.has_body = has_bodies;
            material.has_springs = material.is_solid() && is_subcycled;
            material.has_strain_gradient = material.is_solid() && has_quadratures;
            material.fit_cohesion(self.cell_size);
        }
        self
    }

    /// Gives material `number` the parameters of `other`.
    pub fn retune(&mut self, number: usize, other: &Material) {
        self.materials[number].retune(other);
        self.materials[number].fit_cohesion(self.cell_size);
    }

    pub fn has_bodies(&self) -> bool {
        !self.frictions.is_empty()
    }

    pub fn has_springs(&self) -> bool {
        self.materials.iter().any(|material| material.has_springs)
    }

    pub fn has_tension(&self) -> bool {
        self.materials.iter().any(|material| material.greatest_tension() > 0.0)
    }

    pub fn has_splitting(&self) -> bool {
        self.materials.iter().any(|material| material.splits)
    }

    pub fn has_deformation(&self) -> bool {
        self.materials.iter().any(|material| material.has_deformation)
    }

    /// A material's surface tension. Over a density, it is in cells³/s².
    pub fn tension_of(&self, material: &Material) -> f32 {
        (material.surface_tension / self.cell_size.powi(3)) as f32
    }

    pub fn is_implicit(&self) -> bool {
        self.scheme == Scheme::Implicit
    }

    pub fn is_subcycled(&self) -> bool {
        self.scheme == Scheme::Subcycled
    }

    /// Whether any material needs [`Support`](collision::support::Support).
    pub fn has_supports(&self) -> bool {
        self.is_subcycled() && self.materials.iter().any(Material::is_liquid)
    }

    /// Nodes up to this many cells in front of a surface are held.
    pub fn held(&self) -> f32 {
        if self.has_supports() { HELD_WITH_LIQUID } else { HELD }
    }

    /// Whether each material has a quadrature point in each cell.
    pub fn has_quadratures(&self) -> bool {
        self.scheme != Scheme::Explicit
    }

    /// The time for which forces act before Integrate. Substeps apply them themselves.
    pub fn forcing_time(&self, dt: f32) -> f32 {
        if self.is_subcycled() { 0.0 } else { dt }
    }

    /// Turns a stress over a density into cells²/s².
    pub fn stress_scale(&self) -> f32 {
        self.cell_size.powi(-2) as f32
    }

    /// What damping divides a velocity by in a step, and so what it multiplies a mass by.
    pub fn inertia(&self, dt: f32) -> f32 {
        1.0 + self.damping * dt
    }
}

/// Where the particles and the grid live, and the kernels that work on them.
///
/// A step that is abandoned leaves the particles, and their speeds, as they were.
pub(crate) trait Backend: Phases + Potential + Population + Send {
    /// Puts the particles in a state that depends on nothing but what [`Self::read`] and [`Self::sleep`] give, as resuming
    /// needs. The frame is `length` seconds long.
    fn begin_frame(&mut self, length: f64) -> Result<()>;

    /// After its last span. `gravity` is that of its [bounds](boundary::FrameBounds).
    fn end_frame(&mut self, _gravity: f64) {}

    /// `None` if it never lets material sleep.
    fn sleep(&self) -> Option<&Sleep> {
        None
    }

    /// How many particles its steps leave out.
    fn sleeping_particles(&self) -> usize {
        0
    }

    /// Sets the boundary conditions for the next `duration` seconds. What they wake may raise the speed of sound.
    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()>;

    /// The impulse on each collider from the frame's steps so far. It can be asked after any of them.
    fn impulses(&self) -> Vec<Impulse>;

    /// Where its time has gone since the last call, but for Integrate's solve.
    fn take_timings(&mut self) -> Timings;

    fn speeds(&self) -> CflSpeeds;

    /// How many steps are worth taking in one batch.
    fn batch_size(&self) -> u32;

    /// Shows `visit` every particle. Call it between spans.
    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()>;

    /// The same, but they need have only the fields that [a frame shows](particle::is_shown).
    fn read_shown(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.read(visit)
    }

    /// Those of the last span, with what its step has done to them.
    fn bonds(&mut self) -> Result<Vec<Bond>>;

    /// Those of the last span.
    fn collider_set(&self) -> &ColliderSet;

    /// Sends for the same, if they are on a device. They have only what a frame's files show: id, material, position,
    /// velocity, mass and volume, and `with_history` the plastic strain and ln Jp.
    fn begin_download(&mut self, _with_history: bool) -> Result<Option<Box<dyn Download>>> {
        Ok(None)
    }
}

/// A frame's particles on their way from a device, which can go on with the next meanwhile.
pub(crate) trait Download: Send {
    /// Waits, and shows `visit` every particle.
    fn finish(self: Box<Self>, visit: &mut dyn FnMut(&Particle)) -> Result<()>;
}

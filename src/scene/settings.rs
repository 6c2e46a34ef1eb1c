//! The tables that a scene has one of.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{SceneKey, one};

/// The ends of the time scale's range. Time that stood still would leave a moving collider with no finite speed.
pub(super) const SLOWEST_TIME: f64 = 1e-4;
pub(super) const FASTEST_TIME: f64 = 1e4;

/// Time, resolution and gravity: the `[scene]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Settings {
    /// The last frame. Frame 0, the initial state, is written too.
    #[schemars(range(max = u32::MAX))]
    pub frames: u32,
    /// Frames a second.
    #[schemars(extend("unit" = "1/s", "exclusiveMinimum" = 0))]
    pub fps: f64,
    /// The edge of a grid cell. Half the size gives finer detail and eight times the particles.
    #[schemars(extend("unit" = "m", "exclusiveMinimum" = 0))]
    pub cell_size: f64,
    /// The acceleration of free fall. Nothing else says which way is down.
    #[serde(default = "default_gravity")]
    #[schemars(extend("unit" = "m/s²"))]
    pub gravity: [f64; 3],
    /// How many particles a filled cell starts with.
    #[serde(default = "default_particles_per_cell")]
    #[schemars(range(min = 1, max = 64))]
    pub particles_per_cell: f64,
    /// Simulated seconds for each second of the scene. Below 1, material moves in slow motion.
    #[serde(default = "one")]
    #[schemars(range(min = SLOWEST_TIME, max = FASTEST_TIME))]
    pub time_scale: f64,
    /// Gravity and the time scale as time passes, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<SceneKey>,
}

impl Settings {
    /// The distance between the particles of a filled shape, in m.
    pub(crate) fn particle_spacing(&self) -> f64 {
        // A cube root can be off in its last bit, and which way depends on the platform.
        let root = self.particles_per_cell.cbrt();
        let is_cube = root.round().powi(3) == self.particles_per_cell;
        self.cell_size / if is_cube { root.round() } else { root }
    }
}

fn default_gravity() -> [f64; 3] {
    [0.0, -9.81, 0.0]
}

fn default_particles_per_cell() -> f64 {
    8.0
}

/// How time is stepped: the `[solver]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct SolverSettings {
    /// How the grid's velocities are advanced.
    pub integrator: Integrator,
    /// The longest step allowed. Steps are shorter where stability needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "s", "exclusiveMinimum" = 0))]
    pub time_step: Option<f64>,
    /// How fast all motion dies away: a step of length dt divides velocity by 1 + damping × dt.
    #[schemars(range(min = 0), extend("unit" = "1/s"))]
    pub damping: f64,
    /// The share of FLIP in the particles' velocities. 0 is APIC, and values near 1 are livelier and noisier.
    #[schemars(range(min = 0, max = 1))]
    pub flip: f64,
    /// What speeds up the linear solves of Newton's method.
    pub preconditioner: Preconditioner,
    /// Whether material that has come to rest is left out of the steps until it is disturbed. Only the CPU does that.
    pub sleep: bool,
}

impl Default for SolverSettings {
    fn default() -> Self {
        let (integrator, time_step, damping, flip, preconditioner) = Default::default();
        Self { integrator, time_step, damping, flip, preconditioner, sleep: true }
    }
}

/// How the grid's velocities are advanced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Integrator {
    /// Whichever suits the scene.
    #[default]
    Auto,
    /// Many cheap steps, each shorter than the time sound takes to cross a cell.
    Explicit,
    /// Few long implicit steps, for stiff materials.
    Newton,
    /// The same steps, solved a node at a time by vertex block descent. It suits soft materials.
    Vbd,
    /// Few long steps, in each of which the grid takes many short ones by itself. It suits nearly everything.
    Subcycled,
}

/// What speeds up the linear solves of Newton's method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Preconditioner {
    /// Coarser grids, in the steps that are stiff enough to gain from them.
    #[default]
    Multigrid,
    /// Each node on its own. It is there to compare with.
    Jacobi,
}

/// A box whose faces are square to the axes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Bounds {
    /// The lowest corner.
    #[schemars(extend("unit" = "m"))]
    pub min: [f64; 3],
    /// The highest corner.
    #[schemars(extend("unit" = "m"))]
    pub max: [f64; 3],
}

impl SolverSettings {
    /// Nothing moves against the most that this gives, and more could overflow.
    pub(crate) fn computable_damping(&self) -> f32 {
        self.damping.min(1e12) as f32
    }
}

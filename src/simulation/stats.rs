//! What a frame cost, and what it did to the colliders.

use std::collections::BTreeMap;

use serde::Serialize;

/// The statistics of one frame. Serialised, they are its line in `stats.jsonl`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrameStats {
    /// The frame's number. Frame 0 is the initial state.
    pub frame: u32,
    /// The time at its end, in s.
    pub time: f64,
    /// How many particles there are.
    pub particles: u64,
    /// How many of them were asleep in its last step. With none, its line leaves this out.
    #[serde(skip_serializing_if = "is_zero")]
    pub asleep: u64,
    /// The steps that it took.
    pub steps: u64,
    /// The grid's own steps within those. Present under `subcycled`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub substeps: Option<u64>,
    /// The steps that went wrong and were tried again shorter.
    pub retries: u64,
    /// The wall time of the steps, with sorting and waiting for the device, in s.
    pub step_seconds: f64,
    /// Its parts: `sort`, `transfer`, `grid`, `contact`, `substeps`, `solve` and `script`. Those that did not run are
    /// absent, as are the first five on a GPU, unless [`Options::profile`](crate::Options::profile) asks for them.
    pub stage_seconds: BTreeMap<&'static str, f64>,
    /// `"cpu"` or `"gpu"`.
    pub backend: &'static str,
    /// The adapter's name, or the processor's instruction set and threads.
    pub device: String,
    /// `"subcycled"`, `"explicit"`, `"newton"` or `"vbd"`.
    pub integrator: &'static str,
    /// One for each of the scene's colliders, in its order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub colliders: Vec<ColliderLoad>,
    /// Present under an implicit integrator.
    #[serde(flatten)]
    pub solve: Option<SolveStats>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// What material did to a collider, on average over one frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColliderLoad {
    /// The collider's name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// In N.
    pub force: [f64; 3],
    /// About `pivot`, in N·m.
    pub torque: [f64; 3],
    /// Where the collider's origin was in the middle of the frame, in m. For a rigid body that is free, it is the centre
    /// of mass.
    pub pivot: [f64; 3],
    /// Present for a rigid body.
    #[serde(flatten)]
    pub body: Option<RigidBodyState>,
}

/// A rigid body at the end of a frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RigidBodyState {
    /// Its centre of mass, in m.
    pub center: [f64; 3],
    /// Of that, in m/s.
    pub velocity: [f64; 3],
    /// In rad/s.
    pub angular_velocity: [f64; 3],
    /// Takes its shape, as the scene gives it before it is placed, into the world. Each row ends with a translation.
    pub matrix: [[f64; 4]; 3],
    /// In kg.
    pub mass: f64,
}

/// What the implicit solves of one frame cost.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SolveStats {
    /// The part of `step_seconds` that went on the grid's minimisation.
    pub solve_seconds: f64,
    /// Newton iterations, over all steps.
    pub newton_iterations: u64,
    /// Iterations of conjugate gradients, over all steps.
    pub linear_iterations: u64,
    /// Sweeps of vertex block descent, over all steps.
    pub sweeps: u64,
    /// The steps that were taken although their solve had not converged.
    pub unconverged_steps: u64,
}

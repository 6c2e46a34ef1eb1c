//! Sub-cycling: Unload once, take many explicit substeps on the grid alone, and Load once.
//!
//! The substeps are velocity Verlet. A step of N substeps has N + 1 rounds, each of which strains the
//! [cells](crate::material::cell), kicks the nodes and lets them drift. The first and the last kick are halves, and the
//! last round has no drift.

use super::{CflSpeeds, Step};

/// More would keep a host waiting for a step, and gain nothing.
const MOST_SUBSTEPS: f64 = 2048.0;
/// The planned share of the longest substep that is stable in a lone cell.
const PLANNED_STABILITY: f64 = 0.8;
/// How many cells the fastest material is planned to move in a step. Any further, and too many steps are abandoned.
const PLANNED_MOVE: f64 = 0.65;
/// Forces lead by this share of a substep's change of stress, which damps the shortest waves.
pub(crate) const LEAD: f32 = 0.1;
/// From this many substeps on, particles that flow take all of their pressure from their cells.
const FULL_SHARING: f32 = 16.0;
/// The stress in fused bodies is weighed in one round of so many. No wave that the grid carries is quicker.
const ROUNDS_PER_WEIGHING: u32 = 4;

/// In s.
pub(crate) fn longest_substep(speeds: CflSpeeds) -> f64 {
    PLANNED_STABILITY / f64::from(speeds.sound)
}

/// In s.
pub(crate) fn longest_step(speeds: CflSpeeds, gravity: f64) -> f64 {
    speeds.time_to_move(PLANNED_MOVE, gravity).min(MOST_SUBSTEPS * longest_substep(speeds))
}

/// How many a step of `dt` takes.
pub(crate) fn substeps(speeds: CflSpeeds, dt: f64) -> u32 {
    (dt / longest_substep(speeds)).ceil().max(1.0) as u32
}

/// See [`Ending::sharing`](crate::material::cell::Ending::sharing). Sharing smooths the pressure, so short steps do less.
pub(crate) fn sharing(step: Step) -> f32 {
    (step.substeps as f32 / FULL_SHARING).min(1.0)
}

/// The times of one round, in s.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    pub substep: f32,
    /// For how long the cells have flowed since the last.
    pub flow: f32,
    pub kick: f32,
    pub drift: f32,
    /// A node also moves by its kick's change of velocity, for this long.
    pub lead: f32,
    /// The share of the step that has passed before the drift.
    pub progress: f32,
    /// Whether the stress in [fused](super::collision::glue) bodies is weighed in it.
    pub weighs_fused: bool,
}

impl Round {
    /// `number` is from 0 to `step.substeps`.
    pub fn new(step: Step, number: u32) -> Self {
        let (substep, is_first, is_last) = (step.substep(), number == 0, number == step.substeps);
        let unless = |is_left_out: bool| if is_left_out { 0.0 } else { substep };
        Self {
            substep,
            flow: unless(is_first),
            kick: unless(is_first).midpoint(unless(is_last)),
            drift: unless(is_last),
            lead: LEAD * unless(is_first || is_last),
            progress: number as f32 / step.substeps as f32,
            weighs_fused: (step.substeps - number).is_multiple_of(ROUNDS_PER_WEIGHING),
        }
    }
}

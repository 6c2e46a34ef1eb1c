//! The CFL bounds on a step: one from the material's flow, and one from its speed of sound.

/// A step is abandoned if it would carry anything further than this many cells. The sorts rely on it.
pub(crate) const LONGEST_MOVE: f32 = 0.95;
/// How many cells the fastest material is planned to move in a step.
const PLANNED_MOVE: f64 = 0.5;

/// The planned share of the longest stable explicit step. The rest is room to stiffen.
const PLANNED_STABILITY: f64 = 0.85;

/// The speeds that limit a step, in cells a second.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CflSpeeds {
    /// The largest component of any velocity in the last step that was taken.
    pub flow: f32,
    /// The speed of the fastest wave: an explicit step longer than its inverse is unstable.
    pub sound: f32,
}

impl CflSpeeds {
    /// The longest step in which the material, under `gravity` (cells/s²), makes the planned move.
    pub fn flow_limit(self, gravity: f64) -> f64 {
        self.time_to_move(PLANNED_MOVE, gravity)
    }

    /// The same for a move of so many `cells`.
    pub fn time_to_move(self, cells: f64, gravity: f64) -> f64 {
        let flow = f64::from(self.flow);
        2.0 * cells / (flow + (flow * flow + 4.0 * cells * gravity).sqrt())
    }

    /// The longest explicit step that is planned, as far as stability goes.
    pub fn sound_limit(self) -> f64 {
        PLANNED_STABILITY / f64::from(self.sound)
    }
}

//! When a checkpoint is written.

use std::time::{Duration, Instant};

use crate::scene::Scene;

/// Without `checkpoint_every`, a crash loses no more than this many frames, and little more than this much time.
const USUAL_INTERVAL: u32 = 10;
const LONGEST_WAIT: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub(super) struct Schedule {
    every: Option<u32>,
    last_frame: u32,
    previous: Instant,
}

impl Schedule {
    pub fn new(scene: &Scene) -> Self {
        Self { every: scene.output.checkpoint_every, last_frame: scene.scene.frames, previous: Instant::now() }
    }

    /// Frame 0 needs none, because the scene gives it.
    pub fn allows(&self, frame: u32) -> bool {
        frame > 0 && self.every != Some(0)
    }

    /// Whether `frame` gets a checkpoint, as it does if it `may_be_last`. If so, the wait for the next starts.
    pub fn falls_due(&mut self, frame: u32, may_be_last: bool) -> bool {
        let is_overdue = self.every.is_none() && self.previous.elapsed() >= LONGEST_WAIT;
        let is_round = frame.is_multiple_of(self.every.unwrap_or(USUAL_INTERVAL));
        let is_due = self.allows(frame) && (is_round || is_overdue || may_be_last || frame == self.last_frame);
        if is_due {
            self.previous = Instant::now();
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frames_due(every: Option<u32>, waited: Duration) -> Vec<u32> {
        let mut schedule = Schedule { every, last_frame: 25, previous: Instant::now() - waited };
        (0..=25).filter(|&frame| schedule.falls_due(frame, false)).collect()
    }

    #[test]
    fn checkpoints_follow_the_setting_or_else_frames_and_the_clock() {
        assert_eq!(frames_due(None, Duration::ZERO), [10, 20, 25]);
        assert_eq!(frames_due(None, LONGEST_WAIT), [1, 10, 20, 25]);
        assert_eq!(frames_due(Some(12), LONGEST_WAIT), [12, 24, 25]);
        assert_eq!(frames_due(Some(0), LONGEST_WAIT), [0; 0]);
    }
}

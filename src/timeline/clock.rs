//! The two times of a shot: the scene's, which keys follow, and the simulated one, which material feels.

/// One frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clock {
    /// The scene's time at its start, in frames.
    pub start: f64,
    /// The simulated seconds before it.
    pub elapsed: f64,
    /// In simulated seconds.
    pub length: f64,
}

impl Clock {
    /// How much of the frame has passed `now` simulated seconds into it.
    pub fn share(&self, now: f64) -> f64 {
        (now / self.length).clamp(0.0, 1.0)
    }

    /// The simulated seconds since the shot began, when `share` of the frame has passed.
    pub fn seconds(&self, share: f64) -> f64 {
        self.elapsed + share * self.length
    }
}

/// The frame that a host feeds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cue {
    /// The last frame that was finished.
    pub present: u32,
    /// Whether it is the frame after that, which things travel to. Otherwise it is that one, and they jump.
    pub is_ahead: bool,
}

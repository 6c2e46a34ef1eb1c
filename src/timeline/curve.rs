//! A value that passes through keys.

use glam::{DAffine3, DVec3};

use super::clock::Cue;
use crate::scene::{Ease, Moment};

/// A value that has others between two of its kind.
pub(super) trait Blend: Copy + PartialEq {
    fn blend(self, other: Self, share: f64) -> Self;
}

impl Blend for f64 {
    fn blend(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Blend for DVec3 {
    fn blend(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Blend for DAffine3 {
    /// Each point moves in a straight line.
    fn blend(self, other: Self, share: f64) -> Self {
        let linear = self.matrix3 + (other.matrix3 - self.matrix3) * share;
        Self::from_mat3_translation(linear, self.translation.blend(other.translation, share))
    }
}

/// It has a key, and holds its value before the first and after the last. Times are in frames.
#[derive(Clone, Debug)]
pub(super) struct Curve<T>(Vec<(f64, T, Ease)>);

impl<T: Blend> Curve<T> {
    /// Through those of `keys` that have a value. If none has, it is always `otherwise`.
    pub fn new(keys: impl IntoIterator<Item = (Moment, Option<T>)>, fps: f64, otherwise: T) -> Self {
        let keys = keys.into_iter().filter_map(|(moment, value)| Some((moment.in_frames(fps), value?, moment.ease)));
        let keys: Vec<_> = keys.collect();
        Self(if keys.is_empty() { vec![(0.0, otherwise, Ease::Linear)] } else { keys })
    }

    /// Drops the keys, and reaches `value` at the frame of `cue`.
    pub fn feed(&mut self, cue: Cue, value: T) {
        let present = f64::from(cue.present);
        let from = if cue.is_ahead { self.at(present) } else { value };
        self.0 = vec![(present, from, Ease::Linear), (present + 1.0, value, Ease::Linear)];
    }

    pub fn at(&self, frame: f64) -> T {
        let next = self.0.partition_point(|key| key.0 <= frame);
        let (start, from, ease) = self.0[next.saturating_sub(1)];
        match self.0.get(next) {
            // A value that is held must not waver by round-off, or whatever depends on it would be worked out anew.
            Some(&(end, to, _)) if next > 0 && to != from && frame > start => {
                let share = (frame - start) / (end - start);
                from.blend(to, if ease == Ease::Smooth { share * share * (3.0 - 2.0 * share) } else { share })
            }
            _ => from,
        }
    }

    pub fn values(&self) -> impl Iterator<Item = T> {
        self.0.iter().map(|key| key.1)
    }

    /// The values in the frame that starts at `start`, among which are the extremes.
    pub fn turning_points(&self, start: f64) -> impl Iterator<Item = T> {
        self.knots(start, start + 1.0).chain([start, start + 1.0]).map(|frame| self.at(frame))
    }

    /// The times of the keys between `from` and `to`, where the rate of change may jump.
    pub fn knots(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let later = &self.0[self.0.partition_point(|key| key.0 <= from)..];
        later.iter().map(|key| key.0).take_while(move |&frame| frame < to)
    }
}

impl Curve<f64> {
    /// The mean over the frame that starts at `start`.
    pub fn mean(&self, start: f64) -> f64 {
        let times: Vec<_> = [start].into_iter().chain(self.knots(start, start + 1.0)).chain([start + 1.0]).collect();
        // Simpson's rule, which is exact for either ease. Written so, it is free of round-off for a constant too.
        let area = |from: f64, to: f64| {
            let middle = self.at(from.midpoint(to));
            (middle + (self.at(from) + self.at(to) - 2.0 * middle) / 6.0) * (to - from)
        };
        times.windows(2).map(|pair| area(pair[0], pair[1])).sum()
    }
}

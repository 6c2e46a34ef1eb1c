//! What some particles of a block have done in a frame, and whether that is rest. All lengths are in cells.
//!
//! Sand that has landed rings for a long time, at speeds that would be plain to see if they kept their direction. So
//! rest is judged by where particles have got to.

use glam::Vec3;

/// No particle of a block at rest moves further.
const LONGEST: f32 = 0.05;
/// Nor is the root mean square of their moves longer.
const SMALL: f32 = 0.01;
/// Under this, even a steady motion takes 5,000 frames for a cell.
const NEGLIGIBLE: f32 = 2e-4;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Motion {
    /// Whether its material [may creep](crate::material::Material::may_creep).
    may_creep: bool,
    count: f32,
    /// The sum of the moves, that of their squares, and the largest square.
    sum: Vec3,
    squares: f32,
    longest: f32,
    /// The sum of the squares of how far the next moves, at the particles' present velocities, would be from 1.5 times these.
    misfits: f32,
}

impl Motion {
    pub fn new(may_creep: bool) -> Self {
        Self { may_creep, ..Self::default() }
    }

    /// A particle has made the move `last`, and its velocity would make `next` in as long.
    pub fn add(&mut self, last: Vec3, next: Vec3) {
        (self.count, self.sum) = (self.count + 1.0, self.sum + last);
        self.squares += last.length_squared();
        self.longest = self.longest.max(last.length_squared());
        self.misfits += next.distance_squared(1.5 * last);
    }

    pub(super) fn mean(&self) -> Vec3 {
        self.sum / self.count.max(1.0)
    }

    /// Not if all the particles have left.
    pub(super) fn is_small(&self) -> bool {
        self.count > 0.0 && self.longest <= LONGEST.powi(2) && self.squares <= self.count * SMALL.powi(2)
    }

    /// Whether it may add up. A steady motion's next move is like the last, and one that gathers speed from rest has
    /// twice that. Ringing can hide either, so only what cannot creep is judged by it.
    pub(super) fn may_go_on(&self) -> bool {
        self.squares > self.count * NEGLIGIBLE.powi(2) && (self.may_creep || self.misfits < self.squares)
    }
}

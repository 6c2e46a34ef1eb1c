//! A transform, taken apart so that it turns on its way to another and does not shrink.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::curve::Blend;
use crate::scene::is_singular;

/// A stretch, then a rotation, then a translation: the polar decomposition.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pose {
    /// Symmetric, and negative definite in a transform that mirrors.
    pub stretch: DMat3,
    pub rotation: DQuat,
    pub translation: DVec3,
}

impl Default for Pose {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Pose {
    pub const IDENTITY: Self = Self { stretch: DMat3::IDENTITY, rotation: DQuat::IDENTITY, translation: DVec3::ZERO };

    /// `None` if `map` is singular.
    pub fn new(map: DAffine3) -> Option<Self> {
        if is_singular(map) {
            return None;
        }
        // Higham's iteration. Scaling to a determinant of 1 speeds it up, and takes out a mirror.
        let mut turn = map.matrix3;
        for _ in 0..24 {
            turn *= turn.determinant().cbrt().recip();
            turn = (turn + turn.inverse().transpose()) * 0.5;
        }
        let rotation = DQuat::from_mat3(&turn).normalize();
        Some(Self {
            stretch: DMat3::from_quat(rotation.inverse()) * map.matrix3,
            rotation,
            translation: map.translation,
        })
    }

    pub fn map(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(DMat3::from_quat(self.rotation) * self.stretch, self.translation)
    }

    pub fn mirrors(&self) -> bool {
        self.stretch.determinant() < 0.0
    }

    /// The shorter way round, as an axis that is as long as the angle.
    pub fn turn_to(&self, other: &Self) -> DVec3 {
        let turn = other.rotation * self.rotation.inverse();
        let (axis, cosine) = if turn.w < 0.0 { (-turn.xyz(), -turn.w) } else { (turn.xyz(), turn.w) };
        axis.normalize_or_zero() * 2.0 * axis.length().atan2(cosine)
    }

    /// After a shift, and a turn about its origin.
    pub fn moved(&self, shift: DVec3, turn: DVec3) -> Self {
        Self { rotation: DQuat::from_scaled_axis(turn) * self.rotation, translation: self.translation + shift, ..*self }
    }
}

impl Blend for Pose {
    /// It turns the shorter way round.
    fn blend(self, other: Self, share: f64) -> Self {
        Self {
            stretch: self.stretch + (other.stretch - self.stretch) * share,
            rotation: DQuat::from_scaled_axis(self.turn_to(&other) * share) * self.rotation,
            translation: self.translation.blend(other.translation, share),
        }
    }
}

/// The directions that `map` gives the three axes, whatever it does to their lengths.
pub(super) fn orientation(map: DAffine3) -> DMat3 {
    let DMat3 { x_axis, y_axis, z_axis } = map.matrix3;
    DMat3::from_cols(x_axis.normalize_or_zero(), y_axis.normalize_or_zero(), z_axis.normalize_or_zero())
}

/// No length grows by more than this under `matrix`. It is exact where the columns are at right angles.
pub(super) fn greatest_stretch(matrix: DMat3) -> f64 {
    ((matrix.transpose() * matrix).abs() * DVec3::ONE).max_element().sqrt()
}

/// No length shrinks to less than this share. It is exact there too.
pub(super) fn least_stretch(matrix: DMat3) -> f64 {
    matrix.try_inverse().map_or(0.0, |inverse| greatest_stretch(inverse.transpose()).recip())
}

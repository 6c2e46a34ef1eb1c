//! The whole deformation gradient since a particle's birth, elastic or not, as `F − I`. Only the output reads it.
//!
//! Material that flows stretches without bound. So the stretches are held near [`SQUARED_STRETCH`], by adding multiples
//! of `F Fᵀ F` and `F⁻ᵀ`. Both have the rotation of `F`, which therefore goes on turning smoothly.

use glam::{DMat3, DQuat};

use super::model::SQUARED_STRETCH;
use crate::math::{Mat3, Real, dot, three};

/// The bound on the squared norms of `F` and of its inverse.
pub(crate) const MOST_SQUARED_NORM: f64 = SQUARED_STRETCH[1];
/// A step that would take `F` this far past the bound, or invert it, is left out.
pub(crate) const WILD_SQUARED_NORM: f64 = 16.0 * MOST_SQUARED_NORM;

/// The deformation after `F ← (I + increment) F`.
#[inline(always)]
pub(crate) fn accumulate<R: Real>(before: &Mat3<R>, increment: &Mat3<R>) -> Mat3<R> {
    let mut after = *before + (*increment * *before + *increment);
    let full = after.plus_identity();
    let cofactors = full.cofactors();
    let determinant = dot(full.0[0], cofactors.0[0]);
    let (long, short) = (full.norm_squared(), determinant * determinant / cofactors.norm_squared());
    if R::any(long.above(MOST_SQUARED_NORM) | short.below(1.0 / MOST_SQUARED_NORM)) {
        let shortening = ((long.recip() * MOST_SQUARED_NORM).sqrt() - 1.0).at_most(0.0) / long;
        let lengthening = ((short * (1.0 / MOST_SQUARED_NORM)).sqrt() - short).at_least(0.0) / determinant;
        after = after + (full * full.transpose() * full).scaled(shortening) + cofactors.scaled(lengthening);
    }
    let is_sound = determinant.above(0.0) & long.below(WILD_SQUARED_NORM);
    Mat3(three!(i => three!(j => R::select(is_sound, after.0[i][j], before.0[i][j]))))
}

/// The rows of `F`.
pub(crate) fn gradient(deformation: [[f32; 3]; 3]) -> [[f32; 3]; 3] {
    three!(i => three!(j => deformation[i][j] + f32::from(i == j)))
}

/// The rotation in the polar decomposition of `F`, by Newton's iteration.
pub(crate) fn rotation(deformation: [[f32; 3]; 3]) -> DQuat {
    const MOST_ITERATIONS: usize = 24;
    let mut matrix =
        DMat3::from_cols_array_2d(&deformation.map(|row| row.map(f64::from))).transpose() + DMat3::IDENTITY;
    for _ in 0..MOST_ITERATIONS {
        let before = matrix;
        matrix = (before + before.inverse().transpose()) * 0.5;
        // The error that is left is the square of this.
        if matrix.abs_diff_eq(before, 1e-4) {
            break;
        }
    }
    DQuat::from_mat3(&matrix).normalize()
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;

    fn after(deformation: [[f32; 3]; 3], step: DMat3) -> [[f32; 3]; 3] {
        let increment = Mat3((step - DMat3::IDENTITY).transpose().to_cols_array_2d());
        accumulate(&Mat3(deformation.map(|row| row.map(f64::from))), &increment).0.map(|row| row.map(|it| it as f32))
    }

    #[test]
    fn endless_stretching_stays_bounded_and_keeps_the_turn() {
        let (axes, turn) = (DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, -0.4)), DQuat::from_rotation_z(0.01));
        for stretches in [[1.1, 0.95, 0.95], [1.1, 1.1, 0.8], [0.9; 3], [1.1; 3]] {
            let (mut deformation, mut turned) = (Default::default(), DQuat::IDENTITY);
            for _ in 0..1000 {
                let along = DMat3::from_quat(turned * axes);
                let stretch = along * DMat3::from_diagonal(stretches.into()) * along.transpose();
                (deformation, turned) = (after(deformation, DMat3::from_quat(turn) * stretch), turn * turned);
            }
            assert!(rotation(deformation).angle_between(turned) < 0.01, "{stretches:?}");
            assert!(gradient(deformation).as_flattened().iter().all(|entry| entry.abs() < 40.0), "{stretches:?}");
        }
    }

    #[test]
    fn a_step_that_would_invert_it_is_left_out() {
        let stretched = after(Default::default(), DMat3::from_diagonal(DVec3::new(2.0, 1.0, 1.0)));
        assert_eq!(gradient(stretched)[0], [2.0, 0.0, 0.0]);
        assert_eq!(after(stretched, DMat3::from_diagonal(DVec3::new(1.0, -0.1, 1.0))), stretched);
    }
}

//! Spatial vectors and matrices, which hold the six degrees of freedom of a rigid body about its centre of mass.

use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use glam::{Mat3A, Vec3A};
use serde::{Deserialize, Serialize};

use crate::solver::wgsl::{WgslType, shared_struct};

/// A velocity and a spin, or a force and a torque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(crate) struct Spatial {
    pub linear: Vec3A,
    pub angular: Vec3A,
}

impl Spatial {
    /// Of `force` at the end of `arm`. Its product with a velocity is the speed of that point along `force`.
    pub fn at(arm: Vec3A, force: Vec3A) -> Self {
        Self { linear: force, angular: arm.cross(force) }
    }

    pub fn dot(self, other: Self) -> f32 {
        self.linear.dot(other.linear) + self.angular.dot(other.angular)
    }

    pub fn is_finite(self) -> bool {
        self.linear.is_finite() && self.angular.is_finite()
    }
}

impl WgslType for Spatial {
    fn name() -> String {
        "mat2x3f".into()
    }
}

impl Add for Spatial {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { linear: self.linear + other.linear, angular: self.angular + other.angular }
    }
}

impl AddAssign for Spatial {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Spatial {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f32> for Spatial {
    type Output = Self;

    fn mul(self, factor: f32) -> Self {
        Self { linear: self.linear * factor, angular: self.angular * factor }
    }
}

shared_struct! {
    /// A symmetric 6 × 6 matrix, as its upper left, upper right and lower right blocks.
    pub(crate) struct SpatialMatrix {
        linear: Mat3A,
        mixed: Mat3A,
        angular: Mat3A,
    }
}

impl SpatialMatrix {
    /// Three times the mean of the mass that it gives along the axes.
    pub fn linear_trace(&self) -> f32 {
        self.linear.diagonal().element_sum()
    }

    /// By the Schur complement. It must be positive definite.
    pub fn inverse(&self) -> Self {
        let first = inverse(self.linear);
        let carried = first * self.mixed;
        let angular = inverse(self.angular - self.mixed.transpose() * carried);
        let mixed = -(carried * angular);
        Self { linear: first - mixed * carried.transpose(), mixed, angular }
    }
}

/// It is scaled first, or the determinant of a ship's inertia would overflow.
fn inverse(matrix: Mat3A) -> Mat3A {
    let scale = matrix.diagonal().element_sum().recip();
    (matrix * scale).inverse() * scale
}

impl WgslType for SpatialMatrix {
    fn name() -> String {
        Self::declaration().name.into()
    }
}

impl Add for SpatialMatrix {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            linear: self.linear + other.linear,
            mixed: self.mixed + other.mixed,
            angular: self.angular + other.angular,
        }
    }
}

impl Mul<Spatial> for SpatialMatrix {
    type Output = Spatial;

    fn mul(self, Spatial { linear, angular }: Spatial) -> Spatial {
        Spatial {
            linear: self.linear * linear + self.mixed * angular,
            angular: self.mixed.transpose() * linear + self.angular * angular,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_undoes_a_matrix_at_any_scale() {
        let mixed = Mat3A::from_cols_array(&[0.5, -1.0, 2.0, 1.5, 0.0, -0.5, 1.0, 2.0, 0.25]);
        let (linear, angular) = (mixed * mixed.transpose() + Mat3A::IDENTITY, Mat3A::IDENTITY * 40.0);
        let velocity = Spatial { linear: Vec3A::new(1.0, -2.0, 3.0), angular: Vec3A::new(0.5, 4.0, -1.0) };
        for scale in [1e-15, 1.0, 1e20] {
            let matrix = SpatialMatrix { linear: linear * scale, mixed: mixed * scale, angular: angular * scale };
            let error = matrix.inverse() * (matrix * velocity) - velocity;
            assert!(error.dot(error) < 1e-9, "{scale}: {error:?}");
        }
    }
}

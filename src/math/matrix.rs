//! General 3 × 3 matrices.

use std::ops::{Add, Mul};

use super::Real;

/// A matrix as its rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mat3<R>(pub [[R; 3]; 3]);

#[inline(always)]
pub(crate) fn dot<R: Real>(a: [R; 3], b: [R; 3]) -> R {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub(crate) fn cross<R: Real>(a: [R; 3], b: [R; 3]) -> [R; 3] {
    three!(i => a[(i + 1) % 3].mul_add(b[(i + 2) % 3], -(a[(i + 2) % 3] * b[(i + 1) % 3])))
}

impl<R: Real> Mat3<R> {
    #[inline(always)]
    pub fn column(&self, j: usize) -> [R; 3] {
        three!(i => self.0[i][j])
    }

    #[inline(always)]
    pub fn transpose(&self) -> Self {
        Self(three!(j => self.column(j)))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: R) -> Self {
        Self(three!(i => three!(j => self.0[i][j] * factor)))
    }

    #[inline(always)]
    pub fn plus_identity(&self) -> Self {
        Self(three!(i => three!(j => if i == j { self.0[i][j] + 1.0 } else { self.0[i][j] })))
    }

    #[inline(always)]
    pub fn norm_squared(&self) -> R {
        dot(self.0[0], self.0[0]) + dot(self.0[1], self.0[1]) + dot(self.0[2], self.0[2])
    }

    #[inline(always)]
    pub fn cofactors(&self) -> Self {
        Self(three!(i => cross(self.0[(i + 1) % 3], self.0[(i + 2) % 3])))
    }

    /// The inverse's transpose, taken as if the determinant were at least `least_determinant`.
    #[inline(always)]
    pub fn inverse_transpose(&self, least_determinant: f64) -> Self {
        let cofactors = self.cofactors();
        cofactors.scaled(dot(self.0[0], cofactors.0[0]).at_least(least_determinant).recip())
    }
}

impl<R: Real> Add for Mat3<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(three!(i => three!(j => self.0[i][j] + other.0[i][j])))
    }
}

impl<R: Real> Mul for Mat3<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(three!(i => three!(j => dot(self.0[i], other.column(j)))))
    }
}

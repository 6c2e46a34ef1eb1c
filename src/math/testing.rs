//! Seeded random tensors for property tests.

use glam::{DMat3, DQuat};

use crate::math::{Eigen, Mat3, Sym3};

pub(crate) struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// Between -1 and 1.
    pub fn signed(&mut self) -> f64 {
        2.0 * self.0.f64() - 1.0
    }

    pub fn rotation(&mut self) -> Mat3<f64> {
        let turn = DQuat::from_array(std::array::from_fn(|_| self.signed())).normalize();
        Mat3(DMat3::from_quat(turn).to_cols_array_2d())
    }

    pub fn with_eigenvalues(&mut self, values: [f64; 3]) -> Sym3<f64> {
        Eigen { values, vectors: self.rotation() }.with_values(values)
    }
}

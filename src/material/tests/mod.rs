//! Seeded property tests of every model, in `f64` and on the solver's SIMD lanes.

mod cells;
mod elasticity;
mod return_maps;

use super::{COEFFICIENTS, Kind, Material, State, Values};
use crate::math::testing::Random;
use crate::math::{Eigen, Mat3, Sym3};

/// Values for every model, at which strains of a few percent are past yield.
const VALUES: [(&str, f64); 15] = [
    ("density", 1000.0),
    ("youngs_modulus", 1e5),
    ("poisson_ratio", 0.3),
    ("bulk_modulus", 1e5),
    ("yield_stress", 1e3),
    ("hardening", 2.0),
    ("friction_angle", 30.0),
    ("cohesion", 100.0),
    ("friction_slope", 1.5),
    ("tensile_ratio", 0.5),
    ("initial_compaction", 0.98),
    ("critical_compression", 0.025),
    ("critical_stretch", 0.0075),
    ("viscosity", 50.0),
    ("flow_index", 0.6),
];

impl Material {
    /// A material of the model for tests, with some of its values changed.
    pub(crate) fn sample(kind: Kind, changes: &[(&'static str, f64)]) -> Self {
        Self::new(kind, &Values(changes.iter().chain(&VALUES).copied().collect()))
    }

    fn doubles(&self) -> [f64; COEFFICIENTS] {
        self.coefficients.map(f64::from)
    }

    fn state(&self, strain: Sym3<f64>) -> State<f64> {
        State { strain, plastic_strain: 0.0, log_jp: self.initial_log_jp.into() }
    }
}

/// A deformation whose stretches have logarithms of up to `size`.
fn deformation(random: &mut Random, size: f64) -> Mat3<f64> {
    let stretches = std::array::from_fn(|_| (size * random.signed()).exp());
    random.rotation() * Sym3::diagonal(stretches).full() * random.rotation()
}

fn strain_of(deformation: Mat3<f64>) -> Sym3<f64> {
    symmetric_part(deformation * deformation.transpose()).shifted(-1.0)
}

fn symmetric_part(matrix: Mat3<f64>) -> Sym3<f64> {
    crate::math::symmetric!(i, j => (matrix.0[i][j] + matrix.0[j][i]) / 2.0)
}

fn stretches_of(strain: &Sym3<f64>) -> [f64; 3] {
    Eigen::of(strain).values.map(|value| (1.0 + value).sqrt())
}

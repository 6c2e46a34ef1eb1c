//! A cell's cheap material against the particles' true one.

use super::{deformation, strain_of};
use crate::material::cell::{Cell, Deformation, Properties};
use crate::material::model::respond;
use crate::material::{Kind, Material, Model, with_model};
use crate::math::testing::Random;
use crate::math::{Mat3, Sym3};

const DT: f64 = 1e-4;

/// The Kirchhoff stress in a cell of fresh material, after one substep has deformed it by `total`.
fn cell_stress<M: Model>(material: &Material, total: Mat3<f64>) -> Mat3<f64> {
    let (coefficients, zero) = (material.doubles(), Sym3::diagonal([0.0; 3]));
    let Properties { moduli, strength, .. } = Properties::of::<M>(&coefficients, &material.state(zero), &zero);
    let deformation = Deformation::new(total + Sym3::diagonal([-1.0; 3]).full());
    let limits = M::cell_limits(&coefficients, strength, moduli);
    let mut cell = Cell { shear: deformation.shear(), volume: deformation.dilation, flow: 0.0, limits, moduli };
    M::cell_return_map(&coefficients, &mut cell, DT);
    deformation.piola::<M>(&cell) * total.transpose()
}

#[test]
fn a_cell_yields_as_its_particles_would_however_it_turns() {
    // All yield at strains of about a thousandth, where the two should differ by about as much.
    let stiff = [
        ("youngs_modulus", 1e6),
        ("critical_compression", 1e-3),
        ("critical_stretch", 5e-4),
        ("initial_compaction", 0.999),
    ];
    for &kind in Kind::ALL {
        let (material, mut random) = (Material::sample(kind, &stiff), Random::new(7));
        for size in [1e-4, 1e-3, 3e-3].repeat(50) {
            let total = deformation(&mut random, size);
            let (found, expected) = with_model!(kind, M => {
                let response = respond::<M, _>(&material.doubles(), &mut material.state(strain_of(total)), DT);
                (cell_stress::<M>(&material, total), response.stress.full())
            });
            let errors = found.0.as_flattened().iter().zip(expected.0.as_flattened()).map(|(a, b)| (a - b).abs());
            let error = errors.fold(0.0, f64::max) / (size * f64::from(material.coefficients[1]));
            assert!(error < 0.03, "{kind:?} at a strain of {size}: {error}");
        }
    }
}

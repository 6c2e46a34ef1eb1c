//! The yield surfaces are written out again here, from the scene's parameters, and not taken from the models.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};

use super::{deformation, strain_of, stretches_of, symmetric_part};
use crate::material::elasticity::Elasticity;
use crate::material::model::{deform, respond};
use crate::material::{Kind, Material, Model, State, with_model};
use crate::math::testing::Random;
use crate::math::{Mat3, Sym3, Wide};

const DT: f64 = 1e-3;

fn returned(material: &Material, mut state: State<f64>, dt: f64) -> (State<f64>, Sym3<f64>) {
    let stress = with_model!(material.kind, M => respond::<M, _>(&material.doubles(), &mut state, dt).stress);
    (state, stress)
}

/// As the solver computes it. The state's numbers come first, then the stress, then the stiffness.
fn returned_in_f32(material: &Material, state: State<f64>) -> Vec<f64> {
    dispatch!(Level::baseline(), simd => {
        let wide = |value: f64| Wide::new(f32x4::splat(simd, value as f32));
        let [plastic_strain, log_jp] = [state.plastic_strain, state.log_jp].map(wide);
        let mut state = State { strain: Sym3(state.strain.0.map(wide)), plastic_strain, log_jp };
        let coefficients = material.doubles().map(wide);
        let response = with_model!(material.kind, M => respond::<M, _>(&coefficients, &mut state, wide(DT)));
        let history = [state.plastic_strain, state.log_jp];
        let all = [&state.strain.0[..], &history, &response.stress.0, &[response.stiffness]];
        all.concat().iter().map(|value| f64::from(value.0[0])).collect()
    })
}

fn trials(material: &Material) -> impl Iterator<Item = State<f64>> {
    let mut random = Random::new(6);
    [1e-4, 3e-3, 0.02, 0.1, 0.5]
        .repeat(60)
        .into_iter()
        .map(move |size| material.state(strain_of(deformation(&mut random, size))))
}

/// Checks that `excess`, given the state and stress after the return, is never positive, and is zero after yielding.
fn assert_returns_to(material: &Material, dt: f64, excess: impl Fn(&State<f64>, f64, f64) -> f64) {
    let (mut elastic, mut plastic) = (0, 0);
    for trial in trials(material) {
        let (state, stress) = returned(material, trial, dt);
        let excess = excess(&state, stress.deviator().norm(), -stress.trace() / 3.0);
        assert!(excess < 1e-5, "{excess} outside, from {trial:?}");
        if (state.strain - trial.strain).norm() > 1e-12 {
            assert!(excess > -1e-5, "{excess} inside after yielding, from {trial:?}");
            plastic += 1;
        } else {
            elastic += 1;
        }
    }
    assert!(elastic > 10 && plastic > 10, "{elastic} elastic and {plastic} plastic trials");
}

#[test]
fn von_mises_returns_to_its_hardened_cylinder() {
    for hardening in [0.0, 2e4] {
        let material = Material::sample(Kind::VonMises, &[("hardening", hardening)]);
        assert_returns_to(&material, DT, |state, shear, _| {
            shear * 1.5f64.sqrt() / (1e3 + hardening * state.plastic_strain) - 1.0
        });
    }
}

#[test]
fn drucker_prager_returns_to_its_cone() {
    for (angle, cohesion) in [(30.0, 100.0), (55.0, 0.0), (0.0, 500.0)] {
        let material = Material::sample(Kind::DruckerPrager, &[("friction_angle", angle), ("cohesion", cohesion)]);
        let strength = |pressure: f64| 2f64.sqrt() * (cohesion + f64::to_radians(angle).tan() * pressure);
        assert_returns_to(&material, DT, |_, shear, pressure| (shear - strength(pressure)) / (1e3 + pressure.abs()));
    }
}

#[test]
fn cam_clay_returns_to_its_ellipse() {
    for beta in [0.1, 0.5, 2.0] {
        let (material, slope) = (Material::sample(Kind::CamClay, &[("tensile_ratio", beta)]), 1.5f64);
        let tip = 1e5 / 1.2 * (1e-5 + (-2.0 * 0.98f64.ln()).sinh());
        assert_returns_to(&material, DT, |_, shear, p| {
            ((1.0 + 2.0 * beta) * 1.5 * shear * shear + slope.powi(2) * (p + beta * tip) * (p - tip))
                / (slope * (1.0 + beta) * tip).powi(2)
        });
    }
}

#[test]
fn snow_returns_to_its_bounds() {
    let past = |stretch: f64| (0.975 - stretch).max(stretch - 1.0075);
    let material = Material::sample(Kind::Snow, &[]);
    assert_returns_to(&material, DT, |state, _, _| {
        stretches_of(&state.strain).map(past).into_iter().fold(-1.0, f64::max)
    });
}

#[test]
fn herschel_bulkley_returns_to_its_cylinder_in_time() {
    for index in [0.5, 1.0, 1.8] {
        let material = Material::sample(Kind::HerschelBulkley, &[("flow_index", index)]);
        assert_returns_to(&material, 1e12, |_, shear, _| shear * 1.5f64.sqrt() / 1e3 - 1.0);
    }
}

#[test]
fn herschel_bulkley_keeps_its_viscosity_at_any_step_length() {
    for (index, dt) in [0.5, 1.0, 1.8].into_iter().flat_map(|index| [(index, 1e-4), (index, 1e-2)]) {
        let material = Material::sample(Kind::HerschelBulkley, &[("flow_index", index), ("youngs_modulus", 1e7)]);
        let (rate, mut increment) = (2.0, Mat3([[0.0; 3]; 3]));
        increment.0[0][1] = rate * dt;
        let (mut state, mut stress) = (material.state(Sym3([0.0; 6])), Sym3([0.0; 6]));
        for _ in 0..200 {
            (state, stress) = returned(&material, State { strain: deform(&state.strain, &increment), ..state }, dt);
        }
        let (overstress, steady) =
            (stress.deviator().norm() - 1e3 / 1.5f64.sqrt(), 50.0 * (rate / 2f64.sqrt()).powf(index));
        assert!((overstress / steady - 1.0).abs() < 1e-3, "{overstress} Pa against {steady} at h = {index}, dt = {dt}");
    }
}

#[test]
fn water_pushes_and_never_pulls() {
    let material = Material::sample(Kind::Water, &[]);
    for trial in trials(&material) {
        let j = stretches_of(&trial.strain).iter().product::<f64>().clamp(0.5, 1.0);
        let stress = returned(&material, trial, DT).1;
        assert!(stress.shifted(-1e5 * j * (j - 1.0)).norm() < 1e-6, "{stress:?} at {j}");
    }
}

#[test]
fn volume_is_either_elastic_or_remembered() {
    for kind in [Kind::VonMises, Kind::DruckerPrager, Kind::Snow, Kind::HerschelBulkley] {
        let material = Material::sample(kind, &[]);
        let volume = |state: &State<f64>| state.strain.determinant_excess().ln_1p() / 2.0 + state.log_jp;
        for trial in trials(&material) {
            assert!(
                (volume(&returned(&material, trial, DT).0) - volume(&trial)).abs() < 1e-6,
                "{kind:?} from {trial:?}"
            );
        }
    }
}

#[test]
fn the_stress_is_that_of_the_returned_state() {
    for &kind in Kind::ALL {
        let material = Material::sample(kind, &[]);
        for trial in trials(&material) {
            let (state, stress) = returned(&material, trial, DT);
            let elastic = with_model!(kind, M => {
                <M as Model>::Elasticity::stress(M::moduli(&material.doubles(), state.log_jp), &state.strain)
            });
            assert!(
                (stress - elastic).norm() <= 1e-5 * stress.norm() + 1e-6,
                "{kind:?}: {stress:?} against {elastic:?}"
            );
        }
    }
}

#[test]
fn every_model_is_objective() {
    let mut random = Random::new(7);
    for &kind in Kind::ALL {
        let material = Material::sample(kind, &[]);
        for trial in trials(&material) {
            let rotation = random.rotation();
            let turned = |tensor: Sym3<f64>| symmetric_part(rotation * tensor.full() * rotation.transpose());
            let (state, stress) = returned(&material, trial, DT);
            let (turned_state, turned_stress) =
                returned(&material, State { strain: turned(trial.strain), ..trial }, DT);
            assert!((turned_stress - turned(stress)).norm() <= 1e-8 * stress.norm() + 1e-6, "{kind:?} from {trial:?}");
            assert!(
                (turned_state.log_jp - state.log_jp).abs() + (turned_state.plastic_strain - state.plastic_strain).abs()
                    < 1e-9
            );
        }
    }
}

#[test]
fn f32_keeps_the_digits_of_small_strains() {
    for &kind in Kind::ALL {
        let material = Material::sample(kind, &[]);
        for trial in trials(&material) {
            let (exact, single) = (returned(&material, trial, DT).1, returned_in_f32(&material, trial));
            let error = (Sym3(single[8..14].try_into().unwrap()) - exact).norm();
            assert!(
                error <= 1e-4 * (1e5 * trial.strain.norm()).max(exact.norm()),
                "{kind:?} is {error} Pa off from {trial:?}"
            );
        }
    }
}

#[test]
fn inverted_crushed_and_torn_particles_recover() {
    let (mut random, stretches) = (Random::new(8), [-2.0, -1e-3, 0.0, 1e-9, 0.02, 1.0, 30.0, 1e4]);
    let extremes: [&[_]; 3] = [
        &[],
        &[
            ("youngs_modulus", 1e13),
            ("bulk_modulus", 1e13),
            ("poisson_ratio", 0.499),
            ("hardening", 1e3),
            ("viscosity", 0.0),
            ("flow_index", 0.05),
        ],
        &[
            ("youngs_modulus", 1e-3),
            ("yield_stress", 0.0),
            ("friction_angle", 0.0),
            ("initial_compaction", 1.0),
            ("tensile_ratio", 0.0),
            ("flow_index", 10.0),
        ],
    ];
    for material in Kind::ALL.iter().flat_map(|&kind| extremes.map(|changes| Material::sample(kind, changes))) {
        for case in 0..512 {
            let diagonal = Sym3::diagonal([case % 8, case / 8 % 8, case / 64].map(|pick| stretches[pick])).full();
            let deformation: Mat3<f64> = if case % 3 == 0 { diagonal } else { random.rotation() * diagonal };
            let mut state = material.state(strain_of(deformation));
            // The second round starts from what the first left.
            for _ in 0..2 {
                let numbers = returned_in_f32(&material, state);
                assert!(numbers.iter().all(|number| number.is_finite()), "{material:?} at {diagonal:?}: {numbers:?}");
                state = State {
                    strain: Sym3(numbers[..6].try_into().unwrap()),
                    plastic_strain: numbers[6],
                    log_jp: numbers[7],
                };
            }
        }
    }
}

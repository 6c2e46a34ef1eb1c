use super::{deformation, strain_of, stretches_of};
use crate::material::elasticity::{Elasticity, HenckyStvk, Moduli, SplitNeoHookean, StiffenedHencky, VolumePenalty};
use crate::material::model::deform;
use crate::material::tangent::{Tangent, pull_back};
use crate::math::testing::Random;
use crate::math::{Eigen, Mat3, Sym3};

const MODULI: Moduli<f64> = Moduli { shear: 3.0, bulk: 7.0 };
const NUDGE: f64 = 1e-5;
const ENTRIES: [(usize, usize); 9] = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2)];

/// Strains at the start of a step with increments, among them rest and equal stretches.
fn cases(largest: f64) -> impl Iterator<Item = (Sym3<f64>, Mat3<f64>)> {
    let (mut random, still) = (Random::new(3), Mat3([[0.0; 3]; 3]));
    let special = [[0.0; 3], [0.1; 3], [0.2, 0.2, -0.1]].map(|values| (random.with_eigenvalues(values), still));
    special.into_iter().chain((1..=60).map(move |case| {
        let size = largest * f64::from(case) / 60.0;
        let increment = Mat3(std::array::from_fn(|_| std::array::from_fn(|_| 0.1 * size * random.signed())));
        (strain_of(deformation(&mut random, size)), increment)
    }))
}

fn nudged(mut increment: Mat3<f64>, (i, j): (usize, usize), by: f64) -> Mat3<f64> {
    increment.0[i][j] += by;
    increment
}

fn force<E: Elasticity>(base: &Sym3<f64>, increment: Mat3<f64>) -> Mat3<f64> {
    E::stress(MODULI, &deform(base, &increment)).full() * pull_back(&increment)
}

fn tangent<E: Elasticity>(base: &Sym3<f64>, increment: Mat3<f64>) -> Tangent<f64> {
    let eigen = Eigen::of(&deform(base, &increment));
    Tangent::new(&eigen, &E::principal(MODULI, eigen.values), &pull_back(&increment))
}

/// `change : tangent : change`
fn curvature(tangent: &Tangent<f64>, change: Mat3<f64>) -> f64 {
    let along =
        |(i, j): (usize, usize)| ENTRIES.map(|(k, l)| tangent.column(i, j).0[k][l] * change.0[k][l] * change.0[i][j]);
    ENTRIES.into_iter().flat_map(along).sum()
}

fn stress_is_the_gradient_of_energy<E: Elasticity>(largest: f64) {
    for (base, increment) in cases(largest) {
        let energy = |increment| E::energy(MODULI, stretches_of(&deform(&base, &increment)));
        let force = force::<E>(&base, increment);
        for entry in ENTRIES {
            let slope =
                (energy(nudged(increment, entry, NUDGE)) - energy(nudged(increment, entry, -NUDGE))) / (2.0 * NUDGE);
            assert!(
                (force.0[entry.0][entry.1] - slope).abs() < 1e-5 * (1.0 + slope.abs()),
                "{base:?}: {force:?} against {slope}"
            );
        }
    }
}

fn tangent_is_the_gradient_of_stress<E: Elasticity>(largest: f64) {
    for (base, increment) in cases(largest) {
        for entry in ENTRIES {
            let column = tangent::<E>(&base, increment).column(entry.0, entry.1);
            let [ahead, behind] = [NUDGE, -NUDGE].map(|by| force::<E>(&base, nudged(increment, entry, by)));
            for (k, l) in ENTRIES {
                let slope = (ahead.0[k][l] - behind.0[k][l]) / (2.0 * NUDGE);
                assert!(
                    (column.0[k][l] - slope).abs() < 1e-4 * (1.0 + slope.abs()),
                    "{base:?}: {column:?} against {slope}"
                );
            }
        }
    }
}

fn projection_only_removes_negative_curvature<E: Elasticity>(largest: f64) {
    let (mut random, mut negative) = (Random::new(4), 0);
    for (base, increment) in cases(largest) {
        let (exact, projected) = (tangent::<E>(&base, increment), tangent::<E>(&base, increment).projected());
        for case in 0..20 {
            let change = Mat3(std::array::from_fn(|_| std::array::from_fn(|_| random.signed())));
            // Turning is what compressed material gives way to.
            let change = if case % 2 == 0 { change } else { change + change.transpose().scaled(-1.0) };
            assert!(curvature(&projected, change) >= curvature(&exact, change).max(0.0) - 1e-9);
            negative += u32::from(curvature(&exact, change) < -1e-3);
        }
    }
    assert!(negative > 0, "no case needed the projection");
}

fn stiffness_bounds_the_tangent<E: Elasticity>(largest: f64, applies: fn(&Sym3<f64>) -> bool) {
    for (base, _) in cases(largest).filter(|(base, _)| applies(base)) {
        let tangent = tangent::<E>(&base, Mat3([[0.0; 3]; 3])).projected();
        let mut mode = Mat3([[1.0, 0.3, -0.2], [0.1, 0.8, 0.5], [-0.4, 0.2, 0.6]]);
        for _ in 0..50 {
            let columns = ENTRIES.map(|(i, j)| tangent.column(i, j).scaled(mode.0[i][j]));
            mode = columns.into_iter().reduce(|sum, column| sum + column).unwrap();
            mode = mode.scaled(mode.0.as_flattened().iter().map(|entry| entry * entry).sum::<f64>().sqrt().recip());
        }
        let stress = E::stress(MODULI, &base);
        let moduli = E::tangent_moduli(MODULI, &stress);
        let bound = (3.0 * moduli.bulk).max(2.0 * moduli.shear) + E::stiffening(&stress);
        assert!(
            curvature(&tangent, mode) <= bound * (1.0 + 1e-9),
            "{base:?}: {} over {bound}",
            curvature(&tangent, mode)
        );
    }
}

/// `keeps_shape` is whether the law can give back the strain itself, and not just one with the same stress.
fn stress_survives_the_round_trip<E: Elasticity>(largest: f64, keeps_shape: bool) {
    let tiny = cases(1e-7).skip(3);
    for (strain, _) in cases(largest).chain(tiny) {
        let stress = E::stress(MODULI, &strain);
        let recovered = E::strain_from_stress(MODULI, &stress);
        assert!((E::stress(MODULI, &recovered) - stress).norm() <= 1e-6 * stress.norm(), "{strain:?}");
        assert!(!keeps_shape || (recovered - strain).norm() <= 1e-6 * strain.norm(), "{strain:?}");
    }
}

macro_rules! for_law {
    ($name:ident, $law:ty, largest = $largest:expr, solid = $solid:expr) => {
        mod $name {
            use super::*;

            #[test]
            fn stress_is_the_gradient_of_energy() {
                super::stress_is_the_gradient_of_energy::<$law>($largest);
            }

            #[test]
            fn tangent_is_the_gradient_of_stress() {
                super::tangent_is_the_gradient_of_stress::<$law>($largest);
            }

            #[test]
            fn projection_only_removes_negative_curvature() {
                super::projection_only_removes_negative_curvature::<$law>($largest);
            }

            #[test]
            fn stiffness_bounds_the_tangent() {
                super::stiffness_bounds_the_tangent::<$law>($largest, |strain| {
                    $solid || strain.determinant_excess() <= 0.0
                });
            }

            #[test]
            fn stress_survives_the_round_trip() {
                super::stress_survives_the_round_trip::<$law>($largest, $solid);
            }
        }
    };
}

for_law!(hencky_stvk, HenckyStvk, largest = 1.2, solid = true);
for_law!(stiffened_hencky, StiffenedHencky, largest = 1.2, solid = true);
for_law!(split_neo_hookean, SplitNeoHookean, largest = 1.2, solid = true);
for_law!(volume_penalty, VolumePenalty, largest = 0.2, solid = false);

#[test]
fn a_stiffened_bar_pulls_harder_the_further_it_is_stretched() {
    // The stretch that leaves its sides free is found by bisection.
    let force = |moduli: Moduli<f64>, stretch: f64| {
        let stress =
            |side: f64| StiffenedHencky::stress(moduli, &Sym3::diagonal([stretch, side, side].map(|it| it * it - 1.0)));
        let (mut low, mut high) = (0.1, 10.0);
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if stress(middle).at(1, 1) > 0.0 { high = middle } else { low = middle }
        }
        stress(low).at(0, 0) / stretch
    };
    for bulk in [2.0, 7.0, 300.0] {
        let forces =
            Vec::from_iter((10..=40).map(|tenths| force(Moduli { shear: 3.0, bulk }, f64::from(tenths) / 10.0)));
        assert!(forces.is_sorted(), "{bulk}: {forces:?}");
    }
}

#[test]
fn the_stiffened_law_is_the_papers_up_to_the_knee() {
    for stretches in [[1.5, 0.9, 0.9], [0.6, 1.1, 1.1], [0.5; 3]] {
        let strain = Sym3::diagonal(stretches.map(|it| it * it - 1.0));
        assert_eq!(StiffenedHencky::stress(MODULI, &strain).0, HenckyStvk::stress(MODULI, &strain).0);
    }
}

/// The paper bounds the error of dropping the rotation. For an isotropic energy there is none.
#[test]
fn the_rotation_free_reference_is_exact() {
    let mut random = Random::new(5);
    for (_, increment) in cases(1.0) {
        let whole = deformation(&mut random, 0.8);
        let stepped = strain_of(increment.plus_identity() * whole);
        assert!((deform(&strain_of(whole), &increment) - stepped).norm() < 1e-13);
    }
}

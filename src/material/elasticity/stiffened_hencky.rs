//! [`HenckyStvk`] up to a large strain, and stiffer beyond it.
//!
//! The force in a bar of that law is greatest at a stretch of e, and falls after it. So a soft solid necks and tears
//! wherever it is stretched far. Here the shear's norm and the gain in ln volume each count for more past [`KNEE`].

use super::{Elasticity, HenckyStvk, Moduli, Principal};
use crate::math::{Real, Sym3, symmetric, three};

/// The Hencky strain up to which the law is unchanged. A bar reaches it at a stretch of 1.6 to 2, by its Poisson's ratio.
pub(crate) const KNEE: f64 = 0.6;
/// A strain gains this many times the square of its excess over the knee.
pub(crate) const STIFFENING: f64 = 8.0;

pub(crate) struct StiffenedHencky;

/// The strain at which the plain law has the stress that this one has at `strain`.
#[inline(always)]
fn equivalent<R: Real>(strain: R) -> R {
    let excess = (strain - KNEE).at_least(0.0);
    (excess * STIFFENING).mul_add(excess, strain)
}

/// The derivative of [`equivalent`], from its value.
#[inline(always)]
fn slope_at<R: Real>(equivalent: R) -> R {
    ((equivalent - KNEE).at_least(0.0) * (4.0 * STIFFENING) + 1.0).sqrt()
}

/// The inverse of [`equivalent`].
#[inline(always)]
fn actual<R: Real>(equivalent: R) -> R {
    (slope_at(equivalent) - 1.0).mul_add(equivalent.constant(0.5 / STIFFENING), equivalent.at_most(KNEE))
}

/// The Hencky strain `log` with `change` applied to its shear's norm and to its trace.
#[inline(always)]
fn with_changed_parts<R: Real>(log: &Sym3<R>, change: impl Fn(R) -> R) -> Sym3<R> {
    // Neither part can be past the knee otherwise.
    if !R::any(log.norm_squared().above(KNEE * KNEE / 3.0)) {
        return *log;
    }
    let (shear, volume) = (log.deviator(), log.trace());
    let size = shear.norm().at_least(KNEE);
    (*log + shear.scaled(change(size) / size - 1.0)).shifted((change(volume) - volume) * (1.0 / 3.0))
}

impl Elasticity for StiffenedHencky {
    const SHADER: &str = concat!(
        include_str!("../../../shaders/material/elasticity/hencky_strain.wgsl"),
        include_str!("../../../shaders/material/elasticity/stiffened_hencky.wgsl")
    );

    #[cfg(test)]
    fn energy(moduli: Moduli<f64>, stretches: [f64; 3]) -> f64 {
        let log = Sym3::diagonal(stretches.map(f64::ln));
        let added = |strain: f64| STIFFENING / 3.0 * (strain - KNEE).max(0.0).powi(3);
        HenckyStvk::energy(moduli, stretches)
            + 2.0 * moduli.shear * added(log.deviator().norm())
            + moduli.bulk * added(log.trace())
    }

    #[inline(always)]
    fn stress<R: Real>(moduli: Moduli<R>, strain: &Sym3<R>) -> Sym3<R> {
        HenckyStvk::stress_from_log(
            moduli,
            &with_changed_parts(
                &strain.half_ln_1p(),
                #[inline(always)]
                |it| equivalent(it),
            ),
        )
    }

    #[inline(always)]
    fn strain_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R> {
        with_changed_parts(
            &HenckyStvk::log_from_stress(moduli, stress),
            #[inline(always)]
            |it| actual(it),
        )
        .exp_m1_twice()
    }

    #[inline(always)]
    fn principal<R: Real>(moduli: Moduli<R>, strains: [R; 3]) -> Principal<R> {
        let log = Sym3::diagonal(three!(i => strains[i].ln_1p() * 0.5));
        let (shear, volume) = (log.deviator(), equivalent(log.trace()));
        let size = shear.norm().at_least(KNEE);
        let secant = moduli.shear * (equivalent(size) / size);
        let along = (moduli.shear * slope_at(equivalent(size)) - secant) * 2.0 / (size * size);
        let plain = HenckyStvk::principal(Moduli { shear: secant, bulk: moduli.bulk * slope_at(volume) }, strains);
        Principal {
            stress: three!(i => (secant * 2.0).mul_add(shear.0[i], moduli.bulk * volume)),
            slope: plain.slope + symmetric!(i, j => along * shear.0[i] * shear.0[j]),
            shear: plain.shear,
        }
    }

    #[inline(always)]
    fn tangent_moduli<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Moduli<R> {
        if !R::any((moduli.shear.min(moduli.bulk) * (2.0 * KNEE)).less(stress.magnitude())) {
            return moduli;
        }
        let log = HenckyStvk::log_from_stress(moduli, stress);
        Moduli { shear: moduli.shear * slope_at(log.deviator().norm()), bulk: moduli.bulk * slope_at(log.trace()) }
    }

    #[inline(always)]
    fn stiffening<R: Real>(stress: &Sym3<R>) -> R {
        HenckyStvk::stiffening(stress)
    }
}

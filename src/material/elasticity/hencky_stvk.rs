//! St. Venant–Kirchhoff elasticity in the Hencky strain: stress is linear in the logarithm of stretch.

use super::{Elasticity, Moduli, Principal};
use crate::math::{PAIRS, Real, Sym3, symmetric, three};

pub(crate) struct HenckyStvk;

impl<R: Real> Moduli<R> {
    /// Lamé's first parameter.
    #[inline(always)]
    fn lame(self) -> R {
        self.bulk - self.shear * (2.0 / 3.0)
    }
}

impl HenckyStvk {
    /// The Kirchhoff stress at a Hencky strain.
    #[inline(always)]
    pub fn stress_from_log<R: Real>(moduli: Moduli<R>, log: &Sym3<R>) -> Sym3<R> {
        log.scaled(moduli.shear * 2.0).shifted(moduli.lame() * log.trace())
    }

    /// The Hencky strain at a Kirchhoff stress.
    #[inline(always)]
    pub fn log_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R> {
        stress.deviator().scaled((moduli.shear * 2.0).recip()).shifted(stress.trace() / (moduli.bulk * 9.0))
    }
}

impl Elasticity for HenckyStvk {
    const SHADER: &str = concat!(
        include_str!("../../../shaders/material/elasticity/hencky_strain.wgsl"),
        include_str!("../../../shaders/material/elasticity/hencky_stvk.wgsl")
    );

    #[cfg(test)]
    fn energy(moduli: Moduli<f64>, stretches: [f64; 3]) -> f64 {
        let log = Sym3::diagonal(stretches.map(f64::ln));
        moduli.shear * log.norm_squared() + moduli.lame() / 2.0 * log.trace().powi(2)
    }

    #[inline(always)]
    fn stress<R: Real>(moduli: Moduli<R>, strain: &Sym3<R>) -> Sym3<R> {
        Self::stress_from_log(moduli, &strain.half_ln_1p())
    }

    #[inline(always)]
    fn strain_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R> {
        Self::log_from_stress(moduli, stress).exp_m1_twice()
    }

    #[inline(always)]
    fn principal<R: Real>(moduli: Moduli<R>, strains: [R; 3]) -> Principal<R> {
        let twice_log = three!(i => strains[i].ln_1p());
        let mean = moduli.lame() * (twice_log[0] + twice_log[1] + twice_log[2]) * 0.5;
        Principal {
            stress: three!(i => moduli.shear.mul_add(twice_log[i], mean)),
            slope: symmetric!(_i, _j => moduli.lame()).shifted(moduli.shear * 2.0),
            shear: three!(k => {
                let (a, b) = (strains[PAIRS[k].0], strains[PAIRS[k].1]);
                let smaller = a.min(b) + 1.0;
                let excess = ((a - b).abs() / smaller).at_least(1e-12);
                moduli.shear * excess.ln_1p() / (excess * smaller)
            }),
        }
    }

    #[inline(always)]
    fn stiffening<R: Real>(stress: &Sym3<R>) -> R {
        stress.magnitude()
    }
}

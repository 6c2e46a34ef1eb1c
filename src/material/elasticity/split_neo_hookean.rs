//! Neo-Hookean elasticity, split into a part for shape and a part for volume.

use super::{Elasticity, Moduli, Principal};
use crate::math::{Real, Sym3, symmetric, three};

pub(crate) struct SplitNeoHookean;

impl SplitNeoHookean {
    /// `J² - 1` stays above this, because the law has no inverse at `J = 0`.
    pub(crate) const LEAST_EXCESS: f64 = 1e-6 - 1.0;

    /// `J² - 1`, where `J` is the volume ratio.
    #[inline(always)]
    pub fn volume_excess<R: Real>(strain: &Sym3<R>) -> R {
        strain.determinant_excess().at_least(Self::LEAST_EXCESS)
    }

    /// `J^(2/3) - 1` from `J² - 1`.
    #[inline(always)]
    pub fn dilation<R: Real>(volume_excess: R) -> R {
        (volume_excess.ln_1p() * (1.0 / 3.0)).exp_m1()
    }

    /// The strain with this deviator and this `J² - 1`.
    ///
    /// Its mean solves the paper's cubic. Newton's method from above finds the root with positive stretches, and
    /// keeps the digits of a small strain that Cardano's formula loses.
    #[inline(always)]
    pub fn with_volume<R: Real>(deviator: &Sym3<R>, volume_excess: R) -> Sym3<R> {
        let size = deviator.norm();
        let (linear, constant) = (size * size * -0.5, deviator.determinant() - volume_excess);
        let round = Self::dilation(volume_excess);
        let mut mean = round + size * (size * 0.5 / (round + 1.0)).at_most(0.82);
        for _ in 0..24 {
            let m = mean + 1.0;
            let value = ((mean + 3.0) * mean + 3.0).mul_add(mean, linear.mul_add(m, constant));
            let change = value / (m * m * 3.0 + linear).at_least(1e-6);
            mean = mean - change;
            if !R::any(((mean.abs() + size) * (8.0 * R::EPSILON)).less(change)) {
                break;
            }
        }
        deviator.shifted(mean)
    }
}

impl Elasticity for SplitNeoHookean {
    const SHADER: &str = include_str!("../../../shaders/material/elasticity/split_neo_hookean.wgsl");

    #[cfg(test)]
    fn energy(moduli: Moduli<f64>, stretches: [f64; 3]) -> f64 {
        let j: f64 = stretches.iter().product();
        let shape = Sym3::diagonal(stretches).norm_squared() * j.powf(-2.0 / 3.0) - 3.0;
        moduli.shear / 2.0 * shape + moduli.bulk / 4.0 * (j * j - 1.0 - 2.0 * j.ln())
    }

    #[inline(always)]
    fn stress<R: Real>(moduli: Moduli<R>, strain: &Sym3<R>) -> Sym3<R> {
        let excess = Self::volume_excess(strain);
        strain.deviator().scaled(moduli.shear / (Self::dilation(excess) + 1.0)).shifted(moduli.bulk * excess * 0.5)
    }

    #[inline(always)]
    fn strain_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R> {
        let excess = (stress.trace() / (moduli.bulk * 1.5)).at_least(Self::LEAST_EXCESS);
        Self::with_volume(&stress.deviator().scaled((Self::dilation(excess) + 1.0) / moduli.shear), excess)
    }

    #[inline(always)]
    fn principal<R: Real>(moduli: Moduli<R>, strains: [R; 3]) -> Principal<R> {
        let strain = Sym3::diagonal(strains);
        let excess = Self::volume_excess(&strain);
        let shear = moduli.shear / (Self::dilation(excess) + 1.0);
        let (deviator, mean) = (strain.deviator().0, strain.trace() * (1.0 / 3.0) + 1.0);
        Principal {
            stress: three!(i => shear.mul_add(deviator[i], moduli.bulk * excess * 0.5)),
            slope: symmetric!(i, j => {
                let own = if i == j { (strains[i] + 1.0) * 2.0 } else { mean.zero() };
                shear.mul_add(own - (deviator[i] + deviator[j] + mean) * (2.0 / 3.0), moduli.bulk * (excess + 1.0))
            }),
            shear: [shear; 3],
        }
    }

    #[inline(always)]
    fn stiffening<R: Real>(stress: &Sym3<R>) -> R {
        stress.magnitude() * 2.0
    }
}

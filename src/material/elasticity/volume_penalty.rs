//! A liquid's elasticity: the energy `κ (J - 1)² / 2` of the volume ratio `J`, and none of shape (paper, "Water").

use super::{Elasticity, Moduli, Principal};
use crate::math::{Real, Sym3, symmetric};

pub(crate) struct VolumePenalty;

impl VolumePenalty {
    /// A strain with this `J² - 1`. Shape does not matter, so it is put on one axis, which spares a cube root.
    #[inline(always)]
    pub fn strain_of<R: Real>(volume_excess: R) -> Sym3<R> {
        Sym3::diagonal([volume_excess, volume_excess.zero(), volume_excess.zero()])
    }

    /// `J - 1`, for a `J` of at least ½. Under that the Kirchhoff pressure would fall again, and have no inverse.
    #[inline(always)]
    fn swelling<R: Real>(strain: &Sym3<R>) -> R {
        let excess = strain.determinant_excess().at_least(-0.75);
        excess / ((excess + 1.0).sqrt() + 1.0)
    }
}

impl Elasticity for VolumePenalty {
    const SHADER: &str = include_str!("../../../shaders/material/elasticity/volume_penalty.wgsl");
    const HAS_SHAPE: bool = false;

    #[cfg(test)]
    fn energy(moduli: Moduli<f64>, stretches: [f64; 3]) -> f64 {
        moduli.bulk / 2.0 * (stretches.iter().product::<f64>() - 1.0).powi(2)
    }

    #[inline(always)]
    fn stress<R: Real>(moduli: Moduli<R>, strain: &Sym3<R>) -> Sym3<R> {
        let swelling = Self::swelling(strain);
        Sym3::diagonal([moduli.bulk * swelling * (swelling + 1.0); 3])
    }

    #[inline(always)]
    fn strain_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R> {
        let tension = (stress.trace() / (moduli.bulk * 3.0)).at_least(-0.25);
        let swelling = tension / ((tension + 0.25).sqrt() + 0.5);
        Self::strain_of(swelling * (swelling + 2.0))
    }

    #[inline(always)]
    fn principal<R: Real>(moduli: Moduli<R>, strains: [R; 3]) -> Principal<R> {
        let swelling = Self::swelling(&Sym3::diagonal(strains));
        let scale = moduli.bulk * (swelling + 1.0);
        let slope = scale * (swelling * 2.0 + 1.0);
        Principal { stress: [scale * swelling; 3], slope: symmetric!(_i, _j => slope), shear: [scale.zero(); 3] }
    }

    /// It only softens as it is squeezed, and it is never stretched.
    #[inline(always)]
    fn stiffening<R: Real>(stress: &Sym3<R>) -> R {
        stress.0[0].zero()
    }
}

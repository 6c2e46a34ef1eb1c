//! Isotropic elastic laws, in terms of the strain `F Fᵀ - I`.

mod hencky_stvk;
mod split_neo_hookean;
pub(crate) mod stiffened_hencky;
mod volume_penalty;

pub(crate) use hencky_stvk::HenckyStvk;
pub(crate) use split_neo_hookean::SplitNeoHookean;
pub(crate) use stiffened_hencky::StiffenedHencky;
pub(crate) use volume_penalty::VolumePenalty;

use crate::math::{Real, Sym3};

/// The two elastic constants, in Pa.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moduli<R> {
    pub shear: R,
    pub bulk: R,
}

/// A law and its derivatives along the principal axes, where `β` are the squared stretches.
pub(crate) struct Principal<R> {
    /// The Kirchhoff stresses `τ`.
    pub stress: [R; 3],
    /// The derivative of `τ[i]` by the logarithm of stretch `j`.
    pub slope: Sym3<R>,
    /// `(τ[i] - τ[j]) / (β[i] - β[j])` for each of [`PAIRS`](crate::math::PAIRS), also where the two are equal.
    pub shear: [R; 3],
}

pub(crate) trait Elasticity {
    /// The WGSL twin.
    const SHADER: &str;
    /// Whether it resists a change of shape.
    const HAS_SHAPE: bool = true;

    /// The energy per rest volume, which defines the law. The solver needs only its derivatives.
    #[cfg(test)]
    fn energy(moduli: Moduli<f64>, stretches: [f64; 3]) -> f64;

    /// The Kirchhoff stress.
    fn stress<R: Real>(moduli: Moduli<R>, strain: &Sym3<R>) -> Sym3<R>;

    /// The strain whose Kirchhoff stress is `stress` (paper, "Stretch Reconstruction").
    fn strain_from_stress<R: Real>(moduli: Moduli<R>, stress: &Sym3<R>) -> Sym3<R>;

    /// The law at the strain with these eigenvalues.
    fn principal<R: Real>(moduli: Moduli<R>, strains: [R; 3]) -> Principal<R>;

    /// The moduli for a small change from `stress`, if the law raises them at large strains.
    #[inline(always)]
    fn tangent_moduli<R: Real>(moduli: Moduli<R>, _stress: &Sym3<R>) -> Moduli<R> {
        moduli
    }

    /// A bound on how much stiffer than those the material is under `stress`, in Pa.
    fn stiffening<R: Real>(stress: &Sym3<R>) -> R;
}

//! Keeps the volume of material that is poured, splashed or pumped.
//!
//! The gradient that Load gives a particle is not quite that of the velocities that move it and its neighbours, and
//! spray forgets how far it has spread. The *packing* has no such drift: it is the rest volume of the particles nearby,
//! with what colliders fill, over the space that they are in. A model's [swelling](Model::swelling) draws that to 1.

use super::cell::MOST_LOG_VOLUME;
use super::elasticity::Elasticity;
use super::{Model, State};
use crate::math::{Mat3, Real, symmetric};

/// In explicit steps the shear of grains counts this many times, since so many transfers smooth it away. In implicit
/// ones, that would make a slope creep.
pub(crate) const SMOOTHED_SHEAR: f64 = 2.0;
/// The same for a liquid, in both.
pub(crate) const SMOOTHED_LIQUID_SHEAR: f64 = 4.0;
/// A unit of that shear also puts right this many times a liquid's crowding, which shaking drives against the walls.
pub(crate) const SHEARED_REFILL: f64 = 3.0;
/// The largest share that it puts right in one step.
pub(crate) const MOST_REFILL: f64 = 0.2;
/// The highest packing that it answers. An emitter's would burst, since swelling shears the liquid in turn.
pub(crate) const SHEARED_PACKING: f64 = 1.04;

/// The ln volume that material gains if it is more than `crowded`. `refill` is the share that a step puts right.
#[inline(always)]
pub(super) fn uncrowding<R: Real>(packing: R, crowded: f64, refill: R) -> R {
    refill * (packing - crowded).at_least(0.0)
}

/// The ln volume that material loses if its packing has a `shortfall`. `closed` is the share of its gaps that a step's
/// shear closes. A pile at rest would creep if time closed them.
#[inline(always)]
pub(super) fn settling<R: Real>(shortfall: R, closed: R, refill: R) -> R {
    closed.min(refill) * shortfall.at_least(0.0)
}

/// The norm of the deviator of a small deformation's strain.
#[inline(always)]
pub(crate) fn shear_of<R: Real>(increment: &Mat3<R>) -> R {
    symmetric!(i, j => increment.0[i][j] + increment.0[j][i]).deviator().norm() * 0.5
}

/// Puts a particle's swelling into its state, after a step without substeps has deformed it by `increment`.
#[inline(always)]
pub(crate) fn swell<M: Model, R: Real>(
    state: &mut State<R>,
    increment: &Mat3<R>,
    packing: R,
    refill: R,
    is_explicit: bool,
) {
    // The packing that it will have when it is unloaded and its gaps are closed.
    let mut packing = packing * (state.strain.determinant_excess() + 1.0).at_least(0.0).at_most(1.0).sqrt();
    if M::HAS_GAPS {
        packing = packing * state.log_jp.at_most(MOST_LOG_VOLUME).exp();
    }
    let smoothed = if is_explicit { SMOOTHED_SHEAR } else { 1.0 };
    let shear = shear_of(increment) * if M::Elasticity::HAS_SHAPE { smoothed } else { SMOOTHED_LIQUID_SHEAR };
    let mut swelling = M::swelling(packing, shear, refill);
    if !M::Elasticity::HAS_SHAPE {
        let sheared = (shear * SHEARED_REFILL).at_most(MOST_REFILL);
        swelling = swelling + M::swelling(packing.at_most(SHEARED_PACKING), shear.zero(), sheared);
    }
    if M::HAS_GAPS && M::Elasticity::HAS_SHAPE {
        state.log_jp = state.log_jp - swelling;
    } else {
        let lost = (swelling * (2.0 / 3.0)).at_most(0.5);
        state.strain = state.strain - state.strain.shifted(lost.constant(1.0)).scaled(lost);
    }
}

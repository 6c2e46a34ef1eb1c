//! The piece of liquid that a particle stands for, which is drawn out with the flow.
//!
//! It starts as a cube, and its extent is `F Fᵀ − I` for all of its deformation since. The elastic strain forgets that.

use super::model::deform;
use crate::math::{Mat3, Real, Sym3};

/// The trace that an extent stops growing at, if its particle is too small to split.
pub(crate) const MOST_EXTENT: f64 = 100.0;

/// The extent after `F ← (I + increment) F`.
#[inline(always)]
pub(crate) fn draw_out<R: Real>(extent: &Sym3<R>, increment: &Mat3<R>) -> Sym3<R> {
    let drawn = deform(extent, increment);
    Sym3::select(drawn.trace().less(extent.trace().at_least(MOST_EXTENT)), drawn, *extent)
}

//! The paper's water, which tracks its volume alone. Here it pushes and never pulls, or it would be sticky.
//!
//! With a surface tension it pulls a little, or a meniscus would lift its surface off it.

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{Elasticity, VolumePenalty};
use super::model::lay_out;
use super::swelling::{settling, uncrowding};
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};

pub(crate) struct Water;

/// The packing above which it spreads. It is low, because water evens its particles out as it does.
pub(crate) const CROWDED: f64 = 1.02;
/// The packing below which it has gaps.
pub(crate) const LOOSE: f64 = 0.98;
/// The share of them that a unit of shear closes. More would sink the surface, whose cells are only partly full.
pub(crate) const SETTLING: f64 = 0.35;

/// The coefficient that holds the gain of volume at which it parts.
pub(super) const MOST_DILATION: usize = 4;
/// The bound on that, for water that is soft beside its tension.
pub(super) const WIDEST_DILATION: f64 = 0.05;

const BULK_MODULUS: Parameter = Parameter {
    name: "bulk_modulus",
    unit: "Pa",
    range: Parameter::MODULUS,
    default: None,
    varies: true,
    tooltip: "How hard it is to squeeze; 1e6 for each metre of depth looks incompressible, and more only costs time",
};

impl Model for Water {
    const NAME: &str = "water";
    const PARAMETERS: &[Parameter] = &[BULK_MODULUS, Parameter::SURFACE_TENSION];
    const YIELDS: bool = true;
    const HAS_GAPS: bool = true;
    type Elasticity = VolumePenalty;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        lay_out([0.0, values.get(&BULK_MODULUS)], &[], &[])
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        state.strain =
            VolumePenalty::strain_of(state.strain.determinant_excess().min(coefficients[MOST_DILATION] * 2.0));
        VolumePenalty::stress(Self::moduli(coefficients, state.log_jp), &state.strain)
    }

    #[inline(always)]
    fn swelling<R: Real>(packing: R, shear: R, refill: R) -> R {
        uncrowding(packing, CROWDED, refill) - settling(-packing + LOOSE, shear * SETTLING, refill)
    }

    #[inline(always)]
    fn cell_return_map<R: Real>(coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, _dt: R) {
        cell.volume = cell.volume.min(coefficients[MOST_DILATION]);
    }

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        ending.of_loose_material()
    }
}

//! Sand and soil: shear stress is capped in proportion to pressure (Klár et al. 2016).
//!
//! Grains that are pulled apart remember the volume that they gained, and bear no load until they have given it back
//! (Tampubolon et al. 2017). Without that, sand swells whenever it is stirred.

use std::f64::consts::SQRT_2;

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{HenckyStvk, Moduli};
use super::model::lay_out;
use super::swelling::{settling, uncrowding};
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};
use crate::scene::Range;

pub(crate) struct DruckerPrager;

/// The gain in ln volume at which grains have parted, and their cohesion is gone until they are pressed together.
/// Without that, wet sand would stretch like toffee and never break.
pub(crate) const PARTED: f64 = 0.1;
/// The packing above which it spreads. With less, jitter would make a pile creep.
pub(crate) const CROWDED: f64 = 1.2;
/// The packing below which it is spray, and has gaps.
pub(crate) const LOOSE: f64 = 0.6;
/// The packing above which it is inside a pile, and has gaps until it is 1. Between the two are the part-filled cells of
/// a flowing surface, which would shrink and stop short.
pub(crate) const SURFACE: f64 = 0.8;
/// The share of the gaps that a unit of shear closes.
pub(crate) const SETTLING: f64 = 1.4;

const FRICTION_ANGLE: Parameter = Parameter {
    name: "friction_angle",
    unit: "°",
    range: Range::ANY.at_least(0.0).below(90.0),
    default: None,
    varies: true,
    tooltip: "The steepest slope that a layer stands on; dry sand has 30 to 35",
};

const COHESION: Parameter = Parameter {
    name: "cohesion",
    unit: "Pa",
    range: Range::ANY.at_least(0.0).at_most(1e13),
    default: Some(0.0),
    varies: true,
    tooltip: "The shear stress that it bears under no pressure, which makes it clump",
};

impl Model for DruckerPrager {
    const NAME: &str = "drucker_prager";
    const PARAMETERS: &[Parameter] = &[Parameter::YOUNGS_MODULUS, Parameter::POISSON_RATIO, FRICTION_ANGLE, COHESION];
    const YIELDS: bool = true;
    const HAS_GAPS: bool = true;
    type Elasticity = HenckyStvk;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        let friction = values.get(&FRICTION_ANGLE).to_radians().tan().clamp(1e-6, 1e3);
        lay_out(values.moduli(), &[friction, values.get(&COHESION)], &[])
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        let ([mu, bulk, ..], [friction, cohesion]) = (*coefficients, Self::strength(coefficients, state));
        let trial = state.strain.half_ln_1p();
        let (shear, expansion) = (trial.deviator(), trial.trace() + state.log_jp);
        let apex = cohesion / (friction * bulk);
        let volumetric = expansion.min(apex);
        let strength = (cohesion - friction * bulk * volumetric).at_least(0.0) * SQRT_2;
        let size = shear.norm();
        let kept = size.min(strength / (mu * 2.0));
        let log = shear.scaled(kept / size.at_least(1e-18)).shifted(volumetric * (1.0 / 3.0));
        state.flow_to(kept.less(size) | apex.less(expansion) | state.log_jp.abs().above(0.0), &log);
        state.add_plastic_shear(size - kept);
        state.log_jp = expansion - volumetric;
        HenckyStvk::stress_from_log(Self::moduli(coefficients, state.log_jp), &log)
    }

    #[inline(always)]
    fn swelling<R: Real>(packing: R, shear: R, refill: R) -> R {
        let inside = (-packing + 1.0).min((packing - SURFACE) * 4.0);
        let shortfall = (-packing + LOOSE).max(inside);
        uncrowding(packing, CROWDED, refill) - settling(shortfall, shear * SETTLING, refill)
    }

    /// Its friction, and what is left of its cohesion.
    #[inline(always)]
    fn strength<R: Real>(coefficients: &[R; COEFFICIENTS], state: &State<R>) -> [R; 2] {
        let [_, _, friction, cohesion, ..] = *coefficients;
        [friction, cohesion * (state.log_jp * (-1.0 / PARTED) + 1.0).at_least(0.0)]
    }

    /// The volume at the cone's apex, and the shear that it bears for each unit of volume below that.
    #[inline(always)]
    fn cell_limits<R: Real>(_: &[R; COEFFICIENTS], [friction, cohesion]: [R; 2], moduli: Moduli<R>) -> [R; 2] {
        let grip = friction.at_least(1e-6) * moduli.bulk;
        [cohesion / grip, grip / (moduli.shear * SQRT_2)]
    }

    #[inline(always)]
    fn cell_return_map<R: Real>(_coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, _dt: R) {
        let [apex, slope] = cell.limits;
        cell.volume = cell.volume.min(apex);
        let kept = (apex - cell.volume) * slope / cell.shear.norm().at_least(1e-18);
        cell.shear = cell.shear.scaled(kept.at_most(1.0));
    }

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        ending.of_loose_material()
    }
}

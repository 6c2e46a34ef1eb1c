//! Sand and soil: shear stress is capped in proportion to pressure (Klár et al. 2016).
//!
//! Grains that are pulled apart remember the volume that they gained, and bear no load until they have given it back
//! (Tampubolon et al. 2017). Without that, sand swells whenever it is stirred.

use std::f64::consts::SQRT_2;

use super::elasticity::HenckyStvk;
use super::model::lay_out;
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};
use crate::scene::Range;

pub(crate) struct DruckerPrager;

/// The gain in ln volume at which grains have parted, and their cohesion is gone until they are pressed together.
/// Without that, wet sand would stretch like toffee and never break.
pub(crate) const PARTED: f64 = 0.1;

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
    const SETTLING: f64 = 1.0;
    type Elasticity = HenckyStvk;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        let friction = values.get(&FRICTION_ANGLE).to_radians().tan().clamp(1e-6, 1e3);
        lay_out(values.moduli(), &[friction, values.get(&COHESION)], &[])
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        let [mu, bulk, friction, cohesion, ..] = *coefficients;
        let cohesion = cohesion * (state.log_jp * (-1.0 / PARTED) + 1.0).at_least(0.0);
        let trial = state.strain.half_ln_1p();
        let (shear, expansion) = (trial.deviator(), trial.trace() + state.log_jp);
        let apex = cohesion / (friction * bulk);
        let volumetric = expansion.min(apex);
        let strength = (cohesion - friction * bulk * volumetric).at_least(0.0) * SQRT_2;
        let size = shear.norm();
        let kept = size.min(strength / (mu * 2.0));
        let log = shear.scaled(kept / size.at_least(1e-18)).shifted(volumetric * (1.0 / 3.0));
        state.flow_to(kept.less(size) | apex.less(expansion) | state.log_jp.above(0.0), &log);
        state.add_plastic_shear(size - kept);
        state.log_jp = expansion - volumetric;
        HenckyStvk::stress_from_log(Self::moduli(coefficients, state.log_jp), &log)
    }
}

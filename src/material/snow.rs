//! Snow: each stretch is kept within narrow bounds. Packing hardens it and tearing weakens it (Stomakhin et al. 2013).

use super::cell::Cell;
use super::elasticity::{HenckyStvk, Moduli};
use super::model::lay_out;
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Eigen, Real, Sym3, three};
use crate::scene::Range;

pub(crate) struct Snow;

/// The moduli change by a factor of e³ = 20 at most, so that a hard impact cannot make the steps vanish.
pub(crate) const MOST_HARDENING: f64 = 3.0;

const CRITICAL_COMPRESSION: Parameter = Parameter {
    name: "critical_compression",
    unit: "",
    range: Range::ANY.at_least(0.0).at_most(0.9),
    default: None,
    varies: false,
    tooltip: "The share of its length that it can be squeezed by before it packs; about 0.025",
};

const CRITICAL_STRETCH: Parameter = Parameter {
    name: "critical_stretch",
    unit: "",
    range: Range::ANY.at_least(0.0).at_most(10.0),
    default: None,
    varies: false,
    tooltip: "The share of its length that it can be stretched by before it breaks; about 0.0075",
};

const HARDENING: Parameter = Parameter {
    name: "hardening",
    unit: "",
    range: Range::ANY.at_least(0.0).at_most(1e3),
    default: Some(10.0),
    varies: false,
    tooltip: "How quickly packing stiffens it and tearing weakens it; high is icy and brittle, low is slushy",
};

impl Model for Snow {
    const NAME: &str = "snow";
    const PARAMETERS: &[Parameter] =
        &[Parameter::YOUNGS_MODULUS, Parameter::POISSON_RATIO, CRITICAL_COMPRESSION, CRITICAL_STRETCH, HARDENING];
    const YIELDS: bool = true;
    type Elasticity = HenckyStvk;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        let [least, most] = [-values.get(&CRITICAL_COMPRESSION), values.get(&CRITICAL_STRETCH)].map(f64::ln_1p);
        lay_out(values.moduli(), &[], &[least, most, values.get(&HARDENING)])
    }

    #[inline(always)]
    fn moduli<R: Real>(coefficients: &[R; COEFFICIENTS], log_jp: R) -> Moduli<R> {
        let [shear, bulk, .., hardening, _] = *coefficients;
        let factor =
            (-hardening * log_jp.at_most(10.0).exp_m1()).at_least(-MOST_HARDENING).at_most(MOST_HARDENING).exp();
        Moduli { shear: shear * factor, bulk: bulk * factor }
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        let [.., least, most, _, _] = *coefficients;
        let mut log = state.strain.half_ln_1p();
        let within = log.shifted(-least).is_positive_definite()
            & log.scaled(most.constant(-1.0)).shifted(most).is_positive_definite();
        if R::any(!within) {
            let eigen = Eigen::of(&log);
            let lost = three!(i => eigen.values[i] - eigen.values[i].max(least).min(most));
            log = log - eigen.with_values(lost);
            state.flow_to(!within, &log);
            state.add_plastic_shear(Sym3::diagonal(lost).deviator().norm());
            state.log_jp = state.log_jp + Sym3::diagonal(lost).trace();
        }
        HenckyStvk::stress_from_log(Self::moduli(coefficients, state.log_jp), &log)
    }

    /// How much the ln of the moduli rises for each unit of ln volume that is packed, and how far it still can.
    #[inline(always)]
    fn strength<R: Real>(coefficients: &[R; COEFFICIENTS], state: &State<R>) -> [R; 2] {
        let ([.., hardening, _], growth) = (*coefficients, state.log_jp.at_most(0.0).exp_m1());
        [hardening * (growth + 1.0), (hardening * growth + MOST_HARDENING).at_least(0.0)]
    }

    /// A cell's moduli set the substep, so as it packs it widens its bounds instead. It yields at the same stress.
    #[inline(always)]
    fn cell_return_map<R: Real>(coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, _dt: R) {
        let ([.., least, most, _, _], mean) = (*coefficients, cell.volume * (1.0 / 3.0));
        // About the square root of the exponential.
        let widening = (-cell.flow * cell.limits[0]).at_least(0.0).min(cell.limits[1]) * 0.5 + 1.0;
        let (least, most) = (least * widening * widening, most * widening * widening);
        // No eigenvalue of a deviator is larger than √(2/3) of its norm.
        let room = (most - mean).min(mean - least);
        if R::any((room.abs() * room).less(cell.shear.norm_squared() * (2.0 / 3.0))) {
            let lost = cell.shear.excess_over(least - mean, most - mean);
            (cell.shear, cell.volume) = (cell.shear - lost.deviator(), cell.volume - lost.trace());
            cell.flow = cell.flow + lost.trace();
        }
    }
}

//! Things that crack: non-associated Cam-Clay (Wolper et al. 2019).
//!
//! The yield surface is an ellipse in pressure and shear. It grows with packing and shrinks with tearing, so damage
//! feeds itself and gathers into cracks. Stresses here are in units of the bulk modulus.

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{Moduli, SplitNeoHookean};
use super::model::lay_out;
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};
use crate::scene::Range;

pub(crate) struct CamClay;

const HARDENING: Parameter = Parameter {
    name: "hardening",
    unit: "",
    range: Range::ANY.at_least(0.0).at_most(1e3),
    default: None,
    varies: false,
    tooltip: "ξ: how much strength each bit of compaction gives, and each bit of tearing takes; about 1",
};

const FRICTION_SLOPE: Parameter = Parameter {
    name: "friction_slope",
    unit: "",
    range: Range::ANY.at_least(0.01).at_most(100.0),
    default: None,
    varies: false,
    tooltip: "M: its strength in shear beside its strength under pressure; about 2.36",
};

const TENSILE_RATIO: Parameter = Parameter {
    name: "tensile_ratio",
    unit: "",
    range: Range::ANY.at_least(0.0).at_most(100.0),
    default: None,
    varies: false,
    tooltip: "β: its strength in tension beside its strength under pressure; 0 crumbles, 1 breaks into large pieces",
};

const INITIAL_COMPACTION: Parameter = Parameter {
    name: "initial_compaction",
    unit: "",
    range: Range::ANY.at_least(0.01).at_most(1.0),
    default: None,
    varies: false,
    tooltip: "α: the plastic volume ratio that it starts with; lower is stronger, and 1 has no strength",
};

impl Model for CamClay {
    const NAME: &str = "cam_clay";
    const PARAMETERS: &[Parameter] = &[
        Parameter::YOUNGS_MODULUS,
        Parameter::POISSON_RATIO,
        HARDENING,
        FRICTION_SLOPE,
        TENSILE_RATIO,
        INITIAL_COMPACTION,
    ];
    const YIELDS: bool = true;
    const HARDENS_IN_CELLS: bool = true;
    type Elasticity = SplitNeoHookean;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        lay_out(
            values.moduli(),
            &[],
            &[HARDENING, FRICTION_SLOPE, TENSILE_RATIO].map(|parameter| values.get(&parameter)),
        )
    }

    fn initial_log_jp(values: &Values) -> f64 {
        values.get(&INITIAL_COMPACTION).ln()
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        let [mu, bulk, _, _, hardening, ..] = *coefficients;
        let (excess, shape) = (SplitNeoHookean::volume_excess(&state.strain), state.strain.deviator());
        let (shear_modulus, size) = (mu / (SplitNeoHookean::dilation(excess) + 1.0), shape.norm());
        let crushing = crushing_pressure(hardening, state.log_jp);
        let returned = Returned::new(coefficients, crushing, excess * -0.5, size * shear_modulus / bulk);
        let Returned { yielded, pressure, kept, .. } = returned;
        if R::any(yielded) {
            let lost_volume = (excess.ln_1p() - (returned.hardened_at().at_most(0.499_999) * -2.0).ln_1p()) * 0.5;
            state.log_jp = R::select(yielded, state.log_jp + lost_volume, state.log_jp);
            state.add_plastic_shear((size - size * kept) * 0.5);
            let strain = SplitNeoHookean::with_volume(&shape.scaled(kept), pressure * -2.0);
            state.strain = Sym3::select(yielded, strain, state.strain);
        }
        shape.scaled(shear_modulus * kept).shifted(-pressure * bulk)
    }

    /// The pressure that crushes it, in Pa, and the tearing that packing must undo before that grows.
    #[inline(always)]
    fn strength<R: Real>(coefficients: &[R; COEFFICIENTS], state: &State<R>) -> [R; 2] {
        let [_, bulk, _, _, hardening, ..] = *coefficients;
        [crushing_pressure(hardening, state.log_jp) * bulk, state.log_jp.at_least(0.0)]
    }

    #[inline(always)]
    fn cell_limits<R: Real>(_: &[R; COEFFICIENTS], [crushing, torn]: [R; 2], moduli: Moduli<R>) -> [R; 2] {
        [crushing / moduli.bulk, torn]
    }

    /// [`Cell::flow`] is the change of ln Jp.
    #[inline(always)]
    fn cell_return_map<R: Real>(coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, _dt: R) {
        let ([.., hardening, _, _, _], [crushing, torn]) = (*coefficients, cell.limits);
        let damage = cell.flow.at_least(0.0) + (cell.flow + torn).at_most(0.0);
        let crushing = (crushing - hardening * damage).at_least(LEAST_CRUSHING);
        let shear = cell.shear.norm() * cell.moduli.shear * 2.0 / cell.moduli.bulk.at_least(1e-30);
        let returned = Returned::new(coefficients, crushing, -cell.volume, shear);
        if R::any(returned.yielded) {
            cell.flow = R::select(returned.yielded, cell.flow + (cell.volume + returned.hardened_at()), cell.flow);
            (cell.shear, cell.volume) = (cell.shear.scaled(returned.kept), -returned.pressure);
        }
    }

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        let change = (ending.cell.volume - ending.first_volume).at_least(-0.95).ln_1p();
        Outcome { log_jp: ending.cell.flow, ..ending.outcome(change, change.zero()) }
    }
}

/// Even what is torn bears this much, so that its yield surface has a size.
pub(crate) const LEAST_CRUSHING: f64 = 1e-5;

#[inline(always)]
fn crushing_pressure<R: Real>(hardening: R, log_jp: R) -> R {
    let grown = (-log_jp * hardening).at_least(0.0).at_most(10.0).exp_m1();
    (grown + grown / (grown + 1.0)) * 0.5 + LEAST_CRUSHING
}

/// A trial stress, brought back to the yield surface.
#[derive(Clone, Copy)]
struct Returned<R: Real> {
    yielded: R::Mask,
    past_tip: R::Mask,
    pressure: R,
    /// The share of the shear that is left.
    kept: R,
    /// The trial's, scaled so that the ellipse is a circle between the `tips`.
    shear: R,
    tips: [R; 2],
}

impl<R: Real> Returned<R> {
    #[inline(always)]
    fn new(coefficients: &[R; COEFFICIENTS], crushing: R, trial_pressure: R, shear: R) -> Self {
        let [.., slope, tensile_ratio, _] = *coefficients;
        let (tearing, shear) = (-tensile_ratio * crushing, shear * ((tensile_ratio * 3.0 + 1.5).sqrt() / slope));
        let pressure = trial_pressure.max(tearing).min(crushing);
        let strength = ((pressure - tearing) * (crushing - pressure)).sqrt();
        let past_tip = trial_pressure.less(tearing) | crushing.less(trial_pressure);
        let kept = (strength / shear.at_least(1e-18)).at_most(1.0);
        Self { yielded: past_tip | strength.less(shear), past_tip, pressure, kept, shear, tips: [tearing, crushing] }
    }

    /// Between the tips, it hardens as if it had returned along the ray from the centre, to this pressure.
    #[inline(always)]
    fn hardened_at(&self) -> R {
        let ([tearing, crushing], shear) = (self.tips, self.shear);
        let (centre, radius) = ((crushing + tearing) * 0.5, (crushing - tearing) * 0.5);
        let offset = self.pressure - centre;
        let along_ray = centre + offset * radius / offset.mul_add(offset, shear * shear).sqrt().at_least(1e-18);
        R::select(self.past_tip, self.pressure, along_ray)
    }
}

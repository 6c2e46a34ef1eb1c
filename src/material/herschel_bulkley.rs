//! Cream, mud and honey: stress above the yield stress drains away at a rate set by a power law (Yue et al. 2015).

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{Moduli, SplitNeoHookean};
use super::model::{UNIAXIAL, lay_out};
use super::swelling::uncrowding;
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};
use crate::scene::Range;

pub(crate) struct HerschelBulkley;

/// Jitter never packs particles this densely, so a heap at rest stays as it is.
pub(crate) const CROWDED: f64 = 1.1;

const VISCOSITY: Parameter = Parameter {
    name: "viscosity",
    unit: "Pa·s^h",
    range: Range::ANY.at_least(0.0).at_most(1e13),
    default: None,
    varies: false,
    tooltip: "η: how slowly it flows once it yields; at a flow_index of 1 this is twice the usual viscosity",
};

const FLOW_INDEX: Parameter = Parameter {
    name: "flow_index",
    unit: "",
    range: Range::ANY.at_least(0.05).at_most(10.0),
    default: None,
    varies: false,
    tooltip: "h: under 1 it runs more freely the faster it is sheared, like ketchup; over 1 it thickens",
};

impl Model for HerschelBulkley {
    const NAME: &str = "herschel_bulkley";
    const PARAMETERS: &[Parameter] = &[
        Parameter::YOUNGS_MODULUS,
        Parameter::POISSON_RATIO,
        Parameter::YIELD_STRESS,
        VISCOSITY,
        FLOW_INDEX,
        Parameter::SURFACE_TENSION,
    ];
    const YIELDS: bool = true;
    const SWELLS: bool = true;
    type Elasticity = SplitNeoHookean;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        let common = [values.get(&VISCOSITY).max(1e-12), 1.0 / values.get(&FLOW_INDEX)];
        lay_out(values.moduli(), &[values.get(&Parameter::YIELD_STRESS)], &common)
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, dt: R) -> Sym3<R> {
        let [mu, bulk, yield_stress, _, viscosity, power, ..] = *coefficients;
        let (excess, shape) = (SplitNeoHookean::volume_excess(&state.strain), state.strain.deviator());
        let shear_modulus = mu / (SplitNeoHookean::dilation(excess) + 1.0);
        let size = shape.norm();
        let overstress = size * shear_modulus - yield_stress * UNIAXIAL;
        let (yielded, mut kept) = (overstress.above(0.0), size.constant(1.0));
        if R::any(yielded) {
            let overstress = overstress.at_least(1e-18);
            let stiffness = shear_modulus * (state.strain.trace() * (2.0 / 3.0) + 2.0);
            let share = drained(overstress / viscosity, stiffness * dt / viscosity, power);
            let lost = R::select(yielded, overstress * share / shear_modulus, size.zero());
            kept = kept - lost / size.at_least(1e-18);
            state.add_plastic_shear(lost * 0.5);
            state.strain =
                Sym3::select(yielded, SplitNeoHookean::with_volume(&shape.scaled(kept), excess), state.strain);
        }
        shape.scaled(shear_modulus * kept).shifted(bulk * excess * 0.5)
    }

    /// It keeps track of its own volume, so only an emitter crowds it.
    #[inline(always)]
    fn swelling<R: Real>(packing: R, _shear: R, refill: R) -> R {
        uncrowding(packing, CROWDED, refill)
    }

    /// The norm of the deviator that it yields at.
    #[inline(always)]
    fn strength<R: Real>(coefficients: &[R; COEFFICIENTS], _state: &State<R>) -> [R; 2] {
        let [_, _, yield_stress, ..] = *coefficients;
        [yield_stress * UNIAXIAL, yield_stress.zero()]
    }

    /// The shear that it yields at, and `2 μ / η`.
    #[inline(always)]
    fn cell_limits<R: Real>(coefficients: &[R; COEFFICIENTS], [strength, _]: [R; 2], moduli: Moduli<R>) -> [R; 2] {
        let ([.., viscosity, _, _, _], stiffness) = (*coefficients, moduli.shear * 2.0);
        [strength / stiffness, stiffness / viscosity]
    }

    #[inline(always)]
    fn cell_return_map<R: Real>(coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, dt: R) {
        let ([.., power, _, _], [strength, fluidity], size) = (*coefficients, cell.limits, cell.shear.norm());
        let excess = (size - strength).at_least(0.0);
        if R::any(excess.above(0.0)) {
            let lost = excess * drained(excess.at_least(1e-12) * fluidity, fluidity * dt, power);
            (cell.shear, cell.flow) = (cell.shear.scaled(-lost / size.at_least(1e-18) + 1.0), cell.flow + lost);
        }
    }

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        ending.of_paste()
    }
}

/// The share of an overstress `y` that `dy/dt = -2 μ̄ (y / η)^power` drains in a step, given `y / η` and `2 μ̄ dt / η`.
///
/// This is backward Euler. The equation has a closed form, but that lets a long step drain the stress that the flow
/// should keep up, and honey would run like water.
#[inline(always)]
fn drained<R: Real>(rate: R, relaxation: R, power: R) -> R {
    if !R::any((power - 1.0).abs().above(0.0)) {
        return relaxation / (relaxation + 1.0);
    }
    // Newton's method on ln(kept + decay kept^power) = 0, which is convex and nearly straight in ln(kept).
    let log_decay = (power - 1.0) * rate.at_least(1e-30).ln() + relaxation.at_least(1e-30).ln();
    let log_decay = R::select(relaxation.above(0.0), log_decay, rate.constant(-80.0));
    let mut log_kept = (-log_decay / power).at_most(0.0);
    for _ in 0..8 {
        let (change, flow) = (log_kept.exp_m1(), power.mul_add(log_kept, log_decay).exp());
        let step = (change + flow).ln_1p() * (change + flow + 1.0) / power.mul_add(flow, change + 1.0);
        log_kept = log_kept - step;
        if !R::any(step.above(2e-3)) {
            break;
        }
    }
    -log_kept.exp_m1()
}

//! Metal and clay: shear stress is capped, and the cap rises as the material is worked.

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{HenckyStvk, Moduli};
use super::model::{UNIAXIAL, lay_out};
use super::{COEFFICIENTS, Model, Parameter, State, Values};
use crate::math::{Real, Sym3};
use crate::scene::Range;

pub(crate) struct VonMises;

const HARDENING: Parameter = Parameter {
    name: "hardening",
    unit: "Pa",
    range: Range::ANY.at_least(0.0).at_most(1e13),
    default: Some(0.0),
    varies: false,
    tooltip: "How much the yield stress rises for each unit of plastic strain",
};

impl Model for VonMises {
    const NAME: &str = "von_mises";
    const PARAMETERS: &[Parameter] =
        &[Parameter::YOUNGS_MODULUS, Parameter::POISSON_RATIO, Parameter::YIELD_STRESS, HARDENING];
    const YIELDS: bool = true;
    const IS_SOLID: bool = true;
    type Elasticity = HenckyStvk;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        lay_out(values.moduli(), &[values.get(&Parameter::YIELD_STRESS)], &[values.get(&HARDENING)])
    }

    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        let [mu, _, _, _, hardening, ..] = *coefficients;
        let trial = state.strain.half_ln_1p();
        let (shear, [strength, _]) = (trial.deviator(), Self::strength(coefficients, state));
        let size = shear.norm();
        let flow = (size * mu * 2.0 - strength).at_least(0.0) / (mu * 2.0 + hardening * (2.0 / 3.0));
        let log = trial - shear.scaled(flow / size.at_least(1e-18));
        state.flow_to(flow.above(0.0), &log);
        state.add_plastic_shear(flow);
        HenckyStvk::stress_from_log(Self::moduli(coefficients, state.log_jp), &log)
    }

    /// The norm of the deviator that it yields at.
    #[inline(always)]
    fn strength<R: Real>(coefficients: &[R; COEFFICIENTS], state: &State<R>) -> [R; 2] {
        let [_, _, yield_stress, _, hardening, ..] = *coefficients;
        [hardening.mul_add(state.plastic_strain, yield_stress) * UNIAXIAL, hardening.zero()]
    }

    /// The shear that it yields at, and how fast that grows with the plastic shear.
    #[inline(always)]
    fn cell_limits<R: Real>(coefficients: &[R; COEFFICIENTS], [strength, _]: [R; 2], moduli: Moduli<R>) -> [R; 2] {
        let ([.., hardening, _, _, _], compliance) = (*coefficients, (moduli.shear * 2.0).recip());
        [strength * compliance, hardening * compliance * (2.0 / 3.0)]
    }

    #[inline(always)]
    fn cell_return_map<R: Real>(_coefficients: &[R; COEFFICIENTS], cell: &mut Cell<R>, _dt: R) {
        let ([strength, hardening], size) = (cell.limits, cell.shear.norm());
        let excess = (size - hardening.mul_add(cell.flow, strength)).at_least(0.0);
        let lost = excess / size.mul_add(hardening, size).at_least(1e-18);
        (cell.shear, cell.flow) = (cell.shear.scaled(-lost + 1.0), lost.mul_add(size, cell.flow));
    }

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        ending.of_paste()
    }
}

//! A solid that never yields, with split Neo-Hookean elasticity, which stiffens as it stretches.

use super::elasticity::SplitNeoHookean;
use super::model::lay_out;
use super::{COEFFICIENTS, Model, Parameter, Values};

pub(crate) struct NeoHookean;

impl Model for NeoHookean {
    const NAME: &str = "neo_hookean";
    const PARAMETERS: &[Parameter] = &[Parameter::YOUNGS_MODULUS, Parameter::POISSON_RATIO];
    const IS_SOLID: bool = true;
    type Elasticity = SplitNeoHookean;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        lay_out(values.moduli(), &[], &[])
    }
}

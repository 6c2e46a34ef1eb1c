//! A solid that never yields, with St. Venant–Kirchhoff elasticity in the Hencky strain. It stiffens before it would tear.

use super::elasticity::StiffenedHencky;
use super::model::lay_out;
use super::{COEFFICIENTS, Model, Parameter, Values};

pub(crate) struct Hencky;

impl Model for Hencky {
    const NAME: &str = "hencky";
    const PARAMETERS: &[Parameter] = &[Parameter::YOUNGS_MODULUS, Parameter::POISSON_RATIO];
    const IS_SOLID: bool = true;
    type Elasticity = StiffenedHencky;

    fn coefficients(values: &Values) -> [f64; COEFFICIENTS] {
        lay_out(values.moduli(), &[], &[])
    }
}

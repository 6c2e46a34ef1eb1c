//! The scene keys of materials.

use crate::scene::Range;

/// One key of a material.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub name: &'static str,
    /// Empty for a pure number.
    pub unit: &'static str,
    pub range: Range,
    /// `None` when the scene must give a value.
    pub default: Option<f64>,
    pub tooltip: &'static str,
    /// Whether each particle may have its own value. Then it feeds only the first
    /// [`VARYING`](super::VARYING) coefficients.
    pub varies: bool,
}

impl Parameter {
    /// Moduli past this range overflow `f32` in the kernels. Diamond is at 1e12.
    pub const MODULUS: Range = Range::ANY.at_least(1e-3).at_most(1e13);

    pub const DENSITY: Self = Self {
        name: "density",
        unit: "kg/m³",
        range: Range::ANY.at_least(1e-3).at_most(1e6),
        default: None,
        varies: true,
        tooltip: "Mass per volume; water has 1000",
    };

    pub const YOUNGS_MODULUS: Self = Self {
        name: "youngs_modulus",
        unit: "Pa",
        range: Self::MODULUS,
        default: None,
        varies: true,
        tooltip: "Stiffness; jelly has 1e4, rubber 1e6 and steel 2e11",
    };

    pub const POISSON_RATIO: Self = Self {
        name: "poisson_ratio",
        unit: "",
        range: Range::ANY.above(-1.0).below(0.5),
        default: None,
        varies: true,
        tooltip: "How much it bulges when squeezed; cork has 0, and 0.49 all but keeps its volume",
    };

    pub const YIELD_STRESS: Self = Self {
        name: "yield_stress",
        unit: "Pa",
        range: Range::ANY.at_least(0.0).at_most(1e13),
        default: None,
        varies: true,
        tooltip: "The stress at which it starts to flow; it holds up a column of yield_stress / (density × 9.81) m",
    };

    pub const SURFACE_TENSION: Self = Self {
        name: "surface_tension",
        unit: "N/m",
        range: Range::ANY.at_least(0.0).at_most(1e9),
        default: Some(0.0),
        varies: false,
        tooltip: "How hard its surface pulls itself round; water has 0.072, which shows only in cells of a millimetre or so",
    };
}

/// A checked value for each parameter of one material.
#[derive(Clone, Debug)]
pub(crate) struct Values(pub Vec<(&'static str, f64)>);

impl Values {
    /// The value of one of the model's own parameters.
    pub fn get(&self, parameter: &Parameter) -> f64 {
        self.find(parameter).expect("a model reads only the parameters that it declares")
    }

    /// `None` if the model does not have it.
    pub fn find(&self, parameter: &Parameter) -> Option<f64> {
        self.0.iter().find(|(name, _)| *name == parameter.name).map(|&(_, value)| value)
    }

    /// The shear and bulk moduli that Young's modulus and Poisson's ratio give.
    pub fn moduli(&self) -> [f64; 2] {
        let (young, poisson) = (self.get(&Parameter::YOUNGS_MODULUS), self.get(&Parameter::POISSON_RATIO));
        [young / (2.0 * (1.0 + poisson)), young / (3.0 * (1.0 - 2.0 * poisson))]
    }
}

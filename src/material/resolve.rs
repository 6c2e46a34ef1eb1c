//! From a model and the values of its parameters to what the solver needs.

use super::elasticity::Elasticity;
use super::{COEFFICIENTS, Kind, Model, Parameter, Values, water, with_model};

/// A material as the solver knows it.
#[derive(Clone, Debug)]
pub(crate) struct Material {
    pub kind: Kind,
    /// In kg/m³.
    pub density: f64,
    /// In N/m.
    pub surface_tension: f64,
    /// The greatest that any of its keys has, if it has keys.
    pub keyed_tension: Option<f64>,
    /// Whether its particles are [resampled](crate::solver::resample).
    pub splits: bool,
    /// Whether they keep their whole [deformation](super::deformation).
    pub has_deformation: bool,
    pub coefficients: [f32; COEFFICIENTS],
    pub initial_log_jp: f32,
    /// Whether its particles carry coefficients of their own.
    pub varies: bool,
    /// These four say which other fields they carry. [`Setup::equip`](crate::solver::Setup::equip) sets them.
    pub has_body: bool,
    pub has_springs: bool,
    pub has_strain_gradient: bool,
    pub has_ancestor: bool,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        super::with_model!(self, M => M::NAME)
    }

    /// Whether it runs, and so can have a surface tension and be split.
    pub fn flows(self) -> bool {
        self.parameters().any(|parameter| parameter.name == Parameter::SURFACE_TENSION.name)
    }

    /// Every key of the model, `density` included.
    pub fn parameters(self) -> impl Iterator<Item = &'static Parameter> {
        std::iter::once(&Parameter::DENSITY).chain(super::with_model!(self, M => M::PARAMETERS))
    }
}

impl Material {
    /// Whether it resists only a change of volume.
    pub fn is_liquid(&self) -> bool {
        with_model!(self.kind, M => !<<M as Model>::Elasticity as Elasticity>::HAS_SHAPE)
    }

    /// See [`Model::IS_SOLID`].
    pub fn is_solid(&self) -> bool {
        with_model!(self.kind, M => M::IS_SOLID)
    }

    /// Whether a push on one part is felt by all of it at once. Then no part [sleeps](crate::solver::sleep) without the rest.
    pub fn sleeps_whole(&self) -> bool {
        self.is_solid() || self.is_liquid() || self.kind == Kind::CamClay
    }

    /// Whether it can move ever so slowly: by flowing, or by starting to topple. Sand and snow either stand or give way.
    pub fn may_creep(&self) -> bool {
        self.sleeps_whole() || self.kind.flows()
    }

    pub fn new(kind: Kind, values: &Values) -> Self {
        let (coefficients, log_jp) =
            super::with_model!(kind, M => (M::coefficients(values), M::initial_log_jp(values)));
        Self {
            kind,
            density: values.get(&Parameter::DENSITY),
            surface_tension: values.find(&Parameter::SURFACE_TENSION).unwrap_or(0.0),
            coefficients: coefficients.map(|value| value as f32),
            initial_log_jp: log_jp as f32,
            keyed_tension: None,
            splits: false,
            has_deformation: false,
            varies: false,
            has_body: false,
            has_springs: false,
            has_strain_gradient: false,
            has_ancestor: false,
        }
    }

    /// Takes the parameters of `other`, which is of the same model.
    pub fn retune(&mut self, other: &Self) {
        (self.density, self.surface_tension) = (other.density, other.surface_tension);
        (self.coefficients, self.initial_log_jp) = (other.coefficients, other.initial_log_jp);
    }

    /// The shares of its particles' shear and volume strain that are kept when it becomes `other`. A material that stiffens
    /// keeps its stress, and so its shape. With its strain it would spring up.
    pub fn strain_kept(&self, other: &Self) -> [f32; 2] {
        [0, 1]
            .map(|k| (self.coefficients[k], other.coefficients[k]))
            .map(|(old, new)| if new > old { old / new } else { 1.0 })
    }

    pub fn is_keyed(&self) -> bool {
        self.keyed_tension.is_some()
    }

    /// At any time, in N/m.
    pub fn greatest_tension(&self) -> f64 {
        self.keyed_tension.unwrap_or(self.surface_tension)
    }

    /// Lets water with a surface tension bear the pull of a surface that is curved as tightly as such cells show.
    pub fn fit_cohesion(&mut self, cell_size: f64) {
        if self.is_liquid() {
            let pull = self.surface_tension / cell_size;
            self.coefficients[water::MOST_DILATION] =
                (pull / f64::from(self.coefficients[1])).min(water::WIDEST_DILATION) as f32;
        }
    }

    /// The largest eigenvalue of the tangent of new material, in Pa.
    pub fn stiffness_at_rest(&self) -> f64 {
        Self::stiffness_of(self.coefficients[0], self.coefficients[1]).into()
    }

    /// The same for these moduli.
    pub fn stiffness_of(shear: f32, bulk: f32) -> f32 {
        f32::max(2.0 * shear, 3.0 * bulk)
    }
}

//! What a constitutive model provides, and what the solver asks of it.

use super::cell::{Cell, Ending, Outcome};
use super::elasticity::{Elasticity, Moduli};
use super::{Parameter, Values};
use crate::math::{Eigen, Mat3, Real, Sym3, dot, symmetric, three};

/// How many numbers describe a material to the kernels. The first two are its shear and bulk moduli.
pub(crate) const COEFFICIENTS: usize = 8;
/// How many of the coefficients, from the first, may differ between the particles of a material.
pub(crate) const VARYING: usize = 4;

/// The bounds on a squared stretch. Past them `f32` can no longer tell a crushed particle from an inverted one.
pub(crate) const SQUARED_STRETCH: [f64; 2] = [1e-3, 1e3];
pub(crate) const LEAST_STRAIN: f64 = SQUARED_STRETCH[0] - 1.0;
pub(crate) const MOST_STRAIN: f64 = SQUARED_STRETCH[1] - 1.0;

/// √(2/3), which turns a uniaxial stress into the norm of its deviator, and a plastic shear into its equivalent strain.
pub(crate) const UNIAXIAL: f64 = 0.816_496_580_927_726;

/// What a piece of material remembers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct State<R> {
    /// `F Fᵀ - I` for the elastic deformation `F`. An isotropic material needs no more of `F`.
    pub strain: Sym3<R>,
    /// The equivalent plastic shear strain so far.
    pub plastic_strain: R,
    /// The logarithm of the volume ratio that is not elastic.
    pub log_jp: R,
}

impl<R: Real> State<R> {
    /// Takes on the Hencky strain `log` in the lanes that `yielded`. The others keep their strain to the bit.
    #[inline(always)]
    pub fn flow_to(&mut self, yielded: R::Mask, log: &Sym3<R>) {
        if R::any(yielded) {
            self.strain = Sym3::select(yielded, log.exp_m1_twice(), self.strain);
        }
    }

    /// Counts plastic flow, given as the norm of the Hencky shear that was lost.
    #[inline(always)]
    pub fn add_plastic_shear(&mut self, shear: R) {
        self.plastic_strain = self.plastic_strain + shear * UNIAXIAL;
    }
}

/// An elasticity, and the return map that keeps it within a yield surface.
pub(crate) trait Model {
    /// The scene's name for the model.
    const NAME: &str;
    /// The scene's keys for the model, beside `density`.
    const PARAMETERS: &[Parameter];
    /// Whether it has a return map. One that has none is spared the traffic for the rest of its [`State`].
    const YIELDS: bool = false;
    /// Whether it holds together, with moduli that never change. Then it has a [strain gradient](super::strain_gradient),
    /// and meets colliders at its particles.
    const IS_SOLID: bool = false;
    /// Whether it parts freely. In a cell, the volume that it has gained must be given back before it bears a load.
    const HAS_GAPS: bool = false;
    /// Whether it has a [`Self::swelling`]. What parts freely needs one, or it loses track of its volume.
    const SWELLS: bool = Self::HAS_GAPS;
    /// Whether sub-cycled particles take their change of [`State::log_jp`] from their cells. One return map for a whole
    /// step would miss most of it.
    const HARDENS_IN_CELLS: bool = false;
    type Elasticity: Elasticity;

    /// Turns the scene's parameters into the form that the kernels use.
    fn coefficients(values: &Values) -> [f64; COEFFICIENTS];

    /// The [`State::log_jp`] of new material.
    fn initial_log_jp(_values: &Values) -> f64 {
        0.0
    }

    /// The elastic moduli at a given [`State::log_jp`].
    #[inline(always)]
    fn moduli<R: Real>(coefficients: &[R; COEFFICIENTS], _log_jp: R) -> Moduli<R> {
        Moduli { shear: coefficients[0], bulk: coefficients[1] }
    }

    /// Lets a trial state flow for `dt` seconds, and gives the Kirchhoff stress that is left.
    #[inline(always)]
    fn return_map<R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, _dt: R) -> Sym3<R> {
        Self::Elasticity::stress(Self::moduli(coefficients, state.log_jp), &state.strain)
    }

    /// The ln volume that it should gain in a step, to make up for its [packing](super::swelling). `shear` is the step's.
    #[inline(always)]
    fn swelling<R: Real>(packing: R, _shear: R, _refill: R) -> R {
        packing.zero()
    }

    /// Two numbers that place a particle's yield surface. A cell gets their means.
    #[inline(always)]
    fn strength<R: Real>(_coefficients: &[R; COEFFICIENTS], state: &State<R>) -> [R; 2] {
        [state.log_jp.zero(); 2]
    }

    /// A cell's mean [`Self::strength`], in the form that [`Self::cell_return_map`] is quickest with. Here and there,
    /// only the coefficients that cannot vary may be used.
    #[inline(always)]
    fn cell_limits<R: Real>(_coefficients: &[R; COEFFICIENTS], strength: [R; 2], _moduli: Moduli<R>) -> [R; 2] {
        strength
    }

    /// [`Self::return_map`] at small strains, for a substep of `dt`.
    #[inline(always)]
    fn cell_return_map<R: Real>(_coefficients: &[R; COEFFICIENTS], _cell: &mut Cell<R>, _dt: R) {}

    #[inline(always)]
    fn cell_outcome<R: Real>(ending: &Ending<R>) -> Outcome<R> {
        ending.of_solid()
    }
}

/// A material's answer to a deformation.
pub(crate) struct Response<R> {
    /// The Kirchhoff stress, in Pa.
    pub stress: Sym3<R>,
    /// A bound on the tangent's largest eigenvalue, in Pa. It sets the speed of sound.
    pub stiffness: R,
}

/// [`Model::return_map`] for any finite trial state: a crushed or torn one is brought back into range first.
#[inline(always)]
pub(crate) fn respond<M: Model, R: Real>(coefficients: &[R; COEFFICIENTS], state: &mut State<R>, dt: R) -> Response<R> {
    state.strain = recover(&state.strain);
    let stress = M::return_map(coefficients, state, dt);
    let moduli = M::Elasticity::tangent_moduli(M::moduli(coefficients, state.log_jp), &stress);
    Response { stress, stiffness: (moduli.bulk * 3.0).max(moduli.shear * 2.0) + M::Elasticity::stiffening(&stress) }
}

#[inline(always)]
fn recover<R: Real>(strain: &Sym3<R>) -> Sym3<R> {
    let [least, most] = [LEAST_STRAIN, MOST_STRAIN];
    if !R::any(strain.norm_squared().above(least * least)) {
        return *strain;
    }
    let sound = strain.shifted(strain.0[0].constant(-least)).is_positive_definite() & strain.trace().below(most);
    if !R::any(!sound) {
        return *strain;
    }
    let eigen = Eigen::of(strain);
    Sym3::select(sound, *strain, eigen.with_values(three!(i => eigen.values[i].at_least(least).at_most(most))))
}

/// The strain after `F ← (I + increment) F`.
#[inline(always)]
pub(crate) fn deform<R: Real>(strain: &Sym3<R>, increment: &Mat3<R>) -> Sym3<R> {
    let a = &increment.0;
    let t = (*increment * strain.full() + *increment).0;
    symmetric!(i, j => strain.at(i, j) + (t[i][j] + t[j][i] + dot(t[i], a[j])))
}

/// Lays out a model's coefficients: `moduli` from 0, those that may vary from 2, and those that may not from 4.
pub(crate) fn lay_out(moduli: [f64; 2], varying: &[f64], common: &[f64]) -> [f64; COEFFICIENTS] {
    let mut all = [0.0; COEFFICIENTS];
    all[..2].copy_from_slice(&moduli);
    all[2..VARYING][..varying.len()].copy_from_slice(varying);
    all[VARYING..][..common.len()].copy_from_slice(common);
    all
}

//! A material in a grid cell, during the substeps of a sub-cycled step.
//!
//! A cell is linearly elastic about the stress that was unloaded to it, and yields by a small-strain return map. Its
//! strain is Green's for the shape and `J - 1` for the volume, so it may turn freely, and it needs no logarithm. The
//! particles keep the true law, and the next step starts from their stress again.

use super::elasticity::{Elasticity, Moduli, VolumePenalty};
use super::model::{deform, respond};
use super::{COEFFICIENTS, Model, State};
use crate::math::{Mat3, Real, Sym3, dot, symmetric, three};

/// A ln volume is kept within this of 0, where the particles' strains have room for it.
pub(crate) const MOST_LOG_VOLUME: f64 = 3.0;

/// What a particle unloads of its material, beside its stress. A cell takes the mean by volume.
#[derive(Clone, Copy)]
pub(crate) struct Properties<R> {
    /// The elastic ln volume.
    pub volume: R,
    /// The ln volume that grains must give back before they bear a load.
    pub gap: R,
    /// Never softer than the true tangent. A cell that is softer than its particles lets them gain energy.
    pub moduli: Moduli<R>,
    /// See [`Model::strength`].
    pub strength: [R; 2],
}

impl<R: Real> Properties<R> {
    #[inline(always)]
    pub fn of<M: Model>(coefficients: &[R; COEFFICIENTS], state: &State<R>, stress: &Sym3<R>) -> Self {
        let mut moduli = M::Elasticity::tangent_moduli(M::moduli(coefficients, state.log_jp), stress);
        if M::Elasticity::HAS_SHAPE {
            moduli.shear = stress.deviator().norm().mul_add(moduli.shear.constant(0.5), moduli.shear);
            moduli.bulk = stress.trace().abs().mul_add(moduli.bulk.constant(1.0 / 3.0), moduli.bulk);
        }
        let volume = log_volume(&state.strain);
        let gap = if M::HAS_GAPS { state.log_jp } else { volume.zero() };
        Self { volume, gap, moduli, strength: M::strength(coefficients, state) }
    }

    #[inline(always)]
    pub fn to_array(self) -> [R; 6] {
        [self.volume, self.gap, self.moduli.shear, self.moduli.bulk, self.strength[0], self.strength[1]]
    }

    #[inline(always)]
    pub fn from_array([volume, gap, shear, bulk, first, second]: [R; 6]) -> Self {
        Self { volume, gap, moduli: Moduli { shear, bulk }, strength: [first, second] }
    }

    /// The ln volume that a cell starts with, its gap included. One that bears any load has no gap to close.
    #[inline(always)]
    pub fn open_volume(&self) -> R {
        self.volume + R::select(self.volume.below(0.0), self.gap.zero(), self.gap)
    }
}

/// The elastic strain of a cell, as its return map sees it.
#[derive(Clone, Copy)]
pub(crate) struct Cell<R> {
    /// The deviator.
    pub shear: Sym3<R>,
    /// The trace.
    pub volume: R,
    /// The plastic strain of the step so far, in the model's own measure.
    pub flow: R,
    /// See [`Model::cell_limits`].
    pub limits: [R; 2],
    pub moduli: Moduli<R>,
}

/// How a cell has been deformed since Unload.
pub(crate) struct Deformation<R> {
    /// The displacement's gradient, `F - I`.
    gradient: Mat3<R>,
    /// Of `F`: they turn a pressure into forces.
    cofactors: Mat3<R>,
    /// `J - 1`.
    pub dilation: R,
}

impl<R: Real> Deformation<R> {
    /// Everything is worked out from `F - I`, which keeps the digits of a small strain.
    #[inline(always)]
    pub fn new(gradient: Mat3<R>) -> Self {
        let (h, minors) = (&gradient.0, gradient.cofactors().0);
        let trace = h[0][0] + h[1][1] + h[2][2];
        let dilation = trace + ((minors[0][0] + minors[1][1] + minors[2][2]) + dot(h[0], minors[0]));
        let cofactors = Mat3(three!(i => three!(j => {
            let skewed = minors[i][j] - h[j][i];
            if i == j { skewed + (trace + 1.0) } else { skewed }
        })));
        Self { gradient, cofactors, dilation }
    }

    /// The deviator of Green's strain.
    #[inline(always)]
    pub fn shear(&self) -> Sym3<R> {
        let (h, half) = (&self.gradient.0, self.dilation.constant(0.5));
        let green: Sym3<R> = symmetric!(i, j => if i == j {
            dot(self.gradient.column(i), self.gradient.column(i)).mul_add(half, h[i][i])
        } else {
            h[0][i].mul_add(h[0][j], h[1][i].mul_add(h[1][j], h[2][i].mul_add(h[2][j], h[i][j] + h[j][i]))) * half
        });
        green.deviator()
    }

    /// The first Piola–Kirchhoff stress of `cell`, in the unit of its moduli.
    #[inline(always)]
    pub fn piola<M: Model>(&self, cell: &Cell<R>) -> Mat3<R> {
        let tension = cell.volume * cell.moduli.bulk;
        if !M::Elasticity::HAS_SHAPE {
            return self.cofactors.scaled(tension);
        }
        let (h, s) = (&self.gradient.0, cell.shear.scaled(cell.moduli.shear + cell.moduli.shear));
        Mat3(three!(i => three!(j => {
            let unturned = self.cofactors.0[i][j].mul_add(tension, s.at(i, j));
            h[i][0].mul_add(s.at(0, j), h[i][1].mul_add(s.at(1, j), h[i][2].mul_add(s.at(2, j), unturned)))
        })))
    }
}

/// A cell at the end of a step.
pub(crate) struct Ending<R> {
    pub cell: Cell<R>,
    /// `J - 1`, less its [swelling](Model::swelling).
    pub dilation: R,
    /// Its [`Cell::volume`] at the start.
    pub first_volume: R,
    /// The mean of its particles' [`Properties::open_volume`].
    pub mean_volume: R,
    /// How far particles that flow should give up their own pressure for the cells', from 0 to 1.
    pub sharing: R,
}

/// What cells do to the volume of their particles, which take the blend by the linear kernel.
///
/// The determinant of a blended `F` would not do: its error, times a stiff bulk modulus, is a pressure that throws
/// material about.
#[derive(Clone, Copy)]
pub(crate) struct Outcome<R> {
    /// A particle's ln volume becomes `kept` times its own, plus `added`.
    pub kept: R,
    pub added: R,
    /// What is added to its [`State::log_jp`], if [`Model::HARDENS_IN_CELLS`].
    pub log_jp: R,
}

impl<R: Real> Ending<R> {
    /// Particles gain `change` in ln volume, and give up `share` of their own pressure.
    #[inline(always)]
    pub fn outcome(&self, change: R, share: R) -> Outcome<R> {
        Outcome { kept: -share + 1.0, added: share.mul_add(self.mean_volume, change), log_jp: change.zero() }
    }

    /// For a solid. Its particles keep their own pressure, or it would creep.
    #[inline(always)]
    pub fn of_solid(&self) -> Outcome<R> {
        self.outcome(self.dilation.at_least(-0.95).ln_1p(), self.dilation.zero())
    }

    /// For what yields at a constant volume, and counts its plastic shear in [`Cell::flow`]. It is solid until it flows.
    #[inline(always)]
    pub fn of_paste(&self) -> Outcome<R> {
        let flowing = self.cell.flow / (self.cell.flow + self.cell.shear.norm()).at_least(1e-18);
        self.outcome(self.dilation.at_least(-0.95).ln_1p(), self.sharing * flowing)
    }

    /// For what has gaps. A particle's own pressure would be the noise in its gap times the bulk modulus.
    #[inline(always)]
    pub fn of_loose_material(&self) -> Outcome<R> {
        self.outcome(self.dilation, self.sharing)
    }
}

#[inline(always)]
fn log_volume<R: Real>(strain: &Sym3<R>) -> R {
    strain.determinant_excess().at_least(-0.9999).ln_1p() * 0.5
}

/// Takes a particle through a step of `dt` in which its cells moved with `gradient`, and gives its stress and stiffness.
#[inline(always)]
pub(crate) fn follow_cells<M: Model, R: Real>(
    coefficients: &[R; COEFFICIENTS],
    state: &mut State<R>,
    (gradient, outcome): (&Mat3<R>, &Outcome<R>),
    dt: R,
) -> super::model::Response<R> {
    let elastic = log_volume(&state.strain);
    let own = if M::HAS_GAPS { elastic + state.log_jp } else { elastic };
    let mut volume = own.mul_add(outcome.kept, outcome.added).at_least(-MOST_LOG_VOLUME).at_most(MOST_LOG_VOLUME);
    if M::Elasticity::HAS_SHAPE {
        if M::HAS_GAPS {
            // The tension that cohesion bears is no gap.
            state.log_jp = (volume - elastic.at_least(0.0)).at_least(0.0);
            volume = volume - state.log_jp;
        }
        let strain = deform(&state.strain, gradient);
        let growth = ((volume - log_volume(&strain)) * (2.0 / 3.0)).exp_m1();
        state.strain = strain + strain.shifted(dt.constant(1.0)).scaled(growth);
    } else {
        state.strain = VolumePenalty::strain_of((volume * 2.0).exp_m1());
    }
    if !M::HARDENS_IN_CELLS {
        return respond::<M, R>(coefficients, state, dt);
    }
    let log_jp = state.log_jp + outcome.log_jp;
    state.log_jp = log_jp;
    let response = respond::<M, R>(coefficients, state, dt);
    state.log_jp = log_jp;
    response
}

//! The state of one material in a pack of cells, and what each model does with it.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use super::stencil::Batch;
use crate::backend::cpu::simd::{Lanes, Native, PACK};
use crate::backend::cpu::unload::quadrature as slot;
use crate::material::cell::{Cell, Deformation, Ending, Properties};
use crate::material::elasticity::{Elasticity, Moduli};
use crate::material::swelling::shear_of;
use crate::material::{COEFFICIENTS, Material, Model};
use crate::math::{Mat3, Real, Sym3, entry, symmetric, three};
use crate::solver::subcycle::Round;

/// Two rows of cells.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pack {
    /// The elastic strain, less the strain since Unload. So it changes only where the material yields.
    shear: [Lanes; 6],
    volume: Lanes,
    /// Times a quarter of the volume, in the solver's units. They are zero in an empty cell.
    moduli: [Lanes; 2],
    /// The ln volume that it gains over the step.
    swelling: Lanes,
    limits: [Lanes; 2],
    flow: Lanes,
}

/// What a [`Pack`] needs only at the end of the step.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Origin {
    first_volume: Lanes,
    mean_volume: Lanes,
}

/// What a pack starts from.
#[derive(Default)]
pub(super) struct Unloaded {
    /// The stress, and then the [`slot`]s, all weighted by volume.
    pub sums: [Lanes; 16],
    pub packing: Lanes,
}

#[inline(always)]
fn coefficients<S: Simd>(simd: S, material: &Material) -> [Native<S>; COEFFICIENTS] {
    let mut all = [Native::splat(simd, 0.0); COEFFICIENTS];
    for (lanes, &coefficient) in all.iter_mut().zip(&material.coefficients) {
        *lanes = Native::splat(simd, coefficient);
    }
    all
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes, lane: usize) -> Native<S> {
    Native::load(simd, &lanes.0[lane..])
}

#[inline(always)]
fn gradient<S: Simd>(simd: S, batch: &Batch, cell: usize) -> Mat3<Native<S>> {
    Mat3(three!(i => three!(j => Native::load(simd, batch.entry(i, j, cell)))))
}

#[inline(always)]
fn dilation<S: Simd, M: Model>(
    simd: S,
    deformation: &Deformation<Native<S>>,
    batch: &mut Batch,
    cell: usize,
) -> Native<S> {
    if M::Elasticity::HAS_SHAPE {
        deformation.dilation
    } else {
        deformation.dilation + Native::load(simd, batch.scalars(cell))
    }
}

impl Pack {
    /// `batch` starts with the gradient of the displacement that the unloaded velocities would make.
    #[inline(always)]
    pub fn new<S: Simd, M: Model>(
        simd: S,
        material: &Material,
        (unloaded, batch): (&Unloaded, &Batch),
        [stress_scale, refill]: [f32; 2],
    ) -> (Self, Origin) {
        let (mut pack, mut origin) = (Self::zeroed(), Origin::zeroed());
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let volume = load(simd, &unloaded.sums[8 + slot::VOLUME], lane);
            let per_volume = Native::select(volume.above(0.0), volume.recip(), volume.zero());
            let stress: Sym3<_> = symmetric!(i, j => load(simd, &unloaded.sums[entry(i, j)], lane) * per_volume);
            let mut means = [volume; 6];
            for (mean, sum) in means.iter_mut().zip(&unloaded.sums[8 + slot::PROPERTIES..]) {
                *mean = load(simd, sum, lane) * per_volume;
            }
            let properties = Properties::from_array(means);
            let moduli =
                Moduli { shear: properties.moduli.shear.at_least(1e-6), bulk: properties.moduli.bulk.at_least(1e-6) };
            let shear = stress.deviator().scaled((moduli.shear * 2.0).recip());
            let first_volume = stress.trace() / (moduli.bulk * 3.0) + (properties.open_volume() - properties.volume);

            let packing = load(simd, &unloaded.packing, lane) * (properties.volume.at_most(0.0) + properties.gap).exp();
            let swelling = M::swelling(packing, shear_of(&gradient(simd, batch, lane)), Native::splat(simd, refill));
            let (weight, limits) = (
                volume * f64::from(0.25 * stress_scale),
                M::cell_limits(&coefficients(simd, material), properties.strength, moduli),
            );

            for (lanes, value) in pack.shear.iter_mut().zip(shear.0) {
                value.store(&mut lanes.0[lane..]);
            }
            first_volume.store(&mut pack.volume.0[lane..]);
            (moduli.shear * weight).store(&mut pack.moduli[0].0[lane..]);
            (moduli.bulk * weight).store(&mut pack.moduli[1].0[lane..]);
            swelling.store(&mut pack.swelling.0[lane..]);
            limits[0].store(&mut pack.limits[0].0[lane..]);
            limits[1].store(&mut pack.limits[1].0[lane..]);
            first_volume.store(&mut origin.first_volume.0[lane..]);
            properties.open_volume().store(&mut origin.mean_volume.0[lane..]);
        }
        (pack, origin)
    }

    /// The trial state after `shear` and `dilation` since Unload.
    #[inline(always)]
    fn cell<S: Simd>(&self, simd: S, lane: usize, shear: &Sym3<Native<S>>, dilation: Native<S>) -> Cell<Native<S>> {
        Cell {
            shear: symmetric!(i, j => load(simd, &self.shear[entry(i, j)], lane) + shear.at(i, j)),
            volume: load(simd, &self.volume, lane) + dilation,
            flow: load(simd, &self.flow, lane),
            limits: [load(simd, &self.limits[0], lane), load(simd, &self.limits[1], lane)],
            moduli: Moduli { shear: load(simd, &self.moduli[0], lane), bulk: load(simd, &self.moduli[1], lane) },
        }
    }

    /// Turns the gradients in `batch` into stresses.
    #[inline(always)]
    pub fn respond<S: Simd, M: Model>(
        simd: S,
        packs: &mut [Self],
        material: &Material,
        batch: &mut Batch,
        round: Round,
    ) {
        let coefficients = coefficients(simd, material);
        let (dt, progress) = (Native::splat(simd, round.flow), Native::splat(simd, round.progress));
        for (first, pack) in (0..super::stencil::BATCH * 8).step_by(PACK).zip(packs) {
            for lane in (0..PACK).step_by(S::f32s::LEN) {
                let deformation = Deformation::new(gradient(simd, batch, first + lane));
                let shear = deformation.shear();
                let swelling = load(simd, &pack.swelling, lane) * progress;
                let dilation = dilation::<S, M>(simd, &deformation, batch, first + lane) - swelling;
                let mut cell = pack.cell(simd, lane, &shear, dilation);
                M::cell_return_map(&coefficients, &mut cell, dt);
                if M::YIELDS && M::Elasticity::HAS_SHAPE {
                    for (lanes, value) in pack.shear.iter_mut().zip((cell.shear - shear).0) {
                        value.store(&mut lanes.0[lane..]);
                    }
                }
                if M::YIELDS && !M::HAS_GAPS {
                    (cell.volume - dilation).store(&mut pack.volume.0[lane..]);
                    cell.flow.store(&mut pack.flow.0[lane..]);
                }
                if !M::Elasticity::HAS_SHAPE {
                    (cell.volume * cell.moduli.bulk).store(batch.scalars(first + lane));
                }
                let stress = deformation.piola::<M>(&cell).0;
                three!(i => three!(j => stress[i][j].store(batch.entry_mut(i, j, first + lane))));
            }
        }
    }

    /// The cells' [`Outcome`](crate::material::cell::Outcome)s, and 1 for each that is not empty. `batch` starts with
    /// their last gradients.
    #[inline(always)]
    pub fn end<S: Simd, M: Model>(&self, simd: S, origin: &Origin, batch: &mut Batch, sharing: f32) -> [Lanes; 4] {
        let mut all = [Lanes::default(); 4];
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let deformation = Deformation::new(gradient(simd, batch, lane));
            let dilation = dilation::<S, M>(simd, &deformation, batch, lane) - load(simd, &self.swelling, lane);
            let cell = self.cell(simd, lane, &deformation.shear(), dilation);
            let outcome = M::cell_outcome(&Ending {
                cell,
                dilation,
                first_volume: load(simd, &origin.first_volume, lane),
                mean_volume: load(simd, &origin.mean_volume, lane),
                sharing: Native::splat(simd, sharing),
            });
            let values = [outcome.kept, outcome.added, outcome.log_jp, dilation.constant(1.0)];
            for (lanes, value) in all.iter_mut().zip(values) {
                Native::select(cell.moduli.bulk.above(0.0), value, value.zero()).store(&mut lanes.0[lane..]);
            }
        }
        all
    }
}

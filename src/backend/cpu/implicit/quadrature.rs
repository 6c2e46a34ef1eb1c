//! The cells' quadrature points: one for each material in a cell (paper, "Material Mixture").

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::rows::Rows;
use crate::backend::cpu::bin::{Bin, EDGE, Extent};
use crate::backend::cpu::grid::{NODES, Source, materials_among};
use crate::backend::cpu::row::{Row, load, recip_or_zero, stored};
use crate::backend::cpu::simd::{Eight, outlined, transpose};
use crate::backend::cpu::unload::quadrature as slot;
use crate::material::elasticity::Elasticity;
use crate::material::model::{Response, deform, respond};
use crate::material::tangent::{TANGENT_ENTRIES, Tangent, pull_back, tangent_entry};
use crate::material::{COEFFICIENTS, Material, Model, State, VARYING, with_model};
use crate::math::{Eigen, Mat3, Real, Sym3, Wide, entry, symmetric};

/// One material in one row of cells, at the start of the step.
#[derive(Clone, Copy)]
pub(super) struct Quadrature {
    pub row: u32,
    pub material: u32,
    volume: Eight,
    /// The rotation-free strain that carries the unloaded stress.
    strain: [Eight; 6],
    plastic_strain: Eight,
    log_jp: Eight,
    coefficients: [Eight; VARYING],
}

/// The quadratures of one block, in order of row.
#[inline(always)]
pub(super) fn gather<S: Simd>(
    simd: S,
    block: u32,
    sources: &[Source],
    bins: &[Bin],
    materials: &[Material],
    rows: &Rows,
) -> Vec<Quadrature> {
    let mut quadratures = Vec::new();
    if rows.blocks[block as usize].0 == 0 {
        return quadratures;
    }
    for material in materials_among(sources, bins) {
        let mut sums = [[Eight::default(); 2]; NODES];
        for source in sources.iter().filter(|source| bins[source.bin as usize].material == material) {
            let tile = &bins[source.bin as usize].sums;
            let centres = tile.centres.shifted(source.shift);
            let part = centres.intersection(Extent::BLOCK);
            for row in part.rows() {
                let unloaded = tile.quadrature[centres.index(row)..][..part.width()].as_flattened();
                for (sum, value) in sums[Extent::BLOCK.index(row)..].as_flattened_mut().iter_mut().zip(unloaded) {
                    sum.add(value.load(simd));
                }
            }
        }
        for (row, cells) in (0..).zip(sums.chunks_exact(EDGE as usize)) {
            let row = rows.number(block, row);
            if row > 0 && cells.iter().any(|cell| cell[1].0[slot::VOLUME] > 0.0) {
                quadratures.push(Quadrature::new(simd, row, material, &materials[material as usize], cells));
            }
        }
    }
    quadratures.sort_by_key(|quadrature| quadrature.row);
    quadratures
}

/// The methods that depend on the model stay out of line, so that their callers are compiled once.
impl Quadrature {
    #[inline(never)]
    fn new<S: Simd>(simd: S, row: u32, number: u32, material: &Material, cells: &[[Eight; 2]]) -> Self {
        with_model!(material.kind, M => outlined!(simd => {
            Self::reconstruct::<S, M>(simd, row, number, material, cells)
        }))
    }

    /// Volume times the energy's derivative by the step's `increment`, and volume times the stiffness.
    #[inline(never)]
    pub fn force<S: Simd>(
        &self,
        simd: S,
        material: &Material,
        increment: &Mat3<Row<S>>,
        dt: f32,
    ) -> (Mat3<Row<S>>, Row<S>) {
        with_model!(material.kind, M => outlined!(simd => {
            let (volume, increment) = self.occupied(simd, increment);
            let (_, response) = self.trial::<S, M>(simd, material, &increment, dt);
            (response.stress.scaled(volume).full() * pull_back(&increment), response.stiffness * volume)
        }))
    }

    /// Adds `scale` times volume times the energy's second derivative, made positive.
    #[inline(never)]
    pub fn add_tangent<S: Simd>(
        &self,
        simd: S,
        material: &Material,
        increment: &Mat3<Row<S>>,
        (dt, scale): (f32, f32),
        sum: &mut [Eight; TANGENT_ENTRIES],
    ) {
        let tangent = with_model!(material.kind, M => outlined!(simd => {
            let (_, increment) = self.occupied(simd, increment);
            let (state, _) = self.trial::<S, M>(simd, material, &increment, dt);
            let eigen = Eigen::of(&state.strain);
            let moduli = M::moduli(&self.all_coefficients(simd, material), state.log_jp);
            Tangent::new(&eigen, &<M as Model>::Elasticity::principal(moduli, eigen.values), &pull_back(&increment))
        }));
        outlined!(simd => {
            let (tangent, volume) = (tangent.projected(), load(simd, &self.volume));
            for a in 0..9 {
                let column = tangent.column(a / 3, a % 3).scaled(volume * f64::from(scale));
                for (sum, value) in sum[tangent_entry(a, 0)..][..=a].iter_mut().zip(column.0.as_flattened()) {
                    sum.add(value.0);
                }
            }
        });
    }

    #[inline(always)]
    fn reconstruct<S: Simd, M: Model>(
        simd: S,
        row: u32,
        number: u32,
        material: &Material,
        cells: &[[Eight; 2]],
    ) -> Self {
        let mut channels = [[f32x8::splat(simd, 0.0); 8]; 2];
        for (half, channels) in channels.iter_mut().enumerate() {
            for (lanes, cell) in channels.iter_mut().zip(cells) {
                *lanes = cell[half].load(simd);
            }
            *channels = transpose(*channels);
        }
        let volume = Wide::new(channels[1][slot::VOLUME]);
        let per_volume = recip_or_zero(volume);
        let stress = symmetric!(i, j => Wide::new(channels[0][entry(i, j)]) * per_volume);
        let log_jp = Wide::new(channels[1][slot::LOG_JP]) * per_volume;
        let [volume_out, plastic_strain, log_jp_out] =
            stored([volume, Wide::new(channels[1][slot::PLASTIC_STRAIN]) * per_volume, log_jp]);
        let mut coefficients = [Eight::default(); VARYING];
        for (k, coefficient) in coefficients.iter_mut().enumerate() {
            let (common, own) =
                (Row::splat(simd, material.coefficients[k]), Wide::new(channels[1][slot::COEFFICIENTS + k]));
            coefficient.store(
                if material.varies { Row::select(volume.above(0.0), own * per_volume, common) } else { common }.0,
            );
        }
        let strain = Default::default();
        let mut new = Self {
            row,
            material: number,
            volume: volume_out,
            strain,
            plastic_strain,
            log_jp: log_jp_out,
            coefficients,
        };
        new.strain = stored(
            M::Elasticity::strain_from_stress(M::moduli(&new.all_coefficients(simd, material), log_jp), &stress).0,
        );
        new
    }

    #[inline(always)]
    fn all_coefficients<S: Simd>(&self, simd: S, material: &Material) -> [Row<S>; COEFFICIENTS] {
        let mut all = [Row::splat(simd, 0.0); COEFFICIENTS];
        for (k, value) in all.iter_mut().enumerate() {
            *value = if k < VARYING {
                load(simd, &self.coefficients[k])
            } else {
                Row::splat(simd, material.coefficients[k])
            };
        }
        all
    }

    /// The volume, and the increment with zeros for the empty cells, whose corners may have no velocity.
    #[inline(always)]
    fn occupied<S: Simd>(&self, simd: S, increment: &Mat3<Row<S>>) -> (Row<S>, Mat3<Row<S>>) {
        let volume = load(simd, &self.volume);
        (volume, increment.scaled(Row::select(volume.above(0.0), volume.constant(1.0), volume.zero())))
    }

    /// The state at the end of the step. Each iteration starts from the same history (paper, "Fixed-Point Plasticity").
    #[inline(always)]
    fn trial<S: Simd, M: Model>(
        &self,
        simd: S,
        material: &Material,
        increment: &Mat3<Row<S>>,
        dt: f32,
    ) -> (State<Row<S>>, Response<Row<S>>) {
        let base: Sym3<_> = symmetric!(i, j => load(simd, &self.strain[entry(i, j)]));
        let (plastic_strain, log_jp) = (load(simd, &self.plastic_strain), load(simd, &self.log_jp));
        let mut state = State { strain: deform(&base, increment), plastic_strain, log_jp };
        let response = respond::<M, _>(&self.all_coefficients(simd, material), &mut state, Row::splat(simd, dt));
        (state, response)
    }
}

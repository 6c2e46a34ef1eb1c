//! The cells between two planes of nodes, material by material.

use std::cell::RefCell;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};
use glam::IVec3;

use super::cells::{Origin, Pack, Unloaded};
use super::nodes::Nodes;
use super::rows::Rows;
use super::springs::Springs;
use super::stencil::{BATCH, Batch, mean};
use crate::backend::cpu::bin::{Bin, EDGE, Extent};
use crate::backend::cpu::grid::{Grid, materials_among};
use crate::backend::cpu::simd::{Eight, Lanes, interleave_into, outlined, transpose_pack};
use crate::backend::cpu::unload::quadrature as slot;
use crate::material::{Material, with_model};
use crate::math::three;
use crate::solver::blocks::body_of;
use crate::solver::collision::glue::{Bond, FUSED_SHARE};
use crate::solver::subcycle::{Round, sharing};
use crate::solver::{Setup, Step};

/// For each cell of a row, what was unloaded to it.
type RowSums = [Lanes; 8];

thread_local! {
    /// All zeros between planes.
    static SUMS: RefCell<Vec<RowSums>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
pub(super) struct CellPlane {
    materials: Vec<Cells>,
    pub springs: Springs,
}

/// The rows of a plane that hold one material.
#[derive(Default)]
struct Cells {
    material: u32,
    /// See [`Rows::corners`]. There are two for each pack.
    rows: Vec<[u32; 4]>,
    /// In a liquid, whether each has a node with a [support](super::supports). Otherwise this is empty.
    supported: Vec<bool>,
    /// If any body is fused, the greatest stress on a joint in each so far, times a quarter of the volume.
    joint_stresses: Vec<Eight>,
    packs: Vec<Pack>,
    origins: Vec<Origin>,
    /// For each row of nodes, at the end of the step.
    outcomes: Vec<[Eight; 3]>,
}

impl CellPlane {
    /// The displacements of `nodes` are those that their unloaded velocities would make.
    #[inline(always)]
    pub fn begin<S: Simd>(
        &mut self,
        simd: S,
        (grid, bins): (&Grid, &[Bin]),
        rows: [&Rows; 2],
        nodes: &[Nodes],
        setup: &Setup,
        step: Step,
    ) {
        let sources = if rows[0].len() > 1 { &grid.sources[rows[0].blocks.clone()] } else { &[] };
        let materials = materials_among(sources.iter().flatten(), bins);
        self.materials.resize_with(materials.len(), Cells::default);
        let (mut sums, has_fused) = (SUMS.take(), grid.bonds.iter().any(Bond::is_of_fused_body));
        sums.resize(sums.len().max(rows[0].len()), RowSums::default());
        for (cells, material) in self.materials.iter_mut().zip(materials) {
            cells.material = material;
            gather(simd, (grid, bins), rows[0], material, &mut sums);
            cells.list(grid, rows, &sums);
            cells.find_supported(nodes, setup);
            cells.joint_stresses = vec![Eight::default(); if has_fused { cells.rows.len() } else { 0 }];
            cells.fill(simd, &mut sums, nodes, setup, step);
        }
        SUMS.set(sums);
        self.springs.begin((grid, bins), rows, nodes, step.substep());
    }

    /// Strains the cells, and adds their forces to the nodes.
    #[inline(always)]
    pub fn push<S: Simd>(
        &mut self,
        simd: S,
        [below, above]: &mut [Nodes; 2],
        setup: &Setup,
        batch: &mut Batch,
        (round, dt): (Round, f32),
    ) {
        if !self.springs.is_empty() {
            self.springs.push(simd, [below, above], round, dt);
        }
        for cells in &mut self.materials {
            let material = &setup.materials[cells.material as usize];
            let mut supported = cells.supported.chunks(BATCH);
            let mut joint_stresses = cells.joint_stresses.chunks_mut(BATCH).take_while(|_| round.weighs_fused);
            for (rows, packs) in cells.rows.chunks(BATCH).zip(cells.packs.chunks_mut(BATCH / 2)) {
                let supported = supported.next();
                batch.take_gradients(simd, [&below.displacement, &above.displacement], rows);
                if let Some(chosen) = supported {
                    batch.take_means(simd, [&below.supports.dilation, &above.supports.dilation], rows, chosen);
                }
                respond(simd, packs, material, batch, round);
                if let Some(greatest) = joint_stresses.next() {
                    batch.weigh_joints(simd, greatest);
                }
                batch.add_forces(simd, [&mut below.force_from_above, &mut above.force_from_below], rows);
                if let Some(chosen) = supported {
                    let tensions = [&mut below.supports.tension_from_above[..], &mut above.supports.tension_from_below];
                    batch.add_scalars(simd, tensions, rows, chosen);
                }
            }
        }
    }

    /// Works out the outcomes, and gives the bits of the largest component of a cell's move. So a NaN is the largest.
    #[inline(always)]
    pub fn end<S: Simd>(&mut self, simd: S, nodes: &[Nodes], setup: &Setup, step: Step) -> u32 {
        let (mut batch, mut longest) = (Batch::default(), u32x8::splat(simd, 0));
        let displacements = [&nodes[0].displacement, &nodes[1].displacement];
        for cells in &mut self.materials {
            let material = &setup.materials[cells.material as usize];
            let mut supported = cells.supported.chunks(2);
            for ((rows, pack), origin) in cells.rows.chunks(2).zip(&cells.packs).zip(&cells.origins) {
                batch.take_gradients(simd, displacements, rows);
                if let Some(chosen) = supported.next() {
                    batch.take_means(simd, [&nodes[0].supports.dilation, &nodes[1].supports.dilation], rows, chosen);
                }
                let outcomes = end(simd, (pack, origin), material, &mut batch, sharing(step));
                let outcomes: &[[Eight; 2]; 4] = bytemuck::cast_ref(&outcomes);
                for (half, &corners) in rows.iter().enumerate() {
                    cells.outcomes[corners[0] as usize] = three!(k => outcomes[k][half]);
                    three!(i => {
                        let shift = mean(simd, [&displacements[0][i], &displacements[1][i]], corners);
                        longest = longest.max((shift * outcomes[3][half].load(simd)).abs().to_bits());
                    });
                }
            }
        }
        longest.reduce_max()
    }

    /// The bond of each fused body that a row has overloaded in the step. `rows` are the plane's.
    pub fn overloaded(&self, grid: &Grid, rows: &Rows, setup: &Setup) -> impl Iterator<Item = usize> {
        let weighed = self.materials.iter().flat_map(|cells| cells.rows.iter().zip(&cells.joint_stresses));
        weighed.filter_map(|(corners, stresses)| {
            let block = grid.blocks.coordinates.get(rows.places[corners[0] as usize].0 as usize)?;
            let bond = Bond::find(&grid.bonds, [body_of(*block); 2])?;
            let most = grid.bonds[bond].glue * setup.stress_scale() * FUSED_SHARE / 4.0;
            stresses.0.iter().any(|stress| *stress > most).then_some(bond)
        })
    }

    /// Copies a material's outcomes in a row to the start of `cells`.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, material: u32, row: usize, cells: &mut [[f32; 4]]) {
        if let Some(own) = self.materials.iter().find(|cells| cells.material == material) {
            interleave_into(three!(k => own.outcomes[row][k].load(simd)), cells);
        }
    }
}

/// Adds up what the bins of a material have unloaded to the cells of a plane.
#[inline(always)]
fn gather<S: Simd>(simd: S, (grid, bins): (&Grid, &[Bin]), rows: &Rows, material: u32, sums: &mut [RowSums]) {
    let z = rows.z as i32;
    let plane = Extent { low: IVec3::new(0, 0, z), high: IVec3::new(EDGE - 1, EDGE - 1, z) };
    for block in rows.blocks.clone().filter(|&block| !grid.reached[block].intersection(plane).is_empty()) {
        for source in grid.sources[block].iter().filter(|source| bins[source.bin as usize].material == material) {
            let tile = &bins[source.bin as usize].sums;
            let centres = tile.centres.shifted(source.shift);
            let part = centres.intersection(plane);
            for first in part.rows() {
                let row = rows.number(block as u32, first.y as usize) as usize;
                if row > 0 {
                    let unloaded = tile.quadrature[centres.index(first)..][..part.width()].as_flattened();
                    let sums: &mut [Eight] = bytemuck::cast_slice_mut(&mut sums[row][first.x as usize..]);
                    for (sum, value) in sums.iter_mut().zip(unloaded) {
                        sum.add(value.load(simd));
                    }
                }
            }
        }
    }
}

impl Cells {
    fn list(&mut self, grid: &Grid, [rows, above]: [&Rows; 2], sums: &[RowSums]) {
        let is_filled = |cell: &Lanes| cell.0[8 + slot::VOLUME] > 0.0;
        // A row's first nodes get forces from the last cell of the row before.
        let is_needed = |row: &usize| sums[*row].iter().any(is_filled) || is_filled(&sums[row - 1][7]);
        self.rows.clear();
        self.rows.extend((1..rows.len()).filter(is_needed).map(|row| rows.corners(grid, above, row)));
        self.rows.resize(self.rows.len().next_multiple_of(2), [0; 4]);
        self.outcomes.clear();
        self.outcomes.resize(rows.len(), Default::default());
    }

    fn find_supported(&mut self, nodes: &[Nodes], setup: &Setup) {
        self.supported.clear();
        if setup.materials[self.material as usize].is_liquid() {
            let is_supported = |corners: &[u32; 4]| (0..4).any(|k| nodes[k / 2].supports.reach(corners[k]));
            self.supported.extend(self.rows.iter().map(is_supported));
        }
    }

    /// Makes the packs, and zeroes `sums`.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, sums: &mut [RowSums], nodes: &[Nodes], setup: &Setup, step: Step) {
        let (material, mut batch, mut unloaded) =
            (&setup.materials[self.material as usize], Batch::default(), Unloaded::default());
        self.packs.clear();
        self.packs.reserve_exact(self.rows.len() / 2);
        self.origins.clear();
        self.origins.reserve_exact(self.rows.len() / 2);
        for rows in self.rows.chunks(2) {
            let mut cells = [RowSums::default(); 2];
            for (half, &corners) in rows.iter().enumerate() {
                cells[half] = std::mem::take(&mut sums[corners[0] as usize]);
                let packing: f32x8<S> = mean(simd, [&nodes[0].packing, &nodes[1].packing], corners);
                packing.store_slice(&mut unloaded.packing.0[8 * half..][..8]);
            }
            transpose_pack(simd, bytemuck::cast_ref(&cells), &mut unloaded.sums);
            batch.take_gradients(simd, [&nodes[0].displacement, &nodes[1].displacement], rows);
            let (pack, origin) = begin(simd, material, (&unloaded, &batch), [setup.stress_scale(), step.refill()]);
            self.packs.push(pack);
            self.origins.push(origin);
        }
    }
}

// What depends on the model stays out of line, so that its callers are compiled once.

#[inline(never)]
fn begin<S: Simd>(simd: S, material: &Material, from: (&Unloaded, &Batch), scales: [f32; 2]) -> (Pack, Origin) {
    with_model!(material.kind, M => outlined!(simd => Pack::new::<S, M>(simd, material, from, scales)))
}

#[inline(never)]
fn respond<S: Simd>(simd: S, packs: &mut [Pack], material: &Material, batch: &mut Batch, round: Round) {
    with_model!(material.kind, M => outlined!(simd => Pack::respond::<S, M>(simd, packs, material, batch, round)));
}

#[inline(never)]
fn end<S: Simd>(
    simd: S,
    (pack, origin): (&Pack, &Origin),
    material: &Material,
    batch: &mut Batch,
    sharing: f32,
) -> [Lanes; 4] {
    with_model!(material.kind, M => outlined!(simd => pack.end::<S, M>(simd, origin, batch, sharing)))
}

//! The finite element stencil between a row of cells and the four rows of nodes at their corners.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::backend::cpu::row::Row;
use crate::backend::cpu::simd::{Eight, Lanes, PACK, outlined};
use crate::math::{symmetric, three};
use crate::solver::collision::glue::joint_stress;

/// The rows of cells in a [`Batch`].
pub(super) const BATCH: usize = 16;

/// A number for each node of a plane, with a row to spare at the end.
#[derive(Default)]
pub(super) struct Scalars(pub Vec<Eight>);

impl Scalars {
    pub fn reset(&mut self, rows: usize) {
        self.0.clear();
        self.0.resize(rows + 1, Eight::default());
    }

    /// A row, and the nodes that are one further along x.
    #[inline(always)]
    fn edge<S: Simd>(&self, simd: S, row: u32) -> [f32x8<S>; 2] {
        let floats: &[f32] = bytemuck::cast_slice(&self.0[row as usize..row as usize + 2]);
        [f32x8::from_slice(simd, &floats[..8]), f32x8::from_slice(simd, &floats[1..9])]
    }
}

/// Four times the gradient at a row of cells, from the values in the planes below and above it.
#[inline(always)]
pub(super) fn differences<S: Simd>(simd: S, [below, above]: [&Scalars; 2], corners: [u32; 4]) -> [f32x8<S>; 3] {
    let (a, b) = (below.edge(simd, corners[0]), below.edge(simd, corners[1]));
    let (c, d) = (above.edge(simd, corners[2]), above.edge(simd, corners[3]));
    // Along the four diagonals, which leaves no round-off from a uniform value.
    let (p, q, r, s) = (d[1] - a[0], d[0] - a[1], b[1] - c[0], b[0] - c[1]);
    [(p - q) + (r - s), (p + q) + (r + s), (p + q) - (r + s)]
}

#[inline(always)]
pub(super) fn mean<S: Simd>(simd: S, [below, above]: [&Scalars; 2], corners: [u32; 4]) -> f32x8<S> {
    let (a, b) = (below.edge(simd, corners[0]), below.edge(simd, corners[1]));
    let (c, d) = (above.edge(simd, corners[2]), above.edge(simd, corners[3]));
    (((a[0] + a[1]) + (b[0] + b[1])) + ((c[0] + c[1]) + (d[0] + d[1]))) * 0.125
}

/// A matrix for each cell in some rows, entry by entry: first the displacement's gradient, and then the stress.
///
/// The stencil fills and empties it a row at a time. In between, the material works on vectors of any width.
#[derive(Default)]
pub(super) struct Batch {
    matrices: [[Entry; 3]; 3],
    /// In a liquid, first the dilation from [supports](super::supports), and then the tension.
    scalars: Entry,
}

type Entry = [Lanes; 1 + BATCH * 8 / PACK];

impl Batch {
    /// The first pack is the last of the batch before, so that every cell has one before it.
    const START: usize = PACK;

    /// An entry, from cell number `cell` on.
    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize, cell: usize) -> &[f32] {
        &bytemuck::cast_slice(&self.matrices[i][j])[Self::START + cell..]
    }

    #[inline(always)]
    pub fn entry_mut(&mut self, i: usize, j: usize, cell: usize) -> &mut [f32] {
        &mut bytemuck::cast_slice_mut(&mut self.matrices[i][j])[Self::START + cell..]
    }

    #[inline(always)]
    pub fn take_gradients<S: Simd>(&mut self, simd: S, [below, above]: [&[Scalars; 3]; 2], rows: &[[u32; 4]]) {
        for (row, &corners) in (0..BATCH).zip(rows) {
            three!(i => {
                let differences = differences(simd, [&below[i], &above[i]], corners);
                three!(j => (differences[j] * 0.25).store_slice(&mut self.entry_mut(i, j, 8 * row)[..8]))
            });
        }
    }

    /// Adds the forces of its stresses to the nodes. The stresses have been multiplied by a quarter of the volume.
    #[inline(always)]
    pub fn add_forces<S: Simd>(&mut self, simd: S, [below, above]: [&mut [[Eight; 3]]; 2], rows: &[[u32; 4]]) {
        for (row, corners) in (0..BATCH).zip(rows) {
            let sums = three!(i => three!(j => {
                let floats = &bytemuck::cast_slice(&self.matrices[i][j])[Self::START + 8 * row - 1..][..9];
                let (left, own) = (f32x8::from_slice(simd, &floats[..8]), f32x8::from_slice(simd, &floats[1..]));
                if j == 0 { own - left } else { own + left }
            }));
            let (near, far) = (three!(i => sums[i][0] + sums[i][1]), three!(i => sums[i][0] - sums[i][1]));
            add(&mut below[corners[0] as usize], three!(i => near[i] + sums[i][2]));
            add(&mut below[corners[1] as usize], three!(i => far[i] + sums[i][2]));
            add(&mut above[corners[2] as usize], three!(i => near[i] - sums[i][2]));
            add(&mut above[corners[3] as usize], three!(i => far[i] - sums[i][2]));
        }
        // After the last batch of a material, that cell is empty.
        self.matrices.as_flattened_mut().iter_mut().for_each(|entry| Self::carry(entry, rows.len()));
    }

    /// Raises each row's entry in `greatest` to the [`joint_stress`] of its cells' stresses.
    #[inline(never)]
    pub fn weigh_joints<S: Simd>(&self, simd: S, greatest: &mut [Eight]) {
        outlined!(simd => for (row, greatest) in greatest.iter_mut().enumerate() {
            let stress = three!(i => three!(j => Row::load(simd, self.entry(i, j, 8 * row))));
            let joint = joint_stress(&symmetric!(i, j => (stress[i][j] + stress[j][i]) * 0.5));
            greatest.store(joint.0.max(greatest.load(simd)));
        });
    }

    #[inline(always)]
    fn carry(entry: &mut Entry, rows: usize) {
        let floats: &mut [f32] = bytemuck::cast_slice_mut(entry);
        floats[Self::START - 1] = floats[Self::START + 8 * rows.min(BATCH) - 1];
    }

    #[inline(always)]
    pub fn scalars(&mut self, cell: usize) -> &mut [f32] {
        &mut bytemuck::cast_slice_mut(&mut self.scalars)[Self::START + cell..]
    }

    /// Takes the means at the rows that are `chosen`, and zero at the others.
    #[inline(always)]
    pub fn take_means<S: Simd>(&mut self, simd: S, planes: [&Scalars; 2], rows: &[[u32; 4]], chosen: &[bool]) {
        for (row, (&corners, &is_chosen)) in (0..BATCH).zip(rows.iter().zip(chosen)) {
            let means = if is_chosen { mean(simd, planes, corners) } else { f32x8::splat(simd, 0.0) };
            means.store_slice(&mut self.scalars(8 * row)[..8]);
        }
    }

    /// Adds its scalars to the corners of the rows that are `chosen`.
    #[inline(always)]
    pub fn add_scalars<S: Simd>(
        &mut self,
        simd: S,
        [below, above]: [&mut [Eight]; 2],
        rows: &[[u32; 4]],
        chosen: &[bool],
    ) {
        for (row, (corners, _)) in (0..BATCH).zip(rows.iter().zip(chosen)).filter(|(_, (_, is_chosen))| **is_chosen) {
            let floats = &bytemuck::cast_slice(&self.scalars)[Self::START + 8 * row - 1..][..9];
            let sum = f32x8::from_slice(simd, &floats[..8]) + f32x8::from_slice(simd, &floats[1..]);
            below[corners[0] as usize].add(sum);
            below[corners[1] as usize].add(sum);
            above[corners[2] as usize].add(sum);
            above[corners[3] as usize].add(sum);
        }
        Self::carry(&mut self.scalars, rows.len());
    }
}

#[inline(always)]
fn add<S: Simd>(sums: &mut [Eight; 3], terms: [f32x8<S>; 3]) {
    three!(i => sums[i].add(terms[i]));
}

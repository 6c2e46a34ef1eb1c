//! The implicit solve's own view of the grid: a list of the rows of eight nodes along x that have any mass.
//!
//! A cell goes by its lowest corner, so the same list serves for cells. Vectors run along a row, and the finite
//! element stencil becomes a few loads and shifts.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::IVec3;
use rayon::prelude::*;

use super::merged::MergedRows;
use crate::backend::cpu::bin::{EDGE, Extent};
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::row::{Row, Vectors, load};
use crate::backend::cpu::simd::Eight;
use crate::math::{Mat3, Wide, three};
use crate::solver::blocks::{ABSENT, link_to};

/// By row and column.
pub(super) type Matrices = [Vectors; 3];

/// The rows in one task. Sums are taken a task at a time, so this must not depend on the number of threads.
pub(super) const CHUNK: usize = 32;

/// The rows around one. Bit 0 of an index steps a block along x, bit 1 a row along y, and bit 2 a row along z.
#[derive(Clone, Copy, Default)]
pub(super) struct Neighbours([u32; 8]);

impl Neighbours {
    /// A loop, because `map` is not inlined.
    #[inline(always)]
    fn of<'a, T>(&self, all: &'a [T]) -> [&'a T; 8] {
        let mut rows = [&all[0]; 8];
        for (row, &number) in rows.iter_mut().zip(&self.0) {
            *row = &all[number as usize];
        }
        rows
    }

    /// The gradient of a nodal values at a row of cells, whose corners these are.
    #[inline(always)]
    pub fn gradient<S: Simd>(&self, simd: S, values: &[Vectors]) -> Mat3<Row<S>> {
        let rows = self.of(values);
        Mat3(three!(i => {
            let mut faces = [[f32x8::splat(simd, 0.0); 3]; 2];
            for (x, face) in faces.iter_mut().enumerate() {
                let (a, b) = (rows[x][i].load(simd), rows[2 + x][i].load(simd));
                let (c, d) = (rows[4 + x][i].load(simd), rows[6 + x][i].load(simd));
                *face = [(a + b) + (c + d), (b - a) + (d - c), (c + d) - (a + b)];
            }
            let (left, right) = (faces[0], three!(j => faces[0][j].slide::<1>(faces[1][j])));
            three!(j => Wide::new(if j == 0 { right[j] - left[j] } else { right[j] + left[j] }) * 0.25)
        }))
    }

    /// `Σ matrix · ∇w` at a row of nodes, over the cells around them, which these are. The transpose of `gradient`.
    #[inline(always)]
    pub fn divergence<S: Simd>(&self, simd: S, cells: &[Matrices]) -> [Row<S>; 3] {
        let rows = self.of(cells);
        three!(i => {
            let (mut along, mut across) = ([f32x8::splat(simd, 0.0); 2], [f32x8::splat(simd, 0.0); 2]);
            for x in 0..2 {
                let (a, b) = (three!(j => rows[x][i][j].load(simd)), three!(j => rows[2 + x][i][j].load(simd)));
                let (c, d) = (three!(j => rows[4 + x][i][j].load(simd)), three!(j => rows[6 + x][i][j].load(simd)));
                along[x] = (a[0] + b[0]) + (c[0] + d[0]);
                across[x] = ((b[1] - a[1]) + (d[1] - c[1])) + ((c[2] - a[2]) + (d[2] - b[2]));
            }
            let from_left = (across[1] + along[1]).slide::<7>(across[0] + along[0]);
            Wide::new(from_left + (across[0] - along[0])) * 0.25
        })
    }

    /// The sum at a row of nodes over the cells around them.
    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, cells: &[Eight]) -> Row<S> {
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (k, &row) in self.0.iter().enumerate() {
            sums[k % 2] += cells[row as usize].load(simd);
        }
        Wide::new(sums[0] + sums[1].slide::<7>(sums[0]))
    }

    /// The same where a cell's `shares` are for its four pairs of opposite
    /// corners; bits 0 and 1 of their index say whether a corner's side in y and in z differs from its side in x.
    #[inline(always)]
    pub fn corner_sum<S: Simd, const N: usize>(&self, simd: S, shares: &[[[Eight; N]; 4]]) -> [Row<S>; N] {
        let mut sums = [Row::splat(simd, 0.0); N];
        for yz in 0..4 {
            let (own, left) = (&shares[self.0[2 * yz] as usize], &shares[self.0[2 * yz + 1] as usize]);
            for (n, sum) in sums.iter_mut().enumerate() {
                let from_left = left[3 - yz][n].load(simd).slide::<7>(own[3 - yz][n].load(simd));
                *sum = *sum + load(simd, &own[yz][n]) + Wide::new(from_left);
            }
        }
        sums
    }
}

/// Row 0 stands for every row that is absent. Its values are all zero, and stay so.
#[derive(Default)]
pub(super) struct Rows {
    /// For each block, a bit for each of its rows that is in the list, and the number of the first.
    pub blocks: Vec<(u64, u32)>,
    /// Each row's block, and its number in the block.
    pub places: Vec<(u32, u8)>,
    /// The nodes at the corners of each row of cells.
    pub corners: Vec<Neighbours>,
    /// The cells around each row of nodes.
    pub cells: Vec<Neighbours>,
    pub merged_rows: MergedRows,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn rebuild(&mut self, grid: &Grid) {
        let occupied = |(masses, reached): (&[f32; _], &Extent)| {
            let rows = masses.chunks_exact(EDGE as usize).take(if reached.is_empty() { 0 } else { usize::MAX });
            (rows.rev().fold(0, |mask: u64, row: &[f32]| mask << 1 | u64::from(row.iter().any(|mass| *mass > 0.0))), 0)
        };
        grid.masses.par_iter().zip(&grid.reached).map(occupied).collect_into_vec(&mut self.blocks);
        self.places.clear();
        self.places.push((ABSENT, 0));
        for (block, (mask, first)) in (0..).zip(&mut self.blocks) {
            *first = self.places.len() as u32;
            self.places.extend((0..64).filter(|row| *mask >> row & 1 == 1).map(|row| (block, row)));
        }
        let around = |sign: i32| {
            self.places.par_iter().with_min_len(CHUNK).map(|&place| self.around(grid, place, sign)).collect()
        };
        (self.corners, self.cells) = (around(1), around(-1));
        self.merged_rows = MergedRows::new(grid, self);
    }

    /// The number of a block's row, or 0.
    pub fn number(&self, block: u32, row: u32) -> u32 {
        match self.blocks.get(block as usize) {
            Some((mask, first)) if mask >> row & 1 == 1 => first + (mask & ((1 << row) - 1)).count_ones(),
            _ => 0,
        }
    }

    fn around(&self, grid: &Grid, (block, row): (u32, u8), sign: i32) -> Neighbours {
        let Some(links) = grid.links.get(block as usize) else { return Neighbours::default() };
        Neighbours(std::array::from_fn(|k| {
            let step = IVec3::new(k as i32 & 1, k as i32 >> 1 & 1, k as i32 >> 2) * sign;
            let at = IVec3::new(step.x * EDGE, i32::from(row) % EDGE + step.y, i32::from(row) / EDGE + step.z);
            let within = at & (EDGE - 1);
            self.number(links[link_to(at.div_euclid(IVec3::splat(EDGE)))], (within.y + EDGE * within.z) as u32)
        }))
    }
}

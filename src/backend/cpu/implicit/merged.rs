//! Merged copies of a node in the implicit solve.
//!
//! Each copy keeps its own mass, and takes that share of what the cells give to all of them. They then have the same
//! equation but for a factor, and so stay together without any of them standing for the rest.

use std::ops::Range;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::rows::{Matrices, Rows};
use crate::backend::cpu::constrain::ones;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::row::{Row, load};
use crate::backend::cpu::simd::Eight;
use crate::math::{Real, three};

/// A row's shares of what the cells give to the row `from`.
struct MergedRow {
    from: usize,
    shares: Eight,
}

#[derive(Default)]
pub(super) struct MergedRows {
    all: Vec<MergedRow>,
    /// For each row; or empty if nothing is merged.
    ranges: Vec<Range<u32>>,
}

impl MergedRows {
    pub fn new(grid: &Grid, rows: &Rows) -> Self {
        if grid.stacks.len() == grid.blocks.len() {
            return Self::default();
        }
        let of_row = |&(block, row): &(u32, u8)| {
            let mut merged_rows = Vec::new();
            let (stack, constrained_nodes) = grid.constrained_in_row(block, row);
            for constrained in constrained_nodes.filter(|constrained| constrained.copies.count_ones() > 1) {
                if merged_rows.is_empty() {
                    merged_rows
                        .push(MergedRow { from: rows.number(block, row.into()) as usize, shares: Eight([1.0; 8]) });
                }
                for copy in ones(constrained.copies) {
                    let from = rows.number((stack.blocks.start + copy) as u32, row.into()) as usize;
                    let known = merged_rows.iter().position(|merged| merged.from == from).unwrap_or_else(|| {
                        merged_rows.push(MergedRow { from, shares: Eight::default() });
                        merged_rows.len() - 1
                    });
                    merged_rows[known].shares.0[constrained.node % 8] =
                        grid.masses[block as usize][constrained.node] / constrained.mass;
                }
            }
            merged_rows
        };
        let mut merged_rows = Self { all: Vec::new(), ranges: Vec::from([0..0; 1]) };
        for own in rows.places[1..].par_iter().map(of_row).collect::<Vec<_>>() {
            let first = merged_rows.all.len() as u32;
            merged_rows.all.extend(own);
            merged_rows.ranges.push(first..merged_rows.all.len() as u32);
        }
        merged_rows
    }

    #[inline(always)]
    fn of(&self, row: usize) -> &[MergedRow] {
        match self.ranges.get(row) {
            Some(range) => &self.all[range.start as usize..range.end as usize],
            None => &[],
        }
    }
}

/// What the cells give to the nodes of a row.
impl Rows {
    /// See [`Neighbours::divergence`](super::rows::Neighbours::divergence).
    #[inline(always)]
    pub fn force<S: Simd>(&self, simd: S, row: usize, flux: &[Matrices]) -> [Row<S>; 3] {
        let merged_rows = self.merged_rows.of(row);
        if merged_rows.is_empty() {
            return self.cells[row].divergence(simd, flux);
        }
        let mut sum = [Row::splat(simd, 0.0); 3];
        for merged in merged_rows {
            let force = self.cells[merged.from].divergence(simd, flux);
            sum = three!(i => force[i].mul_add(load(simd, &merged.shares), sum[i]));
        }
        sum
    }

    /// See [`Neighbours::corner_sum`](super::rows::Neighbours::corner_sum).
    #[inline(always)]
    pub fn diagonal<S: Simd>(&self, simd: S, row: usize, shares: &[[[Eight; 6]; 4]]) -> [Row<S>; 6] {
        let merged_rows = self.merged_rows.of(row);
        if merged_rows.is_empty() {
            return self.cells[row].corner_sum(simd, shares);
        }
        let mut sums = [Row::splat(simd, 0.0); 6];
        for merged in merged_rows {
            for (sum, term) in sums.iter_mut().zip(self.cells[merged.from].corner_sum(simd, shares)) {
                *sum = term.mul_add(load(simd, &merged.shares), *sum);
            }
        }
        sums
    }

    /// See [`Neighbours::sum`](super::rows::Neighbours::sum).
    #[inline(always)]
    pub fn stiffness<S: Simd>(&self, simd: S, row: usize, cells: &[Eight]) -> Row<S> {
        let merged_rows = self.merged_rows.of(row);
        if merged_rows.is_empty() {
            return self.cells[row].sum(simd, cells);
        }
        let mut sum = Row::splat(simd, 0.0);
        for merged in merged_rows {
            sum = self.cells[merged.from].sum(simd, cells).mul_add(load(simd, &merged.shares), sum);
        }
        sum
    }
}

//! Welded copies of a node in the implicit solve.
//!
//! Each copy keeps its own mass, and takes that share of what the cells give to all of them. They then have the same
//! equation but for a factor, and so stay together without any of them standing for the rest.

use std::ops::Range;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::rows::{Matrices, Row, Rows, load};
use crate::backend::cpu::bond::ones;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::simd::Eight;
use crate::math::{Real, three};

/// A row's shares of what the cells give to the row `from`.
struct Weld {
    from: usize,
    shares: Eight,
}

#[derive(Default)]
pub(super) struct Welds {
    all: Vec<Weld>,
    /// For each row; or empty if nothing is welded.
    ranges: Vec<Range<u32>>,
}

impl Welds {
    pub fn new(grid: &Grid, rows: &Rows) -> Self {
        if grid.stacks.len() == grid.blocks.len() {
            return Self::default();
        }
        let of_row = |&(block, row): &(u32, u8)| {
            let mut welds = Vec::new();
            let (stack, bonds) = grid.bonds_of(block, row);
            for bond in bonds.filter(|bond| bond.copies.count_ones() > 1) {
                if welds.is_empty() {
                    welds.push(Weld { from: rows.number(block, row.into()) as usize, shares: Eight([1.0; 8]) });
                }
                for copy in ones(bond.copies) {
                    let from = rows.number((stack.blocks.start + copy) as u32, row.into()) as usize;
                    let known = welds.iter().position(|weld| weld.from == from).unwrap_or_else(|| {
                        welds.push(Weld { from, shares: Eight::default() });
                        welds.len() - 1
                    });
                    welds[known].shares.0[bond.node % 8] = grid.masses[block as usize][bond.node] / bond.mass;
                }
            }
            welds
        };
        let mut welds = Self { all: Vec::new(), ranges: Vec::from([0..0; 1]) };
        for own in rows.places[1..].par_iter().map(of_row).collect::<Vec<_>>() {
            let first = welds.all.len() as u32;
            welds.all.extend(own);
            welds.ranges.push(first..welds.all.len() as u32);
        }
        welds
    }

    #[inline(always)]
    fn of(&self, row: usize) -> &[Weld] {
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
        let welds = self.welds.of(row);
        if welds.is_empty() {
            return self.cells[row].divergence(simd, flux);
        }
        let mut sum = [Row::splat(simd, 0.0); 3];
        for weld in welds {
            let force = self.cells[weld.from].divergence(simd, flux);
            sum = three!(i => force[i].mul_add(load(simd, &weld.shares), sum[i]));
        }
        sum
    }

    /// See [`Neighbours::corner_sum`](super::rows::Neighbours::corner_sum).
    #[inline(always)]
    pub fn diagonal<S: Simd>(&self, simd: S, row: usize, shares: &[[[Eight; 6]; 4]]) -> [Row<S>; 6] {
        let welds = self.welds.of(row);
        if welds.is_empty() {
            return self.cells[row].corner_sum(simd, shares);
        }
        let mut sums = [Row::splat(simd, 0.0); 6];
        for weld in welds {
            for (sum, term) in sums.iter_mut().zip(self.cells[weld.from].corner_sum(simd, shares)) {
                *sum = term.mul_add(load(simd, &weld.shares), *sum);
            }
        }
        sums
    }

    /// See [`Neighbours::sum`](super::rows::Neighbours::sum).
    #[inline(always)]
    pub fn stiffness<S: Simd>(&self, simd: S, row: usize, cells: &[Eight]) -> Row<S> {
        let welds = self.welds.of(row);
        if welds.is_empty() {
            return self.cells[row].sum(simd, cells);
        }
        let mut sum = Row::splat(simd, 0.0);
        for weld in welds {
            sum = self.cells[weld.from].sum(simd, cells).mul_add(load(simd, &weld.shares), sum);
        }
        sum
    }
}

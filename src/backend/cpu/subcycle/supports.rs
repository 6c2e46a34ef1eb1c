//! [`Support`] in the substeps, for the nodes of one plane.

use fearless_simd::prelude::*;

use super::rows::Rows;
use super::stencil::Scalars;
use crate::backend::cpu::bin::place_of;
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::integrate::{Reaction, add_impulse};
use crate::backend::cpu::row::{Row, Vectors, load, load3, set_lane};
use crate::backend::cpu::simd::Eight;
use crate::math::{dot, three};
use crate::solver::collision::support::Support;

/// Its arrays have an entry for each of the plane's [`Rows`], or none in a scene without a liquid.
#[derive(Default)]
pub(super) struct Supports {
    rows: Vec<SupportedRow>,
    is_supported: Vec<bool>,
    /// `u · ∇ln φ`, with the displacement relative to the surface. A cell's dilation takes the mean.
    pub dilation: Scalars,
    /// The sums over the cells on either side of a quarter of the volume times the tension.
    pub tension_from_below: Vec<Eight>,
    pub tension_from_above: Vec<Eight>,
}

#[derive(Default)]
struct SupportedRow {
    row: usize,
    slope: Vectors,
    rate: Eight,
    /// The pressure times the node's volume in this round, and its impulse so far.
    pressure: Eight,
    impulse: Eight,
}

impl Supports {
    pub fn reset(&mut self, rows: usize) {
        self.rows.clear();
        self.is_supported.clear();
        self.is_supported.resize(rows + 1, false);
        self.dilation.reset(rows);
        for tensions in [&mut self.tension_from_below, &mut self.tension_from_above] {
            tensions.clear();
            tensions.resize(rows, Eight::default());
        }
    }

    /// Rows must come in order. It gives the row's number among those with a support, if the node has one.
    pub fn add(&mut self, row: usize, lane: usize, support: &Support) -> Option<usize> {
        (!support.is_empty() && !self.tension_from_below.is_empty()).then(|| {
            let mut own = self.rows.pop_if(|last| last.row == row).unwrap_or_default();
            set_lane(&mut own.slope, lane, support.slope);
            (own.row, own.rate.0[lane], self.is_supported[row]) = (row, support.rate, true);
            self.rows.push(own);
            self.rows.len() - 1
        })
    }

    pub fn pressure(&self, number: usize) -> &Eight {
        &self.rows[number].pressure
    }

    /// Whether a row of cells with a corner in `row` may have a supported node. Its last cell reaches the next row.
    pub fn reach(&self, row: u32) -> bool {
        self.is_supported[row as usize..][..2].contains(&true)
    }

    /// Uses up the tensions.
    #[inline(always)]
    pub fn add_forces<S: Simd>(&mut self, simd: S, forces: &mut [Vectors], kick: f32) {
        for SupportedRow { row, slope, pressure: kept, impulse, .. } in &mut self.rows {
            let tensions = [&mut self.tension_from_below[*row], &mut self.tension_from_above[*row]].map(std::mem::take);
            let pressure = (tensions[0].load(simd) + tensions[1].load(simd)) * -0.5;
            three!(i => forces[*row][i].add(pressure * slope[i].load(simd)));
            kept.store(pressure);
            impulse.add(pressure * kick);
        }
    }

    /// `elapsed` is the time since the start of the step.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, displacements: &[Scalars; 3], elapsed: f32) {
        for SupportedRow { row, slope, rate, .. } in &self.rows {
            let own = dot(load3(simd, slope), three!(i => load(simd, &displacements[i].0[*row])));
            self.dilation.0[*row].store((own - load(simd, rate) * Row::splat(simd, elapsed)).0);
        }
    }

    pub fn add_reactions(&self, reactions: &mut Vec<Reaction>, grid: &Grid, rows: &Rows) {
        for SupportedRow { row, impulse, .. } in &self.rows {
            let (block, place) = rows.places[*row];
            for constrained in grid.constrained_in_row(block, place).1 {
                let (node, support) = (constrained.node, constrained.constraints.support);
                if !support.is_empty() {
                    let place = grid.origin(block as usize) + place_of(node);
                    add_impulse(reactions, support.collider, place.as_dvec3(), support.slope * -impulse.0[node % 8]);
                }
            }
        }
    }
}

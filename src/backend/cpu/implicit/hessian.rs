//! The potential's Hessian, as a tangent for each cell, and its block Jacobi preconditioner.

use fearless_simd::Level;
use fearless_simd::prelude::*;
use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::pcg::{Preconditioner, Scalars};
use super::rows::CHUNK;
use super::{System, rows_of};
use crate::backend::cpu::row::{Row, load, recip_or_zero, set_lane, stored};
use crate::backend::cpu::simd::{Eight, with_simd};
use crate::material::tangent::{TANGENT_ENTRIES, tangent_entry};
use crate::math::{Real, Sym3, entry, symmetric};
use crate::solver::Setup;

impl System {
    pub(super) fn linearise(&mut self, level: Level, setup: &Setup, goal: f32) {
        self.scalars = Scalars::new(goal);
        self.differentiate_cells(level, setup);
        self.precondition_nodes(level);
    }

    fn differentiate_cells(&mut self, level: Level, setup: &Setup) {
        let Self { dt, ref rows, ref velocity, .. } = *self;
        let scale = dt * dt * setup.stress_scale();
        let tasks =
            (&self.chunks, self.tangent.par_chunks_mut(CHUNK), self.diagonal.par_chunks_mut(CHUNK)).into_par_iter();
        tasks.for_each(|(chunk, tangent, diagonal)| {
            tangent.fill([Eight::default(); TANGENT_ENTRIES]);
            diagonal.fill(Default::default());
            with_simd!(level, simd => for mixture in chunk.quadratures.chunk_by(|a, b| a.row == b.row) {
                let row = mixture[0].row as usize;
                let increment = rows.corners[row].gradient(simd, velocity).scaled(Row::splat(simd, dt));
                for quadrature in mixture {
                    let material = &setup.materials[quadrature.material as usize];
                    quadrature.add_tangent(simd, material, &increment, (dt, scale), &mut tangent[row % CHUNK]);
                }
                diagonal[row % CHUNK] = corner_blocks(simd, &tangent[row % CHUNK]);
            });
        });
    }

    fn precondition_nodes(&mut self, level: Level) {
        let Self { ref rows, ref mass, ref diagonal, .. } = *self;
        let outputs = (self.preconditioner.par_chunks_mut(CHUNK), self.direction.par_chunks_mut(CHUNK));
        let tasks = (&mut self.chunks, outputs, self.solution.par_chunks_mut(CHUNK)).into_par_iter().enumerate();
        tasks.for_each(|(number, (chunk, (preconditioner, direction), solution))| {
            direction.fill(Default::default());
            solution.fill(Default::default());
            let mut contacts = chunk.contacts.iter_mut().peekable();
            with_simd!(level, simd => for (row, out) in rows_of(number).zip(&mut *preconditioner) {
                let mass = load(simd, &mass[row]);
                let block = Sym3(rows.diagonal(simd, row, diagonal)).shifted(mass);
                // Scaled to a trace of 1, or the determinant would leave the range of `f32`.
                let scale = recip_or_zero(block.trace());
                let unit = block.scaled(scale).shifted(mass.constant(1e-6));
                let [error_weight] = stored([block.trace() * recip_or_zero(mass) * (1.0 / 3.0)]);
                *out = Preconditioner { inverse: stored(unit.inverse().scaled(scale).0), error_weight };

                let block = stored(block.0);
                while let Some(node) = contacts.next_if(|node| node.row == row % CHUNK) {
                    let entries = std::array::from_fn(|k| block[entry(k / 3, k % 3)].0[node.lane]);
                    let block = Mat3::from_cols_array(&entries);
                    for (k, value) in node.linearised.inverse(block).to_cols_array().into_iter().enumerate() {
                        out.inverse[entry(k / 3, k % 3)].0[node.lane] = value;
                    }
                    set_lane(&mut direction[node.row], node.lane, node.linearised.jump);
                    node.stiffest = (block.abs() * Vec3::ONE).max_element();
                    node.last_slip = node.linearised.slip;
                }
            });
        });
    }
}

/// `∇w · tangent · ∇w` for the four pairs of opposite corners of a row of cells.
#[inline(always)]
fn corner_blocks<S: Simd>(simd: S, tangent: &[Eight; TANGENT_ENTRIES]) -> [[Eight; 6]; 4] {
    macro_rules! part {
        ($(($b:expr, $d:expr)),*) => {
            symmetric!(i, j => {
                let sum = Row::splat(simd, 0.0) $(+ load(simd, &tangent[tangent_entry(3 * i + $b, 3 * j + $d)]))*;
                sum * (1.0 / 16.0)
            })
        };
    }
    let (same, xy) = (part!((0, 0), (1, 1), (2, 2)), part!((0, 1), (1, 0)));
    let (xz, yz) = (part!((0, 2), (2, 0)), part!((1, 2), (2, 1)));
    [
        stored((same + xy + xz + yz).0),
        stored((same - xy + xz - yz).0),
        stored((same + xy - xz - yz).0),
        stored((same - xy - xz + yz).0),
    ]
}

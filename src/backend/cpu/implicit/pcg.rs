//! The three passes of an iteration of conjugate gradients.

use bytemuck::Zeroable;
use fearless_simd::Level;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::rows::CHUNK;
use super::{Chunk, System, rows_of, total};
use crate::backend::cpu::row::{Row, Vectors, lane_of, load, load3, set_lane, stored};
use crate::backend::cpu::simd::{Eight, with_simd};
use crate::material::tangent::tangent_entry;
use crate::math::{Real, Sym3, dot, entry, symmetric, three};
use crate::solver::pcg::Descent;

#[derive(Clone, Copy, Zeroable)]
pub(super) struct Preconditioner {
    pub inverse: [Eight; 6],
    /// Turns `residual · inverse · residual` into about `|residual|² / mass`.
    pub error_weight: Eight,
}

#[derive(Default)]
pub(super) struct Scalars {
    pub descent: Descent,
    goal: f32,
    /// `residual · preconditioned residual`.
    r_dot_z: f32,
    step_length: f32,
    /// How much of the old direction the new one keeps.
    beta: f32,
}

impl Scalars {
    pub fn new(goal: f32) -> Self {
        Self { goal, ..Self::default() }
    }
}

impl System {
    /// Only the cells' half of the product is taken here, since that is enough for the step length.
    pub(super) fn multiply(&mut self, level: Level) {
        let Self { ref rows, ref mass, ref tangent, ref direction, .. } = *self;
        let tasks = self.chunks.par_iter().zip(self.flux.par_chunks_mut(CHUNK)).enumerate();
        let [curvature] = total(tasks.map(|(number, (chunk, flux))| {
            let turning = chunk.contacts.iter().map(|node| {
                node.linearised.turn.dot(lane_of(&direction[number * CHUNK + node.row], node.lane)).powi(2)
            });
            let turning: f32 = turning.sum();
            with_simd!(level, simd => {
                let mut curvature = Row::splat(simd, 0.0);
                for (row, flux) in rows_of(number).zip(&mut *flux) {
                    let (gradient, tangent) = (rows.corners[row].gradient(simd, direction).0, &tangent[row]);
                    let product = three!(i => three!(j => {
                        let parts = three!(k => {
                            dot(three!(l => load(simd, &tangent[tangent_entry(3 * i + j, 3 * k + l)])), gradient[k])
                        });
                        parts[0] + parts[1] + parts[2]
                    }));
                    *flux = three!(i => stored(product[i]));
                    let (p, elastic) = (load3(simd, &direction[row]), three!(i => dot(product[i], gradient[i])));
                    let elastic = elastic[0] + elastic[1] + elastic[2];
                    curvature = curvature + load(simd, &mass[row]).mul_add(dot(p, p), elastic);
                }
                [curvature.0.reduce_sum() + turning]
            })
        }));
        let scalars = &mut self.scalars;
        scalars.step_length = if scalars.descent.iterations == 0 { 1.0 } else { scalars.r_dot_z / curvature };
        if !(scalars.step_length > 0.0 && scalars.step_length.is_finite()) {
            (scalars.step_length, scalars.descent.finished) = (0.0, true);
        }
    }

    pub(super) fn descend(&mut self, level: Level) {
        let Self { ref rows, ref mass, ref flux, ref direction, ref preconditioner, .. } = *self;
        let (length, has_coarse_grids) = (self.scalars.step_length, self.multigrid.is_some());
        let outputs = (self.solution.par_chunks_mut(CHUNK), self.preconditioned.par_chunks_mut(CHUNK));
        let tasks = (&self.chunks, self.gradient.par_chunks_mut(CHUNK), outputs).into_par_iter().enumerate();
        let [mut r_dot_z, mut residual] = total(tasks.map(|(number, (chunk, gradient, (solution, preconditioned)))| {
            for node in &chunk.contacts {
                let (turn, p) = (node.linearised.turn, lane_of(&direction[number * CHUNK + node.row], node.lane));
                let resisted = lane_of(&gradient[node.row], node.lane) + turn * (length * turn.dot(p));
                set_lane(&mut gradient[node.row], node.lane, resisted);
            }
            let sums = with_simd!(level, simd => {
                let length = Row::splat(simd, length);
                let (mut r_dot_z, mut residual) = (length.zero(), length.zero());
                for (k, row) in rows_of(number).take(gradient.len()).enumerate() {
                    let (m, p) = (load(simd, &mass[row]), load3(simd, &direction[row]));
                    let elastic = rows.force(simd, row, flux);
                    let g = three!(i => m.mul_add(p[i], elastic[i]).mul_add(length, load(simd, &gradient[k][i])));
                    let inverse: Sym3<_> = symmetric!(i, j => load(simd, &preconditioner[row].inverse[entry(i, j)]));
                    let z = inverse.apply(g);
                    solution[k] = stored(three!(i => p[i].mul_add(length, load(simd, &solution[k][i]))));
                    (gradient[k], preconditioned[k]) = (stored(g), stored(z));
                    r_dot_z = r_dot_z + dot(g, z);
                    residual = dot(g, z).mul_add(load(simd, &preconditioner[row].error_weight), residual);
                }
                [r_dot_z.0.reduce_sum(), residual.0.reduce_sum()]
            });
            if has_coarse_grids {
                chunk.constrain(gradient);
            }
            sums
        }));
        if let Some(multigrid) = &mut self.multigrid {
            r_dot_z += multigrid.measure(&self.gradient);
            residual = r_dot_z;
        }
        let Scalars { descent, goal, beta, r_dot_z: before, .. } = &mut self.scalars;
        descent.decrement += length * *before;
        descent.finished |= residual.is_nan() || residual <= *goal;
        descent.residual = residual;
        *beta = if descent.iterations == 0 { 0.0 } else { r_dot_z / *before };
        *before = r_dot_z;
        descent.iterations += 1;
    }

    pub(super) fn turn(&mut self, level: Level) {
        let Scalars { beta, descent, .. } = self.scalars;
        if descent.finished {
            return;
        }
        if let Some(multigrid) = &mut self.multigrid {
            multigrid.correct();
        }
        let Self { ref rows, ref mass, ref multigrid, .. } = *self;
        let tasks = (&self.chunks, self.direction.par_chunks_mut(CHUNK), self.preconditioned.par_chunks(CHUNK));
        tasks.into_par_iter().enumerate().with_min_len(8).for_each(|(number, (chunk, direction, preconditioned))| {
            let pairs = direction.as_flattened_mut().iter_mut().zip(preconditioned.as_flattened());
            with_simd!(level, simd => for (p, z) in pairs {
                p.store(p.load(simd).mul_sub(beta, z.load(simd)));
            });
            if let Some(multigrid) = multigrid {
                for (row, direction) in rows_of(number).zip(&mut *direction) {
                    multigrid.subtract(row, rows.places[row].1, &mass[row], direction);
                }
                chunk.constrain(direction);
            }
        });
    }
}

impl Chunk {
    /// Drops the parts of a field that contact prescribes, which coarse grids know nothing of.
    fn constrain(&self, force_field: &mut [Vectors]) {
        for node in &self.contacts {
            let free = node.linearised.freedom * lane_of(&force_field[node.row], node.lane);
            set_lane(&mut force_field[node.row], node.lane, free);
        }
    }
}

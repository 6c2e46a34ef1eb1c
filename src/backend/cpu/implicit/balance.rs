//! The gradient of the incremental potential.

use fearless_simd::Level;
use rayon::prelude::*;

use super::rows::CHUNK;
use super::{System, rows_of, total};
use crate::backend::cpu::row::{Row, lane_of, load, load3, recip_or_zero, set_lane, stored};
use crate::backend::cpu::simd::with_simd;
use crate::math::{Mat3, Real, dot, three};
use crate::solver::Setup;
use crate::solver::collision::contact::LinearisedContact;
use crate::solver::newton::Balance;

impl System {
    pub(super) fn evaluate(&mut self, level: Level, setup: &Setup, share: f32) -> Balance {
        if share != 0.0 {
            self.velocity.par_iter_mut().zip(&self.solution).with_min_len(8 * CHUNK).for_each(
                |(velocity, solution)| {
                    for (velocity, change) in velocity.iter_mut().zip(solution) {
                        velocity.0 = std::array::from_fn(|lane| velocity.0[lane] + share * change.0[lane]);
                    }
                },
            );
        }
        self.stress_cells(level, setup);
        let mut balance = self.sum_at_nodes(level);
        if let Some(multigrid) = &mut self.multigrid {
            multigrid.prepare(&self.rows, &self.chunks, &self.mass, &self.rough);
            balance.residual += multigrid.measure(&self.gradient);
            balance.load += multigrid.measure(&self.preconditioned);
        }
        balance
    }

    pub(super) fn stress_cells(&mut self, level: Level, setup: &Setup) {
        let Self { dt, ref rows, ref velocity, .. } = *self;
        let scale = f64::from(dt * setup.stress_scale());
        let tasks =
            (&self.chunks, self.flux.par_chunks_mut(CHUNK), self.stiffness.par_chunks_mut(CHUNK)).into_par_iter();
        tasks.for_each(|(chunk, flux, stiffness)| {
            with_simd!(level, simd => for mixture in chunk.quadratures.chunk_by(|a, b| a.row == b.row) {
                let row = mixture[0].row as usize;
                let increment = rows.corners[row].gradient(simd, velocity).scaled(Row::splat(simd, dt));
                let (mut force, mut stiff) = (Mat3([[Row::splat(simd, 0.0); 3]; 3]), Row::splat(simd, 0.0));
                for quadrature in mixture {
                    let own = quadrature.force(simd, &setup.materials[quadrature.material as usize], &increment, dt);
                    (force, stiff) = (force + own.0, stiff + own.1);
                }
                flux[row % CHUNK] = three!(i => stored(three!(j => force.0[i][j] * scale)));
                stiffness[row % CHUNK].store((stiff * (scale * f64::from(dt) / 16.0)).0);
            });
        });
    }

    fn sum_at_nodes(&mut self, level: Level) -> Balance {
        let Self { ref rows, ref mass, ref free_flight, ref velocity, ref flux, ref stiffness, ref solution, .. } =
            *self;
        let has_coarse_grids = self.multigrid.is_some();
        let outputs = (self.rough.par_chunks_mut(CHUNK), self.preconditioned.par_chunks_mut(CHUNK));
        let tasks = (&mut self.chunks, self.gradient.par_chunks_mut(CHUNK), outputs).into_par_iter().enumerate();
        let [residual, response, motion, change, slope, applied] = total(tasks.map(|(number, (chunk, gradient, (rough, loads)))| {
            with_simd!(level, simd => {
                let mut sums = [Row::splat(simd, 0.0); 6];
                let mut contacts = chunk.contacts.iter_mut().peekable();
                for (row, gradient) in rows_of(number).zip(gradient) {
                    let m = load(simd, &mass[row]);
                    let (v, step) = (load3(simd, &velocity[row]), load3(simd, &solution[row]));
                    let response = three!(i => v[i] - load(simd, &free_flight[row][i]));
                    let force = rows.force(simd, row, flux);
                    *gradient = stored(three!(i => m.mul_add(response[i], force[i])));
                    let k = m + rows.stiffness(simd, row, stiffness);
                    ([rough[row % CHUNK]], loads[row % CHUNK]) = (stored([k]), stored(three!(i => m * response[i])));

                    let (mut residual, mut unconstrained) = (*gradient, *gradient);
                    while let Some(node) = contacts.next_if(|node| node.row == row % CHUNK) {
                        let (lane, mass) = (node.lane, mass[row].0[node.lane]);
                        let rough = rough[row % CHUNK].0[lane];
                        let (v, g) = (lane_of(&velocity[row], lane), lane_of(gradient, lane));
                        node.linearised = LinearisedContact::new(&node.constraints, v, g, mass, rough, node.last_slip);
                        node.reaction = g - node.linearised.residual;
                        set_lane(gradient, lane, node.linearised.gradient);
                        set_lane(&mut residual, lane, node.linearised.residual);
                        set_lane(&mut unconstrained, lane, glam::Vec3::ZERO);
                    }

                    let (residual, lightness) = (load3(simd, &residual), recip_or_zero(if has_coarse_grids { k } else { m }));
                    let terms = [
                        dot(three!(i => residual[i] * lightness), residual),
                        m * dot(response, response),
                        m * dot(v, v),
                        m * dot(step, step),
                        dot(load3(simd, &unconstrained), step),
                        m * dot(response, response) * (m * lightness),
                    ];
                    for (sum, term) in sums.iter_mut().zip(terms) {
                        *sum = *sum + term;
                    }
                }
                stored(sums).map(|sum| sum.0.iter().sum())
            })
        }));
        Balance { residual, response, motion, change, slope, load: applied }
    }
}

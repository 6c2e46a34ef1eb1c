//! Sets up a step's minimisation from what Unload left on the grid.

use fearless_simd::Level;
use glam::Vec3;
use rayon::prelude::*;

use super::rows::CHUNK;
use super::{Chunk, ContactNode, System, quadrature};
use crate::backend::cpu::bin::{Bin, place_of};
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::row::{Vectors, set_lane};
use crate::backend::cpu::simd::{Eight, with_simd};
use crate::solver::Setup;

impl System {
    pub(super) fn begin(&mut self, level: Level, grid: &Grid, bins: &[Bin], setup: &Setup, (dt, gravity): (f32, Vec3)) {
        self.dt = dt;
        self.rows.rebuild(grid);
        self.resize();
        let inertia = setup.inertia(dt);
        let fall = gravity * dt / inertia;
        (&self.rows.places, &mut self.mass, &mut self.free_flight, &mut self.solution)
            .into_par_iter()
            .skip(1)
            .with_min_len(CHUNK)
            .for_each(|(&(block, row), mass, free_flight, solution)| {
                let (block, first) = (block as usize, 8 * usize::from(row));
                *mass = Eight(std::array::from_fn(|lane| grid.masses[block][first + lane] * inertia));
                *free_flight = Vectors::default();
                for lane in (0..8).filter(|&lane| mass.0[lane] > 0.0) {
                    set_lane(free_flight, lane, Vec3::from_slice(&grid.velocities[block][first + lane]));
                    set_lane(solution, lane, -fall);
                }
            });
        self.velocity.clone_from(&self.free_flight);

        let rows = &self.rows;
        let gather = |(block, sources): (usize, &Vec<_>)| {
            with_simd!(level, simd => {
                quadrature::gather(simd, block as u32, sources, bins, &setup.materials, rows)
            })
        };
        let quadratures: Vec<_> = grid.sources.par_iter().enumerate().map(gather).collect();
        self.chunks.par_iter_mut().enumerate().for_each(|(number, chunk)| {
            let Chunk { quadratures: own, contacts } = chunk;
            own.clear();
            contacts.clear();
            let range = number * CHUNK..rows.len().min((number + 1) * CHUNK);
            for places in rows.places[range.start.max(1)..range.end].chunk_by(|a, b| a.0 == b.0) {
                let all = quadratures[places[0].0 as usize].iter();
                own.extend(all.filter(|quadrature| range.contains(&(quadrature.row as usize))));
            }
            for (row, &(block, place)) in rows.places[range].iter().enumerate().skip((number == 0).into()) {
                for constrained in
                    grid.constrained_in_row(block, place).1.filter(|constrained| !constrained.constraints.is_empty())
                {
                    let (lane, constraints) = (constrained.node % 8, constrained.constraints);
                    let place = grid.origin(block as usize) + place_of(constrained.node);
                    let (reaction, linearised, last_slip, stiffest) = Default::default();
                    contacts.push(ContactNode {
                        row,
                        lane,
                        place,
                        constraints,
                        reaction,
                        linearised,
                        last_slip,
                        stiffest,
                    });
                }
            }
        });
    }

    fn resize(&mut self) {
        let count = self.rows.len();
        self.chunks.resize_with(count.div_ceil(CHUNK), Chunk::default);
        macro_rules! resize {
            ($($array:ident),*) => { $(self.$array.resize(count, bytemuck::Zeroable::zeroed());)* };
        }
        // Rows without a quadrature point are never written.
        self.flux.clear();
        self.stiffness.clear();
        self.solution.clear();
        resize!(
            mass,
            free_flight,
            gradient,
            flux,
            stiffness,
            rough,
            tangent,
            diagonal,
            preconditioner,
            solution,
            direction,
            preconditioned
        );
    }
}

//! The kernels of Newton's method, PCG and VBD. Nothing in this folder reads a particle.

mod balance;
mod begin;
mod hessian;
mod merged;
mod multigrid;
mod pcg;
mod quadrature;
mod rows;
mod sweep;

use glam::{IVec3, Vec3};
use rayon::prelude::*;

use super::Cpu;
use super::grid::Grid;
use super::integrate::{Reaction, add_reaction};
use super::row::{Vectors, lane_of};
use super::simd::Eight;
use crate::Result;
use crate::material::tangent::TANGENT_ENTRIES;
use crate::scene::Preconditioner;
use crate::solver::Step;
use crate::solver::collision::contact::{Constraints, LinearisedContact};
use crate::solver::newton::{Balance, Potential};
use crate::solver::pcg::{Descent, LinearSystem};
use crate::solver::step::Halt;
use multigrid::Multigrid;
use quadrature::Quadrature;
use rows::{CHUNK, Matrices, Rows};

/// A node that colliders or pins act on.
struct ContactNode {
    row: usize,
    lane: usize,
    place: IVec3,
    constraints: Constraints,
    /// The momentum that contact gives it.
    reaction: Vec3,
    linearised: LinearisedContact,
    /// The slip that the last linear system assumed.
    last_slip: Vec3,
    /// A bound on the largest eigenvalue of its block of the Hessian.
    stiffest: f32,
}

/// What the solve keeps for a chunk of rows beside its arrays.
#[derive(Default)]
struct Chunk {
    /// In order of row.
    quadratures: Vec<Quadrature>,
    contacts: Vec<ContactNode>,
}

/// One step's minimisation. Each array has an entry a row.
#[derive(Default)]
pub(super) struct System {
    dt: f32,
    rows: Rows,
    chunks: Vec<Chunk>,

    /// With damping folded in.
    mass: Vec<Eight>,
    /// The velocity that gravity and damping alone would give.
    free_flight: Vec<Vectors>,
    velocity: Vec<Vectors>,
    /// The potential's gradient, which the linear solve turns into minus its residual.
    gradient: Vec<Vectors>,
    /// For cells: the force, or the tangent times a gradient.
    flux: Vec<Matrices>,
    /// For cells: their part in each corner's rough stiffness.
    stiffness: Vec<Eight>,
    /// Mass and rough stiffness.
    rough: Vec<Eight>,

    /// For cells.
    tangent: Vec<[Eight; TANGENT_ENTRIES]>,
    /// For cells: their part in their corners' blocks of the Hessian.
    diagonal: Vec<[[Eight; 6]; 4]>,
    preconditioner: Vec<pcg::Preconditioner>,
    solution: Vec<Vectors>,
    direction: Vec<Vectors>,
    /// Outside a linear solve it holds the load.
    preconditioned: Vec<Vectors>,
    multigrid: Option<Multigrid>,
    scalars: pcg::Scalars,
}

impl System {
    fn write_velocities(&self, grid: &mut Grid) {
        grid.velocities.par_iter_mut().zip(&self.rows.blocks).for_each(|(nodes, &(mask, first))| {
            for number in (first..first + mask.count_ones()).map(|number| number as usize) {
                for (lane, node) in nodes[8 * usize::from(self.rows.places[number].1)..][..8].iter_mut().enumerate() {
                    *node = lane_of(&self.velocity[number], lane).extend(node[3]).into();
                }
            }
        });
    }

    /// The reactions on the colliders, at the velocities that were evaluated last.
    fn reactions(&self) -> Vec<Reaction> {
        let reactions = self.chunks.par_iter().zip(self.mass.par_chunks(CHUNK)).flat_map_iter(|(chunk, mass)| {
            let mut reactions = Vec::new();
            for node in &chunk.contacts {
                add_reaction(&mut reactions, &node.constraints, node.place, node.reaction, mass[node.row].0[node.lane]);
            }
            reactions
        });
        reactions.collect()
    }
}

/// The numbers of the rows in chunk `chunk`.
#[inline(always)]
fn rows_of(chunk: usize) -> std::ops::RangeFrom<usize> {
    chunk * CHUNK..
}

/// Adds up the chunks' sums in their order, whichever threads made them.
fn total<const N: usize>(sums: impl IndexedParallelIterator<Item = [f32; N]>) -> [f32; N] {
    let sums: Vec<_> = sums.collect();
    std::array::from_fn(|k| sums.iter().map(|sum| f64::from(sum[k])).sum::<f64>() as f32)
}

impl Potential for Cpu {
    fn begin_solve(&mut self, step: Step, preconditioner: Preconditioner) -> Result<(), Halt> {
        self.system.begin(self.level, &self.grid, &self.bins, &self.setup, (step.dt, self.gravity));
        let coarsen = || Multigrid::new(&self.grid, &self.system.rows, &self.system.mass);
        self.system.multigrid =
            (preconditioner == Preconditioner::Multigrid && self.system.rows.len() > 1).then(coarsen);
        Ok(())
    }

    fn evaluate(&mut self, share: f32) -> Result<Balance> {
        Ok(self.system.evaluate(self.level, &self.setup, share))
    }

    fn linearise(&mut self, goal: f32) -> Result<()> {
        self.system.linearise(self.level, &self.setup, goal);
        Ok(())
    }

    fn sweep(&mut self) {
        self.system.sweep(self.level, &self.setup);
    }

    fn end_solve(&mut self) {
        self.system.write_velocities(&mut self.grid);
        self.reactions = self.system.reactions();
    }
}

impl LinearSystem for Cpu {
    fn multiply(&mut self) {
        self.system.multiply(self.level);
    }

    fn descend(&mut self) {
        self.system.descend(self.level);
    }

    fn turn(&mut self) {
        self.system.turn(self.level);
    }

    fn descent(&mut self) -> Result<Descent> {
        Ok(self.system.scalars.descent)
    }

    fn stride(&self, _done: u32) -> u32 {
        1
    }
}

//! The passes of the solve. Forces and products with the Hessian go through the particles, with no matrix.

use bytemuck::Zeroable;
use glam::{Mat3A, Vec3A, Vec4};
use rayon::prelude::*;

use super::cells::Cells;
use super::{Balance, ROUND_OFF, TOLERANCE};
use crate::simd::with_simd;
use crate::solver::{LEAST_MASS, State};
use crate::tile::{Block, TILES, collect, place_of};

#[derive(Clone, Copy, Zeroable)]
struct Node {
    /// Within its block.
    index: u32,
    mass: f32,
    /// Turns `gradient · preconditioned` into about `|gradient|² / mass`.
    error_weight: f32,
    is_pinned: bool,
    free_flight: Vec3A,
    velocity: Vec3A,
    gradient: Vec3A,
    solution: Vec3A,
    direction: Vec3A,
    preconditioned: Vec3A,
    /// The inverse of its block of the Hessian, or zero if it is pinned.
    inverse: Mat3A,
}

/// One step's minimisation, block by block.
#[derive(Default)]
pub struct System {
    nodes: Vec<Vec<Node>>,
    cells: Vec<Cells>,
    /// The last step's first forcing and its goal.
    pub(super) experience: Option<(f32, f32)>,
}

/// Adds up the blocks' sums in their order, whichever threads made them.
fn total(sums: impl IndexedParallelIterator<Item = Vec4>) -> Vec4 {
    sums.collect::<Vec<_>>().iter().fold(glam::DVec4::ZERO, |total, sum| total + sum.as_dvec4()).as_vec4()
}

/// Runs `kernel` on every bin's particles, leaves what it spread in the cargoes, and adds up its results.
macro_rules! sweep {
    ($system:ident, $state:ident, reads = $reads:literal, |$simd:ident, $cells:ident, $tile:ident| $kernel:expr) => {{
        let tasks = (&$state.bins, &mut $state.cargoes, &mut $system.cells).into_par_iter().with_max_len(4);
        total(tasks.map(|(bin, cargo, $cells)| {
            if bin.count == 0 {
                cargo.clear();
                return Vec4::ZERO;
            }
            TILES.with_borrow_mut(|$tile| {
                with_simd!($state.level, $simd => {
                    if $reads {
                        $tile.fill(bin, &$state.grid);
                    }
                    let sum = $kernel;
                    $tile.drain(bin.cells, cargo);
                    Vec4::X * sum
                })
            })
        }))
        .x
    }};
}

impl System {
    /// Starts from free flight, but for the pins.
    pub(super) fn begin(&mut self, state: &mut State) {
        self.nodes.resize_with(state.bins.len(), Vec::new);
        self.cells.resize_with(state.bins.len(), Cells::default);
        let tasks = (&state.bins, &mut state.grid, &mut self.nodes, &mut self.cells).into_par_iter().with_max_len(4);
        tasks.for_each(|(bin, sums, nodes, cells)| {
            cells.arrange(bin);
            nodes.clear();
            if !collect(bin, &state.cargoes, sums) {
                return;
            }
            nodes.extend((0..).zip(&*sums).filter(|(_, sum)| sum.w > LEAST_MASS).map(|(index, &sum)| {
                let free_flight = Vec3A::from_vec4(sum / sum.w) + state.scene.fall();
                let pinned = state.scene.pinned(place_of(bin.block, index as usize));
                let (is_pinned, velocity) = (pinned.is_some(), pinned.unwrap_or(free_flight));
                Node { index, mass: sum.w, is_pinned, free_flight, velocity, ..Node::zeroed() }
            }));
        });
    }

    /// A nearly empty node can be very fast, and has no more say in a particle's velocity than it has mass.
    pub(super) fn fastest(&self) -> f32 {
        let speed = |node: &Node| node.velocity.abs() * node.mass.min(1.0);
        let speeds = |nodes: &Vec<Node>| nodes.iter().map(speed).fold(Vec3A::ZERO, Vec3A::max);
        self.nodes.par_iter().map(speeds).reduce(|| Vec3A::ZERO, Vec3A::max).max_element()
    }

    /// Puts a vector of each node on the grid, for the particles to read. Gives `Σ mass |vector|²`.
    fn publish(&mut self, state: &mut State, vector: impl Fn(&mut Node) -> Vec3A + Sync) -> f32 {
        let sums = (&mut self.nodes, &mut state.grid).into_par_iter().map(|(nodes, grid)| {
            nodes.iter_mut().fold(Vec4::ZERO, |sum, node| {
                let vector = Vec4::from((vector(node), 0.0));
                grid[node.index as usize] = vector;
                sum + vector * vector * node.mass
            })
        });
        total(sums).element_sum()
    }

    /// Hands each node what the last sweep spread to it, and adds up the results.
    fn receive(&mut self, state: &State, take: impl Fn(&mut Node, Vec3A) -> Vec4 + Sync) -> Vec4 {
        total((&mut self.nodes, &state.bins).into_par_iter().map_init(Block::zeroed, |sums, (nodes, bin)| {
            if nodes.is_empty() || !collect(bin, &state.cargoes, sums) {
                return Vec4::ZERO;
            }
            nodes.iter_mut().map(|node| take(node, Vec3A::from_vec4(sums[node.index as usize]))).sum()
        }))
    }

    /// Moves the velocities by `share` of the last linear solution, and takes the gradient there.
    pub(super) fn evaluate(&mut self, state: &mut State, share: f32) -> Balance {
        let motion = self.publish(state, |node| {
            node.velocity += node.solution * share;
            node.velocity
        });
        sweep!(self, state, reads = true, |simd, cells, tile| cells.force(simd, &state.scene, tile));
        let sums = self.receive(state, |node, force| {
            let response = node.velocity - node.free_flight;
            node.gradient = if node.is_pinned { Vec3A::ZERO } else { response * node.mass + force };
            Vec4::new(
                (node.gradient / node.mass).dot(node.gradient),
                node.mass * response.length_squared(),
                node.mass * node.solution.length_squared(),
                node.gradient.dot(node.solution),
            )
        });
        let [residual, response, change, slope] = sums.to_array();
        Balance { residual, goal: TOLERANCE.powi(2) * response + ROUND_OFF.powi(2) * motion, change, slope }
    }

    /// Stores each particle's tangent at the velocities that were evaluated last, and block Jacobi `with_blocks`.
    pub(super) fn linearise(&mut self, state: &mut State, with_blocks: bool) {
        sweep!(self, state, reads = true, |simd, cells, tile| cells.linearise(simd, &state.scene, with_blocks, tile));
        if !with_blocks {
            return;
        }
        self.receive(state, |node, diagonal| {
            node.preconditioned = diagonal + node.mass;
            Vec4::ZERO
        });
        sweep!(self, state, reads = false, |simd, cells, tile| cells.spread_couplings(simd, tile));
        self.receive(state, |node, couplings| {
            if !node.is_pinned {
                // Scaled to a trace of 1, or the determinant would leave the range of `f32`.
                let trace = node.preconditioned.element_sum();
                let (on, off) = (node.preconditioned / trace + 1e-6, couplings / trace);
                let unit = Mat3A::from_cols_array(&[on.x, off.x, off.y, off.x, on.y, off.z, off.y, off.z, on.z]);
                (node.inverse, node.error_weight) = (unit.inverse() / trace, trace / (3.0 * node.mass));
            }
            Vec4::ZERO
        });
    }

    /// Takes the next conjugate direction. Gives the mass's part in the curvature along it.
    pub(super) fn turn(&mut self, state: &mut State, beta: f32) -> f32 {
        self.publish(state, |node| {
            node.direction = node.direction * beta - node.preconditioned;
            node.direction
        })
    }

    /// Applies the particles' part of the Hessian to the direction. Gives their part in the curvature.
    pub(super) fn multiply(&mut self, state: &mut State) -> f32 {
        sweep!(self, state, reads = true, |simd, cells, tile| cells.multiply(simd, tile))
    }

    /// Steps along the direction, or starts from zero. Gives the gradient times the preconditioned one, rᵀz, and the residual.
    pub(super) fn descend(&mut self, state: &State, length: Option<f32>) -> [f32; 2] {
        let precondition = |node: &mut Node| {
            node.preconditioned = node.inverse * node.gradient;
            let r_dot_z = node.gradient.dot(node.preconditioned);
            Vec4::new(r_dot_z, r_dot_z * node.error_weight, 0.0, 0.0)
        };
        let sums = match length {
            Some(length) => self.receive(state, |node, product| {
                node.gradient += (node.direction * node.mass + product) * length;
                node.solution += node.direction * length;
                precondition(node)
            }),
            None => total(self.nodes.par_iter_mut().map(|nodes| {
                nodes.iter_mut().for_each(|node| node.solution = Vec3A::ZERO);
                nodes.iter_mut().map(precondition).sum()
            })),
        };
        [sums.x, sums.y]
    }
}

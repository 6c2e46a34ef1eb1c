//! The kernels of the [substeps](crate::solver::subcycle). No substep reads a particle.
//!
//! They work on a copy of the grid that has only the rows of nodes with mass, plane by plane along z.

mod bodies;
mod cell_plane;
mod cells;
mod contacts;
mod nodes;
mod rigid_contacts;
mod rows;
mod springs;
mod stencil;
mod supports;
mod tiling;

use bytemuck::Zeroable;
use fearless_simd::Level;
use glam::Vec3;
use rayon::prelude::*;

use super::bin::{Bin, EDGE};
use super::grid::{Grid, NODES, materials_among};
use super::integrate::Reaction;
use super::simd::with_simd;
use crate::solver::collision::glue::Bond;
use crate::solver::rigid::restraint::Restraint;
use crate::solver::rigid::{RigidBodies, RigidBody, ShellSums};
use crate::solver::subcycle::Round;
use crate::solver::{LONGEST_MOVE, Setup, Step};
use cell_plane::CellPlane;
use nodes::{Nodes, Surroundings};
use rows::Rows;
use springs::Springs;
use tiling::Slab;

/// The grid as a finite element mesh. Each array has an entry a plane, and the last plane is empty.
#[derive(Default)]
pub(super) struct Mesh {
    rows: Vec<Rows>,
    nodes: Vec<Nodes>,
    /// The cells between a plane and the next.
    cells: Vec<CellPlane>,
    /// The largest component of a cell's displacement in the last step. No particle moves further. It is infinite
    /// if a fused body was overloaded, so that the step is abandoned.
    pub longest_move: f32,
    /// The bonds of those bodies.
    overloaded: Vec<usize>,
    pub rigid_bodies: RigidBodies,
}

impl Mesh {
    /// Takes over what Unload and the search for contacts have left on the grid.
    pub fn begin(&mut self, level: Level, grid: &Grid, bins: &[Bin], setup: &Setup, step: Step) {
        let planes = Rows::planes_of(grid);
        self.rows.resize_with(planes.len(), Rows::default);
        self.nodes.resize_with(planes.len(), Nodes::default);
        self.cells.resize_with(planes.len() - 1, CellPlane::default);
        (&mut self.rows, &mut self.nodes, planes).into_par_iter().for_each(|(rows, nodes, plane)| {
            rows.list(grid, plane);
            with_simd!(level, simd => nodes.begin(simd, (grid, rows), &self.rigid_bodies.bodies, setup, step));
        });
        if setup.has_springs() {
            Springs::distribute(
                &mut Vec::from_iter(self.cells.iter_mut().map(|cells| &mut cells.springs)),
                &self.rows,
                bins,
            );
        }
        let planes = self.rows.par_windows(2).zip(self.nodes.par_windows(2));
        self.cells.par_iter_mut().zip(planes).for_each(|(cells, (rows, nodes))| {
            with_simd!(level, simd => cells.begin(simd, (grid, bins), [&rows[0], &rows[1]], nodes, setup, step));
        });
        self.nodes.par_iter_mut().for_each(Nodes::clear_displacements);
    }

    pub fn take_substeps(&mut self, level: Level, setup: &Setup, gravity: Vec3, step: Step) {
        let sizes: Vec<_> = self.rows.iter().map(Rows::len).collect();
        let take_rounds = |mesh: &mut Self, rounds| {
            let surroundings = Surroundings { setup, gravity, rigid_bodies: &mesh.rigid_bodies.bodies };
            tiling::run(Slab { nodes: &mut mesh.nodes, cells: &mut mesh.cells }, &sizes, rounds, &|slab, sweep| {
                with_simd!(level, simd => slab.sweep(simd, sweep, &surroundings, step));
            });
        };
        if !self.nodes.iter().any(Nodes::has_rigid_contacts) {
            return take_rounds(self, 0..step.substeps + 1);
        }
        // A body joins the planes that it touches, so none of them can run ahead.
        self.with_shell_sums(|body, sums, _| body.begin(sums.inertia));
        for number in 0..=step.substeps {
            let round = Round::new(step, number);
            take_rounds(self, number..number + 1);
            self.with_shell_sums(|body, sums, restraints| {
                if body.is_touched() {
                    body.advance(sums, restraints, round, step.dt);
                }
            });
            let (planes, bodies) = (self.nodes.par_iter_mut().with_min_len(4), &self.rigid_bodies.bodies);
            let planes = planes.filter(|nodes| nodes.has_rigid_contacts());
            planes.for_each(|nodes| with_simd!(level, simd => nodes.hold(simd, bodies, round, step.dt)));
        }
        self.with_shell_sums(|body, sums, _| body.receive(sums.given));
    }

    /// Shows `visit` each rigid body, the sums over its patches, and all the restraints.
    fn with_shell_sums(&mut self, visit: impl Fn(&mut RigidBody, &ShellSums, &mut [Restraint])) {
        let RigidBodies { bodies, restraints } = &mut self.rigid_bodies;
        let mut all = vec![ShellSums::zeroed(); bodies.len()];
        for patch in self.nodes.iter().flat_map(|nodes| &nodes.rigid.patches) {
            all[patch.collider] += &patch.sums;
        }
        bodies.iter_mut().zip(&all).for_each(|(body, sums)| visit(body, sums, restraints));
    }

    /// Gives the grid what Load needs, unless a cell has gone too far, and returns the reactions on the colliders.
    pub fn end(&mut self, level: Level, grid: &mut Grid, bins: &[Bin], setup: &Setup, step: Step) -> Vec<Reaction> {
        let cells = self.cells.par_iter_mut().zip(self.nodes.par_windows(2));
        let moves = cells.map(|(cells, nodes)| with_simd!(level, simd => cells.end(simd, nodes, setup, step)));
        self.longest_move = f32::from_bits(moves.max().unwrap_or(0));
        let planes = self.cells.par_iter().zip(&self.rows);
        self.overloaded = planes.flat_map_iter(|(cells, rows)| cells.overloaded(grid, rows, setup)).collect();
        if !self.overloaded.is_empty() {
            self.longest_move = f32::INFINITY;
        }
        if self.longest_move.is_nan() || self.longest_move > LONGEST_MOVE {
            return Vec::new();
        }
        let blocks = (&grid.sources, &mut grid.velocities, &mut grid.displacements, &mut grid.outcomes).into_par_iter();
        blocks.enumerate().for_each(|(block, (sources, velocities, displacements, outcomes))| {
            outcomes.materials = materials_among(sources, bins);
            outcomes.cells.resize(outcomes.materials.len(), [[0.0; 4]; NODES]);
            let first = self.rows.partition_point(|rows| rows.blocks.end <= block);
            with_simd!(level, simd => for plane in first..first + EDGE as usize {
                for (row, node) in self.rows[plane].of_block(block) {
                    self.nodes[plane].write(simd, row, &mut velocities[node..], &mut displacements[node..]);
                    for (material, cells) in outcomes.materials.iter().zip(&mut outcomes.cells) {
                        self.cells[plane].write(simd, *material, row, &mut cells[node..]);
                    }
                }
            });
        });
        let inertia = setup.inertia(step.substep());
        let planes = self.nodes.par_iter().zip(&self.rows).zip(&self.cells);
        let reactions = planes.flat_map_iter(|((nodes, rows), cells)| {
            let mut reactions = nodes.contacts.reactions(grid, rows, inertia);
            nodes.supports.add_reactions(&mut reactions, grid, rows);
            cells.springs.add_reactions(&mut reactions, bins);
            reactions
        });
        reactions.collect()
    }

    /// Adds what the last step has found of each bond's area, and of its failure.
    pub fn weigh_bonds(&self, bonds: &mut [Bond]) {
        if !bonds.is_empty() {
            self.overloaded.iter().for_each(|&bond| bonds[bond].failed_area = 1);
            self.nodes.iter().for_each(|nodes| nodes.bodies.weigh_bonds(&nodes.displacement, bonds));
        }
    }

    /// After Load, and before any sort.
    pub fn keep_springs(&self, bins: &mut [Bin]) {
        self.cells.iter().for_each(|cells| cells.springs.keep(bins));
    }
}

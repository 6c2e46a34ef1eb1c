//! The kernels of the [substeps](crate::solver::subcycle). No substep reads a particle.
//!
//! They work on a copy of the grid that has only the rows of nodes with mass, plane by plane along z.

mod bodies;
mod cell_plane;
mod cells;
mod contacts;
mod nodes;
mod rows;
mod springs;
mod stencil;
mod supports;
mod tiling;

use fearless_simd::Level;
use glam::Vec3;
use rayon::prelude::*;

use super::bin::{Bin, EDGE};
use super::grid::{Grid, NODES, materials_among};
use super::integrate::Reaction;
use super::simd::with_simd;
use crate::solver::{LONGEST_MOVE, Setup, Step};
use cell_plane::CellPlane;
use nodes::Nodes;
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
    /// The largest component of a cell's displacement in the last step. No particle moves further.
    pub longest_move: f32,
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
            with_simd!(level, simd => nodes.begin(simd, grid, rows, setup, step));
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
        let whole = Slab { nodes: &mut self.nodes, cells: &mut self.cells };
        tiling::run(whole, &sizes, step, &|slab, sweep| {
            with_simd!(level, simd => slab.sweep(simd, sweep, setup, gravity, step));
        });
    }

    /// Gives the grid what Load needs, unless a cell has gone too far, and returns the reactions on the colliders.
    pub fn end(&mut self, level: Level, grid: &mut Grid, bins: &[Bin], setup: &Setup, step: Step) -> Vec<Reaction> {
        let cells = self.cells.par_iter_mut().zip(self.nodes.par_windows(2));
        let moves = cells.map(|(cells, nodes)| with_simd!(level, simd => cells.end(simd, nodes, setup, step)));
        self.longest_move = f32::from_bits(moves.max().unwrap_or(0));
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

    /// After Load, and before any sort.
    pub fn keep_springs(&self, bins: &mut [Bin]) {
        self.cells.iter().for_each(|cells| cells.springs.keep(bins));
    }
}

//! Finds the nodes that are constrained in a step: by a merge with other velocity fields, by contact, or by a pin.

use std::ops::Range;

use glam::{IVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::bin::{Bin, EDGE, Extent, place_of};
use super::cell_samples::CellSamples;
use super::grid::{Grid, NODES, NodeVectors};
use crate::solver::Setup;
use crate::solver::blocks::{ABSENT, field_of, link_to};
use crate::solver::collision::collider_set::Moment;
use crate::solver::collision::contact::Constraints;
use crate::solver::collision::sample::{Node, SampleReduction};
use crate::solver::collision::velocity_field::{VELOCITY_FIELDS, first_side};

/// One body's blocks at one place, a velocity field each.
pub(super) struct Stack {
    pub blocks: Range<usize>,
    /// In order of node.
    pub constrained_nodes: Vec<ConstrainedNode>,
    /// Where each row of eight nodes starts among them, as far as the end of the last that has any.
    row_starts: Vec<u16>,
}

impl Stack {
    pub fn new(blocks: Range<usize>) -> Self {
        Self { blocks, constrained_nodes: Vec::new(), row_starts: Vec::new() }
    }

    pub fn constrained_in_row(&self, row: usize) -> &[ConstrainedNode] {
        match self.row_starts.get(row..row + 2) {
            Some(&[start, end]) => &self.constrained_nodes[start.into()..end.into()],
            _ => &[],
        }
    }
}

/// Copies of a node that move as one, and what holds them.
pub(super) struct ConstrainedNode {
    pub node: usize,
    /// A bit for each of the stack's blocks.
    pub copies: u32,
    pub mass: f32,
    pub constraints: Constraints,
}

/// The numbers of the bits that are set.
pub(super) fn ones(mut bits: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// Cuts an array with an entry a block into a slice a stack.
pub(super) fn by_stack<'a, T>(stacks: &[Stack], mut blocks: &'a mut [T]) -> Vec<&'a mut [T]> {
    stacks.iter().filter_map(|stack| blocks.split_off_mut(..stack.blocks.len())).collect()
}

impl Grid {
    /// Finds each stack's constrained nodes, gives merged copies one velocity, and lets sticky surfaces pull.
    pub fn constrain(&mut self, bins: &[Bin], moment: &Moment<'_>, setup: &Setup, dt: f32) {
        let (mut stacks, mut velocities) = (std::mem::take(&mut self.stacks), std::mem::take(&mut self.velocities));
        (by_stack(&stacks, &mut velocities), &mut stacks).into_par_iter().for_each_init(
            <[CellSamples; VELOCITY_FIELDS]>::default,
            |cell_samples, (velocities, stack)| {
                let mut rows = [0; NODES / 8];
                for (samples, sources) in cell_samples.iter_mut().zip(&self.sources[stack.blocks.clone()]) {
                    samples.gather(sources, bins, &mut rows);
                }
                ConstraintBuilder { grid: self, cell_samples, moment, setup, dt }.constrain(stack, rows, velocities);
            },
        );
        (self.stacks, self.velocities) = (stacks, velocities);
    }

    fn mass_at(&self, block: usize, at: IVec3) -> f32 {
        match self.links[block][link_to(at.div_euclid(IVec3::splat(EDGE)))] {
            ABSENT => 0.0,
            block => self.masses[block as usize][Extent::BLOCK.index(at & (EDGE - 1))],
        }
    }

    /// Splits those copies of a node that have mass, at least one, between the sides of a collider.
    fn sides(&self, blocks: Range<usize>, node: usize) -> [u32; 2] {
        if blocks.len() == 1 {
            return [1, 0];
        }
        let (mut copies, mut fields, mut count) = ([0; VELOCITY_FIELDS], [0; VELOCITY_FIELDS], 0);
        for block in blocks.clone().filter(|&block| self.masses[block][node] > 0.0) {
            (copies[count], fields[count]) = (block, field_of(self.blocks.coordinates[block]));
            count += 1;
        }
        let first = first_side(&fields[..count], |copy, offset| self.mass_at(copies[copy], place_of(node) + offset));
        let mut sides = [0; 2];
        for (copy, block) in copies[..count].iter().enumerate() {
            sides[first as usize >> copy & 1] |= 1 << (block - blocks.start);
        }
        sides
    }
}

struct ConstraintBuilder<'a> {
    grid: &'a Grid,
    cell_samples: &'a [CellSamples],
    moment: &'a Moment<'a>,
    setup: &'a Setup,
    dt: f32,
}

impl ConstraintBuilder<'_> {
    /// `rows` marks the nodes that may be in contact.
    fn constrain(&self, stack: &mut Stack, mut rows: [u8; NODES / 8], velocities: &mut [NodeVectors]) {
        stack.constrained_nodes.clear();
        stack.row_starts.clear();
        let Self { grid, moment, .. } = *self;
        let pins = &grid.controls.on(stack.blocks.start).pins;
        for (node, _) in pins {
            rows[*node as usize / 8] |= 1 << (node % 8);
        }
        if rows == [0; NODES / 8] && stack.blocks.len() == 1 {
            return;
        }
        let (origin, masses) = (grid.origin(stack.blocks.start), &grid.masses[stack.blocks.clone()]);
        for (row, marks) in rows.iter_mut().enumerate().filter(|(_, marks)| **marks != 0 || masses.len() > 1) {
            let (mut once, mut twice) = (0, 0);
            for masses in masses {
                let filled = (0..8).fold(0, |bits, x| bits | u8::from(masses[8 * row + x] > 0.0) << x);
                (once, twice) = (once | filled, twice | once & filled);
            }
            *marks = *marks & once | twice;
        }
        let (walls, has_supports) = (Vec::from_iter(moment.walls(origin)), self.setup.has_supports());
        let has_tension = self.setup.has_tension();
        let lead = if self.setup.is_subcycled() { self.dt / 2.0 } else { 0.0 };
        for node in (0..).step_by(8).zip(rows).flat_map(|(first, row)| ones(row.into()).map(move |x| first + x)) {
            let at = place_of(node);
            let pin = pins.binary_search_by_key(&(node as u32), |pin| pin.0).map(|found| pins[found].1);
            for copies in grid.sides(stack.blocks.clone(), node).into_iter().filter(|copies| *copies != 0) {
                let mass: f32 = ones(copies).map(|copy| masses[copy][node]).sum();
                let (mut velocity, mut volume) = (Vec3::ZERO, 0.0);
                for copy in ones(copies) {
                    velocity += Vec3::from_slice(&velocities[copy][node]) * (masses[copy][node] / mass);
                    volume += velocities[copy][node][3];
                }
                let mut reduction = SampleReduction::new(velocity, lead);
                ones(copies).for_each(|copy| self.cell_samples[copy].reduce_at(at, &mut reduction));
                let walls = walls.iter().map(|wall| wall.seen_from(at));
                let (constraints, solid) = reduction.constraints(
                    &Node { place: origin + at, mass, volume },
                    walls,
                    moment,
                    self.setup,
                    self.dt,
                );
                let constraints = pin.map_or(constraints, |velocity| constraints.pinned(velocity));
                for copy in ones(copies) {
                    velocities[copy][node] = Vec4::from((velocity, volume + solid)).into();
                }
                let is_supported =
                    has_supports && !constraints.support.is_empty() || has_tension && constraints.wetting != 0.0;
                if !constraints.is_empty() || is_supported || self.setup.has_quadratures() && copies.count_ones() > 1 {
                    stack.row_starts.resize(node / 8 + 1, stack.constrained_nodes.len() as u16);
                    stack.constrained_nodes.push(ConstrainedNode { node, copies, mass, constraints });
                }
            }
        }
        stack.row_starts.push(stack.constrained_nodes.len() as u16);
    }
}

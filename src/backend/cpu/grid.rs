//! The blocks of grid nodes that the bins can reach before the next sort.

use glam::IVec3;
use rayon::prelude::*;

use super::bin::{Bin, EDGE, Extent, MARGIN, blocks_holding, into_block};
use super::constrain::{ConstrainedNode, Stack};
use super::tension::Accelerations;
use crate::solver::Setup;
use crate::solver::blocks::{Blocks, link_to};
use crate::solver::collision::glue::Bond;
use crate::solver::controls::Controls;

pub(super) const NODES: usize = (EDGE * EDGE * EDGE) as usize;
pub(super) type NodeVectors = [[f32; 4]; NODES];

/// A bin that may unload into a block.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub bin: u32,
    /// Turns the bin's coordinates into the block's.
    pub shift: IVec3,
}

/// The materials of `sources`, in order.
pub(super) fn materials_among<'a>(sources: impl IntoIterator<Item = &'a Source>, bins: &[Bin]) -> Vec<u32> {
    let mut materials: Vec<_> = sources.into_iter().map(|source| bins[source.bin as usize].material).collect();
    materials.sort_unstable();
    materials.dedup();
    materials
}

/// The [`Outcome`](crate::material::cell::Outcome) of each material in the cells of a block.
#[derive(Clone, Default)]
pub(super) struct Outcomes {
    pub materials: Vec<u32>,
    pub cells: Vec<NodeVectors>,
}

impl Outcomes {
    /// `material` is that of one of the block's sources.
    pub fn of(&self, material: u32) -> &NodeVectors {
        &self.cells[self.materials.partition_point(|other| *other < material)]
    }
}

/// Each array but the stacks and the bonds has an entry a block.
#[derive(Default)]
pub(super) struct Grid {
    pub blocks: Blocks,
    pub links: Vec<[u32; 27]>,
    pub sources: Vec<Vec<Source>>,
    pub controls: Controls,
    /// Those of the span, in order of their bodies.
    pub bonds: Vec<Bond>,
    pub stacks: Vec<Stack>,
    stack_numbers: Vec<u32>,
    /// The nodes that bins unloaded to in this step. Velocities outside it are out of date.
    pub reached: Vec<Extent>,
    pub masses: Vec<[f32; NODES]>,
    /// Each ends in the packing: the rest volume that was unloaded to the node.
    pub velocities: Vec<NodeVectors>,
    /// The velocities before Integrate. Only FLIP needs them; otherwise this is empty.
    pub unloaded: Vec<NodeVectors>,
    /// Among bodies: the first moment of the rest volume about the node, and that volume. Otherwise this is empty.
    pub moments: Vec<NodeVectors>,
    /// What substeps leave for Load. Otherwise these are empty.
    pub displacements: Vec<NodeVectors>,
    pub outcomes: Vec<Outcomes>,
    /// For each stack near a surface that has tension, its nodes' accelerations. Without tension this is empty.
    pub tensions: Vec<Option<Box<Accelerations>>>,
}

impl Grid {
    /// Makes the blocks that the bins need until the next sort, frees the others, and links bins and blocks.
    pub fn fit(&mut self, bins: &mut [Bin], setup: &Setup) {
        let offsets = |bin: &Bin| {
            let nodes = bin.cells.grown(MARGIN, MARGIN + 2).union(bin.sums.corners());
            blocks_holding(nodes)
        };
        self.blocks = Blocks::new(bins.iter().flat_map(|bin| offsets(bin).map(|offset| bin.block + offset.extend(0))));
        self.links = self.blocks.coordinates.par_iter().map(|&block| self.blocks.links(block)).collect();
        let count = self.blocks.len();
        self.sources = vec![Vec::new(); count];
        for (number, bin) in (0..).zip(bins) {
            for offset in offsets(bin) {
                let block = self.blocks.find(bin.block + offset.extend(0));
                bin.links[link_to(offset)] = block;
                self.sources[block as usize].push(Source { bin: number, shift: into_block(offset) });
            }
        }
        self.controls.fit(&self.blocks);
        self.stacks = self.blocks.stacks().map(Stack::new).collect();
        self.stack_numbers =
            (0..).zip(&self.stacks).flat_map(|(number, stack)| stack.blocks.clone().map(move |_| number)).collect();
        self.reached = vec![Extent::BLOCK; count];
        resize(&mut self.masses, count, [0.0; NODES]);
        resize(&mut self.velocities, count, [[0.0; 4]; NODES]);
        resize(&mut self.unloaded, if setup.flip > 0.0 { count } else { 0 }, [[0.0; 4]; NODES]);
        resize(&mut self.moments, if setup.has_bodies() { count } else { 0 }, [[0.0; 4]; NODES]);
        let subcycled = if setup.is_subcycled() { count } else { 0 };
        resize(&mut self.displacements, subcycled, [[0.0; 4]; NODES]);
        resize(&mut self.outcomes, subcycled, Outcomes::default());
    }

    /// The first node of a block.
    pub fn origin(&self, block: usize) -> IVec3 {
        self.blocks.coordinates[block].truncate() * EDGE
    }

    pub fn stack_number(&self, block: u32) -> usize {
        self.stack_numbers[block as usize] as usize
    }

    /// A block's stack, and the constrained nodes that one row of the block has a part in.
    pub fn constrained_in_row(&self, block: u32, row: u8) -> (&Stack, impl Iterator<Item = &ConstrainedNode>) {
        let stack = &self.stacks[self.stack_number(block)];
        let in_row = stack.constrained_in_row(row.into()).iter();
        (stack, in_row.filter(move |constrained| constrained.copies >> (block as usize - stack.blocks.start) & 1 == 1))
    }
}

fn resize<T: Clone>(blocks: &mut Vec<T>, count: usize, zero: T) {
    blocks.resize(count, zero);
    blocks.shrink_to(2 * count);
}

//! The grid's blocks, and the buffers that have an entry for each of their cells.

use glam::{IVec4, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ids::{Buffer, Kernel};
use super::layout::{Block, CELLS, EDGE, FLUX_PLANES, TILE, VECTOR_PLANES, channels, force_planes};
use super::narrow_band::Neighbourhood;
use super::queue::Queue;
use crate::Result;
use crate::material::tangent::TANGENT_ENTRIES;
use crate::solver::Setup;
use crate::solver::blocks::{ABSENT, Blocks, body_of, field_of, in_field, link_offset};
use crate::solver::controls::Controls;

#[derive(Default)]
pub(super) struct Grid {
    /// The blocks' coordinates, by number.
    pub blocks: Vec<IVec4>,
    /// The same, as the device has them.
    pub linked_blocks: Vec<Block>,
    pub neighbourhoods: Vec<Neighbourhood>,
    /// Whether any place has blocks in several velocity fields.
    pub has_velocity_fields: bool,
    /// How many points the first coarse grid has, if the device has the coarse grids of these blocks.
    pub coarse_points: Option<u32>,
    pub controls: Controls,
    has_sent_controls: bool,
}

impl Grid {
    pub fn cells(&self) -> u32 {
        self.blocks.len() as u32 * CELLS
    }

    /// Queues a kernel with a thread for each cell.
    pub fn run(&self, queue: &mut Queue, kernel: Kernel) {
        queue.run(kernel, self.cells());
    }

    /// Takes other blocks, here and on the device.
    pub fn replace(&mut self, queue: &mut Queue, blocks: Blocks, setup: &Setup) -> Result<()> {
        let friction = |place| setup.frictions.get(body_of(place) as usize).copied().unwrap_or(0.0);
        let linked =
            |&place: &IVec4| Block { links: blocks.links(place), place, friction: friction(place), ..Block::default() };
        self.linked_blocks = blocks.coordinates.par_iter().map(linked).collect();
        for overlap in blocks.overlaps(0..blocks.len()) {
            self.linked_blocks[overlap.start].overlap_end = overlap.end as u32;
        }
        self.controls.fit(&blocks);
        self.has_velocity_fields = blocks.stacks().any(|stack| stack.len() > 1);
        queue.uniform.has_stacks = blocks.coordinates.iter().any(|&block| field_of(block) != 0).into();
        queue.upload(
            Buffer::StackLinks,
            &if queue.uniform.has_stacks != 0 { stack_links(&blocks) } else { Vec::new() },
        )?;
        (self.blocks, self.coarse_points, self.has_sent_controls) = (blocks.coordinates, None, false);
        self.allocate(queue, setup)?;
        self.upload_band(queue, vec![Neighbourhood::default(); self.blocks.len()])
    }

    fn allocate(&self, queue: &mut Queue, setup: &Setup) -> Result<()> {
        let cells_if = |is_needed: bool| u32::from(is_needed) * CELLS;
        let per_block = [
            (Buffer::Counts, CELLS),
            (Buffer::Ranges, CELLS),
            (Buffer::Nodes, CELLS),
            (Buffer::ContactSamples, cells_if(queue.uniform.colliders > 0)),
            (
                Buffer::Velocities,
                CELLS + cells_if(setup.flip > 0.0) + cells_if(setup.is_subcycled()) + 3 * cells_if(setup.has_tension()),
            ),
            (Buffer::CornerForces, force_planes(setup) * cells_if(setup.is_subcycled())),
            (Buffer::Tiles, channels(setup) * TILE),
            (Buffer::SpringLists, cells_if(setup.has_springs())),
            (Buffer::Moments, cells_if(setup.has_bodies())),
            (Buffer::Fluxes, FLUX_PLANES * cells_if(setup.is_implicit())),
            (Buffer::Tangents, TANGENT_ENTRIES as u32 * cells_if(setup.is_implicit())),
            (Buffer::Vectors, VECTOR_PLANES * cells_if(setup.is_implicit())),
            (Buffer::Partials, setup.is_implicit().into()),
        ];
        let blocks = self.blocks.len() as u64;
        per_block.into_iter().try_for_each(|(buffer, elements)| queue.reserve(buffer, blocks * u64::from(elements)))
    }

    /// Sees that the device has the pins and pushes of the present blocks.
    pub fn upload_controls(&mut self, queue: &mut Queue) -> Result<()> {
        if !self.controls.update(EDGE) && self.has_sent_controls {
            return Ok(());
        }
        let (mut pins, mut pushes) = (Vec::new(), Vec::new());
        for block in 0..self.blocks.len() {
            let sample = self.controls.on(block);
            for (node, velocity) in &sample.pins {
                pins.resize(self.cells() as usize, Vec4::ZERO);
                pins[block * CELLS as usize + *node as usize] = velocity.extend(1.0);
            }
            pushes.extend(sample.pushes.iter().map(|push| push.acceleration.extend(push.drag)));
        }
        self.has_sent_controls = true;
        (queue.uniform.pinned, queue.uniform.pushed) = ((!pins.is_empty()).into(), (!pushes.is_empty()).into());
        queue.upload(Buffer::Pins, &pins)?;
        queue.upload(Buffer::Pushes, &pushes)
    }
}

/// For each block, the first block of each of the 27 stacks around and at it.
fn stack_links(blocks: &Blocks) -> Vec<[u32; 27]> {
    let first_of = |stack: std::ops::Range<usize>| (in_field(blocks.coordinates[stack.start], 0), stack.start as u32);
    let firsts: FxHashMap<IVec4, u32> = blocks.stacks().map(first_of).collect();
    let find = |place| firsts.get(&place).copied().unwrap_or(ABSENT);
    blocks
        .coordinates
        .par_iter()
        .map(|&block| std::array::from_fn(|link| find(in_field(block, 0) + link_offset(link).extend(0))))
        .collect()
}

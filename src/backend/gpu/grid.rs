//! The host's part in keeping the grid: allocating the blocks that the device asks for, and their buffers.
//!
//! Blocks reach two cells past the particles, so they last for that much travel. Near shapes they are fitted after
//! every cell of it, to keep the velocity fields up to date.

use bytemuck::{Pod, Zeroable};
use glam::IVec4;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Gpu;
use super::kernels::GROUP;
use crate::Result;
use crate::material::tangent::TANGENT_ENTRIES;
use crate::solver::blocks::{Blocks, link_offset};
use crate::solver::collision::velocity_field::{Facings, VELOCITY_FIELDS};

/// A block is this many cells across.
pub(super) const EDGE: i32 = 4;

/// The nodes that a block's particles reach.
const TILE: u64 = (EDGE as u64 + 2).pow(3);

/// Marks a block in a block list that no earlier page reaches.
const FRESH: u32 = 1 << 31;

/// The size of a `vec4`.
pub(super) const VECTOR: u64 = 16;

/// `Block` in `bindings.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Block {
    links: [u32; 27],
    pub colliders: u32,
    place: IVec4,
    pub band: u32,
    padding: [u32; 3],
}

impl Gpu {
    pub(super) fn cells(&self) -> u32 {
        self.blocks.len() as u32 * GROUP
    }

    /// Tells the device where particles face opposite ways, and has it choose their velocity fields.
    fn choose_fields(&mut self) -> Result<()> {
        let mut facings = Facings::default();
        if self.uniform.has_shapes != 0 && !self.starts_frame {
            self.kernels.upload("needs", &vec![0u32; self.blocks.len()])?;
            self.run_on_particles("survey_facings");
            for (block, fields) in self.blocks.iter().zip(self.kernels.download("needs", self.blocks.len())?) {
                facings.add(block.truncate(), fields);
            }
        }
        let opposed: Vec<_> = self.blocks.iter().map(|block| facings.opposed(block.truncate())).collect();
        self.kernels.upload("answers", &opposed)?;
        self.run_on_particles("choose_fields");
        Ok(())
    }

    /// For each page, and each block and velocity field that its particles go to: a bit for each neighbour that they
    /// need there.
    fn survey(&mut self) -> Result<Vec<u32>> {
        self.choose_fields()?;
        let count = self.pages.len() * self.blocks.len() * VELOCITY_FIELDS;
        self.uniform.blocks = self.blocks.len() as u32;
        self.kernels.upload("step", &[self.uniform])?;
        self.kernels.upload("needs", &vec![0u32; count])?;
        self.run_on_particles("survey_needs");
        self.kernels.download("needs", count)
    }

    /// Replaces the blocks with those that the particles need now, and sorts the pages.
    pub(super) fn regrid(&mut self) -> Result<()> {
        let all_needs = self.survey()?;
        let fields = self.blocks.iter().flat_map(|block| (0..VELOCITY_FIELDS as i32).map(|field| block.with_w(field)));
        let groups: Vec<_> = fields.collect();
        let needed_by = |page: &[u32]| -> FxHashSet<_> {
            let needed = |(&block, &needs): (&IVec4, &u32)| {
                (0..27).filter(move |link| needs >> link & 1 == 1).map(move |link| block + link_offset(link).extend(0))
            };
            groups.iter().zip(page).filter(|(_, needs)| **needs != 0).flat_map(needed).collect()
        };
        let needed: Vec<_> = all_needs.par_chunks(groups.len().max(1)).map(needed_by).collect();
        let blocks = Blocks::new(needed.iter().flatten().copied());
        for (page, needed) in self.pages.iter_mut().zip(needed) {
            page.block_list = needed.into_iter().map(|block| blocks.find(block)).collect();
            page.block_list.sort_unstable();
        }

        self.kernels.upload("answers", &groups.par_iter().map(|&block| blocks.find(block)).collect::<Vec<_>>())?;
        self.linked_blocks = blocks
            .coordinates
            .par_iter()
            .map(|&place| Block { links: blocks.links(place), place, ..Block::zeroed() })
            .collect();
        self.surroundings.controls.fit(&blocks);
        self.surroundings.controls_uploaded = false;
        self.surroundings.has_velocity_fields = blocks.stacks().any(|stack| stack.len() > 1);
        (self.blocks, self.coarse_points) = (blocks.coordinates, None);
        self.allocate_cells()?;
        self.upload_block_lists();
        self.upload_band(vec![Default::default(); self.blocks.len()])?;
        self.run_on_particles("renumber_blocks");

        (self.uniform.blocks, self.status.travel, self.status.strayed) = (self.blocks.len() as u32, 0.0, 0);
        self.resume()?;
        // The frame's first span fits the blocks again, and sorts then.
        if !self.starts_frame {
            self.sort_pages();
        }
        Ok(())
    }

    fn upload_block_lists(&self) {
        let mut fresh = vec![FRESH; self.blocks.len()];
        for page in &self.pages {
            let entries = page.block_list.iter().map(|&block| block | std::mem::take(&mut fresh[block as usize]));
            page.upload_block_list(&self.kernels.device, &entries.collect::<Vec<_>>());
        }
    }

    fn sort_pages(&mut self) {
        let cells = self.cells();
        for page in &self.pages {
            self.kernels.run("count_particles", Some(page), page.count);
            self.kernels.run("claim_ranges", None, cells);
            self.kernels.run("place_particles", Some(page), page.count);
            self.kernels.run("close_sites", Some(page), cells);
            self.kernels.run("open_sites", Some(page), page.sites());
            self.kernels.run("rank_particles", Some(page), page.count);
            self.kernels.reorder(page);
        }
    }

    pub(super) fn allocate_contacts(&mut self, count: u32) -> Result<()> {
        // The sizes of `ContactNode` and `LinearisedContact` in `bindings.wgsl`.
        self.kernels.reserve("contacts", 14 * VECTOR * u64::from(count))?;
        self.kernels
            .reserve("linearised_contacts", if self.setup.implicit { 6 * VECTOR * u64::from(count) } else { 0 })?;
        self.uniform.contact_room = count;
        Ok(())
    }

    fn allocate_cells(&mut self) -> Result<()> {
        let cells = self.blocks.len() as u64 * u64::from(GROUP);
        let unloaded = if self.setup.flip > 0.0 { VECTOR } else { 0 };
        let per_cell = [
            ("counts", 4),
            ("ranges", 8),
            ("nodes", VECTOR),
            ("contact_samples", if self.uniform.colliders > 0 { 3 * VECTOR } else { 0 }),
            ("velocities", VECTOR + unloaded),
        ];
        for (name, bytes) in per_cell {
            self.kernels.reserve(name, bytes * cells)?;
        }
        let blocks = self.blocks.len() as u64;
        self.kernels.reserve("tiles", VECTOR * TILE * blocks)?;
        self.kernels.reserve("volume_tiles", 4 * TILE * blocks)?;
        self.kernels.unbind();
        for page in &mut self.pages {
            page.fit(&self.kernels.device, blocks)?;
        }
        if !self.setup.implicit {
            return Ok(());
        }
        self.kernels.reserve("fluxes", 3 * VECTOR * cells)?;
        self.kernels.reserve("tangents", 4 * TANGENT_ENTRIES as u64 * cells)?;
        self.kernels.reserve("vectors", 8 * VECTOR * cells)?;
        self.kernels.reserve("partials", 2 * VECTOR * blocks)?;
        for pages in self.pages.chunk_by_mut(|a, b| a.key.material == b.key.material) {
            let mut quadrature = pages[0].quadrature.clone();
            if quadrature.size() < 4 * VECTOR * cells {
                quadrature = self.kernels.device.buffer("quadrature", 5 * VECTOR * cells)?;
            }
            pages.iter_mut().for_each(|page| page.quadrature = quadrature.clone());
        }
        Ok(())
    }
}

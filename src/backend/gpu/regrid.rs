//! Regridding: allocates the blocks that the particles need now, and frees the others.
//!
//! Blocks reach two cells past the particles, so they last for that much travel. Near shapes there is a regrid after
//! every cell of it, to keep the velocity fields up to date.

use glam::IVec4;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Gpu;
use super::ids::{Buffer, Kernel};
use crate::Result;
use crate::solver::blocks::{Blocks, link_offset};
use crate::solver::collision::velocity_field::{Facings, VELOCITY_FIELDS};

impl Gpu {
    /// Replaces the blocks, and sorts the pages.
    pub(super) fn regrid(&mut self) -> Result<()> {
        self.choose_fields()?;
        let blocks = self.needed_blocks()?;
        let Self { queue, pages, grid, setup, .. } = self;
        grid.replace(queue, blocks, setup)?;
        pages.fit(queue, grid.blocks.len())?;
        if setup.has_quadratures() {
            pages.fit_quadratures(queue, grid.blocks.len())?;
        }
        pages.run_on_particles(queue, Kernel::RenumberBlocks);
        (queue.uniform.blocks, queue.status.travel, queue.status.strayed) = (grid.blocks.len() as u32, 0.0, 0);
        queue.resume()?;
        // The frame's first span regrids again, and sorts then.
        if !self.starts_frame {
            pages.sort(queue, grid.cells());
        }
        Ok(())
    }

    /// Tells the device where particles face opposite ways, and has it choose their velocity fields.
    fn choose_fields(&mut self) -> Result<()> {
        let (queue, blocks, mut facings) = (&mut self.queue, &self.grid.blocks, Facings::default());
        if queue.uniform.has_shapes != 0 && !self.starts_frame {
            queue.upload(Buffer::Needs, &vec![0u32; blocks.len()])?;
            self.pages.run_on_particles(queue, Kernel::SurveyFacings);
            for (block, fields) in blocks.iter().zip(queue.download(Buffer::Needs, blocks.len())?) {
                facings.add(block.truncate(), fields);
            }
        }
        let opposed: Vec<_> = blocks.iter().map(|block| facings.opposed(block.truncate())).collect();
        queue.upload(Buffer::Answers, &opposed)?;
        self.pages.run_on_particles(queue, Kernel::ChooseFields);
        Ok(())
    }

    /// Asks the particles for the new blocks. It also makes the pages' block lists, and tells the device the new number
    /// of each old block in each velocity field.
    fn needed_blocks(&mut self) -> Result<Blocks> {
        let (queue, old) = (&mut self.queue, &self.grid.blocks);
        let fields = old.iter().flat_map(|block| (0..VELOCITY_FIELDS as i32).map(|field| block.with_w(field)));
        let groups: Vec<_> = fields.collect();
        // For each page and group, a bit for each neighbour that its particles need.
        let count = self.pages.all.len() * groups.len();
        queue.uniform.blocks = old.len() as u32;
        queue.send_uniform()?;
        queue.upload(Buffer::Needs, &vec![0u32; count])?;
        self.pages.run_on_particles(queue, Kernel::SurveyNeeds);
        let needs: Vec<u32> = queue.download(Buffer::Needs, count)?;

        let needed_by = |page: &[u32]| -> FxHashSet<_> {
            let needed = |(&block, &needs): (&IVec4, &u32)| {
                (0..27).filter(move |link| needs >> link & 1 == 1).map(move |link| block + link_offset(link).extend(0))
            };
            groups.iter().zip(page).filter(|(_, needs)| **needs != 0).flat_map(needed).collect()
        };
        let needed: Vec<_> = needs.par_chunks(groups.len().max(1)).map(needed_by).collect();
        let blocks = Blocks::new(needed.iter().flatten().copied());
        for (page, needed) in self.pages.all.iter_mut().zip(needed) {
            page.block_list = needed.into_iter().map(|block| blocks.find(block)).collect();
            page.block_list.sort_unstable();
        }
        queue.upload(Buffer::Answers, &groups.par_iter().map(|&block| blocks.find(block)).collect::<Vec<_>>())?;
        Ok(blocks)
    }
}

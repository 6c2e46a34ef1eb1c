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
use crate::solver::blocks::{Blocks, in_field, link_offset};
use crate::solver::collision::velocity_field::VELOCITY_FIELDS;

impl Gpu {
    /// Replaces the blocks now.
    pub(super) fn regrid(&mut self) -> Result<()> {
        self.wait_and_regrid(Kernel::SurveyNow)
    }

    /// Waits for what is queued, and replaces the blocks if the kernel `survey` finds that they should be. The status
    /// then says how the queued work ended.
    pub(super) fn wait_and_regrid(&mut self, survey: Kernel) -> Result<()> {
        let needs = self.queue_survey(survey)?;
        let needs = self.wait_for(Buffer::Needs, needs)?;
        if self.queue.status.is_surveyed == 0 {
            return Ok(());
        }
        let blocks = self.needed_blocks(&needs)?;
        let Self { queue, pages, grid, setup, .. } = self;
        grid.replace(queue, blocks, setup)?;
        pages.fit(queue, grid.blocks.len())?;
        if setup.has_quadratures() {
            pages.fit_quadratures(queue, grid.blocks.len())?;
        }
        pages.run_on_particles(queue, Kernel::RenumberBlocks);
        let travel = std::mem::take(&mut queue.status.travel);
        (queue.uniform.blocks, queue.status.strayed) = (grid.blocks.len() as u32, 0);
        queue.resume()?;
        // The frame's first span regrids again, and makes the lists then.
        if !self.starts_frame {
            pages.make_lists(queue, grid.cells(), travel);
        }
        queue.submit();
        Ok(())
    }

    /// Has the particles choose their velocity fields, and say which blocks they need. Gives the length of the answer.
    fn queue_survey(&mut self, survey: Kernel) -> Result<usize> {
        let Self { queue, pages, grid, .. } = self;
        let fields = if queue.uniform.has_shapes != 0 && !self.starts_frame { VELOCITY_FIELDS as u32 } else { 1 };
        let blocks = grid.blocks.len() as u32;
        // A new uniform would cut the batch into two submissions.
        if (queue.uniform.blocks, queue.uniform.fields) != (blocks, fields) {
            (queue.uniform.blocks, queue.uniform.fields) = (blocks, fields);
            queue.send_uniform()?;
        }
        let needs = pages.all.len() as u32 * blocks * fields;
        queue.reserve(Buffer::Needs, needs.into())?;
        queue.reserve(Buffer::Facings, blocks.into())?;
        queue.run(survey, needs.max(1));
        if fields > 1 {
            pages.run_on_particles(queue, Kernel::SurveyFacings);
            pages.run_on_particles(queue, Kernel::ChooseFields);
        }
        pages.run_on_particles(queue, Kernel::SurveyNeeds);
        Ok(needs as usize)
    }

    /// `needs` has, for each page, block and velocity field, a bit for each neighbour that its particles need. It also
    /// makes the pages' block lists, and tells the device the new number of each old block in each velocity field.
    fn needed_blocks(&mut self, needs: &[u32]) -> Result<Blocks> {
        let (queue, old) = (&mut self.queue, &self.grid.blocks);
        let fields =
            old.iter().flat_map(|&block| (0..queue.uniform.fields as u8).map(move |field| in_field(block, field)));
        let groups: Vec<_> = fields.collect();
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

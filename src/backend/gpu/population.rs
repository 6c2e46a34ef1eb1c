//! Particles come and go.

use rayon::prelude::*;

use super::Gpu;
use super::ids::Buffer;
use super::layout::EDGE;
use crate::Result;
use crate::solver::boundary::{Neighbour, Population, Region};
use crate::solver::particle::{Particle, fastest};

impl Gpu {
    /// Finds the speed of sound and fits the grid, in one wait, after particles have come or gone.
    fn settle(&mut self) -> Result<()> {
        self.run_material()?;
        self.regrid()?;
        self.queue.status.owed = 0.0;
        Ok(())
    }

    /// Whether any particle may be in `region`. If none is, no position need be fetched.
    fn may_meet(&self, region: &dyn Region) -> bool {
        // A particle may be a step outside its block.
        let (middle, radius) = (f64::from(EDGE + 1) / 2.0, 0.87 * f64::from(EDGE + 2));
        self.grid.blocks.par_iter().any(|block| region.may_meet((block.truncate() * EDGE).as_dvec3() + middle, radius))
    }
}

impl Population for Gpu {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<Neighbour>> {
        if !self.may_meet(region) {
            return Ok(Vec::new());
        }
        let mut inside = self.locate(|_, particle| region.contains(particle.position).then_some(particle))?.concat();
        // A page's own order differs from run to run.
        inside.par_sort_unstable_by_key(|particle| particle.position.to_array().map(f64::to_bits));
        Ok(inside)
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        if !self.may_meet(region) {
            return Ok(0);
        }
        let (kept, before) = (
            self.locate(|number, particle| (!region.contains(particle.position)).then_some(number))?,
            self.pages.particles(),
        );
        for (page, kept) in self.pages.all.iter_mut().zip(kept).filter(|(page, kept)| kept.len() < page.count as usize)
        {
            // It submits what is queued, which must see the page as it was.
            self.queue.write(Buffer::Order, 0, &kept);
            page.count = kept.len() as u32;
            page.describe(&self.queue.device);
            page.reorder(&mut self.queue);
        }
        let removed = before - self.pages.particles();
        if removed > 0 {
            self.queue.submit();
            self.pages.arrange(&mut self.queue)?;
            self.settle()?;
        }
        Ok(removed as usize)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        if particles.is_empty() {
            return Ok(());
        }
        self.queue.status.flow = self.queue.status.flow.max(fastest(&particles));
        self.catch_up()?;
        self.pages.insert(&mut self.queue, particles.into_iter(), &self.setup.materials, &mut self.grid.blocks)?;
        self.settle()
    }
}

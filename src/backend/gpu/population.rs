//! Particles come and go.

use rayon::prelude::*;

use super::Gpu;
use super::ids::Buffer;
use super::layout::EDGE;
use crate::Result;
use crate::solver::boundary::{Neighbour, Population, Region};
use crate::solver::particle::{Particle, fastest};

impl Gpu {
    /// Uploads particles, and fits the grid to them.
    pub(super) fn insert(&mut self, particles: impl Iterator<Item = Particle>) -> Result<()> {
        self.pages.insert(&mut self.queue, particles, &self.setup.materials, &mut self.grid.blocks)?;
        self.regrid()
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
        let mut inside = Vec::new();
        if self.may_meet(region) {
            for page in &self.pages.all {
                let all = page.locate(&mut self.queue, &self.grid.blocks)?;
                inside.par_extend(all.into_par_iter().filter(|particle| region.contains(particle.position)));
            }
        }
        // A page's own order differs from run to run.
        inside.par_sort_unstable_by_key(|particle| particle.position.to_array().map(f64::to_bits));
        Ok(inside)
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        if !self.may_meet(region) {
            return Ok(0);
        }
        self.queue.resume()?;
        let mut removed = 0;
        for page in &mut self.pages.all {
            let all = page.locate(&mut self.queue, &self.grid.blocks)?;
            let kept: Vec<_> =
                (0..page.count).into_par_iter().filter(|&k| !region.contains(all[k as usize].position)).collect();
            if kept.len() < all.len() {
                removed += all.len() - kept.len();
                page.count = kept.len() as u32;
                page.describe(&self.queue.device);
                self.queue.write(Buffer::Order, 0, &kept);
                page.reorder(&mut self.queue);
            }
        }
        if removed > 0 {
            self.pages.arrange(&mut self.queue)?;
            self.regrid()?;
            self.run_material()?;
        }
        Ok(removed)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        if particles.is_empty() {
            return Ok(());
        }
        self.queue.status.flow = self.queue.status.flow.max(fastest(&particles));
        self.catch_up()?;
        self.insert(particles.into_iter())?;
        self.run_material()
    }
}

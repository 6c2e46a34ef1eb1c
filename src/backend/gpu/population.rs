//! Particles come and go.

use std::sync::Arc;

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::Gpu;
use super::ids::{Buffer, Kernel};
use super::layout::EDGE;
use super::page::origin;
use crate::Result;
use crate::material::Material;
use crate::solver::blocks::{block_at, body_of};
use crate::solver::boundary::{Neighbour, Population, Region, Wanted};
use crate::solver::collision::pinch::release;
use crate::solver::particle::{Particle, Record, fastest};

impl Gpu {
    /// Finds the speed of sound and fits the grid, in one wait, after particles have come or gone.
    fn settle(&mut self) -> Result<()> {
        self.run_material()?;
        self.regrid()?;
        self.queue.status.owed = 0.0;
        Ok(())
    }

    /// Takes the particles that a step from `time` has pinched to where there is room.
    pub(super) fn release_pinched(&mut self, (time, dt): (f32, f32)) -> Result<()> {
        let pinched = self.locate(|it| it.is_pinched.then_some(it))?;
        let mut numbers = IndexSet::<_, FxBuildHasher>::from_iter(std::mem::take(&mut self.grid.blocks));
        for (page, pinched) in self.pages.all.iter().zip(pinched).filter(|(_, pinched)| !pinched.is_empty()) {
            let positions: Vec<_> = pinched.iter().map(|it| it.neighbour.position).collect();
            let mut words = vec![pinched.len() as u32];
            for (it, place) in pinched.iter().zip(release(&self.colliders.set, (time, dt), &positions)) {
                let particle = Particle::at(place, 0, Record::default());
                let block = block_at(particle.cell.div_euclid([EDGE; 3].into()), body_of(it.block));
                let [x, y, z] = particle.record_from(origin(block)).position;
                words.extend([it.number, x, y, z, numbers.insert_full(block).0 as u32]);
            }
            self.queue.write(Buffer::Packed, 0, &words);
            self.queue.run_on(page, Kernel::ReleaseParticles, pinched.len() as u32);
        }
        (self.grid.blocks, self.queue.status.pinched) = (numbers.into_iter().collect(), 0);
        self.queue.resume()?;
        self.regrid()
    }

    /// `kept` has the numbers of the particles that stay, for each page. It says how many went. Settling must follow.
    fn keep_only(&mut self, kept: Vec<Vec<u32>>) -> Result<u32> {
        let before = self.pages.particles();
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
        }
        Ok(removed)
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
        let mut inside = self.locate(|it| region.contains(it.neighbour.position).then_some(it.neighbour))?.concat();
        // A page's own order differs from run to run.
        inside.par_sort_unstable_by_key(|particle| particle.position.to_array().map(f64::to_bits));
        Ok(inside)
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        if !self.may_meet(region) {
            return Ok(0);
        }
        let kept = self.locate(|it| (!region.contains(it.neighbour.position)).then_some(it.number))?;
        let removed = self.keep_only(kept)?;
        if removed > 0 {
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
        self.pages.insert(&mut self.queue, particles.into_iter(), &self.setup, &mut self.grid.blocks)?;
        self.settle()
    }

    fn select(
        &mut self,
        region: &dyn Region,
        materials: &Wanted<'_, u32>,
        is_wanted: &Wanted<'_, Particle>,
    ) -> Result<Vec<Particle>> {
        let mut wanted = Vec::new();
        if self.pages.all.iter().any(|page| materials(&page.key.material)) && self.may_meet(region) {
            self.catch_up()?;
            for page in self.pages.all.iter().filter(|page| materials(&page.key.material)) {
                page.read(&mut self.queue, &self.grid.blocks, &mut |it| wanted.extend(is_wanted(it).then_some(*it)))?;
            }
        }
        Ok(wanted)
    }

    fn replace(&mut self, ids: &[u32], others: Vec<Particle>) -> Result<()> {
        let kept = self.numbers_of(|id| ids.binary_search(&id).is_err())?;
        self.keep_only(kept)?;
        if others.is_empty() { self.settle() } else { self.add(others) }
    }

    fn retune(&mut self, number: usize, other: &Material) -> Result<()> {
        self.catch_up()?;
        self.queue.submit();
        let strain_kept = self.setup.materials[number].strain_kept(other);
        Arc::make_mut(&mut self.setup).retune(number, other);
        for page in self.pages.all.iter_mut().filter(|page| page.key.material as usize == number) {
            page.retune(&mut self.queue, &self.setup, strain_kept);
        }
        self.run_material()?;
        self.wait().map(drop)
    }
}

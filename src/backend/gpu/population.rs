//! Particles come and go.

use std::collections::BTreeMap;

use glam::{DVec3, IVec3};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::Gpu;
use super::grid::EDGE;
use super::pages::{Key, Page, pack};
use crate::Result;
use crate::solver::boundary::{Population, Region};
use crate::solver::particle::{Particle, fastest};

impl Gpu {
    /// Uploads particles, and fits the grid to them.
    pub(super) fn insert(&mut self, particles: impl Iterator<Item = Particle>) -> Result<()> {
        let mut blocks: IndexSet<_, FxBuildHasher> = self.blocks.iter().copied().collect();
        let (mut particles, page_ids) = (particles.peekable(), Page::most_particles(&self.kernels.device));
        // A page's worth at a time, so that the host never holds a second copy of all.
        while particles.peek().is_some() {
            let mut arrivals = BTreeMap::<_, Vec<_>>::new();
            for particle in particles.by_ref().take(page_ids as usize) {
                let block = particle.cell.div_euclid(IVec3::splat(EDGE)).extend(0);
                let key = Key { material: particle.material, ids: particle.record.id / page_ids };
                arrivals.entry(key).or_default().push(pack(&particle, block, blocks.insert_full(block).0 as u32));
            }
            for (key, arrivals) in arrivals {
                let place = self.pages.partition_point(|page| page.key < key);
                if self.pages.get(place).is_none_or(|page| page.key != key) {
                    self.pages.insert(place, Page::new(&self.kernels.device, key, &self.setup.materials)?);
                }
                self.pages[place].append(&self.kernels.device, &arrivals)?;
            }
        }
        self.blocks = blocks.into_iter().collect();
        self.arrange_pages()?;
        self.regrid()
    }

    /// Follows a change of the pages or of their sizes.
    fn arrange_pages(&mut self) -> Result<()> {
        self.kernels.unbind();
        self.pages.retain(|page| page.count > 0);
        let mut last_material = None;
        for (number, page) in self.pages.iter_mut().enumerate() {
            page.number = number;
            page.first_of_material = last_material.replace(page.key.material) != Some(page.key.material);
            page.describe(&self.kernels.device);
        }
        let most = self.pages.iter().map(|page| u64::from(page.count)).max().unwrap_or(0);
        self.kernels.reserve("spare_page", self.pages.iter().map(|page| page.particles.size()).max().unwrap_or(0))?;
        self.kernels.reserve("entries", 8 * most)?;
        self.kernels.reserve("order", 4 * most)
    }

    /// Whether any particle may be in `region`. If none is, no position need be fetched.
    fn may_meet(&self, region: &dyn Region) -> bool {
        // A particle may be a step outside its block.
        let (middle, radius) = (f64::from(EDGE + 1) / 2.0, 0.87 * f64::from(EDGE + 2));
        self.blocks.par_iter().any(|block| region.may_meet((block.truncate() * EDGE).as_dvec3() + middle, radius))
    }
}

impl Population for Gpu {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<DVec3>> {
        let mut inside = Vec::new();
        if self.may_meet(region) {
            for page in &self.pages {
                let positions = page.positions(&mut self.kernels, &self.blocks)?;
                inside.par_extend(positions.into_par_iter().filter(|position| region.contains(*position)));
            }
        }
        // A page's own order differs from run to run.
        inside.par_sort_unstable_by_key(|position| position.to_array().map(f64::to_bits));
        Ok(inside)
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        if !self.may_meet(region) {
            return Ok(0);
        }
        self.resume()?;
        let mut removed = 0;
        for page in &mut self.pages {
            let positions = page.positions(&mut self.kernels, &self.blocks)?;
            let kept: Vec<_> =
                (0..page.count).into_par_iter().filter(|&k| !region.contains(positions[k as usize])).collect();
            if kept.len() < positions.len() {
                removed += positions.len() - kept.len();
                page.count = kept.len() as u32;
                page.describe(&self.kernels.device);
                self.kernels.write("order", 0, &kept);
                self.kernels.reorder(page);
            }
        }
        if removed > 0 {
            self.arrange_pages()?;
            self.regrid()?;
            self.run_material()?;
        }
        Ok(removed)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        if particles.is_empty() {
            return Ok(());
        }
        self.status.flow = self.status.flow.max(fastest(&particles));
        self.catch_up()?;
        self.insert(particles.into_iter())?;
        self.run_material()
    }
}

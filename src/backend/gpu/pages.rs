//! All the particles on the device, page by page.

use std::collections::BTreeMap;

use glam::{IVec3, IVec4};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::ids::{Buffer, Kernel};
use super::layout::{CELLS, EDGE, FRESH, PACKED_WORDS, QUADRATURE_PLANES, VECTOR};
use super::page::{Key, Page, origin};
use super::planes::{Arrivals, Planes};
use super::queue::Queue;
use crate::Result;
use crate::material::Material;
use crate::solver::Setup;
use crate::solver::blocks::block_at;
use crate::solver::particle::Particle;

/// A larger page would gain nothing, and cost as much again for the spare that it is sorted through.
const MOST_PARTICLES: u64 = 1 << 21;
/// After this much travel, in cells, neighbours in memory are no longer neighbours in space, and a page is sorted.
const TRAVEL_BETWEEN_SORTS: f32 = 8.0;

#[derive(Default)]
pub(super) struct Pages {
    /// In order of key.
    pub all: Vec<Page>,
}

impl Pages {
    pub fn particles(&self) -> u32 {
        self.all.iter().map(|page| page.count).sum()
    }

    /// Queues a kernel for each page, with so many `threads`.
    pub fn run(&self, queue: &mut Queue, kernel: Kernel, threads: impl Fn(&Page) -> u32) {
        self.all.iter().for_each(|page| queue.run_on(page, kernel, threads(page)));
    }

    pub fn run_on_particles(&self, queue: &mut Queue, kernel: Kernel) {
        self.run(queue, kernel, |page| page.count);
    }

    /// Queues a kernel once for each material, with its first page.
    pub fn run_on_materials(&self, queue: &mut Queue, kernel: Kernel, threads: u32) {
        self.all.iter().filter(|page| page.first_of_material).for_each(|page| queue.run_on(page, kernel, threads));
    }

    /// The pages that have springs, or strain gradients, or the like.
    pub fn having<'a>(&'a self, setup: &'a Setup, has: fn(&Material) -> bool) -> impl Iterator<Item = &'a Page> {
        self.all.iter().filter(move |page| has(&setup.materials[page.key.material as usize]))
    }

    /// Uploads particles. Those of their blocks that `blocks` lacks are added to it, and a regrid must follow.
    pub fn insert(
        &mut self,
        queue: &mut Queue,
        particles: impl Iterator<Item = Particle>,
        setup: &Setup,
        blocks: &mut Vec<IVec4>,
    ) -> Result<()> {
        let materials = &setup.materials;
        let particle_bytes = Planes::room_for(materials) as u64 * VECTOR;
        let most = (queue.device.limits.max_storage_buffer_binding_size / particle_bytes).min(MOST_PARTICLES) as u32;
        let (mut particles, mut numbers) =
            (particles.peekable(), IndexSet::<_, FxBuildHasher>::from_iter(blocks.clone()));
        // A page's worth at a time, so that the host never holds a second copy of all.
        while particles.peek().is_some() {
            let mut arrivals = BTreeMap::new();
            for particle in particles.by_ref().take(most as usize) {
                let block = block_at(particle.cell.div_euclid(IVec3::splat(EDGE)), particle.record.body);
                let key = Key { material: particle.material, ids: particle.record.id / most };
                let own = arrivals.entry(key).or_insert_with(|| Arrivals::new(&materials[key.material as usize]));
                own.push(&particle.record_from(origin(block)), numbers.insert_full(block).0 as u32);
            }
            for (key, arrivals) in arrivals {
                let place = self.all.partition_point(|page| page.key < key);
                if self.all.get(place).is_none_or(|page| page.key != key) {
                    self.all.insert(place, Page::new(&queue.device, key, setup)?);
                }
                self.all[place].append(&queue.device, &arrivals, most)?;
            }
        }
        *blocks = numbers.into_iter().collect();
        self.arrange(queue)
    }

    /// Follows a change of the pages or of their sizes.
    pub fn arrange(&mut self, queue: &mut Queue) -> Result<()> {
        queue.unbind();
        self.all.retain(|page| page.count > 0);
        let mut last_material = None;
        for (number, page) in self.all.iter_mut().enumerate() {
            page.number = number;
            page.first_of_material = last_material.replace(page.key.material) != Some(page.key.material);
            page.describe(&queue.device);
        }
        let most = self.all.iter().map(|page| u64::from(page.count)).max().unwrap_or(0);
        queue.device.faults.set_particles(self.particles().into());
        queue.reserve_exactly(Buffer::SparePage, self.all.iter().map(Page::bytes).max().unwrap_or(0))?;
        queue.reserve(Buffer::Packed, most * u64::from(PACKED_WORDS))?;
        queue.reserve(Buffer::Entries, most)?;
        queue.reserve(Buffer::Order, most)
    }

    /// Makes room for a grid of so many blocks, and sends the pages' block lists.
    pub fn fit(&mut self, queue: &mut Queue, blocks: usize) -> Result<()> {
        queue.unbind();
        let mut fresh = vec![FRESH; blocks];
        for page in &mut self.all {
            page.fit(queue, blocks as u64)?;
            let entries = page.block_list.iter().map(|&block| block | std::mem::take(&mut fresh[block as usize]));
            page.upload_block_list(&queue.device, &entries.collect::<Vec<_>>());
        }
        Ok(())
    }

    /// Gives each material a quadrature point in each cell.
    pub fn fit_quadratures(&mut self, queue: &Queue, blocks: usize) -> Result<()> {
        let bytes = queue.bytes(Buffer::Quadrature, blocks as u64 * u64::from(CELLS * QUADRATURE_PLANES));
        for pages in self.all.chunk_by_mut(|a, b| a.key.material == b.key.material) {
            let mut quadrature = pages[0].quadrature.clone();
            if quadrature.size() < bytes {
                quadrature = queue.device.buffer(Buffer::Quadrature, bytes + bytes / 4)?;
            }
            pages.iter_mut().for_each(|page| page.quadrature = quadrature.clone());
        }
        Ok(())
    }

    /// Makes the sites' lists in a grid of so many cells, after so much `travel`. Only a page that has fallen out of order
    /// has its particles moved, which changes no result.
    pub fn make_lists(&mut self, queue: &mut Queue, cells: u32, travel: f32) {
        for page in &mut self.all {
            queue.run_on(page, Kernel::CountParticles, page.count);
            queue.run(Kernel::ClaimRanges, cells);
            queue.run_on(page, Kernel::PlaceParticles, page.count);
            queue.run_on(page, Kernel::CloseSites, cells);
            queue.run_on(page, Kernel::OpenSites, page.sites());
            page.disorder += travel / TRAVEL_BETWEEN_SORTS;
            if page.disorder < 1.0 {
                queue.run_on(page, Kernel::LinkParticles, page.count);
            } else {
                queue.run_on(page, Kernel::RankParticles, page.count);
                page.reorder(queue);
                page.disorder = 0.0;
            }
        }
    }
}

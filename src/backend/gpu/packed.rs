//! Reads what `shaders/pack.wgsl` has packed of the pages: frames, and the places of particles.

use glam::IVec4;
use rayon::prelude::*;

use super::Gpu;
use super::ids::{Buffer, Kernel};
use super::layout::{IS_PINCHED, IS_SQUEEZED, PACKED_WORDS};
use super::page::origin;
use super::readback::Readback;
use crate::Result;
use crate::solver::Download;
use crate::solver::boundary::Neighbour;
use crate::solver::particle::{Particle, Record};

/// The words of a position with its block, and of all but the history.
const PLACE_WORDS: u32 = 4;
const PLAIN_WORDS: u32 = PACKED_WORDS - 2;
/// The words of a frame as far as the id.
const ID_WORDS: usize = 8;

/// A page's first planes of words.
struct PackedPage {
    readback: Readback,
    material: u32,
    count: usize,
}

/// A particle's place.
pub(super) struct Located {
    /// In its page.
    pub number: u32,
    pub block: IVec4,
    pub neighbour: Neighbour,
    pub is_pinched: bool,
}

struct Frame {
    pages: Vec<PackedPage>,
    blocks: Vec<IVec4>,
}

impl Gpu {
    /// The last page comes first, so that the wait for it covers them all.
    fn pack(&mut self, kernel: Kernel, words: u32) -> Result<Vec<PackedPage>> {
        let mut packed = Vec::new();
        for page in &self.pages.all {
            self.queue.run_on(page, kernel, page.count);
            let count = page.count as usize;
            let readback = self.queue.begin_fetch(&[(Buffer::Packed, count * words as usize * size_of::<u32>())])?;
            packed.push(PackedPage { readback, material: page.key.material, count });
        }
        packed.reverse();
        Ok(packed)
    }

    pub(super) fn download_frame(&mut self, with_history: bool) -> Result<Box<dyn Download>> {
        if with_history {
            self.catch_up()?;
        }
        let pages = self.pack(Kernel::PackFrame, if with_history { PACKED_WORDS } else { PLAIN_WORDS })?;
        Ok(Box::new(Frame { pages, blocks: self.grid.blocks.clone() }))
    }

    /// The numbers of the particles whose ids are wanted. There is a list for each page.
    pub(super) fn numbers_of(&mut self, is_wanted: impl Fn(u32) -> bool + Sync) -> Result<Vec<Vec<u32>>> {
        let wanted_of = |PackedPage { readback, count, .. }| {
            readback.finish(|bytes| {
                let id_of = |number: u32| words_of::<ID_WORDS>(bytes, count, number as usize)[ID_WORDS - 1];
                (0..count as u32).into_par_iter().filter(|&number| is_wanted(id_of(number))).collect()
            })
        };
        let pages = self.pack(Kernel::PackFrame, ID_WORDS as u32)?;
        let mut lists = pages.into_iter().map(wanted_of).collect::<Result<Vec<_>>>()?;
        lists.reverse();
        Ok(lists)
    }

    /// What `choose` makes of the particles. There is a list for each page.
    pub(super) fn locate<T: Send>(&mut self, choose: impl Fn(Located) -> Option<T> + Sync) -> Result<Vec<Vec<T>>> {
        let (pages, blocks) = (self.pack(Kernel::PackPlaces, PLACE_WORDS)?, &self.grid.blocks);
        let chosen_of = |PackedPage { readback, count, .. }| {
            readback.finish(|bytes| {
                let choose = |index: usize| {
                    let [x, y, z, block] = words_of(bytes, count, index);
                    let record = Record { position: [x, y, z], ..Record::default() };
                    let (marks, block) = (block, blocks[(block & !(IS_SQUEEZED | IS_PINCHED)) as usize]);
                    let position = Particle::from_record(record, origin(block), 0).position();
                    let neighbour = Neighbour { position, is_squeezed: marks & IS_SQUEEZED != 0 };
                    choose(Located { number: index as u32, block, neighbour, is_pinched: marks & IS_PINCHED != 0 })
                };
                (0..count).into_par_iter().filter_map(choose).collect()
            })
        };
        let mut lists = pages.into_iter().map(chosen_of).collect::<Result<Vec<_>>>()?;
        lists.reverse();
        Ok(lists)
    }
}

impl Download for Frame {
    fn finish(self: Box<Self>, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.pages.into_iter().try_for_each(|PackedPage { readback, material, count }| {
            readback.finish(|bytes| {
                for index in 0..count {
                    let [x, y, z, block, vx, vy, vz, id, rest @ ..] =
                        words_of::<{ PACKED_WORDS as usize }>(bytes, count, index);
                    let (velocity, [mass, volume, plastic_strain, log_jp]) =
                        ([vx, vy, vz].map(f32::from_bits), rest.map(f32::from_bits));
                    let record = Record {
                        position: [x, y, z],
                        velocity,
                        id,
                        mass,
                        volume,
                        plastic_strain,
                        log_jp,
                        ..Record::default()
                    };
                    visit(&Particle::from_record(record, origin(self.blocks[block as usize]), material));
                }
            })
        })
    }
}

/// Of particle `index` of `count`. The words that were left behind are 0.
fn words_of<const N: usize>(bytes: &[u8], count: usize, index: usize) -> [u32; N] {
    let words = bytes.as_chunks().0;
    std::array::from_fn(|plane| words.get(plane * count + index).map_or(0, |word| u32::from_le_bytes(*word)))
}

//! The sparse grid's index: which cubic blocks exist, and who their neighbours are.

use std::ops::Range;

use glam::{IVec3, IVec4};
use rustc_hash::FxHashMap;

/// Stands for a block that does not exist.
pub(crate) const ABSENT: u32 = u32::MAX;

/// The offset of neighbour number `link`, from 0 to 26.
pub(crate) const fn link_offset(link: usize) -> IVec3 {
    IVec3::new(link as i32 % 3 - 1, link as i32 / 3 % 3 - 1, link as i32 / 9 - 1)
}

/// Undoes [`link_offset`].
#[inline(always)]
pub(crate) const fn link_to(offset: IVec3) -> usize {
    (offset.x + 3 * offset.y + 9 * offset.z + 13) as usize
}

/// The points from `low` to `high`, both included, with x running fastest.
pub(crate) fn lattice(low: IVec3, high: IVec3) -> impl Iterator<Item = IVec3> {
    (low.z..=high.z)
        .flat_map(move |z| (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec3::new(x, y, z))))
}

/// A set of blocks, numbered in an order that depends on nothing but their coordinates.
///
/// The fourth coordinate is the [velocity field](super::collision::velocity_field). The velocity fields at one place, a
/// stack, are consecutive.
#[derive(Default)]
pub(crate) struct Blocks {
    pub coordinates: Vec<IVec4>,
    numbers: FxHashMap<IVec4, u32>,
}

impl Blocks {
    pub fn new(coordinates: impl IntoIterator<Item = IVec4>) -> Self {
        let mut numbers: FxHashMap<_, _> = coordinates.into_iter().map(|block| (block, ABSENT)).collect();
        let mut coordinates: Vec<_> = numbers.keys().copied().collect();
        coordinates.sort_unstable_by_key(|block| (block.z, block.y, block.x, block.w));
        numbers.extend(coordinates.iter().copied().zip(0..));
        Self { coordinates, numbers }
    }

    pub fn len(&self) -> usize {
        self.coordinates.len()
    }

    /// The numbers of each stack's blocks.
    pub fn stacks(&self) -> impl Iterator<Item = Range<usize>> {
        let stacks = self.coordinates.chunk_by(|a, b| a.truncate() == b.truncate());
        stacks.scan(0, |first, stack| Some(std::mem::replace(first, *first + stack.len())..*first))
    }

    /// The number of the block at `coordinate`, or [`ABSENT`].
    pub fn find(&self, coordinate: IVec4) -> u32 {
        self.numbers.get(&coordinate).copied().unwrap_or(ABSENT)
    }

    /// The numbers of the 27 blocks around and at `coordinate`.
    pub fn links(&self, coordinate: IVec4) -> [u32; 27] {
        std::array::from_fn(|link| self.find(coordinate + link_offset(link).extend(0)))
    }
}

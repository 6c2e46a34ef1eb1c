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

/// The bits of a block's fourth coordinate that its velocity field takes.
pub(crate) const FIELD_BITS: u32 = 3;

/// A body's block at `place`, in the first velocity field.
pub(crate) fn block_at(place: IVec3, body: u32) -> IVec4 {
    place.extend((body << FIELD_BITS).cast_signed())
}

pub(crate) fn body_of(block: IVec4) -> u32 {
    block.w.cast_unsigned() >> FIELD_BITS
}

pub(crate) fn field_of(block: IVec4) -> u8 {
    (block.w % (1 << FIELD_BITS)) as u8
}

/// The block of the same stack in another velocity field.
pub(crate) fn in_field(block: IVec4, field: u8) -> IVec4 {
    block.with_w(block.w - i32::from(field_of(block)) + i32::from(field))
}

/// A set of blocks, numbered in an order that depends on nothing but their coordinates.
///
/// The fourth coordinate has the [body](super::collision::bodies) over the
/// [velocity field](super::collision::velocity_field). One body's blocks at one place, a stack, are consecutive, and so
/// are the stacks at one place.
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
        self.runs(0..self.len(), |block| in_field(block, 0))
    }

    /// The numbers of the blocks at each place that several bodies reach, among `numbers`.
    pub fn overlaps(&self, numbers: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let body = |number: usize| body_of(self.coordinates[number]);
        self.runs(numbers, |block| block.with_w(0)).filter(move |blocks| body(blocks.start) != body(blocks.end - 1))
    }

    fn runs(&self, numbers: Range<usize>, key: fn(IVec4) -> IVec4) -> impl Iterator<Item = Range<usize>> {
        let runs = self.coordinates[numbers.clone()].chunk_by(move |a, b| key(*a) == key(*b));
        runs.scan(numbers.start, |first, run| Some(std::mem::replace(first, *first + run.len())..*first))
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

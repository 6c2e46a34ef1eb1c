//! Particle storage with a column for each quantity, so that a pass streams only the ones that it uses.

use std::ops::Range;

use glam::{IVec3, UVec3, Vec3};

use super::simd::{Lanes, PACK, prefetch};
use crate::material::Material;
use crate::math::three;
pub(super) use crate::solver::particle::word::*;
use crate::solver::particle::{FRACTION_BITS, FRACTIONS_PER_CELL, Record, WORDS, carried_words};

/// There is a column for each word of a [`Record`] that the material carries. A field that all carry has the number of
/// its word, and the others are found by [`Self::find`].
/// Integers are kept as the floats with the same bits.
///
/// The last pack is filled with weightless copies of the last particle, so that kernels have no tail to handle.
pub(super) struct Columns {
    /// A bit for each word that has a column.
    carried: u128,
    lanes: Vec<Lanes>,
    /// The packs from one column to the next. It is odd, or the columns would compete for the same cache sets.
    stride: usize,
    len: usize,
}

impl Columns {
    pub fn new(material: &Material) -> Self {
        const { assert!(WORDS <= u128::BITS as usize) };
        let carried = carried_words(material).fold(0, |bits, word| bits | 1 << word);
        Self { carried, lanes: Vec::new(), stride: 0, len: 0 }
    }

    /// The column of a word, if the material carries it.
    #[inline(always)]
    pub fn find(&self, word: usize) -> Option<usize> {
        (self.carried >> word & 1 == 1).then(|| (self.carried & ((1 << word) - 1)).count_ones() as usize)
    }

    /// The word of each column.
    fn words(&self) -> impl Iterator<Item = usize> + use<> {
        let mut rest = self.carried;
        std::iter::from_fn(move || {
            let word = (rest != 0).then_some(rest.trailing_zeros() as usize);
            rest &= rest.wrapping_sub(1);
            word
        })
    }

    /// How many columns there are.
    pub fn width(&self) -> usize {
        self.carried.count_ones() as usize
    }

    /// Puts a particle's value in each column on the end of `rows`.
    pub fn push_row(&self, index: usize, rows: &mut Vec<u32>) {
        rows.extend(self.lanes.chunks_exact(self.stride).map(|column| column[index / PACK].0[index % PACK].to_bits()));
    }

    /// The same for a particle that is not among them.
    pub fn push_row_of(&self, record: &Record, rows: &mut Vec<u32>) {
        rows.extend(self.words().map(|word| record.words()[word]));
    }

    /// The values of `N` columns from `first` on.
    #[inline(always)]
    pub fn values<const N: usize>(&self, first: usize, index: usize) -> [f32; N] {
        std::array::from_fn(|k| self.at(first + k, index / PACK).0[index % PACK])
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn packs(&self) -> usize {
        self.len.div_ceil(PACK)
    }

    #[inline(always)]
    pub fn at(&self, column: usize, pack: usize) -> &Lanes {
        &self.lanes[column * self.stride + pack]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, column: usize, pack: usize) -> &mut Lanes {
        &mut self.lanes[column * self.stride + pack]
    }

    /// Asks for what a pass will soon need of `column`. A column is too short for the processor to learn it in time.
    #[inline(always)]
    pub fn prefetch_after(&self, column: usize, pack: usize) {
        prefetch(self.lanes.as_ptr().wrapping_add(column * self.stride + pack + 3));
    }

    pub fn column(&self, column: usize) -> &[f32] {
        &bytemuck::cast_slice(&self.lanes[column * self.stride..])[..self.len]
    }

    /// The particles of a pack, without those that fill it up.
    pub fn in_pack(&self, pack: usize) -> Range<usize> {
        pack * PACK..self.len.min((pack + 1) * PACK)
    }

    #[inline(always)]
    pub fn value_mut(&mut self, column: usize, index: usize) -> &mut f32 {
        &mut self.at_mut(column, index / PACK).0[index % PACK]
    }

    pub fn clear(&mut self, column: usize) {
        self.lanes[column * self.stride..][..self.stride].fill(Lanes::default());
    }

    #[inline(always)]
    pub fn position(&self, index: usize) -> UVec3 {
        three!(axis => self.at(POSITION + axis, index / PACK).0[index % PACK].to_bits()).into()
    }

    #[inline(always)]
    pub fn cell(&self, index: usize) -> IVec3 {
        (self.position(index) >> FRACTION_BITS).as_ivec3()
    }

    /// Where a particle is, in cells from the lowest node of the tile.
    #[inline(always)]
    pub fn point(&self, index: usize) -> Vec3 {
        self.position(index).as_vec3() / FRACTIONS_PER_CELL + 0.5
    }

    /// The cell that a particle is in, and the way from its centre to the particle.
    pub fn place_in_cell(&self, index: usize) -> (IVec3, Vec3) {
        let position = self.position(index);
        let cell = (position + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS;
        (cell.as_ivec3(), position.wrapping_sub(cell << FRACTION_BITS).as_ivec3().as_vec3() / FRACTIONS_PER_CELL)
    }

    pub fn record(&self, index: usize) -> Record {
        let mut words = [0; WORDS];
        for (word, column) in self.words().zip(self.lanes.chunks_exact(self.stride)) {
            words[word] = column[index / PACK].0[index % PACK].to_bits();
        }
        Record::from_words(words)
    }

    /// Becomes the particles that `order` picks from the present ones followed by the rows `arrivals`.
    ///
    /// The columns in `stale` are left with arbitrary numbers.
    pub fn rearrange(&mut self, order: &[u32], arrivals: &[u32], stale: Range<usize>) {
        let packs = order.len().div_ceil(PACK);
        let outgrown = (packs > self.stride || 2 * packs + 1 < self.stride).then(|| {
            let stride = (packs + packs / 16) | 1;
            let lanes = vec![Lanes::default(); self.width() * stride];
            std::mem::replace(self, Self { carried: self.carried, lanes, stride, len: 0 })
        });
        let mut source = Vec::with_capacity(order.len());
        for column in (0..self.width()).filter(|column| !stale.contains(column)) {
            source.clear();
            source.extend_from_slice(outgrown.as_ref().unwrap_or(self).column(column));
            source.extend(arrivals.chunks_exact(self.width()).map(|row| f32::from_bits(row[column])));
            let target: &mut [f32] = bytemuck::cast_slice_mut(&mut self.lanes[column * self.stride..][..packs]);
            let (real, padding) = target.split_at_mut(order.len());
            for (value, &from) in real.iter_mut().zip(order) {
                *value = source[from as usize];
            }
            let weightless = column == MASS || column == VOLUME;
            padding.fill(real.last().copied().filter(|_| !weightless).unwrap_or(0.0));
        }
        self.len = order.len();
    }
}

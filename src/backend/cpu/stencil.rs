//! The linear kernel: the eight cell centres around each particle of a pack, and their weights.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::bin::TILE;
use super::columns::{Columns, POSITION};
use super::simd::{Lanes, Native, PACK};
use crate::math::{Wide, three};
use crate::solver::particle::{FRACTION_BITS, FRACTION_MASK, FRACTIONS_PER_CELL};

/// From a particle's first centre to each of the eight, in an array over a tile.
pub(super) const CORNERS: [usize; 8] = {
    let (y, z) = (TILE, TILE * TILE);
    [0, 1, y, y + 1, z, z + 1, z + y, z + y + 1]
};
/// The length of tile that the eight span.
pub(super) const SPAN: usize = CORNERS[7] + 1;

#[derive(Default)]
pub(super) struct Stencil {
    pub weights: [Lanes; 8],
    /// The index of each particle's first centre.
    pub first: [u32; PACK],
}

impl Stencil {
    /// Fills in the vector of lanes that starts at `lane`, and gives their positions in cells.
    #[inline(always)]
    pub fn locate<S: Simd>(&mut self, simd: S, particles: &Columns, pack: usize, lane: usize) -> [Native<S>; 3] {
        let position = three!(axis => Native::load(simd, &particles.at(POSITION + axis, pack).0[lane..]).0.to_bits());
        let cell = three!(axis => position[axis] >> FRACTION_BITS);
        let first = cell[0] + (cell[1] + cell[2] * TILE as u32) * TILE as u32;
        first.store_slice(&mut self.first[lane..][..S::u32s::LEN]);

        let far = three!(axis => to_float::<S>(position[axis] & FRACTION_MASK) * f64::from(1.0 / FRACTIONS_PER_CELL));
        let [x, y, z] = three!(axis => [-far[axis] + 1.0, far[axis]]);
        for (corner, weight) in self.weights.iter_mut().enumerate() {
            (x[corner & 1] * (y[corner >> 1 & 1] * z[corner >> 2])).store(&mut weight.0[lane..]);
        }
        three!(axis => to_float::<S>(cell[axis]) + far[axis])
    }

    #[inline(always)]
    pub fn runs<S: Simd>(&self, simd: S) -> Runs {
        let first = u32x16::load_array(simd, self.first);
        let same = first.simd_eq(first.slide::<1>(first));
        Runs { start: 0, lasts: !(same.to_bitmask() as u16) | 1 << (PACK - 1) }
    }
}

/// The stretches of a pack whose particles have the same centres.
pub(super) struct Runs {
    start: usize,
    /// A bit for the last lane of each.
    lasts: u16,
}

impl Runs {
    #[inline(always)]
    pub fn left(&self) -> u32 {
        self.lasts.count_ones()
    }
}

impl Iterator for Runs {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let end = (self.lasts != 0).then_some(self.lasts.trailing_zeros() as usize + 1)?;
        self.lasts &= self.lasts - 1;
        Some(std::mem::replace(&mut self.start, end)..end)
    }
}

/// What [`Stencil::locate`] gives.
#[inline(always)]
pub(super) fn positions<S: Simd>(simd: S, particles: &Columns, pack: usize, lane: usize) -> [Native<S>; 3] {
    let points = points(simd, particles, pack, lane);
    three!(axis => points[axis] - 0.5)
}

/// [`Columns::point`] for the vector of lanes that starts at `lane`.
#[inline(always)]
pub(super) fn points<S: Simd>(simd: S, particles: &Columns, pack: usize, lane: usize) -> [Native<S>; 3] {
    three!(axis => {
        let halved = Native::load(simd, &particles.at(POSITION + axis, pack).0[lane..]).0.to_bits() >> 1;
        to_float::<S>(halved) * f64::from(2.0 / FRACTIONS_PER_CELL) + 0.5
    })
}

#[inline(always)]
fn to_float<S: Simd>(small: S::u32s) -> Native<S> {
    Wide::new(S::f32s::float_from(small.bitcast::<S::i32s>()))
}

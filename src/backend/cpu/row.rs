//! Vectors that run along a row of eight nodes or cells.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::Vec3;

use super::simd::Eight;
use crate::math::{Real, Wide, three};

pub(super) type Row<S> = Wide<S, f32x8<S>>;
pub(super) type Vectors = [Eight; 3];

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &Eight) -> Row<S> {
    Wide::new(values.load(simd))
}

#[inline(always)]
pub(super) fn load3<S: Simd>(simd: S, vectors: &Vectors) -> [Row<S>; 3] {
    three!(i => load(simd, &vectors[i]))
}

#[inline(always)]
pub(super) fn stored<S: Simd, const N: usize>(rows: [Row<S>; N]) -> [Eight; N] {
    let mut values = [Eight::default(); N];
    for (value, row) in values.iter_mut().zip(rows) {
        value.store(row.0);
    }
    values
}

pub(super) fn lane_of(vectors: &Vectors, lane: usize) -> Vec3 {
    three!(i => vectors[i].0[lane]).into()
}

pub(super) fn set_lane(vectors: &mut Vectors, lane: usize, value: Vec3) {
    [vectors[0].0[lane], vectors[1].0[lane], vectors[2].0[lane]] = value.into();
}

/// `1 / value`, or 0 where there is nothing.
#[inline(always)]
pub(super) fn recip_or_zero<S: Simd>(value: Row<S>) -> Row<S> {
    Row::select(value.above(0.0), value.recip(), value.zero())
}

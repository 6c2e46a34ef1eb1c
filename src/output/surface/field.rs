//! A sparse grid of numbers, which are 0 outside its blocks. Lengths are in its voxels.

use glam::{IVec3, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The voxels along a block's edge.
pub(super) const EDGE: i32 = 8;
/// A block's values, with z running fastest.
pub(super) type Block = [f32; 512];
/// The variance of the quadratic B-spline that [`Field::splat`] spreads a point with.
pub(super) const SPLAT_VARIANCE: f32 = 0.25;
/// A blur reaches this many standard deviations.
const BLUR_REACH: f32 = 2.6;

#[derive(Default)]
pub(super) struct Field(FxHashMap<IVec3, Box<Block>>);

/// A box of a field's values, for reading many quickly.
pub(super) struct Window {
    width: i32,
    values: Vec<f32>,
}

impl Field {
    /// Keeps the blocks that `make` gives, unless they are all 0.
    pub fn from_blocks(mut keys: Vec<IVec3>, make: impl Fn(IVec3) -> Option<Block> + Sync) -> Self {
        keys.sort_unstable_by_key(IVec3::to_array);
        keys.dedup();
        let block = |key| make(key).filter(|block| block.iter().any(|&value| value != 0.0)).map(|it| (key, it.into()));
        Self(keys.into_par_iter().filter_map(block).collect())
    }

    /// Shares each amount among the 27 voxels around its place. Sums are taken in the points' order.
    pub fn splat(points: impl Iterator<Item = (Vec3, f32)>) -> Self {
        // A tile is a block with two more layers on its upper sides, so that a point touches only one.
        const WIDTH: usize = EDGE as usize + 2;
        let mut tiles = FxHashMap::<IVec3, Box<[[[f32; WIDTH]; WIDTH]; WIDTH]>>::default();
        for (place, amount) in points {
            let first = floor(place - 0.5);
            let off = place - first.as_vec3() - 1.0;
            let weights = [0.5 * (0.5 - off) * (0.5 - off), 0.75 - off * off, 0.5 * (0.5 + off) * (0.5 + off)];
            let (tile, [x, y, z]) =
                (tiles.entry(first >> 3).or_default(), (first & 7).to_array().map(|it| it as usize));
            for (plane, along_x) in tile[x..x + 3].iter_mut().zip(weights) {
                for (row, along_y) in plane[y..y + 3].iter_mut().zip(weights) {
                    let share = amount * along_x.x * along_y.y;
                    row[z..z + 3].iter_mut().zip(weights).for_each(|(value, along_z)| *value += share * along_z.z);
                }
            }
        }
        let keys = tiles.keys().flat_map(|&key| cube(2).map(move |step| key + step)).collect();
        Self::from_blocks(keys, |key| {
            let mut block = [0.0; 512];
            for (step, tile) in cube(2).filter_map(|step| Some((step, tiles.get(&(key - step))?))) {
                for offset in cuboid(EDGE - step * (EDGE - 2)) {
                    let [x, y, z] = (offset + step * EDGE).to_array().map(|it| it as usize);
                    block[slot(offset)] += tile[x][y][z];
                }
            }
            Some(block)
        })
    }

    /// With a Gaussian of this variance.
    pub fn blurred(&self, variance: f32) -> Self {
        let reach = (BLUR_REACH * variance.sqrt()).ceil() as i32;
        let bell = (-reach..=reach).map(|offset| (-0.5 * (offset * offset) as f32 / variance).exp());
        let total: f32 = bell.clone().sum();
        let kernel: Vec<_> = bell.map(|weight| weight / total).collect();
        self.convolved_and_turned(&kernel).convolved_and_turned(&kernel).convolved_and_turned(&kernel)
    }

    /// Convolves along x, where whole planes are contiguous, and then turns y into x. Three turns restore the axes.
    fn convolved_and_turned(&self, kernel: &[f32]) -> Self {
        let reach = kernel.len() as i32 / 2;
        let blocks = (reach + EDGE - 1) / EDGE;
        let keys = self.keys().flat_map(|key| (-blocks..=blocks).map(move |step| (key + IVec3::X * step).yzx()));
        Self::from_blocks(keys.collect(), |turned| {
            let mut planes = [[0.0; 64]; 8];
            for step in -blocks..=blocks {
                let Some(source) = self.0.get(&(turned.zxy() + IVec3::X * step)) else { continue };
                for (from, source) in (step * EDGE..).zip(source.as_chunks::<64>().0) {
                    for to in (from - reach).max(0)..(from + reach + 1).min(EDGE) {
                        let weight = kernel[(from - to + reach) as usize];
                        planes[to as usize].iter_mut().zip(source).for_each(|(sum, value)| *sum += weight * value);
                    }
                }
            }
            Some(std::array::from_fn(|slot| planes[slot % 8][slot / 8]))
        })
    }

    /// `combine` takes each voxel's value here and in `other`. It is asked only in this field's blocks.
    pub fn with(&self, other: &Self, combine: impl Fn(f32, f32) -> f32 + Sync) -> Self {
        Self::from_blocks(self.keys().collect(), |key| {
            let (own, other) = (self.block(key), other.block(key));
            Some(std::array::from_fn(|slot| combine(own[slot], other[slot])))
        })
    }

    /// The same, in the blocks of both.
    pub fn merged(&self, other: &Self, combine: impl Fn(f32, f32) -> f32 + Sync) -> Self {
        Self::from_blocks(self.keys().chain(other.keys()).collect(), |key| {
            let (own, other) = (self.block(key), other.block(key));
            Some(std::array::from_fn(|slot| combine(own[slot], other[slot])))
        })
    }

    /// In no order.
    pub fn keys(&self) -> impl Iterator<Item = IVec3> {
        self.0.keys().copied()
    }

    pub fn block(&self, key: IVec3) -> &Block {
        self.0.get(&key).map_or(&[0.0; 512], |block| block)
    }

    /// Interpolated linearly.
    pub fn at(&self, place: Vec3) -> f32 {
        let low = floor(place);
        let corners = if (low & 7).max_element() < 7 {
            let Some(block) = self.0.get(&(low >> 3)) else { return 0.0 };
            CORNERS.map(|step| block[slot((low & 7) + step)])
        } else {
            CORNERS.map(|step| self.block((low + step) >> 3)[slot((low + step) & 7)])
        };
        interpolate(corners, place - low.as_vec3())
    }

    /// The cube of `width` voxels from `low` up.
    pub fn window(&self, low: IVec3, width: i32) -> Window {
        let mut window = Window { width, values: vec![0.0; width.pow(3) as usize] };
        let (first, end) = (low >> 3, low + width);
        for key in cuboid(((end - 1) >> 3) - first + 1).map(|step| first + step) {
            let Some(block) = self.0.get(&key) else { continue };
            let (from, to): (IVec3, IVec3) = (low.max(key * EDGE), end.min((key + 1) * EDGE));
            let length = (to.z - from.z) as usize;
            for start in cuboid((to - from).with_z(1)).map(|step| from + step) {
                let target = window.slot(start - low);
                window.values[target..][..length].copy_from_slice(&block[slot(start & 7)..][..length]);
            }
        }
        window
    }

    /// A block of a grid that is `ratio` times as fine, which is 1, 2, 4 or 8.
    pub fn refined(&self, key: IVec3, ratio: i32) -> Block {
        let window = self.window(key * (EDGE / ratio), EDGE / ratio + 1);
        if window.values.iter().all(|&value| value == window.values[0]) {
            return [window.values[0]; 512];
        }
        std::array::from_fn(|slot| {
            let low = offset(slot) >> ratio.ilog2();
            let within = (offset(slot) - low * ratio).as_vec3() / ratio as f32;
            interpolate(CORNERS.map(|step| window.at(low + step)), within)
        })
    }
}

impl Window {
    /// `offset` is from its lowest voxel.
    pub fn at(&self, offset: IVec3) -> f32 {
        self.values[self.slot(offset)]
    }

    pub fn values(&self) -> &[f32] {
        &self.values
    }

    fn slot(&self, offset: IVec3) -> usize {
        ((offset.x * self.width + offset.y) * self.width + offset.z) as usize
    }
}

/// The corners of a cell. The bits of a corner's number are its x, y and z, from the highest.
pub(super) const CORNERS: [IVec3; 8] = {
    let (mut corners, mut bits) = ([IVec3::ZERO; 8], 0);
    while bits < 8 {
        corners[bits as usize] = IVec3::new(bits >> 2, bits >> 1 & 1, bits & 1);
        bits += 1;
    }
    corners
};

/// The voxels from 0 up to `size`, in the order of a block's.
pub(super) fn cuboid(size: IVec3) -> impl Iterator<Item = IVec3> {
    (0..size.x).flat_map(move |x| (0..size.y).flat_map(move |y| (0..size.z).map(move |z| IVec3::new(x, y, z))))
}

pub(super) fn cube(width: i32) -> impl Iterator<Item = IVec3> {
    cuboid(IVec3::splat(width))
}

pub(super) fn slot(offset: IVec3) -> usize {
    offset.dot(IVec3::new(64, 8, 1)) as usize
}

pub(super) fn offset(slot: usize) -> IVec3 {
    IVec3::new(slot as i32 >> 6, slot as i32 >> 3 & 7, slot as i32 & 7)
}

/// Several times as fast as `Vec3::floor`, which is a call for each axis unless the build assumes SSE4.1.
pub(super) fn floor(place: Vec3) -> IVec3 {
    let truncated = place.as_ivec3();
    truncated - IVec3::from(place.cmplt(truncated.as_vec3()))
}

fn interpolate(corners: [f32; 8], within: Vec3) -> f32 {
    let mix = |low: f32, high: f32, share: f32| low + (high - low) * share;
    let [a, b, c, d] = [0, 1, 2, 3].map(|corner| mix(corners[corner], corners[corner + 4], within.x));
    mix(mix(a, c, within.y), mix(b, d, within.y), within.z)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_on_a_blocks_corner_keeps_its_amount_and_place_and_gains_the_variance() {
        let place = Vec3::new(-0.3, 7.6, 16.2);
        let field = Field::splat([(place, 2.0)].into_iter()).blurred(12.0);
        let voxels = || field.keys().flat_map(|key| cube(EDGE).map(move |offset| (key * EDGE + offset).as_vec3()));
        let mean = |of: &dyn Fn(Vec3) -> Vec3| voxels().map(|voxel| of(voxel) * field.at(voxel) / 2.0).sum::<Vec3>();
        assert!(mean(&|_| Vec3::ONE).abs_diff_eq(Vec3::ONE, 1e-4));
        assert!(mean(&|voxel| voxel - place).abs_diff_eq(Vec3::ZERO, 1e-4));
        assert!(mean(&|voxel| (voxel - place).powf(2.0)).abs_diff_eq(Vec3::splat(12.0), 0.3));

        let fine = field.refined(IVec3::new(-1, 3, 8), 4)[slot(IVec3::new(7, 6, 1))];
        assert_eq!(fine, field.at(Vec3::new(-0.25, 7.5, 16.25)));
    }
}

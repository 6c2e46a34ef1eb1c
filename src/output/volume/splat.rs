//! From particles to leaves.
//!
//! Each leaf gathers the particles near it in a fixed order, so no two threads add to the same voxel and sums
//! round the same way every time. Particles are binned on a grid that is half a leaf out of step with the leaves:
//! a leaf and its margin then lie within 8 bins, not 27, unless particles are spread far.

use std::collections::BTreeSet;

use glam::{IVec3, Vec3, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Particles;
use crate::formats::vdb::leaf::{Leaf, WIDTH};

/// The largest voxel index, with room left in an `i32` for margins and for the nodes above a leaf.
const MAX_INDEX: f64 = (1 << 30) as f64;

/// A particle, in the grid's units.
pub(super) struct Sample {
    /// The lowest of the eight voxels around it.
    voxel: IVec3,
    /// Its offset from that voxel's centre, 0 to 1 on each axis.
    fraction: Vec3,
    /// Momentum in `xyz` and mass in `w`, where a voxel at the reference density has a mass of 1.
    load: Vec4,
}

/// Bin `b` holds the samples within half a leaf of the origin of leaf `b`.
type Bins = FxHashMap<IVec3, Vec<Sample>>;

/// The leaves of the density grid and of the velocity grid, each in order of origin. `spread` is in voxels.
pub(super) fn splat(bins: &Bins, spread: f32) -> (Vec<Leaf<f32>>, Vec<Leaf<[f32; 3]>>) {
    let rings = i32::from(spread.ceil() as i32 + Tile::MARGIN > WIDTH / 2);
    let along = || -rings..=rings + 1;
    let near: Vec<_> =
        along().flat_map(|x| along().flat_map(move |y| along().map(move |z| IVec3::new(x, y, z)))).collect();
    let leaves_in_reach: BTreeSet<[i32; 3]> =
        bins.keys().flat_map(|&bin| near.iter().map(move |&step| (bin - step).to_array())).collect();
    let (density, velocity): (Vec<_>, Vec<_>) = leaves_in_reach
        .into_par_iter()
        .map(IVec3::from)
        .filter_map(|leaf| {
            Tile::gather(leaf, near.iter().filter_map(|step| bins.get(&(leaf + step))).flatten(), spread)
        })
        .map(|tile| (tile.density(), tile.velocity()))
        .unzip();
    (density.into_iter().flatten().collect(), velocity.into_iter().flatten().collect())
}

pub(super) fn bin(
    particles: &Particles,
    rows: impl Iterator<Item = usize>,
    voxel_size: f64,
    reference_density: f64,
) -> Bins {
    let full_voxel_mass = reference_density * voxel_size.powi(3);
    let mut bins = Bins::default();
    let mut out_of_range = 0;
    for row in rows {
        let (position, velocity, mass) = (particles.positions[row], particles.velocities[row], particles.masses[row]);
        // In f64, so that the fraction is as good far from the origin as near it.
        let place = Vec3::from(position).as_dvec3() / voxel_size;
        if place.abs().max_element() > MAX_INDEX {
            out_of_range += 1;
            continue;
        }
        let floor = place.floor();
        let sample = Sample {
            voxel: floor.as_ivec3(),
            fraction: (place - floor).as_vec3(),
            load: Vec3::from(velocity).extend(1.0) * (f64::from(mass) / full_voxel_mass) as f32,
        };
        bins.entry((sample.voxel + WIDTH / 2).div_euclid(IVec3::splat(WIDTH))).or_default().push(sample);
    }
    if out_of_range > 0 {
        log::warn!("the volume leaves out {out_of_range} particles more than {MAX_INDEX} voxels from the origin");
    }
    bins
}

/// The summed loads on a leaf and a margin around it.
struct Tile {
    origin: IVec3,
    loads: Vec<Vec4>,
}

impl Tile {
    /// One layer to extend the velocity from, and one that spares the splat a range test a corner.
    const MARGIN: i32 = 2;
    const WIDTH: i32 = WIDTH + 2 * Self::MARGIN;

    /// Gives no tile if no particle is near enough to matter.
    fn gather<'a>(leaf: IVec3, samples: impl Iterator<Item = &'a Sample>, spread: f32) -> Option<Self> {
        let (origin, margin) = (leaf * WIDTH, Self::MARGIN + spread.ceil() as i32);
        let fits = |sample: &&Sample| {
            let offset = sample.voxel - origin;
            offset.min_element() >= -margin && offset.max_element() + 1 < WIDTH + margin
        };
        let mut samples = samples.filter(fits).peekable();
        samples.peek()?;
        let mut tile = Self { origin, loads: vec![Vec4::ZERO; Self::WIDTH.pow(3) as usize] };
        if spread > 0.0 {
            samples.for_each(|sample| tile.add_spread(sample, spread));
        } else {
            samples.for_each(|sample| tile.add(sample));
        }
        Some(tile)
    }

    fn add_spread(&mut self, sample: &Sample, spread: f32) {
        let (offset, reach) = (sample.voxel - self.origin, spread.ceil() as i32);
        let (first, last) = ((offset - reach).max(IVec3::NEG_ONE), (offset + reach + 1).min(IVec3::splat(WIDTH)));
        let counts = (last - first + 1).as_usizevec3();
        let mut weights = [[0.0; Self::WIDTH as usize]; 3];
        for axis in 0..3 {
            for (step, weight) in (first[axis] - offset[axis]..).zip(&mut weights[axis][..counts[axis]]) {
                *weight = spread_share(step as f32 - sample.fraction[axis], spread);
            }
        }
        let (lowest, row) = (Self::slot(first), Self::WIDTH as usize);
        for x in 0..counts.x {
            for y in 0..counts.y {
                let load = weights[0][x] * weights[1][y] * sample.load;
                let line = &mut self.loads[lowest + (x * row + y) * row..][..counts.z];
                line.iter_mut().zip(&weights[2]).for_each(|(sum, &weight)| *sum += weight * load);
            }
        }
    }

    fn add(&mut self, sample: &Sample) {
        let (lowest, weights) = (Self::slot(sample.voxel - self.origin), [1.0 - sample.fraction, sample.fraction]);
        let row = Self::WIDTH as usize;
        for (x, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let load = weights[x].x * weights[y].y * sample.load;
            let pair = &mut self.loads[lowest + (x * row + y) * row..][..2];
            pair[0] += weights[0].z * load;
            pair[1] += weights[1].z * load;
        }
    }

    fn density(&self) -> Option<Leaf<f32>> {
        Leaf::from_fn(self.origin, |offset| Some(self.load(offset).w).filter(|&mass| mass > 0.0))
    }

    fn velocity(&self) -> Option<Leaf<[f32; 3]>> {
        let velocity_of = |load: Vec4| (load.w > 0.0).then(|| (load.truncate() / load.w).to_array());
        Leaf::from_fn(self.origin, |offset| velocity_of(self.load(offset)).or_else(|| velocity_of(self.around(offset))))
    }

    /// The sum over the 3³ voxels around `offset`.
    fn around(&self, offset: IVec3) -> Vec4 {
        let mut sum = Vec4::ZERO;
        for x in -1..=1 {
            for y in -1..=1 {
                sum += self.loads[Self::slot(offset + IVec3::new(x, y, -1))..][..3].iter().sum::<Vec4>();
            }
        }
        sum
    }

    fn load(&self, offset: IVec3) -> Vec4 {
        self.loads[Self::slot(offset)]
    }

    fn slot(offset: IVec3) -> usize {
        let IVec3 { x, y, z } = offset + Self::MARGIN;
        ((x * Self::WIDTH + y) * Self::WIDTH + z) as usize
    }
}

/// What a voxel gets of a particle `distance` away along one axis: the voxel's tent, convolved with one that reaches
/// `spread`. The first makes a particle's shares add up to 1, and the second makes those of a lattice even.
fn spread_share(distance: f32, spread: f32) -> f32 {
    let rounding = |from_kink: f32| (spread - from_kink.abs()).max(0.0).powi(3) / (6.0 * spread * spread);
    (1.0 - distance.abs()).max(0.0) + rounding(distance - 1.0) - 2.0 * rounding(distance) + rounding(distance + 1.0)
}

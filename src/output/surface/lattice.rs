//! The two grids that a surface is made on, and the particles in their terms.

use std::f32::consts::PI;

use glam::{DVec3, IVec3, Vec3};
use rayon::prelude::*;

use super::field::{EDGE, Field, SPLAT_VARIANCE};
use crate::Particles;
use crate::output::secondary::Shedding;
use crate::scene::Output;

/// In voxels from the middle of the material. Beyond it, a 32-bit place is coarser than a sixteenth of one.
const FURTHEST_FROM_MIDDLE: f32 = (1 << 19) as f32;
/// In voxels. Beyond it, a 32-bit position cannot tell one particle from the next.
const FURTHEST_FROM_ORIGIN: f64 = (1 << 24) as f64;
/// The least and the most that a particle's volume counts for, as multiples of the usual.
const VOLUMES: [f32; 2] = [1e-3, 1e3];
/// The standard deviation of a blur on the coarse grid, as a share of `surface_radius`.
const DEVIATION: f32 = 0.85;
/// The coarse grid's voxel is near this many spacings.
const COARSE_VOXEL: f32 = 4.0 / 3.0;

/// Lengths are in the fine grid's voxels, from `origin`, so that they are as fine far from the world's as near it.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    /// A block's corner, so both grids stand still as the material moves.
    pub origin: IVec3,
    /// In m.
    pub voxel_size: f64,
    /// Of particles at rest.
    pub spacing: f32,
    /// The coarse grid's voxel: 1, 2 or 4.
    pub ratio: i32,
    /// The standard deviation of a blur on the coarse grid.
    pub radius: f32,
}

/// A particle.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub place: Vec3,
    pub volume: f32,
    pub row: u32,
    pub is_liquid: bool,
}

impl Lattice {
    /// `spacing` is in m.
    pub fn new(particles: &Particles, spacing: f64, output: &Output) -> Self {
        const SAMPLES: usize = 1000;
        let (voxel_size, detail) = (spacing / output.surface_detail, output.surface_detail as f32);
        let samples = particles.positions.iter().step_by(particles.len() / SAMPLES + 1);
        let places = samples.map(|&position| Vec3::from(position).as_dvec3() / voxel_size);
        let mut places: Vec<_> = places.filter(|place| place.abs().max_element() < FURTHEST_FROM_ORIGIN).collect();
        // Strays do not move the median.
        let origin = IVec3::from_array([0, 1, 2].map(|axis| {
            places.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
            places.get(places.len() / 2).map_or(0, |place| (place[axis] / f64::from(EDGE)).round() as i32 * EDGE)
        }));
        let ratio = 1 << (COARSE_VOXEL * detail).log2().round().max(0.0) as u32;
        Self { origin, voxel_size, spacing: detail, ratio, radius: DEVIATION * output.surface_radius as f32 * detail }
    }

    /// It leaves out those that are out of reach, with a warning.
    pub fn points(&self, particles: &Particles, sheddings: &[Shedding]) -> Vec<Point> {
        let [least, most] = VOLUMES.map(|share| share * self.spacing.powi(3));
        let point = |row: usize| {
            let place = self.local(Vec3::from(particles.positions[row]).as_dvec3());
            let is_near = place.abs().max_element() < FURTHEST_FROM_MIDDLE
                && (place.as_dvec3() + self.origin.as_dvec3()).abs().max_element() < FURTHEST_FROM_ORIGIN;
            let volume =
                (4.0 / 3.0 * PI * (particles.radii[row] / self.voxel_size as f32).powi(3)).max(least).min(most);
            let is_liquid = sheddings.get(particles.materials[row] as usize).is_some_and(|it| it.is_liquid());
            is_near.then_some(Point { place, volume, row: row as u32, is_liquid })
        };
        let points: Vec<_> = (0..particles.len()).into_par_iter().filter_map(point).collect();
        if let strays @ 1.. = particles.len() - points.len() {
            log::warn!("the surface leaves out {strays} particles that are too far from the rest or the origin");
        }
        points
    }

    pub fn local(&self, world: DVec3) -> Vec3 {
        (world / self.voxel_size - self.origin.as_dvec3()).as_vec3()
    }

    pub fn world(&self, local: Vec3) -> DVec3 {
        (local.as_dvec3() + self.origin.as_dvec3()) * self.voxel_size
    }

    /// The share of each coarse voxel that these volumes at these places take.
    pub fn coarse_splat(&self, volumes: impl Iterator<Item = (Vec3, f32)>) -> Field {
        let shrink = 1.0 / self.ratio as f32;
        Field::splat(volumes.map(|(place, volume)| (place * shrink, volume * shrink.powi(3))))
    }

    /// With the splat's own spread, this makes that of [`Self::radius`].
    pub fn coarse_blur(&self, field: &Field) -> Field {
        field.blurred((self.radius / self.ratio as f32).powi(2) - SPLAT_VARIANCE)
    }

    pub fn coarse_at(&self, field: &Field, place: Vec3) -> f32 {
        field.at(place / self.ratio as f32)
    }
}

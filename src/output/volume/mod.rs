//! Density and velocity on a sparse voxel grid, for rendering material as a volume.

mod splat;

use crate::Particles;
use crate::formats::vdb::Leaf;

/// The most voxels by which a particle is blurred.
const MOST_SPREAD: f64 = 8.0;

/// The density and velocity of one frame. Voxel `[i, j, k]` has its centre at `[i, j, k] * voxel_size`.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    voxel_size: f64,
    reference_density: f64,
    pub(crate) density_leaves: Vec<Leaf<f32>>,
    pub(crate) velocity_leaves: Vec<Leaf<[f32; 3]>>,
}

impl Volume {
    /// Shares each particle among the eight voxels around it, which keeps the mass and its centre.
    ///
    /// The work runs on the current rayon pool, and the result is the same at any number of threads.
    ///
    /// # Panics
    ///
    /// If `voxel_size` (m) or `reference_density` (kg/m³) is not positive.
    pub fn from_particles(particles: &Particles, voxel_size: f64, reference_density: f64) -> Self {
        assert!(voxel_size > 0.0 && reference_density > 0.0, "voxel size and reference density must be positive");
        Self::from_rows(particles, 0..particles.positions.len(), voxel_size, 0.0, reference_density)
    }

    /// The same for some of the particles, each of which is first blurred by `spread` (m) along every axis. With their
    /// spacing for that, solid material reads 1 at any voxel size. It is at most [`MOST_SPREAD`] voxels.
    pub(crate) fn from_rows(
        particles: &Particles,
        rows: impl Iterator<Item = usize>,
        voxel_size: f64,
        spread: f64,
        reference_density: f64,
    ) -> Self {
        let bins = splat::bin(particles, rows, voxel_size, reference_density);
        let (density_leaves, velocity_leaves) = splat::splat(&bins, (spread / voxel_size).min(MOST_SPREAD) as f32);
        Self { voxel_size, reference_density, density_leaves, velocity_leaves }
    }

    /// The edge of a voxel, in m.
    pub fn voxel_size(&self) -> f64 {
        self.voxel_size
    }

    /// The density that reads as 1, in kg/m³.
    pub fn reference_density(&self) -> f64 {
        self.reference_density
    }

    /// Each voxel that holds mass, with its density as a multiple of the reference density.
    pub fn density(&self) -> impl Iterator<Item = ([i32; 3], f32)> {
        self.density_leaves.iter().flat_map(Leaf::voxels)
    }

    /// Each voxel that holds mass or touches one that does, with its mass-weighted velocity in m/s.
    ///
    /// Renderers blur a volume by tracing back along the velocity, so they need it beyond the density.
    pub fn velocity(&self) -> impl Iterator<Item = ([i32; 3], [f32; 3])> {
        self.velocity_leaves.iter().flat_map(Leaf::voxels)
    }
}

#[cfg(test)]
mod tests;

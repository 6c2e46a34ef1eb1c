//! Divides a source's particles into pieces, and finds the pieces that touch.

pub(crate) mod cut;
mod islands;
#[cfg(test)]
mod tests;
mod voronoi;

use glam::{DVec3, I64Vec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Assets, Placement, Seeds};
use crate::InputError;
use crate::scene::{Scene, Shape};
pub(crate) use islands::Islands;

/// The attribute that gives a point's piece.
pub(crate) const PIECE: &str = "piece";

/// Those of one source.
#[derive(Debug, PartialEq)]
pub(crate) struct Pieces {
    /// The number of each particle's, from 0.
    pub of_particles: Vec<u32>,
    /// The value of [`PIECE`] for each. A piece may have no particle.
    pub labels: Vec<i32>,
    /// The point that each lies around, if they are Voronoi cells.
    pub sites: Vec<DVec3>,
}

impl Pieces {
    /// `None` if source `index` has none. `seeds` are its particles, on their lattice.
    pub fn of(scene: &Scene, assets: &Assets, index: usize, seeds: &Seeds) -> Result<Option<Self>, InputError> {
        let source = &scene.sources[index];
        let numbered =
            |of_particles, count: usize, sites| Self { of_particles, labels: (0..count as i32).collect(), sites };
        Ok(Some(match (&source.fracture.voronoi, &source.object.shape) {
            (Some(given), _) => {
                let sites = voronoi::sites(given, &seeds.positions);
                numbered(voronoi::nearest(&sites, &seeds.positions), sites.len(), sites)
            }
            _ if !source.fracture.pieces => return Ok(None),
            (None, Shape::Mesh(name)) => {
                let mesh = assets.mesh(scene, "sources", index, name)?;
                let islands = Islands::of(&mesh);
                numbered(
                    islands.around(&mesh, &Placement::of(&source.object), &seeds.positions),
                    islands.count,
                    Vec::new(),
                )
            }
            (None, _) => Self::of_cloud(seeds).ok_or_else(|| {
                let label = scene.label("sources", index, source.object.name.as_deref());
                let error = label
                    .error(&format!("has pieces, but its points have no attribute {PIECE:?} with one number each"));
                error.help("give them one, or use voronoi in place of pieces")
            })?,
        }))
    }

    fn of_cloud(seeds: &Seeds) -> Option<Self> {
        let attribute = seeds.attributes.get(PIECE).filter(|attribute| attribute.columns() == 1)?;
        let values: Vec<_> = seeds.rows.iter().map(|&row| attribute.get(row, 0).round() as i32).collect();
        let mut labels = values.clone();
        labels.sort_unstable();
        labels.dedup();
        let of_particles = values.iter().map(|value| labels.partition_point(|label| label < value) as u32).collect();
        Some(Self { of_particles, labels, sites: Vec::new() })
    }

    /// The label of each particle's.
    pub fn particle_labels(&self) -> impl Iterator<Item = i32> {
        self.of_particles.iter().map(|&piece| self.labels[piece as usize])
    }

    /// The pairs whose particles are neighbours on a lattice of `spacing`, in order, and each with the lower number first.
    pub fn touching(&self, positions: &[DVec3], spacing: f64) -> Vec<[u32; 2]> {
        let site = |position: &DVec3| (position / spacing).floor().as_i64vec3();
        let pieces: FxHashMap<_, _> = positions.iter().map(site).zip(self.of_particles.iter().copied()).collect();
        let pairs = positions.par_iter().zip(&self.of_particles).flat_map_iter(|(position, &own)| {
            // Its own site, and half of those around.
            let around = (13..27).map(|k| I64Vec3::new(k % 3, k / 3 % 3, k / 9) - 1);
            let others = around.filter_map(|offset| pieces.get(&(site(position) + offset)).copied());
            others.filter(move |other| *other != own).map(move |other| [own.min(other), own.max(other)])
        });
        let mut pairs = Vec::from_iter(pairs.collect::<FxHashSet<_>>());
        pairs.sort_unstable();
        pairs
    }
}

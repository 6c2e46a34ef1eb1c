//! Gives a surface's vertices the values of the particles near them.

use glam::{IVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::shell::Shell;
use crate::data::attribute::Numbers;
use crate::{Mesh, Particles};

/// A scanned cloud carries these along. On a mesh, a renderer would shade with them.
const NORMALS: [&str; 3] = ["nx", "ny", "nz"];
/// The vertices whose neighbours are in memory at once.
const BATCH: usize = 4096;

/// A mesh that is ready for [`add_vertices`].
pub(super) fn without_vertices(particles: &Particles) -> Mesh {
    let kept = particles.attributes.iter().filter(|(name, _)| !NORMALS.contains(&name.as_str()));
    Mesh {
        attributes: kept.map(|(name, attribute)| (name.clone(), attribute.gather(&[]))).collect(),
        ..Mesh::default()
    }
}

/// Floats are blended, and integers are the nearest particle's. Each vertex has one of `rows` within `reach` voxels.
pub(super) fn add_vertices(mesh: &mut Mesh, shell: &Shell, particles: &Particles, rows: &[usize], reach: f32) {
    let bins = Bins::new(rows.iter().map(|&row| (shell.local(particles.positions[row]), row as u32)), 1.01 * reach);
    mesh.positions.extend(shell.vertices.iter().map(|&vertex| shell.world(vertex)));
    for batch in shell.vertices.chunks(BATCH) {
        let blends: Vec<_> = batch.par_iter().map(|&vertex| bins.blend_at(vertex)).collect();
        for blend in &blends {
            mesh.velocities.push(blend.mean(|row| Vec3::from(particles.velocities[row])).into());
            mesh.materials.push(particles.materials[blend.nearest]);
        }
        for (name, sampled) in &mut mesh.attributes {
            let (given, columns) = (&particles.attributes[name], sampled.columns());
            let cells = blends.iter().flat_map(|blend| (0..columns).map(move |column| (blend, column)));
            match sampled.numbers_mut() {
                Numbers::Float(values) => {
                    values.extend(cells.map(|(blend, column)| blend.mean(|row| given.get(row, column) as f32)));
                }
                Numbers::Int(values) => {
                    values.extend(cells.map(|(blend, column)| given.get(blend.nearest, column) as i32));
                }
            }
        }
    }
}

/// The particles near a vertex.
struct Blend {
    nearest: usize,
    /// Rows, and weights that add up to 1.
    shares: Vec<(u32, f32)>,
}

impl Blend {
    fn mean<T: std::ops::Mul<f32, Output = T> + std::iter::Sum>(&self, value: impl Fn(usize) -> T) -> T {
        self.shares.iter().map(|&(row, weight)| value(row as usize) * weight).sum()
    }
}

/// Places and rows of particles, in cubes as wide as the reach of a search.
struct Bins {
    reach: f32,
    cubes: FxHashMap<IVec3, Vec<(Vec3, u32)>>,
}

impl Bins {
    fn new(particles: impl Iterator<Item = (Vec3, u32)>, reach: f32) -> Self {
        let mut cubes = FxHashMap::<_, Vec<_>>::default();
        particles.for_each(|particle| cubes.entry((particle.0 / reach).floor().as_ivec3()).or_default().push(particle));
        Self { reach, cubes }
    }

    fn blend_at(&self, vertex: Vec3) -> Blend {
        let home = (vertex / self.reach).floor().as_ivec3();
        let around = (0..27).filter_map(|n| self.cubes.get(&(home + IVec3::new(n / 9, n / 3 % 3, n % 3) - 1)));
        let (mut shares, mut total, mut heaviest) = (Vec::with_capacity(128), 0.0, (0, 0.0));
        for &(place, row) in around.flatten() {
            let nearness = 1.0 - place.distance_squared(vertex) / (self.reach * self.reach);
            if nearness > 0.0 {
                // Steep, so that a pattern on the particles stays about as sharp as they are dense.
                let weight = nearness.powi(12).max(f32::MIN_POSITIVE);
                shares.push((row, weight));
                total += weight;
                heaviest = if weight > heaviest.1 { (row, weight) } else { heaviest };
            }
        }
        shares.iter_mut().for_each(|(_, weight)| *weight /= total);
        Blend { nearest: heaviest.0 as usize, shares }
    }
}

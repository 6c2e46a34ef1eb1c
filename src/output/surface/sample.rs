//! Gives a surface's vertices the values of the particles near them.

use glam::Vec3;
use rayon::prelude::*;

use super::bins::Bins;
use super::shell::Shell;
use crate::data::attribute::{Numbers, is_orient};
use crate::formats::ply_mesh::NORMAL;
use crate::{Mesh, Particles};

/// The vertices whose neighbours are in memory at once.
const BATCH: usize = 4096;
/// A vertex that reaches into sand or a corner has no particle near it, and searches this many times as far.
const WIDENINGS: [f32; 4] = [1.0, 2.0, 4.0, 8.0];

/// A mesh that is ready for [`add_vertices`]. The normals that a scanned cloud carries along are left out.
pub(super) fn without_vertices(particles: &Particles) -> Mesh {
    let kept = particles.attributes.iter().filter(|(name, _)| !NORMAL.contains(&name.as_str()));
    Mesh {
        attributes: kept.map(|(name, attribute)| (name.clone(), attribute.gather(&[]))).collect(),
        ..Mesh::default()
    }
}

/// Floats are blended, and integers are the nearest particle's. So is an orient, since opposite quaternions are one turn.
pub(super) fn add_vertices(mesh: &mut Mesh, shell: &Shell, particles: &Particles, bins: &Bins) {
    mesh.positions.extend(shell.vertices.iter().map(|&vertex| shell.lattice.world(vertex).as_vec3().to_array()));
    for batch in shell.vertices.chunks(BATCH) {
        let blends: Vec<_> = batch.par_iter().map(|&vertex| Blend::at(bins, vertex)).collect();
        for blend in &blends {
            mesh.velocities.push(blend.mean(|row| Vec3::from(particles.velocities[row])).into());
            mesh.materials.push(particles.materials[blend.nearest]);
        }
        for (name, sampled) in &mut mesh.attributes {
            let (given, columns) = (&particles.attributes[name], sampled.columns());
            let cells = blends.iter().flat_map(|blend| (0..columns).map(move |column| (blend, column)));
            match sampled.numbers_mut() {
                Numbers::Float(values) if is_orient(name, given) => {
                    values.extend(cells.map(|(blend, column)| given.get(blend.nearest, column) as f32));
                }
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
    fn at(bins: &Bins, vertex: Vec3) -> Self {
        let (mut shares, mut total, mut heaviest) = (Vec::with_capacity(64), 0.0, (0, 0.0));
        for reach in WIDENINGS.map(|widening| widening * bins.reach) {
            bins.each_near(vertex, reach, |point, squared| {
                // Steep, so that a pattern on the particles stays about as sharp as they are dense.
                let weight = (1.0 - squared / (reach * reach)).powi(8).max(f32::MIN_POSITIVE);
                shares.push((point.row, weight));
                total += weight;
                heaviest = if weight > heaviest.1 { (point.row, weight) } else { heaviest };
            });
            if !shares.is_empty() {
                break;
            }
        }
        shares.iter_mut().for_each(|(_, weight)| *weight /= total);
        Self { nearest: heaviest.0 as usize, shares }
    }

    fn mean<T: std::ops::Mul<f32, Output = T> + std::iter::Sum>(&self, value: impl Fn(usize) -> T) -> T {
        self.shares.iter().map(|&(row, weight)| value(row as usize) * weight).sum()
    }
}

//! Closed surfaces around particles, as meshes and as level sets.

mod bins;
mod bulk;
mod cases;
mod columns;
mod contour;
mod field;
mod graph;
mod lattice;
mod laying;
mod level_set;
mod reconstruct;
mod sample;
mod shell;
mod slim;
mod smooth;
#[cfg(test)]
mod tests;
mod walls;

use glam::Vec3;

pub(crate) use level_set::LevelSet;

use super::frame::Context;
use super::surroundings::{Barriers, Surroundings};
use crate::formats::ply_mesh::NORMAL;
use crate::scene::Output;
use crate::{Attribute, Mesh, Particles};
use bins::Bins;
use lattice::{Lattice, Point};
use reconstruct::Reconstruction;
use shell::Shell;

/// A vertex takes its values from the particles within this multiple of `surface_radius`, and at least these voxels.
const SAMPLING_REACH: f32 = 1.5;
const LEAST_SAMPLING_REACH: f32 = 2.5;

/// The surface of one frame. The work runs on the current rayon pool, and does not depend on the number of threads.
pub(crate) struct Surface<'a> {
    particles: &'a Particles,
    parts: Vec<Part>,
}

/// The surface around some of the particles.
struct Part {
    bins: Bins,
    shell: Shell,
}

impl<'a> Surface<'a> {
    pub fn new(particles: &'a Particles, surroundings: &Surroundings, context: &Context, output: &Output) -> Self {
        let (lattice, barriers) =
            (Lattice::new(particles, context.particle_spacing, output), &Barriers::new(surroundings, None));
        let points = lattice.points(particles, &context.sheddings);
        // Only a liquid has a use for them.
        let has_liquid = points.iter().any(|point| point.is_liquid);
        let solids = points.iter().filter(|point| has_liquid && !point.is_liquid);
        let solids = lattice.coarse_splat(solids.map(|point| (point.place, point.volume)));
        let reconstruction = Reconstruction { lattice, barriers, solids, smoothing: output.surface_smoothing };

        let part = |points: &[Point]| {
            let bins = Bins::new(points, (SAMPLING_REACH * lattice.radius).max(LEAST_SAMPLING_REACH));
            Part { shell: reconstruction.shell(points, &bins), bins }
        };
        let of_material = |material: usize| {
            let is_own = |point: &Point| particles.materials[point.row as usize] as usize == material;
            part(&Vec::from_iter(points.iter().copied().filter(is_own)))
        };
        let parts = if output.by_material {
            (0..context.materials.len()).map(of_material).collect()
        } else {
            vec![part(&points)]
        };
        Self { particles, parts }
    }

    /// All the parts in one mesh, with normals, and the velocities and attributes of the particles near each vertex.
    pub fn mesh(&self) -> Mesh {
        let (mut mesh, mut normals) = (sample::without_vertices(self.particles), Vec::<Vec3>::new());
        for Part { bins, shell } in &self.parts {
            let first = mesh.positions.len() as u32;
            mesh.triangles.extend(shell.triangles.iter().map(|corners| corners.map(|corner| first + corner)));
            sample::add_vertices(&mut mesh, shell, self.particles, bins);
            normals.extend(&shell.normals);
        }
        for (axis, name) in NORMAL.into_iter().enumerate() {
            mesh.attributes.insert(name.into(), Attribute::floats(1, normals.iter().map(|it| it[axis]).collect()));
        }
        mesh
    }

    /// One for all the material, or one for each of the scene's.
    pub fn level_sets(&self) -> Vec<LevelSet> {
        self.parts.iter().map(|part| LevelSet::new(&part.shell)).collect()
    }
}

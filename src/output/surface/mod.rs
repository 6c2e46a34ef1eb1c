//! Closed surfaces around particles, as meshes and as level sets.

mod columns;
mod level_set;
mod reconstruct;
mod sample;
mod shell;
#[cfg(test)]
mod tests;

pub(crate) use level_set::LevelSet;

use crate::scene::Output;
use crate::{Mesh, Particles, Result};
use shell::Shell;

/// A hollow with less room than this many particles is a gap in their sampling, and would show in a clear liquid.
const SMALLEST_HOLLOW: f32 = 64.0;
/// How far smoothing may move a vertex, in particle spacings. A strand that is one particle thick survives it.
const SMOOTHING_REACH: f32 = 0.35;

/// The surface of one frame. The work runs on the current rayon pool, and does not depend on the number of threads.
pub(crate) struct Surface<'a> {
    particles: &'a Particles,
    parts: Vec<Part>,
    /// Every vertex has a particle within this many voxels.
    reach: f32,
}

/// The surface around some of the particles.
struct Part {
    rows: Vec<usize>,
    shell: Shell,
}

impl<'a> Surface<'a> {
    /// `spacing` is that of particles at rest, in m, and `materials` how many the scene has.
    pub fn new(particles: &'a Particles, spacing: f64, materials: usize, output: &Output) -> Result<Self> {
        let groups: Vec<Vec<usize>> = if output.by_material {
            (0..materials).map(|material| particles.rows_of(material)).collect()
        } else {
            vec![(0..particles.len()).collect()]
        };
        let detail = output.surface_detail as f32;
        let part = |mut rows: Vec<usize>| {
            let mut shell = reconstruct::shell(particles, &mut rows, spacing, output)?;
            shell.fill_hollows(SMALLEST_HOLLOW * detail.powi(3));
            shell.smooth(output.surface_smoothing, SMOOTHING_REACH * detail);
            Ok(Part { rows, shell })
        };
        let reach = (output.surface_radius as f32 + SMOOTHING_REACH) * detail + 1.0;
        Ok(Self { particles, reach, parts: groups.into_iter().map(part).collect::<Result<_>>()? })
    }

    /// All the parts in one mesh, with the velocities and attributes of the particles near each vertex.
    pub fn mesh(&self) -> Mesh {
        let mut mesh = sample::without_vertices(self.particles);
        for Part { rows, shell } in &self.parts {
            let first = mesh.positions.len() as u32;
            mesh.triangles.extend(shell.triangles.iter().map(|corners| corners.map(|corner| first + corner)));
            sample::add_vertices(&mut mesh, shell, self.particles, rows, self.reach);
        }
        mesh
    }

    /// One for all the material, or one for each of the scene's.
    pub fn level_sets(&self) -> Vec<LevelSet> {
        self.parts.iter().map(|part| LevelSet::new(&part.shell)).collect()
    }
}

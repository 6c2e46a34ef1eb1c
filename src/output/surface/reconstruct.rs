//! From particles to triangles, by splashsurf.
//!
//! Its field weighs each particle by the room that it has, so material that is stretched stays solid, and a lone
//! particle becomes a drop of about its own size.

use glam::{DVec3, IVec3, Vec3};
use rayon::prelude::*;
use splashsurf_lib::nalgebra::Vector3;
use splashsurf_lib::{GridDecompositionParameters, Parameters, SpatialDecomposition, reconstruct_surface};

use super::shell::Shell;
use crate::scene::Output;
use crate::{Error, Particles, Result};

/// The level of the field that lies half a spacing outside a flat face of particles, at the default radius.
const THRESHOLD: f32 = 0.6;

/// In voxels from the middle of the material. splashsurf numbers the voxels of the bounding box in 63 bits.
const FURTHEST_FROM_MIDDLE: f32 = (1 << 19) as f32;
/// In voxels. Beyond it, a 32-bit position cannot tell one particle from the next.
const FURTHEST_FROM_ORIGIN: f64 = (1 << 24) as f64;

/// The shell around the particles in `rows`, from which it removes those out of reach. `spacing` is in m.
pub(super) fn shell(particles: &Particles, rows: &mut Vec<usize>, spacing: f64, output: &Output) -> Result<Shell> {
    let voxel_size = spacing / output.surface_detail;
    let place = |row: usize| Vec3::from(particles.positions[row]).as_dvec3() / voxel_size;
    let count = rows.len();
    rows.retain(|&row| place(row).abs().max_element() < FURTHEST_FROM_ORIGIN);
    let mut shell = Shell::empty(middle(rows, place), voxel_size, output.surface_detail as f32);
    rows.retain(|&row| shell.local(particles.positions[row]).abs().max_element() < FURTHEST_FROM_MIDDLE);
    if rows.len() < count {
        log::warn!(
            "the surface leaves out {} particles that are too far from the rest or the origin",
            count - rows.len()
        );
    }
    if rows.is_empty() {
        return Ok(shell);
    }

    let points: Vec<Vector3<f32>> =
        rows.par_iter().map(|&row| shell.local(particles.positions[row]).to_array().into()).collect();
    let parameters = Parameters {
        iso_surface_threshold: THRESHOLD,
        // Its SIMD loop rounds a voxel differently in the two blocks that share it, which can open the mesh there.
        enable_simd: false,
        // Without blocks, sums are taken in the order in which threads finish.
        spatial_decomposition: SpatialDecomposition::UniformGrid(GridDecompositionParameters {
            subdomain_num_cubes_per_dim: 64,
            auto_disable: false,
        }),
        ..Parameters::new(shell.spacing / 2.0, output.surface_radius as f32 * shell.spacing, 1.0)
    };
    let mesh = reconstruct_surface::<i64, f32>(&points, &parameters)
        .map_err(|cause| Error::Solver(format!("cannot make the surface: {cause}")))?
        .mesh;
    shell.vertices = mesh.vertices.iter().map(|vertex| Vec3::new(vertex.x, vertex.y, vertex.z)).collect();
    shell.triangles = mesh.triangles.iter().map(|corners| corners.map(|corner| corner as u32)).collect();
    shell.sort();
    Ok(shell)
}

/// The origin of a leaf near the median, which strays do not move.
fn middle(rows: &[usize], place: impl Fn(usize) -> DVec3) -> IVec3 {
    const SAMPLES: usize = 1000;
    let mut places: Vec<_> = rows.iter().step_by(rows.len() / SAMPLES + 1).map(|&row| place(row)).collect();
    IVec3::from_array([0, 1, 2].map(|axis| {
        places.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        places.get(places.len() / 2).map_or(0, |place| (place[axis] / 8.0).round() as i32 * 8)
    }))
}

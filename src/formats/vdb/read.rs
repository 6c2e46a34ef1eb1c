//! Reads a level set or a fog volume with the system's OpenVDB, as the mesh around it.

use std::collections::BTreeSet;
use std::path::Path;

use glam::{DAffine3, DMat4, I64Vec3, IVec3};
use openvdb_sys::Grid;
use rustc_hash::FxHashMap;

use crate::formats::{IndexedMesh, Unreadable, contour, limits};

/// What the numbers in a grid mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// A signed distance, which is negative inside.
    LevelSet,
    /// A density. It is solid above 0.5, or above half of its highest value if that is less than 1.
    Fog,
}

impl Kind {
    /// Many grids do not state their class. A level set is far from 0 where nothing is stored.
    fn of(grid: &Grid) -> Self {
        match grid.metadata("class") {
            Some("level set") => Self::LevelSet,
            Some("fog volume") => Self::Fog,
            _ if grid.background[0] > 0.0 => Self::LevelSet,
            _ => Self::Fog,
        }
    }

    /// Turns one of `values` into a depth: a number that is above 0 just where the volume is solid.
    fn depth(self, values: impl Iterator<Item = f32>) -> impl Fn(f32) -> f64 {
        let (sign, level) = match self {
            Self::LevelSet => (-1.0, 0.0),
            Self::Fog => (1.0, 0.5 * f64::from(values.fold(0.0, f32::max).min(1.0))),
        };
        move |value| sign * (f64::from(value) - level)
    }
}

/// Of the file's float grids, it takes the first level set, or else `density`, or else the first.
pub(crate) fn read_mesh(path: &Path, bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    super::extent::check(bytes)?;
    let path = path.to_str().ok_or_else(|| Unreadable::new("its path is not Unicode", "rename it"))?;
    let refuse = |cause| Unreadable::from(format!("OpenVDB cannot read it: {cause}"));
    let grids = openvdb_sys::list(path).map_err(refuse)?;
    let floats = grids.iter().enumerate().filter(|(_, grid)| grid.value_type == "float");
    let Some((index, header)) =
        floats.min_by_key(|(_, grid)| (Kind::of(grid) != Kind::LevelSet, grid.name != "density"))
    else {
        let found: Vec<_> = grids.iter().map(|grid| format!("{} ({})", grid.name, grid.value_type)).collect();
        let problem = format!("it has no grid of floats among [{}]", found.join(", "));
        return Err(Unreadable::new(problem, "save a level set or a fog volume, with 32 or 16 bits a voxel"));
    };
    limits::VOXELS.check(header.metadata("file_voxel_count").and_then(|count| count.parse().ok()).unwrap_or(0))?;
    let grid = openvdb_sys::read_grid(path, index).map_err(refuse)?;
    surface(&grid).map_err(|cause| cause.within(format_args!("grid {:?}", grid.name)))
}

fn surface(grid: &Grid) -> Result<IndexedMesh, Unreadable> {
    let values = grid.active.iter().map(|cube| cube.value[0]);
    if !values.clone().chain([grid.background[0]]).all(f32::is_finite) {
        return Err(Unreadable::new("a voxel is NaN or infinite", "remove such values"));
    }
    let depth_of = Kind::of(grid).depth(values);
    if depth_of(grid.background[0]) > 0.0 {
        return Err(Unreadable::new("all the space around it is solid", "invert it, or convert it to a mesh"));
    }
    let cubes =
        grid.active.iter().map(|cube| ((IVec3::from(cube.origin).as_i64vec3(), cube.width.into()), cube.value[0]));
    let value_of: FxHashMap<(I64Vec3, i64), f32> = cubes.clone().collect();
    let widths: BTreeSet<i64> = cubes.clone().map(|((_, width), _)| width).collect();
    // A cube's width is a power of two, and its origin a multiple of that.
    let stored = |voxel: I64Vec3| widths.iter().find_map(|&width| value_of.get(&(voxel & -width, width)).copied());

    let solid = cubes.filter(|&(_, value)| depth_of(value) > 0.0);
    contour::surface(
        solid.flat_map(|((origin, width), _)| shell(width).map(move |offset| origin + offset)),
        |voxel| depth_of(stored(voxel).unwrap_or(grid.background[0])),
        DAffine3::from_mat4(DMat4::from_cols_array(&grid.index_to_world)),
    )
}

/// The outermost voxels of a cube.
fn shell(width: i64) -> impl Iterator<Item = I64Vec3> {
    let last = width - 1;
    (0..width * width).flat_map(move |row| {
        let (x, y) = (row / width, row % width);
        let is_on_a_side = [x, y].iter().any(|&index| index == 0 || index == last);
        (0..width).step_by(if is_on_a_side { 1 } else { last as usize }).map(move |z| I64Vec3::new(x, y, z))
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use glam::{DVec3, dvec3};
    use openvdb_sys::ActiveCube;

    use super::*;
    use crate::{Particles, Volume};

    fn grid(background: f32, index_to_world: DMat4, cubes: impl IntoIterator<Item = ([i32; 3], i32, f32)>) -> Grid {
        let cube = |(origin, width, value)| ActiveCube { origin, width, value: [value, 0.0, 0.0] };
        Grid {
            name: "it".into(),
            value_type: "float".into(),
            metadata: Vec::new(),
            index_to_world: index_to_world.to_cols_array(),
            world_to_index: index_to_world.inverse().to_cols_array(),
            background: [background, 0.0, 0.0],
            active: cubes.into_iter().map(cube).collect(),
        }
    }

    #[test]
    fn a_ball_keeps_its_place_and_size_under_a_transform_that_mirrors() {
        let voxels = (0..28 * 28 * 28).map(|at| IVec3::new(at / 28 / 28, at / 28 % 28, at % 28) - 14);
        let distances =
            voxels.map(|voxel| (voxel.to_array(), 1, voxel.as_vec3().distance([0.5, 0.0, 0.2].into()) - 10.0));
        let densities =
            distances.clone().map(|(at, _, distance)| (at, 1, 0.2 * (0.5 - distance / 4.0).clamp(0.0, 1.0)));
        let transform = DMat4::from_translation(5.0 * DVec3::X) * DMat4::from_scale(dvec3(-0.1, 0.1, 0.1));
        for grid in [grid(3.0, transform, distances), grid(0.0, transform, densities)] {
            let mesh = surface(&grid).unwrap();
            assert!(mesh.vertices.iter().all(|vertex| (vertex.distance(dvec3(4.95, 0.0, 0.02)) - 1.0).abs() < 0.004));
            // Vertices and faces are chords, so the ball lacks about (voxel / radius)² of its volume.
            let lack = 1.0 - mesh.signed_volume() / (4.0 / 3.0 * PI);
            assert!((0.005..0.015).contains(&lack), "{lack}");
        }
    }

    #[test]
    fn a_tile_counts_as_its_voxels() {
        let voxels = (0..512).map(|at| ([at / 64 - 8, at / 8 % 8, at % 8], 1, 1.0));
        let neighbour = ([0, 3, 3], 1, 1.0);
        let of_voxels = surface(&grid(0.0, DMat4::IDENTITY, voxels.chain([neighbour])));
        assert!(of_voxels.is_ok());
        assert_eq!(surface(&grid(0.0, DMat4::IDENTITY, [([-8, 0, 0], 8, 1.0), neighbour])), of_voxels);
    }

    #[test]
    fn a_grid_without_a_surface_is_refused() {
        let cases = [
            (1.0, 1.0, f32::NAN, "NaN"),
            (1.0, 1.0, 0.5, "no voxel of it is solid"),
            (1.0, 0.0, -1.0, "singular"),
            (f32::INFINITY, 1.0, -1.0, "infinite"),
        ];
        for (background, scale, value, words) in cases {
            let grid = grid(background, DMat4::from_scale(DVec3::splat(scale)), [([0; 3], 1, value)]);
            assert!(surface(&grid).unwrap_err().problem.contains(words), "{words}");
        }
    }

    #[test]
    fn a_baked_density_grid_reads_as_its_block_and_not_at_all_if_cut_short() {
        let mut particles = Particles::scattered(24 * 24 * 24, 0.0, 0.0);
        for (position, id) in particles.positions.iter_mut().zip(&particles.ids) {
            *position = [id / 24 / 24, id / 24 % 24, id % 24].map(|index| (index as f32 + 0.5) / 24.0);
        }
        particles.masses.fill(1000.0 / 24.0_f32.powi(3));
        let mut bytes = Vec::new();
        crate::output::vdb::write_volume(
            &mut bytes,
            &Volume::from_particles(&particles, 1.0 / 12.0, 1000.0),
            &[],
            true,
        )
        .unwrap();

        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("würfel.VDB");
        let read = |bytes: &[u8]| {
            std::fs::write(&path, bytes).unwrap();
            crate::formats::read_mesh(&path, bytes)
        };
        // The grid rounds the block's edges.
        assert!((0.9..1.0).contains(&read(&bytes).unwrap().signed_volume()));
        for length in [20, 100, 500, bytes.len() / 4, bytes.len() - 1] {
            assert!(read(&bytes[..length]).unwrap_err().problem.contains("cut short"), "{length}");
        }
    }
}

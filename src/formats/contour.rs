//! The closed surface around what is solid in a grid of voxels (Gibson, "Constrained Elastic Surface Nets").
//!
//! Each edge from a solid voxel to an empty one gets a quad across it. The crates for this need the whole grid in one
//! array, which a sparse volume does not fit in.

use glam::{DAffine3, DVec3, I64Vec3};
use rustc_hash::FxHashMap;

use super::{IndexedMesh, Unreadable, limits};

/// `voxels` lists, once each, at least the solid voxels that touch an empty one. `depth` is finite everywhere, and
/// above 0 just where the volume is solid.
pub(crate) fn surface(
    voxels: impl Iterator<Item = I64Vec3>,
    depth: impl Fn(I64Vec3) -> f64,
    index_to_world: DAffine3,
) -> Result<IndexedMesh, Unreadable> {
    let determinant = index_to_world.matrix3.determinant();
    if !(index_to_world.is_finite() && determinant.is_normal()) {
        return Err(Unreadable::new("its transform is singular or not finite", "check its voxel size and scale"));
    }
    let mut mesh = IndexedMesh::default();
    let mut vertex_in = FxHashMap::default();
    for voxel in voxels.filter(|&voxel| depth(voxel) > 0.0) {
        for (axis, way) in [(0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)] {
            let [along, right, up] = [0, 1, 2].map(|turn| I64Vec3::AXES[(axis + turn) % 3]);
            let neighbour = voxel + way * along;
            if depth(neighbour) > 0.0 {
                continue;
            }
            let low = voxel.min(neighbour);
            let [a, b, c, d] = [low - right - up, low - up, low, low - right].map(|cell| {
                *vertex_in.entry(cell).or_insert_with(|| {
                    mesh.vertices.push(index_to_world.transform_point3(mean_crossing(cell, &depth)));
                    mesh.vertices.len() - 1
                })
            });
            let faces_out = (way > 0) == (determinant > 0.0);
            mesh.triangles.extend(if faces_out { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] });
            limits::TRIANGLES.check(mesh.triangles.len() as u64)?;
        }
    }
    if mesh.triangles.is_empty() {
        return Err(Unreadable::new("no voxel of it is solid", "give it distances below 0, or densities above 0"));
    }
    Ok(mesh)
}

/// The mean of the places where the surface cuts the edges between the eight voxels from `cell` up.
fn mean_crossing(cell: I64Vec3, depth: impl Fn(I64Vec3) -> f64) -> DVec3 {
    let offset = |corner: usize| I64Vec3::from_array([0, 1, 2].map(|axis| (corner >> axis & 1) as i64));
    let depths: [f64; 8] = std::array::from_fn(|corner| depth(cell + offset(corner)));
    let (mut sum, mut count) = (DVec3::ZERO, 0.0);
    for (corner, &from) in depths.iter().enumerate() {
        for axis in 0..3 {
            let to = depths[corner | 1 << axis];
            if (from > 0.0) != (to > 0.0) {
                sum += offset(corner).as_dvec3() + DVec3::AXES[axis] * (from / (from - to));
                count += 1.0;
            }
        }
    }
    cell.as_dvec3() + sum / count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Body, Skin};

    #[test]
    fn any_voxels_give_a_closed_surface_around_just_the_solid_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let mut depth = || if random.bool() { 1.0 } else { -1.0 } * (0.8 + 0.2 * random.f64());
            let depths: FxHashMap<_, _> =
                (0..60).map(|at| (I64Vec3::new(at / 20, at / 5 % 4, at % 5), depth())).collect();
            let depth = |voxel| depths.get(&voxel).copied().unwrap_or(-1.0);
            let mesh = surface(depths.keys().copied(), depth, DAffine3::IDENTITY).unwrap();

            let body = Body::of_skin(&Skin::of(&mesh)).unwrap();
            assert!(body.is_closed() && mesh.signed_volume() > 0.0);
            for (voxel, &depth) in &depths {
                assert_eq!(body.encloses(voxel.as_dvec3()), depth > 0.0);
            }
        }
    }
}

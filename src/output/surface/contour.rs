//! The closed mesh around where a field is above a level, by marching cubes.

use glam::{IVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cases::CASES;
use super::field::{CORNERS, EDGE, Field, cube, offset, slot};

/// A vertex keeps this share of its edge from either end, so that no triangle has an area of 0.
const END_CLEARANCE: f32 = 0.02;

/// The surface in one block. It owns the edges that start at its voxels.
struct Patch {
    key: IVec3,
    /// The number of each edge that has a vertex, in order.
    edges: Vec<u16>,
    vertices: Vec<Vec3>,
    /// The slot and the case of each cell that has triangles.
    cells: Vec<(u16, u8)>,
}

/// Vertices and triangles, in an order that depends only on the field. `level` is above 0.
pub(super) fn contour(field: &Field, level: f32) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let mut keys: Vec<_> = field.keys().flat_map(|key| CORNERS.map(|step| key - step)).collect();
    keys.sort_unstable_by_key(IVec3::to_array);
    keys.dedup();
    let patches: Vec<_> = keys.into_par_iter().filter_map(|key| Patch::new(field, level, key)).collect();

    let (mut vertices, mut owners) = (Vec::new(), FxHashMap::default());
    for patch in &patches {
        owners.insert(patch.key, (vertices.len(), &patch.edges));
        vertices.extend(&patch.vertices);
    }
    let vertex_on = |voxel: IVec3, axis: usize| {
        let (first, edges) = owners[&(voxel >> 3)];
        (first + edges.partition_point(|&edge| edge < edge_number(voxel & 7, axis))) as u32
    };
    let triangles = patches.par_iter().flat_map_iter(|patch| {
        patch.cells.iter().flat_map(move |&(slot, case)| {
            let cell = patch.key * EDGE + offset(slot.into());
            let triangles = CASES[usize::from(case)].iter();
            triangles.map(move |edges| edges.map(|(corner, axis)| vertex_on(cell + CORNERS[corner], axis)))
        })
    });
    (vertices, triangles.collect())
}

impl Patch {
    fn new(field: &Field, level: f32, key: IVec3) -> Option<Self> {
        let window = field.window(key * EDGE, EDGE + 1);
        let inside = window.values().iter().filter(|&&value| value > level).count();
        if inside == 0 || inside == window.values().len() {
            return None;
        }
        let mut patch = Self { key, edges: Vec::new(), vertices: Vec::new(), cells: Vec::new() };
        cube(EDGE).for_each(|voxel| {
            let values = CORNERS.map(|step| window.at(voxel + step));
            let case = values.iter().rev().fold(0, |case, &value| case << 1 | u8::from(value > level));
            if case == u8::MIN || case == u8::MAX {
                return;
            }
            patch.cells.push((slot(voxel) as u16, case));
            for (axis, far) in [values[4], values[2], values[1]].into_iter().enumerate() {
                if (values[0] > level) != (far > level) {
                    let share = ((level - values[0]) / (far - values[0])).clamp(END_CLEARANCE, 1.0 - END_CLEARANCE);
                    patch.edges.push(edge_number(voxel, axis));
                    patch.vertices.push((key * EDGE + voxel).as_vec3() + Vec3::AXES[axis] * share);
                }
            }
        });
        Some(patch)
    }
}

fn edge_number(offset: IVec3, axis: usize) -> u16 {
    (3 * slot(offset) + axis) as u16
}

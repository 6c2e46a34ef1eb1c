//! Normals for a mesh that has none. Without them, one renderer shades a box round and another shades a ball in facets.

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::output::smoothstep;

/// The cosines of the angle between two faces at which they are shaded apart, and as one. It is a range so that a mesh
/// which deforms does not flicker.
const CREASE: [f32; 2] = [0.5, 0.866];
/// The middle of a fan of more faces than this is left in facets, since the work goes with the square.
const MOST_FACES: usize = 256;

/// One for each corner of each triangle. Vertices at one place count as one, so the seams of uvs do not show.
pub(super) fn corner_normals(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    let place = |vertex: u32| positions[vertex as usize];
    let normal = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|corner| Vec3::from(place(corner)));
        (b - a).cross(c - a).normalize_or_zero()
    };
    let faces: Vec<_> = triangles.iter().map(normal).collect();
    let mut corners_at = FxHashMap::<_, Vec<usize>>::default();
    for (corner, &vertex) in triangles.as_flattened().iter().enumerate() {
        corners_at.entry(place(vertex).map(f32::to_bits)).or_default().push(corner);
    }
    let mut normals: Vec<_> = faces.iter().flat_map(|&face| [face; 3]).collect();
    for corners in corners_at.values().filter(|corners| corners.len() <= MOST_FACES) {
        let around = || corners.iter().map(|corner| faces[corner / 3]);
        for (&corner, own) in corners.iter().zip(around()) {
            normals[corner] = around().map(|other| other * smoothstep(own.dot(other), CREASE)).sum();
        }
    }
    normals.into_iter().map(|normal| normal.normalize_or(Vec3::Y)).collect()
}

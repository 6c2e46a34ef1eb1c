//! Meshes for colliders.

use std::f32::consts::TAU;

use glam::{DVec2, UVec2};
use mpm_lite::Assets;

/// - `square` is a sheet from -1 to 1 in x and z, and `cube` is closed, from -1 to 1.
/// - `cup` has radius 1 about y, a bottom at 0 and an open top at 1. `drum` is the same with a lid.
/// - `funnel` is an open pyramid of radius 1 and height 1, standing on its tip at the origin.
///
/// The last three are as untidy as a modeller may leave them: see [`turned`].
pub fn meshes() -> Assets {
    let mut assets = Assets::default();
    let square = [[-1.0, 0.0, -1.0], [1.0, 0.0, -1.0], [1.0, 0.0, 1.0], [-1.0, 0.0, 1.0]];
    assets.add_mesh("square", &square, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    let corners: Vec<_> =
        (0..8).map(|corner| [1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 })).collect();
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    assets.add_mesh("cube", &corners, faces.map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).as_flattened()).unwrap();
    let profile = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    for (name, (vertices, triangles)) in [
        ("cup", turned(&profile[..3], 48)),
        ("drum", turned(&profile, 48)),
        ("funnel", turned(&[[0.0; 2], [1.0; 2]], 3)),
    ] {
        assets.add_mesh(name, &vertices, &triangles).unwrap();
    }
    assets
}

/// A profile of radii and heights, turned about y. Half of the triangles are inside out, those at the axis have no
/// area, one is there twice, and a vertex is loose.
fn turned(profile: &[[f32; 2]], sides: u32) -> (Vec<[f32; 3]>, Vec<[u32; 3]>) {
    let ring = |&[radius, y]: &[f32; 2]| {
        (0..sides)
            .map(move |side| (TAU * side as f32 / sides as f32).sin_cos())
            .map(move |(x, z)| [radius * x, y, radius * z])
    };
    let vertices = profile.iter().flat_map(ring).chain([[0.0, 0.1, 0.0]]).collect();
    let quads = (0..(profile.len() as u32 - 1) * sides).map(|a| [a, a / sides * sides + (a + 1) % sides]);
    let mut triangles: Vec<_> = quads.flat_map(|[a, b]| [[a, b, b + sides], [a, a + sides, b + sides]]).collect();
    triangles.push(triangles[1]);
    (vertices, triangles)
}

/// A square of `quads` by `quads` that reaches `reach` from the origin.
pub fn sheet(quads: u32, reach: f64) -> (Vec<DVec2>, Vec<[u32; 3]>) {
    let row = quads + 1;
    let vertices =
        (0..row * row).map(|k| (UVec2::new(k % row, k / row).as_dvec2() * 2.0 / f64::from(quads) - 1.0) * reach);
    let corners = (0..quads * quads).map(|k| k + k / quads);
    (vertices.collect(), corners.flat_map(|a| [[a, a + 1, a + row], [a + 1, a + row + 1, a + row]]).collect())
}

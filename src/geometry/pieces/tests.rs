use std::f64::consts::TAU;

use glam::{DVec3, Vec2};

use super::cut::{Corner, Face, cell};
use super::{Islands, voronoi};
use crate::formats::IndexedMesh;
use crate::geometry::{Triangle, edges};
use crate::scene::Voronoi;

/// Cuts across it have holes, or two parts.
fn torus(middle: DVec3) -> IndexedMesh {
    let place = |k: usize| {
        let [around, across] = [k / 8 * 2, k % 8 * 3].map(|turn| TAU * turn as f64 / 24.0);
        middle + DVec3::new(around.cos(), around.sin(), 0.0) * (2.0 + across.cos()) + DVec3::Z * across.sin()
    };
    let at = |k: usize, around: usize, across: usize| (k / 8 + around) % 12 * 8 + (k + across) % 8;
    let triangles = (0..96).flat_map(|k| [[k, at(k, 1, 0), at(k, 1, 1)], [k, at(k, 1, 1), at(k, 0, 1)]]).collect();
    IndexedMesh { vertices: (0..96).map(place).collect(), triangles, ..IndexedMesh::default() }
}

#[test]
fn the_cells_of_a_torus_are_closed_and_share_its_volume() {
    let (mesh, mut random) = (torus(DVec3::ZERO), fastrand::Rng::with_seed(3));
    let corner = |vertex: usize| Corner {
        position: mesh.vertices[vertex],
        uv: Vec2::ZERO,
        color: Default::default(),
        vertex: Some(vertex),
    };
    let faces: Vec<_> = mesh.triangles.iter().map(|it| Face { corners: it.map(corner), facing: None }).collect();
    let mut site = || (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5) * 5.0;
    for sites in [
        vec![DVec3::Z * 0.5, DVec3::Z * -0.3],
        Vec::from_iter((0..5).map(|_| site())),
        Vec::from_iter((0..60).map(|_| site())),
    ] {
        let mut volume = 0.0;
        for own in 0..sites.len() {
            let triangles =
                Vec::from_iter(cell(&faces, &sites, own).iter().map(|it| Triangle(it.corners.map(|it| it.position))));
            assert!(triangles.is_empty() || edges::pair_up(&triangles), "cell {own} of {}", sites.len());
            volume += triangles.iter().map(|Triangle([a, b, c])| a.dot(b.cross(*c)) / 6.0).sum::<f64>();
        }
        assert!((volume / mesh.signed_volume() - 1.0).abs() < 1e-9, "{volume} in {} cells", sites.len());
    }
}

#[test]
fn closed_parts_that_touch_stay_apart_and_loose_faces_are_joined() {
    let [mut mesh, twin] = [torus(DVec3::ZERO), torus(DVec3::ZERO)];
    mesh.triangles.extend(twin.triangles.iter().map(|corners| corners.map(|vertex| vertex + 96)));
    mesh.vertices.extend(&twin.vertices);
    assert_eq!(Islands::of(&mesh).count, 2);
    let vertices = twin.triangles.as_flattened().iter().map(|&vertex| twin.vertices[vertex]).collect();
    let loose = IndexedMesh {
        vertices,
        triangles: (0..192).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect(),
        ..IndexedMesh::default()
    };
    assert_eq!(Islands::of(&loose).count, 1);
}

#[test]
fn voronoi_pieces_follow_their_seed_and_are_finer_near_the_focus() {
    let points: Vec<_> =
        (0..8000).map(|k| DVec3::new((k % 20).into(), (k / 20 % 20).into(), (k / 400).into())).collect();
    let sites = |seed, focus| voronoi::sites(&Voronoi { count: 100, seed, focus }, &points);
    let near_corner = |sites: Vec<DVec3>| sites.iter().filter(|site| site.max_element() < 9.5).count();
    assert!(sites(1, None) == sites(1, None) && sites(1, None) != sites(2, None));
    assert!(near_corner(sites(1, None)) < 22 && near_corner(sites(1, Some([0.0; 3]))) > 35);
    let mut pieces = voronoi::nearest(&sites(1, None), &points);
    pieces.sort_unstable();
    pieces.dedup();
    assert_eq!(pieces.len(), 100);
}

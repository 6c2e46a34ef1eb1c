use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DVec3, IVec3, Vec3};

use super::Surface;
use crate::formats::vdb::Leaf;
use crate::geometry::Triangle;
use crate::scene::Output;
use crate::{Attribute, Mesh, Particles};

const SPACING: f64 = 0.01;

fn surface<'a>(particles: &'a Particles, keys: &str) -> Surface<'a> {
    Surface::new(particles, SPACING, 3, &Output::default().with_json(keys).unwrap()).unwrap()
}

/// `radius` is in spacings.
fn ball(radius: f64, jitter: f64) -> Particles {
    Particles::lattice(SPACING, radius.ceil() as i32, jitter, |place| place.length() < radius * SPACING)
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [DVec3; 3]> {
    mesh.triangles.iter().map(|corners| corners.map(|corner| Vec3::from(mesh.positions[corner as usize]).as_dvec3()))
}

/// As a multiple of one particle's.
fn volume(mesh: &Mesh) -> f64 {
    let apex = Vec3::from(mesh.positions[0]).as_dvec3();
    corners(mesh).map(|[a, b, c]| (a - apex).dot((b - apex).cross(c - apex)) / 6.0).sum::<f64>() / SPACING.powi(3)
}

/// Gives 2 for each piece that is like a ball.
#[track_caller]
fn euler_number_if_closed(mesh: &Mesh) -> i64 {
    let mut edges = HashMap::<_, u32>::new();
    for &[a, b, c] in &mesh.triangles {
        [(a, b), (b, c), (c, a)].into_iter().for_each(|edge| *edges.entry(edge).or_default() += 1);
    }
    assert!(edges.iter().all(|(&(from, to), &count)| count == 1 && edges.contains_key(&(to, from))));
    (mesh.positions.len() + mesh.triangles.len()) as i64 - edges.len() as i64 / 2
}

#[test]
fn a_ball_is_closed_and_has_its_volume_however_it_is_sampled() {
    for jitter in [0.0, 1.0] {
        let particles = ball(9.0, jitter);
        for keys in ["{}", r#"{"surface_detail": 0.5}"#, r#"{"surface_detail": 4}"#, r#"{"surface_smoothing": 100}"#] {
            let mesh = surface(&particles, keys).mesh();
            euler_number_if_closed(&mesh);
            let ratio = volume(&mesh) / particles.len() as f64;
            assert!((ratio - 1.0).abs() < 0.1, "{ratio} with {keys} and a jitter of {jitter}");
        }
    }
}

#[test]
fn smoothing_evens_out_scattered_particles() {
    let roughness = |keys| {
        let mesh = surface(&ball(9.0, 1.0), keys).mesh();
        let tilt = |corners| Triangle(corners).area_vector().normalize_or_zero().cross(corners[0].normalize()).length();
        corners(&mesh).map(tilt).sum::<f64>() / mesh.triangles.len() as f64
    };
    let (raw, smooth) = (roughness(r#"{"surface_smoothing": 0}"#), roughness("{}"));
    assert!(smooth < 0.6 * raw, "{smooth} against {raw}");
}

#[test]
fn a_lone_particle_is_a_drop_and_a_strand_stays_whole() {
    let drop = Particles::lattice(SPACING, 1, 0.0, |place| place.min_element() > 0.0);
    let strand = Particles::lattice(SPACING, 15, 0.0, |place| (place.truncate() - SPACING / 2.0).length() < 1e-6);
    // By default a drop is under two voxels across, so its few faces cut off much of it.
    for (particles, keys, least) in [(&drop, "{}", 0.3), (&drop, r#"{"surface_detail": 4}"#, 0.8), (&strand, "{}", 0.2)]
    {
        let mesh = surface(particles, keys).mesh();
        assert_eq!(euler_number_if_closed(&mesh), 2);
        let ratio = volume(&mesh) / particles.len() as f64;
        assert!((least..1.2).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_larger_radius_closes_the_holes_in_a_stretched_sheet() {
    let sheet = Particles::lattice(1.6 * SPACING, 8, 0.6, |place| (0.0..SPACING).contains(&place.y));
    let euler_number = |keys| euler_number_if_closed(&surface(&sheet, keys).mesh());
    assert_ne!(euler_number("{}"), 2);
    assert_eq!(euler_number(r#"{"surface_radius": 4}"#), 2);
}

#[test]
fn a_gap_is_filled_and_a_cave_is_kept() {
    for (hollow, pieces) in [(1.8, 1), (4.0, 2)] {
        let particles =
            Particles::lattice(SPACING, 8, 0.0, |place| (hollow..8.0).contains(&(place.length() / SPACING)));
        assert_eq!(euler_number_if_closed(&surface(&particles, "{}").mesh()), 2 * pieces);
    }
}

#[test]
fn spray_over_many_blocks_is_closed_and_the_same_on_any_threads() {
    let particles = Particles::lattice(SPACING, 50, 1.0, |place| place.y.abs() < SPACING);
    let on = |threads| {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        threads.install(|| {
            let surface = surface(&particles, "{}");
            (surface.mesh(), surface.level_sets().remove(0).leaves)
        })
    };
    let alone = on(1);
    euler_number_if_closed(&alone.0);
    assert!(alone == on(3));
}

#[test]
fn vertices_take_the_values_of_the_particles_near_them() {
    let mut particles = ball(6.0, 0.0);
    let spin = |position: [f32; 3]| Vec3::Y.cross(position.into());
    particles.velocities = particles.positions.iter().map(|&position| spin(position).into()).collect();
    particles.materials = particles.positions.iter().map(|position| i32::from(position[0] > 0.0)).collect();
    let heights = Attribute::floats(1, particles.positions.iter().map(|position| position[1]).collect());
    let labels = Attribute::ints(1, particles.materials.iter().map(|material| 7 * material).collect());
    particles.attributes =
        [("height".into(), heights.clone()), ("nx".into(), heights), ("label".into(), labels)].into();

    let mesh = surface(&particles, "{}").mesh();
    assert_eq!(Vec::from_iter(mesh.attributes.keys()), ["height", "label"]);
    for (vertex, &position) in mesh.positions.iter().enumerate() {
        // The particles are on one side of a vertex, and their mean lies up to a spacing below it.
        assert!(Vec3::from(mesh.velocities[vertex]).distance(spin(position)) < SPACING as f32);
        assert!((mesh.attributes["height"].get(vertex, 0) - f64::from(position[1])).abs() < SPACING);
        assert!(position[0].abs() < 1e-3 || mesh.materials[vertex] == i32::from(position[0] > 0.0));
        assert_eq!(mesh.attributes["label"].get(vertex, 0), f64::from(7 * mesh.materials[vertex]));
    }
}

#[test]
fn each_material_can_have_a_closed_surface_of_its_own() {
    let mut particles = ball(7.0, 0.0);
    particles.materials = particles.positions.iter().map(|position| 2 * i32::from(position[0] > 0.0)).collect();
    assert_eq!(euler_number_if_closed(&surface(&particles, "{}").mesh()), 2);

    let apart = surface(&particles, r#"{"by_material": true}"#);
    let mesh = apart.mesh();
    assert_eq!(euler_number_if_closed(&mesh), 4);
    assert!((volume(&mesh) / particles.len() as f64 - 1.0).abs() < 0.1);
    assert!(mesh.triangles.iter().all(|&[a, b, _]| mesh.materials[a as usize] == mesh.materials[b as usize]));
    assert_eq!(Vec::from_iter(apart.level_sets().iter().map(|it| it.leaves.is_empty())), [false, true, false]);
}

#[test]
fn strays_are_left_out_and_distance_changes_nothing() {
    let mut particles = ball(4.0, 0.0);
    let near = volume(&surface(&particles, "{}").mesh());
    particles.positions.iter_mut().for_each(|position| position[0] -= 500.0);
    particles.positions[..2].copy_from_slice(&[[1e4, 0.0, 0.0], [0.0, -1e30, 0.0]]);
    let mesh = surface(&particles, "{}").mesh();
    assert_eq!(euler_number_if_closed(&mesh), 2);
    assert!((volume(&mesh) / near - 1.0).abs() < 0.02);
    assert_eq!(surface(&Particles::default(), "{}").mesh(), Mesh::default());
}

#[test]
fn the_level_set_is_the_signed_distance_to_the_mesh() {
    let particles = ball(7.0, 1.0);
    let surface = surface(&particles, "{}");
    let (mesh, level_set) = (surface.mesh(), surface.level_sets().remove(0));
    let (triangles, size) = (Vec::from_iter(corners(&mesh).map(Triangle)), level_set.voxel_size);
    let voxels: Vec<_> = level_set.leaves.iter().flat_map(Leaf::voxels).collect();

    for &(voxel, value) in voxels.iter().step_by(29) {
        let point = IVec3::from(voxel).as_dvec3() * size;
        let distance = triangles.iter().map(|it| it.nearest_point(point).distance(point)).fold(f64::MAX, f64::min);
        let is_inside = triangles.iter().map(|it| it.solid_angle(point)).sum::<f64>() > 2.0 * PI;
        let expected = if is_inside { -distance } else { distance };
        assert!((f64::from(value) - expected).abs() < 0.1 * size, "{value} for {expected} at {voxel:?}");
    }
    let band = triangles.iter().map(|it| it.area_vector().length()).sum::<f64>() * 6.0 / size.powi(2);
    assert!((voxels.len() as f64 / band - 1.0).abs() < 0.1, "{} voxels for {band}", voxels.len());
}

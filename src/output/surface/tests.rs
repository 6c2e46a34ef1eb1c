use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DAffine3, DVec2, DVec3, IVec3, Vec3, Vec3Swizzles, dvec3};

use super::Surface;
use crate::formats::vdb::Leaf;
use crate::geometry::{Aabb, Skin, Triangle};
use crate::output::frame::Context;
use crate::output::secondary::Shedding;
use crate::output::surroundings::Surroundings;
use crate::scene::Output;
use crate::{Attribute, Mesh, Particles};

const SPACING: f64 = 0.01;

const SOLID: Shedding = Shedding::Nothing;
const LIQUID: Shedding = Shedding::Liquid(1.0);

/// Material 0 is `first`, and the other two are solids.
fn surface_in<'a>(around: &Surroundings, first: Shedding, particles: &'a Particles, keys: &str) -> Surface<'a> {
    let context = Context {
        cell_size: 2.0 * SPACING,
        particle_spacing: SPACING,
        reference_density: 1000.0,
        materials: ["a", "b", "c"].map(String::from).into(),
        source_particles: Vec::new(),
        sheddings: vec![first, SOLID, SOLID],
        shot: None,
    };
    Surface::new(particles, around, &context, &Output::default().with_json(keys).unwrap())
}

fn surface<'a>(particles: &'a Particles, keys: &str) -> Surface<'a> {
    surface_in(&Surroundings::default(), SOLID, particles, keys)
}

fn liquid(particles: &Particles, keys: &str) -> Mesh {
    surface_in(&Surroundings::default(), LIQUID, particles, keys).mesh()
}

/// In spacings.
fn places(mesh: &Mesh) -> impl Iterator<Item = DVec3> + Clone {
    mesh.positions.iter().map(|&position| Vec3::from(position).as_dvec3() / SPACING)
}

/// Adds a particle with this share of the usual volume. `place` is in spacings.
fn add(particles: &mut Particles, place: DVec3, share: f32) {
    particles.positions.push((place * SPACING).as_vec3().into());
    particles.velocities.push([0.0; 3]);
    particles.masses.push(share);
    particles.radii.push(0.62 * SPACING as f32 * share.cbrt());
    particles.ids.push(particles.ids.len() as i32);
    particles.materials.push(0);
}

/// Scattered particles up to a height of 0, between walls that are 12 spacings from the middle and 8 below.
fn pool() -> (Particles, Surroundings) {
    let room = Aabb { min: dvec3(-12.0, -8.0, -12.0) * SPACING, max: dvec3(12.0, f64::INFINITY, 12.0) * SPACING };
    let particles = Particles::lattice(SPACING, 12, 1.0, |place| (room.min.y..0.0).contains(&place.y));
    (particles, Surroundings { room, ..Surroundings::default() })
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
    for (jitter, kind) in [(0.0, SOLID), (1.0, SOLID), (1.0, LIQUID)] {
        let particles = ball(9.0, jitter);
        for keys in ["{}", r#"{"surface_detail": 0.5}"#, r#"{"surface_detail": 4}"#, r#"{"surface_smoothing": 100}"#] {
            let mesh = surface_in(&Surroundings::default(), kind, &particles, keys).mesh();
            euler_number_if_closed(&mesh);
            let ratio = volume(&mesh) / particles.len() as f64;
            assert!((ratio - 1.0).abs() < 0.1, "{ratio} for {kind:?} with {keys} and a jitter of {jitter}");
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
fn a_liquids_drops_threads_and_sheets_have_their_true_volume() {
    let mut drop = Particles::default();
    add(&mut drop, dvec3(0.3, 0.1, 0.2), 1.0);
    let sheet = Particles::lattice(SPACING, 12, 0.3, |place| (0.0..SPACING).contains(&place.y));
    let mut cases = vec![(drop, 1.0), (sheet, 576.0)];
    // One particle wide, of whole particles and of split ones.
    for (share, gap) in [(1.0, 1.0), (1.0, 1.5), (0.125, 0.5), (0.125, 1.0)] {
        let mut thread = Particles::default();
        (0..40).for_each(|n| add(&mut thread, dvec3(0.2, 0.95, 0.24) * gap * f64::from(n), share));
        cases.push((thread, 40.0 * f64::from(share)));
    }
    for (particles, expected) in cases {
        let mesh = liquid(&particles, "{}");
        assert_eq!(euler_number_if_closed(&mesh), 2, "{expected}");
        assert!((volume(&mesh) / expected - 1.0).abs() < 0.25, "{} for {expected}", volume(&mesh));
    }
}

#[test]
fn a_pool_is_level_up_to_its_walls_and_takes_in_what_hovers_over_it() {
    let (mut particles, tank) = pool();
    add(&mut particles, dvec3(3.0, 1.5, 2.0), 1.0);
    let mesh = surface_in(&tank, LIQUID, &particles, "{}").mesh();
    assert_eq!(euler_number_if_closed(&mesh), 2);
    assert!((volume(&mesh) / particles.len() as f64 - 1.0).abs() < 0.05);
    for (vertex, place) in places(&mesh).enumerate() {
        let (outwards, normal) = (place.xz().abs().max_element(), mesh.attributes["ny"].get(vertex, 0));
        let is_on_wall = (outwards - 12.1).abs() < 1e-3 || (place.y + 8.1).abs() < 1e-3;
        assert!(is_on_wall || place.y.abs() < 0.35, "{place}");
        assert!(outwards > 8.0 || place.y < -4.0 || (place.y.abs() < 0.12 && normal > 0.998), "{place} {normal}");
    }
}

#[test]
fn a_thread_reaches_its_pool() {
    for share in [1.0, 0.125] {
        let (mut particles, tank) = pool();
        (0..20).for_each(|n| add(&mut particles, dvec3(0.1, 0.7, 0.0) * f64::from(n), share));
        assert_eq!(euler_number_if_closed(&surface_in(&tank, LIQUID, &particles, "{}").mesh()), 2);
    }
}

#[test]
fn a_liquid_overlaps_a_thick_glass_and_stays_inside_a_thin_cup() {
    const SIDES: u32 = 64;
    let outline = [(0.0, -8.0), (10.0, -8.0), (10.0, 6.0), (12.0, 6.0), (12.0, -10.0), (0.0, -10.0)];
    let particles = Particles::lattice(SPACING, 10, 0.3, |place| {
        place.xz().length() < 9.7 * SPACING && (-8.0 * SPACING..0.0).contains(&place.y)
    });
    for (rings, overlap) in [(6, 0.1), (3, -0.02)] {
        let ring = |&(radius, height): &(f64, f64)| {
            (0..SIDES).map(move |side| {
                (DVec2::from_angle(2.0 * PI * f64::from(side) / f64::from(SIDES)) * radius).extend(height).xzy()
            })
        };
        let quad = |first: u32| {
            let next = first - first % SIDES + (first + 1) % SIDES;
            [[first, next, next + SIDES], [first, next + SIDES, first + SIDES]]
        };
        let vertices = outline[..rings as usize].iter().flat_map(ring).collect();
        let skin = Skin { vertices, triangles: (0..(rings - 1) * SIDES).flat_map(quad).collect() };
        let colliders = vec![Some((skin, DAffine3::from_scale(DVec3::splat(SPACING))))];
        let mesh = surface_in(&Surroundings { colliders, ..Surroundings::default() }, LIQUID, &particles, "{}").mesh();
        assert_eq!(euler_number_if_closed(&mesh), 2);
        for place in places(&mesh) {
            let depth = (place.xz().length() - 10.0).max(-8.0 - place.y);
            assert!(depth < overlap + 0.02 && (place.y > -1.5 || place.y < -7.0 || depth > overlap - 0.04), "{place}");
        }
    }
}

#[test]
fn water_has_no_surface_of_its_own_around_sand_that_is_in_it() {
    let (mut particles, tank) = pool();
    for (row, position) in particles.positions.iter().enumerate() {
        let is_sand = Vec3::from(*position).distance(Vec3::NEG_Y * 0.05) < 0.025 || row % 11 == 0;
        particles.materials[row] = i32::from(is_sand && position[1] < -0.02);
    }
    let mesh = surface_in(&tank, LIQUID, &particles, r#"{"by_material": true}"#).mesh();
    let is_inside = |place: &DVec3| place.xz().abs().max_element() < 11.0 && (-7.0..-1.0).contains(&place.y);
    let inside = places(&mesh).zip(&mesh.materials).filter(|(place, _)| is_inside(place));
    assert!(inside.clone().count() > 500 && inside.into_iter().all(|(_, &material)| material == 1));
}

#[test]
fn a_drop_keeps_its_shape_as_it_crosses_the_grid() {
    let radii = [0.0, 0.23, 0.51, 0.9].map(|shift| {
        let mut particles = ball(6.0, 0.7);
        particles.positions.iter_mut().for_each(|position| position[0] += (shift * SPACING) as f32);
        let mesh = liquid(&particles, "{}");
        let reach = |way: DVec3| places(&mesh).map(|place| (place - DVec3::X * shift).dot(way)).fold(0.0, f64::max);
        DVec3::from(DVec3::AXES.map(reach))
    });
    assert!(radii.iter().all(|each| each.abs_diff_eq(radii[0], 0.06)), "{radii:?}");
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
            let surface = surface_in(&pool().1, LIQUID, &particles, "{}");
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
    assert_eq!(Vec::from_iter(mesh.attributes.keys()), ["height", "label", "nx", "ny", "nz"]);
    for (vertex, &position) in mesh.positions.iter().enumerate() {
        // The particles are on one side of a vertex, and their mean lies up to a spacing below it.
        assert!(Vec3::from(mesh.velocities[vertex]).distance(spin(position)) < SPACING as f32);
        assert!((mesh.attributes["height"].get(vertex, 0) - f64::from(position[1])).abs() < SPACING);
        assert!((mesh.attributes["nx"].get(vertex, 0) - f64::from(Vec3::from(position).normalize().x)).abs() < 0.3);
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
    let nothing = surface(&Particles::default(), "{}").mesh();
    assert!(nothing.positions.is_empty() && nothing.triangles.is_empty());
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

use std::f64::consts::PI;

use glam::dvec3;

use super::*;
use crate::geometry::testing::{TestMesh, scene};

const UNIT_BOX: &str = "box = { min = [0, 0, 0], max = [1, 1, 1] }";

fn seed(scene: &Scene, assets: &Assets, particles: u64) -> Result<Vec<Seeds>, InputError> {
    super::seed(scene, assets, &Capacity { particles, limit: None })
}

fn seed_shapes(cell_size: f64, sources: &[&str], more: &str) -> Result<Vec<Seeds>, InputError> {
    seed(&scene(cell_size, sources, more), &Assets::default(), 10_000_000)
}

fn seed_mesh(cell_size: f64, mesh: &TestMesh, keys: &str) -> Seeds {
    seed(&scene(cell_size, &[&format!("mesh = 'it'\n{keys}")], ""), &mesh.to_assets(), u64::MAX).unwrap().remove(0)
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found / wanted - 1.0).abs() <= tolerance, "{found} is not {wanted}");
}

#[test]
fn primitives_fill_to_their_exact_volume_at_any_particle_count() {
    let shapes = [
        (UNIT_BOX, 1.0),
        ("sphere = { center = [0.3, 0, 0], radius = 0.6 }", 0.288 * PI),
        ("cylinder = { start = [0, 0, 0], end = [0.6, 0.8, 0], radius = 0.5 }", 0.25 * PI),
    ];
    for (shape, volume) in shapes {
        for per_cell in [1.0, 5.5, 27.0] {
            let mut scene = scene(0.1, &[&format!("{shape}\nscale = [-1, 2, 0.75]\nrotate = [10, 20, 30]")], "");
            scene.scene.particles_per_cell = per_cell;
            let seeds = &seed(&scene, &Assets::default(), u64::MAX).unwrap()[0];
            assert_near(seeds.total_volume(), 1.5 * volume, 1e-12);
            assert_near(seeds.volume, 1e-3 / per_cell, 0.02);
        }
    }
}

#[test]
fn faces_on_lattice_planes_leave_no_stray_or_missing_particles() {
    // Sites lie at odd multiples of 0.05, so each face passes through a layer of them.
    let cuboid =
        &seed_shapes(0.2, &["box = { min = [-0.35, -0.35, -0.35], max = [0.65, 0.65, 0.65] }"], "").unwrap()[0];
    assert_eq!((cuboid.positions.len(), cuboid.material), (1000, 1));
    assert!(Aabb::around(cuboid.positions.clone()).min.abs_diff_eq(DVec3::splat(-0.35), 1e-12));
    let cube = TestMesh::cube(-0.35, 0.65);
    for mesh in [cube.clone(), cube.inside_out()] {
        assert_eq!(seed_mesh(0.2, &mesh, "").positions, cuboid.positions);
    }
}

#[test]
fn a_mesh_fills_alike_when_inside_out_mirrored_or_holed() {
    let ball = TestMesh::ball(12);
    let whole = seed_mesh(0.25, &ball, "");
    let volume = ball.to_triangles().iter().map(|face| face.0[0].dot(face.area_vector()) / 3.0).sum();
    assert_near(whole.total_volume(), volume, 1e-12);
    assert_near(seed_mesh(0.25, &ball, "scale = [-0.5, 1, 1.5]").total_volume(), 0.75 * volume, 1e-12);
    assert_eq!(seed_mesh(0.25, &ball.clone().inside_out(), "").positions, whole.positions);
    let holed = seed_mesh(0.25, &ball.holed(20), "");
    assert_near(holed.positions.len() as f64, whole.positions.len() as f64, 0.005);
}

#[test]
fn shells_may_overlap_nest_or_face_opposite_ways() {
    let cube = TestMesh::cube;
    let meshes = [
        (cube(0.0, 1.0).and(cube(0.5, 1.5)), 1.875),
        (cube(0.0, 1.0).and(cube(0.25, 0.75).inside_out()), 0.875),
        (cube(0.0, 1.0).and(cube(1.5, 2.5).inside_out()), 2.0),
    ];
    for (mesh, volume) in meshes {
        assert_near(seed_mesh(0.25, &mesh, "").total_volume(), volume, 1e-12);
    }
}

#[test]
fn skipping_regions_finds_the_same_sites_as_testing_each() {
    let mut bowl = TestMesh::ball(6);
    bowl.triangles.drain(..48);
    let scene = scene(0.2, &["mesh = 'it'\nrotate = [20, 30, 0]"], "");
    let body = Body::new(&scene, &bowl.to_assets(), "sources", 0, &scene.sources[0].object).unwrap();
    let sites =
        (0..8000).map(|index| (dvec3((index % 20).into(), (index / 20 % 20).into(), (index / 400).into()) - 9.5) * 0.1);
    let count = sites.filter(|&site| body.encloses(site)).count();
    assert_near(seed(&scene, &bowl.to_assets(), u64::MAX).unwrap()[0].positions.len() as f64, count as f64, 1e-3);
}

#[test]
fn the_thread_count_changes_nothing() {
    let seed_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| seed_mesh(0.2, &TestMesh::ball(6).holed(9), ""))
    };
    assert_eq!(seed_on(1), seed_on(3));
}

#[test]
fn the_earlier_source_keeps_shared_space() {
    let seeds = seed_shapes(0.2, &[UNIT_BOX, &format!("{UNIT_BOX}\ntranslate = [0.3, 0, 0]")], "").unwrap();
    assert_eq!((seeds[0].positions.len(), seeds[1].positions.len()), (1000, 300));
    assert_near(seeds[1].total_volume(), 0.3, 1e-12);
    assert!(seed_shapes(0.2, &[UNIT_BOX, UNIT_BOX], "").unwrap_err().message.contains("earlier sources"));
}

#[test]
fn the_domain_trims_sources_and_refuses_one_outside_it() {
    let domain = "[domain]\nmin = [0, 0, 0]\nmax = [1, 0.5, 1]";
    let sea = &seed_shapes(0.2, &["sphere = { center = [0, 0, 0], radius = 1e12 }"], domain).unwrap()[0];
    assert_eq!(sea.positions.len(), 500);
    assert_near(sea.total_volume(), 0.5, 1e-12);
    for centre in ["[5, 0, 0]", "[-0.9, -0.9, 0]"] {
        let error = seed_shapes(0.2, &[&format!("sphere = {{ center = {centre}, radius = 1 }}")], domain).unwrap_err();
        assert_eq!(error.message, "sources[0] holds no particles inside the [domain]");
    }
}

#[test]
fn points_are_placed_and_their_velocities_add_up() {
    let mut assets = Assets::default();
    let positions = [[9.0, 0.0, 0.0], [0.0, 0.0, 0.0], [2.0, 0.0, 0.0]];
    assets.add_points("it", &positions, Some(&[[7.0; 3], [0.0; 3], [1.0, 0.0, 0.0]])).unwrap();
    let keys = "points = 'it'\nrotate = [0, 0, 90]\nvelocity = [0, 0, 5]\nangular_velocity = [0, 0, 3]";
    let scene = scene(0.5, &[keys], "[domain]\nmin = [-1, 0, 0]\nmax = [0, 3, 1]");
    let seeds = &seed(&scene, &assets, 2).unwrap()[0];
    assert_eq!((seeds.positions.len(), seeds.volume), (2, 1.0 / 64.0));
    assert!(seeds.positions[1].abs_diff_eq(dvec3(0.0, 2.0, 0.0), 1e-12));
    assert!(seeds.velocity(1).abs_diff_eq(dvec3(-3.0, 1.0, 5.0), 1e-12));
    assert!(seed(&scene, &assets, 1).unwrap_err().message.contains("hold 2 points"));
}

#[test]
fn files_are_read_from_disk_unless_the_host_has_the_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("modèle 1.OBJ").display().to_string();
    std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n").unwrap();
    let (mesh, points) = (format!("mesh = '{path}'"), format!("points = '{path}'"));
    let seeds = seed_shapes(0.2, &[&mesh, &points], "").unwrap();
    assert_near(seeds[0].total_volume(), 1.0 / 6.0, 1e-12);
    assert_eq!(seeds[1].positions.len(), 4);

    let mut assets = Assets::default();
    assets.add_points(&path, &[[0.0; 3]], None).unwrap();
    assert_eq!(seed(&scene(0.2, &[&points], ""), &assets, 9).unwrap()[0].positions.len(), 1);

    let error = seed_shapes(0.2, &[&mesh.replace("1.OBJ", "2.OBJ")], "").unwrap_err();
    assert!(error.message.contains("modèle 2.OBJ"), "{error}");
    assert_eq!(
        (error.location.unwrap(), error.help.unwrap()),
        ("line 7".into(), "did you mean \"modèle 1.OBJ\"?".into())
    );
}

#[test]
fn too_many_particles_are_refused_with_a_cell_size_that_fits() {
    let count = |cell_size, most| {
        seed(&scene(cell_size, &[UNIT_BOX], ""), &Assets::default(), most).map(|seeds| seeds[0].positions.len())
    };
    let error = count(1e-6, 8000).unwrap_err();
    assert_eq!(error.message, "cell_size = 1e-6 gives about 8e18 particles, and at most 8000 fit");
    assert!(error.help.unwrap().starts_with("set cell_size to 0.11 or more"));
    assert_eq!((count(0.11, 8000), count(0.1, 8000)), (Ok(5832), Ok(8000)));
    assert!(count(0.1, 7999).is_err());
}

#[test]
fn a_source_too_small_for_a_particle_is_told_what_would_do() {
    let error =
        seed_shapes(0.02, &["name = 'pebble'\nsphere = { center = [0, 0, 0], radius = 0.002 }"], "").unwrap_err();
    let wanted = "line 5: source \"pebble\" holds no particles: it is 0.004 m across and particles are 0.01 m apart\n  \
                  help: set cell_size to 0.002 or less, or scale the source up";
    assert_eq!(error.to_string(), wanted);
}

#[test]
fn a_flat_mesh_has_no_inside() {
    let mut sheet = TestMesh::cube(0.0, 1.0);
    sheet.triangles.truncate(2);
    let error = seed(&scene(0.1, &["mesh = 'it'\nrotate = [30, 20, 0]"], ""), &sheet.to_assets(), 1 << 20).unwrap_err();
    assert!(error.message.contains("no thickness"), "{error}");
}

#[test]
fn thin_diagonal_shapes_cost_what_they_hold_and_not_what_they_span() {
    let rod = "cylinder = { start = [0, 0, 0], end = [5000, 5000, 5000], radius = 0.7 }";
    assert_eq!(seed_shapes(2.0, &[rod], "").unwrap()[0].positions.len(), 5000);
    let film = "box = { min = [0, 0, 0], max = [1e6, 1e6, 1e-9] }\nrotate = [30, 40, 0]";
    assert!(seed_shapes(2.0, &[film], "").unwrap_err().message.contains("too thin for its extent"));
}

#[test]
fn extreme_numbers_are_refused() {
    let far = seed_shapes(0.1, &[&format!("{UNIT_BOX}\ntranslate = [0, -2e8, 0]")], "").unwrap_err();
    assert!(far.message.contains("reaches 2e8 m from the origin"), "{far}");
    for shape in [UNIT_BOX, "sphere = { center = [0, 0, 0], radius = 1 }", "mesh = 'it'"] {
        for (cell_size, scale) in
            [(1e-300, 1.0), (1e300, 1.0), (0.1, 1e-320), (0.1, 1e308), (1e-200, 1e-200), (1e200, 1e200)]
        {
            let scene = scene(cell_size, &[&format!("{shape}\nscale = {scale:e}")], "");
            assert!(seed(&scene, &TestMesh::cube(0.0, 1.0).to_assets(), 1 << 20).is_err());
        }
    }
}

//! `--resume`, and when it is refused.

use std::fs;

use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Cache, Options, Simulation};

use crate::shot::{LAST_FRAME, Shot};

fn assert_resumes_at(integrator: &str, backend: &'static str, stops: impl Iterator<Item = u32>) {
    assert_resumes_with(&[("explicit", integrator)], backend, stops);
}

fn assert_resumes_with(edits: &[(&str, &str)], backend: &'static str, stops: impl Iterator<Item = u32>) {
    let [whole, cut] = [(); 2].map(|()| {
        let mut shot = Shot::new();
        edits.iter().for_each(|(old, new)| shot.edit("shot.toml", old, new));
        shot.backend = backend;
        shot
    });
    let whole = whole.baked();
    let counts = whole.stats("particles");
    assert!(counts[1] > counts[0] && counts.windows(2).any(|pair| pair[1] < pair[0]), "{counts:?}");

    let mut phrase = "Wrote frames 0 to".to_owned();
    for stop in stops {
        cut.bake(&["--resume", "--frames", &stop.to_string(), "--threads", &(1 + stop % 3).to_string()])
            .expect(0, &[&phrase]);
        phrase = format!("from the checkpoint at frame {stop}");
    }
    cut.assert_resumes_to(&whole, &[&phrase]);
}

#[test]
fn an_explicit_bake_that_is_extended_frame_by_frame_has_the_same_bytes() {
    assert_resumes_at("explicit", "cpu", 1..LAST_FRAME);
}

#[test]
fn an_implicit_bake_that_is_extended_frame_by_frame_has_the_same_bytes() {
    assert_resumes_at("newton", "cpu", 1..LAST_FRAME);
}

#[test]
fn a_subcycled_bake_that_is_extended_frame_by_frame_has_the_same_bytes() {
    assert_resumes_at("subcycled", "cpu", 1..LAST_FRAME);
}

#[test]
fn a_bake_with_bodies_that_is_extended_has_the_same_bytes() {
    let bodies = [
        ("explicit", "auto"),
        ("{ material = \"jelly\"", "{ body = 'block', friction = 0.2, material = 'jelly'"),
        ("{ material = \"water\"", "{ body = 'water', material = 'water'"),
        ("\"grains#.csv\"", "'grains#.csv', translate = [0, -0.04, 0]"),
    ];
    assert_resumes_with(&bodies, "cpu", 1..LAST_FRAME);
    assert_resumes_with(&bodies, "gpu", [3].into_iter());
}

#[test]
fn a_subcycled_gpu_bake_that_is_extended_has_the_same_bytes() {
    assert_resumes_at("subcycled", "gpu", [3].into_iter());
}

#[test]
fn a_gpu_bake_that_is_extended_has_the_same_bytes() {
    assert_resumes_at("explicit", "gpu", [3].into_iter());
}

#[test]
fn an_implicit_gpu_bake_that_is_extended_has_the_same_bytes() {
    assert_resumes_at("newton", "gpu", [3].into_iter());
}

#[test]
fn a_checkpoint_from_one_back_end_opens_on_the_other() {
    let shot = Shot::new();
    let (scene, assets) = (Scene::from_file(shot.path("shot.toml")).unwrap(), Assets::default());
    let on = |backend| {
        let mut options = Options::default();
        options.backend = backend;
        options
    };
    let mut simulation = Simulation::new(&scene, &assets, &on(Backend::Cpu)).unwrap();
    simulation.advance_frame().unwrap();
    for (backend, name) in [(Backend::Gpu, "gpu"), (Backend::Cpu, "cpu")] {
        let mut other =
            Simulation::from_checkpoint(&scene, &assets, &on(backend), &simulation.checkpoint().unwrap()).unwrap();
        assert_eq!(other.stats().backend, name);
        assert!(other.particles().unwrap() == simulation.particles().unwrap());

        let [expected, found] = [&mut simulation, &mut other].map(|simulation| {
            simulation.advance_frame().unwrap();
            simulation.particles().unwrap()
        });

        assert_eq!(found.ids, expected.ids);
        let pairs = found.positions.as_flattened().iter().zip(expected.positions.as_flattened());
        let furthest = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max) / scene.scene.cell_size as f32;
        assert!(furthest < 0.01, "{furthest} cells apart on the {name}");
        simulation = other;
    }
}

#[test]
fn a_finished_bake_is_left_as_it_is() {
    let shot = Shot::new().baked();
    let before = shot.files("");
    for frames in ["8", "3"] {
        shot.bake(&["--resume", "--frames", frames]).expect(0, &["holds frames 0 to 8 already"]);
        assert!(shot.files("") == before);
    }
}

#[test]
fn only_the_two_newest_checkpoints_are_kept() {
    let shot = Shot::new().baked();
    assert_eq!(shot.checkpoints(), [6, 8]);
    shot.bake(&["--resume", "--frames", "9"]).expect(0, &[]);
    assert_eq!(shot.checkpoints(), [8, 9]);
    shot.edit("shot.toml", "checkpoint_every = 2", "checkpoint_every = 0");
    assert_eq!(shot.baked().checkpoints(), [0; 0]);
}

#[test]
fn changed_physics_is_refused_with_what_changed() {
    let shot = Shot::new().baked();
    let before = shot.files("");
    shot.edit("shot.toml", "friction = 0.4", "friction = 0.5");
    shot.edit("sheet3.obj", "v -0.3 0 0.3", "v -0.3 0 0.4");
    let changes =
        ["colliders[0].friction was 0.4, and is now 0.5", "colliders[0].mesh \"sheet3.obj\" holds other geometry"];

    shot.bake(&["--resume", "--frames", "10"]).expect(2, &changes);

    assert!(shot.files("") == before);
    let scene = Scene::from_file(shot.path("shot.toml")).unwrap();
    assert_eq!(Cache::changes(shot.cache(), &scene, &Assets::default()).unwrap(), changes);
    // The checkpoint knows too.
    fs::remove_file(shot.path("cache/manifest.mpm-lite.json")).unwrap();
    shot.bake(&["--resume", "--frames", "10"]).expect(2, &changes);
}

#[test]
fn the_output_may_change_and_the_folder_may_move() {
    let (whole, first, moved) = (Shot::new().baked(), Shot::new(), Shot::new());
    first.edit("shot.toml", r#"["ply", "vdb"]"#, r#"["ply"]"#);
    first.bake(&["--frames", "3"]).expect(0, &[]);
    fs::rename(first.cache(), moved.cache()).unwrap();

    moved.bake(&["--resume"]).expect(0, &["4 lack a file like density.0000.vdb", "Wrote frames 4 to 8"]);

    assert!(moved.files("particles") == whole.files("particles"));
    assert!(moved.files("density").into_iter().eq(whole.files("density").into_iter().skip(4)));
}

#[test]
fn clearing_removes_our_files_and_no_others() {
    let shot = Shot::new().baked();
    let others = ["checkpoint.0002.blend", "density.0003.vdb", "manifest.json", "notes.txt"];
    others.iter().for_each(|name| shot.write(&format!("cache/{name}"), "mine"));

    Cache::clear(shot.cache()).unwrap();

    assert_eq!(Vec::from_iter(shot.files("").into_keys()), others);
    assert_eq!(Cache::status(shot.cache()), Default::default());
}

//! Sources in pieces, and the glue between them.

use std::collections::BTreeSet;

use glam::{DVec3, Vec3};
use mpm_lite::{Assets, Backend, Particles};

use crate::run::{FLOOR, centre, finish, frames, points, resumed_after, start};

const STONE: &str = "materials.it = { model = 'hencky', density = 2000, youngs_modulus = 2e6, poisson_ratio = 0.2 }";

fn pieces_of(frame: &Particles) -> &[i32] {
    frame.attributes["piece"].as_ints().unwrap()
}

/// A cloud of two cubes of 4 cells, the one at the origin in piece 7, and the other at `offset` in piece 3.
fn two_cubes(folder: &tempfile::TempDir, offset: DVec3) -> String {
    let row = |k: i32| {
        let site = (DVec3::new((k % 8).into(), (k / 8 % 8).into(), (k / 64 % 8).into()) + 0.5) * 0.005;
        let (place, piece) = if k < 512 { (site, 7) } else { (site + offset, 3) };
        format!("{},{},{},{piece}\n", place.x, place.y, place.z)
    };
    let path = folder.path().join("cubes.csv");
    std::fs::write(&path, "x,y,z,piece\n".to_owned() + &String::from_iter((0..1024).map(row))).unwrap();
    path.display().to_string()
}

#[test]
fn glue_bears_a_steady_load_up_to_its_strength() {
    let (folder, weight) = (tempfile::tempdir().unwrap(), 2000.0 * 9.81 * 0.04);
    let cloud = two_cubes(&folder, DVec3::NEG_Y * 0.04);
    let drop = |share: f64| {
        // Gravity comes on slowly, or it would be felt twice over.
        let frames = frames(&format!(
            "scene = {{ frames = 10, fps = 20, cell_size = 0.01, keys = [{{ frame = 0, gravity = [0, 0, 0] }}, {{ frame = 6, gravity = [0, -9.81, 0] }}] }}
            {STONE}
            sources = [{{ material = 'it', points = '{cloud}', pieces = true, glue = {} }}]
            pins = [{{ box = {{ min = [-1, 0.03, -1], max = [1, 1, 1] }} }}]",
            share * weight
        ));
        assert_eq!([pieces_of(&frames[10])[0], pieces_of(&frames[10])[1000]], [7, 3]);
        2.0 * (centre(&frames[0]) - centre(&frames[10])).y
    };
    assert!(drop(1.25) < 1e-4, "{}", drop(1.25));
    assert!(drop(0.7) > 0.5 * 9.81 * 0.2 * 0.2, "{}", drop(0.7));
}

fn block(glue: f64, frames: u32, more: &str) -> String {
    format!(
        "scene = {{ frames = {frames}, fps = 24, cell_size = 0.01 }}
        {STONE}
        colliders = [{{ {FLOOR}, friction = 0.6 }}]
        [[sources]]
        material = 'it'
        box = {{ min = [0, 0, 0], max = [0.06, 0.1, 0.06] }}
        voronoi = {{ count = 10, seed = 2 }}
        glue = {glue}
        {more}"
    )
}

/// The largest change in the distance between two particles, of a few hundred pairs.
fn distortion(first: &Particles, last: &Particles) -> f64 {
    let [first, last] = [first, last].map(|frame| Vec::from_iter(points(&frame.positions).step_by(7)));
    let change = |at: usize| (first[at].distance(first[at / 2]) - last[at].distance(last[at / 2])).abs();
    (0..first.len()).map(change).fold(0.0, f64::max)
}

#[test]
fn a_glued_block_stands_and_tumbles_as_one_and_a_blow_breaks_it() {
    let standing = frames(&block(2e4, 8, ""));
    assert_eq!(BTreeSet::from_iter(pieces_of(&standing[8])).len(), 10);
    assert!(distortion(&standing[0], &standing[8]) < 3e-4, "{}", distortion(&standing[0], &standing[8]));
    let tumbling = frames(&block(2e4, 4, "translate = [0, 1, 0]\nangular_velocity = [3, 0, 8]"));
    assert!(distortion(&tumbling[0], &tumbling[4]) < 5e-4, "{}", distortion(&tumbling[0], &tumbling[4]));
    let thrown = frames(&block(2e4, 4, "velocity = [1, -3, 0]"));
    assert!(distortion(&thrown[0], &thrown[4]) > 0.02, "{}", distortion(&thrown[0], &thrown[4]));
}

#[test]
fn pieces_are_one_body_until_their_glue_is_loaded_on_both_back_ends() {
    let falling = block(2e4, 3, "translate = [0, 0.015, 0]\nvelocity = [0, -1, 0]")
        .replace("fps = 24", "fps = 150")
        .replace("2e6", "3e5")
        .replace("0.06, 0.1, 0.06", "0.05, 0.05, 0.03");
    for backend in [Backend::Cpu, Backend::Gpu] {
        let retries = |scene: &str| {
            let (mut simulation, _) = start(scene, &Assets::default(), backend, 1);
            [0; 3].map(|_| simulation.advance_frame().map(|()| simulation.stats().retries).unwrap())
        };
        assert_eq!([retries(&falling), retries(&falling.replace("20000", "1e6"))], [[0, 0, 1], [0; 3]], "{backend:?}");
        let unbroken = finish(start(&falling, &Assets::default(), backend, 1)).remove(3);
        assert!(resumed_after(1, &falling, backend) == unbroken, "{backend:?}");
    }
}

#[test]
fn broken_bonds_stay_broken_on_resuming_on_both_back_ends() {
    let scene = block(3e3, 4, "velocity = [0.3, -1, 0]")
        .replace("fps = 24", "fps = 150")
        .replace("2e6", "3e5")
        .replace("0.06, 0.1, 0.06", "0.05, 0.05, 0.03");
    let [on_cpu, on_gpu] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let unbroken = finish(start(&scene, &Assets::default(), backend, 1));
        assert!(resumed_after(2, &scene, backend) == unbroken[4], "{backend:?}");
        unbroken
    });
    let whole = frames(&scene.replace("glue = 3000", "glue = 1e9")).remove(4);
    let apart = |other: &Particles| {
        let pairs = points(&on_cpu[4].positions).zip(points(&other.positions));
        pairs.map(|(a, b)| a.distance(b)).sum::<f64>() / other.ids.len() as f64
    };
    assert!(apart(&on_gpu[4]) < 0.1 * apart(&whole), "{} against {}", apart(&on_gpu[4]), apart(&whole));
}

#[test]
fn the_carried_mesh_comes_apart_with_its_pieces() {
    let scene = format!(
        "scene = {{ frames = 2, fps = 24, cell_size = 0.01, gravity = [0, 0, 0] }}
        {STONE}
        [[sources]]
        material = 'it'
        mesh = '{}/examples/suzanne.obj'
        scale = 0.05
        angular_velocity = [0, 20, 0]
        voronoi = {{ count = 6 }}",
        env!("CARGO_MANIFEST_DIR")
    );
    let (mut simulation, _) = start(&scene, &Assets::default(), Backend::Cpu, 1);
    let [first, _, last] = [0; 3].map(|_| {
        let particles = simulation.particles().unwrap();
        let mesh = simulation.mesh(&particles);
        simulation.advance_frame().unwrap();
        mesh
    });
    let [pieces, inside] = ["piece", "inside"].map(|name| last.attributes[name].as_ints().unwrap());
    assert!(BTreeSet::from_iter(pieces).len() == 6 && inside.contains(&1) && inside.contains(&0));
    let length =
        |mesh: &mpm_lite::Mesh, a: usize, b: usize| Vec3::from(mesh.positions[a]).distance(mesh.positions[b].into());
    let growth = |a: usize, b: usize| (length(&last, a, b) - length(&first, a, b)).abs();
    assert!(last.triangles.iter().all(|&[a, b, _]| growth(a as usize, b as usize) < 0.003), "a face is stretched");
    assert!((0..pieces.len()).any(|vertex| growth(0, vertex) > 0.02), "nothing has parted");
}

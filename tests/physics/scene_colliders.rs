//! What a scene adds to contact: a collider's sequence, its end, and the load that is reported under its name.

use glam::{DVec3, dvec3};
use mpm_lite::{Assets, Backend};

use crate::run::{bounds, centre, elastic, finish, start, ways};

#[test]
fn a_remeshed_sheet_lifts_a_block_and_drops_it_at_its_end() {
    let mut assets = Assets::default();
    for frame in 0..=4 {
        // A fan with one more corner in each frame.
        let (corners, height) = (5 + frame, frame as f32 * 0.02);
        let angles = (0..corners).map(|corner| corner as f32 / corners as f32 * std::f32::consts::TAU);
        let vertices = Vec::from_iter(angles.map(|angle| [0.2 * angle.cos(), height, 0.2 * angle.sin()]));
        let triangles = Vec::from_iter((2..corners).map(|corner| [0, corner - 1, corner]));
        assets.add_mesh(&format!("fan.{:03}", 11 + frame), &vertices, &triangles).unwrap();
    }
    let scene = format!(
        "scene = {{ frames = 9, fps = 20, cell_size = 0.01 }}
        materials.it = {{ {} }}
        sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.04, 0.02, 0.04] }} }}]
        colliders = [{{ mesh = 'fan.###', sequence = {{ first = 11, last = 15 }}, end = 0.35 }}]",
        elastic(2e4)
    );
    for way in ways() {
        let all = way.frames(&scene, &assets);
        assert!((1..=7).all(|frame| bounds(&all[frame]).0.y > 0.02 * frame.min(4) as f64), "{way:?}");
        assert!(
            centre(&all[4]).y < 0.11 && centre(&all[9]).y < 0.06,
            "{way:?}: {}, {}",
            centre(&all[4]),
            centre(&all[9])
        );
    }
}

#[test]
fn a_collider_reports_force_and_torque_about_its_origin() {
    for way in ways() {
        let scene = format!(
            "scene = {{ frames = 6, fps = 20, cell_size = 0.01, time_scale = 0.8 }}
            solver.damping = 100
            materials.it = {{ {} }}
            sources = [{{ material = 'it', box = {{ min = [1.08, 0, 0], max = [1.12, 0.02, 0.04] }} }}]
            colliders = [
                {{ name = 'shelf', box = {{ min = [0, -0.1, -1], max = [1, 0, 1] }}, translate = [1, 0, 0], friction = 1 }},
                {{ sphere = {{ center = [0, 5, 0], radius = 1 }} }},
            ]",
            elastic(5e4)
        );
        let (mut simulation, frames) = way.start(&scene, &Assets::default());
        (0..frames).for_each(|_| simulation.advance_frame().unwrap());
        let [shelf, ball] = &simulation.stats().colliders[..] else { panic!("there are two colliders") };
        let weight = DVec3::NEG_Y * 0.032 * 9.81;
        let torque = dvec3(0.1, 0.01, 0.02).cross(weight);
        assert!(weight.distance(shelf.force.into()) < 0.02 * weight.length(), "{way:?}: {shelf:?}");
        assert!(torque.distance(shelf.torque.into()) < 0.02 * torque.length(), "{way:?}: {shelf:?}");
        assert_eq!((shelf.name.as_deref(), shelf.pivot, ball.force), (Some("shelf"), [1.0, 0.0, 0.0], [0.0; 3]));
    }
}

#[test]
fn a_collider_comes_and_goes_within_a_frame_on_both_back_ends() {
    let height = |backend, timing: &str| {
        let scene = format!(
            "scene = {{ frames = 1, fps = 10, cell_size = 0.01 }}
            solver.time_step = 0.004
            materials.it = {{ model = 'drucker_prager', density = 1000, youngs_modulus = 1e5, poisson_ratio = 0.3, friction_angle = 30, cohesion = 1e4 }}
            sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.02, 0.02, 0.02] }} }}]
            colliders = [{{ box = {{ min = [-1, -1, -1], max = [1, 0, 1] }}, {timing} }}]"
        );
        centre(&finish(start(&scene, &Assets::default(), backend, 1))[1]).y - 0.01
    };
    for backend in [Backend::Cpu, Backend::Gpu] {
        let dropped = height(backend, "end = 0.02");
        assert!((dropped / (-9.81 / 2.0 * 0.08 * 0.08) - 1.0).abs() < 0.05, "{backend:?}: {dropped}");
        let caught = height(backend, "start = 0.02, translate = [0, -0.01, 0]");
        assert!((-0.014..-0.006).contains(&caught), "{backend:?}: {caught}");
    }
}

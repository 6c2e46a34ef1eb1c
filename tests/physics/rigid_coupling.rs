//! Rigid bodies and material, which push each other.

use glam::DVec3;
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Options, Particles, RigidBodyState, Simulation};

use crate::run::*;

const WATER: &str = "model = 'water', density = 1000, bulk_modulus = 1e5";

/// A tank 20 cm wide, filled 8 cm deep.
fn tank(frames: u32, material: &str, colliders: &str) -> String {
    format!(
        "scene = {{ frames = {frames}, fps = 10, cell_size = 0.01 }}
        solver.damping = 4
        domain = {{ min = [0, 0, 0], max = [0.2, 0.4, 0.2] }}
        materials.m = {{ {material} }}
        sources = [{{ material = 'm', box = {{ min = [0, 0, 0], max = [0.2, 0.08, 0.2] }} }}]
        colliders = [{colliders}]"
    )
}

/// The first body and the particles, at the last frame.
fn outcome(way: Way, scene: &str) -> (RigidBodyState, Particles) {
    let (mut simulation, frames) = way.start(scene, &Assets::default());
    (0..frames).for_each(|_| simulation.advance_frame().unwrap());
    (simulation.stats().colliders[0].body.clone().unwrap(), simulation.particles().unwrap())
}

#[test]
fn a_still_box_bears_the_weight_of_the_water_that_it_displaces() {
    for [low, high] in [[[0.05, 0.03, 0.05], [0.15, 0.06, 0.15]], [[0.055, 0.045, 0.055], [0.155, 0.2, 0.155]]] {
        let scene = tank(8, WATER, &format!("{{ box = {{ min = {low:?}, max = {high:?} }} }}"));
        let (mut simulation, frames) = ways()[2].start(&scene, &Assets::default());
        (0..frames).for_each(|_| simulation.advance_frame().unwrap());
        let (lift, weight) =
            (simulation.stats().colliders[0].force[1], 9810.0 * 0.01 * (f64::min(high[1], 0.08) - low[1]));
        assert!((lift / weight - 1.0).abs() < 0.04, "{lift} N for {weight}");
    }
}

#[test]
fn a_raft_floats_quietly_at_its_draught_however_light_it_is() {
    for density in [5.0, 50.0, 500.0] {
        let bottom = 0.08 - 0.04 * density / 1000.0;
        let raft = format!(
            "{{ box = {{ min = [0.04, {bottom}, 0.04], max = [0.16, {}, 0.16] }}, density = {density} }}",
            bottom + 0.04
        );
        let frames = rigid_motion(ways()[2].start(&tank(12, WATER, &raft), &Assets::default())).remove(0);
        for body in &frames[4..] {
            let tilt = body.matrix[0][1].hypot(body.matrix[2][1]).to_degrees();
            assert!((body.center[1] - bottom - 0.02).abs() < 0.002 && tilt < 0.5, "{density}: {body:?}");
        }
        // The lightest trembles with the water's own stir.
        let speeds = [frames[12].velocity, frames[12].angular_velocity].map(|it| DVec3::from(it).length());
        assert!(density < 50.0 || speeds[0] < 0.01 && speeds[1] < 0.1, "{density}: {speeds:?}");
    }
}

#[test]
fn a_stone_sinks_to_the_floor_and_takes_in_no_water() {
    for way in [ways()[0], ways()[2]] {
        let stone = "{ sphere = { center = [0.1, 0.115, 0.1], radius = 0.03 }, density = 20000 }";
        let (body, frame) = outcome(way, &tank(4, WATER, stone));
        assert!((body.center[1] - 0.03).abs() < 0.002, "{way:?}: {body:?}");
        assert!(points(&frame.positions).all(|place| place.distance(body.center.into()) > 0.029), "{way:?}");
    }
}

#[test]
fn a_light_plank_on_the_floor_bears_a_block_and_stays() {
    let scene = format!(
        "scene = {{ frames = 10, fps = 10, cell_size = 0.01 }}
        materials.m = {{ {} }}
        sources = [{{ material = 'm', box = {{ min = [0.02, 0.02, 0.02], max = [0.08, 0.08, 0.08] }} }}]
        colliders = [{{ box = {{ min = [0, 0, 0], max = [0.1, 0.02, 0.1] }}, density = 20, friction = 0.5 }}, {{ {FLOOR}, friction = 0.5 }}]",
        elastic(1e5)
    );
    let (body, frame) = outcome(ways()[2], &scene);
    assert!(DVec3::from(body.center).distance([0.05, 0.01, 0.05].into()) < 5e-4, "{body:?}");
    assert!((centre(&frame).y - 0.05).abs() < 0.002, "{}", centre(&frame));
}

#[test]
fn a_stream_turns_a_paddle_on_a_hinge() {
    let scene = format!(
        "scene = {{ frames = 3, fps = 10, cell_size = 0.01, gravity = [0, 0, 0] }}
        materials.m = {{ {WATER} }}
        sources = [{{ material = 'm', box = {{ min = [-0.15, 0.04, -0.02], max = [-0.02, 0.07, 0.02] }}, velocity = [0.5, 0, 0] }}]
        colliders = [{{ box = {{ min = [-0.01, -0.1, -0.06], max = [0.01, 0.1, 0.06] }}, density = 3000, hinge.axis = [0, 0, 1] }}]"
    );
    let (body, frame) = outcome(ways()[2], &scene);
    let water = mean(&frame, DVec3::cross).z * 0.156;
    let paddle = body.angular_velocity[2] * body.mass * (0.02f64.powi(2) + 0.2f64.powi(2)) / 12.0;
    let first = -0.156 * 0.5 * 0.055;
    assert!(((water + paddle) / first - 1.0).abs() < 0.05 && paddle / first > 0.5, "{water} {paddle} {first}");
    assert!(DVec3::from(body.center).length() < 1e-4, "{body:?}");
}

/// A crate and a ball land on each other, in water and on the floor, and a paddle stirs.
fn splash(integrator: &str) -> String {
    format!(
        "scene = {{ frames = 4, fps = 100, cell_size = 0.02 }}
        solver.integrator = '{integrator}'
        materials.m = {{ model = 'water', density = 1000, bulk_modulus = 1e4 }}
        sources = [{{ material = 'm', box = {{ min = [0, 0, 0], max = [0.2, 0.06, 0.1] }} }}]
        colliders = [
            {{ box = {{ min = [0.02, 0.062, 0.02], max = [0.08, 0.1, 0.08] }}, density = 300, velocity = [0, -0.5, 0], friction = 0.3 }},
            {{ sphere = {{ center = [0.06, 0.135, 0.05], radius = 0.03 }}, density = 900, velocity = [0, -1, 0] }},
            {{ box = {{ min = [0.14, 0.02, 0.02], max = [0.16, 0.1, 0.08] }}, mass = 0.1, hinge = {{ axis = [0, 1, 0], speed = 9, torque = 0.01 }} }},
            {{ {FLOOR} }},
        ]"
    )
}

#[test]
fn bodies_move_alike_on_both_back_ends() {
    for integrator in ["subcycled", "explicit"] {
        let [cpu, gpu] =
            [Backend::Cpu, Backend::Gpu].map(|it| rigid_motion(start(&splash(integrator), &Assets::default(), it, 1)));
        for (cpu, gpu) in cpu.iter().zip(&gpu) {
            let apart =
                cpu[4].matrix.as_flattened().iter().zip(gpu[4].matrix.as_flattened()).map(|(a, b)| (a - b).abs());
            assert!(apart.fold(0.0, f64::max) < 2e-3, "{integrator}: {:?} {:?}", cpu[4], gpu[4]);
        }
        assert!(cpu[1][4].velocity[1] > -0.9 && cpu[2][4].angular_velocity[1] > 0.1, "{:?}", cpu[1][4]);
    }
}

#[test]
fn bodies_resume_to_the_same_bytes_on_any_threads() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        let (text, assets) = (splash("subcycled"), Assets::default());
        let (mut whole, _) = start(&text, &assets, backend, 1);
        (0..2).for_each(|_| whole.advance_frame().unwrap());
        let (checkpoint, mut options) = (whole.checkpoint().unwrap(), Options::default());
        (options.backend, options.threads) = (backend, 3.try_into().ok());
        let resumed = Simulation::from_checkpoint(&Scene::from_toml(&text).unwrap(), &assets, &options, &checkpoint);
        let [one, other] = [whole, resumed.unwrap()].map(|mut simulation| {
            (0..2).for_each(|_| simulation.advance_frame().unwrap());
            (simulation.stats().colliders.clone(), simulation.particles().unwrap())
        });
        assert!(one == other, "{backend:?}");
    }
}

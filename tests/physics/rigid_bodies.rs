//! Rigid bodies among each other and the scenery, against the mechanics of a textbook.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Options, RigidBodyState, Simulation};

use crate::run::*;

const G: f64 = 9.81;
const WEIGHTLESS: &str = "gravity = [0, 0, 0]";

/// A scene must have material, so it has a crumb far away.
fn scene(frames: u32, settings: &str, colliders: &str) -> String {
    let settings = format!("frames = {frames}, fps = 50, cell_size = 0.02, {settings}");
    format!(
        "scene = {{ {} }}
        materials.m = {{ {} }}
        sources = [{{ material = 'm', box = {{ min = [9, 0, 9], max = [9.02, 0.02, 9.02] }} }}]
        pins = [{{ box = {{ min = [8, -1, 8], max = [10, 1, 10] }} }}]
        colliders = [{colliders}]",
        settings.trim_end_matches([',', ' ']),
        elastic(1e3)
    )
}

fn motion_with(scene: &str, assets: &Assets) -> Vec<Vec<RigidBodyState>> {
    rigid_motion(ways()[2].start(scene, assets))
}

/// Of the first body, in each frame.
fn motion(frames: u32, settings: &str, colliders: &str) -> Vec<RigidBodyState> {
    motion_with(&scene(frames, settings, colliders), &Assets::default()).swap_remove(0)
}

fn cube(edge: f64, centre: [f64; 3]) -> String {
    let half = edge / 2.0;
    format!("box = {{ min = [-{half}, -{half}, -{half}], max = [{half}, {half}, {half}] }}, translate = {centre:?}")
}

fn angle_about_z(body: &RigidBodyState) -> f64 {
    body.matrix[1][0].atan2(body.matrix[0][0])
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, share: f64) {
    assert!((found - wanted).abs() <= share * wanted.abs(), "{found} for {wanted}");
}

#[test]
fn a_body_flies_on_a_parabola() {
    let last = motion(25, "", &format!("{{ {}, mass = 2, velocity = [1, 2, 0] }}", cube(0.1, [0.0; 3]))).pop().unwrap();
    assert!(DVec3::from(last.center).abs_diff_eq([0.5, 1.0 - G / 8.0, 0.0].into(), 1e-4), "{last:?}");
    assert!(DVec3::from(last.velocity).abs_diff_eq([1.0, 2.0 - G / 2.0, 0.0].into(), 1e-4), "{last:?}");
    assert_near(last.mass, 2.0, 1e-9);
}

#[test]
fn a_rod_on_a_hinge_has_a_pendulums_period_and_keeps_swinging() {
    let rod = "{ box = { min = [-0.02, -0.4, -0.02], max = [0.02, 0, 0.02] }, rotate = [0, 0, 10], density = 700, \
        hinge = { axis = [0, 0, 1], point = [0, 0, 0] } }";
    let angles = Vec::from_iter(motion(150, "", rod).iter().map(angle_about_z));
    let crossing = |at: usize| (at as f64 + angles[at] / (angles[at] - angles[at + 1])) / 50.0;
    let crossings = Vec::from_iter((0..150).filter(|&at| angles[at] > 0.0 && angles[at + 1] <= 0.0).map(crossing));
    let (inertia, start) = (0.4f64.powi(2) / 3.0 + 0.04f64.powi(2) / 12.0, 10f64.to_radians());
    assert_near(
        (crossings[2] - crossings[0]) / 2.0,
        TAU * (inertia / (G * 0.2)).sqrt() * (1.0 + start * start / 16.0),
        0.003,
    );
    assert_near(angles[90..].iter().fold(0.0, |most, angle| angle.max(most)), start, 0.03);
}

#[test]
fn a_motor_spins_a_wheel_up_at_its_torque_and_then_holds_its_speed() {
    let wheel = "{ cylinder = { start = [0, 0, 0], end = [0, 0, 0.04], radius = 0.1 }, mass = 4, \
        hinge = { axis = [0, 0, 1], speed = 5, torque = 0.2 } }";
    let frames = motion(40, "", wheel);
    assert_near(frames[20].angular_velocity[2], 0.2 / (4.0 * 0.01 / 2.0) * 0.4, 0.005);
    assert_near(frames[40].angular_velocity[2], 5.0, 0.001);
    assert!(DVec3::from(frames[40].center).abs_diff_eq(DVec3::Z * 0.02, 1e-4));
}

#[test]
fn a_motor_lifts_an_arm_only_with_more_torque_than_its_weight() {
    for (share, rises) in [(0.97, false), (1.03, true)] {
        let arm = format!(
            "{{ box = {{ min = [0, -0.02, 0], max = [0.4, 0.02, 0.04] }}, mass = 1, \
            hinge = {{ axis = [0, 0, 1], point = [0, 0, 0], speed = 1, torque = {} }} }}",
            share * G * 0.2
        );
        assert_eq!(angle_about_z(&motion(10, "", &arm)[10]) > 0.0, rises);
    }
}

#[test]
fn joints_stop_at_their_limits() {
    let door = "{ box = { min = [0, -0.02, 0], max = [0.4, 0.02, 0.04] }, mass = 1, \
        hinge = { axis = [0, 0, 1], point = [0, 0, 0], min = -30 } }";
    assert_near(angle_about_z(&motion(30, "", door)[30]), -PI / 6.0, 0.005);
    let slider = format!("{{ {}, mass = 1, slider = {{ axis = [1, 1, 0], min = -0.2 }} }}", cube(0.1, [0.0; 3]));
    let frames = motion(30, "", &slider);
    assert_near(frames[5].center[0], -G / 2.0 * 0.01 / 2.0, 0.01);
    assert_near(frames[30].center[0], -0.2 / 2f64.sqrt(), 0.005);
}

#[test]
fn a_motor_between_two_bodies_turns_them_against_each_other() {
    let pair = format!(
        "{{ {0}, mass = 3, name = 'heavy' }}, {{ {0}, mass = 1, hinge = {{ axis = [0, 0, 1], to = 'heavy', speed = 4 }} }}",
        cube(0.1, [0.0; 3])
    );
    let bodies = motion_with(&scene(10, WEIGHTLESS, &pair), &Assets::default());
    assert_near(bodies[0][10].angular_velocity[2], -1.0, 0.01);
    assert_near(bodies[1][10].angular_velocity[2], 3.0, 0.01);
}

#[test]
fn a_stack_of_crates_stays_at_rest() {
    let crate_at = |level: u32| {
        let centre = [0.01 * f64::from(level % 2), 0.05 + 0.1 * f64::from(level), 0.0];
        format!("{{ {}, density = 400, friction = 0.5 }}, ", cube(0.1, centre))
    };
    let colliders = String::from_iter((0..6).map(crate_at)) + &format!("{{ {FLOOR}, friction = 0.5 }}");
    for body in motion_with(&scene(150, "", &colliders), &Assets::default()) {
        let drift = body.iter().map(|it| DVec3::from(it.center).distance(body[0].center.into())).fold(0.0, f64::max);
        assert!(drift < 5e-4 && DVec3::from(body[150].velocity).length() < 1e-3, "{drift} {:?}", body[150]);
    }
}

#[test]
fn a_ball_bounces_with_its_restitution() {
    let ball = "sphere = { center = [0, 0.1, 0], radius = 0.05 }, mass = 1, velocity = [0, -1, 0], restitution = 0.6";
    assert_near(motion(10, WEIGHTLESS, &format!("{{ {ball} }}, {{ {FLOOR} }}"))[10].velocity[1], 0.6, 0.02);
}

#[test]
fn a_belt_takes_a_crate_along_by_friction() {
    let belt = format!("{{ {FLOOR}, friction = 0.4, surface_velocity = [1, 0, 0] }}");
    let frames = motion(25, "", &format!("{{ {}, mass = 1, friction = 0.4 }}, {belt}", cube(0.1, [0.0, 0.05, 0.0])));
    assert_near(frames[10].velocity[0], 0.4 * G * 0.2, 0.03);
    assert_near(frames[25].velocity[0], 1.0, 0.005);
}

#[test]
fn a_body_leaves_its_keys_with_the_speed_that_it_had() {
    let keys = "keys = [{ frame = 0, translate = [0, 0, 0] }, { frame = 50, translate = [1, 0, 0] }]";
    let frames = motion(20, "", &format!("{{ {}, mass = 1, release = 0.2, {keys} }}", cube(0.1, [0.0; 3])));
    assert!(DVec3::from(frames[10].center).abs_diff_eq(DVec3::X * 0.2, 1e-9));
    assert!(DVec3::from(frames[20].center).abs_diff_eq([0.4, -G * 0.02, 0.0].into(), 1e-4), "{:?}", frames[20]);
}

#[test]
fn a_concave_mesh_has_its_own_mass_and_holds_a_ball_in_its_hollow() {
    let mut assets = Assets::default();
    let (vertices, triangles) = channel();
    assets.add_mesh("channel", &vertices, &triangles).unwrap();
    let ball = "{ sphere = { center = [0, 0.2, 0], radius = 0.04 }, mass = 0.1 }";
    let colliders = format!("{{ mesh = 'channel', density = 1000 }}, {ball}, {{ {FLOOR} }}");
    let bodies = motion_with(&scene(30, "", &colliders), &assets);
    assert_near(bodies[0][0].mass, 1000.0 * 0.2 * (0.3 * 0.15 - 0.2 * 0.1), 1e-6);
    assert_near(bodies[0][30].center[1], (0.045 * 0.075 - 0.02 * 0.1) / 0.025, 0.01);
    assert_near(bodies[1][30].center[1], 0.09, 0.05);
}

/// A U, 30 cm wide, 15 high and 20 long, with walls of 5.
fn channel() -> (Vec<[f32; 3]>, Vec<[u32; 3]>) {
    let outline = [[-3, 0], [3, 0], [3, 3], [2, 3], [2, 1], [-2, 1], [-2, 3], [-3, 3]];
    let vertices = [0.1, -0.1].into_iter().flat_map(|z| outline.map(|[x, y]| [0.05 * x as f32, 0.05 * y as f32, z]));
    let front = [[0, 1, 4], [0, 4, 5], [1, 2, 3], [1, 3, 4], [0, 5, 6], [0, 6, 7]];
    let sides = (0..8).flat_map(|at| [[at, at + 8, (at + 1) % 8], [(at + 1) % 8, at + 8, (at + 1) % 8 + 8]]);
    (vertices.collect(), front.into_iter().chain(front.map(|[a, b, c]| [a + 8, c + 8, b + 8])).chain(sides).collect())
}

#[test]
fn a_body_that_cannot_be_is_refused_with_the_reason() {
    let mut assets = Assets::default();
    assets.add_mesh("sheet", &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]], &[[0, 1, 2]]).unwrap();
    let (here, beside) = (cube(0.1, [0.0; 3]), cube(0.1, [0.05, 0.0, 0.0]));
    for (colliders, words) in [
        ("{ mesh = 'sheet', density = 500 }".to_owned(), "has no volume"),
        (format!("{{ {FLOOR}, mass = 1 }}"), "has no volume"),
        (format!("{{ {here}, mass = 0 }}"), "mass"),
        (format!("{{ {here}, mass = 1e-40 }}"), "has next to no mass"),
        (format!("{{ {here}, mass = 1, density = 1 }}"), "both a density and a mass"),
        (format!("{{ {here}, release = 1 }}"), "has no mass"),
        (format!("{{ {here}, mass = 1 }}, {{ {beside}, mass = 1, name = 'other' }}"), "starts inside"),
        (format!("{{ {here}, mass = 1 }}, {{ {FLOOR} }}"), "starts inside"),
        (format!("{{ {here}, mass = 1, hinge = {{ axis = [1, 0, 0], to = 'gone' }} }}"), "no collider has that name"),
        (format!("{{ {here}, mass = 1, hinge = {{ axis = [1, 0, 0], spede = 1 }} }}"), "speed"),
        (format!("{{ {here}, mass = 1 }}]\nsolver.integrator = 'vbd'\nsinks = ["), "\"vbd\", which cannot move rigid"),
    ] {
        let made = Scene::from_toml(&scene(1, "", &colliders)).map_err(Into::into);
        let error = made.and_then(|scene| Simulation::new(&scene, &assets, &Options::default())).err();
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(words)), "{colliders}: {error:?}");
    }
}

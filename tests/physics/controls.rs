//! Force fields, gravity and time, against what can be worked out by hand.

use std::f64::consts::LN_2;

use glam::{DVec3, dvec3};
use mpm_lite::{Assets, Particles};

use crate::run::{elastic, points, velocity, ways};

/// One particle at `place`, which nothing but the scene's `keys` acts on for 0.5 s.
fn speck(place: [f32; 3], settings: &str, keys: &str, mut assets: Assets) -> [Particles; 3] {
    assets.add_points("speck", &[place], None).unwrap();
    ways().map(|way| {
        let scene = format!(
            "scene = {{ frames = 5, fps = 10, cell_size = 0.01, gravity = [0, 0, 0], {settings} }}
            solver.time_step = 1e-3
            materials.it = {{ {} }}
            sources = [{{ material = 'it', points = 'speck' }}]
            {keys}",
            elastic(1e3)
        );
        way.frames(&scene, &assets).remove(5)
    })
}

#[track_caller]
fn assert_velocity(frames: [Particles; 3], expected: DVec3, case: &str) {
    for found in frames.iter().map(velocity) {
        assert!(found.distance(expected) <= 0.01 * expected.length(), "{case}: {found}, not {expected}");
    }
}

#[test]
fn fields_give_the_velocities_that_their_laws_do() {
    let caught_up = 1.0 - (-1.0_f64).exp();
    let cases = [
        ("wind = { velocity = [0.3, 0, 0], drag = 2 }", dvec3(0.3 * caught_up, 0.0, 0.0)),
        ("wind = { velocity = [0.3, 0, 0], drag = 1e30 }, rotate = [0, 0, 90]", dvec3(0.0, 0.3, 0.0)),
        ("wind = { velocity = [0.3, 0, 0] }, strength = -2", dvec3(-0.3 * caught_up, 0.0, 0.0)),
        ("push = { acceleration = [0, 0, 1] } }, { drag = { rate = 2 }", dvec3(0.0, 0.0, 0.5 * caught_up)),
        ("push = { acceleration = [0, 0, 1] }, start = 0.1234, end = 0.35", dvec3(0.0, 0.0, 0.2266)),
        (
            "push = { acceleration = [0, 0, 1] }, keys = [{ time = 0, strength = 0 }, { frame = 5, strength = 4 }]",
            DVec3::Z,
        ),
        ("attractor = { acceleration = 0.2 }, translate = [3, 4, 4]", dvec3(0.0, 0.1, 0.0)),
        ("attractor = { acceleration = 0.2 }, falloff = 2, falloff_distance = 2.5", dvec3(-0.6, 0.0, -0.8) / 90.0),
        ("attractor = { acceleration = 0.2 }, reach = 4.9", DVec3::ZERO),
        ("vortex = { axis = [0, 2, 0], acceleration = 0.2 }, translate = [0, 7, 0]", dvec3(0.08, 0.0, -0.06)),
        (
            "vortex = { axis = [0, 2, 0], acceleration = 0, inward = 0.2 }, translate = [0, 7, 0]",
            dvec3(-0.06, 0.0, -0.08),
        ),
    ];
    for (force, expected) in cases {
        assert_velocity(
            speck([3.0, 0.0, 4.0], "", &format!("forces = [{{ {force} }}]"), Assets::default()),
            expected,
            force,
        );
    }
}

#[test]
fn grids_are_read_where_the_material_is() {
    let mut assets = Assets::default();
    // The vector at (x, y, z) is (0, x + 10 z, 0) / 100, on 2 × 3 × 4 points.
    let values = Vec::from_iter((0..24).map(|k| [0.0, (k / 12 * 2 + k % 4 * 10) as f32 / 100.0, 0.0]));
    assets.add_grid("it", &values, [2, 3, 4], [0.0, -1.0, 0.0], [2.0, 1.0, 1.0]).unwrap();
    let cases = [
        ("force_grid = { grid = 'it' }", 0.23 / 2.0),
        ("force_grid = { grid = 'it' }, translate = [0, 0, 1]", 0.13 / 2.0),
        ("force_grid = { grid = 'it' }, translate = [0, 0, 3]", 0.0),
        ("force_grid = { grid = 'not fed yet' }", 0.0),
        (&format!("velocity_grid = {{ grid = 'it', drag = {} }}", 2.0 * LN_2), 0.23 / 2.0),
    ];
    for (force, expected) in cases {
        let keys = format!("forces = [{{ {force} }}]");
        assert_velocity(speck([0.5, 0.0, 2.25], "", &keys, assets.clone()), DVec3::Y * expected, force);
    }
}

#[test]
fn turbulence_has_the_strength_that_it_is_given() {
    let mut assets = Assets::default();
    let dust = Vec::from_iter((0..216).map(|k| [k / 36, k / 6 % 6, k % 6].map(|step| step as f32 * 0.53)));
    assets.add_points("dust", &dust, None).unwrap();
    let scene = format!(
        "scene = {{ frames = 1, fps = 100, cell_size = 0.01, gravity = [0, 0, 0] }}
        materials.it = {{ {} }}
        sources = [{{ material = 'it', points = 'dust' }}]
        forces = [{{ turbulence = {{ acceleration = 3, size = 0.4 }} }}]",
        elastic(1e3)
    );
    for way in ways() {
        let last = way.frames(&scene, &assets).remove(1);
        let root_mean_square = (points(&last.velocities).map(DVec3::length_squared).sum::<f64>() / 216.0).sqrt();
        assert!(
            (root_mean_square / 0.03 - 1.0).abs() < 0.1 && velocity(&last).length() < 0.006,
            "{way:?}: {root_mean_square}"
        );
    }
}

#[test]
fn gravity_and_the_time_scale_follow_their_keys() {
    let cases = [
        ("keys = [{ time = 0, gravity = [0, 0, 0] }, { time = 0.25, gravity = [0, -2, 0] }]", -0.75),
        ("time_scale = 0.25, keys = [{ time = 0, gravity = [0, -2, 0] }]", -0.25),
        (
            "keys = [{ time = 0, gravity = [0, -2, 0], time_scale = 1, ease = 'smooth' }, { time = 0.25, time_scale = 0.2 }]",
            -0.4,
        ),
    ];
    for (settings, expected) in cases {
        assert_velocity(speck([0.0; 3], settings, "", Assets::default()), DVec3::Y * expected, settings);
    }
}

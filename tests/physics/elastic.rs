use std::time::Duration;

use glam::DVec3;
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Error, Options, Progress, Simulation};

use crate::run::*;

#[test]
fn colliding_blocks_keep_their_momentum_and_bounce() {
    // An implicit step conserves it as well as it is solved, and the others to round-off.
    for (integrator, drift) in INTEGRATORS.into_iter().zip([1e-5, 2e-3, 1e-5]) {
        let frames = frames(&format!(
            "scene = {{ frames = 1, fps = 5, cell_size = 0.01, gravity = [0, 0, 0] }}
            solver = {{ integrator = '{integrator}', time_step = 1e-3 }}
            materials.soft = {{ {} }}
            materials.firm = {{ model = 'neo_hookean', density = 2000, youngs_modulus = 4e4, poisson_ratio = 0.2 }}
            sources = [
                {{ material = 'soft', box = {{ min = [-0.08, 0, 0], max = [-0.02, 0.06, 0.06] }}, velocity = [0.8, 0, 0] }},
                {{ material = 'firm', box = {{ min = [0.02, 0.01, 0], max = [0.08, 0.07, 0.06] }}, velocity = [-0.4, 0, 0] }},
            ]",
            elastic(1e4)
        ));
        let soft = frames[1].velocities.iter().zip(&frames[1].materials).filter(|(_, material)| **material == 0);
        let rebound = -soft.map(|(velocity, _)| velocity[0]).sum::<f32>() / 1728.0;
        assert!(velocity(&frames[1]).length() < drift, "{integrator}: {}", velocity(&frames[1]));
        assert!(rebound > 0.2, "{integrator}: {rebound} m/s");
    }
}

#[test]
fn a_spinning_ball_keeps_its_angular_momentum() {
    for (integrator, loss) in INTEGRATORS.into_iter().zip([2e-3, 1e-2, 2e-3]) {
        let frames = frames(&format!(
            "scene = {{ frames = 1, fps = 2, cell_size = 0.01, gravity = [0, 0, 0] }}
            solver = {{ integrator = '{integrator}', time_step = 1e-3 }}
            materials.jelly = {{ {} }}
            sources = [{{ material = 'jelly', sphere = {{ center = [0, 0, 0], radius = 0.05 }}, angular_velocity = [1, 2, 2] }}]",
            elastic(1e4)
        ));
        let [before, after] = [&frames[0], &frames[1]].map(|frame| mean(frame, DVec3::cross));
        assert!(before.abs_diff_eq(DVec3::new(1.0, 2.0, 2.0) * 0.4 * 0.05 * 0.05, 6e-5), "{before}");
        assert!(after.distance(before) < loss * before.length(), "{integrator}: {before} became {after}");
    }
}

#[test]
fn a_pinned_bar_rings_at_the_speed_of_sound() {
    for (integrator, model) in
        INTEGRATORS.into_iter().flat_map(|integrator| [(integrator, "hencky"), (integrator, "neo_hookean")])
    {
        // Sound runs at 10 m/s, so a period is 4 × 0.5 / 10 s, and a frame is a quarter of it.
        let frames = frames(&format!(
            "scene = {{ frames = 4, fps = 20, cell_size = 0.0125, gravity = [0, 0, 0] }}
            solver = {{ integrator = '{integrator}', time_step = 2.5e-4 }}
            materials.bar = {{ model = '{model}', density = 1000, youngs_modulus = 1e5, poisson_ratio = 0 }}
            sources = [{{ material = 'bar', box = {{ min = [-0.025, 0, 0], max = [0.5, 0.025, 0.025] }}, velocity = [0.05, 0, 0] }}]
            pins = [{{ box = {{ min = [-1, -1, -1], max = [0, 1, 1] }} }}]"
        ));
        // At its longest the bar is evenly strained by v / c, which moves its middle by v L / 2c.
        let reach = 0.05 * 0.5 / 20.0 * (0.5 / 0.525);
        for (frame, wanted) in frames.iter().zip([0.0, 1.0, 0.0, -1.0, 0.0]) {
            let shift = (centre(frame).x - centre(&frames[0]).x) / reach;
            assert!((shift - wanted).abs() < 0.1, "{integrator}, {model}: {shift} for {wanted}");
        }
    }
}

#[test]
fn damped_free_fall_is_the_same_far_from_the_origin() {
    for integrator in INTEGRATORS {
        let frames = frames(&format!(
            "scene = {{ frames = 1, fps = 4, cell_size = 0.01 }}
            solver = {{ integrator = '{integrator}', time_step = 1e-3, damping = 4 }}
            materials.jelly = {{ {} }}
            sources = [
                {{ material = 'jelly', sphere = {{ center = [0, 0, 0], radius = 0.02 }} }},
                {{ material = 'jelly', sphere = {{ center = [-300, 200, 100], radius = 0.02 }} }},
            ]",
            elastic(1e4)
        ));
        // A substep drifts between two half kicks, and the other steps after a whole one.
        let kept =
            |step: i32| if integrator == "subcycled" { 1.002f64.powi(1 - 2 * step) } else { 1.004f64.powi(-step) };
        let fall: f64 = (1..=250).map(|step| 9.81 / 4.0 * (1.0 - kept(step)) * 1e-3).sum();
        for (before, after) in points(&frames[0].positions).zip(points(&frames[1].positions)) {
            assert!((after - before).abs_diff_eq(DVec3::NEG_Y * fall, 5e-5), "{integrator}: {before} to {after}");
        }
    }
}

fn thrown_block(integrator: &str, material: &str, speed: f64) -> String {
    format!(
        "scene = {{ frames = 2, fps = 100, cell_size = 0.02 }}
        solver = {{ integrator = '{integrator}', time_step = 1 }}
        materials.it = {{ {material} }}
        sources = [{{ material = 'it', box = {{ min = [0, 0.03, 0], max = [0.1, 0.13, 0.1] }}, velocity = [1, -{speed}, 0] }}]
        colliders = [{{ {FLOOR}, friction = 0.5 }}]"
    )
}

#[test]
fn no_setting_blows_up() {
    let materials = [
        elastic(1e9),
        elastic(100.0),
        "model = 'neo_hookean', density = 1000, youngs_modulus = 1e3, poisson_ratio = 0.49".into(),
    ];
    let presets = ["sand", "snow", "water", "cream", "clay", "candy"].map(|name| format!("preset = '{name}'"));
    for (integrator, material) in
        materials.iter().chain(&presets).flat_map(|material| INTEGRATORS.map(|integrator| (integrator, material)))
    {
        let frames = frames(&thrown_block(integrator, material, 60.0));
        assert!(energy(&frames[2]) <= 1.01 * energy(&frames[0]), "{integrator}, {material}: {}", energy(&frames[2]));
        assert!(bounds(&frames[2]).0.y > -0.02, "{integrator}, {material}: {}", bounds(&frames[2]).0);
    }
}

#[test]
fn neither_threads_nor_slices_change_a_bit() {
    for integrator in INTEGRATORS {
        let scene = thrown_block(integrator, "preset = 'sand'", 8.0);
        let (mut sliced, _) = start(&scene, &Assets::default(), Backend::Cpu, 3);
        let mut slices = 0;
        for whole in &frames(&scene)[1..] {
            while sliced.advance(Duration::ZERO).unwrap() != Progress::FrameDone {
                slices += 1;
            }
            assert!(sliced.particles().unwrap() == *whole, "{integrator}");
        }
        assert!(slices > 2, "{integrator}: {slices}");
    }
}

#[test]
fn auto_takes_substeps_unless_they_would_be_too_few_or_a_solve_is_cheaper() {
    let chosen = |scene: &str| start(scene, &Assets::default(), Backend::Cpu, 1).0.stats().integrator;
    let [soft, firm, steel] = [1e2, 1e6, 2e11].map(|modulus| thrown_block("auto", &elastic(modulus), 0.0));
    assert_eq!([chosen(&soft), chosen(&firm), chosen(&steel)], ["subcycled"; 3]);
    let vapour = thrown_block("auto", "model = 'water', density = 1000, bulk_modulus = 100", 0.0);
    assert_eq!(chosen(&vapour), "explicit");
    assert_eq!(chosen(steel.split("colliders").next().unwrap()), "newton");
}

#[test]
fn a_frame_that_would_never_end_is_refused() {
    let good = thrown_block("explicit", &elastic(1e4), 1.0);
    let mistakes = [
        ("time_step = 1", "time_step = 1e-30", "time_step"),
        ("[1, -1, 0]", "[1e300, 0, 0]", "velocity"),
        ("fps = 100", "fps = 100, gravity = [0, 1e40, 0]", "gravity"),
    ];
    for (right, wrong, key) in mistakes {
        let scene = Scene::from_toml(&good.replace(right, wrong)).unwrap();
        let Err(Error::Input(error)) = Simulation::new(&scene, &Assets::default(), &Options::default()) else {
            panic!("{wrong}")
        };
        assert!(error.message.contains(key), "{error}");
    }
}

/// The weight on its top is half its modulus, and the plain Hencky law bears 1 / e of that modulus at the most.
#[test]
fn a_very_soft_bar_hangs_without_tearing() {
    let scene = format!(
        "scene = {{ frames = 1, fps = 1, cell_size = 0.01, particles_per_cell = 27 }}
        solver.damping = 12
        materials.jelly = {{ {} }}
        sources = [{{ material = 'jelly', box = {{ min = [0, -0.1, 0], max = [0.04, 0.02, 0.04] }} }}]
        pins = [{{ box = {{ min = [-1, 0, -1], max = [1, 1, 1] }} }}]",
        elastic(1960.0)
    );
    for way in ways() {
        let last = way.frames(&scene, &Assets::default()).pop().unwrap();
        let (length, speed) = (-bounds(&last).0.y, velocity(&last).length());
        assert!((0.13..0.18).contains(&length) && speed < 0.01, "{}: {length} m, at {speed} m/s", way.0);
    }
}

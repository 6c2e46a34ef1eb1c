//! How sand and water move in steps that the solver chooses.

use std::f64::consts::{PI, TAU};

use mpm_lite::{Assets, Backend, Particles};

use crate::run::*;

const WATER: &str = "model = 'water', density = 1000, bulk_modulus = 1e6";

fn sand(youngs_modulus: f64) -> String {
    format!(
        "model = 'drucker_prager', density = 1000, youngs_modulus = {youngs_modulus:e}, poisson_ratio = 0.3, friction_angle = 30"
    )
}

/// How high material stands on a floor of `area`, over what its volume gives.
fn level(frame: &Particles, area: f64) -> f64 {
    2.0 * centre(frame).y / (f64::from(frame.masses.iter().sum::<f32>()) / 1000.0 / area)
}

#[test]
fn stiff_sand_runs_as_far_as_soft_sand_in_as_few_steps() {
    let [(soft, few), (stiff, steps)] = [3e5, 3e8].map(|modulus| {
        let scene = format!(
            "scene = {{ frames = 1, fps = 2, cell_size = 0.01 }}
            domain = {{ min = [0, -0.05, 0], max = [1, 1, 0.02] }}
            materials.it = {{ {} }}
            sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.08, 0.08, 0.02] }}, jitter = 1 }}]
            colliders = [{{ {FLOOR}, friction = 0.7 }}]",
            sand(modulus)
        );
        let (mut simulation, _) = start(&scene, &Assets::default(), Backend::Cpu, 1);
        simulation.advance_frame().unwrap();
        let (last, stats) = (simulation.particles().unwrap(), simulation.stats());
        assert!(energy(&last).sqrt() < 0.005 && stats.substeps > Some(stats.steps), "{modulus} Pa: {stats:?}");
        (centre(&last).x - 0.04, stats.steps)
    });
    assert!((stiff / soft - 1.0).abs() < 0.1 && steps < 2 * few, "{stiff} m in {steps} steps, and {soft} m in {few}");
}

#[test]
fn a_tank_sloshes_at_its_period_and_goes_on() {
    let wave_number = PI / 0.24;
    let period = TAU / (9.81 * wave_number * (wave_number * 0.08).tanh()).sqrt();
    let all = frames(&format!(
        "scene = {{ frames = 48, fps = {}, cell_size = 0.01 }}
        domain = {{ min = [0, 0, 0], max = [0.24, 1, 0.02] }}
        materials.it = {{ {WATER} }}
        sources = [
            {{ material = 'it', box = {{ min = [0, 0, 0], max = [0.08, 0.09, 0.02] }} }},
            {{ material = 'it', box = {{ min = [0.08, 0, 0], max = [0.16, 0.08, 0.02] }} }},
            {{ material = 'it', box = {{ min = [0.16, 0, 0], max = [0.24, 0.07, 0.02] }} }},
        ]",
        16.0 / period
    ));
    let lean = |frame: usize| (centre(&all[frame]).x - 0.12) / (centre(&all[0]).x - 0.12);
    // A period that is 4% out would leave 0.45 after two and a quarter.
    assert!(lean(36).abs() < 0.45 && lean(40) < -0.55 && lean(48) > 0.5, "{:?}", [36, 40, 48].map(lean));
}

#[test]
fn what_is_poured_stands_as_high_as_its_volume() {
    for way in ways() {
        for (material, within) in [(WATER.replace("1e6", "1e5"), 0.06), (sand(2e5), 0.15)] {
            let scene = format!(
                "scene = {{ frames = 36, fps = 24, cell_size = 0.01 }}
                domain = {{ min = [0, 0, 0], max = [0.06, 1, 0.06] }}
                materials.it = {{ {material} }}
                [[emitters]]
                material = 'it'
                cylinder = {{ start = [0.03, 0.2, 0.03], end = [0.03, 0.205, 0.03], radius = 0.011 }}
                velocity = [0, -1, 0]
                jitter = 1
                end = 0.8"
            );
            let level = level(&way.frames(&scene, &Assets::default())[36], 0.06 * 0.06);
            println!("{way:?}, {material}: {level:.3}");
            assert!((level - 1.0).abs() < within, "{way:?}, {material}: {level}");
        }
    }
}

#[test]
fn still_water_stays_still_wherever_the_walls_cut_the_grid() {
    for offset in [0.0, 0.003, 0.005, 0.008] {
        let space =
            |top: f64| format!("min = [{offset}, {offset}, 0], max = [{}, {}, 0.04]", offset + 0.1, offset + top);
        let all = frames(&format!(
            "scene = {{ frames = 48, fps = 24, cell_size = 0.01 }}
            domain = {{ {} }}
            materials.it = {{ {WATER} }}
            sources = [{{ material = 'it', box = {{ {} }} }}]",
            space(1.0),
            space(0.08)
        ));
        let (speed, rise) = (energy(&all[48]).sqrt(), centre(&all[48]).y - centre(&all[0]).y);
        println!("{offset} m off: {speed:.4} m/s, and a rise of {rise:.5} m");
        assert!(speed < 0.06 && rise.abs() < 0.002, "{offset} m off: {speed} m/s, and a rise of {rise} m");
    }
}

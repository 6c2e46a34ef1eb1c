//! A beam, a pile and a water level against theory and experiment, on both back ends.
//!
//! Each band is a little wider than today's error, so a change that makes one worse fails here. The scenes are small
//! enough for a software GPU, and docs/validation.md has them in finer cells.

use mpm_lite::{Assets, Backend, Particles};

use crate::run::*;

/// The sag where particles carry their strain's gradient. Unload spreads a beam of n cells, which adds 2 / n² to its
/// second moment of area, so 0.89 is expected. In explicit steps the lost gradient happens to make up for that.
const WITH_GRADIENT: [f64; 2] = [0.87, 0.91];

fn assert_within(band: [f64; 2], way: Way, what: &str, value: f64) {
    println!("{way:?}: {what} {value:.3}");
    assert!((band[0]..=band[1]).contains(&value), "{way:?}: {what} is {value:.3}, and not within {band:?}");
}

fn last_frame(way: Way, scene: &str) -> Particles {
    way.frames(scene, &Assets::default()).pop().unwrap()
}

/// The tip's drop over Timoshenko's, for a beam that is 4 cells thick and 16 long.
fn sag(way: Way) -> f64 {
    let frames = way.frames(
        "scene = { frames = 1, fps = 4, cell_size = 0.01 }
        solver.damping = 70
        materials.it = { model = 'hencky', density = 1000, youngs_modulus = 1.5e6, poisson_ratio = 0 }
        sources = [{ material = 'it', box = { min = [-0.02, 0, 0], max = [0.16, 0.04, 0.02] } }]
        pins = [{ box = { min = [-1, -1, -1], max = [0, 1, 1] } }]",
        &Assets::default(),
    );
    let tip = points(&frames[0].positions).zip(points(&frames[1].positions)).filter(|(start, _)| start.x > 0.155);
    let drops: Vec<_> = tip.map(|(start, end)| start.y - end.y).collect();
    let (weight, young, length, thickness) = (9810.0, 1.5e6, 0.16_f64, 0.04_f64);
    let bending = 1.5 * weight * length.powi(4) / (young * thickness.powi(2));
    let shearing = 1.2 * weight * length.powi(2) / young;
    drops.iter().sum::<f64>() / drops.len() as f64 / (bending + shearing)
}

/// How far a slab of sand runs out, over the 1.2 heights of the experiment (Lube et al. 2005), and its speed then.
fn run_out(way: Way) -> (f64, f64) {
    let last = last_frame(
        way,
        &format!(
            "scene = {{ frames = 12, fps = 24, cell_size = 0.01 }}
            domain = {{ min = [0, -0.05, 0], max = [1, 1, 0.02] }}
            materials.it = {{ model = 'drucker_prager', density = 1500, youngs_modulus = 3e5, poisson_ratio = 0.3, friction_angle = 30 }}
            sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.08, 0.08, 0.02] }}, jitter = 1 }}]
            colliders = [{{ {FLOOR}, friction = 0.7 }}]"
        ),
    );
    let mut reach: Vec<_> = points(&last.positions).map(|x| x.x).collect();
    reach.sort_by(f64::total_cmp);
    ((reach[reach.len() * 99 / 100] - 0.08) / (1.2 * 0.08), energy(&last).sqrt())
}

/// The level of a dam's water after it has sloshed, over what its volume gives.
fn level(way: Way) -> f64 {
    let last = last_frame(
        way,
        "scene = { frames = 1, fps = 1, cell_size = 0.01 }
        solver.damping = 4
        domain = { min = [0, 0, 0], max = [0.12, 1, 0.02] }
        materials.it = { model = 'water', density = 1000, bulk_modulus = 1e5 }
        sources = [{ material = 'it', box = { min = [0, 0, 0], max = [0.06, 0.12, 0.02] } }]",
    );
    2.0 * centre(&last).y / 0.06
}

fn assert_accurate(way: Way, sag_band: [f64; 2], run_out_band: [f64; 2], level_band: [f64; 2]) {
    assert_within(sag_band, way, "the sag", sag(way));
    let (run_out, speed) = run_out(way);
    assert_within(run_out_band, way, "the run-out", run_out);
    assert_within([0.0, 0.01], way, "the pile's speed", speed);
    assert_within(level_band, way, "the level", level(way));
}

#[test]
fn explicit_steps_keep_their_accuracy() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        assert_accurate(Way("explicit", backend), [0.98, 1.09], [0.53, 1.1], [0.96, 1.02]);
    }
}

#[test]
fn newtons_steps_keep_their_accuracy() {
    assert_accurate(Way("newton", Backend::Cpu), WITH_GRADIENT, [0.68, 1.1], [0.95, 1.02]);
}

#[test]
fn subcycled_steps_keep_their_accuracy() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        assert_accurate(Way("subcycled", backend), WITH_GRADIENT, [0.77, 1.1], [0.96, 1.02]);
    }
}

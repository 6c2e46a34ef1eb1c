//! Surface tension and contact angles.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use mpm_lite::{Assets, Particles};

use crate::run::{bounds, centre, energy, frames, mean, points, ways};

const WATER: &str = "materials.it = { model = 'water', density = 1000, bulk_modulus = 2e4, surface_tension = 0.072 }";

#[test]
fn a_stretched_drop_rings_with_rayleighs_period_and_stays_where_it_is() {
    let (radius, cell) = (0.003f64, 0.0005);
    let period = TAU * (1000.0 * radius.powi(3) / (8.0 * 0.072)).sqrt();
    let scene = format!(
        "scene = {{ frames = 16, fps = {}, cell_size = {cell}, gravity = [0, 0, 0] }}
        {WATER}
        sources = [{{ material = 'it', sphere = {{ center = [0, 0, 0], radius = {radius} }}, scale = [1.21, 0.909, 0.909], jitter = 0.5 }}]",
        20.0 / period
    );
    for way in ways() {
        let frames = way.frames(&scene, &Assets::default());
        let shape: Vec<_> =
            frames.iter().map(|frame| mean(frame, |x, _| x * x).dot(DVec3::new(1.0, -1.0, 0.0))).collect();
        let crossing =
            |at: usize| (shape[at] * shape[at + 1] < 0.0).then(|| at as f64 + shape[at] / (shape[at] - shape[at + 1]));
        let crossings: Vec<_> = (0..16).filter_map(crossing).collect();
        let ratio = (crossings[1] - crossings[0]) / 10.0;
        assert!((ratio - 1.0).abs() < 0.06, "{way:?}: its period is {ratio} of Rayleigh's");
        assert!(centre(&frames[16]).distance(centre(&frames[0])) < 0.01 * cell, "{way:?}: it drifts");
        assert!(points(&frames[16].positions).all(|x| x.length() < 1.3 * radius), "{way:?}: it sheds");
    }
}

/// Of the spherical cap that has the drop's volume and the height of its centre over `floor`, in degrees.
fn cap_angle(drop: &Particles, floor: f64) -> f64 {
    let volume = f64::from(drop.masses.iter().sum::<f32>()) / 1000.0;
    let centre_height = |degrees: &u32| {
        let cosine = f64::from(*degrees).to_radians().cos();
        let radius = (3.0 * volume / (PI * (1.0 - cosine).powi(2) * (2.0 + cosine))).cbrt();
        radius * (1.0 - cosine) * (3.0 + cosine) / (4.0 * (2.0 + cosine))
    };
    (1..180).find(|degrees| centre_height(degrees) > centre(drop).y - floor).unwrap_or(180).into()
}

#[test]
fn a_drop_beads_or_spreads_to_its_contact_angle() {
    let plane = "plane = { point = [0, FLOOR, 0], normal = [0, 1, 0] }";
    let slab = "box = { min = [-0.02, -0.01, -0.02], max = [0.02, FLOOR, 0.02] }";
    for (shape, floor, angle) in [(plane, 0.0, 130.0), (slab, 1.5e-4, 90.0), (plane, 1.2e-4, 65.0)] {
        let frames = frames(
            &format!(
                "scene = {{ frames = 1, fps = 16, cell_size = 3e-4, gravity = [0, -1, 0] }}
            solver.damping = 80
            {WATER}
            colliders = [{{ {shape}, contact_angle = {angle} }}]
            [[sources]]
            material = 'it'
            box = {{ min = [-0.0018, 0, -0.0018], max = [0.0018, 0.0018, 0.0018] }}
            translate = [0, FLOOR, 0]
            jitter = 0.5"
            )
            .replace("FLOOR", &floor.to_string()),
        );
        let found = cap_angle(&frames[1], floor);
        assert!((found - angle).abs() <= 15.0, "{found}° for {angle}°");
        let (low, high) = bounds(&frames[1]);
        assert!((high - low).max_element() < 0.008, "at {angle}° it runs out to {}", high - low);
    }
}

#[test]
fn tension_leaves_a_still_pool_level_and_no_less_calm() {
    let [plain, tense] = [0.0, 0.5].map(|tension| {
        frames(&format!(
            "scene = {{ frames = 1, fps = 1, cell_size = 0.005 }}
            domain = {{ min = [0, 0, 0], max = [0.052, 0.2, 0.04] }}
            materials.it = {{ preset = 'water', bulk_modulus = 2e5, surface_tension = {tension} }}
            sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.052, 0.03, 0.04] }}, even_jitter = true }}]"
        ))
        .remove(1)
    });
    assert!((centre(&tense).y / 0.015 - 1.0).abs() < 0.03 && bounds(&tense).1.y < 0.033, "{:?}", bounds(&tense));
    assert!(energy(&tense) <= energy(&plain));
}

//! Solids on colliders: they roll, rest, hold and slide as mechanics says.

use glam::DVec3;
use mpm_lite::{Assets, Particles};

use crate::run::*;

fn subcycled(scene: &str) -> Vec<Particles> {
    ways()[2].frames(scene, &Assets::default())
}

#[test]
fn a_ball_that_skids_ends_up_rolling_at_five_sevenths_of_its_speed() {
    let frames = subcycled(&format!(
        "scene = {{ frames = 1, fps = 4, cell_size = 0.01 }}
        materials.rubber = {{ {} }}
        sources = [{{ material = 'rubber', sphere = {{ center = [0, 0.05, 0], radius = 0.05 }}, velocity = [1, 0, 0] }}]
        colliders = [{{ {FLOOR}, friction = 0.5 }}]",
        elastic(1e6)
    ));
    let (middle, speed) = (centre(&frames[1]), velocity(&frames[1]).x);
    let rim_speed = -mean(&frames[1], |x, v| (x - middle).cross(v)).z / (0.4 * 0.05);
    assert!((speed - 5.0 / 7.0).abs() < 0.04 && (rim_speed - speed).abs() < 0.04, "{speed}, {rim_speed}");
}

/// A block on the floor for half a second, under gravity that is tilted by the angle whose tangent is `slope`.
fn on_slope(slope: f64, floor: &str) -> Vec<Particles> {
    let down = DVec3::new(slope, -1.0, 0.0).normalize() * 9.81;
    subcycled(&format!(
        "scene = {{ frames = 5, fps = 10, cell_size = 0.01, gravity = {down} }}
        materials.rubber = {{ {} }}
        sources = [{{ material = 'rubber', box = {{ min = [0, 0, 0], max = [0.06, 0.03, 0.04] }} }}]
        {floor}",
        elastic(1e6)
    ))
}

#[test]
fn a_block_rests_on_a_slope_with_no_gap_and_neither_creeps_nor_chatters() {
    for (slope, friction) in [(0.4, 0.5), (0.7, 0.76)] {
        let frames = on_slope(slope, &format!("colliders = [{{ {FLOOR}, friction = {friction} }}]"));
        let [first, settled, last] = [0, 3, 5].map(|frame| centre(&frames[frame]));
        assert!((last.y - first.y).abs() < 2e-4 && (last.x - settled.x).abs() < 2e-5, "{slope}: {settled} to {last}");
    }
}

#[test]
fn a_block_slides_by_coulombs_law_on_a_collider_and_on_a_wall() {
    let walled = "domain = { min = [-1, 0, -1], max = [1, 1, 1] }\nwalls.friction = 0.3";
    for floor in [&format!("colliders = [{{ {FLOOR}, friction = 0.3 }}]"), walled] {
        let (speed, wanted) = (velocity(&on_slope(0.5, floor)[5]).x, 0.5 * 9.81 * (0.5 - 0.3) / 0.5f64.hypot(1.0));
        assert!((speed / wanted - 1.0).abs() < 0.03, "{floor}: {speed} for {wanted}");
    }
}

#[test]
fn stickiness_neither_squashes_nor_throws() {
    for (way, stickiness) in ways().into_iter().flat_map(|way| [(way, 1e3), (way, 1e12)]) {
        let scene = format!(
            "scene = {{ frames = 6, fps = 20, cell_size = 0.01 }}
            solver.damping = 10
            materials.jelly = {{ {} }}
            sources = [{{ material = 'jelly', box = {{ min = [0, 0.02, 0], max = [0.04, 0.06, 0.04] }} }}]
            colliders = [{{ {FLOOR}, friction = 0.5, stickiness = {stickiness:e} }}]",
            elastic(1e5)
        );
        let frames = way.frames(&scene, &Assets::default());
        let (low, high) = bounds(&frames[6]);
        assert!((high.y - low.y - 0.035).abs() < 0.002 && low.y < 0.015, "{way:?}, {stickiness}: {low} to {high}");
        assert!(frames.iter().all(|frame| energy(frame) < 2.0 * 9.81 * 0.02), "{way:?}, {stickiness}");
    }
}

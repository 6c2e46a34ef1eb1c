//! Bodies of material, which touch and never stick.

use glam::DVec3;
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Particles};

use crate::run::*;

/// Explicit and sub-cycled steps, since a solve cannot keep bodies apart.
fn with_bodies() -> [Way; 2] {
    [ways()[0], ways()[2]]
}

/// The mean of a vector over the particles of one material.
fn mean_of(frame: &Particles, values: &[[f32; 3]], material: usize) -> DVec3 {
    let own = points(values).zip(&frame.materials).filter(|(_, own)| **own as usize == material);
    let own: Vec<_> = own.map(|(value, _)| value).collect();
    own.iter().sum::<DVec3>() / own.len() as f64
}

/// Two cubes of 4 cm, `gap` apart, that near each other at twice `speed`.
fn pair(gap: f64, speed: f64) -> String {
    format!(
        "scene = {{ frames = 4, fps = 25, cell_size = 0.01, gravity = [0, 0, 0] }}
        materials = {{ left = {{ {jelly} }}, right = {{ {jelly} }} }}
        sources = [
            {{ material = 'left', body = 'left', box = {{ min = [-0.04, 0, 0], max = [0, 0.04, 0.04] }}, velocity = [{speed}, 0, 0] }},
            {{ material = 'right', box = {{ min = [{gap}, 0, 0], max = [{}, 0.04, 0.04] }}, velocity = [{}, 0, 0] }},
        ]",
        gap + 0.04,
        -speed,
        jelly = elastic(1e5)
    )
}

#[test]
fn bodies_that_touch_part_freely() {
    for way in with_bodies() {
        let last = way.frames(&pair(0.0, -0.1), &Assets::default()).pop().unwrap();
        assert!(mean_of(&last, &last.velocities, 1).abs_diff_eq(DVec3::X * 0.1, 1e-4), "{way:?}");
    }
}

#[test]
fn bodies_push_only_once_they_touch_and_then_bounce() {
    for way in with_bodies() {
        // After the first frame they are half a cell apart.
        let frames = way.frames(&pair(0.025, 0.25), &Assets::default());
        let speeds: Vec<_> = frames.iter().map(|frame| mean_of(frame, &frame.velocities, 1).x).collect();
        assert!(speeds[1] < -0.24 && (0.15..0.25).contains(&speeds[4]), "{way:?}: {speeds:?}");
        assert!(velocity(&frames[4]).length() < 1e-4, "{way:?}: {}", velocity(&frames[4]));
    }
}

#[test]
fn a_body_slides_on_another_by_the_geometric_mean_of_their_frictions() {
    for way in with_bodies() {
        let scene = format!(
            "scene = {{ frames = 2, fps = 10, cell_size = 0.01 }}
            materials = {{ slab = {{ {jelly} }}, block = {{ {jelly} }} }}
            sources = [
                {{ material = 'slab', friction = 0.9, box = {{ min = [-0.02, 0, -0.02], max = [0.24, 0.03, 0.06] }} }},
                {{ material = 'block', body = 'block', friction = 0.1, box = {{ min = [0, 0.03, 0], max = [0.06, 0.06, 0.04] }}, velocity = [1, 0, 0] }},
            ]
            colliders = [{{ {FLOOR}, friction = 1 }}]",
            jelly = elastic(3e5)
        );
        let last = way.frames(&scene, &Assets::default()).pop().unwrap();
        let friction = (1.0 - mean_of(&last, &last.velocities, 1).x) / (0.2 * 9.81);
        // The normals lean at the block's edges, which adds some drag.
        assert!((0.29..0.36).contains(&friction), "{way:?}: {friction}");
    }
}

#[test]
fn a_solve_refuses_bodies() {
    let error = Scene::from_toml(&format!("solver.integrator = 'newton'\n{}", pair(0.0, 0.0))).unwrap_err();
    assert!(error.to_string().contains("cannot keep bodies apart"), "{error}");
}

//! Colliders that are thinner than a cell.

use glam::{DVec2, DVec3, Vec3Swizzles};
use mpm_lite::scene::Feed;
use mpm_lite::{Assets, Backend, Particles};

use crate::run::*;
use crate::shapes::{meshes, sheet};

const WATER: &str = "model = 'water', density = 1000, bulk_modulus = 1e5";
const SAND: &str =
    "model = 'drucker_prager', density = 1500, youngs_modulus = 2e5, poisson_ratio = 0.3, friction_angle = 35";

fn count(frame: &Particles, test: impl Fn(DVec3) -> bool) -> usize {
    points(&frame.positions).filter(|x| test(*x)).count()
}

#[test]
fn a_cup_that_is_carried_and_shaken_keeps_its_water_and_its_level() {
    let shakes = (0..6).map(|k| {
        let [x, y] = if k % 2 == 0 { [0.52, 0.103] } else { [0.49, 0.09] };
        format!("{{ frame = {}, translate = [{x}, {y}, 0], ease = 'smooth' }},", 18 + 3 * k)
    });
    let keys = format!(
        "{{ frame = 0, translate = [0, 0, 0], ease = 'smooth' }}, {{ frame = 15, translate = [0.5, 0.1, 0], ease = 'smooth' }},
        {} {{ frame = 36, translate = [0.503, 0.097, 0] }}",
        shakes.collect::<String>()
    );
    // Drops fly a quarter of a metre up. The rim is far above that, so whatever is lost has gone through a wall.
    for way in ways() {
        let scene = format!(
            "scene = {{ frames = 60, fps = 24, cell_size = 0.01 }}
            materials.it = {{ {WATER} }}
            sources = [{{ material = 'it', cylinder = {{ start = [0, 0, 0], end = [0, 0.06, 0], radius = 0.04 }} }}]
            colliders = [{{ mesh = 'cup', scale = [0.0402, 0.5, 0.0402], keys = [{keys}] }}]"
        );
        let frames = way.frames(&scene, &meshes());
        let (bottom, last) = (DVec3::new(0.503, 0.097, 0.0), &frames[60]);
        let lost = count(last, |x| (x - bottom).xz().length() > 0.0402 || x.y < bottom.y);
        let level = (centre(last).y - bottom.y) / centre(&frames[0]).y;
        println!("{way:?}: {lost} of {} lost, level {level:.3}", last.ids.len());
        assert!(lost == 0 && (level - 1.0).abs() < 0.05, "{way:?}: {lost} lost, level {level}");
    }
}

#[test]
fn still_water_in_a_round_cup_neither_spins_nor_sinks() {
    let scene = format!(
        "scene = {{ frames = 2, fps = 1, cell_size = 0.01 }}
        materials.it = {{ {WATER} }}
        sources = [{{ material = 'it', cylinder = {{ start = [0, 0, 0], end = [0, 0.08, 0], radius = 0.07 }} }}]
        colliders = [{{ mesh = 'cup', scale = [0.0702, 0.5, 0.0702] }}]"
    );
    let frames = Way("subcycled", Backend::Cpu).frames(&scene, &meshes());
    let (last, level) = (&frames[2], centre(&frames[2]).y / centre(&frames[0]).y);
    let motions = points(&last.positions).zip(points(&last.velocities));
    let spin = motions.map(|(x, v)| x.xz().normalize().perp_dot(v.xz())).sum::<f64>() / last.len() as f64;
    println!("{spin:.4} m/s, at a level of {level:.3}");
    assert!(spin.abs() < 0.03 && (level - 1.0).abs() < 0.05, "{spin} m/s, at a level of {level}");
}

#[test]
fn sand_tumbles_in_a_turning_drum_and_stays_in() {
    for way in ways() {
        let scene = format!(
            "scene = {{ frames = 12, fps = 12, cell_size = 0.01, gravity = [0, 0, -9.81] }}
            materials.it = {{ {SAND} }}
            sources = [{{ material = 'it', box = {{ min = [-0.035, 0, -0.045], max = [0.035, 0.04, -0.01] }} }}]
            colliders = [{{ mesh = 'drum', scale = [0.06, 0.04, 0.06], friction = 0.9, angular_velocity = [0, 7, 0] }}]"
        );
        let frames = way.frames(&scene, &meshes());
        let outside = |x: DVec3| x.xz().length() > 0.06 || !(0.0..0.04).contains(&x.y);
        let lost = frames.iter().map(|frame| count(frame, outside)).max();
        let lifted = centre(&frames[12]).xz().angle_to(DVec2::NEG_Y).to_degrees();
        println!("{way:?}: {lost:?} lost, lifted by {lifted:.0}°");
        assert!(lost == Some(0) && (20.0..60.0).contains(&lifted.abs()), "{way:?}: {lost:?} lost, lifted by {lifted}°");
    }
}

#[test]
fn nothing_is_driven_through_a_sharp_vertex_or_edge() {
    for (way, material) in ways().into_iter().flat_map(|way| [(way, WATER), (way, SAND)]) {
        let scene = format!(
            "scene = {{ frames = 6, fps = 24, cell_size = 0.01, gravity = [3, -40, 0] }}
            materials.it = {{ {material} }}
            sources = [{{ material = 'it', sphere = {{ center = [0, 0.18, 0], radius = 0.025 }}, velocity = [0, -3, 0] }}]
            colliders = [{{ mesh = 'funnel', scale = [0.2, 0.6, 0.2] }}]"
        );
        let frames = way.frames(&scene, &meshes());
        let inward = [0.0f64, 120.0, 240.0].map(|angle| DVec2::from(angle.to_radians().sin_cos()));
        let outside = |x: DVec3| inward.iter().any(|inward| -inward.dot(x.xz()) > x.y / 6.0);
        let lost = frames.iter().map(|frame| count(frame, outside)).max();
        let lowest = frames.iter().map(|frame| bounds(frame).0.y).fold(1.0, f64::min);
        println!("{way:?}: {lost:?} lost, down to {lowest:.3} m");
        assert!(lost == Some(0) && lowest < 0.06, "{way:?}, {material}: {lost:?} lost, down to {lowest} m");
    }
}

#[test]
fn a_blade_cuts_a_block_into_two_that_fall_apart() {
    // The block balances on a ridge, where neither half can stand alone.
    // A box is blunt: it presses on what is under its edge, which squeezes out to either side.
    let blades = [
        "mesh = 'square'\nscale = 0.05\nrotate = [0, 0, 90]",
        "box = { min = [-5e-4, -0.05, -0.05], max = [5e-4, 0.05, 0.05] }",
    ];
    for (way, blade) in ways().into_iter().flat_map(|way| blades.map(|blade| (way, blade))) {
        let scene = format!(
            "scene = {{ frames = 5, fps = 10, cell_size = 0.01, gravity = [0, -3, 0] }}
            materials.it = {{ {} }}
            sources = [{{ material = 'it', box = {{ min = [-0.05, 0, -0.02], max = [0.056, 0.04, 0.02] }} }}]
            [[colliders]]
            box = {{ min = [-0.012, -0.02, -1], max = [0.018, 0, 1] }}
            friction = 0.5
            [[colliders]]
            {blade}
            keys = [{{ time = 0, translate = [0.003, 0.1, 0] }}, {{ time = 0.15, translate = [0.003, 0.03, 0] }}]",
            elastic(1e5)
        );
        let frames = way.frames(&scene, &meshes());
        let (first, last) = (&frames[0], &frames[5]);
        let crossed = first.positions.iter().zip(&last.positions).filter(|(a, b)| (a[0] < 0.003) != (b[0] < 0.003));
        let (crossed, between) = (crossed.count(), count(last, |x| (x.x - 0.003).abs() < 0.015));
        println!("{way:?}: {} pieces, {crossed} crossed, {between} between, at {}", pieces(last, 0.01), centre(last));
        // With held nodes, a blunt edge shoves the block sideways before it cuts.
        let may_shift = way.0 != "subcycled" && blade.starts_with("box");
        assert!(pieces(last, 0.01) == 2 && between == 0 && (crossed == 0 || may_shift), "{way:?}, {blade}");
    }
}

#[test]
fn a_foot_that_closes_on_a_floor_takes_nothing_along_and_pushes_nothing_through() {
    for (way, material) in ways().into_iter().flat_map(|way| [(way, WATER), (way, SAND)]) {
        let heights = [(0, 0.05), (4, 0.02), (6, 0.02), (9, 0.1)];
        let keys = heights.map(|(frame, y)| format!("{{ frame = {frame}, translate = [0, {y}, 0] }}")).join(", ");
        let scene = format!(
            "scene = {{ frames = 10, fps = 24, cell_size = 0.01 }}
            materials.it = {{ {material} }}
            sources = [{{ material = 'it', box = {{ min = [-0.04, 0, -0.04], max = [0.04, 0.02, 0.04] }} }}]
            colliders = [{{ mesh = 'square', friction = 0.6 }}, {{ mesh = 'cube', scale = 0.02, friction = 0.6, keys = [{keys}] }}]"
        );
        let frames = way.frames(&scene, &meshes());
        let carried = count(&frames[10], |x| (x - DVec3::Y * 0.1).abs().max_element() < 0.02);
        let through = frames.iter().map(|frame| count(frame, |x| x.y < 0.0)).max();
        assert_eq!((carried, through, frames[10].len()), (0, Some(0), frames[0].len()), "{way:?}, {material}");
    }
}

#[test]
fn material_does_not_feel_what_is_on_the_other_side_of_a_sheet() {
    for way in ways() {
        let scene = format!(
            "scene = {{ frames = 1, fps = 10, cell_size = 0.01, gravity = [0, 0, 0] }}
            materials.it = {{ {} }}
            sources = [
                {{ material = 'it', box = {{ min = [-0.03, 0.003, -0.02], max = [0.03, 0.033, 0.02] }}, velocity = [0.3, 0, 0] }},
                {{ material = 'it', box = {{ min = [-0.03, -0.027, -0.02], max = [0.03, 0.003, 0.02] }} }},
            ]
            colliders = [{{ mesh = 'square', translate = [0, 0.003, 0] }}]",
            elastic(1e5)
        );
        let last = &way.frames(&scene, &meshes())[1];
        let [above, below] =
            [1.0, -1.0].map(|side| 2.0 * mean(last, |x, v| v * f64::from(side * (x.y - 0.003) > 0.0)).x);
        println!("{way:?}: {above} and {below} m/s");
        assert!((above - 0.3).abs() < 0.003 && below.abs() < 0.003, "{way:?}: {above} and {below} m/s");
    }
}

#[test]
fn a_sheet_that_deforms_lifts_sand() {
    // A flat sheet rises and curls into a bowl. Halfway it is divided more finely.
    let height = |frame: u32, at: DVec2| f64::from(frame.min(8)) / 8.0 * (0.1 + 8.0 * at.length_squared());
    let assets = |frame: u32| {
        let (mut assets, (vertices, triangles)) = (Assets::default(), sheet(if frame < 5 { 20 } else { 31 }, 0.1));
        let lifted = vertices.iter().map(|at| [at.x, height(frame, *at), at.y].map(|value| value as f32));
        assets.add_mesh("sheet", &lifted.collect::<Vec<_>>(), &triangles).unwrap();
        assets
    };
    for way in ways() {
        let scene = format!(
            "scene = {{ frames = 12, fps = 24, cell_size = 0.01 }}
            materials.it = {{ {SAND} }}
            sources = [{{ material = 'it', box = {{ min = [-0.03, 0, -0.03], max = [0.03, 0.03, 0.03] }} }}]
            colliders = [{{ mesh = 'sheet', friction = 0.5 }}]"
        );
        let (mut simulation, frames) = way.start(&scene, &assets(0));
        for frame in 1..=frames {
            simulation.feed(frame, &Feed::default(), &assets(frame)).unwrap();
            simulation.advance_frame().unwrap();
        }
        let last = simulation.particles().unwrap();
        let (lost, lowest) = (count(&last, |x| x.y < height(frames, x.xz())), bounds(&last).0.y);
        println!("{way:?}: {lost} lost, the lowest at {lowest:.4} m");
        assert!(lost == 0 && (0.1..0.11).contains(&lowest), "{way:?}: {lost} lost, the lowest at {lowest} m");
    }
}

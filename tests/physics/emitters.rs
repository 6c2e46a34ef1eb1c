//! Emitters, sinks and walls: how much material there is, and which particle is which.

use std::collections::HashMap;
use std::f64::consts::PI;

use mpm_lite::{Assets, Attribute, Particles};

use crate::run::{Way, bounds, centre, elastic, points, velocity, ways};
use crate::shapes::meshes;

const WATER: &str = "materials.it = { model = 'water', density = 1000, bulk_modulus = 2e4 }";
const NOZZLE: &str = "cylinder = { start = [0, 0, 0], end = [0.012, 0, 0], radius = 0.023 }";
const NOZZLE_AREA: f64 = PI * 0.023 * 0.023;

/// A scene of `count` frames, 20 a second, with cells of 1 cm.
fn shot(count: u32, gravity: f64, keys: &str) -> String {
    format!("scene = {{ frames = {count}, fps = 20, cell_size = 0.01, gravity = [0, {}, 0] }}\n{keys}", -gravity)
}

fn frames(way: Way, scene: &str) -> Vec<Particles> {
    way.frames(scene, &Assets::default())
}

fn mass(frame: &Particles) -> f64 {
    frame.masses.iter().map(|&mass| f64::from(mass)).sum()
}

fn attribute<'a>(frame: &'a Particles, name: &str) -> &'a [f32] {
    frame.attributes[name].as_floats().unwrap()
}

/// How unevenly a stream along x fills the stretch `between`: the most that the particles up to any x are more or fewer
/// than their share, in layers of `layer` particles.
fn unevenness(frame: &Particles, between: [f64; 2], layer: f64) -> f64 {
    let mut along =
        Vec::from_iter(points(&frame.positions).map(|x| x.x).filter(|x| (between[0]..between[1]).contains(x)));
    along.sort_by(f64::total_cmp);
    let excess = |(count, x): (usize, &f64)| (count as f64 / layer - (x - between[0]) / 0.005).abs();
    along.iter().enumerate().map(excess).reduce(f64::max).expect("the stream is there")
}

#[test]
fn an_emitter_delivers_area_times_speed_times_density() {
    let mut assets = Assets::default();
    let square = [[0.0, 0.0, 0.0], [0.0, 0.033, 0.0], [0.0, 0.033, 0.047], [0.0, 0.0, 0.047]];
    assets.add_mesh("square", &square, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    let carried = "keys = [{ time = 0, translate = [0, 0, 0] }, { time = 1, translate = [-0.5, 0, 0.4] }]";
    let ball = "sphere = { center = [0, 0, 0], radius = 0.023 }";
    let cases = [
        ("a cylinder", NOZZLE.into(), NOZZLE_AREA, 1.0, 0.0),
        ("slowly", NOZZLE.into(), NOZZLE_AREA, 0.3, 0.0),
        ("falling", format!("{NOZZLE}, rotate = [0, 0, -90]"), NOZZLE_AREA, 0.5, 9.81),
        ("sideways under gravity", NOZZLE.into(), NOZZLE_AREA, 1.0, 9.81),
        ("scattered", format!("{NOZZLE}, jitter = 1"), NOZZLE_AREA, 1.0, 9.81),
        ("scattered, falling", format!("{NOZZLE}, jitter = 1, rotate = [0, 0, -90]"), NOZZLE_AREA, 0.15, 9.81),
        ("scattered, drooping", format!("{NOZZLE}, jitter = 1"), NOZZLE_AREA, 0.4, 9.81),
        ("scattered upwards", format!("{NOZZLE}, jitter = 1, rotate = [0, 0, 80]"), NOZZLE_AREA, 2.0, 9.81),
        ("carried", format!("{NOZZLE}, {carried}"), NOZZLE_AREA, 1.0, 0.0),
        ("scattered, creeping", format!("{NOZZLE}, jitter = 1"), NOZZLE_AREA, 0.1, 0.0),
        ("a ball", ball.into(), NOZZLE_AREA, 1.0, 0.0),
        ("a ball, scattered", format!("{ball}, jitter = 1"), NOZZLE_AREA, 1.0, 9.81),
        ("a thin box", "box = { min = [0, 0, 0], max = [0.001, 0.033, 0.047] }".into(), 0.033 * 0.047, 1.0, 0.0),
        ("a flat mesh", "mesh = 'square', rotate = [10, 20, 30]".to_owned(), 0.033 * 0.047, 1.0, 0.0),
    ];
    for way in ways() {
        for (case, shape, area, speed, gravity) in &cases {
            let emitter = format!("emitters = [{{ material = 'it', velocity = [{speed}, 0, 0], {shape} }}]");
            let all = way.frames(&shot(5, *gravity, &format!("{WATER}\n{emitter}")), &assets);
            let share = (mass(&all[5]) - mass(&all[1])) / (area * speed * 1000.0 * 0.2);
            println!("{way:?}, {case}: {share:.4}");
            assert!((share - 1.0).abs() < 0.02, "{way:?}, {case}: {share}");
        }
    }
}

#[test]
fn a_stream_has_no_steps_and_its_particles_know_their_age() {
    let emitter =
        format!("emitters = [{{ material = 'it', velocity = [1, 0, 0], start = 0.03, end = 0.17, {NOZZLE} }}]");
    for way in ways() {
        let all = frames(way, &shot(4, 0.0, &format!("{WATER}\noutput.attributes = ['age']\n{emitter}")));
        let (last, (low, high)) = (&all[4], bounds(&all[4]));
        assert!(all[0].is_empty());
        assert!((low.x - 0.03).abs() < 1e-3 && (high.x - 0.182).abs() < 1e-3, "{way:?}: from {low} to {high}");
        // A frame is 10 layers long, and one that is missing or doubled would make this 1.
        let layers = unevenness(last, [0.035, 0.175], NOZZLE_AREA / 0.005_f64.powi(2));
        println!("{way:?}: uneven by {layers:.3} layers");
        assert!(layers < 0.5, "{way:?}: {layers}");
        // At 1 m/s, the distance is the age, but for the length of the first filling and for one layer.
        let errors = last.positions.iter().zip(attribute(last, "age")).map(|(position, age)| (position[0] - age).abs());
        assert!(errors.fold(0.0, f32::max) < 0.0125, "{way:?}");
    }
}

#[test]
fn an_emitter_that_sweeps_leaves_an_even_sheet() {
    let keys = "keys = [{ time = 0, translate = [0, 0, 0] }, { time = 1, translate = [2, 0, 0] }]";
    let nozzle = "box = { min = [0, 0, 0], max = [0.02, 0.005, 0.02] }, velocity = [0, -1, 0]";
    for way in ways() {
        let emitter = format!("emitters = [{{ material = 'it', {nozzle}, {keys}, inherit_velocity = 0 }}]");
        let last = frames(way, &shot(4, 0.0, &format!("{WATER}\n{emitter}"))).remove(4);
        // Its top and its front both meet the flow. A frame is 20 layers long.
        let layer = 0.02 * (0.02 * 1.0 + 0.005 * 2.0) / 2.0 / 0.005_f64.powi(2);
        let layers = unevenness(&last, [0.03, 0.39], layer);
        println!("{way:?}: uneven by {layers:.3} layers");
        assert!(layers < 1.0, "{way:?}: {layers}");
    }
}

#[test]
fn falling_sand_does_not_break_into_bands() {
    let emitter = format!("emitters = [{{ material = 'it', velocity = [0.4, 0, 0], rotate = [0, 0, -90], {NOZZLE} }}]");
    for way in ways() {
        let last = frames(way, &shot(6, 9.81, &format!("materials.it.preset = 'sand'\n{emitter}"))).remove(6);
        let mut depths = Vec::from_iter(points(&last.positions).map(|x| -x.y).filter(|y| (0.2..0.45).contains(y)));
        depths.sort_by(f64::total_cmp);
        // Down here a spacing holds about a dozen particles, which at random would leave gaps of half a spacing.
        let widest_gap = depths.windows(2).map(|pair| (pair[1] - pair[0]) / 0.005).fold(0.0, f64::max);
        println!("{way:?}: a gap of {widest_gap:.2} spacings among {} particles", depths.len());
        assert!(depths.len() > 500 && widest_gap < 1.0, "{way:?}: {widest_gap}");
    }
}

#[test]
fn sand_that_droops_from_its_nozzle_does_not_choke_it() {
    let emitter = format!("emitters = [{{ material = 'it', velocity = [0.4, 0, 0], {NOZZLE} }}]");
    for way in ways() {
        let all =
            frames(way, &shot(5, 9.81, &format!("materials.it = {{ preset = 'sand', density = 1500 }}\n{emitter}")));
        let share = (mass(&all[5]) - mass(&all[1])) / (NOZZLE_AREA * 0.4 * 1500.0 * 0.2);
        println!("{way:?}: {share:.4}");
        assert!((share - 1.0).abs() < 0.02, "{way:?}: {share}");
    }
}

#[test]
fn an_emitter_never_overfills() {
    let tank = "domain = { min = [0, 0, 0], max = [0.08, 0.04, 0.04] }";
    let full = 0.08 * 0.04 * 0.04 * 1000.0;
    let shape = "box = { min = [0.01, 0.01, 0.01], max = [0.03, 0.03, 0.03] }";
    let pool = "sources = [{ material = 'it', box = { min = [0, 0, 0], max = [0.08, 0.04, 0.04] }, jitter = 1 }]";
    for way in ways() {
        for keys in ["velocity = [1, 0, 0]", "refill = true"] {
            let emitter = format!("emitters = [{{ material = 'it', {shape}, {keys} }}]");
            let drowned = mass(&frames(way, &shot(10, 0.0, &format!("{WATER}\n{tank}\n{pool}\n{emitter}")))[10]) / full;
            println!("{way:?}, {keys}: {drowned:.4}");
            assert!(drowned < 1.02, "{way:?}, {keys}: {drowned}");
        }
        // Each could fill the tank twice over. One that is against a wall never finds material upstream of it.
        let whole_wall = "box = { min = [0, 0, 0], max = [0.01, 0.04, 0.04] }, velocity = [0.16, 0, 0]";
        for keys in [&format!("{shape}, velocity = [1, 0, 0]"), whole_wall, &format!("{whole_wall}, jitter = 1")] {
            let emitter = format!("emitters = [{{ material = 'it', {keys} }}]");
            let filled = mass(&frames(way, &shot(20, 0.0, &format!("{WATER}\n{tank}\n{emitter}")))[20]) / full;
            println!("{way:?}, {keys}: {filled:.4}");
            assert!((0.5..1.05).contains(&filled), "{way:?}, {keys}: {filled}");
        }
    }
}

#[test]
fn an_emitter_delivers_under_water_and_inside_a_pile() {
    let keys = "solver.damping = 4
        domain = { min = [0, 0, 0], max = [0.08, 1, 0.04] }
        sources = [{ material = 'it', box = { min = [0, 0, 0], max = [0.08, 0.06, 0.04] } }]
        emitters = [{ material = 'it', box = { min = [0.02, 0.01, 0.01], max = [0.06, 0.02, 0.03] }, velocity = [0, 0.5, 0], end = 0.25 }]";
    let models = [
        "model = 'water', bulk_modulus = 2e5",
        "model = 'drucker_prager', youngs_modulus = 5e5, poisson_ratio = 0.3, friction_angle = 30",
    ];
    for (way, model) in ways().into_iter().flat_map(|way| models.map(|model| (way, model))) {
        let all = frames(way, &shot(16, 9.81, &format!("materials.it = {{ {model}, density = 1000 }}\n{keys}")));
        let delivered = (mass(&all[16]) - mass(&all[0])) / (0.04 * 0.02 * 0.5 * 0.25 * 1000.0);
        let level = 2.0 * centre(&all[16]).y / (mass(&all[16]) / 1000.0 / (0.08 * 0.04));
        println!("{way:?}, {model}: {delivered:.3} of its flow, to a level of {level:.3}");
        assert!((delivered - 1.0).abs() < 0.1 && (level - 1.0).abs() < 0.1, "{way:?}, {model}: {delivered}, {level}");
    }
}

#[test]
fn an_emitter_stalls_in_a_sealed_mesh() {
    let keys = "colliders = [{ mesh = 'cube', scale = 0.03 }]
        sources = [{ material = 'it', box = { min = [-0.03, -0.03, -0.03], max = [0.03, 0.03, 0.03] } }]
        emitters = [{ material = 'it', box = { min = [-0.01, -0.01, -0.01], max = [0.01, 0.01, 0.01] }, velocity = [1, 0, 0] }]";
    for way in ways() {
        // Unchecked, it would come to 2.85 times what fits.
        let all = way.frames(&shot(20, 0.0, &format!("{WATER}\n{keys}")), &meshes());
        let (filled, (low, high)) = (mass(&all[20]) / mass(&all[0]), bounds(&all[20]));
        println!("{way:?}: {filled:.3}");
        assert!(filled < 1.5 && low.min_element() > -0.03 && high.max_element() < 0.03, "{way:?}: {filled}");
    }
}

#[test]
fn a_shape_without_a_velocity_fills_once_or_again() {
    for way in ways() {
        let masses = |gravity, keys| {
            let ball = "sphere = { center = [0, 0, 0], radius = 0.03 }";
            let emitter = format!("emitters = [{{ material = 'it', {ball}, {keys} }}]");
            let all = frames(way, &shot(4, gravity, &format!("{WATER}\n{emitter}")));
            Vec::from_iter(all.iter().map(|frame| mass(frame) / (4.0 / 3.0 * PI * 0.03_f64.powi(3) * 1000.0)))
        };
        let (weightless, late) = (masses(0.0, "start = 0"), masses(50.0, "start = 0.1, end = 0.1"));
        assert!((weightless[1] - 1.0).abs() < 0.02 && weightless[4] == weightless[1], "{way:?}: {weightless:?}");
        assert_eq!(late, [0.0, 0.0, weightless[1], weightless[1], weightless[1]], "{way:?}");
        assert_eq!(masses(9.81, "refill = false")[4], weightless[1], "{way:?}");
        assert!(masses(9.81, "start = 0")[4] > 2.0, "{way:?}");
    }
}

#[test]
fn points_are_emitted_once_or_as_an_even_stream() {
    let mut assets = Assets::default();
    let square = Vec::from_iter((0..36).map(|k| [0.0, (k / 6) as f32 * 0.005, (k % 6) as f32 * 0.005]));
    assets.add_points("square", &square, None).unwrap();
    let heights = Attribute::floats(1, square.iter().map(|x| x[1]).collect());
    assets.add_point_attribute("square", "height", heights).unwrap();
    for way in ways() {
        let last = |keys: &str| {
            let emitter = format!("emitters = [{{ material = 'it', points = 'square', {keys} }}]");
            way.frames(&shot(4, 0.0, &format!("{WATER}\n{emitter}")), &assets).remove(4)
        };
        assert_eq!(last("velocity = [0.5, 0, 0]").len(), 36, "{way:?}");
        for (speed, layers) in [(0.13, 6), (0.51, 21), (3.01, 121)] {
            let stream = last(&format!("velocity = [{speed}, 0, 0], refill = true"));
            assert_eq!(stream.len(), layers * 36, "{way:?} at {speed} m/s");
            for (index, (x, height)) in stream.positions.iter().zip(attribute(&stream, "height")).enumerate() {
                let expected = speed * 0.2 - (index / 36) as f32 * 0.005;
                assert!((x[0] - expected).abs() < 1e-4 && (x[1] - height).abs() < 1e-4, "{way:?}: {x:?}, {expected}");
            }
        }
    }
}

#[test]
fn a_sequence_of_points_may_have_empty_frames() {
    let folder = tempfile::tempdir().unwrap();
    for (frame, count) in [0, 2, 0, 1].into_iter().enumerate() {
        let header = "property float x\nproperty float y\nproperty float z\nend_header";
        let rows = String::from_iter((0..count).map(|row| format!("{frame} {row} 0\n")));
        let text = format!("ply\nformat ascii 1.0\nelement vertex {count}\n{header}\n{rows}");
        std::fs::write(folder.path().join(format!("spray.{frame}.ply")), text).unwrap();
    }
    let name = folder.path().join("spray.#.ply");
    let emitter = format!("emitters = [{{ material = 'it', points = {name:?}, sequence = {{ last = 3 }} }}]");
    for way in ways() {
        let all = frames(way, &shot(4, 0.0, &format!("{WATER}\n{emitter}")));
        assert_eq!(Vec::from_iter(all.iter().map(Particles::len)), [0, 2, 2, 3, 3], "{way:?}");
        assert_eq!(all[4].positions[2], [3.0, 0.0, 0.0]);
    }
}

#[test]
fn a_thin_sink_catches_everything_and_the_rest_keep_their_ids_and_attributes() {
    let mut assets = Assets::default();
    let bar = Vec::from_iter((0..640).map(|k| [k / 16, k / 4 % 4, k % 4].map(|step| (step as f32 + 0.5) * 0.005)));
    assets.add_points("bar", &bar, None).unwrap();
    assets.add_point_attribute("bar", "start", Attribute::floats(1, bar.iter().map(|x| x[0]).collect())).unwrap();
    let keys = format!(
        "materials.it = {{ {} }}
        sources = [{{ material = 'it', points = 'bar', velocity = [-2, 0, 0] }}]
        sinks = [{{ box = {{ min = [-0.01, -1, -1], max = [0, 1, 1] }} }}]",
        elastic(1e3)
    );
    for way in ways() {
        let all = way.frames(&shot(3, 0.0, &keys), &assets);
        assert_eq!(all[1].ids, Vec::from_iter(320..640), "{way:?}");
        let mut starts = all[1].positions.iter().zip(attribute(&all[1], "start"));
        assert!(starts.all(|(x, start)| (x[0] + 0.1 - start).abs() < 1e-5), "{way:?}");
        assert!(all[2].is_empty() && all[3].is_empty() && attribute(&all[3], "start").is_empty(), "{way:?}");
    }
}

#[test]
fn ids_are_never_used_twice_as_particles_come_and_go() {
    let emitter = format!("emitters = [{{ material = 'it', velocity = [1, 0, 0], {NOZZLE} }}]");
    let sink = "sinks = [{ plane = { point = [0.12, 0, 0], normal = [-1, 0, 0] } }]";
    for way in ways() {
        let mut offsets = HashMap::new();
        let all = frames(way, &shot(6, 0.0, &format!("{WATER}\n{emitter}\n{sink}")));
        for (number, frame) in (0..).zip(&all) {
            assert!(frame.ids.is_sorted_by(|a, b| a < b));
            for (id, position) in frame.ids.iter().zip(points(&frame.positions)) {
                let offset = position - glam::DVec3::X * f64::from(number) / 20.0;
                assert!(offsets.entry(*id).or_insert(offset).distance(offset) < 1e-5, "{way:?}: {id} has jumped");
            }
        }
        assert!((mass(&all[6]) / (NOZZLE_AREA * 0.12 * 1000.0) - 1.0).abs() < 0.02, "{way:?}");
        assert!(offsets.len() > 2 * all[6].len(), "{way:?}");
    }
}

#[test]
fn a_wall_stops_passes_or_deletes() {
    for way in ways() {
        let last = |wall| {
            let keys = format!(
                "{WATER}
                solver.time_step = 1e-3
                domain = {{ min = [0, 0, 0], max = [0.04, 1, 0.04] }}
                walls.y_min = '{wall}'
                sources = [{{ material = 'it', box = {{ min = [0, -0.01, 0], max = [0.04, 0.04, 0.04] }} }}]"
            );
            frames(way, &shot(1, 8.0, &keys)).remove(1)
        };
        let (closed, open, deleting) = (last("closed"), last("open"), last("deleting"));
        // The fall is 1 cm, which is two layers of particles.
        assert_eq!([closed.len(), open.len(), deleting.len()], [8 * 64, 10 * 64, 6 * 64], "{way:?}");
        assert!(bounds(&closed).0.y > 0.0 && bounds(&deleting).0.y > 0.0, "{way:?}");
        assert!([open, deleting].iter().all(|frame| (velocity(frame).y + 0.4).abs() < 1e-3), "{way:?}");
    }
}

#[test]
fn even_jitter_keeps_particles_apart_in_a_stream_and_where_sources_meet() {
    let scene = "scene = { frames = 3, fps = 24, cell_size = 0.02, gravity = [0, 0, 0] }
        materials.m = { model = 'hencky', density = 1000, youngs_modulus = 1e3, poisson_ratio = 0.3 }
        sources = [
            { material = 'm', box = { min = [1, 0, 0], max = [1.05, 0.1, 0.1] }, jitter = 1, even_jitter = true },
            { material = 'm', box = { min = [1.05, 0, 0], max = [1.1, 0.1, 0.1] }, jitter = 1, even_jitter = true },
        ]
        emitters = [{ material = 'm', box = { min = [0, 0, 0], max = [0.08, 0.02, 0.08] }, velocity = [0, 1.3, 0], jitter = 1, even_jitter = true }]";
    for (scene, is_even) in [(scene.to_owned(), true), (scene.replace("= true", "= false"), false)] {
        let places = Vec::from_iter(points(&frames(ways()[2], &scene)[3].positions));
        let gaps = places.iter().enumerate().flat_map(|(at, a)| places[..at].iter().map(|b| a.distance(*b)));
        let least = gaps.fold(f64::MAX, f64::min) / 0.01;
        assert!(places.len() > 2000 && (least > 0.65) == is_even, "{least} spacings among {}", places.len());
    }
}

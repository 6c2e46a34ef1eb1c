use glam::dvec3;

use super::*;
use crate::material::{Material, Recipe};
use crate::scene::Feed;
use crate::solver::boundary::{ColliderShape, Neighbour, Region, Wanted};
use crate::solver::particle::Particle;

const TRIANGLE: [[f32; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]];

/// Frames are a second long, and cells a metre wide.
fn scene(keys: &str) -> Result<Scene, InputError> {
    let source = "sources = [{ material = 'it', sphere = { center = [0, 0, 0], radius = 1 } }]";
    Scene::from_toml(&format!(
        "scene = {{ frames = 3, fps = 1, cell_size = 1 }}\nmaterials.it.preset = 'jelly'\n{source}\n{keys}"
    ))
}

fn timeline(keys: &str, assets: &Assets) -> Result<SceneTimeline, InputError> {
    let scene = scene(keys)?;
    let recipes = Recipe::all_of(&scene, crate::material::presets::EDITION)?;
    let recipe = &recipes[0];
    let prototype = ParticlePrototype {
        index: 0,
        material: Material::new(recipe.kind, &recipe.values(1.0)),
        values: recipe.values(1.0),
    };
    let capacity = crate::memory::Capacity { particles: 1 << 20, limit: None };
    SceneTimeline::new(
        &scene,
        assets,
        &[],
        Emitters::new(&scene, assets, &recipes)?.start(vec![prototype], vec![0; scene.emitters.len()], 0, capacity)?,
    )
}

/// A triangle at each of these heights, under these names.
fn triangles(named: &[(&str, f32)]) -> Assets {
    let mut assets = Assets::default();
    for &(name, z) in named {
        assets.add_mesh(name, &TRIANGLE.map(|[x, y, _]| [x, y, z]), &[[0, 1, 2]]).unwrap();
    }
    assets
}

/// The vertices of the first collider at the start and the end of a span.
fn vertices(timeline: &mut SceneTimeline, from: f64, to: f64) -> [Arc<[DVec3]>; 2] {
    match timeline.boundary(from, to, 1).unwrap().colliders.remove(0).shape {
        ColliderShape::Mesh { vertices, .. } => vertices,
        ColliderShape::Solid { .. } => panic!("it is a mesh"),
    }
}

fn feed(timeline: &mut SceneTimeline, present: u32, frame: u32, json: &str) -> Result<(), InputError> {
    timeline.feed(present, frame, &Feed::from_json(json)?, &Assets::default())
}

/// Particles that stay where they are put.
impl Population for Vec<Particle> {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<Neighbour>> {
        let all = self.iter().map(|particle| Neighbour::new(particle.position(), particle.record.strain));
        Ok(all.filter(|particle| region.contains(particle.position)).collect())
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        Ok(self.extract_if(.., |particle| region.contains(particle.position())).count())
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        self.extend(particles);
        Ok(())
    }

    fn select(
        &mut self,
        _: &dyn Region,
        materials: &Wanted<'_, u32>,
        is_wanted: &Wanted<'_, Particle>,
    ) -> Result<Vec<Particle>> {
        Ok(self.iter().copied().filter(|particle| materials(&particle.material) && is_wanted(particle)).collect())
    }

    fn replace(&mut self, ids: &[u32], others: Vec<Particle>) -> Result<()> {
        self.retain(|particle| !ids.contains(&particle.record.id));
        self.add(others)
    }

    fn retune(&mut self, _: usize, _: &Material) -> Result<()> {
        Ok(())
    }
}

#[test]
fn a_wheel_that_is_fed_turns_and_does_not_shrink() {
    let mut timeline = timeline("colliders = [{ name = 'wheel', mesh = 'a' }]", &triangles(&[("a", 0.0)])).unwrap();
    let rows = |angle: f64| {
        let (sine, cosine) = angle.to_radians().sin_cos();
        let rows = [[-2.0 * cosine, -sine, 0.0, 5.0], [-2.0 * sine, cosine, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
        format!(r#"{{"objects": {{"wheel": {{"matrix": {rows:?}}}}}}}"#)
    };
    feed(&mut timeline, 0, 0, &rows(100.0)).unwrap();
    feed(&mut timeline, 0, 1, &rows(260.0)).unwrap();
    timeline.begin_frame(1).unwrap();
    assert!(vertices(&mut timeline, 0.0, 0.5)[1][0].abs_diff_eq(dvec3(7.0, 0.0, 0.0), 1e-9));
    assert!(timeline.frame_bounds().speed >= 2.0 * 160_f64.to_radians());
    timeline.begin_frame(2).unwrap();
    assert_eq!(timeline.frame_bounds().speed, 0.0);
}

#[test]
fn a_mesh_that_becomes_active_jumps_to_its_shape() {
    let mut timeline = timeline("colliders = [{ name = 'it', mesh = 'a' }]", &triangles(&[("a", 0.0)])).unwrap();
    feed(&mut timeline, 0, 0, r#"{"objects": {"it": {"active": false}}}"#).unwrap();
    let active = Feed::from_json(r#"{"objects": {"it": {"active": true}}}"#).unwrap();
    timeline.feed(0, 1, &active, &triangles(&[("a", 9.0)])).unwrap();
    timeline.begin_frame(1).unwrap();
    assert_eq!((vertices(&mut timeline, 0.0, 0.5)[0][0].z, timeline.frame_bounds().speed), (9.0, 0.0));
}

#[test]
fn what_stands_still_is_shared_between_spans() {
    let keys = "colliders = [{ mesh = 'a' }]\npins = [{ mesh = 'a' }]\nforces = [{ drag = { rate = 1 } }]";
    let assets = triangles(&[("a", 0.0)]);
    let mut timeline = timeline(keys, &assets).unwrap();
    let [first, second] = [1, 2].map(|frame| {
        timeline.feed(frame - 1, frame, &Feed::default(), &assets).unwrap();
        timeline.begin_frame(frame).unwrap();
        (timeline.boundary(0.1, 0.3, 3).unwrap(), vertices(&mut timeline, 0.3, 0.7))
    });
    assert!(Arc::ptr_eq(&first.1[0], &second.1[1]));
    assert!(Arc::ptr_eq(&first.0.pins.unwrap(), &second.0.pins.unwrap()));
    assert!(Arc::ptr_eq(&first.0.force_field.unwrap(), &second.0.force_field.unwrap()));
}

#[test]
fn a_mesh_with_new_vertices_starts_from_the_nearest_points_of_the_old() {
    let mut assets = triangles(&[("a0", 0.0), ("a1", 1.0)]);
    let pair = [[0.25, 0.25, 3.0], [2.0, 0.0, 3.0], [0.0, 1.0, 3.0], [1.0, 1.0, 3.0]];
    assets.add_mesh("a2", &pair, &[[0, 1, 2], [1, 3, 2]]).unwrap();
    let mut timeline = timeline("colliders = [{ mesh = 'a#', sequence = { last = 2 } }]", &assets).unwrap();
    // As after resuming, frame 1 is skipped.
    timeline.begin_frame(2).unwrap();
    let [start, halfway] = vertices(&mut timeline, 0.0, 0.5);
    assert_eq!(*start, [dvec3(0.25, 0.25, 1.0), dvec3(1.0, 0.0, 1.0), dvec3(0.0, 1.0, 1.0), dvec3(0.5, 0.5, 1.0)]);
    assert_eq!((halfway[1], timeline.frame_bounds().speed), (dvec3(1.5, 0.0, 2.0), 5_f64.sqrt()));
}

#[test]
fn counters_are_all_that_resuming_needs() {
    let keys = "
        emitters = [{ material = 'it', mesh = 'a#', sequence = {}, scale = 4, velocity = [0.3, 0, 0.4], start = 0.5 }]
        sinks = [{ name = 'drain', sphere = { center = [1, 1, 0], radius = 1 } }]";
    let assets = triangles(&[("a0", 0.0), ("a1", 0.5), ("a2", 1.5), ("a3", 2.0)]);
    let values = r#"{"time_scale": 0.7, "objects": {"drain": {"matrix": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 3]]}}}"#;
    let play = |timeline: &mut SceneTimeline, frame, particles: &mut Vec<Particle>| {
        let length = timeline.begin_frame(frame).unwrap();
        (0..=16).for_each(|step| timeline.emit_and_remove(length * f64::from(step) / 16.0, particles).unwrap());
    };
    let [mut whole, mut resumed] = [(); 2].map(|()| timeline(keys, &assets).unwrap());
    let mut particles = Vec::new();
    feed(&mut whole, 0, 0, values).unwrap();
    play(&mut whole, 1, &mut particles);

    let (saved, mut copy) = (serde_json::to_string(&whole.counters()).unwrap(), particles.clone());
    resumed.resume(serde_json::from_str(&saved).unwrap());
    assert_eq!(
        resumed.begin_frame(2).unwrap_err().message,
        "time_scale was fed before the checkpoint, which does not hold it"
    );
    feed(&mut resumed, 1, 1, values).unwrap();
    for frame in [2, 3] {
        play(&mut whole, frame, &mut particles);
        play(&mut resumed, frame, &mut copy);
    }
    assert!(particles == copy && whole.counters() == resumed.counters());
    let ParticleIds { alive, .. } = whole.emission.ids;
    assert!(
        saved.len() < 400
            && alive == particles.len() as u64
            && (100..whole.emission.ids.next_id().into()).contains(&alive),
        "{saved}"
    );
}

#[test]
fn mistakes_are_refused_by_name_before_the_first_frame() {
    const BALL: &str = "name = 'ball', sphere = { center = [0, 0, 0], radius = 1 }";
    let ball = |list: &str, keys: &str| format!("{list} = [{{ {BALL}, {keys} }}]");
    let matrix = |time, y| format!("{{ time = {time}, matrix = [[1, 1, 0, 0], [0, {y}, 0, 0], [0, 0, 1, 0]] }}");
    let mistakes = [
        (ball("colliders", "keys = [{ time = 2 }, { frame = 1 }]"), "keys[1] of collider \"ball\" is out of order"),
        (ball("pins", "keys = [{ frame = 1 }, { frame = 1 }]"), "keys[1] of pin \"ball\" is out of order"),
        (ball("sinks", "keys = [{ scale = 2 }]"), "keys[0] of sink \"ball\" needs either a time or a frame"),
        (ball("colliders", "keys = [{ time = 0, scale = [1, 0, 1] }]"), "keys[0] of collider \"ball\" is singular"),
        (ball("colliders", &format!("keys = [{}]", matrix(0, 0))), "keys[0] of collider \"ball\" is singular"),
        (ball("colliders", &format!("keys = [{}, {}]", matrix(0, 1), matrix(1, -1))), "singular between them"),
        (
            ball("colliders", "keys = [{ time = 0, scale = 1 }, { time = 1, scale = [-1, -1, 1] }]"),
            "singular between them",
        ),
        (ball("colliders", "keys = [{ time = 0, strength = 1 }]"), "only a force's key takes"),
        (ball("colliders", "velocity = [1e12, 0, 0]"), "collider \"ball\" is so fast that frame 1"),
        (ball("pins", "start = 2, end = 1"), "pins[0].end is 1 s, which is before its start"),
        (ball("sinks", "sequence = {}"), "sinks[0].sequence needs a mesh or points with #"),
        (ball("emitters", "material = 'ti'"), "emitters[0].material is \"ti\""),
        (ball("emitters", "material = 'it', fed = true"), "emitters[0].fed is only for points"),
        (ball("emitters", "material = 'it', scale = 1e3"), "emitter \"ball\" spans about 6.4e10 particles"),
        (ball("emitters", "material = 'it', translate = [1e10, 0, 0]"), "emitter \"ball\" is further from the origin"),
        (
            "colliders = [{ mesh = 'a#', sequence = {} }]".into(),
            "colliders[0] lacks \"a2\", the file of its sequence for frame 2",
        ),
        ("emitters = [{ material = 'it', points = 'b##.ply', sequence = { first = 7 } }]".into(), "lacks \"b07.ply\""),
        ("forces = [{ strength = 1 }]".into(), "forces[0] has no kind"),
        ("forces = [{ vortex = { axis = [0, 0, 0], acceleration = 1 } }]".into(), "forces[0].vortex.axis is zero"),
        (
            "forces = [{ drag = { rate = 1 }, keys = [{ time = 1 }, { time = 0 }] }]".into(),
            "keys[1] of forces[0] is out of order",
        ),
        ("walls.x_min = 'open'".into(), "walls are the sides of a domain, but there is none"),
    ];
    for (keys, words) in mistakes {
        let error = timeline(&keys, &triangles(&[("a0", 0.0), ("a1", 0.0), ("a3", 0.0)])).err().expect(&keys);
        assert!(
            error.message.contains(words) && error.location.as_deref() == Some("line 4") && error.help.is_some(),
            "{error}"
        );
    }
}

/// Counts the passes that a back end would make over its particles.
#[derive(Default)]
struct Passes(Vec<Particle>, usize);

impl Population for Passes {
    fn within(&mut self, region: &dyn Region) -> Result<Vec<Neighbour>> {
        self.1 += 1;
        self.0.within(region)
    }

    fn remove(&mut self, region: &dyn Region) -> Result<usize> {
        self.1 += 1;
        Population::remove(&mut self.0, region)
    }

    fn add(&mut self, particles: Vec<Particle>) -> Result<()> {
        self.1 += 1;
        self.0.add(particles)
    }

    fn select(
        &mut self,
        region: &dyn Region,
        materials: &Wanted<'_, u32>,
        is_wanted: &Wanted<'_, Particle>,
    ) -> Result<Vec<Particle>> {
        self.1 += 1;
        self.0.select(region, materials, is_wanted)
    }

    fn replace(&mut self, ids: &[u32], others: Vec<Particle>) -> Result<()> {
        self.1 += 1;
        self.0.replace(ids, others)
    }

    fn retune(&mut self, number: usize, other: &Material) -> Result<()> {
        self.0.retune(number, other)
    }
}

#[test]
fn any_number_of_emitters_and_sinks_take_three_passes_and_the_earlier_keeps_the_space() {
    let cube = |x: i32| format!("box = {{ min = [{x}, 0, 0], max = [{}, 2, 2] }}", x + 2);
    let emitter = |x| format!("[[emitters]]\nmaterial = 'it'\n{}\n", cube(x));
    let born = |keys: String| {
        let (mut timeline, mut passes) = (timeline(&keys, &Assets::default()).unwrap(), Passes::default());
        timeline.begin_frame(1).unwrap();
        timeline.emit_and_remove(0.0, &mut passes).unwrap();
        assert!(passes.1 <= 3, "{}", passes.1);
        Vec::from_iter(passes.0.iter().map(Particle::position))
    };
    let once: String = (0..20).map(|index| emitter(10 * index)).collect();
    let sinks: String = (10..20).map(|index| format!("[[sinks]]\n{}\n", cube(10 * index))).collect();
    let all = born(once.clone());
    assert!(all.len() > 20 * 50);
    assert_eq!(born(once.repeat(2)), all);
    assert_eq!(born(once + &sinks), Vec::from_iter(all.into_iter().filter(|position| position.x < 95.0)));
}

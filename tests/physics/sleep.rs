//! Material that sleeps, against the same scene with sleep off.

use mpm_lite::{Assets, Backend, Particles};

use crate::run::{FLOOR, finish, points, resumed_after, start};

const MATERIALS: &str = "
    materials.sand = { model = 'drucker_prager', density = 1500, youngs_modulus = 5e5, poisson_ratio = 0.3, friction_angle = 34 }
    materials.stone = { model = 'hencky', density = 2000, youngs_modulus = 1e7, poisson_ratio = 0.2 }";

struct Run {
    first: Particles,
    last: Particles,
    /// The share of the particles, in each frame from the first step on.
    asleep: Vec<f64>,
    /// On the first collider, in the last frame.
    load: f64,
}

fn run(scene: &str) -> Run {
    let (mut simulation, frames) = start(scene, &Assets::default(), Backend::Cpu, 1);
    let first = simulation.particles().unwrap();
    let asleep = Vec::from_iter((0..frames).map(|_| {
        simulation.advance_frame().unwrap();
        simulation.stats().asleep as f64 / simulation.stats().particles as f64
    }));
    let load = simulation.stats().colliders.first().map_or(0.0, |collider| -collider.force[1]);
    Run { first, last: simulation.particles().unwrap(), asleep, load }
}

/// The mean distance between the particles that two frames share, in cells.
fn apart(a: &Particles, b: &Particles) -> f64 {
    let other = |id| b.ids.binary_search(id).ok().and_then(|row| points(&b.positions[row..]).next());
    let distances = a.ids.iter().zip(points(&a.positions)).filter_map(|(id, point)| Some(other(id)?.distance(point)));
    distances.sum::<f64>() / a.ids.len() as f64 / 0.01
}

/// With sleep, once it has been seen to end where the run without does, to within `share` of how far that has moved.
fn compared(scene: &str, share: f64) -> Run {
    let (sleeping, awake) = (run(scene), run(&format!("solver.sleep = false\n{scene}")));
    let (error, moved) = (apart(&sleeping.last, &awake.last), apart(&awake.last, &awake.first));
    assert!(awake.asleep.iter().all(|share| *share == 0.0));
    assert!(error < share * moved, "{error} cells off after {moved}, in\n{scene}");
    sleeping
}

/// A trough of sand, with a ball that goes into one end from frame 5 on.
fn trough(more: &str) -> String {
    format!(
        "scene = {{ frames = 12, fps = 24, cell_size = 0.01 }}
        domain = {{ min = [0, -0.1, 0], max = [0.8, 1, 0.03] }}
        {MATERIALS}
        [[sources]]
        material = 'sand'
        box = {{ min = [0, 0, 0], max = [0.8, 0.04, 0.03] }}
        [[colliders]]
        {FLOOR}
        friction = 0.7
        [[colliders]]
        sphere = {{ center = [0.05, 0.08, 0.015], radius = 0.03 }}
        keys = [{{ frame = 5, translate = [0, 0, 0] }}, {{ frame = 8, translate = [0.02, -0.035, 0] }}, {{ frame = 11, translate = [0.1, -0.035, 0] }}]
        {more}"
    )
}

#[test]
fn a_bed_sleeps_but_for_where_it_is_stirred_and_still_weighs_on_the_floor() {
    for integrator in ["subcycled", "explicit"] {
        let bed = compared(&format!("solver.integrator = '{integrator}'\n{}", trough("")), 0.15);
        assert!(bed.asleep[4] == 1.0 && (0.4..0.9).contains(&bed.asleep[10]), "{integrator}: {:?}", bed.asleep);
        let weight = 1500.0 * 9.81 * 0.8 * 0.04 * 0.03;
        assert!((bed.load / weight - 1.0).abs() < 0.06, "{integrator}: {} N for {weight}", bed.load);
    }
}

/// A bar of stone on a table. `scene` and `table` are more keys of those two.
fn bar(scene: &str, table: &str, more: &str) -> String {
    format!(
        "scene = {{ frames = 12, fps = 24, cell_size = 0.01 {scene} }}
        {MATERIALS}
        [[sources]]
        material = 'stone'
        box = {{ min = [0, 0, 0], max = [0.3, 0.03, 0.03] }}
        [[colliders]]
        box = {{ min = [-1, -0.1, -1], max = [1, 0, 1] }}
        friction = 0.2
        {table}
        {more}"
    )
}

#[test]
fn every_kind_of_change_wakes_what_it_acts_on() {
    let keys = |from: &str, to: &str| format!("keys = [{{ frame = 9, {from} }}, {{ frame = 12, {to} }}]");
    let slide = |distance: f64| keys("translate = [0, 0, 0]", &format!("translate = [{distance}, 0, 0]"));
    let pusher =
        |distance| format!("[[colliders]]\nbox = {{ min = [-0.1, 0, -1], max = [0, 1, 1] }}\n{}", slide(distance));
    let (end, all) =
        ("box = { min = [-1, -1, -1], max = [0.03, 1, 1] }", "sphere = { center = [0, 0, 0], radius = 1 }");
    let scenes = [
        bar(&format!(", {}", keys("gravity = [0, -9.81, 0]", "gravity = [9, -9.81, 0]")), "", ""),
        bar("", "end = 0.4", ""),
        bar("", &slide(0.01), ""),
        bar("", "", &pusher(0.1)),
        bar("", "", &pusher(0.002)),
        bar("", "", &format!("[[pins]]\n{end}\nstart = 0.4\nvelocity = [0.05, 0, 0]")),
        bar("", "", "[[forces]]\npush = { acceleration = [9, 0, 0] }\nstart = 0.4"),
        bar("", "", &format!("[[transitions]]\n{all}\nto = 'sand'\nstart = 0.4")),
        bar(
            "",
            "",
            "[[sources]]\nmaterial = 'stone'\nbody = 'shot'\nbox = { min = [-0.8, 0.8, 0], max = [-0.77, 0.83, 0.03] }\nvelocity = [2.1, 0, 0]",
        ),
        bar(
            "",
            "",
            "[[colliders]]\nsphere = { center = [-0.8, 0.8, 0.015], radius = 0.03 }\ndensity = 8000\nvelocity = [2, 0, 0]",
        ),
    ];
    for scene in scenes {
        let bar = compared(&scene, 0.1);
        assert!(bar.asleep.iter().any(|share| *share > 0.9) && bar.asleep[11] < 0.1, "{:?} in\n{scene}", bar.asleep);
    }
}

#[test]
fn a_table_of_any_form_lets_it_sleep_until_it_moves_or_goes() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = folder.path().join("sheet.obj");
    std::fs::write(&sheet, "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nf 1 2 3 4\n").unwrap();
    let sinking = "keys = [{ frame = 9, translate = [0, 0, 0] }, { frame = 12, translate = [0, -0.01, 0] }]";
    for form in [format!("mesh = '{}'", sheet.display()), FLOOR.into()] {
        for change in [sinking, "end = 0.4"] {
            let scene = bar("", change, "").replace("box = { min = [-1, -0.1, -1], max = [1, 0, 1] }", &form);
            let asleep = compared(&scene, 0.1).asleep;
            assert!(asleep[8] == 1.0 && asleep[11] == 0.0, "{asleep:?} in\n{scene}");
            let unbroken = finish(start(&scene, &Assets::default(), Backend::Cpu, 1)).remove(12);
            assert!(resumed_after(8, &scene, Backend::Cpu) == unbroken, "{scene}");
        }
    }
}

#[test]
fn sand_that_sleeps_runs_into_a_sink_and_gives_way_to_what_is_emitted() {
    let sink = "[[sinks]]\nbox = { min = [0.6, -1, -1], max = [0.65, 0.02, 1] }\nstart = 0.3";
    let emitter = "[[emitters]]\nmaterial = 'sand'\nsphere = { center = [0.6, 0.06, 0.015], radius = 0.015 }\nvelocity = [0, -1, 0]\nstart = 0.3";
    for more in [sink, emitter] {
        assert_eq!(compared(&trough(more), 0.15).asleep[4], 1.0);
    }
}

#[test]
fn what_moves_ever_so_slowly_is_not_frozen() {
    let block = |scene: &str, material: &str, more: &str| {
        format!(
            "scene = {{ frames = 30, cell_size = 0.01, {scene} }}
            {MATERIALS}
            materials.pitch = {{ model = 'herschel_bulkley', density = 1000, youngs_modulus = 1e6, poisson_ratio = 0.3, yield_stress = 1, viscosity = 3e4, flow_index = 1 }}
            sources = [{{ material = '{material}', box = {{ min = [0, 0, 0], max = [0.04, 0.04, 0.04] }} {more} }}]
            "
        )
    };
    let creeping = block("fps = 24", "pitch", "") + &format!("colliders = [{{ {FLOOR} }}]");
    let drifting = block("fps = 10, gravity = [0, 0, 0]", "sand", ", velocity = [1e-4, 0, 0]");
    for scene in [creeping, drifting, block("fps = 1e5", "sand", "")] {
        let run = compared(&scene, 0.02);
        assert!(apart(&run.last, &run.first) < 30.0 * 0.003, "it is not slow:\n{scene}");
    }
}

#[test]
fn a_shot_with_every_kind_of_direction_resumes_to_the_same_frames() {
    let scene = trough(
        "[materials.wax]
        preset = 'cream'
        keys = [{ frame = 9, yield_stress = 500 }, { frame = 11, yield_stress = 5 }]
        [[sources]]
        material = 'stone'
        box = { min = [0.3, 0.1, 0], max = [0.36, 0.14, 0.03] }
        voronoi = { count = 4 }
        glue = 2e3
        held = true
        [[transitions]]
        sphere = { center = [0.33, 0.12, 0], radius = 0.1 }
        from = 'stone'
        start = 0.2
        [[transitions]]
        box = { min = [0.7, -1, -1], max = [1, 1, 1] }
        to = 'wax'
        start = 0.3",
    );
    let unbroken = finish(start(&scene, &Assets::default(), Backend::Cpu, 2)).remove(12);
    let asleep = run(&scene).asleep;
    assert!(asleep[2..7].iter().all(|share| *share > 0.05) && unbroken.materials.contains(&2), "{asleep:?}");
    for frame in [2, 4, 6, 8, 10] {
        assert!(resumed_after(frame, &scene, Backend::Cpu) == unbroken, "after frame {frame}");
    }
}

//! Held sources, transitions and materials with keys.

use glam::{DVec3, Vec3};
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Options, Particles, Simulation};

use crate::run::{FLOOR, bounds, centre, energy, finish, frames, points, resumed_after, rigid_motion, start, velocity};

/// A wall of `material`, 12 cells long and 8 high, with `more` keys of its source and then of the scene.
fn wall(frames: u32, material: &str, more: &str) -> String {
    format!(
        "scene = {{ frames = {frames}, fps = 10, cell_size = 0.01 }}
        materials.stone = {{ model = 'hencky', density = 1600, youngs_modulus = 3e6, poisson_ratio = 0.3 }}
        materials.sand = {{ preset = 'sand', size = 0.1 }}
        materials.water = {{ preset = 'water', bulk_modulus = 1e5 }}
        colliders = [{{ {FLOOR}, friction = 0.7 }}]
        [[sources]]
        material = '{material}'
        box = {{ min = [0, 0, 0], max = [0.12, 0.08, 0.03] }}
        {more}"
    )
}

const RIGHT_END: &str = "[[transitions]]\nbox = { min = [0.06, -1, -1], max = [1, 1, 1] }\nstart = 0.2";

/// How far each particle has gone, after where it began.
fn moves<'a>(first: &'a Particles, last: &'a Particles) -> impl Iterator<Item = (DVec3, f64)> {
    points(&first.positions).zip(points(&last.positions)).map(|(from, to)| (from, from.distance(to)))
}

#[test]
fn held_sand_stands_to_the_bit_until_it_is_released() {
    let frames = frames(&wall(5, "sand", &format!("held = true\n{RIGHT_END}")));
    assert!(frames[2] == frames[0] && frames[5].ids == frames[0].ids);
    assert!(moves(&frames[0], &frames[5]).all(|(from, gone)| from.x > 0.06 || gone == 0.0));
    assert!(centre(&frames[5]).y < 0.78 * centre(&frames[0]).y, "{}", centre(&frames[5]));
    let is_inside = |x: DVec3| x.x < 0.05 && (0.005..0.025).contains(&x.z);
    let mut fallen = points(&frames[0].positions).zip(points(&frames[5].positions)).filter(|(from, _)| from.x > 0.06);
    assert!(!fallen.any(|(_, to)| is_inside(to)), "it has run into what still stands");
}

#[test]
fn held_material_bears_other_material_and_rigid_bodies_without_sticking() {
    let block = "held = true\nfriction = 0\njitter = 0\n[[sources]]\nmaterial = 'stone'\nvelocity = [0.2, 0, 0]
        box = { min = [0.02, 0.08, 0.005], max = [0.05, 0.1, 0.025] }";
    let last = frames(
        &wall(2, "sand", block)
            .replace("[0, 0, 0], max = [0.12, 0.08, 0.03]", "[0, 0, -0.03], max = [0.12, 0.08, 0.06]"),
    )
    .remove(2);
    let rows = Vec::from_iter((0..last.ids.len()).filter(|&row| last.materials[row] == 0));
    let middle = rows.iter().map(|&row| Vec3::from(last.positions[row])).sum::<Vec3>() / rows.len() as f32;
    assert!(middle.distance(Vec3::new(0.075, 0.09, 0.015)) < 0.003, "{middle}");

    let slab = "colliders = [{ box = { min = [0.03, 0.085, -0.01], max = [0.09, 0.125, 0.04] }, density = 500 }, ";
    let scene = wall(4, "sand", "held = true").replace("colliders = [", slab);
    let (simulation, frames) = start(&scene, &Assets::default(), Backend::Cpu, 1);
    assert_eq!(simulation.stats().colliders.len(), 2);
    let height = rigid_motion((simulation, frames))[0][4].center[1];
    assert!((height - 0.1).abs() < 0.002, "{height}");
}

#[test]
fn a_fast_thin_shape_misses_nothing_on_its_way() {
    let blade = "held = true\n[[transitions]]\nbox = { min = [0, -1, -1], max = [0.01, 1, 1] }\nto = 'water'
        keys = [{ frame = 0, translate = [-0.1, 0, 0] }, { frame = 1, translate = [0.2, 0, 0] }]";
    assert!(frames(&wall(1, "sand", blade))[1].materials.iter().all(|material| *material == 2));
}

#[test]
fn a_change_of_material_keeps_ids_and_masses_and_gives_no_jolt() {
    let squashed = "[materials.jelly]\npreset = 'jelly'\nyoungs_modulus = 1e4\n[solver]\ndamping = 30";
    let all = "[[transitions]]\nsphere = { center = [0, 0, 0], radius = 1 }\nfrom = 'jelly'\nto = 'stone'\nstart = 0.6";
    let frames = frames(&wall(8, "jelly", &format!("{squashed}\n{all}")));
    assert!(frames[8].ids == frames[0].ids && frames[8].masses == frames[0].masses);
    assert!(frames[5].materials[0] == 3 && frames[6].materials.iter().all(|material| *material == 0));
    assert!(bounds(&frames[6]).1.y < 0.0755, "the jelly has not sagged");
    let furthest = moves(&frames[6], &frames[8]).map(|(_, gone)| gone).fold(0.0, f64::max);
    assert!(furthest < 2e-4 && energy(&frames[7]) < 1e-6, "{furthest}");
}

#[test]
fn a_painted_time_releases_each_point_at_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let cloud = folder.path().join("cue.csv");
    std::fs::write(&cloud, "x,y,z,cue\n0,0,0,0\n1,0,0,0.2\n2,0,0,0.25\n3,0,0,9\n").unwrap();
    let frames = frames(&format!(
        "scene = {{ frames = 4, fps = 10, cell_size = 0.1 }}
        materials.it.preset = 'sand'
        sources = [{{ material = 'it', points = '{}', held = true }}]
        transitions = [{{ sphere = {{ center = [0, 0, 0], radius = 9 }}, time_attribute = 'cue' }}]",
        cloud.display()
    ));
    let fallen_for = frames[4].velocities.iter().map(|velocity| (velocity[1] / -0.981).round());
    assert_eq!(Vec::from_iter(fallen_for), [4.0, 2.0, 1.0, 0.0]);
}

#[test]
fn speed_and_stress_set_a_transition_off() {
    let changed = |trigger: &str| {
        let all = format!(
            "translate = [0, 0.1, 0]\n[[transitions]]\nsphere = {{ center = [0, 0, 0], radius = 1 }}\nto = 'sand'\n{trigger}"
        );
        let share = |frame: &Particles| frame.materials.iter().sum::<i32>() as f64 / frame.ids.len() as f64;
        Vec::from_iter(frames(&wall(2, "stone", &all))[1..].iter().map(share))
    };
    // It falls at 1 m/s after a frame, and lands at 1.4 in the next.
    assert_eq!(
        [changed("speed = 0.9"), changed("speed = 1.2"), changed("stress = 1e6")],
        [[1.0, 1.0], [0.0, 1.0], [0.0, 0.0]]
    );
    let struck = changed("stress = 2e4");
    assert!(struck[0] == 0.0 && struck[1] > 0.2, "{struck:?}");
}

#[test]
fn steps_follow_a_stiffness_that_has_keys_and_what_sets_does_not_spring_up() {
    let keys = "[materials.mud]\npreset = 'jelly'\nkeys = [{ frame = 1, youngs_modulus = 3e4 }, { frame = 2, youngs_modulus = 3e6 }]";
    for backend in [Backend::Cpu, Backend::Gpu] {
        let small = wall(3, "mud", keys).replace("0.12, 0.08", "0.03, 0.03").replace("fps = 10", "fps = 100");
        let (mut simulation, _) = start(&small, &Assets::default(), backend, 1);
        let substeps = [0; 3].map(|_| {
            simulation.advance_frame().unwrap();
            simulation.stats().substeps.unwrap() as f64
        });
        assert!((8.5..11.5).contains(&(substeps[2] / substeps[0])), "{backend:?}: {substeps:?}");
        assert!(velocity(&simulation.particles().unwrap()).length() < 0.03, "{backend:?}");
    }
}

#[test]
fn all_of_them_resume_to_the_same_frames_and_agree_on_both_back_ends() {
    let more = "held = true
        [[transitions]]
        box = { min = [0.06, -1, -1], max = [1, 1, 1] }
        keys = [{ frame = 0, translate = [0.06, 0, 0] }, { frame = 4, translate = [0, 0, 0] }]
        [[transitions]]
        box = { min = [0.1, -1, -1], max = [1, 0.03, 1] }
        start = 0.03
        to = 'wax'
        [materials.wax]
        preset = 'cream'
        keys = [{ frame = 1, yield_stress = 500 }, { frame = 4, yield_stress = 5, surface_tension = 0.1 }]";
    let scene = wall(4, "sand", more).replace("fps = 10", "fps = 60").replace("0.12, 0.08", "0.12, 0.04");
    let [on_cpu, on_gpu] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let unbroken = finish(start(&scene, &Assets::default(), backend, 1)).remove(4);
        assert!(resumed_after(2, &scene, backend) == unbroken, "{backend:?}");
        unbroken
    });
    assert!(on_cpu.materials.contains(&3) && moves(&on_cpu, &on_gpu).all(|(_, apart)| apart < 5e-4));
}

#[test]
fn mistakes_are_named() {
    let anywhere = "[[transitions]]\nsphere = { center = [0, 0, 0], radius = 1 }";
    for (more, message) in [
        (format!("{anywhere}\nto = 'snad'"), "transitions[0].to is \"snad\", but there is no such material"),
        (format!("{anywhere}\nstress = 5"), "transitions[0].stress would never release anything"),
        (format!("{anywhere}\ntime_attribute = 'cue'"), "waits for \"cue\", which no source's points have"),
        ("[materials.it]\npreset = 'sand'\nkeys = [{ time = 0, viscosity = 1 }]".into(), "has viscosity, which model"),
        (
            "[materials.it]\npreset = 'sand'\nkeys = [{ time = 0, cohesion = -1 }]".into(),
            "cohesion = -1.0, which is out",
        ),
        ("[materials.it]\npreset = 'sand'\nkeys = [{ cohesion = 1 }]".into(), "needs either a time or a frame"),
    ] {
        let error = match Scene::from_toml(&wall(1, "sand", &more)) {
            Ok(scene) => Simulation::new(&scene, &Assets::default(), &Options::default()).err().unwrap().to_string(),
            Err(error) => error.to_string(),
        };
        assert!(error.contains(message), "{error}");
    }
}

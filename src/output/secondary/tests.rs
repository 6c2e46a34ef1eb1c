use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::SecondaryKind::{Bubble, Debris, Dust, Foam, Spray};
use super::{Secondary, SecondaryKind, SecondaryParticle, Shedding, file};
use crate::Particles;
use crate::geometry::Skin;
use crate::output::surroundings::Surroundings;
use crate::scene::{Output, Scene};

const SPACING: f64 = 0.01;
const WATER: Shedding = Shedding::Liquid(1.0);
const SAND: Shedding = Shedding::Crumbs(0.8);

/// A frame of 1/24 s on Earth, in a world that is `scale` times the usual size and moves alike.
fn air(scale: f64) -> Surroundings {
    Surroundings { gravity: DVec3::NEG_Y * 9.81, seconds: scale.sqrt() / 24.0, ..Surroundings::default() }
}

/// With a level sheet at this height.
fn above_sheet(height: f64) -> Surroundings {
    let vertices = [[-9.0, 0.0, -9.0], [9.0, 0.0, -9.0], [0.0, 0.0, 9.0]].map(DVec3::from).into();
    let sheet = (Skin { vertices, triangles: [[0, 1, 2]].into() }, DAffine3::from_translation(DVec3::Y * height));
    Surroundings { colliders: vec![Some(sheet)], ..air(1.0) }
}

fn next(before: &Secondary, particles: &Particles, shedding: Shedding, around: &Surroundings, keys: &str) -> Secondary {
    let output = Output::default().with_json(keys).unwrap();
    before.next(particles, &Arc::new(around.clone()), (SPACING, &[shedding]), &output)
}

/// A ball of 8 spacings' radius. `velocity` takes a place in its radii.
fn ball(scale: f64, velocity: impl Fn(Vec3) -> Vec3) -> Particles {
    let radius = 8.0 * SPACING * scale;
    let mut ball = Particles::lattice(SPACING * scale, 8, 0.5, |place| place.length() < radius);
    let velocity = |&position| velocity(Vec3::from(position) / radius as f32) * scale.sqrt() as f32;
    ball.velocities = ball.positions.iter().map(|position| velocity(position).into()).collect();
    ball
}

fn squashed(place: Vec3) -> Vec3 {
    place * Vec3::new(1.5, -3.0, 1.5)
}

fn lone(kind: SecondaryKind, position: [f32; 3], velocity: [f32; 3]) -> Secondary {
    let particle =
        SecondaryParticle { position, velocity, radius: 0.002, age: 0.0, life: 9.0, kind, id: 7, material: 0 };
    Secondary { particles: vec![particle], surroundings: None }
}

fn after(frames: usize, start: Secondary, particles: &Particles, around: &Surroundings) -> Vec<SecondaryParticle> {
    (0..frames).fold(start, |before, _| next(&before, particles, WATER, around, "{}")).particles
}

#[test]
fn what_rests_falls_or_spins_in_one_piece_sheds_nothing() {
    let motions: [fn(Vec3) -> Vec3; 3] = [|_| Vec3::ZERO, |_| Vec3::NEG_Y * 9.0, |place| Vec3::Y.cross(place) * 9.0];
    for (motion, shedding) in motions.into_iter().flat_map(|motion| [(motion, WATER), (motion, SAND)]) {
        assert_eq!(next(&Secondary::default(), &ball(1.0, motion), shedding, &air(1.0), "{}").particles, []);
    }
}

#[test]
fn each_material_sheds_its_own_kinds_and_as_many_at_any_size() {
    for (shedding, kinds) in [(WATER, &[Spray, Foam, Bubble][..]), (SAND, &[Dust, Debris]), (Shedding::Nothing, &[])] {
        let [small, large] = [1.0, 20.0].map(|scale| {
            let (materials, around) = ((SPACING * scale, &[shedding][..]), Arc::new(air(scale)));
            Secondary::default().next(&ball(scale, squashed), &around, materials, &Output::default()).particles
        });
        let found = SecondaryKind::ALL.into_iter().filter(|&kind| small.iter().any(|it| it.kind == kind));
        assert_eq!(Vec::from_iter(found), kinds);
        assert!(small.len().abs_diff(large.len()) <= small.len() / 20, "{} and {}", small.len(), large.len());
    }
}

#[test]
fn thick_pastes_shed_nothing_and_thin_ones_splash() {
    let scene = "scene = { frames = 1, fps = 24, cell_size = 0.01 }
        materials.honey.preset = 'honey'
        materials.mud.preset = 'mud'
        materials.milk = { preset = 'honey', viscosity = 0.004 }
        materials.jelly.preset = 'jelly'
        sources = [{ material = 'milk', sphere = { center = [0, 0, 0], radius = 1 } }]";
    let sheddings = Shedding::of_materials(&Scene::from_toml(scene).unwrap()).unwrap();
    assert_eq!(sheddings, [Shedding::Liquid(0.0), Shedding::Liquid(0.0), WATER, Shedding::Nothing]);
}

#[test]
fn the_count_follows_the_amount_and_stays_under_the_limit() {
    let (ball, mut all) = (ball(1.0, squashed), Secondary::default());
    let count = |keys| next(&all, &ball, SAND, &air(1.0), keys).particles.len() as f64;
    assert!((count(r#"{"secondary_amount": 3}"#) / count("{}") - 3.0).abs() < 0.1);
    assert_eq!(count(r#"{"secondary_amount": 0}"#), 0.0);
    for _ in 0..8 {
        all = next(&all, &ball, SAND, &air(1.0), r#"{"secondary_amount": 100, "secondary_limit": 500}"#);
        assert!(all.particles.len() <= 500 && all.particles.is_sorted_by(|a, b| a.id < b.id));
    }
    assert!(all.particles.len() > 450);
}

#[test]
fn spray_follows_a_parabola_until_its_life_ends() {
    let (thrown, nothing) = (lone(Spray, [0.0; 3], [1.0, 3.0, 0.0]), &Particles::default());
    let [drop] = after(12, thrown.clone(), nothing, &air(1.0))[..] else { panic!("it is gone") };
    assert!(Vec3::from(drop.position).abs_diff_eq(Vec3::new(0.5, 1.5 - 9.81 / 8.0, 0.0), 1e-5), "{drop:?}");
    assert!((drop.age - 0.5).abs() < 1e-6 && drop.id == 7);
    assert_eq!(after(9 * 24 + 1, thrown, nothing, &air(1.0)), []);
}

#[test]
fn a_bubble_rises_and_spray_lands_and_both_ride_the_surface_as_foam() {
    let pool = Particles::lattice(SPACING, 12, 0.5, |place| place.y < 0.0);
    let bubble = lone(Bubble, [0.0, -0.09, 0.0], [0.0; 3]);
    let rising = after(2, bubble.clone(), &pool, &air(1.0))[0];
    assert!(rising.kind == Bubble && (-0.08..-0.05).contains(&rising.position[1]), "{rising:?}");
    for start in [bubble, lone(Spray, [0.0, 0.05, 0.0], [0.0; 3])] {
        let foam = after(16, start, &pool, &air(1.0))[0];
        assert!(foam.kind == Foam && foam.position[1].abs() < 0.5 * SPACING as f32, "{foam:?}");
    }
}

#[test]
fn dust_hangs_debris_comes_to_rest_and_spray_wets_a_sheet() {
    let end = |kind| after(36, lone(kind, [0.0, 0.5, 0.0], [0.5, -1.0, 0.0]), &Particles::default(), &above_sheet(0.0));
    let (dust, debris) = (end(Dust)[0], end(Debris)[0]);
    assert!((0.2..0.45).contains(&dust.position[1]), "{dust:?}");
    assert!((0.0..0.005).contains(&debris.position[1]) && Vec3::from(debris.velocity).length() < 1e-6, "{debris:?}");
    assert_eq!(end(Spray), []);
}

#[test]
fn none_passes_a_sheet_or_a_wall_and_threads_change_nothing() {
    let (ball, mut around) = (ball(1.0, squashed), above_sheet(-0.085));
    around.room.max.x = 0.085;
    for shedding in [WATER, SAND] {
        let on = |threads| {
            let threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            threads.install(|| (0..4).fold(Secondary::default(), |all, _| next(&all, &ball, shedding, &around, "{}")))
        };
        let alone = on(1);
        assert!(alone.particles.len() > 1000 && alone == on(3));
        assert!(alone.particles.iter().all(|it| it.position[1] > -0.085 && it.position[0] < 0.085));

        let mut bytes = Vec::new();
        file::write(&mut bytes, &alone.particles, &Default::default()).unwrap();
        assert!(file::read(&bytes).is_ok_and(|read| read == alone.particles));
    }
}

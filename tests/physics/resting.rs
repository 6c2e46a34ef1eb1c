//! Every preset, dropped into a mesh.

use mpm_lite::{Particles, Preset};

use crate::run::*;
use crate::shapes::meshes;

/// Of a unit of mass, without the elastic part.
fn mechanical_energy(frame: &Particles) -> f64 {
    energy(frame) / 2.0 + 9.81 * centre(frame).y
}

fn assert_every_preset_comes_to_rest(stiffening: f64) {
    for preset in Preset::all() {
        let (key, modulus, _) = preset.values().find(|(key, ..)| key.ends_with("_modulus")).unwrap();
        // What cannot yield bounces for a while.
        let count = if ["hencky", "neo_hookean"].contains(&preset.model) && stiffening == 1.0 { 96 } else { 36 };
        let scene = format!(
            "scene = {{ frames = {count}, fps = 24, cell_size = 0.02 }}
            solver.integrator = 'subcycled'
            materials.it = {{ preset = '{}', size = {}, {key} = {:e} }}
            sources = [{{ material = 'it', sphere = {{ center = [0.004, 0.09, 0.003], radius = 0.04 }} }}]
            colliders = [{{ mesh = 'cup', scale = [0.053, 1, 0.053], translate = [0, 0.003, 0], friction = 0.5 }}]",
            preset.name,
            Preset::SIZE,
            modulus * stiffening
        );
        let all = frames_with(&scene, &meshes());
        let (first, last) = (&all[0], &all[count]);
        let most = all[1..].iter().map(mechanical_energy).fold(0.0, f64::max) / mechanical_energy(first);
        let kept = points(&last.positions).filter(|x| x.y > 0.003 && x.x.hypot(x.z) < 0.053).count();
        let speed = energy(last).sqrt();
        let found = format!("{} times {stiffening}: {most:.4} of its energy, {speed:.4} m/s, {kept} kept", preset.name);
        println!("{found}");
        // It lands at 1 m/s.
        assert!(most < 1.001 && speed < 0.05 && kept == first.len(), "{found}");
    }
}

#[test]
fn every_preset_comes_to_rest_and_gains_no_energy() {
    assert_every_preset_comes_to_rest(1.0);
}

#[test]
fn so_does_each_at_a_thousand_times_its_modulus() {
    assert_every_preset_comes_to_rest(1000.0);
}

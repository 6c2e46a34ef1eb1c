//! Liquids whose particles are split and merged.

use std::collections::HashSet;

use glam::DVec3;
use mpm_lite::{Assets, Backend, Particles};

use crate::run::{FLOOR, centre, finish, frames, points, resumed_after, start, velocity};

fn pour(frames: u32, height: f64) -> String {
    format!(
        "scene = {{ frames = {frames}, fps = 24, cell_size = 0.002 }}
        materials.it = {{ preset = 'honey', size = 0.1, viscosity = 25, split = true }}
        output.attributes = ['age']
        colliders = [{{ {FLOOR}, friction = 2 }}]
        [[emitters]]
        material = 'it'
        cylinder = {{ start = [0, 0, 0], end = [0, 0.004, 0], radius = 0.003 }}
        translate = [0, {height}, 0]
        velocity = [0, -0.1, 0]"
    )
}

fn mass(frame: &Particles) -> f64 {
    frame.masses.iter().map(|mass| f64::from(*mass)).sum()
}

/// Along y, in m.
fn widest_gap(frame: &Particles) -> f32 {
    let mut heights: Vec<_> = frame.positions.iter().map(|position| position[1]).collect();
    heights.sort_by(f32::total_cmp);
    heights.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f32::max)
}

#[test]
fn honey_thins_to_one_thread_and_coils() {
    let frames = frames(&pour(22, 0.12));
    assert!(frames[1..].iter().all(|frame| widest_gap(frame) < 0.001));
    let last = &frames[22];
    let delivered = mass(last) / (1420.0 * std::f64::consts::PI * 9e-6 * (0.1 * 22.0 / 24.0 + 0.004));
    assert!((delivered - 1.0).abs() < 0.03, "{delivered}");
    assert!((last.masses.len() as f64) < 2.2 * mass(last) / 1420e-9, "{} particles", last.masses.len());
    let radius_at = |heights: std::ops::Range<f64>| {
        let slice: Vec<_> = points(&last.positions).filter(|x| heights.contains(&x.y)).map(|x| x.with_y(0.0)).collect();
        let middle = slice.iter().sum::<DVec3>() / slice.len() as f64;
        (2.0 * slice.iter().map(|x| x.distance_squared(middle)).sum::<f64>() / slice.len() as f64).sqrt()
    };
    assert!(radius_at(0.06..0.062) < 0.6 * radius_at(0.12..0.122));
    let sways = |frame: &Particles| {
        points(&frame.positions).any(|x| (0.012..0.03).contains(&x.y) && x.with_y(0.0).length() > 0.004)
    };
    assert!(frames[14..].iter().any(sways), "it lands without buckling");
}

#[test]
fn no_id_is_used_twice_and_fragments_keep_their_age() {
    let (frames, mut gone) = (frames(&pour(14, 0.05)), HashSet::new());
    for pair in frames.windows(2) {
        let now: HashSet<_> = pair[1].ids.iter().copied().collect();
        assert!(now.len() == pair[1].ids.len() && now.is_disjoint(&gone));
        gone.extend(pair[0].ids.iter().filter(|id| !now.contains(id)));
    }
    assert!(gone.len() > 100, "only {} have been merged", gone.len());
    let ages = frames[14].attributes["age"].as_floats().unwrap();
    let mut heap = frames[14].positions.iter().zip(ages).filter(|(position, _)| position[1] < 0.01);
    assert!(heap.all(|(_, age)| *age > 0.1), "a particle in the heap is younger than its fall");
}

#[test]
fn a_blob_that_flies_apart_keeps_its_mass_momentum_and_attributes() {
    let folder = tempfile::tempdir().unwrap();
    let row = |site: i32| {
        let [x, y, z] = [site % 16, site / 16 % 6, site / 96].map(|k| (f64::from(k) + 0.5) * 0.005);
        format!("{x},{y},{z},{},0.1,0,{}\n", (x - 0.03) * 20.0, 1 + i32::from(x > 0.04))
    };
    let cloud = folder.path().join("blob.csv");
    std::fs::write(&cloud, "x,y,z,vx,vy,vz,side\n".to_owned() + &String::from_iter((0..576).map(row))).unwrap();
    let frames = frames(&format!(
        "scene = {{ frames = 3, fps = 24, cell_size = 0.01, gravity = [0, 0, 0] }}
        materials.it = {{ preset = 'honey', size = 0.1, viscosity = 0.5, split = true }}
        sources = [{{ material = 'it', points = '{}' }}]",
        cloud.display()
    ));
    let [first, last] = [&frames[0], &frames[3]];
    assert!((800..=3 * 576).contains(&last.ids.len()), "{} particles", last.ids.len());
    assert!((mass(last) / mass(first) - 1.0).abs() < 1e-6 && velocity(last).distance(velocity(first)) < 1e-5);
    assert!(centre(last).distance(centre(first) + velocity(first) / 8.0) < 1e-5);
    let (sides, middle) = (last.attributes["side"].as_ints().unwrap(), centre(last).x);
    let mut clear = points(&last.positions).enumerate().filter(|(_, x)| (x.x - middle).abs() > 0.01);
    assert!(clear.all(|(row, x)| sides[row] == if x.x > middle { 2 } else { 1 }));
}

#[test]
fn both_back_ends_split_alike_and_resume_to_the_same_frames() {
    let scene = pour(5, 0.02).replace("viscosity = 25", "viscosity = 3, youngs_modulus = 5e3");
    let [on_cpu, on_gpu] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let unbroken = finish(start(&scene, &Assets::default(), backend, 1)).remove(5);
        assert!(resumed_after(3, &scene, backend) == unbroken, "{backend:?}");
        unbroken
    });
    assert!(on_cpu.ids.len() as f64 > 1.3 * mass(&on_cpu) / 1420e-9, "little has been split");
    assert!((on_gpu.ids.len() as f64 / on_cpu.ids.len() as f64 - 1.0).abs() < 0.05);
    assert!(centre(&on_gpu).distance(centre(&on_cpu)) < 2e-4 && (mass(&on_gpu) / mass(&on_cpu) - 1.0).abs() < 1e-5);
}

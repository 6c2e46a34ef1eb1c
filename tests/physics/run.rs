//! Runs scenes, and measures their frames.

use std::collections::{HashMap, HashSet};

use glam::{DVec3, IVec3, Vec3};
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Options, Particles, RigidBodyState, Simulation};

pub const INTEGRATORS: [&str; 3] = ["explicit", "newton", "subcycled"];
pub const FLOOR: &str = "plane = { point = [0, 0, 0], normal = [0, 1, 0] }";

/// An elastic material's keys.
pub fn elastic(youngs_modulus: f64) -> String {
    format!("model = 'hencky', density = 1000, youngs_modulus = {youngs_modulus:e}, poisson_ratio = 0.3")
}

pub fn start(scene: &str, assets: &Assets, backend: Backend, threads: usize) -> (Simulation, u32) {
    let (scene, mut options) = (Scene::from_toml(scene).unwrap(), Options::default());
    (options.backend, options.threads) = (backend, threads.try_into().ok());
    (Simulation::new(&scene, assets, &options).unwrap(), scene.scene.frames)
}

pub fn finish((mut simulation, frames): (Simulation, u32)) -> Vec<Particles> {
    let mut all = vec![simulation.particles().unwrap()];
    for _ in 0..frames {
        simulation.advance_frame().unwrap();
        all.push(simulation.particles().unwrap());
    }
    all
}

/// The last frame of a run that is resumed from a checkpoint after so many `frames`, on other threads.
pub fn resumed_after(frames: u32, scene: &str, backend: Backend) -> Particles {
    let (assets, mut options) = (Assets::default(), Options::default());
    let (mut first, last) = start(scene, &assets, backend, 1);
    (0..frames).for_each(|_| first.advance_frame().unwrap());
    (options.backend, options.threads) = (backend, 3.try_into().ok());
    let checkpoint = first.checkpoint().unwrap();
    let resumed = Simulation::from_checkpoint(&Scene::from_toml(scene).unwrap(), &assets, &options, &checkpoint);
    finish((resumed.unwrap(), last - frames)).pop().unwrap()
}

/// Each rigid body, in every frame.
pub fn rigid_motion((mut simulation, frames): (Simulation, u32)) -> Vec<Vec<RigidBodyState>> {
    let now =
        |simulation: &Simulation| Vec::from_iter(simulation.stats().colliders.iter().filter_map(|it| it.body.clone()));
    let mut bodies = Vec::from_iter(now(&simulation).into_iter().map(|first| vec![first]));
    for _ in 0..frames {
        simulation.advance_frame().unwrap();
        bodies.iter_mut().zip(now(&simulation)).for_each(|(states, state)| states.push(state));
    }
    bodies
}

/// Every frame of a scene, on one thread of the CPU, since tests run side by side.
pub fn frames(scene: &str) -> Vec<Particles> {
    frames_with(scene, &Assets::default())
}

pub fn frames_with(scene: &str, assets: &Assets) -> Vec<Particles> {
    finish(start(scene, assets, Backend::Cpu, 1))
}

/// An integrator on a back end.
#[derive(Clone, Copy, Debug)]
pub struct Way(pub &'static str, pub Backend);

impl Way {
    pub fn start(self, scene: &str, assets: &Assets) -> (Simulation, u32) {
        start(&format!("solver.integrator = '{}'\n{scene}", self.0), assets, self.1, 1)
    }

    pub fn frames(self, scene: &str, assets: &Assets) -> Vec<Particles> {
        finish(self.start(scene, assets))
    }
}

/// Each integrator, on the CPU; or, as a software GPU takes too long for every run, on the GPU if `TEST_ON_GPU` is set.
pub fn ways() -> [Way; 3] {
    let backend = if std::env::var_os("TEST_ON_GPU").is_some() { Backend::Gpu } else { Backend::Cpu };
    INTEGRATORS.map(|integrator| Way(integrator, backend))
}

pub fn points(values: &[[f32; 3]]) -> impl Iterator<Item = DVec3> {
    values.iter().map(|value| Vec3::from(*value).as_dvec3())
}

/// The mean of a value over the particles, by mass.
pub fn mean(frame: &Particles, value: impl Fn(DVec3, DVec3) -> DVec3) -> DVec3 {
    let each = points(&frame.positions).zip(points(&frame.velocities)).zip(&frame.masses);
    let total: DVec3 = each.map(|((x, v), mass)| value(x, v) * f64::from(*mass)).sum();
    total / frame.masses.iter().map(|mass| f64::from(*mass)).sum::<f64>()
}

pub fn centre(frame: &Particles) -> DVec3 {
    mean(frame, |x, _| x)
}

pub fn velocity(frame: &Particles) -> DVec3 {
    mean(frame, |_, v| v)
}

/// Twice the kinetic energy of a unit of mass.
pub fn energy(frame: &Particles) -> f64 {
    mean(frame, |_, v| v * v).element_sum()
}

/// The lowest and the highest corner.
pub fn bounds(frame: &Particles) -> (DVec3, DVec3) {
    points(&frame.positions).fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// How densely particles that started 8 to a 1 cm cell fill a box. Unlike a height, this is blind to heaps, and to how
/// far material sinks into the floor.
pub fn packing(frame: &Particles, low: [f64; 3], high: [f64; 3]) -> f64 {
    let (low, high) = (DVec3::from(low), DVec3::from(high));
    let inside = points(&frame.positions).filter(|x| x.cmpge(low).all() && x.cmplt(high).all()).count();
    inside as f64 / (8e6 * (high - low).element_product())
}

/// The number of pieces of at least 10 solid cells, and 3% of all. A cell is solid if it is half full, so that a
/// trail of crumbs does not join two pieces.
pub fn pieces(frame: &Particles, cell_size: f64) -> usize {
    let mut counts = HashMap::new();
    for position in points(&frame.positions) {
        *counts.entry((position / cell_size).floor().as_ivec3()).or_insert(0) += 1;
    }
    let mut cells: HashSet<_> = counts.into_iter().filter(|(_, count)| *count >= 4).map(|(cell, _)| cell).collect();
    let (total, mut count) = (cells.len(), 0);
    while let Some(&seed) = cells.iter().next() {
        let (before, mut open) = (cells.len(), vec![seed]);
        while let Some(cell) = open.pop() {
            if cells.remove(&cell) {
                open.extend((0..27).map(|k| cell + IVec3::new(k % 3, k / 3 % 3, k / 9) - 1));
            }
        }
        count += usize::from(before - cells.len() >= (3 * total / 100).max(10));
    }
    count
}

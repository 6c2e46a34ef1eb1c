use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec3, IVec3, Vec3};

use super::Volume;
use crate::Particles;

const VOXEL: f64 = 0.25;
const WATER: f64 = 1000.0;
const FULL_VOXEL: f64 = WATER * VOXEL * VOXEL * VOXEL;

fn volume_of(particles: &Particles) -> Volume {
    Volume::from_particles(particles, VOXEL, WATER)
}

fn one_particle(position: [f32; 3]) -> Particles {
    let (velocities, masses) = (vec![[1.0, 2.0, -4.0]], vec![FULL_VOXEL as f32]);
    Particles { positions: vec![position], velocities, masses, ..Particles::default() }
}

#[test]
fn a_particle_is_shared_linearly_across_a_leaf_boundary() {
    let density: Vec<_> = volume_of(&one_particle([-0.0625, 0.0, 2.0])).density().collect();
    assert_eq!(density, [([-1, 0, 8], 0.25), ([0, 0, 8], 0.75)]);
}

#[test]
fn mass_centre_and_momentum_are_kept_near_and_far() {
    for centre in [0.0, -30_000.0] {
        let particles = Particles::scattered(5000, centre, 3.0);
        let (mut mass, mut moment, mut momentum) = (0.0, DVec3::ZERO, DVec3::ZERO);
        for ((&x, &v), &m) in particles.positions.iter().zip(&particles.velocities).zip(&particles.masses) {
            mass += f64::from(m);
            moment += f64::from(m) * (Vec3::from(x).as_dvec3() - f64::from(centre));
            momentum += f64::from(m) * Vec3::from(v).as_dvec3();
        }
        let total = mass;

        let volume = volume_of(&particles);
        let velocity: BTreeMap<_, _> = volume.velocity().collect();
        for (index, density) in volume.density() {
            let m = f64::from(density) * FULL_VOXEL;
            mass -= m;
            moment -= m * (IVec3::from(index).as_dvec3() * VOXEL - f64::from(centre));
            momentum -= m * Vec3::from(velocity[&index]).as_dvec3();
        }
        for left_over in [mass.abs(), moment.length(), momentum.length()] {
            assert!(left_over < 1e-6 * total, "{left_over} of {total} kg around {centre}");
        }
    }
}

#[test]
fn solid_material_reads_one() {
    let lattice = |n: i32| [n / 144, n / 12 % 12, n % 12].map(|i| (i as f32 - 5.5) * VOXEL as f32 / 2.0);
    let positions: Vec<_> = (0..12 * 12 * 12).map(lattice).collect();
    let (velocities, masses) = (vec![[0.0; 3]; positions.len()], vec![FULL_VOXEL as f32 / 8.0; positions.len()]);
    let volume = volume_of(&Particles { positions, velocities, masses, ..Particles::default() });
    let inside = volume.density().filter(|(index, _)| index.iter().all(|i| i.abs() <= 2));
    assert_eq!(inside.map(|(_, density)| density).collect::<Vec<_>>(), [1.0; 125]);
}

#[test]
fn spread_particles_keep_their_mass_and_read_one_at_any_voxel_size() {
    const SPACING: f64 = 0.1;
    let particles = Particles::lattice(SPACING, 5, 0.0, |_| true);
    for size in [0.25, 0.4, 0.7, 1.0, 1.3, 2.6].map(|spacings| spacings * SPACING) {
        let volume = Volume::from_rows(&particles, 0..particles.len(), size, SPACING, WATER);
        let mass: f64 = volume.density().map(|(_, density)| f64::from(density) * WATER * size.powi(3)).sum();
        assert!((mass / 1000.0 - 1.0).abs() < 1e-5, "{mass} kg at {size} m");

        let is_inside = |index: &[i32; 3]| index.iter().all(|i| f64::from(i.abs() + 1) * size < 4.5 * SPACING);
        let inside: Vec<_> = volume.density().filter(|(index, _)| is_inside(index)).collect();
        assert!(!inside.is_empty() && inside.iter().all(|(_, density)| (density - 1.0).abs() < 1e-4), "at {size} m");
    }
}

#[test]
fn velocity_reaches_one_voxel_beyond_the_density() {
    let mut particles = Particles::scattered(200, 0.0, 5.0);
    particles.velocities.fill([1.0, 2.0, -4.0]);
    let volume = volume_of(&particles);
    let around = |[x, y, z]: [i32; 3]| (0..27).map(move |n| [x + n / 9 - 1, y + n / 3 % 3 - 1, z + n % 3 - 1]);
    let expected: BTreeSet<_> = volume.density().flat_map(|(index, _)| around(index)).collect();
    assert_eq!(volume.velocity().map(|(index, _)| index).collect::<BTreeSet<_>>(), expected);
    assert!(volume.velocity().all(|(_, velocity)| velocity == [1.0, 2.0, -4.0]));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let particles = Particles::scattered(20_000, 0.0, 3.0);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    assert_eq!(on(1).install(|| volume_of(&particles)), on(3).install(|| volume_of(&particles)));
}

#[test]
fn a_particle_beyond_the_range_of_indices_is_left_out() {
    assert_eq!(volume_of(&one_particle([0.0, -1e30, 0.0])), volume_of(&Particles::default()));
}

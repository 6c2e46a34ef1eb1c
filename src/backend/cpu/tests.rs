use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, IVec3, Vec3};

use super::Cpu;
use super::bin::{EDGE, Extent};
use super::simd::levels;
use super::sort::Sort;
use crate::material::{Kind, Material};
use crate::scene::Preconditioner;
use crate::solver::blocks::lattice;
use crate::solver::boundary::{BoundaryConditions, ColliderShape, Form, Pins, Population};
use crate::solver::fixture::{
    SCHEMES, Stepping, assert_same_particles, collider, in_bodies, in_first_span, mixture, obstacles, particles_of,
    step, strewn, subcycled_step, undamped,
};
use crate::solver::newton::minimise;
use crate::solver::particle::{Particle, Record};
use crate::solver::{Scheme, Setup};

impl Cpu {
    pub(crate) fn with(setup: &Arc<Setup>, particles: &[Particle], boundary: &BoundaryConditions) -> Self {
        in_first_span(Self::new(setup.clone(), levels()[0].1, particles.iter().copied(), 0.0), boundary)
    }

    /// The place, mass, velocity and packing of each node that has mass.
    pub(crate) fn nodes(&self) -> Vec<(IVec3, f32, Vec3, f32)> {
        let mut nodes = Vec::new();
        for (block, &coordinate) in self.grid.blocks.coordinates.iter().enumerate() {
            for (node, at) in lattice(Extent::BLOCK.low, Extent::BLOCK.high).enumerate() {
                nodes.push((
                    coordinate.truncate() * EDGE + at,
                    self.grid.masses[block][node],
                    Vec3::from_slice(&self.grid.velocities[block][node]),
                    self.grid.velocities[block][node][3],
                ));
            }
        }
        nodes.retain(|node| node.1 > 0.0);
        nodes
    }
}

/// The largest errors in velocity and in its gradient after Unload and Load, on a unit cube of `cells` cells.
fn transfer_errors(cells: i32, values: fn(DVec3) -> (DVec3, DMat3)) -> [f64; 2] {
    let scale = f64::from(cells);
    let particle = |(site, id): (IVec3, u32)| {
        let position = (site.as_dvec3() + 0.5) / 2.0;
        let (velocity, gradient) = values(position / scale);
        let (velocity, gradient) = ((velocity * scale).as_vec3().into(), gradient.as_mat3().to_cols_array_2d());
        Particle::at(position, 0, Record { id, mass: 125.0, volume: 0.125, velocity, gradient, ..Record::default() })
    };
    let particles: Vec<_> = lattice(IVec3::splat(-8), IVec3::splat(2 * cells + 7)).zip(0..).map(particle).collect();
    let mut cpu = Cpu::with(
        &Arc::new(undamped(vec![Material::sample(Kind::Hencky, &[])], Scheme::Explicit)),
        &particles,
        &BoundaryConditions::default(),
    );
    assert_eq!(cpu.explicit_steps(step(0.0), 1).unwrap(), 1);
    let inside = particles_of(&mut cpu)
        .into_iter()
        .filter(|particle| particle.cell.min_element() >= 0 && particle.cell.max_element() < cells);
    inside.fold([0.0; 2], |[worst_velocity, worst_gradient], particle| {
        let (velocity, gradient) = values(particle.position() / scale);
        let gradient = glam::Mat3::from_cols_array_2d(&particle.record.gradient).as_dmat3() - gradient;
        let velocity = Vec3::from(particle.record.velocity).as_dvec3() / scale - velocity;
        [
            velocity.length().max(worst_velocity),
            gradient.to_cols_array().map(f64::abs).into_iter().fold(worst_gradient, f64::max),
        ]
    })
}

#[test]
fn transfers_are_at_least_second_order_in_velocity_and_its_gradient() {
    let waves = |x: DVec3| {
        let numbers =
            [DVec3::new(0.5, 0.3, -0.2), DVec3::new(-0.1, 0.4, 0.5), DVec3::new(0.3, -0.5, 0.2)].map(|k| k * TAU / 2.0);
        let [a, b, c] = numbers.map(|k| k * k.dot(x).cos());
        (numbers.map(|k| k.dot(x).sin()).into(), DMat3::from_cols(a, b, c).transpose())
    };
    let errors = [8, 16, 32].map(|cells| transfer_errors(cells, waves));
    for pair in errors.windows(2) {
        let orders = [0, 1].map(|k| (pair[0][k] / pair[1][k]).log2());
        assert!(orders.iter().all(|order| *order > 1.8), "orders {orders:?} from {errors:?}");
    }
}

#[test]
fn transfers_keep_an_affine_field() {
    const SLOPE: DMat3 = DMat3::from_cols_array(&[0.3, -1.0, 0.2, 0.7, 0.1, -0.4, 0.5, 0.9, -0.6]);
    let errors = transfer_errors(8, |x| (SLOPE * x + DVec3::ONE, SLOPE));
    assert!(errors[0] < 2e-6 && errors[1] < 2e-5, "{errors:?}");
}

#[test]
fn every_instruction_set_gives_the_same_step() {
    for (&kind, scheme) in Kind::ALL.iter().flat_map(|kind| SCHEMES.map(|scheme| (kind, scheme))) {
        let setup = mixture(kind, scheme, 0.0);
        let mut all: Vec<_> = levels()
            .into_iter()
            .map(|(name, level)| (name, Cpu::new(setup.clone(), level, strewn(&setup, 0.1).into_iter(), 0.0)))
            .map(|(name, cpu)| (name, in_first_span(cpu, &obstacles(Form::Box))))
            .collect();
        for (_, cpu) in &mut all {
            match scheme {
                Scheme::Explicit => assert_eq!(cpu.explicit_steps(step(1e-4), 3).unwrap(), 3),
                Scheme::Subcycled => assert!(cpu.subcycled_step(subcycled_step(0))),
                Scheme::Implicit => {
                    cpu.begin_implicit_step(step(5e-4), Preconditioner::Multigrid);
                    assert!(minimise(cpu, &mut Default::default()).unwrap().converged);
                    assert!(cpu.finish_implicit_step(step(5e-4)));
                }
            }
        }
        let ((_, portable), others) = all.split_last_mut().unwrap();
        for (name, cpu) in others {
            assert_same_particles(&format!("{kind:?}, {scheme:?}, on {name}"), portable, cpu, 1e-3);
        }
    }
}

#[test]
fn particles_that_come_and_go_between_sorts_step_as_if_all_had_been_sorted() {
    let setup = mixture(Kind::Hencky, Scheme::Subcycled, 0.0);
    let (old, new): (Vec<_>, Vec<_>) = strewn(&setup, 0.1).into_iter().partition(|it| it.record.id % 50 != 0);
    let gone = Vec::from_iter(old.iter().map(|it| it.record.id).filter(|id| id % 70 == 1));
    let [mut amended, mut sorted] = [false, true].map(|sorts| {
        let mut cpu = Cpu::with(&setup, &old, &BoundaryConditions::default());
        assert!(cpu.subcycled_step(subcycled_step(0)) && cpu.travel > 0.0);
        if sorts {
            // This leaves the tile sums in the bins that the particles were in.
            Sort::default().run(&mut cpu.bins, std::iter::empty(), &setup.materials);
            cpu.fit();
        }
        cpu.replace(&gone, new[..3].to_vec()).unwrap();
        cpu.add(new[3..].to_vec()).unwrap();
        assert!(cpu.subcycled_step(subcycled_step(1)));
        cpu
    });
    assert_eq!(particles_of(&mut amended).len(), old.len() + new.len() - gone.len());
    assert_same_particles("amended", &mut sorted, &mut amended, 1e-3);
}

#[test]
fn blocks_are_freed_behind_moving_material() {
    let setup = Arc::new(undamped(vec![Material::sample(Kind::Hencky, &[("youngs_modulus", 10.0)])], Scheme::Explicit));
    let mut particles = strewn(&setup, 0.0);
    for particle in &mut particles {
        (particle.record.velocity, particle.record.gradient) = ([900.0, -700.0, 300.0], Default::default());
    }
    let mut cpu = Cpu::with(&setup, &particles, &BoundaryConditions::default());
    assert_eq!(cpu.explicit_steps(step(1e-3), 200).unwrap(), 200);
    assert!(
        cpu.grid.blocks.len() <= 27 && cpu.bins.len() <= 16,
        "{} blocks, {} bins",
        cpu.grid.blocks.len(),
        cpu.bins.len()
    );
    for (before, after) in particles.iter().zip(particles_of(&mut cpu)) {
        assert!((after.position() - before.position()).abs_diff_eq(DVec3::new(180.0, -140.0, 60.0), 1e-2));
    }
}

#[test]
fn substeps_give_the_same_bits_however_threads_share_the_planes() {
    // Long in z, so that there is room for several seams.
    let setup = in_bodies(Kind::Water);
    let copies = (-5..5).flat_map(|z| strewn(&setup, 0.05).into_iter().map(move |particle| (particle, 6 * z)));
    let placed = |((particle, z), id): ((Particle, i32), u32)| Particle {
        cell: particle.cell + IVec3::Z * z,
        record: Record { id, ..particle.record },
        ..particle
    };
    let particles: Vec<_> = copies.zip(0..).map(placed).collect();
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut cpu = Cpu::with(&setup, &particles, &obstacles(Form::Box));
            assert!((0..2).all(|number| cpu.subcycled_step(subcycled_step(number))));
            particles_of(&mut cpu)
        })
    };
    let alone = on(1);
    assert!([2, 3, 7].into_iter().all(|threads| on(threads) == alone));
}

#[test]
fn a_bin_reaches_no_further_than_its_particle_when_a_wall_holds_that_back() {
    let (setup, wall) = (
        Arc::new(undamped(vec![Material::sample(Kind::Water, &[])], Scheme::Explicit)),
        ColliderShape::Solid { form: Form::HalfSpace, maps: [DAffine3::IDENTITY; 2] },
    );
    // The pin overrules the wall at the nodes, so only advancement keeps the particle out.
    struct Downwards;
    impl Pins for Downwards {
        fn may_meet(&self, _: DVec3, _: f64) -> bool {
            true
        }
        fn hold(&self, _: DVec3) -> Option<Vec3> {
            Some(Vec3::NEG_Z * 3e3)
        }
    }
    let boundary = BoundaryConditions {
        colliders: vec![collider(wall, 0.0)],
        pins: Some(Arc::new(Downwards)),
        ..Default::default()
    };
    let particle =
        Particle::at(DVec3::new(3.2, 3.2, 0.1), 0, Record { mass: 125.0, volume: 0.125, ..Record::default() });
    let mut cpu = Cpu::with(&setup, &[particle], &boundary);
    assert_eq!(cpu.explicit_steps(step(5e-5), 100).unwrap(), 100);
    let cells = cpu.bins.iter().find(|bin| bin.particles.len() > 0).unwrap().cells;
    assert_eq!(cells.low, cells.high);
}

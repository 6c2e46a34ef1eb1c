//! A small, untidy state for testing back ends against each other.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Vec3};

use super::boundary::{BoundaryConditions, Collider, ColliderShape, ForceField, Form, Pins, Push, Region};
use super::integrator::{Integrator, Method};
use super::particle::{Particle, Record};
use super::step::{BatchEnd, take_steps};
use super::{Backend, Scheme, Setup, Step};
use crate::Result;
use crate::material::{Kind, Material};
use crate::scene::Preconditioner;

pub(crate) const SCHEMES: [Scheme; 3] = [Scheme::Explicit, Scheme::Implicit, Scheme::Subcycled];
/// How long the boundary conditions below last, in s.
pub(crate) const SPAN: f64 = 0.01;

pub(crate) fn collider(shape: ColliderShape, friction: f64) -> Collider {
    Collider {
        shape,
        friction,
        stickiness: 0.0,
        wetting: 0.0,
        surface_velocity: Vec3::ZERO,
        bounds_slice: false,
        is_rigid: false,
        inradius: 0.0,
    }
}

/// A centre and a radius.
pub(crate) struct Ball(pub DVec3, pub f64);

impl Region for Ball {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        centre.distance(self.0) < self.1 + radius
    }

    fn contains(&self, point: DVec3) -> bool {
        point.distance(self.0) < self.1
    }
}

impl Pins for Ball {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        Region::may_meet(self, centre, radius)
    }

    fn hold(&self, point: DVec3) -> Option<Vec3> {
        self.contains(point).then_some(Vec3::X)
    }
}

struct Swirl;

impl ForceField for Swirl {
    fn may_meet(&self, _: DVec3, _: f64) -> bool {
        true
    }

    fn push(&self, point: DVec3) -> Push {
        Push { acceleration: point.as_vec3().cross(Vec3::Z) * 300.0, drag: 20.0 }
    }
}

/// A tilted floor with friction, a sticky wall that meets it, a sheet that moves, a belt on a turning solid, a pin and
/// a field. All cut through the [`strewn`] particles.
pub(crate) fn obstacles(solid: Form) -> BoundaryConditions {
    let plane = |point: [f64; 3], normal: [f64; 3]| {
        let turn = DQuat::from_rotation_arc(DVec3::Z, DVec3::from(normal).normalize());
        ColliderShape::Solid {
            form: Form::HalfSpace,
            maps: [DAffine3::from_rotation_translation(turn, point.into()); 2],
        }
    };
    let corners = [[-100.0, -100.0, 1.1], [100.0, -100.0, 1.7], [0.0, 100.0, 2.6]].map(DVec3::from);
    let vertices = [0.0, -0.1].map(|rise| Arc::from(corners.map(|corner| corner + DVec3::Z * rise)));
    let maps = [0.3, 0.35].map(|angle| {
        let (size, centre) = (DVec3::new(1.3, 1.1, 1.2), DVec3::new(-0.6, 3.2, -2.3));
        DAffine3::from_scale_rotation_translation(size, DQuat::from_rotation_z(angle), centre)
    });
    let colliders = vec![
        collider(plane([0.0, -2.5, 0.0], [0.2, 1.0, 0.1]), 0.4),
        Collider { stickiness: 500.0, ..collider(plane([-3.0, 0.0, 0.0], [1.0, 0.0, 0.0]), 0.0) },
        collider(ColliderShape::Mesh { triangles: [[0, 1, 2]].into(), vertices }, 0.2),
        Collider { surface_velocity: Vec3::Z * 20.0, ..collider(ColliderShape::Solid { form: solid, maps }, 0.3) },
    ];
    let pins = Arc::new(Ball(DVec3::new(3.0, 3.0, -3.0), 1.2));
    BoundaryConditions {
        gravity: Vec3::new(100.0, -981.0, 0.0),
        colliders,
        pins: Some(pins),
        force_field: Some(Arc::new(Swirl)),
        ..BoundaryConditions::default()
    }
}

/// `backend`, ready for the steps of a frame.
pub(crate) fn in_first_span<B: Backend>(mut backend: B, boundary: &BoundaryConditions) -> B {
    backend.begin_frame(SPAN).unwrap();
    backend.begin_span(boundary.clone(), SPAN).unwrap();
    backend
}

pub(crate) fn undamped(materials: Vec<Material>, scheme: Scheme) -> Setup {
    let (anchor, frictions, damping, flip, has_rigid_bodies) = Default::default();
    Setup {
        materials,
        anchor,
        particle_radius: 0.25,
        cell_size: 0.01,
        damping,
        flip,
        scheme,
        frictions,
        has_rigid_bodies,
    }
    .equip()
}

/// Two materials: `kind`, with coefficients that vary by particle, and a plain one.
pub(crate) fn mixture(kind: Kind, scheme: Scheme, flip: f32) -> Arc<Setup> {
    let materials = vec![
        Material { varies: true, ..Material::sample(kind, &[]) },
        Material::sample(Kind::Hencky, &[("density", 500.0)]),
    ];
    Arc::new(Setup { damping: 2.0, flip, ..undamped(materials, scheme) })
}

/// A [`mixture`] whose [`strewn`] particles are in three bodies.
pub(crate) fn in_bodies(kind: Kind) -> Arc<Setup> {
    let setup = Arc::into_inner(mixture(kind, Scheme::Subcycled, 0.0)).unwrap();
    Arc::new(Setup { frictions: vec![0.2, 0.5, 0.9], ..setup }.equip())
}

/// A [`mixture`] whose water has a surface tension, is split, and keeps its deformation.
pub(crate) fn with_tension(scheme: Scheme) -> Arc<Setup> {
    let mut setup = Arc::into_inner(mixture(Kind::Water, scheme, 0.0)).unwrap();
    (setup.materials[0].surface_tension, setup.materials[0].splits) = (50.0, true);
    setup.materials[0].has_deformation = true;
    Arc::new(setup.equip())
}

/// Particles strewn over six cells around the origin, so in eight blocks, with strains of up to `strain`.
pub(crate) fn strewn(setup: &Setup, strain: f32) -> Vec<Particle> {
    let mut random = Rng::with_seed(9);
    let mut signed = move || 2.0 * random.f32() - 1.0;
    let particle = |id| {
        let position = Vec3::new(signed(), signed(), signed()) * 3.0;
        let number = u32::from(position.x + 2.0 * signed() > 1.0) % setup.materials.len() as u32;
        let (material, size) = (&setup.materials[number as usize], strain * signed());
        let record = Record {
            strain: [1.0, 1.0, 1.0, 0.25, 0.25, 0.25].map(|share| share * size * signed()),
            plastic_strain: signed().abs(),
            log_jp: material.initial_log_jp + signed().abs() * if material.is_liquid() { 0.0 } else { 1e-3 },
            mass: material.density as f32 / 6.0,
            volume: 1.0 / 6.0,
            id,
            body: if setup.has_bodies() && position.y > 0.3 { 1 + u32::from(position.x > position.z) } else { 0 },
            velocity: (Vec3::new(-20.0, -40.0, 30.0) + Vec3::new(signed(), signed(), signed()) * 30.0).into(),
            gradient: std::array::from_fn(|_| std::array::from_fn(|_| 10.0 * signed())),
            coefficients: std::array::from_fn(|k| material.coefficients[k] * (1.0 + 0.3 * signed())),
            ..Record::default()
        };
        Particle::at(position.as_dvec3(), number, record)
    };
    (0..1300).map(particle).collect()
}

pub(crate) fn step(dt: f32) -> Step {
    Step { time: 0.0, dt, substeps: 0, refill_rate: 20.0, ends_span: true }
}

/// About as long as the [`strewn`] particles allow, with substeps that are short enough for every sample material.
pub(crate) fn subcycled_step(number: u32) -> Step {
    Step { time: number as f32 * 1e-3, substeps: 20, ..step(1e-3) }
}

/// Steps as the tests take them.
pub(crate) trait Stepping {
    /// Says how many went through.
    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32>;
    /// Says whether it went through.
    fn subcycled_step(&mut self, step: Step) -> bool;
    /// The phases before the solve.
    fn begin_implicit_step(&mut self, step: Step, preconditioner: Preconditioner);
    /// The phases after it. Says whether the step went through.
    fn finish_implicit_step(&mut self, step: Step) -> bool;
}

impl Stepping for dyn Backend + '_ {
    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32> {
        take_steps(self, &mut Integrator::new(Method::Explicit), &mut |_| Ok(None), first, count)
    }

    fn subcycled_step(&mut self, step: Step) -> bool {
        take_steps(self, &mut Integrator::new(Method::Subcycled), &mut |_| Ok(Some(Vec::new())), step, 1).unwrap() == 1
    }

    fn begin_implicit_step(&mut self, step: Step, preconditioner: Preconditioner) {
        self.begin_batch(step).unwrap();
        loop {
            self.unload(step).unwrap();
            self.apply_forces(step);
            self.find_contacts(step);
            self.add_tension(step);
            if self.begin_solve(step, preconditioner).is_ok() {
                return;
            }
            assert!(matches!(self.end_batch(), Ok(BatchEnd::Resupplied(0))));
        }
    }

    fn finish_implicit_step(&mut self, step: Step) -> bool {
        self.end_solve();
        self.load(step).is_ok() && matches!(self.end_batch(), Ok(BatchEnd::Done(1)))
    }
}

impl<B: Backend> Stepping for B {
    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32> {
        (self as &mut dyn Backend).explicit_steps(first, count)
    }

    fn subcycled_step(&mut self, step: Step) -> bool {
        (self as &mut dyn Backend).subcycled_step(step)
    }

    fn begin_implicit_step(&mut self, step: Step, preconditioner: Preconditioner) {
        (self as &mut dyn Backend).begin_implicit_step(step, preconditioner);
    }

    fn finish_implicit_step(&mut self, step: Step) -> bool {
        (self as &mut dyn Backend).finish_implicit_step(step)
    }
}

pub(crate) fn particles_of(backend: &mut dyn Backend) -> Vec<Particle> {
    let mut particles = Vec::new();
    backend.read(&mut |particle| particles.push(*particle)).unwrap();
    particles.sort_by_key(|particle| particle.record.id);
    particles
}

/// Asserts that two lists of numbers differ by no more than `tolerance` times the largest of them.
#[track_caller]
pub(crate) fn assert_close(what: &str, a: &[f32], b: &[f32], tolerance: f32) {
    let largest = a.iter().fold(0.0f32, |largest, value| largest.max(value.abs()));
    assert_eq!(a.len(), b.len(), "{what}");
    for (index, (a, b)) in a.iter().zip(b).enumerate() {
        assert!(
            (a - b).abs() <= tolerance * largest,
            "{what}, number {index}: {a} against {b}, where the largest is {largest}"
        );
    }
}

#[track_caller]
pub(crate) fn assert_same_particles(what: &str, a: &mut dyn Backend, b: &mut dyn Backend, tolerance: f32) {
    type Quantity = fn(&Particle) -> Vec<f32>;
    let quantities: [(&str, Quantity); 11] = [
        ("identity", |particle| vec![particle.record.id as f32, 1e4 * particle.material as f32, particle.record.mass]),
        ("position", |particle| particle.position().as_vec3().to_array().to_vec()),
        ("velocity", |particle| particle.record.velocity.to_vec()),
        ("gradient", |particle| particle.record.gradient.concat()),
        ("strain", |particle| particle.record.strain.to_vec()),
        ("strain gradient", |particle| particle.record.strain_gradient.concat()),
        ("extent", |particle| particle.record.extent.to_vec()),
        ("deformation", |particle| particle.record.deformation.concat()),
        ("spring", |particle| particle.record.spring.to_vec()),
        ("plastic strain", |particle| vec![particle.record.plastic_strain]),
        ("ln Jp", |particle| vec![particle.record.log_jp]),
    ];
    let (a, b) = (particles_of(a), particles_of(b));
    for (name, quantity) in quantities {
        let [a, b] = [&a, &b].map(|particles| particles.iter().flat_map(quantity).collect::<Vec<_>>());
        assert_close(&format!("{what}: {name}"), &a, &b, tolerance);
    }
}

//! Each kernel against its CPU twin, phase by phase, on whatever adapter there is.

use std::sync::Arc;

use glam::{DAffine3, DVec3, IVec3, Vec3};

use super::ids::{Buffer, Kernel};
use super::layout::{EDGE, channels};
use super::{Device, Gpu, Request, pipelines, shaders};
use crate::Error;
use crate::backend::cpu::Cpu;
use crate::material::{Kind, Material};
use crate::scene::Preconditioner;
use crate::solver::blocks::lattice;
use crate::solver::boundary::{BoundaryConditions, ColliderShape, Form};
use crate::solver::fixture::{
    Ball, SCHEMES, Stepping, assert_close, assert_same_particles, collider, in_bodies, in_first_span, mixture,
    obstacles, particles_of, step, strewn, subcycled_step, undamped, with_tension,
};
use crate::solver::newton::{Balance, Potential};
use crate::solver::particle::{Particle, Record};
use crate::solver::{Backend, Scheme, Setup, Step, newton, pcg};

fn gpu_with(request: Request, setup: &Arc<Setup>, particles: &[Particle], boundary: &BoundaryConditions) -> Gpu {
    in_first_span(
        Gpu::new(setup.clone(), Device::open(request).unwrap(), particles.iter().copied(), 0.0).unwrap(),
        boundary,
    )
}

fn twins(setup: &Arc<Setup>, strain: f32, boundary: &BoundaryConditions) -> (Cpu, Gpu) {
    let mut particles = strewn(setup, strain);
    if setup.is_subcycled() {
        // Here the two start differently from a strain that is far past yield, which no step leaves.
        particles = particles_of(&mut Cpu::with(setup, &particles, boundary));
    }
    (Cpu::with(setup, &particles, boundary), gpu_with(Request::new(true), setup, &particles, boundary))
}

fn download(gpu: &mut Gpu, buffer: Buffer, vectors: usize) -> Vec<[f32; 4]> {
    bytemuck::pod_collect_to_vec(&gpu.wait_for(buffer, 4 * vectors).unwrap())
}

#[track_caller]
fn assert_same_impulses(what: &str, cpu: &mut Cpu, gpu: &mut Gpu, tolerance: f32) {
    for (ours, theirs) in gpu.impulses().into_iter().zip(cpu.impulses()) {
        let [a, b] = [ours, theirs].map(|sum| [sum.linear, sum.angular].map(|part| part.as_vec3().to_array()).concat());
        assert!(theirs.linear != DVec3::ZERO, "{what}: a collider is not touched");
        assert_close(&format!("{what}: impulse"), &a, &b, tolerance);
    }
}

#[track_caller]
fn assert_same_nodes(what: &str, cpu: &Cpu, gpu: &mut Gpu, tolerance: f32) {
    let cells = gpu.grid.cells() as usize;
    let masses = download(gpu, Buffer::Nodes, cells).into_iter().map(|node: [f32; 4]| node[0]);
    let velocities: Vec<[f32; 4]> = download(gpu, Buffer::Velocities, cells);
    let firsts = gpu.grid.blocks.iter().map(|block| block.truncate() * EDGE);
    let places = firsts.flat_map(|first| lattice(first, first + (EDGE - 1)));
    let node = |((place, mass), [x, y, z, packing]): (_, [f32; 4])| (place, mass, Vec3::new(x, y, z), packing);
    let all = places.zip(masses).zip(velocities).map(node);
    let [mut ours, mut theirs]: [Vec<(IVec3, f32, Vec3, f32)>; 2] =
        [all.filter(|node| node.1 > 0.0).collect(), cpu.nodes()];
    for nodes in [&mut ours, &mut theirs] {
        nodes.sort_by(|a, b| a.0.to_array().cmp(&b.0.to_array()).then(a.1.total_cmp(&b.1)));
    }
    assert!(ours.iter().map(|node| node.0).eq(theirs.iter().map(|node| node.0)), "{what}: other nodes have mass");
    let [a, b] = [&ours, &theirs].map(|nodes| nodes.iter().map(|node| node.1).collect::<Vec<_>>());
    assert_close(&format!("{what}: mass"), &a, &b, 1e-5);
    if gpu.queue.uniform.channels == channels(&gpu.setup) {
        let [a, b] = [&ours, &theirs].map(|nodes| nodes.iter().map(|node| node.3).collect::<Vec<_>>());
        assert_close(&format!("{what}: packing"), &a, &b, 1e-4);
    }
    let [a, b] = [&ours, &theirs].map(|nodes| nodes.iter().flat_map(|node| node.2.to_array()).collect::<Vec<_>>());
    assert_close(&format!("{what}: velocity"), &a, &b, tolerance);
}

fn assert_same_explicit_steps(what: &str, (mut cpu, mut gpu): (Cpu, Gpu), tolerance: f32) {
    assert_same_particles(&format!("{what}, primed"), &mut cpu, &mut gpu, 1e-4);
    assert_close(&format!("{what}: sound"), &[cpu.speeds().sound], &[gpu.speeds().sound], 1e-4);
    for count in [1, 4] {
        assert_eq!(
            [cpu.explicit_steps(step(5e-5), count).unwrap(), gpu.explicit_steps(step(5e-5), count).unwrap()],
            [count; 2]
        );
        assert_close(&format!("{what}: sound"), &[cpu.speeds().sound], &[gpu.speeds().sound], 1e-4);
        assert_same_nodes(what, &cpu, &mut gpu, tolerance);
        assert_same_particles(what, &mut cpu, &mut gpu, tolerance);
        assert_same_impulses(what, &mut cpu, &mut gpu, 1e-3);
        assert_close(&format!("{what}: flow"), &[cpu.speeds().flow], &[gpu.speeds().flow], 1e-4);
    }
}

fn assert_same_implicit_step(what: &str, (mut cpu, mut gpu): (Cpu, Gpu), preconditioner: Preconditioner) {
    let sums = |balance: Balance| [balance.residual, balance.response, balance.motion, balance.change, balance.load];
    let (step, mut share) = (step(2e-3), 0.0);
    cpu.begin_implicit_step(step, preconditioner);
    gpu.begin_implicit_step(step, preconditioner);
    for iteration in 0..3 {
        let what = format!("{what} in iteration {iteration}");
        let (ours, theirs) = (gpu.evaluate(share).unwrap(), cpu.evaluate(share).unwrap());
        for (a, b) in sums(ours).into_iter().zip(sums(theirs)) {
            assert_close(&format!("{what}: {ours:?} against {theirs:?}"), &[a], &[b], 2e-3);
        }
        cpu.linearise(1e-2 * theirs.residual).unwrap();
        gpu.linearise(1e-2 * theirs.residual).unwrap();
        let (ours, theirs) = (pcg::solve(&mut gpu).unwrap(), pcg::solve(&mut cpu).unwrap());
        assert!(ours.iterations == theirs.iterations && ours.iterations > 2, "{what}: {ours:?} against {theirs:?}");
        assert_close(&format!("{what}: decrement"), &[ours.decrement], &[theirs.decrement], 2e-3);
        assert_close(&format!("{what}: residual"), &[ours.residual], &[theirs.residual], 1e-2);
        share = 1.0;
    }
    assert!(cpu.finish_implicit_step(step) && gpu.finish_implicit_step(step));
    assert_same_particles(what, &mut cpu, &mut gpu, 1e-3);
    assert_same_impulses(what, &mut cpu, &mut gpu, 1e-2);
}

fn assert_same_subcycled_steps(what: &str, (mut cpu, mut gpu): (Cpu, Gpu)) {
    for number in 0..2 {
        assert!(cpu.subcycled_step(subcycled_step(number)) && gpu.subcycled_step(subcycled_step(number)), "{what}");
        assert_same_particles(what, &mut cpu, &mut gpu, 1e-3);
        assert_same_impulses(what, &mut cpu, &mut gpu, 1e-3);
        assert_close(&format!("{what}: sound"), &[cpu.speeds().sound], &[gpu.speeds().sound], 1e-3);
        assert_close(&format!("{what}: flow"), &[cpu.speeds().flow], &[gpu.speeds().flow], 1e-3);
    }
}

/// The pin, the field and the two planes.
fn without_shapes() -> BoundaryConditions {
    let mut boundary = obstacles(Form::Box);
    boundary.colliders.truncate(2);
    boundary
}

#[test]
fn tension_wetting_and_extents_match_their_twins() {
    let [planes, all] = [without_shapes(), obstacles(Form::Sphere)].map(|mut boundary| {
        boundary
            .colliders
            .iter_mut()
            .zip([0.8, -0.5, 0.3, 1.0])
            .for_each(|(collider, cosine)| collider.wetting = cosine);
        boundary
    });
    assert_same_explicit_steps("explicit", twins(&with_tension(Scheme::Explicit), 0.05, &planes), 1e-4);
    assert_same_subcycled_steps("sub-cycled", twins(&with_tension(Scheme::Subcycled), 0.05, &all));
}

#[test]
fn explicit_kernels_match_their_twins_for_every_model() {
    // The large strains are past the range of the logarithm's series, and some are crushed.
    for (&kind, (strain, flip)) in Kind::ALL.iter().flat_map(|kind| [(kind, (0.05, 0.0)), (kind, (0.9, 0.9))]) {
        let twins = twins(&mixture(kind, Scheme::Explicit, flip), strain, &without_shapes());
        assert_same_explicit_steps(&format!("{kind:?} at a strain of {strain}"), twins, 1e-4);
    }
}

#[test]
fn implicit_kernels_match_their_twins_for_every_model() {
    for &kind in Kind::ALL {
        assert_same_implicit_step(
            &format!("{kind:?}"),
            twins(&mixture(kind, Scheme::Implicit, 0.0), 0.1, &without_shapes()),
            Preconditioner::Jacobi,
        );
    }
}

#[test]
fn subcycled_kernels_match_their_twins_for_every_model() {
    for (&kind, flip) in Kind::ALL.iter().zip([0.0, 0.9].into_iter().cycle()) {
        let twins = twins(&mixture(kind, Scheme::Subcycled, flip), 0.05, &without_shapes());
        assert_same_subcycled_steps(&format!("{kind:?}"), twins);
    }
}

#[test]
fn subcycled_kernels_match_their_twins_among_shapes() {
    for kind in [Kind::Hencky, Kind::Water] {
        let twins = twins(&mixture(kind, Scheme::Subcycled, 0.0), 0.05, &obstacles(Form::Box));
        assert!(twins.1.grid.has_velocity_fields);
        assert_same_subcycled_steps(&format!("{kind:?}"), twins);
    }
}

#[test]
fn the_kernels_of_bodies_match_their_twins() {
    for kind in [Kind::VonMises, Kind::Water] {
        assert_same_subcycled_steps(&format!("{kind:?}"), twins(&in_bodies(kind), 0.05, &obstacles(Form::Box)));
    }
}

#[test]
fn substeps_that_go_too_far_or_blow_up_are_abandoned_and_change_nothing() {
    let setup = mixture(Kind::Hencky, Scheme::Subcycled, 0.0);
    // A floor without friction, along which nothing stops them.
    let mut boundary = BoundaryConditions { colliders: without_shapes().colliders, ..Default::default() };
    boundary.colliders.truncate(1);
    boundary.colliders[0].friction = 0.0;
    let (mut cpu, mut gpu) = twins(&setup, 0.05, &boundary);
    for backend in [&mut cpu as &mut dyn Backend, &mut gpu] {
        let (before, speeds) = (particles_of(backend), backend.speeds());
        assert!(!backend.subcycled_step(Step { substeps: 400, ..step(4e-2) }));
        assert!(!backend.subcycled_step(Step { substeps: 40, ..step(1.0) }));
        assert!(particles_of(backend) == before && backend.speeds() == speeds);
        assert!(backend.subcycled_step(subcycled_step(0)));
    }
    assert_same_particles("after the retry", &mut cpu, &mut gpu, 1e-3);
    assert_same_impulses("after the retry", &mut cpu, &mut gpu, 1e-3);
}

#[test]
fn collision_kernels_match_their_twins_for_every_form() {
    for form in [Form::Box, Form::Sphere, Form::Cylinder] {
        let twins = |scheme| twins(&mixture(Kind::Hencky, scheme, 0.0), 0.1, &obstacles(form));
        let explicit = twins(Scheme::Explicit);
        assert!(explicit.1.grid.has_velocity_fields);
        // A gap is closed in one step, so round-off of 1e-6 cells in a distance is 3e-4 of these velocities.
        assert_same_explicit_steps(&format!("{form:?}"), explicit, 1e-3);
        assert_same_implicit_step(&format!("{form:?}"), twins(Scheme::Implicit), Preconditioner::Jacobi);
    }
}

#[test]
fn multigrid_kernels_match_their_twins() {
    let twins = twins(&mixture(Kind::Hencky, Scheme::Implicit, 0.0), 0.1, &obstacles(Form::Box));
    assert_same_implicit_step("multigrid", twins, Preconditioner::Multigrid);
}

#[test]
fn sweeps_match_their_twins() {
    let (mut cpu, mut gpu) = twins(&mixture(Kind::Hencky, Scheme::Implicit, 0.0), 0.1, &obstacles(Form::Box));
    let residuals = [&mut cpu as &mut dyn Backend, &mut gpu].map(|backend| {
        backend.begin_implicit_step(step(2e-3), Preconditioner::Jacobi);
        let first = backend.evaluate(0.0).unwrap().residual;
        backend.linearise(0.0).unwrap();
        let later = [(); 4].map(|()| {
            backend.sweep();
            backend.evaluate(0.0).unwrap().residual / first
        });
        assert!(later[3] < 0.5 && backend.finish_implicit_step(step(2e-3)), "{later:?}");
        later
    });
    assert_close("residuals", &residuals[0], &residuals[1], 2e-3);
    assert_same_particles("after four sweeps", &mut cpu, &mut gpu, 1e-3);
}

#[test]
fn a_step_that_is_too_long_is_abandoned_and_changes_nothing() {
    // First too long for sound, and then, in a material that carries none, for the flow.
    for (young, dt) in [(1e5, 1e-3), (1e-2, 5e-2)] {
        let setup =
            Arc::new(undamped(vec![Material::sample(Kind::Hencky, &[("youngs_modulus", young)])], Scheme::Explicit));
        let (mut cpu, mut gpu) = twins(&setup, 0.0, &BoundaryConditions::default());
        for backend in [&mut cpu as &mut dyn Backend, &mut gpu] {
            let (before, speeds) = (particles_of(backend), backend.speeds());
            assert_eq!(backend.explicit_steps(step(dt), 3).unwrap(), 0);
            assert!(particles_of(backend) == before && backend.speeds() == speeds);
            assert_eq!(backend.explicit_steps(step(dt / 10.0), 3).unwrap(), 3);
        }
        assert_same_particles("after the retry", &mut cpu, &mut gpu, 1e-4);
    }
}

#[test]
fn a_step_deforms_its_particles_once_whatever_comes_before_the_next() {
    let (setup, boundary) = (mixture(Kind::DruckerPrager, Scheme::Explicit, 0.0), without_shapes());
    let particles = strewn(&setup, 0.05);
    let (first, later) = particles.split_at(particles.len() / 2);
    let (mut cpu, mut gpu) =
        (Cpu::with(&setup, first, &boundary), gpu_with(Request::new(true), &setup, first, &boundary));
    // Nothing is read on the way, since that would deform them.
    for backend in [&mut cpu as &mut dyn Backend, &mut gpu] {
        assert_eq!(backend.explicit_steps(step(5e-5), 2).unwrap(), 2);
        assert_eq!(backend.explicit_steps(step(1.0), 2).unwrap(), 0);
        assert_eq!(backend.explicit_steps(step(2e-5), 2).unwrap(), 2);
        backend.add(later.to_vec()).unwrap();
        assert_eq!(backend.explicit_steps(step(5e-5), 2).unwrap(), 2);
        assert!(backend.remove(&Ball(DVec3::ONE, 1.5)).unwrap() > 0);
        assert_eq!(backend.explicit_steps(step(5e-5), 2).unwrap(), 2);
    }
    assert_same_particles("after a retry, an emitter and a sink", &mut cpu, &mut gpu, 1e-4);
}

#[test]
fn reading_a_frame_does_not_change_the_next() {
    let (setup, boundary) = (mixture(Kind::DruckerPrager, Scheme::Explicit, 0.0), without_shapes());
    let [read, unread] = [true, false].map(|reads| {
        let mut gpu = gpu_with(Request::new(true), &setup, &strewn(&setup, 0.05), &boundary);
        assert_eq!(gpu.explicit_steps(step(5e-5), 2).unwrap(), 2);
        if reads {
            particles_of(&mut gpu);
        }
        let mut gpu = in_first_span(gpu, &boundary);
        assert_eq!(gpu.explicit_steps(step(5e-5), 2).unwrap(), 2);
        particles_of(&mut gpu)
    });
    assert!(read == unread);
}

#[test]
fn running_out_of_contacts_changes_nothing() {
    for scheme in SCHEMES {
        let setup = if scheme == Scheme::Subcycled {
            in_bodies(Kind::DruckerPrager)
        } else {
            mixture(Kind::DruckerPrager, scheme, 0.0)
        };
        let boundary = obstacles(Form::Box);
        let [roomy, cramped] = [true, false].map(|is_roomy| {
            let mut gpu = gpu_with(Request::new(true), &setup, &strewn(&setup, 0.05), &boundary);
            for batch in 0..3 {
                let found = [gpu.queue.status.contacts, gpu.queue.status.springs, gpu.queue.status.body_contacts];
                // Each kind has its turn at running out, if the scheme has it.
                let short = if scheme == Scheme::Subcycled { batch } else { 0 };
                let rooms =
                    std::array::from_fn(|kind| if is_roomy || kind != short { 10_000 } else { found[kind] / 2 });
                gpu.allocate_contacts(rooms).unwrap();
                let step = Step { time: batch as f32 * 2e-4, ..step(5e-5) };
                match scheme {
                    Scheme::Explicit => assert_eq!(gpu.explicit_steps(step, 4).unwrap(), 4),
                    Scheme::Subcycled => assert!(gpu.subcycled_step(Step { substeps: 3, ..step })),
                    Scheme::Implicit => {
                        gpu.begin_implicit_step(step, Preconditioner::Jacobi);
                        newton::minimise(&mut gpu, &mut Default::default()).unwrap();
                        assert!(gpu.finish_implicit_step(step));
                    }
                }
                let uniform = gpu.queue.uniform;
                assert_eq!([uniform.contact_room, uniform.spring_room, uniform.body_contact_room] == rooms, is_roomy);
            }
            particles_of(&mut gpu)
        });
        assert!(roomy == cramped, "{scheme:?}");
    }
}

#[test]
fn neighbouring_threads_start_at_neighbouring_particles() {
    let (_, mut gpu) = twins(&mixture(Kind::Hencky, Scheme::Explicit, 0.0), 0.0, &BoundaryConditions::default());
    gpu.wait().unwrap();
    let sites = gpu.pages.all[0].buffer(Buffer::Sites).unwrap();
    let readback = gpu.queue.begin_fetch_of(sites, gpu.queue.bytes(Buffer::Sites, gpu.grid.cells().into()) as usize);
    let sites: Vec<[u32; 3]> = readback.unwrap().finish(bytemuck::pod_collect_to_vec).unwrap();
    let firsts = |level: &[[u32; 3]]| level.iter().map(|site| site[0]).filter(|&first| first != u32::MAX).collect();
    let levels: Vec<Vec<_>> = sites.chunks((EDGE * EDGE) as usize).map(firsts).collect();
    assert!(levels.iter().map(Vec::len).sum::<usize>() < gpu.pages.all[0].count as usize, "no site has two particles");
    assert!(levels.iter().flat_map(|level| level.windows(2)).all(|pair| pair[1] == pair[0] + 1), "{levels:?}");
}

#[test]
fn pages_folded_dispatches_and_regrids_change_nothing() {
    let setup =
        Arc::new(undamped(vec![Material::sample(Kind::Hencky, &[("youngs_modulus", 100.0)]); 2], Scheme::Explicit));
    let particles: Vec<_> = (0..8)
        .flat_map(|_| strewn(&setup, 0.05))
        .zip(0..)
        .map(|(mut particle, id)| {
            particle.record.id = id;
            particle
        })
        .collect();
    let cramped = Request { most_binding_bytes: 800_000, most_groups: 17, ..Request::new(true) };
    let boundary = BoundaryConditions::default();
    let (mut cpu, mut gpu) =
        (Cpu::with(&setup, &particles, &boundary), gpu_with(cramped, &setup, &particles, &boundary));
    let first_blocks = gpu.grid.blocks.clone();
    assert!(gpu.pages.all.len() > 2 && first_blocks.len() > 17);
    assert_eq!([cpu.explicit_steps(step(5e-3), 40).unwrap(), gpu.explicit_steps(step(5e-3), 40).unwrap()], [40; 2]);
    assert!(first_blocks.iter().any(|block| !gpu.grid.blocks.contains(block)), "no block was freed");
    assert_same_particles("in cramped limits", &mut cpu, &mut gpu, 1e-3);
}

#[test]
fn a_crowd_that_enters_one_site_at_once_is_sorted_afresh() {
    let (setup, boundary) = (mixture(Kind::Hencky, Scheme::Explicit, 0.0), BoundaryConditions::default());
    let crowd = |count: usize| -> Vec<_> {
        let records = strewn(&setup, 0.0).into_iter().take(count).map(|particle| particle.record);
        // Sites meet at the cells' centres. Every other id is already in the second, so each insertion walks its list.
        let place = |id: u32| DVec3::new(0.499 + 0.1 * f64::from(id % 2), 0.2, 0.2);
        let moving = |record: Record| Record { velocity: [100.0, 0.0, 0.0], gradient: [[0.0; 3]; 3], ..record };
        records.map(|record| Particle::at(place(record.id), 0, moving(record))).collect()
    };
    for (count, regrids) in [(20, false), (400, true)] {
        let particles = crowd(count);
        let mut cpu = Cpu::with(&setup, &particles, &boundary);
        let mut gpu = gpu_with(Request::new(true), &setup, &particles, &boundary);
        assert_eq!([cpu.explicit_steps(step(5e-5), 3).unwrap(), gpu.explicit_steps(step(5e-5), 3).unwrap()], [3; 2]);
        // A regrid forgets the travel so far, which is 0.005 cells a step.
        assert_eq!(gpu.queue.status.travel < 0.0125, regrids, "{count} particles");
        assert_same_nodes("a crowd", &cpu, &mut gpu, 1e-4);
    }
}

#[test]
fn planes_past_the_bits_of_a_blocks_mask_are_felt() {
    let mut boundary = without_shapes();
    let far = DAffine3::from_translation(DVec3::Z * -100.0);
    let idle = collider(ColliderShape::Solid { form: Form::HalfSpace, maps: [far; 2] }, 0.5);
    // The two that are touched get the numbers 31 and 32.
    boundary.colliders.splice(..0, vec![idle; 31]);
    let (mut cpu, mut gpu) = twins(&mixture(Kind::Hencky, Scheme::Explicit, 0.0), 0.05, &boundary);
    assert_eq!([cpu.explicit_steps(step(5e-5), 4).unwrap(), gpu.explicit_steps(step(5e-5), 4).unwrap()], [4; 2]);
    assert_same_particles("among 33 planes", &mut cpu, &mut gpu, 1e-4);
    let touched = gpu.impulses().into_iter().map(|impulse| impulse.linear != DVec3::ZERO);
    assert!(touched.eq((0..33).map(|number| number >= 31)));
}

#[test]
fn particles_come_and_go_as_on_the_cpu_down_to_none() {
    let (setup, boundary) = (mixture(Kind::Hencky, Scheme::Explicit, 0.0), BoundaryConditions::default());
    let mut particles = strewn(&setup, 0.05);
    // Ids this far apart fall in several pages.
    particles.iter_mut().for_each(|particle| particle.record.id *= 5000);
    let (mut cpu, mut gpu) = (Cpu::with(&setup, &[], &boundary), gpu_with(Request::new(true), &setup, &[], &boundary));
    for (arrivals, radius) in particles.chunks(400).zip([1.5, 2.5, 100.0, 2.0]) {
        let (sink, query) = (Ball(DVec3::ONE, radius), Ball(DVec3::NEG_ONE, 2.0));
        let counts = [&mut cpu as &mut dyn Backend, &mut gpu].map(|backend| {
            backend.add(arrivals.to_vec()).unwrap();
            let counts = [backend.within(&query).unwrap().len(), backend.remove(&sink).unwrap()];
            assert_eq!(backend.explicit_steps(step(5e-5), 2).unwrap(), 2);
            assert!(backend.within(&Ball(DVec3::ONE, radius - 0.1)).unwrap().is_empty());
            counts
        });
        assert!(counts[0] == counts[1] && !counts[0].contains(&0), "{counts:?}");
        assert_same_particles(&format!("after a sink of {radius}"), &mut cpu, &mut gpu, 1e-4);
    }
}

#[test]
fn a_grid_past_the_limits_is_an_error_that_says_so() {
    let setup = mixture(Kind::Hencky, Scheme::Implicit, 0.0);
    let device = Device::open(Request { most_binding_bytes: 400_000, ..Request::new(true) }).unwrap();
    let error = Gpu::new(setup.clone(), device, strewn(&setup, 0.0).into_iter(), 0.0).err().unwrap().to_string();
    assert!(error.contains("in one buffer") && error.contains("cell_size"), "{error}");
}

#[test]
fn kernels_are_timed_where_they_can_be_and_give_the_same_where_not() {
    let setup = mixture(Kind::Hencky, Scheme::Explicit, 0.0);
    let [timed, untimed] = [true, false].map(|timestamps| {
        let request = Request { timestamps, ..Request::new(true) };
        let began = std::time::Instant::now();
        let mut gpu = gpu_with(request, &setup, &strewn(&setup, 0.05), &without_shapes());
        assert_eq!(gpu.explicit_steps(step(5e-5), 3).unwrap(), 3);
        let has_clock = gpu.queue.device.device.features().contains(wgpu::Features::TIMESTAMP_QUERY);
        let phases = if has_clock { &["contact", "grid", "script", "sort", "transfer"][..] } else { &["script"] };
        let timings = gpu.take_timings().0;
        assert!(timings.keys().eq(phases) && timings.values().all(|seconds| *seconds > 0.0), "{timings:?}");
        assert!(timings.values().sum::<f64>() < began.elapsed().as_secs_f64(), "{timings:?}");
        assert!(gpu.take_timings().0.is_empty());
        particles_of(&mut gpu)
    });
    assert!(timed == untimed);
}

#[test]
fn each_step_gives_the_colliders_the_momentum_that_the_material_loses() {
    let boundary = BoundaryConditions { colliders: obstacles(Form::Box).colliders, ..Default::default() };
    let momentum = |backend: &mut dyn Backend| {
        let own = |Particle { record, .. }| Vec3::from(record.velocity).as_dvec3() * f64::from(record.mass);
        let given: DVec3 = backend.impulses().iter().map(|impulse| impulse.linear).sum();
        (particles_of(backend).into_iter().map(own).sum::<DVec3>(), given)
    };
    // A liquid's supports bear some of its load.
    let cases = [(Kind::Hencky, Scheme::Explicit), (Kind::Hencky, Scheme::Subcycled), (Kind::Water, Scheme::Subcycled)];
    for (kind, scheme) in cases {
        let (mut cpu, mut gpu) = twins(&Arc::new(undamped(vec![Material::sample(kind, &[])], scheme)), 0.05, &boundary);
        for backend in [&mut cpu as &mut dyn Backend, &mut gpu] {
            let (first, mut last_given) = momentum(backend);
            for index in 0..4 {
                if scheme == Scheme::Subcycled {
                    assert!(backend.subcycled_step(subcycled_step(index)));
                } else {
                    assert_eq!(backend.explicit_steps(Step { time: index as f32 * 5e-5, ..step(5e-5) }, 1).unwrap(), 1);
                }
                let (kept, given) = momentum(backend);
                let error = (kept + given - first).length() / (given - last_given).length();
                assert!(error < 1e-3, "{kind:?}, {scheme:?}: {kept} {given} {first}");
                last_given = given;
            }
        }
    }
}

#[test]
fn every_id_names_something_in_the_shaders() {
    let setups = [Scheme::Implicit, Scheme::Subcycled].map(|scheme| Setup {
        has_rigid_bodies: scheme == Scheme::Subcycled,
        flip: 0.9,
        ..Arc::into_inner(with_tension(scheme)).unwrap()
    });
    let sources = setups.iter().flat_map(|setup| [shaders::general(setup), shaders::for_model(setup, Kind::Water)]);
    let modules: Vec<_> = sources.map(|source| pipelines::parse(&source).unwrap().0).collect();
    let entries = modules.iter().flat_map(|module| &module.entry_points);
    let kernels: Vec<_> = entries.map(|entry| Kernel::named(&entry.name).expect(&entry.name)).collect();
    assert_eq!(Kernel::ALL.iter().find(|kernel| !kernels.contains(kernel)), None);
    let variables = modules.iter().flat_map(|module| module.global_variables.iter());
    let buffers: Vec<_> = variables.filter_map(|(_, it)| Buffer::named(it.name.as_ref()?)).collect();
    assert_eq!(Buffer::ALL.iter().find(|buffer| !buffers.contains(buffer)), None);
}

#[test]
fn a_lost_device_is_an_error() {
    let (_, mut gpu) = twins(&mixture(Kind::Hencky, Scheme::Explicit, 0.0), 0.0, &BoundaryConditions::default());
    gpu.queue.device.device.destroy();
    assert!(matches!(gpu.explicit_steps(step(1e-4), 2), Err(Error::Device(_))));
    assert!(matches!(gpu.read(&mut |_| ()), Err(Error::Device(_))));
}

#[test]
fn every_shader_translates_for_vulkan_metal_and_directx() {
    use naga::back::{hlsl, msl, spv};
    let sources = [Scheme::Implicit, Scheme::Subcycled].map(|scheme| {
        let setup = mixture(Kind::Water, scheme, 0.9);
        Vec::from_iter(Kind::ALL.iter().map(|&kind| shaders::for_model(&setup, kind)).chain([shaders::general(&setup)]))
    });
    for source in sources.concat() {
        let (module, info) = pipelines::parse(&source).unwrap();
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let options = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        let (options, pipeline) = Default::default();
        let directx = hlsl::Writer::new(&mut String::new(), &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(
            metal.entry_point_names.iter().all(Result::is_ok) && directx.entry_point_names.iter().all(Result::is_ok)
        );
    }
}

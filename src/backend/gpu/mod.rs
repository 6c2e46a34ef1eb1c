//! The back end for GPUs: the host's side of the kernels in `shaders/`.
//!
//! Particles and grid stay on the device. Steps are queued in batches, and the device itself halts a batch whose step
//! turns out too long or that runs out of blocks or contacts.

mod colliders;
mod contacts;
mod device;
#[cfg(test)]
mod direct3d;
mod fault;
mod grid;
mod ids;
mod implicit;
mod instance;
mod layout;
mod narrow_band;
mod packed;
mod page;
mod pages;
mod phases;
mod pipelines;
mod planes;
mod population;
mod prelude;
mod queue;
mod readback;
mod regrid;
mod rigid_bodies;
mod shaders;
#[cfg(test)]
mod tests;
mod timer;

use std::sync::Arc;

use crate::Result;
use crate::solver::boundary::{BoundaryConditions, Impulse};
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::collision::glue::Bond;
use crate::solver::particle::Particle;
use crate::solver::rigid::RigidBodies;
use crate::solver::stopwatch::Timings;
use crate::solver::{Backend, CflSpeeds, Download, Setup};
use colliders::Colliders;
pub(crate) use device::{Device, Request, adapters, best_adapter};
use grid::Grid;
use ids::{Buffer, Kernel};
use layout::{Status, channels};
use pages::Pages;
use phases::Precursor;
use queue::Queue;

pub(crate) struct Gpu {
    setup: Arc<Setup>,
    queue: Queue,
    pages: Pages,
    grid: Grid,
    colliders: Colliders,
    /// As the span's step finds them.
    rigid_bodies: RigidBodies,
    /// Whether any body of the span is [fused](crate::solver::collision::glue).
    has_fused: bool,
    /// Whether the frame's first span is yet to come.
    starts_frame: bool,
    precursor: Precursor,
    /// The host's part.
    timings: Timings,
}

impl Gpu {
    /// `flow` is the largest component of the particles' velocities.
    pub fn new(
        setup: Arc<Setup>,
        device: Device,
        particles: impl Iterator<Item = Particle>,
        flow: f32,
    ) -> Result<Self> {
        let mut queue = Queue::new(device, &setup)?;
        (queue.uniform.stress_scale, queue.uniform.flip) = (setup.stress_scale(), setup.flip);
        (queue.uniform.damping, queue.uniform.infinity) = (setup.damping, f32::INFINITY.to_bits());
        (queue.uniform.particle_radius, queue.status.flow) = (setup.particle_radius, flow);
        for buffer in [Buffer::Blocks, Buffer::Needs, Buffer::Pins, Buffer::Pushes] {
            queue.reserve(buffer, 0)?;
        }
        let (pages, grid, colliders, rigid_bodies, timings) = Default::default();
        let mut gpu = Self {
            setup,
            queue,
            pages,
            grid,
            colliders,
            rigid_bodies,
            has_fused: false,
            starts_frame: true,
            precursor: Precursor::Wait,
            timings,
        };
        gpu.colliders.begin_span(&mut gpu.queue, &[], 0.0, gpu.setup.anchor)?;
        gpu.allocate_first_contacts()?;
        gpu.queue.resume()?;
        gpu.pages.insert(&mut gpu.queue, particles, &gpu.setup, &mut gpu.grid.blocks)?;
        gpu.regrid()?;
        Ok(gpu)
    }

    /// Waits for what is queued.
    fn wait(&mut self) -> Result<Status> {
        self.wait_for(Buffer::Needs, 0)?;
        Ok(self.queue.status)
    }

    /// The same, and fetches so many words of a buffer.
    fn wait_for(&mut self, buffer: Buffer, words: usize) -> Result<Vec<u32>> {
        Ok(bytemuck::pod_collect_to_vec(&self.colliders.wait(&mut self.queue, (buffer, words * size_of::<u32>()))?))
    }

    /// Queues the material by itself, so that the next wait brings the speed of sound.
    fn run_material(&mut self) -> Result<()> {
        self.queue.status.stiffest = 0.0;
        self.queue.resume()?;
        self.pages.run_on_particles(&mut self.queue, Kernel::RunMaterial);
        Ok(())
    }

    /// Deforms the particles by the last step, which is otherwise left to the next.
    fn catch_up(&mut self) -> Result<()> {
        if self.queue.status.owed > 0.0 {
            self.queue.resume()?;
            self.pages.run_on_particles(&mut self.queue, Kernel::RunMaterial);
            self.queue.status.owed = 0.0;
            self.queue.resume()?;
        }
        Ok(())
    }
}

impl Backend for Gpu {
    fn begin_frame(&mut self, _length: f64) -> Result<()> {
        self.colliders.begin_frame();
        self.starts_frame = true;
        // In two passes, as if the frame had been read, or resumed from a checkpoint.
        self.catch_up()?;
        self.run_material()?;
        self.wait().map(drop)
    }

    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()> {
        self.make_room_for_contacts()?;
        let queue = &mut self.queue;
        self.colliders.begin_span(queue, &boundary.colliders, duration, self.setup.anchor)?;
        self.grid.controls.begin_span(&boundary);
        queue.uniform.bonds = boundary.bonds.len() as u32;
        self.has_fused = boundary.bonds.iter().any(Bond::is_of_fused_body);
        if !boundary.bonds.is_empty() {
            queue.upload(Buffer::Bonds, &boundary.bonds)?;
        }
        let is_sticky = self.colliders.set.bodies.iter().any(|body| body.stickiness > 0.0);
        let needs_volume = is_sticky || shaders::needs_packing(&self.setup) || self.setup.has_bodies();
        queue.uniform.channels = channels(&self.setup) - u32::from(!needs_volume);
        (queue.uniform.gravity, self.rigid_bodies) = (boundary.gravity, boundary.rigid_bodies);
        if std::mem::take(&mut self.starts_frame) || self.colliders.set.has_switched {
            (queue.uniform.time, queue.uniform.dt, queue.status.travel) = (0.0, 0.0, 0.0);
            queue.resume()?;
            if queue.uniform.has_shapes != 0 {
                self.pages.run_on_particles(queue, Kernel::ResetClosestPoints);
            }
            self.query_proximity();
            self.regrid()?;
        }
        Ok(())
    }

    fn impulses(&self) -> Vec<Impulse> {
        self.colliders.impulses()
    }

    fn take_timings(&mut self) -> Timings {
        self.timings.merge(self.queue.take_timings());
        std::mem::take(&mut self.timings)
    }

    fn speeds(&self) -> CflSpeeds {
        let Status { flow, stiffest, .. } = self.queue.status;
        CflSpeeds { flow, sound: (stiffest * self.setup.stress_scale()).sqrt() }
    }

    /// A whole span. The queue cuts it into submissions, with no wait between.
    fn batch_size(&self) -> u32 {
        u32::MAX
    }

    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.catch_up()?;
        self.pages.all.iter().try_for_each(|page| page.read(&mut self.queue, &self.grid.blocks, visit))
    }

    fn bonds(&mut self) -> Result<Vec<Bond>> {
        match self.queue.uniform.bonds as usize * size_of::<Bond>() / size_of::<u32>() {
            0 => Ok(Vec::new()),
            words => Ok(bytemuck::pod_collect_to_vec(&self.wait_for(Buffer::Bonds, words)?)),
        }
    }

    fn collider_set(&self) -> &ColliderSet {
        &self.colliders.set
    }

    fn begin_download(&mut self, with_history: bool) -> Result<Option<Box<dyn Download>>> {
        self.download_frame(with_history).map(Some)
    }
}

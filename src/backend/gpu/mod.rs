//! The back end for GPUs: the host's side of the kernels in `shaders/`.
//!
//! Particles and grid stay on the device. Steps are queued in batches, and the device itself halts a batch whose step
//! turns out too long or that runs out of blocks or contacts.

mod colliders;
mod device;
#[cfg(test)]
mod direct3d;
mod grid;
mod ids;
mod implicit;
mod instance;
mod layout;
mod narrow_band;
mod page;
mod pages;
mod phases;
mod pipelines;
mod planes;
mod population;
mod prelude;
mod queue;
mod regrid;
mod shaders;
#[cfg(test)]
mod tests;
mod timer;

use std::sync::Arc;

use crate::Result;
use crate::solver::boundary::{BoundaryConditions, Impulse};
use crate::solver::particle::Particle;
use crate::solver::stopwatch::Timings;
use crate::solver::{Backend, CflSpeeds, Setup};
use colliders::Colliders;
pub(crate) use device::{Device, Request, adapters, best_adapter};
use grid::Grid;
use ids::{Buffer, Kernel};
use layout::Status;
use pages::Pages;
use phases::Precursor;
use queue::Queue;

/// The most particle-steps that are queued at once. Windows resets a driver that is busy for two seconds.
const MOST_QUEUED_PARTICLES: u32 = 1 << 23;
/// Some adapters allow far longer rows. A dispatch is rounded up to whole ones, and its threads count in 32 bits.
const MOST_ROW_GROUPS: u32 = u16::MAX as u32;

pub(crate) struct Gpu {
    setup: Arc<Setup>,
    queue: Queue,
    pages: Pages,
    grid: Grid,
    colliders: Colliders,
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
        queue.uniform.row_groups = queue.device.limits.max_compute_workgroups_per_dimension.min(MOST_ROW_GROUPS);
        (queue.uniform.particle_radius, queue.status.flow) = (setup.particle_radius, flow);
        for buffer in [Buffer::Blocks, Buffer::Pins, Buffer::Pushes] {
            queue.reserve(buffer, 0)?;
        }
        let (pages, grid, colliders, timings) = Default::default();
        let mut gpu =
            Self { setup, queue, pages, grid, colliders, starts_frame: true, precursor: Precursor::Wait, timings };
        gpu.colliders.begin_span(&mut gpu.queue, &[], 0.0, gpu.setup.anchor)?;
        gpu.allocate_contacts(0)?;
        gpu.queue.resume()?;
        gpu.insert(particles)?;
        gpu.wait()?;
        Ok(gpu)
    }

    /// Waits for what is queued.
    fn wait(&mut self) -> Result<Status> {
        self.colliders.wait(&mut self.queue)?;
        Ok(self.queue.status)
    }

    /// Runs the material by itself, which also finds the speed of sound.
    fn run_material(&mut self) -> Result<()> {
        self.queue.status.stiffest = 0.0;
        self.queue.resume()?;
        self.pages.run_on_particles(&mut self.queue, Kernel::RunMaterial);
        self.wait()?;
        self.queue.status.owed = 0.0;
        Ok(())
    }

    /// Deforms the particles by the last step, which is otherwise left to the next.
    fn catch_up(&mut self) -> Result<()> {
        if self.queue.status.owed > 0.0 { self.run_material() } else { Ok(()) }
    }
}

impl Backend for Gpu {
    fn begin_frame(&mut self) -> Result<()> {
        self.colliders.begin_frame();
        self.starts_frame = true;
        // The first span's regrid must depend on positions alone, so each particle needs to be in its own block.
        if self.queue.status.strayed != 0 || self.grid.blocks.iter().any(|block| block.w != 0) {
            self.regrid()?;
        }
        // In two passes, as if the frame had been read, or resumed from a checkpoint.
        self.catch_up()?;
        self.run_material()
    }

    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()> {
        let queue = &mut self.queue;
        self.colliders.begin_span(queue, &boundary.colliders, duration, self.setup.anchor)?;
        self.grid.controls.begin_span(&boundary);
        let is_sticky = self.colliders.set.bodies.iter().any(|body| body.stickiness > 0.0);
        queue.uniform.has_volumes = (is_sticky || shaders::needs_packing(&self.setup)).into();
        queue.uniform.gravity = boundary.gravity;
        if std::mem::take(&mut self.starts_frame) {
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

    fn batch_size(&self) -> u32 {
        (MOST_QUEUED_PARTICLES / self.pages.particles().max(1)).max(1)
    }

    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.catch_up()?;
        self.pages.all.iter().try_for_each(|page| page.read(&self.queue.device, &self.grid.blocks, visit))
    }
}

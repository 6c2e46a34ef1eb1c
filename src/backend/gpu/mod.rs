//! The back end for GPUs: the host's side of the kernels in `shaders/`.
//!
//! Particles and grid stay on the device. Explicit steps are queued in batches, and the device itself halts a batch
//! whose step turns out too long or that runs out of blocks or contacts.

mod boundary;
mod control;
mod device;
mod grid;
mod implicit;
mod kernels;
mod narrow_band;
mod pages;
mod population;
mod shaders;
#[cfg(test)]
mod tests;
mod timer;

use std::sync::Arc;
use std::time::Instant;

use glam::IVec4;

use crate::Result;
use crate::solver::boundary::{BoundaryConditions, Impulse};
use crate::solver::particle::Particle;
use crate::solver::stopwatch::{Timings, Work};
use crate::solver::{Backend, CflSpeeds, Setup, Step};
use boundary::Surroundings;
use control::{NEEDS_REGRID, Status, StepUniform};
pub(crate) use device::{Device, Request, adapters, best_adapter};
use kernels::{GROUP, Kernels};
use pages::Page;

/// The most particle-steps that are queued at once. Windows resets a driver that is busy for two seconds.
const MOST_QUEUED_PARTICLES: u32 = 1 << 23;

/// What the kernels can run out of.
#[derive(Clone, Copy, PartialEq)]
enum Shortage {
    Blocks,
    /// The step is found short after Unload, and goes on from there. Unloading again would round differently, and the
    /// room for contacts is not the same in a bake that was resumed.
    Contacts,
}

pub(crate) struct Gpu {
    setup: Arc<Setup>,
    kernels: Kernels,
    /// In order of key.
    pages: Vec<Page>,
    /// The blocks' coordinates and velocity fields, by number.
    blocks: Vec<IVec4>,
    /// The same, as the device has them.
    linked_blocks: Vec<grid::Block>,
    neighbourhoods: Vec<narrow_band::Neighbourhood>,
    /// How many points the first coarse grid has, if the device has the coarse grids of these blocks.
    coarse_points: Option<u32>,
    surroundings: Surroundings,
    /// Whether the frame's first span is yet to come.
    starts_frame: bool,
    uniform: StepUniform,
    /// As it was last read.
    status: Status,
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
        let uniform = StepUniform {
            stress_scale: setup.stress_scale(),
            flip: setup.flip,
            particle_radius: setup.particle_radius,
            ..StepUniform::default()
        };
        let (kernels, status) = (Kernels::new(device, &setup)?, Status { flow, ..Status::default() });
        let (pages, blocks, linked_blocks, neighbourhoods, coarse_points, surroundings, timings) = Default::default();
        let mut gpu = Self {
            setup,
            kernels,
            pages,
            blocks,
            linked_blocks,
            neighbourhoods,
            coarse_points,
            surroundings,
            starts_frame: true,
            uniform,
            status,
            timings,
        };
        for name in ["blocks", "reactions", "meshes", "pins", "pushes"] {
            gpu.kernels.reserve(name, 0)?;
        }
        gpu.upload_colliders(&[])?;
        gpu.allocate_contacts(0)?;
        gpu.resume()?;
        gpu.insert(particles)?;
        gpu.wait()?;
        Ok(gpu)
    }

    fn run_on_particles(&mut self, kernel: &'static str) {
        for page in &self.pages {
            self.kernels.run(kernel, Some(page), page.count);
        }
    }

    fn run_on_sites(&mut self, kernel: &'static str) {
        for page in &self.pages {
            self.kernels.run(kernel, Some(page), page.sites());
        }
    }

    fn run_on_columns(&mut self, kernel: &'static str) {
        for page in &self.pages {
            self.kernels.run(kernel, Some(page), page.columns());
        }
    }

    fn run_on_cells(&mut self, kernel: &'static str) {
        self.kernels.run(kernel, None, self.cells());
    }

    /// Waits for what is queued. New reactions come along, which spares the span a wait of its own for them.
    fn wait(&mut self) -> Result<Status> {
        let gift_bytes = self.new_gift_bytes();
        let bytes = self.kernels.fetch(&[("status", size_of::<Status>()), ("reactions", gift_bytes)])?;
        let (status, reactions) = bytes.split_at(size_of::<Status>());
        self.status = bytemuck::pod_read_unaligned(status);
        if gift_bytes > 0 {
            self.surroundings.reactions = bytemuck::pod_collect_to_vec(reactions);
        }
        Ok(self.status)
    }

    /// Supplies what the kernels had run out of at the last wait, and says what it was.
    fn resupply(&mut self) -> Result<Option<Shortage>> {
        if self.status.halt == NEEDS_REGRID {
            self.regrid()?;
            Ok(Some(Shortage::Blocks))
        } else if self.status.contacts > self.uniform.contact_room {
            let wanted = std::mem::take(&mut self.status.contacts);
            self.allocate_contacts(wanted.saturating_add(wanted / 2))?;
            Ok(Some(Shortage::Contacts))
        } else {
            Ok(None)
        }
    }

    /// Lifts a halt, and passes on the uniform.
    fn resume(&mut self) -> Result<()> {
        self.kernels.upload("step", &[self.uniform])?;
        self.kernels.upload("status", &[Status { halt: 0, ..self.status }])
    }

    fn prepare(&mut self, step: Step) -> Result<()> {
        let began = Instant::now();
        self.upload_controls()?;
        self.update_band()?;
        self.timings.lap(Work::Timeline, began);
        (self.uniform.time, self.uniform.dt, self.uniform.inertia) = (step.time, step.dt, self.setup.inertia(step.dt));
        self.resume()
    }

    /// Runs the material by itself, which also finds the speed of sound.
    fn run_material(&mut self) -> Result<()> {
        self.status.stiffest = 0.0;
        self.resume()?;
        self.run_on_particles("run_material");
        self.wait()?;
        self.status.owed = 0.0;
        Ok(())
    }

    /// Deforms the particles by the last step, which is otherwise left to the next.
    fn catch_up(&mut self) -> Result<()> {
        if self.status.owed > 0.0 { self.run_material() } else { Ok(()) }
    }

    fn query_proximity(&mut self) {
        self.kernels.run("begin_step", None, self.uniform.colliders.max(1));
        if self.uniform.has_shapes != 0 {
            self.run_on_particles("query_proximity");
        }
    }

    /// Starts a step. `follows_load` says whether another has been queued before it.
    fn unload(&mut self, follows_load: bool) {
        self.query_proximity();
        self.run_on_sites("admit_arrivals");
        if self.setup.flip > 0.0 {
            self.run_on_columns("unload_without_stress");
            self.run_on_cells("keep_unloaded");
        }
        let deforming = if self.uniform.has_volumes != 0 { "unload_with_volume" } else { "unload" };
        let unload = if follows_load || self.status.owed > 0.0 { deforming } else { "unload_caught_up" };
        let cells = self.cells();
        for page in &self.pages {
            self.kernels.run(unload, Some(page), page.columns());
            // The pages share the spare one.
            if self.setup.implicit {
                self.kernels.run("unload_stress", Some(page), cells);
            }
        }
    }

    /// The grid's part of a step, up to where the integrators differ.
    fn accelerate(&mut self) {
        self.run_on_cells("accelerate");
        let band = self.uniform.band_blocks * GROUP;
        if self.uniform.colliders > 0 {
            for page in &self.pages {
                self.kernels.run("sample_contacts", Some(page), band);
            }
        }
        if self.surroundings.has_velocity_fields {
            self.run_on_cells("merge_fields");
        }
        self.kernels.run(
            if self.uniform.has_shapes != 0 { "constrain_by_shapes" } else { "constrain_by_walls" },
            None,
            band,
        );
    }

    fn collide(&mut self) {
        self.kernels.run("collide", None, self.uniform.contact_room);
    }

    fn load(&mut self) {
        self.run_on_cells("find_fastest");
        self.kernels.run("judge_step", None, 1);
        self.add_reaction();
        if self.setup.flip > 0.0 {
            self.run_on_columns("load_losses");
        }
        if self.uniform.has_shapes == 0 {
            return self.run_on_columns("load_and_move");
        }
        // The pages share the spare one.
        for page in &self.pages {
            self.kernels.run("load_among_shapes", Some(page), page.columns());
            self.kernels.run("move_among_shapes", Some(page), page.sites());
        }
    }
}

impl Backend for Gpu {
    fn begin_frame(&mut self) -> Result<()> {
        self.forget_frame()?;
        self.starts_frame = true;
        // The first span's regrid must depend on positions alone, so each particle needs to be in its own block.
        if self.status.strayed != 0 || self.blocks.iter().any(|block| block.w != 0) {
            self.regrid()?;
        }
        // In two passes, as if the frame had been read, or resumed from a checkpoint.
        self.catch_up()?;
        self.run_material()
    }

    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()> {
        self.set_boundary(&boundary, duration)?;
        if std::mem::take(&mut self.starts_frame) {
            (self.uniform.time, self.uniform.dt) = (0.0, 0.0);
            self.status.travel = 0.0;
            self.resume()?;
            if self.uniform.has_shapes != 0 {
                self.run_on_particles("reset_closest_points");
            }
            self.query_proximity();
            self.regrid()?;
        }
        Ok(())
    }

    fn impulses(&mut self) -> Result<Vec<Impulse>> {
        self.collect_gifts()?;
        Ok(self.surroundings.impulses.clone())
    }

    fn take_timings(&mut self) -> Timings {
        self.timings.merge(self.kernels.take_timings());
        std::mem::take(&mut self.timings)
    }

    fn speeds(&self) -> CflSpeeds {
        CflSpeeds { flow: self.status.flow, sound: (self.status.stiffest * self.setup.stress_scale()).sqrt() }
    }

    fn batch(&self) -> u32 {
        let particles: u32 = self.pages.iter().map(|page| page.count).sum();
        (MOST_QUEUED_PARTICLES / particles.max(1)).max(1)
    }

    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32> {
        let mut shortage = None;
        self.status.steps = 0;
        loop {
            self.prepare(first)?;
            for queued in 0..count - self.status.steps {
                if queued > 0 || shortage != Some(Shortage::Contacts) {
                    self.unload(queued > 0);
                }
                self.accelerate();
                self.collide();
                self.load();
            }
            if first.ends_span {
                self.run_on_particles("predict_stiffness");
            }
            self.wait()?;
            shortage = self.resupply()?;
            if shortage.is_none() {
                return Ok(self.status.steps);
            }
        }
    }

    fn finish_implicit_step(&mut self, _step: Step) -> Result<bool> {
        self.load();
        self.run_on_particles("predict_stiffness");
        Ok(self.wait()?.steps == 1)
    }

    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.catch_up()?;
        self.pages.iter().try_for_each(|page| page.read(&self.kernels.device, &self.blocks, visit))
    }
}

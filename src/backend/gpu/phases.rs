//! The phases of a step on the GPU. Each only queues its kernels, so a whole batch runs without a word to the host,
//! unless that has rigid bodies to move.

use std::time::Instant;

use super::Gpu;
use super::ids::Kernel;
use super::layout::{CELLS, NEEDS_REGRID, Status, StepUniform};
use super::page::Page;
use super::rigid_bodies::run_on_shells;
use crate::Result;
use crate::solver::Step;
use crate::solver::rigid::{MovedCollider, RigidBody};
use crate::solver::step::{BatchEnd, Halt, Phases};
use crate::solver::stopwatch::Work;
use crate::solver::subcycle::{Round, sharing};

/// What the next Unload follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precursor {
    /// A wait, so the status says whether the particles have yet to be deformed.
    Wait,
    /// A Load in the same batch.
    Load,
    /// The same step's Unload, after which it ran out of contacts. Unloading again would round differently, and the room
    /// for contacts is not the same in a bake that was resumed.
    Unload,
}

impl Phases for Gpu {
    fn begin_batch(&mut self, first: Step) -> Result<()> {
        let uniform = &mut self.queue.uniform;
        (uniform.time, uniform.dt, uniform.inertia) = (first.time, first.dt, self.setup.inertia(first.substep()));
        (uniform.refill_rate, uniform.substeps, uniform.sharing) = (first.refill_rate, first.substeps, sharing(first));
        (self.queue.status.steps, self.queue.status.fastest) = (0, 0.0);
        self.go_on(Precursor::Wait)
    }

    fn unload(&mut self, _step: Step) -> Result<(), Halt> {
        let precursor = std::mem::replace(&mut self.precursor, Precursor::Load);
        if precursor == Precursor::Unload {
            return Ok(());
        }
        self.query_proximity();
        let Self { queue, pages, grid, setup, .. } = self;
        pages.run(queue, Kernel::AdmitArrivals, Page::sites);
        let (channels, is_explicit) = (queue.uniform.channels, !setup.has_quadratures());
        // FLIP needs the velocities from before the stress has acted, too.
        if setup.flip > 0.0 {
            pages.run(queue, Kernel::Unload, |page| page.sites() * channels);
            grid.run(queue, Kernel::KeepUnloaded);
        }
        let is_caught_up = setup.is_subcycled() || (precursor == Precursor::Wait && queue.status.owed == 0.0);
        // The pages share the spare one.
        for page in &pages.all {
            queue.run_on(page, if is_caught_up { Kernel::FindStress } else { Kernel::DeformAndFindStress }, page.count);
            if is_explicit {
                queue.run_on(page, Kernel::UnloadWithStress, page.sites() * channels);
            } else if setup.flip == 0.0 {
                queue.run_on(page, Kernel::Unload, page.sites() * channels);
            }
            if setup.has_quadratures() {
                queue.run_on(page, Kernel::UnloadStress, grid.cells());
            }
        }
        Ok(())
    }

    fn apply_forces(&mut self, _step: Step) {
        self.grid.run(&mut self.queue, Kernel::Accelerate);
    }

    fn find_contacts(&mut self, _step: Step) {
        let Self { queue, pages, grid, setup, .. } = self;
        let band = queue.uniform.band_blocks * CELLS;
        if queue.uniform.colliders > 0 {
            pages.run(queue, Kernel::SampleContacts, |_| band);
        }
        if grid.has_velocity_fields {
            grid.run(queue, Kernel::MergeFields);
        }
        queue.run(
            if queue.uniform.has_shapes != 0 { Kernel::ConstrainByShapes } else { Kernel::ConstrainByWalls },
            band,
        );
        if setup.has_springs() {
            queue.run(Kernel::ClearSprings, band);
            pages
                .having(setup, |material| material.has_springs)
                .for_each(|page| queue.run_on(page, Kernel::FindSprings, band));
        }
        if setup.has_bodies() {
            grid.run(queue, Kernel::FindBodyContacts);
        }
    }

    fn add_tension(&mut self, _step: Step) {
        if self.setup.has_tension() {
            self.grid.run(&mut self.queue, Kernel::GatherFills);
            self.grid.run(&mut self.queue, Kernel::AddTension);
        }
    }

    fn resolve_contacts(&mut self, _step: Step) {
        self.queue.run(Kernel::Collide, self.queue.uniform.contact_room);
    }

    fn take_substeps(&mut self, step: Step) {
        let Self { queue, pages, grid, setup, rigid_bodies, has_fused, .. } = self;
        let is_coupled = !rigid_bodies.bodies.is_empty();
        let sprung = if setup.has_springs() { queue.uniform.band_blocks * CELLS } else { 0 };
        queue.run(Kernel::BeginSubsteps, 1);
        queue.run(Kernel::BeginSprings, sprung);
        pages.run_on_materials(queue, Kernel::BeginCells, grid.cells());
        if is_coupled {
            run_on_shells(queue, [Kernel::WeighShells, Kernel::BeginRigidBodies]);
        }
        for number in 0..=step.substeps {
            pages.run_on_materials(queue, Kernel::StrainCells, grid.cells());
            if *has_fused && Round::new(step, number).weighs_fused {
                grid.run(queue, Kernel::WeighFused);
            }
            queue.run(Kernel::PressSprings, sprung);
            grid.run(queue, Kernel::AdvanceNodes);
            if setup.has_bodies() {
                queue.run(Kernel::ResolveBodyContacts, queue.uniform.body_contact_room);
            }
            if is_coupled {
                run_on_shells(queue, [Kernel::SumShells, Kernel::AdvanceRigidBodies]);
                queue.run(Kernel::HoldShells, queue.uniform.contact_room);
            } else if setup.has_bodies() || setup.has_rigid_bodies {
                queue.run(Kernel::HoldNodes, queue.uniform.contact_room);
            }
        }
        if is_coupled {
            run_on_shells(queue, [Kernel::SumShells, Kernel::EndRigidBodies]);
        }
        if queue.uniform.bonds > 0 {
            queue.run(Kernel::WeighBonds, queue.uniform.body_contact_room);
        }
        pages.run_on_materials(queue, Kernel::EndCells, grid.cells());
    }

    fn coupled_bodies(&mut self, step: Step) -> Result<Vec<RigidBody>, Halt> {
        self.fetch_rigid_bodies(step)
    }

    fn move_colliders(&mut self, moved: &[MovedCollider], _step: Step) -> Result<()> {
        self.upload_moved_colliders(moved)
    }

    fn load(&mut self, step: Step) -> Result<(), Halt> {
        let is_subcycled = self.setup.is_subcycled();
        let Self { queue, pages, grid, .. } = self;
        if !is_subcycled {
            grid.run(queue, Kernel::FindFastest);
        }
        queue.run(Kernel::JudgeStep, 1);
        self.colliders.sum_reactions(queue, &self.setup);
        if self.setup.flip > 0.0 {
            pages.run_on_particles(queue, Kernel::LoadLosses);
        }
        // The pages share the spare one.
        for page in &pages.all {
            let material = &self.setup.materials[page.key.material as usize];
            if material.has_strain_gradient {
                queue.run_on(page, Kernel::FindStrainChanges, if page.first_of_material { grid.cells() } else { 0 });
                queue.run_on(page, Kernel::LoadStrainGradients, page.count);
            }
            if is_subcycled {
                queue.run_on(page, Kernel::DeformParticles, page.count);
            }
            if material.has_springs {
                queue.run_on(page, Kernel::KeepSprings, queue.uniform.spring_room);
            }
            if queue.uniform.has_shapes == 0 {
                queue.run_on(page, Kernel::LoadAndMove, page.count);
            } else {
                queue.run_on(page, Kernel::LoadAmongShapes, page.count);
                queue.run_on(page, Kernel::MoveAmongShapes, page.count);
            }
            queue.run_on(page, Kernel::SendLeavers, page.sites());
        }
        if step.ends_span && !is_subcycled {
            pages.run_on_particles(queue, Kernel::PredictStiffness);
        }
        Ok(())
    }

    fn end_batch(&mut self) -> Result<BatchEnd> {
        self.wait_and_regrid(Kernel::SurveyIfDue)?;
        let status = self.queue.status;
        if status.pinched != 0 {
            let StepUniform { time, dt, .. } = self.queue.uniform;
            self.release_pinched((time + (status.steps - 1) as f32 * dt, dt))?;
        }
        if status.halt == NEEDS_REGRID {
            self.go_on(Precursor::Wait)?;
        } else if self.lacks_contacts() {
            self.make_room_for_contacts()?;
            self.queue.status = Status { contacts: 0, springs: 0, body_contacts: 0, ..self.queue.status };
            self.go_on(Precursor::Unload)?;
        } else {
            return Ok(BatchEnd::Done(status.steps));
        }
        Ok(BatchEnd::Resupplied(status.steps))
    }
}

impl Gpu {
    /// Gets the device ready for the rest of the batch.
    fn go_on(&mut self, precursor: Precursor) -> Result<()> {
        let began = Instant::now();
        self.grid.upload_controls(&mut self.queue)?;
        self.grid.update_band(&mut self.queue, &self.colliders)?;
        self.upload_rigid_bodies()?;
        self.timings.lap(Work::Timeline, began);
        self.precursor = precursor;
        self.queue.resume()
    }

    /// Poses the colliders for the next step, and renews the closest points that have gone stale.
    pub(super) fn query_proximity(&mut self) {
        self.queue.run(Kernel::BeginStep, self.queue.uniform.colliders.max(1));
        if self.queue.uniform.has_shapes != 0 {
            self.pages.run_on_particles(&mut self.queue, Kernel::QueryProximity);
        }
    }
}

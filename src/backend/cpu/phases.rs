//! The phases of a step on the CPU.

use std::time::Instant;

use rayon::prelude::*;

use super::bin::EDGE;
use super::proximity::renew_stale;
use super::{Cpu, MOST_TRAVEL};
use crate::Result;
use crate::solver::collision::advancement::SKIN;
use crate::solver::rigid::{MovedCollider, RigidBody};
use crate::solver::step::{BatchEnd, Halt, Phases};
use crate::solver::stopwatch::Work;
use crate::solver::{LONGEST_MOVE, Scheme, Step};

impl Phases for Cpu {
    fn begin_batch(&mut self, _first: Step) -> Result<()> {
        self.taken = 0;
        Ok(())
    }

    /// The last Load has done the work, in the same pass over the particles. So their speed of sound is known already.
    fn unload(&mut self, step: Step) -> Result<(), Halt> {
        if self.setup.scheme == Scheme::Explicit && self.speeds.sound * step.dt > 1.0 {
            Err(Halt::Abandoned)
        } else {
            Ok(())
        }
    }

    fn apply_forces(&mut self, step: Step) {
        let began = Instant::now();
        self.grid.controls.update(EDGE);
        let began = self.timings.lap(Work::Timeline, began);
        self.grid.accelerate(self.level, &self.bins, &self.setup, self.gravity, self.setup.forcing_time(step.dt));
        self.timings.lap(Work::Grid, began);
    }

    fn find_contacts(&mut self, step: Step) {
        let began = Instant::now();
        if !self.collider_set.bodies.is_empty() {
            self.query_proximity(step.time, step.dt);
        }
        self.grid.constrain(&self.bins, &self.collider_set.at(step.time), &self.setup, step.dt);
        self.timings.lap(Work::Contact, began);
    }

    fn add_tension(&mut self, step: Step) {
        if self.setup.has_tension() {
            let began = Instant::now();
            self.grid.add_tension(self.level, &self.bins, &self.setup, step.dt);
            self.timings.lap(Work::Grid, began);
        }
    }

    fn resolve_contacts(&mut self, step: Step) {
        let began = Instant::now();
        self.reactions = self.grid.collide(self.setup.inertia(step.dt));
        self.timings.lap(Work::Contact, began);
    }

    fn take_substeps(&mut self, step: Step) {
        let began = Instant::now();
        self.mesh.begin(self.level, &self.grid, &self.bins, &self.setup, step);
        let began = self.timings.lap(Work::Grid, began);
        self.mesh.take_substeps(self.level, &self.setup, self.gravity, step);
        let began = self.timings.lap(Work::Substeps, began);
        self.reactions = self.mesh.end(self.level, &mut self.grid, &self.bins, &self.setup, step);
        self.timings.lap(Work::Grid, began);
    }

    fn coupled_bodies(&mut self, _step: Step) -> Result<Vec<RigidBody>, Halt> {
        let bodies = std::mem::take(&mut self.mesh.rigid_bodies.bodies);
        if bodies.is_empty() || self.mesh.longest_move <= LONGEST_MOVE { Ok(bodies) } else { Err(Halt::Abandoned) }
    }

    fn move_colliders(&mut self, moved: &[MovedCollider], step: Step) -> Result<()> {
        let began = Instant::now();
        self.collider_set = self.collider_set.corrected(moved, step.dt.into(), self.setup.anchor);
        if moved.iter().any(|it| it.is_off_course) {
            let moment = self.collider_set.at(step.time);
            self.bins.par_iter_mut().with_max_len(4).for_each(|bin| renew_stale(bin, &moment));
        }
        self.timings.lap(Work::Contact, began);
        Ok(())
    }

    fn load(&mut self, step: Step) -> Result<(), Halt> {
        let began = Instant::now();
        let flow = if self.setup.is_subcycled() { self.mesh.longest_move / step.dt } else { self.grid.speed() };
        let began = self.timings.lap(Work::Grid, began);
        let (longest_move, sweep) = (flow * step.dt, self.collider_set.collider_speed * step.dt);
        if longest_move.is_nan() || longest_move > LONGEST_MOVE {
            return Err(Halt::Abandoned);
        }
        (self.speeds.flow, self.taken) = (flow, self.taken + 1);
        if let Some(sleep) = &mut self.sleep {
            sleep.add_step(step.dt, &self.reactions, &mut self.impulses);
        }
        for reaction in self.reactions.drain(..) {
            self.impulses[reaction.collider as usize] += reaction.impulse;
        }
        // Particles that change velocity fields or are pinched are unloaded again, which takes their velocities. Conservative
        // advancement can lengthen a move.
        let may_change_fields =
            self.collider_set.has_shapes() && self.travel + 3.0 * (longest_move + sweep) + SKIN > MOST_TRAVEL;
        // So are all of them when any block wakes, and a step that is abandoned ends its span early.
        let may_end_span = step.ends_span || !self.sleeping.is_empty();
        let keeps_motion = may_end_span || self.setup.flip > 0.0 || may_change_fields || sweep > 0.0;
        let report = self.transfer(Some(step), keeps_motion);
        self.travel += report.longest_move.max(longest_move) + sweep;
        self.elapsed = step.time + step.dt;
        self.mesh.keep_springs(&mut self.bins);
        let began = self.timings.lap(Work::Transfer, began);
        if report.has_pinched {
            self.release_pinched(step);
            self.timings.lap(Work::Contact, began);
        } else if !step.ends_span {
            // Otherwise it waits for the next span. A new frame sorts anyway, and an emitter is quicker before a sort.
            self.sort_if_due(keeps_motion);
            self.timings.lap(Work::Sort, began);
        }
        Ok(())
    }

    fn end_batch(&mut self) -> Result<BatchEnd> {
        Ok(BatchEnd::Done(self.taken))
    }
}

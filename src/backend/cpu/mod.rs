//! The back end for processors: rayon across blocks, SIMD within them.

mod bin;
mod closest_points;
mod columns;
mod constrain;
mod culling;
mod grid;
mod implicit;
mod integrate;
mod load;
mod population;
mod proximity;
mod simd;
mod sort;
mod stencil;
#[cfg(test)]
mod tests;
mod transfer;
mod unload;

use std::iter::empty;
use std::sync::Arc;
use std::time::Instant;

use fearless_simd::Level;
use glam::Vec3;
use rayon::prelude::*;

use crate::Result;
use crate::solver::boundary::{BoundaryConditions, Impulse};
use crate::solver::collision::advancement::{REACH, SKIN};
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::particle::Particle;
use crate::solver::stopwatch::{Timings, Work};
use crate::solver::{Backend, CflSpeeds, LONGEST_MOVE, Setup, Step};
use bin::{Bin, EDGE, MARGIN, Proximity};
use columns::{OWN_COEFFICIENTS, VELOCITY};
use grid::Grid;
use integrate::Reaction;
use simd::with_simd;
pub(crate) use simd::{chosen_level, flush_denormals};
use sort::Sort;
use transfer::{Advance, Report};

/// Bins are sorted after this much travel, or the next step could take a particle out of its tile.
const MOST_TRAVEL: f32 = MARGIN as f32 - LONGEST_MOVE - 0.01;

/// Between steps the particles have been unloaded already, into their bins' tile sums.
pub(crate) struct Cpu {
    setup: Arc<Setup>,
    level: Level,
    bins: Vec<Bin>,
    grid: Grid,
    system: implicit::System,
    speeds: CflSpeeds,
    /// The furthest that any particle or collider can have moved since the last sort, in cells.
    travel: f32,
    collider_set: ColliderSet,
    gravity: Vec3,
    impulses: Vec<Impulse>,
    /// Whether the frame's first span is yet to come.
    starts_frame: bool,
    timings: Timings,
}

impl Cpu {
    /// `flow` is the largest component of the particles' velocities.
    pub fn new(setup: Arc<Setup>, level: Level, particles: impl Iterator<Item = Particle>, flow: f32) -> Self {
        let (mut bins, grid, system, travel, collider_set, gravity, impulses, timings) = Default::default();
        let (mut particles, mut sorted) = (particles.peekable(), 0);
        // A share at a time, because the sort holds a copy of its newcomers.
        while particles.peek().is_some() {
            let share = (sorted / 16).max(1 << 17);
            Sort::default().run(&mut bins, particles.by_ref().take(share), &setup.materials);
            sorted += share;
        }
        let speeds = CflSpeeds { flow, sound: 0.0 };
        Self {
            setup,
            level,
            bins,
            grid,
            system,
            speeds,
            travel,
            collider_set,
            gravity,
            impulses,
            starts_frame: true,
            timings,
        }
    }

    /// Sorts the particles, whose velocities must have been kept, and unloads them afresh.
    fn regroup(&mut self, sort: Sort, newcomers: impl Iterator<Item = Particle>) {
        sort.run(&mut self.bins, newcomers, &self.setup.materials);
        self.bins.retain(|bin| bin.particles.len() > 0);
        self.transfer(None, false);
        self.fit();
    }

    fn fit(&mut self) {
        self.grid.fit(&mut self.bins, &self.setup);
        self.bins.iter_mut().for_each(|bin| bin.proximity = Proximity::Unknown);
        self.travel = 0.0;
    }

    /// Gives the longest move that conservative advancement changed.
    fn transfer(&mut self, step: Option<Step>, keeps_motion: bool) -> f32 {
        let advance = step.map(|Step { time, dt, .. }| {
            let moments = [time, time + dt].map(|time| self.collider_set.at(time));
            Advance { dt, keeps_motion, grid: &self.grid, moments }
        });
        let (level, setup, advance) = (self.level, &*self.setup, advance.as_ref());
        let bins = self.bins.par_iter_mut().with_max_len(4);
        let reports = bins.map(|bin| with_simd!(level, simd => transfer::transfer(simd, bin, setup, advance)));
        let report = reports.reduce(Report::default, Report::max);
        self.speeds.sound = (report.stiffest * setup.stress_scale()).sqrt();
        report.longest_move
    }

    fn query_proximity(&mut self, time: f32, dt: f32) {
        let (level, moment) = (self.level, self.collider_set.at(time));
        let approach = 3f32.sqrt() * self.travel + REACH + self.collider_set.collider_speed * dt;
        let bins = self.bins.par_iter_mut().with_max_len(4);
        bins.for_each(|bin| with_simd!(level, simd => proximity::query_proximity(simd, bin, &moment, approach)));
    }

    /// The grid's part of a step, up to where the integrators differ.
    fn accelerate(&mut self, step: Step) {
        let began = Instant::now();
        self.grid.controls.update(EDGE);
        let began = self.timings.lap(Work::Timeline, began);
        self.grid.accelerate(self.level, &self.bins, &self.setup, self.gravity, step.dt);
        let began = self.timings.lap(Work::Grid, began);
        if !self.collider_set.bodies.is_empty() {
            self.query_proximity(step.time, step.dt);
        }
        self.grid.constrain(&self.bins, &self.collider_set.at(step.time), &self.setup, step.dt);
        self.timings.lap(Work::Contact, began);
    }

    /// The particles' part of a step, unless the grid's velocities are too much for it.
    fn finish(&mut self, step: Step, reactions: Vec<Reaction>) -> bool {
        let (began, flow) = (Instant::now(), self.grid.speed());
        let began = self.timings.lap(Work::Grid, began);
        let (longest_move, sweep) = (flow * step.dt, self.collider_set.collider_speed * step.dt);
        if longest_move.is_nan() || longest_move > LONGEST_MOVE {
            return false;
        }
        self.speeds.flow = flow;
        for (collider, impulse) in reactions {
            self.impulses[collider as usize] += impulse;
        }
        // Particles that change velocity fields are unloaded again, which takes their velocities. Conservative
        // advancement can lengthen a move.
        let may_relabel =
            self.collider_set.has_shapes() && self.travel + 3.0 * (longest_move + sweep) + SKIN > MOST_TRAVEL;
        let keeps_motion = step.ends_span || self.setup.flip > 0.0 || may_relabel;
        self.travel += self.transfer(Some(step), keeps_motion).max(longest_move) + sweep;
        let began = self.timings.lap(Work::Transfer, began);
        if self.travel > MOST_TRAVEL {
            if let Some(destinations) = may_relabel.then(|| self.new_fields(step.time + step.dt)).flatten() {
                self.regroup(Sort { destinations, ..Sort::default() }, empty());
            } else {
                let stale = if keeps_motion { 0..0 } else { VELOCITY..OWN_COEFFICIENTS };
                Sort { stale, ..Sort::default() }.run(&mut self.bins, empty(), &self.setup.materials);
                self.fit();
            }
            self.timings.lap(Work::Sort, began);
        }
        true
    }
}

impl Backend for Cpu {
    fn begin_frame(&mut self) -> Result<()> {
        let began = Instant::now();
        let forget = |bin: &mut Bin| {
            bin.forget_shapes();
            (bin.field() != 0).then(|| vec![0; bin.particles.len()])
        };
        let destinations = self.bins.par_iter_mut().map(forget).collect();
        self.regroup(Sort { destinations, by_id: true, ..Sort::default() }, empty());
        self.collider_set.forget_motion();
        self.impulses.fill(Impulse::default());
        self.starts_frame = true;
        self.timings.lap(Work::Sort, began);
        Ok(())
    }

    fn begin_span(&mut self, boundary: BoundaryConditions, duration: f64) -> Result<()> {
        let began = Instant::now();
        self.collider_set = self.collider_set.next(&boundary.colliders, duration, self.setup.anchor);
        self.gravity = boundary.gravity;
        self.grid.controls.begin_span(&boundary);
        self.impulses.resize(boundary.colliders.len(), Impulse::default());
        if std::mem::take(&mut self.starts_frame) && self.collider_set.has_shapes() {
            self.query_proximity(0.0, 0.0);
            if let Some(destinations) = self.new_fields(0.0) {
                self.regroup(Sort { destinations, ..Sort::default() }, empty());
            }
        }
        self.timings.lap(Work::Contact, began);
        Ok(())
    }

    fn take_timings(&mut self) -> Timings {
        std::mem::take(&mut self.timings)
    }

    fn impulses(&mut self) -> Result<Vec<Impulse>> {
        Ok(self.impulses.clone())
    }

    fn speeds(&self) -> CflSpeeds {
        self.speeds
    }

    fn batch(&self) -> u32 {
        1
    }

    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32> {
        for taken in 0..count {
            let step = first.nth(taken, count);
            if self.speeds.sound * step.dt > 1.0 {
                return Ok(taken);
            }
            self.accelerate(step);
            let (began, reactions) = (Instant::now(), self.grid.collide(self.setup.inertia(step.dt)));
            self.timings.lap(Work::Contact, began);
            if !self.finish(step, reactions) {
                return Ok(taken);
            }
        }
        Ok(count)
    }

    fn finish_implicit_step(&mut self, step: Step) -> Result<bool> {
        self.system.write_velocities(&mut self.grid);
        Ok(self.finish(step, self.system.reactions()))
    }

    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        for bin in &self.bins {
            for index in 0..bin.particles.len() {
                visit(&bin.particle(index));
            }
        }
        Ok(())
    }
}

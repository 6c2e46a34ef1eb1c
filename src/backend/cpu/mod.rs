//! The back end for processors: rayon across blocks, SIMD within them.

mod bearings;
mod bin;
mod bond;
mod columns;
mod escort;
mod grid;
mod implicit;
mod integrate;
mod load;
mod population;
mod sight;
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
use crate::solver::collision::guard::{REACH, SKIN};
use crate::solver::collision::scenery::Scenery;
use crate::solver::particle::Particle;
use crate::solver::stage::{Impulse, Stage};
use crate::solver::stopwatch::{Timings, Work};
use crate::solver::{Backend, LONGEST_MOVE, Pace, Setup, Step};
use bin::{Bin, EDGE, MARGIN, Seclusion};
use columns::{OWN_COEFFICIENTS, VELOCITY};
use grid::Grid;
use integrate::Gift;
use simd::with_simd;
pub(crate) use simd::{chosen_level, flush_denormals};
use sort::Sort;
use transfer::{Advance, Report};

/// Bins are sorted after this much travel, or the next step could take a particle out of its tile.
const MOST_TRAVEL: f32 = MARGIN as f32 - LONGEST_MOVE - 0.01;

/// Between steps the particles have been unloaded already, into their bins' cargo.
pub(crate) struct Cpu {
    setup: Arc<Setup>,
    level: Level,
    bins: Vec<Bin>,
    grid: Grid,
    system: implicit::System,
    pace: Pace,
    /// The furthest that any particle or collider can have moved since the last sort, in cells.
    travel: f32,
    scenery: Scenery,
    gravity: Vec3,
    impulses: Vec<Impulse>,
    /// Whether the frame's first span is yet to come.
    starts_frame: bool,
    timings: Timings,
}

impl Cpu {
    /// `flow` is the largest component of the particles' velocities.
    pub fn new(setup: Arc<Setup>, level: Level, particles: impl Iterator<Item = Particle>, flow: f32) -> Self {
        let (mut bins, grid, system, travel, scenery, gravity, impulses, timings) = Default::default();
        let (mut particles, mut sorted) = (particles.peekable(), 0);
        // A share at a time, because the sort holds a copy of its newcomers.
        while particles.peek().is_some() {
            let share = (sorted / 16).max(1 << 17);
            Sort::default().run(&mut bins, particles.by_ref().take(share), &setup.materials);
            sorted += share;
        }
        let pace = Pace { flow, sound: 0.0 };
        Self { setup, level, bins, grid, system, pace, travel, scenery, gravity, impulses, starts_frame: true, timings }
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
        self.bins.iter_mut().for_each(|bin| bin.seclusion = Seclusion::Unknown);
        self.travel = 0.0;
    }

    /// Gives the longest move that the guard changed.
    fn transfer(&mut self, step: Option<Step>, keeps_motion: bool) -> f32 {
        let advance = step.map(|Step { time, dt, .. }| {
            let moments = [time, time + dt].map(|time| self.scenery.at(time));
            Advance { dt, keeps_motion, grid: &self.grid, moments }
        });
        let (level, setup, advance) = (self.level, &*self.setup, advance.as_ref());
        let bins = self.bins.par_iter_mut().with_max_len(4);
        let reports = bins.map(|bin| with_simd!(level, simd => transfer::transfer(simd, bin, setup, advance)));
        let report = reports.reduce(Report::default, Report::max);
        self.pace.sound = (report.stiffest * setup.stress_scale()).sqrt();
        report.longest_move
    }

    fn look(&mut self, time: f32, dt: f32) {
        let (level, moment) = (self.level, self.scenery.at(time));
        let approach = 3f32.sqrt() * self.travel + REACH + self.scenery.haste * dt;
        let bins = self.bins.par_iter_mut().with_max_len(4);
        bins.for_each(|bin| with_simd!(level, simd => sight::look(simd, bin, &moment, approach)));
    }

    /// The grid's part of a step, up to where the integrators differ.
    fn accelerate(&mut self, step: Step) {
        let began = Instant::now();
        self.grid.controls.update(EDGE);
        let began = self.timings.lap(Work::Script, began);
        self.grid.accelerate(self.level, &self.bins, &self.setup, self.gravity, step.dt);
        let began = self.timings.lap(Work::Grid, began);
        if !self.scenery.bodies.is_empty() {
            self.look(step.time, step.dt);
        }
        self.grid.bind(&self.bins, &self.scenery.at(step.time), &self.setup, step.dt);
        self.timings.lap(Work::Contact, began);
    }

    /// The particles' part of a step, unless the grid's velocities are too much for it.
    fn finish(&mut self, step: Step, gifts: Vec<Gift>) -> bool {
        let (began, flow) = (Instant::now(), self.grid.speed());
        let began = self.timings.lap(Work::Grid, began);
        let (longest_move, sweep) = (flow * step.dt, self.scenery.haste * step.dt);
        if longest_move.is_nan() || longest_move > LONGEST_MOVE {
            return false;
        }
        self.pace.flow = flow;
        for (collider, impulse) in gifts {
            self.impulses[collider as usize] += impulse;
        }
        // Particles that change layers are unloaded again, which takes their velocities. The guard can lengthen a move.
        let may_relabel = self.scenery.has_shapes() && self.travel + 3.0 * (longest_move + sweep) + SKIN > MOST_TRAVEL;
        let keeps_motion = step.ends_span || self.setup.flip > 0.0 || may_relabel;
        self.travel += self.transfer(Some(step), keeps_motion).max(longest_move) + sweep;
        let began = self.timings.lap(Work::Transfer, began);
        if self.travel > MOST_TRAVEL {
            if let Some(fates) = may_relabel.then(|| self.new_layers(step.time + step.dt)).flatten() {
                self.regroup(Sort { fates, ..Sort::default() }, empty());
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
            (bin.layer() != 0).then(|| vec![0; bin.particles.len()])
        };
        let fates = self.bins.par_iter_mut().map(forget).collect();
        self.regroup(Sort { fates, by_id: true, ..Sort::default() }, empty());
        self.scenery.forget_motion();
        self.impulses.fill(Impulse::default());
        self.starts_frame = true;
        self.timings.lap(Work::Sort, began);
        Ok(())
    }

    fn begin_span(&mut self, stage: Stage, duration: f64) -> Result<()> {
        let began = Instant::now();
        self.scenery = self.scenery.next(&stage.colliders, duration, self.setup.anchor);
        self.gravity = stage.gravity;
        self.grid.controls.begin_span(&stage);
        self.impulses.resize(stage.colliders.len(), Impulse::default());
        if std::mem::take(&mut self.starts_frame) && self.scenery.has_shapes() {
            self.look(0.0, 0.0);
            if let Some(fates) = self.new_layers(0.0) {
                self.regroup(Sort { fates, ..Sort::default() }, empty());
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

    fn pace(&self) -> Pace {
        self.pace
    }

    fn batch(&self) -> u32 {
        1
    }

    fn explicit_steps(&mut self, first: Step, count: u32) -> Result<u32> {
        for taken in 0..count {
            let step = first.nth(taken, count);
            if self.pace.sound * step.dt > 1.0 {
                return Ok(taken);
            }
            self.accelerate(step);
            let (began, gifts) = (Instant::now(), self.grid.collide(self.setup.inertia(step.dt)));
            self.timings.lap(Work::Contact, began);
            if !self.finish(step, gifts) {
                return Ok(taken);
            }
        }
        Ok(count)
    }

    fn finish_implicit_step(&mut self, step: Step) -> Result<bool> {
        self.system.write_velocities(&mut self.grid);
        Ok(self.finish(step, self.system.gifts()))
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

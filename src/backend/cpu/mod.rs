//! The back end for processors: rayon across blocks, SIMD within them.

mod bin;
mod cell_samples;
mod closest_points;
mod columns;
mod constrain;
mod culling;
mod grid;
mod implicit;
mod integrate;
mod load;
mod phases;
mod population;
mod proximity;
mod row;
mod simd;
mod sleep;
mod sort;
mod stencil;
mod strain_gradient;
mod subcycle;
mod tension;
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
use crate::solver::collision::advancement::REACH;
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::collision::glue::Bond;
use crate::solver::particle::{Particle, is_shown};
use crate::solver::sleep::Sleep;
use crate::solver::stopwatch::{Timings, Work};
use crate::solver::{Backend, CflSpeeds, LONGEST_MOVE, Setup, Step};
use bin::{Bin, MARGIN, Proximity};
use columns::{STRAIN, VELOCITY};
use grid::Grid;
use integrate::Reaction;
use simd::with_simd;
pub(crate) use simd::{chosen_level, flush_denormals};
use sleep::Watched;
use sort::{Destinations, Sort};
use transfer::{Advance, Report};

/// Bins are sorted after this much travel, or the next step could take a particle out of its tile.
const MOST_TRAVEL: f32 = MARGIN as f32 - LONGEST_MOVE - 0.01;

/// Between steps the particles have been unloaded already, into their bins' tile sums.
pub(crate) struct Cpu {
    setup: Arc<Setup>,
    level: Level,
    /// Those that are awake, in order of their blocks.
    bins: Vec<Bin>,
    sleeping: Vec<Bin>,
    sleep: Option<Sleep>,
    watched: Vec<Watched>,
    grid: Grid,
    system: implicit::System,
    mesh: subcycle::Mesh,
    speeds: CflSpeeds,
    /// The furthest that any particle or collider can have moved since the last sort, in cells.
    travel: f32,
    /// How far into the span the last step ended, in s.
    elapsed: f32,
    collider_set: ColliderSet,
    gravity: Vec3,
    /// Those of the present step, which count once it has been taken.
    reactions: Vec<Reaction>,
    impulses: Vec<Impulse>,
    /// The steps of the present batch that have been taken.
    taken: u32,
    /// Whether particles have been put in the first velocity field, whatever they are near.
    needs_fields: bool,
    timings: Timings,
}

impl Cpu {
    /// `flow` is the largest component of the particles' velocities.
    pub fn new(setup: Arc<Setup>, level: Level, particles: impl Iterator<Item = Particle>, flow: f32) -> Self {
        let (mut bins, grid, system, travel, collider_set, gravity, reactions, impulses, timings) = Default::default();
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
            sleeping: Vec::new(),
            sleep: None,
            watched: Vec::new(),
            grid,
            system,
            mesh: subcycle::Mesh::default(),
            speeds,
            travel,
            elapsed: 0.0,
            collider_set,
            gravity,
            reactions,
            impulses,
            taken: 0,
            needs_fields: true,
            timings,
        }
    }

    /// Sorts the particles, whose velocities must have been kept, and unloads them afresh.
    fn regroup(&mut self, sort: Sort, newcomers: impl Iterator<Item = Particle>) {
        sort.run(&mut self.bins, newcomers, &self.setup.materials);
        self.unload_afresh();
    }

    /// Removes and adds particles, and unloads only the bins that this changes.
    fn amend(&mut self, destinations: Vec<Destinations>, newcomers: Vec<Particle>) {
        // After a sort, a particle's share of the tile sums may be in the bin that it has left.
        if self.travel == 0.0 {
            return self.regroup(Sort { destinations, ..Sort::default() }, newcomers.into_iter());
        }
        sort::amend(&mut self.bins, destinations, newcomers, &self.setup.materials);
        let (level, setup) = (self.level, &*self.setup);
        let changed = self.bins.par_iter_mut().with_max_len(4).filter(|bin| bin.sums.centres.is_empty());
        let reports = changed.map(|bin| with_simd!(level, simd => transfer::transfer(simd, bin, setup, None)));
        self.speeds.sound = self.speeds.sound.max(reports.reduce(Report::default, Report::max).sound(setup));
        self.grid.fit(&mut self.bins, setup);
    }

    /// Sorts if the next step needs it. Particles change velocity fields only if their motion has been kept.
    fn sort_if_due(&mut self, has_motion: bool) {
        if self.travel <= MOST_TRAVEL {
            return;
        }
        let may_change_fields = has_motion && self.collider_set.has_shapes();
        if let Some(destinations) = may_change_fields.then(|| self.new_fields(self.elapsed)).flatten() {
            return self.regroup(Sort { destinations, ..Sort::default() }, empty());
        }
        let stale = if has_motion { 0..0 } else { VELOCITY..STRAIN };
        Sort { stale, ..Sort::default() }.run(&mut self.bins, empty(), &self.setup.materials);
        self.fit();
    }

    fn unload_afresh(&mut self) {
        self.bins.retain(|bin| bin.particles.len() > 0);
        self.transfer(None, false);
        self.fit();
    }

    fn fit(&mut self) {
        self.grid.fit(&mut self.bins, &self.setup);
        self.bins.iter_mut().for_each(|bin| bin.proximity = Proximity::Unknown);
        self.travel = 0.0;
    }

    fn transfer(&mut self, step: Option<Step>, keeps_motion: bool) -> Report {
        let advance = step.map(|step @ Step { time, dt, .. }| {
            let moments = [time, time + dt].map(|time| self.collider_set.at(time));
            Advance { dt, refill: step.refill(), keeps_motion, grid: &self.grid, moments }
        });
        let (level, setup, advance) = (self.level, &*self.setup, advance.as_ref());
        let bins = self.bins.par_iter_mut().with_max_len(4);
        let reports = bins.map(|bin| with_simd!(level, simd => transfer::transfer(simd, bin, setup, advance)));
        let report = reports.reduce(Report::default, Report::max);
        self.speeds.sound = report.sound(setup);
        if advance.is_some() && setup.is_subcycled() {
            self.speeds.flow = report.fastest;
        }
        report
    }

    fn query_proximity(&mut self, time: f32, dt: f32) {
        let (level, moment) = (self.level, self.collider_set.at(time));
        let sweep =
            self.collider_set.collider_speed * dt + if self.setup.has_rigid_bodies { LONGEST_MOVE } else { 0.0 };
        let approach = 3f32.sqrt() * self.travel + REACH + sweep;
        let bins = self.bins.par_iter_mut().with_max_len(4);
        let query = proximity::Query { moment: &moment, approach, setup: &self.setup, gravity: self.gravity, dt };
        bins.for_each(|bin| with_simd!(level, simd => proximity::query_proximity(simd, bin, &query)));
    }
}

impl Backend for Cpu {
    fn begin_frame(&mut self, length: f64) -> Result<()> {
        let began = Instant::now();
        let forget = |bin: &mut Bin| {
            bin.forget_shapes();
            (bin.field() != 0).then(|| vec![0; bin.particles.len()])
        };
        let destinations = self.bins.par_iter_mut().map(forget).collect();
        let woken = self.take_woken().into_iter().flatten();
        Sort { destinations, by_id: true, ..Sort::default() }.run(&mut self.bins, woken, &self.setup.materials);
        self.put_to_sleep();
        self.unload_afresh();
        self.watch(length);
        self.collider_set.forget_motion();
        self.impulses.fill(Impulse::default());
        self.needs_fields = true;
        self.timings.lap(Work::Sort, began);
        Ok(())
    }

    fn end_frame(&mut self, gravity: f64) {
        let began = Instant::now();
        self.judge_watched(gravity);
        self.timings.lap(Work::Sort, began);
    }

    fn sleep(&self) -> Option<&Sleep> {
        self.sleep.as_ref()
    }

    fn sleeping_particles(&self) -> usize {
        self.sleeping.iter().map(|bin| bin.particles.len()).sum()
    }

    fn begin_span(&mut self, mut boundary: BoundaryConditions, duration: f64) -> Result<()> {
        let began = Instant::now();
        self.sort_if_due(true);
        let began = self.timings.lap(Work::Sort, began);
        self.collider_set = self.collider_set.next(&boundary.colliders, duration, self.setup.anchor);
        if self.collider_set.has_switched {
            for bin in &mut self.bins {
                bin.forget_shapes();
                bin.proximity = Proximity::Unknown;
            }
        }
        self.gravity = boundary.gravity;
        self.wake_disturbed(&mut boundary);
        self.grid.controls.begin_span(&boundary);
        self.impulses.resize(boundary.colliders.len(), Impulse::default());
        if std::mem::take(&mut self.needs_fields) && self.collider_set.has_shapes() {
            self.query_proximity(0.0, 0.0);
            if let Some(destinations) = self.new_fields(0.0) {
                self.regroup(Sort { destinations, ..Sort::default() }, empty());
            }
        }
        (self.mesh.rigid_bodies, self.grid.bonds) = (boundary.rigid_bodies, boundary.bonds);
        self.timings.lap(Work::Contact, began);
        Ok(())
    }

    fn take_timings(&mut self) -> Timings {
        std::mem::take(&mut self.timings)
    }

    fn impulses(&self) -> Vec<Impulse> {
        self.impulses.clone()
    }

    fn speeds(&self) -> CflSpeeds {
        self.speeds
    }

    fn batch_size(&self) -> u32 {
        1
    }

    fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.bins.iter().chain(&self.sleeping).for_each(|bin| bin.read(|_| true, visit));
        Ok(())
    }

    fn read_shown(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.bins.iter().chain(&self.sleeping).for_each(|bin| bin.read(is_shown, visit));
        Ok(())
    }

    fn bonds(&mut self) -> Result<Vec<Bond>> {
        let mut bonds = self.grid.bonds.clone();
        self.mesh.weigh_bonds(&mut bonds);
        Ok(bonds)
    }

    fn collider_set(&self) -> &ColliderSet {
        &self.collider_set
    }
}

//! Where a frame's time goes. No decision depends on it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use super::boundary::{BoundaryConditions, FrameBounds, Population, Timeline};
use super::rigid::{MovedCollider, RigidBody};
use crate::Result;

/// The parts of a step that are timed apart. docs/cache.md says what each takes in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    Sort,
    Transfer,
    Grid,
    Contact,
    Solve,
    Substeps,
    Timeline,
}

impl Work {
    fn name(self) -> &'static str {
        match self {
            Self::Sort => "sort",
            Self::Transfer => "transfer",
            Self::Grid => "grid",
            Self::Contact => "contact",
            Self::Solve => "solve",
            Self::Substeps => "substeps",
            Self::Timeline => "script",
        }
    }
}

/// Seconds, by the name of the work.
#[derive(Default)]
pub(crate) struct Timings(pub BTreeMap<&'static str, f64>);

impl Timings {
    pub fn add(&mut self, work: Work, seconds: f64) {
        *self.0.entry(work.name()).or_default() += seconds;
    }

    /// Puts the time since `began` down to `work`, and gives the start of the next lap.
    pub fn lap(&mut self, work: Work, began: Instant) -> Instant {
        let now = Instant::now();
        self.add(work, (now - began).as_secs_f64());
        now
    }

    pub fn merge(&mut self, other: Self) {
        for (name, seconds) in other.0 {
            *self.0.entry(name).or_default() += seconds;
        }
    }
}

/// A timeline whose work is timed.
pub(crate) struct Timed<'a>(pub &'a mut dyn Timeline, pub &'a mut Timings);

impl Timed<'_> {
    fn time<T>(&mut self, work: impl FnOnce(&mut dyn Timeline) -> T) -> T {
        let (began, result) = (Instant::now(), work(self.0));
        self.1.lap(Work::Timeline, began);
        result
    }
}

impl Timeline for Timed<'_> {
    fn frame_bounds(&self) -> FrameBounds {
        self.0.frame_bounds()
    }

    fn emit_and_remove(&mut self, now: f64, population: &mut dyn Population) -> Result<()> {
        self.time(|timeline| timeline.emit_and_remove(now, population))
    }

    fn renumber(&mut self, now: f64, children: usize, merged: usize) -> Result<Range<u32>> {
        self.0.renumber(now, children, merged)
    }

    fn boundary(&mut self, from: f64, to: f64, steps: u32) -> Result<BoundaryConditions> {
        self.time(|timeline| timeline.boundary(from, to, steps))
    }

    fn break_bonds(&mut self, pairs: &[[u32; 2]]) {
        self.0.break_bonds(pairs);
    }

    fn unfuse(&mut self, bodies: &[u32], population: &mut dyn Population) -> Result<()> {
        self.time(|timeline| timeline.unfuse(bodies, population))
    }

    fn move_rigid_bodies(&mut self, coupled: &[RigidBody]) -> Result<Option<Vec<MovedCollider>>> {
        self.time(|timeline| timeline.move_rigid_bodies(coupled))
    }
}

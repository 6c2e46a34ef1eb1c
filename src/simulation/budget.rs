//! Stops a simulation before it runs out of memory, since an allocation that fails ends the process, host and all.

use std::time::{Duration, Instant};

use crate::material::{Model, Recipe, presets, with_model};
use crate::memory::{Capacity, Limit, Usage};
use crate::scene::{Integrator, Scene};
use crate::solver::particle::{WORDS, word};
use crate::{Error, Result};

/// What a particle takes while it is born, with its site, its copies and its part of the grid.
const NEWCOMER_BYTES: u64 = 700;
/// What it takes to read a particle out and write its frame.
const FRAME_BYTES: u64 = 100;
/// This much of a limit is kept back for buffers that grow in jumps, and so is this share of what is used.
const MARGIN_BYTES: u64 = 16 << 20;
const MARGIN_SHARE: u64 = 8;
/// Measuring reads a few files, which a step of a small scene would feel.
const INTERVAL: Duration = Duration::from_millis(10);

pub(super) struct Budget {
    /// Those that the process would fail at. Only they are worth measuring against.
    hard_limits: Vec<Limit>,
    /// By the usual cost of a particle, as the simulation began.
    pub estimated: Capacity,
    /// A peak from before the first frame is the host's, or of the start, and does not come again.
    earlier_peak: u64,
    measured: Option<Instant>,
    /// The bytes that were spare when the last frame began.
    spare_before: Option<i64>,
}

impl Budget {
    pub fn new(scene: &Scene, user_limit: Option<u64>) -> Self {
        let (mut limits, usage) = (Limit::all(user_limit), Usage::now());
        let spare = |limit: &Limit| limit.bytes.saturating_sub(if limit.is_hard() { limit.used(usage) } else { 0 });
        let tightest = limits.iter().min_by_key(|limit| spare(limit)).cloned();
        let bytes = tightest.as_ref().map_or(f64::INFINITY, |limit| spare(limit) as f64);
        let particles = (bytes / bytes_per_particle(scene)).min(i32::MAX.into()) as u64;
        limits.retain(Limit::is_hard);
        let estimated = Capacity { particles, limit: tightest };
        Self { hard_limits: limits, estimated, earlier_peak: u64::MAX, measured: None, spare_before: None }
    }

    /// Refuses to resume with more particles than fit.
    pub fn require_room_for(&self, particles: u64) -> Result<()> {
        if particles <= self.estimated.particles {
            return Ok(());
        }
        let message = format!("the checkpoint holds {particles} particles, and {}", self.estimated);
        Err(Error::Solver(format!("{message}\n  help: resume with more memory")))
    }

    /// Notes where a frame starts from, so that its growth is known.
    pub fn begin_frame(&mut self) {
        if !self.hard_limits.is_empty() {
            self.earlier_peak = self.earlier_peak.min(Usage::now().peak);
            (self.spare_before, self.measured) = (self.spare(0).map(|(bytes, _)| bytes), None);
        }
    }

    /// Brings `capacity` up to date, now and then. There are `alive` particles, and the last frame had `written`.
    pub fn review(&mut self, capacity: &mut Capacity, alive: u64, written: u64) -> Result<()> {
        if self.hard_limits.is_empty() || self.measured.is_some_and(|measured| measured.elapsed() < INTERVAL) {
            return Ok(());
        }
        self.measured = Some(Instant::now());
        let Some((spare, limit)) = self.spare(alive.saturating_sub(written)) else { return Ok(()) };
        let Ok(spare) = u64::try_from(spare) else {
            let help = "resume with more memory, or raise cell_size";
            return Err(Error::Solver(format!(
                "with {alive} particles, too little is left of {limit}\n  help: {help}"
            )));
        };
        let measured = Capacity { particles: alive + spare / NEWCOMER_BYTES, limit: Some(limit.clone()) };
        *capacity = if measured.particles < self.estimated.particles { measured } else { self.estimated.clone() };
        Ok(())
    }

    /// Whether the next frame may not fit, if it adds `newcomers` to those that are `alive`.
    pub fn is_tight(&self, alive: u64, newcomers: u64) -> bool {
        let runs_out = |(spare, _): (i64, &Limit)| {
            let growth = self.spare_before.map_or(0, |before| (before - spare).max(0)).cast_unsigned();
            // Growth comes in jumps, so a quiet frame says little.
            let need = newcomers
                .saturating_mul(NEWCOMER_BYTES)
                .saturating_add(3 * growth + alive * FRAME_BYTES + MARGIN_BYTES);
            spare < 0 || spare.cast_unsigned() < need
        };
        newcomers > self.estimated.particles.saturating_sub(alive) || self.spare(0).is_some_and(runs_out)
    }

    /// The bytes that are left under the tightest hard limit, when a frame with `unwritten` more particles is written.
    fn spare(&self, unwritten: u64) -> Option<(i64, &Limit)> {
        let usage = (!self.hard_limits.is_empty()).then(Usage::now)?;
        // What each frame takes and gives back, such as the memory for its surface.
        let passing = if usage.peak > self.earlier_peak { usage.peak.saturating_sub(usage.resident) } else { 0 };
        let kept_back = passing + unwritten * FRAME_BYTES + MARGIN_BYTES + usage.resident / MARGIN_SHARE;
        let spare = |limit: &Limit| {
            i64::try_from(limit.bytes).unwrap_or(i64::MAX) - (limit.used(usage) + kept_back).cast_signed()
        };
        self.hard_limits.iter().map(|limit| (spare(limit), limit)).min_by_key(|&(bytes, _)| bytes)
    }
}

/// Of the fields that not all materials have, if any particle of the scene does.
pub(super) fn optional_bytes(scene: &Scene) -> f64 {
    let recipes = Recipe::all_of(scene, presets::EDITION).unwrap_or_default();
    let has_solid = recipes.iter().any(|recipe| with_model!(recipe.kind, M => M::IS_SOLID));
    let is_equipped = has_solid && (scene.solver.integrator != Integrator::Explicit || scene.has_bodies());
    let splits = recipes.iter().any(|recipe| recipe.splits);
    let words = usize::from(is_equipped) * (word::EXTENT - word::BODY)
        + usize::from(splits) * (word::DEFORMATION - word::EXTENT)
        + usize::from(scene.output.needs_deformation()) * (WORDS - word::DEFORMATION);
    (words * size_of::<f32>()) as f64
}

/// With its share of the grid and of a frame.
pub(super) fn bytes_per_particle(scene: &Scene) -> f64 {
    const PARTICLE_BYTES: f64 = 200.0;
    // About how many copies of the grid bodies in a heap make.
    const OVERLAP: f64 = 3.0;
    let cell_bytes = match scene.solver.integrator {
        Integrator::Explicit => 150.0,
        Integrator::Subcycled | Integrator::Auto => 450.0,
        Integrator::Newton | Integrator::Vbd => 900.0,
    };
    PARTICLE_BYTES
        + optional_bytes(scene)
        + cell_bytes * if scene.has_bodies() { OVERLAP } else { 1.0 } / scene.scene.particles_per_cell
}

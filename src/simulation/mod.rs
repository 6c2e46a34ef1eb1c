//! The one door in: build a simulation from a scene, advance it, and read the results.

mod bodies;
mod budget;
mod carried;
pub(crate) mod checkpoint;
mod devices;
mod estimate;
mod feed;
mod loads;
mod materials;
mod options;
mod output;
mod precision;
pub(crate) mod provenance;
mod readout;
mod resume;
mod self_check;
mod start;
mod stats;
mod stepping;
#[cfg(test)]
mod tests;
mod threads;

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::backend::cpu::{self, Cpu};
use crate::backend::gpu::{self, Gpu};
use crate::geometry::Aabb;
use crate::scene::{OutputAttribute, Scene};
use crate::simulation::checkpoint::Checkpoint;
use crate::simulation::provenance::Provenance;
use crate::solver::boundary::Timeline;
use crate::solver::sleep::Sleep;
use crate::solver::stepper::Stepper;
use crate::solver::stopwatch::{Timed, Timings, Work};
use crate::timeline::{Emission, Newcomers, Outline, SceneTimeline};
use crate::{Assets, Error, InputError, Result, solver};
use budget::Budget;
use carried::Carried;
pub use devices::{DeviceInfo, devices};
pub use estimate::Estimate;
use loads::loads;
pub use options::{Backend, Options};
use output::Rendering;
use precision::Precision;
pub(crate) use readout::PendingParticles;
pub use self_check::{DeviceReport, test_device};
use start::Start;
pub use stats::{ColliderLoad, FrameStats, RigidBodyState, SolveStats};

/// How far [`Simulation::advance`] got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    /// This share of the frame is done.
    Partway(f64),
    /// The frame is done, and can be read.
    FrameDone,
}

/// A scene in motion.
///
/// ```
/// use mpm_lite::{Assets, Options, Simulation, scene::Scene};
///
/// let scene = Scene::from_toml(r#"
///     scene = { frames = 24, fps = 24, cell_size = 0.02 }
///     materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
///     sources = [{ material = "jelly", sphere = { center = [0, 0, 0], radius = 0.1 } }]
/// "#)?;
/// let mut simulation = Simulation::new(&scene, &Assets::default(), &Options::default())?;
/// simulation.advance_frame()?;
/// let falling = simulation.particles()?.velocities[0];
/// assert!((falling[1] + 9.81 / 24.0).abs() < 1e-4);
/// # Ok::<(), mpm_lite::Error>(())
/// ```
pub struct Simulation {
    threads: ThreadPool,
    backend: Box<dyn solver::Backend>,
    stepper: Stepper,
    timeline: SceneTimeline,
    /// Of the sources, as they start.
    outlines: Vec<Outline>,
    fps: f64,
    setup: Arc<solver::Setup>,
    rendering: Rendering,
    carried: Arc<Carried>,
    reported: Vec<OutputAttribute>,
    made_from: Arc<Provenance>,
    preset_edition: u32,
    budget: Budget,
    precision: Arc<Precision>,
    /// Whether the state has left the last finished frame. It stays set if the next one fails.
    is_partway: bool,
    /// Why a frame stopped partway. Going on would skip what was being done.
    failure: Option<String>,
    /// The wall time that the present frame has taken.
    stepping: Duration,
    /// The parts of it that the back end does not time.
    timings: Timings,
    stats: FrameStats,
}

impl Simulation {
    /// Fills the scene's sources, and stands at frame 0. Every mistake in the scene or its files shows here.
    pub fn new(scene: &Scene, assets: &Assets, options: &Options) -> Result<Self> {
        Self::build(scene, assets, options, Provenance::new(scene, assets)?, None)
    }

    /// Stands at `checkpoint`, which was made from the same physics, or else at frame 0.
    pub(crate) fn build(
        scene: &Scene,
        assets: &Assets,
        options: &Options,
        made_from: Provenance,
        checkpoint: Option<&Checkpoint<'_>>,
    ) -> Result<Self> {
        // A mistake in it should not wait for the sources to be filled, or for the day that the GPU is missing.
        cpu::chosen_level()?;
        let (threads, budget) = (threads::start(options)?, Budget::new(scene, options.memory_limit.map(u64::from)));
        budget.require_room_for(checkpoint.map_or(0, |checkpoint| checkpoint.state.timeline.ids.alive))?;
        checkpoint.inspect(|checkpoint| checkpoint.warn_of_lost_history(&scene.output));
        let mut start = threads.install(|| Start::new(scene, assets, checkpoint, &budget.estimated))?;
        let precision = Arc::new(Precision::new(scene));
        let in_metres = |Aabb { min, max }| Aabb { min: min * scene.scene.cell_size, max: max * scene.scene.cell_size };
        let sources = start.seeds.iter().map(|seeds| Aabb::around(seeds.positions.iter().copied()));
        precision.check_start(scene, sources, start.timeline.emission.bounds().map(in_metres));
        let (carried, rendering) = (Carried::new(scene, &start)?, Rendering::new(scene, assets, &start)?);
        let (mut backend, name, device) = threads.install(|| open_backend(&start, scene, options))?;
        let outlines: Vec<_> =
            start.seeds.iter().map(|it| Outline::of_points(&it.positions, scene.scene.cell_size)).collect();
        if checkpoint.is_none() {
            threads.install(|| start.timeline.leave_out_obstructed(false, &outlines, &mut *backend))?;
        }
        let (setup, state) = (&start.setup, checkpoint.map(|checkpoint| &checkpoint.state));
        let mut stepper = Stepper::new(setup, start.method, start.longest_step);
        stepper.retry_bound = state.and_then(|state| state.retry_bound).unwrap_or(f64::INFINITY);
        let frame = state.map_or(0, |state| state.frame);
        let stats = FrameStats {
            frame,
            time: f64::from(frame) / scene.scene.fps,
            particles: start.timeline.emission.ids.alive,
            colliders: loads(&start.timeline, &[], setup.cell_size),
            backend: name,
            device,
            integrator: start.method.name(),
            substeps: setup.is_subcycled().then_some(0),
            solve: setup.is_implicit().then(SolveStats::default),
            ..FrameStats::default()
        };
        Ok(Self {
            threads,
            backend,
            stepper,
            timeline: start.timeline,
            outlines,
            fps: scene.scene.fps,
            setup: setup.clone(),
            rendering,
            carried: Arc::new(carried),
            reported: scene.output.attributes.clone(),
            made_from: Arc::new(made_from),
            preset_edition: start.preset_edition,
            budget,
            precision,
            is_partway: false,
            failure: None,
            stepping: Duration::ZERO,
            timings: Timings::default(),
            stats,
        })
    }

    /// Works towards the next frame for about `budget`, and for at least one step. The results do not depend on how
    /// the work is sliced.
    pub fn advance(&mut self, budget: Duration) -> Result<Progress> {
        if let Some(failure) = &self.failure {
            return Err(Error::Solver(format!("the simulation cannot go on after an earlier error: {failure}")));
        }
        self.work(budget).inspect_err(|error| self.failure = self.is_partway.then(|| error.to_string()))
    }

    fn work(&mut self, slice: Duration) -> Result<Progress> {
        let (began, frame) = (Instant::now(), self.stats.frame.saturating_add(1));
        let time = f64::from(frame) / self.fps;
        let (stepper, backend, timeline) = (&mut self.stepper, &mut *self.backend, &mut self.timeline);
        let review = |budget: &mut Budget, emission: &mut Emission| {
            budget.review(&mut emission.capacity, emission.ids.alive, self.stats.particles)
        };
        self.threads.install(|| {
            if stepper.partway().is_none() {
                self.budget.begin_frame();
                review(&mut self.budget, &mut timeline.emission)?;
                self.timings = Timings::default();
                backend.take_timings();
                let length = timeline.begin_frame(frame)?;
                self.is_partway = true;
                if frame == 1 {
                    timeline.leave_out_obstructed(true, &self.outlines, backend)?;
                }
                timeline.emit_and_remove(0.0, backend)?;
                self.timings.lap(Work::Timeline, began);
                stepper.begin_frame(backend, length)?;
                self.stepping = Duration::ZERO;
            }
            while stepper.partway().is_some() {
                review(&mut self.budget, &mut timeline.emission)?;
                stepper.advance(backend, &mut Timed(timeline, &mut self.timings))?;
                if began.elapsed() >= slice {
                    break;
                }
            }
            Ok::<_, Error>(())
        })?;
        self.stepping += began.elapsed();
        if let Some(share) = self.stepper.partway() {
            return Ok(Progress::Partway(share));
        }
        self.record_frame(frame, time)?;
        Ok(Progress::FrameDone)
    }

    /// Runs to the end of the next frame.
    pub fn advance_frame(&mut self) -> Result<()> {
        self.advance(Duration::MAX).map(drop)
    }

    /// The statistics of the last frame that was finished.
    pub fn stats(&self) -> &FrameStats {
        &self.stats
    }

    /// Whether the next frame may stop for lack of memory, so that this one should be kept.
    pub(crate) fn may_run_out_of_memory(&self) -> bool {
        self.budget.is_tight(
            self.stats.particles,
            2 * self.timeline.likely_births(self.stats.frame.saturating_add(1)).min(u32::MAX.into()),
        )
    }

    /// `action` is what the caller should do once the frame is done.
    pub(crate) fn require_whole_frame(&self, action: &str) -> Result<(), InputError> {
        if !self.is_partway {
            return Ok(());
        }
        let message = format!("frame {} is only partly simulated", self.stats.frame + 1);
        Err(InputError::new(message).help(format!("advance until the frame is done, then {action}")))
    }

    fn record_frame(&mut self, frame: u32, time: f64) -> Result<()> {
        let emission = &mut self.timeline.emission;
        for Newcomers { first_id, material, attributes, rows } in std::mem::take(&mut emission.newcomers) {
            Arc::make_mut(&mut self.carried).add(first_id, emission.prototype(material), &attributes, &rows);
        }
        (self.stats.particles, self.stats.asleep) = (emission.ids.alive, self.backend.sleeping_particles() as u64);
        self.stats.colliders = loads(&self.timeline, &self.backend.impulses(), self.setup.cell_size);
        self.is_partway = false;
        let (counts, cost, stats) = (self.stepper.counts, self.stepper.integrator.cost, &mut self.stats);
        (stats.frame, stats.time, stats.step_seconds) = (frame, time, self.stepping.as_secs_f64());
        (stats.steps, stats.retries) = (counts.taken, counts.retried);
        stats.substeps = stats.substeps.and(Some(counts.substeps));
        self.timings.merge(self.backend.take_timings());
        if stats.solve.is_some() {
            self.timings.add(Work::Solve, cost.solving.as_secs_f64());
        }
        stats.stage_seconds = std::mem::take(&mut self.timings).0;
        if let Some(solve) = &mut stats.solve {
            *solve = SolveStats {
                solve_seconds: cost.solving.as_secs_f64(),
                newton_iterations: cost.newton_iterations,
                linear_iterations: cost.linear_iterations,
                sweeps: cost.sweeps,
                unconverged_steps: counts.unconverged,
            };
        }
        if counts.unconverged > 0 {
            log::warn!(
                "frame {frame}: the implicit solve did not converge in {} of {} steps",
                counts.unconverged,
                counts.taken
            );
        }
        self.carried.check_ply_names().map_err(|clash| Error::Solver(format!("{clash}\n  help: rename one of them")))
    }
}

/// The back end with the particles in it, its name, and its device's.
fn open_backend(
    start: &Start<'_>,
    scene: &Scene,
    options: &Options,
) -> Result<(Box<dyn solver::Backend>, &'static str, String)> {
    let on_gpu = |device: gpu::Device| {
        let name = device.name.clone();
        let gpu: Box<dyn solver::Backend> =
            Box::new(Gpu::new(start.setup.clone(), device, start.particles(), start.flow)?);
        Ok::<_, Error>((gpu, "gpu", name))
    };
    let request = |allow_software| gpu::Request { timestamps: options.profile, ..gpu::Request::new(allow_software) };
    match options.backend {
        Backend::Gpu => return on_gpu(gpu::Device::open(request(true))?),
        Backend::Auto => {
            let if_sound = |device| self_check::require_sound(&device).and_then(|()| on_gpu(device));
            match gpu::Device::open_if_any(request(false)).and_then(|device| device.map(if_sound).transpose()) {
                Ok(Some(opened)) => return Ok(opened),
                Ok(None) => log::info!("no hardware GPU was found"),
                Err(error) => log::warn!("falling back on the CPU: {error}"),
            }
        }
        Backend::Cpu => {}
    }
    let (instructions, level) = cpu::chosen_level()?;
    let threads = rayon::current_num_threads();
    let device = format!("{instructions}, {threads} thread{}", if threads == 1 { "" } else { "s" });
    let mut cpu = Cpu::new(start.setup.clone(), level, start.particles(), start.flow);
    if scene.solver.sleep {
        let state = start.checkpoint.and_then(|checkpoint| checkpoint.state.sleep.clone());
        cpu = cpu.with_sleep(Sleep::resume(state.unwrap_or_default()));
    }
    Ok((Box::new(cpu), "cpu", device))
}

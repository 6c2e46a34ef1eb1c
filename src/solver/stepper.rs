//! Cuts frames into spans of equal steps, and retries a step that goes wrong with a shorter one.
//!
//! Every decision depends on the state and on counts of steps, never on the clock or on how the work is sliced.

use std::sync::Arc;

use super::boundary::{FrameBounds, Timeline};
use super::integrator::{Integrator, Method};
use super::resample::Resampler;
use super::step::take_steps;
use super::{Backend, CflSpeeds, Setup, Step, subcycle};
use crate::{Error, Result};

/// The most explicit steps in a span, which a GPU runs without a word to the host.
const STEPS_PER_SPAN: u32 = 16;
/// And beside sleeping material, which is woken only between spans.
const STEPS_PER_SPAN_BESIDE_SLEEP: u32 = 4;
/// A span is planned again if what it wakes raises the speed of sound by more than this factor.
const MOST_STIFFENING: f32 = 1.05;
/// Nothing in the timeline moves more than this many cells in a span.
const SPAN_MOVE: f64 = 1.0;
/// The share of an error in [packing](crate::material::swelling) that is put right in the longest step of the flow.
const REFILL: f64 = 0.1;
/// A frame that needs more steps than this would never finish.
pub(crate) const MOST_STEPS: f64 = 1e9;

/// The steps of a frame so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StepCounts {
    pub taken: u64,
    pub substeps: u64,
    pub retried: u64,
    pub unconverged: u64,
}

/// Equal steps that would end the frame. The first few are the present span.
#[derive(Clone, Copy, Default)]
struct Plan {
    dt: f64,
    substeps: u32,
    refill_rate: f32,
    steps_to_frame_end: u64,
    steps_to_span_end: u32,
    steps_taken: u32,
}

pub(crate) struct Stepper {
    pub integrator: Integrator,
    resampler: Option<Resampler>,
    /// The user's bound on a step, in s.
    longest: f64,
    /// A bound that a failed step sets, and that steps which go well lift again.
    pub retry_bound: f64,
    plan: Plan,
    frame_length: f64,
    /// What is left of the frame, in s.
    remaining: f64,
    pub counts: StepCounts,
}

impl Stepper {
    pub fn new(setup: &Arc<Setup>, method: Method, longest: f64) -> Self {
        let (integrator, (plan, counts)) = (Integrator::new(method), Default::default());
        let (resampler, retry_bound) = (Resampler::new(setup), f64::INFINITY);
        Self { integrator, resampler, longest, retry_bound, plan, frame_length: 0.0, remaining: 0.0, counts }
    }

    /// Starts a frame of `length` simulated seconds.
    pub fn begin_frame(&mut self, backend: &mut dyn Backend, length: f64) -> Result<()> {
        backend.begin_frame(length)?;
        (self.frame_length, self.remaining) = (length, length);
        (self.plan, self.counts) = Default::default();
        self.integrator = Integrator::new(self.integrator.method);
        Ok(())
    }

    /// How much of the frame is done, or `None` when all of it is.
    pub fn partway(&self) -> Option<f64> {
        (self.remaining > 0.0).then(|| 1.0 - self.remaining / self.frame_length)
    }

    /// Tries the next step, or the next few. The timeline has its turn before and after the steps of a span.
    pub fn advance(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<()> {
        if self.plan.steps_to_span_end == 0 {
            self.begin_span(backend, timeline)?;
        }
        if !self.take_batch(backend, timeline)? {
            return self.prepare_retry(backend, timeline);
        }
        if self.plan.steps_to_span_end == 0 {
            self.retry_bound *= self.integrator.method.recovery();
            let broken: Vec<_> =
                backend.bonds()?.iter().filter(|bond| bond.has_broken()).map(|bond| bond.bodies).collect();
            if !broken.is_empty() {
                timeline.break_bonds(&broken);
            }
            self.resample(backend, timeline)?;
            timeline.emit_and_remove(self.now(), backend)?;
            if self.remaining == 0.0 {
                backend.end_frame(timeline.frame_bounds().gravity);
            }
        }
        Ok(())
    }

    /// After a step that was abandoned. The next is shorter, unless the cause was a fused body that must come apart.
    fn prepare_retry(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<()> {
        (self.counts.retried, self.plan.steps_to_span_end) = (self.counts.retried + 1, 0);
        let overloaded = backend.bonds()?.into_iter().filter(|bond| bond.is_of_fused_body() && bond.has_broken());
        let bodies = Vec::from_iter(overloaded.map(|bond| bond.bodies[0]));
        if bodies.is_empty() {
            self.retry_bound = self.plan.dt / 2.0;
            return Ok(());
        }
        timeline.unfuse(&bodies, backend)
    }

    /// After a span. A frame ends with a pass, so a checkpoint need not say when the next is due.
    fn resample(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<()> {
        let (now, duration) = (self.now(), self.plan.dt * f64::from(self.plan.steps_taken));
        match &mut self.resampler {
            Some(resampler) => {
                let is_due = resampler.is_due(backend.speeds().flow, duration) || self.remaining == 0.0;
                if is_due { resampler.pass(backend, timeline, [now, duration, self.remaining]) } else { Ok(()) }
            }
            None => Ok(()),
        }
    }

    fn now(&self) -> f64 {
        self.frame_length - self.remaining
    }

    fn begin_span(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<()> {
        let (speeds, has_sleepers) = (backend.speeds(), backend.sleeping_particles() > 0);
        let most_steps = if has_sleepers { STEPS_PER_SPAN_BESIDE_SLEEP } else { STEPS_PER_SPAN };
        let (plan, now) = (self.plan_span(speeds, timeline.frame_bounds(), most_steps)?, self.now());
        let duration = plan.dt * f64::from(plan.steps_to_span_end);
        let boundary = timeline.boundary(now, (now + duration).min(self.frame_length), plan.steps_to_span_end)?;
        backend.begin_span(boundary, duration)?;
        if has_sleepers && backend.speeds().sound > MOST_STIFFENING * speeds.sound {
            return self.begin_span(backend, timeline);
        }
        self.plan = plan;
        Ok(())
    }

    /// Says whether all its steps went through. If not, the span is over.
    fn take_batch(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<bool> {
        let Plan { dt, substeps, refill_rate, steps_to_span_end, steps_taken, .. } = self.plan;
        let count = steps_to_span_end.min(backend.batch_size());
        let (time, ends_span) = (steps_taken as f32 * dt as f32, count == steps_to_span_end);
        let first = Step { time, dt: dt as f32, substeps, refill_rate, ends_span };
        let taken = take_steps(backend, &mut self.integrator, &mut |it| timeline.move_rigid_bodies(it), first, count)?;

        self.counts.taken += u64::from(taken);
        self.counts.substeps += u64::from(taken * substeps);
        self.counts.unconverged += u64::from(taken > 0 && self.integrator.fell_short);
        self.plan.steps_to_frame_end -= u64::from(taken);
        self.plan.steps_to_span_end -= taken;
        self.plan.steps_taken += taken;
        self.remaining = dt * self.plan.steps_to_frame_end as f64;
        Ok(taken == count)
    }

    fn plan_span(&self, speeds: CflSpeeds, bounds: FrameBounds, most_steps: u32) -> Result<Plan> {
        let (method, speeds) =
            (self.integrator.method, CflSpeeds { flow: speeds.flow.max(bounds.speed as f32), ..speeds });
        let longest = self.longest.min(self.retry_bound).min(method.longest_step(speeds, bounds.gravity));
        if self.frame_length > longest * MOST_STEPS {
            return Err(Error::Solver(format!(
                "{:.6} s into the frame the step has shrunk to {longest:.1e} s, too short to finish it\n  \
                 help: lower the speeds or the stiffness, or raise cell_size",
                self.now()
            )));
        }
        // A frame that is a whole number of steps, but for round-off, must not gain one.
        let steps = (self.remaining / longest * (1.0 - 1e-9)).ceil().max(1.0);
        let dt = self.remaining / steps;
        let crossing =
            bounds.thinnest_sink.map_or(f64::INFINITY, |width| width / (f64::from(speeds.flow) + bounds.speed));
        let span = steps.min((SPAN_MOVE / bounds.speed).min(crossing) / dt) as u32;
        let steps_to_span_end = if method == Method::Explicit { span.clamp(1, most_steps) } else { 1 };
        let substeps = match method {
            Method::Subcycled => subcycle::substeps(speeds, dt),
            Method::SingleSubstep => 1,
            _ => 0,
        };
        let refill_rate = (REFILL / speeds.flow_limit(bounds.gravity)) as f32;
        Ok(Plan { dt, substeps, refill_rate, steps_to_frame_end: steps as u64, steps_to_span_end, steps_taken: 0 })
    }
}

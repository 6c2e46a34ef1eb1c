//! Cuts frames into steps, and retries a step that goes wrong with a shorter one.
//!
//! Every decision depends on the state and on counts of steps, never on the clock or on how the work is sliced.

use std::time::{Duration, Instant};

use super::boundary::{FrameBounds, Timeline};
use super::multigrid::WORTHWHILE_CROSSING;
use super::{Backend, CflSpeeds, Step, newton, vbd};
use crate::scene::Preconditioner;
use crate::{Error, Result};

/// How many cells the fastest material is planned to move in a step.
const PLANNED_MOVE: f64 = 0.5;
/// The planned share of the longest stable explicit step. The rest is room to stiffen.
const PLANNED_STABILITY: f64 = 0.85;
/// An explicit step's length is looked at again after this many, which a GPU runs without a word to the host.
pub(crate) const STEPS_PER_PLAN: u32 = 16;
/// Nothing in the timeline moves more than this many cells in a span, which is the steps between two looks.
const SPAN_MOVE: f64 = 1.0;
/// A frame that needs more steps than this would never finish.
pub(crate) const MOST_STEPS: f64 = 1e9;

/// The longest step in which material that starts at `speeds` under `gravity` (cells/s²) makes the planned move.
pub(crate) fn flow_limit(speeds: CflSpeeds, gravity: f64) -> f64 {
    let flow = f64::from(speeds.flow);
    2.0 * PLANNED_MOVE / (flow + (flow * flow + 4.0 * PLANNED_MOVE * gravity).sqrt())
}

/// The longest explicit step that is planned at `speeds`, as far as stability goes.
pub(crate) fn sound_limit(speeds: CflSpeeds) -> f64 {
    PLANNED_STABILITY / f64::from(speeds.sound)
}

/// How the grid's velocities are advanced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Explicit,
    Newton(Preconditioner),
    Vbd {
        /// Whether any material yields.
        yields: bool,
    },
}

impl Method {
    pub fn is_implicit(self) -> bool {
        self != Self::Explicit
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Explicit => "explicit",
            Self::Newton(_) => "newton",
            Self::Vbd { .. } => "vbd",
        }
    }
}

/// What a frame has cost so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub steps: u64,
    pub retries: u64,
    pub unconverged: u64,
    pub newton_iterations: u64,
    pub linear_iterations: u64,
    pub sweeps: u64,
    pub solving: Duration,
}

/// Equal steps that would end the frame.
#[derive(Clone, Copy, Default)]
struct Plan {
    dt: f64,
    steps_to_frame_end: u64,
    steps_to_span_end: u32,
    steps_taken: u32,
}

pub(crate) struct Stepper {
    method: Method,
    /// The user's bound on a step, in s.
    longest: f64,
    /// A bound that a failed step sets, and that steps which go well lift again.
    pub retry_bound: f64,
    plan: Plan,
    /// Each frame starts without any, as a resumed one would.
    experience: newton::Experience,
    frame_length: f64,
    /// What is left of the frame, in s.
    remaining: f64,
    pub tally: Tally,
}

impl Stepper {
    pub fn new(method: Method, longest: f64) -> Self {
        let (plan, experience, tally) = Default::default();
        Self { method, longest, retry_bound: f64::INFINITY, plan, experience, frame_length: 0.0, remaining: 0.0, tally }
    }

    /// Starts a frame of `length` simulated seconds.
    pub fn begin_frame(&mut self, backend: &mut dyn Backend, length: f64) -> Result<()> {
        backend.begin_frame()?;
        (self.frame_length, self.remaining) = (length, length);
        (self.plan, self.experience, self.tally) = Default::default();
        Ok(())
    }

    /// How much of the frame is done, or `None` when all of it is.
    pub fn partway(&self) -> Option<f64> {
        (self.remaining > 0.0).then(|| 1.0 - self.remaining / self.frame_length)
    }

    /// Tries the next step, or the next few.
    pub fn advance(&mut self, backend: &mut dyn Backend, timeline: &mut dyn Timeline) -> Result<()> {
        if self.plan.steps_to_span_end == 0 {
            let (plan, now) =
                (self.plan_span(backend.speeds(), timeline.frame_bounds())?, self.frame_length - self.remaining);
            let duration = plan.dt * f64::from(plan.steps_to_span_end);
            let boundary = timeline.boundary(now, (now + duration).min(self.frame_length), plan.steps_to_span_end)?;
            backend.begin_span(boundary, duration)?;
            self.plan = plan;
        }
        let count = self.plan.steps_to_span_end.min(backend.batch());
        let dt = self.plan.dt as f32;
        let step =
            Step { time: self.plan.steps_taken as f32 * dt, dt, ends_span: count == self.plan.steps_to_span_end };
        let taken = if self.method.is_implicit() {
            self.implicit_step(backend, step)?.into()
        } else {
            backend.explicit_steps(step, count)?
        };

        self.tally.steps += u64::from(taken);
        self.plan.steps_to_frame_end -= u64::from(taken);
        self.plan.steps_to_span_end -= taken;
        self.plan.steps_taken += taken;
        self.remaining = self.plan.dt * self.plan.steps_to_frame_end as f64;
        if taken < count {
            self.tally.retries += 1;
            self.retry_bound = self.plan.dt / 2.0;
            self.plan.steps_to_span_end = 0;
        } else if self.plan.steps_to_span_end == 0 {
            self.retry_bound *= if self.method.is_implicit() { 1.1 } else { 2.0 };
            timeline.emit_and_remove(self.frame_length - self.remaining, backend)?;
        }
        Ok(())
    }

    fn plan_span(&self, speeds: CflSpeeds, frame_bounds: FrameBounds) -> Result<Plan> {
        let speeds = CflSpeeds { flow: speeds.flow.max(frame_bounds.speed as f32), ..speeds };
        let mut longest = self.longest.min(self.retry_bound).min(flow_limit(speeds, frame_bounds.gravity));
        match self.method {
            Method::Explicit => longest = longest.min(sound_limit(speeds)),
            Method::Vbd { yields: true } => longest = longest.min(vbd::YIELDING_CROSSING / f64::from(speeds.sound)),
            _ => {}
        }
        if self.frame_length > longest * MOST_STEPS {
            return Err(Error::Solver(format!(
                "{:.6} s into the frame the step has shrunk to {longest:.1e} s, too short to finish it\n  \
                 help: lower the speeds or the stiffness, or raise cell_size",
                self.frame_length - self.remaining
            )));
        }
        // A frame that is a whole number of steps, but for round-off, must not gain one.
        let steps = (self.remaining / longest * (1.0 - 1e-9)).ceil().max(1.0);
        let dt = self.remaining / steps;
        let crossing = frame_bounds
            .thinnest_sink
            .map_or(f64::INFINITY, |width| width / (f64::from(speeds.flow) + frame_bounds.speed));
        let span = steps.min((SPAN_MOVE / frame_bounds.speed).min(crossing) / dt) as u32;
        let steps_to_span_end = if self.method.is_implicit() { 1 } else { span.clamp(1, STEPS_PER_PLAN) };
        Ok(Plan { dt, steps_to_frame_end: steps as u64, steps_to_span_end, steps_taken: 0 })
    }

    fn implicit_step(&mut self, backend: &mut dyn Backend, step: Step) -> Result<bool> {
        let preconditioner = match self.method {
            Method::Newton(wanted) if backend.speeds().sound * step.dt > WORTHWHILE_CROSSING => wanted,
            _ => Preconditioner::Jacobi,
        };
        backend.begin(step, preconditioner)?;
        let began = Instant::now();
        let outcome = if matches!(self.method, Method::Vbd { .. }) {
            vbd::minimise(backend)?
        } else {
            newton::minimise(backend, &mut self.experience)?
        };
        self.tally.solving += began.elapsed();
        self.tally.newton_iterations += u64::from(outcome.newton_iterations);
        self.tally.linear_iterations += u64::from(outcome.linear_iterations);
        self.tally.sweeps += u64::from(outcome.sweeps);
        // Well under the explicit limit, a shorter step gains nothing: go on, and report it.
        if !outcome.converged && !outcome.near && f64::from(step.dt) > sound_limit(backend.speeds()) / 4.0 {
            return Ok(false);
        }
        let taken = backend.finish_implicit_step(step)?;
        self.tally.unconverged += u64::from(taken && !outcome.converged);
        Ok(taken)
    }
}

//! Integrate: the phase in which the integrators differ. It works on the grid alone.

use std::time::{Duration, Instant};

use super::multigrid::WORTHWHILE_CROSSING;
use super::step::Halt;
use super::{Backend, CflSpeeds, Scheme, Step, newton, subcycle, vbd};
use crate::scene::Preconditioner;

/// How the grid's velocities are advanced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Subcycled,
    Explicit,
    /// Explicit steps for a scene with bodies, rigid or not, as sub-cycled ones with one substep each.
    SingleSubstep,
    Newton(Preconditioner),
    Vbd {
        /// Whether any material yields.
        yields: bool,
    },
}

impl Method {
    pub fn scheme(self) -> Scheme {
        match self {
            Self::Subcycled | Self::SingleSubstep => Scheme::Subcycled,
            Self::Explicit => Scheme::Explicit,
            Self::Newton(_) | Self::Vbd { .. } => Scheme::Implicit,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Subcycled => "subcycled",
            Self::Explicit | Self::SingleSubstep => "explicit",
            Self::Newton(_) => "newton",
            Self::Vbd { .. } => "vbd",
        }
    }

    /// The longest step that the flow, `gravity` (cells/s²) and the speed of sound allow it, in s.
    pub fn longest_step(self, speeds: CflSpeeds, gravity: f64) -> f64 {
        let flow_limit = speeds.flow_limit(gravity);
        match self {
            Self::Subcycled => subcycle::longest_step(speeds, gravity),
            Self::Explicit => speeds.sound_limit().min(flow_limit),
            Self::SingleSubstep => subcycle::longest_substep(speeds).min(flow_limit),
            Self::Vbd { yields: true } => (vbd::YIELDING_CROSSING / f64::from(speeds.sound)).min(flow_limit),
            _ => flow_limit,
        }
    }

    /// By how much a span that goes well lifts the bound that a failed step has set.
    pub fn recovery(self) -> f64 {
        match self {
            Self::Explicit | Self::SingleSubstep => 2.0,
            Self::Subcycled => 1.3,
            Self::Newton(_) | Self::Vbd { .. } => 1.1,
        }
    }
}

/// What Integrate has cost in a frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub newton_iterations: u64,
    pub linear_iterations: u64,
    pub sweeps: u64,
    pub solving: Duration,
}

/// A method, and what it has gathered in the present frame. Each frame starts afresh, as a resumed one would.
pub(crate) struct Integrator {
    pub method: Method,
    pub cost: Cost,
    /// Whether the last solve was passed on without having converged.
    pub fell_short: bool,
    experience: newton::Experience,
}

impl Integrator {
    pub fn new(method: Method) -> Self {
        Self { method, cost: Cost::default(), fell_short: false, experience: newton::Experience::default() }
    }

    pub(super) fn integrate(&mut self, backend: &mut dyn Backend, step: Step) -> Result<(), Halt> {
        match self.method {
            Method::Subcycled | Method::SingleSubstep => backend.take_substeps(step),
            Method::Explicit => backend.resolve_contacts(step),
            Method::Newton(_) | Method::Vbd { .. } => self.minimise(backend, step)?,
        }
        Ok(())
    }

    fn minimise(&mut self, backend: &mut dyn Backend, step: Step) -> Result<(), Halt> {
        let preconditioner = match self.method {
            Method::Newton(wanted) if backend.speeds().sound * step.dt > WORTHWHILE_CROSSING => wanted,
            _ => Preconditioner::Jacobi,
        };
        backend.begin_solve(step, preconditioner)?;
        let began = Instant::now();
        let outcome = if matches!(self.method, Method::Vbd { .. }) {
            vbd::minimise(backend)?
        } else {
            newton::minimise(backend, &mut self.experience)?
        };
        self.cost.solving += began.elapsed();
        self.cost.newton_iterations += u64::from(outcome.newton_iterations);
        self.cost.linear_iterations += u64::from(outcome.linear_iterations);
        self.cost.sweeps += u64::from(outcome.sweeps);
        // Well under the explicit limit, a shorter step gains nothing: go on, and report it.
        if !outcome.converged && !outcome.near && f64::from(step.dt) > backend.speeds().sound_limit() / 4.0 {
            return Err(Halt::Abandoned);
        }
        self.fell_short = !outcome.converged;
        backend.end_solve();
        Ok(())
    }
}

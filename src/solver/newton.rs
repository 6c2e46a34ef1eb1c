//! Integrate, implicitly: Newton's method on the paper's incremental potential.
//!
//! Forces are measured by the motion that they would cause. That is `force² / mass`, which bounds the error at any size
//! and stiffness, and ignores nearly empty nodes. With coarse grids it is `force · preconditioner · force`, which also
//! ignores the hourglass modes, as Load does.

use super::Step;
use super::pcg::{self, Descent, LinearSystem};
use super::step::Halt;
use crate::Result;
use crate::scene::Preconditioner;

/// The error that is left, as a share of the change in velocity that stress and contact make in the step.
const TOLERANCE: f32 = 1e-2;
/// No solve in `f32` can do better than this share of the velocity itself.
const ROUND_OFF: f32 = 1e-6;
/// Yielding material converges only linearly. This many times the tolerance is better than starting over.
const NEAR: f32 = 10.0;
/// The share of its slope that the potential keeps after a Newton step, above which the step fell short.
const STILL_FALLING: f32 = 0.2;
const MOST_ITERATIONS: u32 = 30;
const MOST_HALVINGS: u32 = 6;

/// Sums over the nodes at the current velocities.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Balance {
    /// The measure of the gradient, with contact taken into account.
    pub residual: f32,
    /// `Σ mass |velocity - velocity in free flight|²`.
    pub response: f32,
    /// `Σ mass |velocity|²`.
    pub motion: f32,
    /// `Σ mass |last Newton step|²`.
    pub change: f32,
    /// The potential's slope along the last Newton step, over the nodes without constraints.
    pub slope: f32,
    /// The measure of the force behind the response.
    pub load: f32,
}

impl Balance {
    fn round_off(&self) -> f32 {
        ROUND_OFF.powi(2) * self.motion
    }

    /// The residual that counts as converged.
    pub fn goal(&self) -> f32 {
        TOLERANCE.powi(2) * self.load + self.round_off()
    }

    pub fn is_near(&self) -> bool {
        self.residual <= NEAR.powi(2) * self.goal()
    }

    /// Whether the last Newton step was too small to matter.
    fn has_stalled(&self) -> bool {
        self.change <= TOLERANCE.powi(2) * self.response + self.round_off()
    }

    /// Whether the potential still falls where `descent` has led, far from balance. A stiff material that yields takes
    /// tiny steps too, each the size of its elastic strain, but unlike those of round-off they all lead the same way.
    fn is_giving_way(&self, descent: Descent) -> bool {
        self.change > self.round_off() && -self.slope > STILL_FALLING * descent.decrement && !self.is_near()
    }
}

/// The incremental potential of one step, as a function of the nodes' velocities. It never reads a particle.
pub(crate) trait Potential: LinearSystem {
    /// Gathers what Unload left on the grid, and starts from free flight. Contact comes in with the first linear solve,
    /// since holding the nodes at once would tear a stiff material from them. Until then, the change that undoes
    /// gravity stands in for the last linear solution.
    fn begin_solve(&mut self, step: Step, preconditioner: Preconditioner) -> Result<(), Halt>;
    /// Moves the velocities by `share` of the last linear solution, and takes the gradient there.
    fn evaluate(&mut self, share: f32) -> Result<Balance>;
    /// Sets up the linear system at the current velocities, to be solved to a residual of `goal`.
    fn linearise(&mut self, goal: f32) -> Result<()>;
    /// Follows [`Self::evaluate`] with a sweep of [VBD](super::vbd), on the Hessian from [`Self::linearise`].
    fn sweep(&mut self);
    /// Leaves the velocities that were evaluated last on the grid, for Load.
    fn end_solve(&mut self);
}

/// How a solve went.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcome {
    pub converged: bool,
    /// Whether the result is good enough to go on with, converged or not.
    pub near: bool,
    pub newton_iterations: u32,
    pub linear_iterations: u32,
    pub sweeps: u32,
}

/// What one solve learns for the next. A nearly linear problem then takes a single Newton iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Experience {
    /// How well the first linear system predicted its outcome.
    forcing: f32,
    /// The last goal, which a solve cannot work out before it has a response.
    goal: f32,
}

impl Default for Experience {
    fn default() -> Self {
        Self { forcing: 1e-2, goal: 0.0 }
    }
}

/// Takes back as much of gravity as contact supports. That moves all nodes alike, so it strains nothing.
pub(super) fn warm_start(potential: &mut (impl Potential + ?Sized)) -> Result<Balance> {
    let balance = potential.evaluate(0.0)?;
    let borne = -balance.slope / balance.change;
    if borne > TOLERANCE { potential.evaluate(borne.min(1.0)) } else { Ok(balance) }
}

pub(crate) fn minimise(potential: &mut (impl Potential + ?Sized), experience: &mut Experience) -> Result<Outcome> {
    let mut balance = warm_start(potential)?;
    let mut outcome = Outcome { converged: balance.residual <= balance.goal(), ..Outcome::default() };
    // The share of the residual that a linear solve leaves, squared.
    let mut forcing = experience.forcing.max(0.25 * experience.goal / balance.residual).min(1e-2);
    while !outcome.converged && outcome.newton_iterations < MOST_ITERATIONS && balance.residual.is_finite() {
        potential.linearise((forcing * balance.residual).max(0.25 * balance.goal()))?;
        let descent = pcg::solve(potential)?;
        outcome.newton_iterations += 1;
        outcome.linear_iterations += descent.iterations;

        // The search goes by slope, not energy: a yielding material has none, and `f32` would lose its changes.
        let (before, mut share) = (balance, 1.0);
        balance = potential.evaluate(share)?;
        for _ in 0..MOST_HALVINGS {
            if balance.slope <= 0.5 * descent.decrement || balance.has_stalled() {
                break;
            }
            share /= 2.0;
            balance = potential.evaluate(-share)?;
        }

        // Solve the next system about as well as this one predicted the outcome (Eisenstat and Walker's first choice).
        forcing = ((balance.residual.sqrt() - descent.residual.sqrt()).powi(2) / before.residual).clamp(1e-6, 0.1);
        if outcome.newton_iterations == 1 {
            experience.forcing = forcing;
        }
        // In a stiff material round-off keeps the residual up, but then an exact step no longer changes anything.
        let settled = descent.residual <= balance.goal() && balance.has_stalled() && !balance.is_giving_way(descent);
        if balance.has_stalled() {
            forcing = 0.0;
        }
        outcome.converged = balance.residual <= balance.goal() || settled;
    }
    (outcome.near, experience.goal) = (balance.is_near(), if outcome.converged { balance.goal() } else { 0.0 });
    Ok(outcome)
}

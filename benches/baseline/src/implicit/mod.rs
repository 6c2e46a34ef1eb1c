//! Backward Euler by Newton's method, with the tolerance, forcing and line search of `src/solver/newton.rs`.

mod cells;
mod nodes;

pub(crate) use nodes::System;

use crate::solver::State;

/// The error that is left, as a share of the change in velocity that stress and pins make in the step.
pub const TOLERANCE: f32 = 1e-2;
const ROUND_OFF: f32 = 1e-6;
const MOST_ITERATIONS: u32 = 30;
const MOST_HALVINGS: u32 = 6;
const MOST_LINEAR_ITERATIONS: u32 = 4000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Iterations {
    pub newton: u32,
    pub linear: u32,
}

/// Sums over the nodes at the current velocities.
#[derive(Clone, Copy)]
struct Balance {
    /// `Σ |gradient|² / mass`.
    residual: f32,
    /// The residual, and the change, that count as converged.
    goal: f32,
    /// `Σ mass |last Newton step|²`.
    change: f32,
    /// The potential's slope along that step.
    slope: f32,
}

impl System {
    /// Leaves the new velocities on the grid, and gives the largest along an axis.
    pub fn solve(&mut self, state: &mut State, iterations: &mut Iterations) -> Result<f32, String> {
        self.begin(state);
        let mut balance = self.evaluate(state, 0.0);
        let (mut first_forcing, last_goal) = self.experience.unwrap_or((1e-2, 0.0));
        let (mut forcing, mut settled) = (first_forcing.max(0.25 * last_goal / balance.residual).min(1e-2), false);
        for iteration in 0..=MOST_ITERATIONS {
            if balance.residual <= balance.goal || settled {
                self.experience = Some((first_forcing, balance.goal));
                return Ok(self.fastest());
            }
            if iteration == MOST_ITERATIONS || !balance.residual.is_finite() {
                break;
            }
            // The preconditioner changes too little within a step to be worth making twice.
            self.linearise(state, iteration == 0);
            let goal = (forcing * balance.residual).max(0.25 * balance.goal);
            let (residual, decrement) = self.conjugate_gradients(state, goal, &mut iterations.linear);
            iterations.newton += 1;

            let (before, mut share) = (balance, 1.0);
            balance = self.evaluate(state, share);
            for _ in 0..MOST_HALVINGS {
                if balance.slope <= 0.5 * decrement || balance.change <= balance.goal {
                    break;
                }
                share /= 2.0;
                balance = self.evaluate(state, -share);
            }
            forcing = ((balance.residual.sqrt() - residual.sqrt()).powi(2) / before.residual).clamp(1e-6, 0.1);
            if iteration == 0 {
                first_forcing = forcing;
            }
            settled = residual <= balance.goal && balance.change <= balance.goal;
        }
        Err("an implicit step did not converge: shorten time_step".into())
    }

    /// Gives the residual that is left, and how steeply the potential falls along the solution.
    fn conjugate_gradients(&mut self, state: &mut State, goal: f32, iterations: &mut u32) -> (f32, f32) {
        let [mut r_dot_z, mut residual] = self.descend(state, None);
        let (mut beta, mut decrement) = (0.0, 0.0);
        for _ in 0..MOST_LINEAR_ITERATIONS {
            let length = r_dot_z / (self.turn(state, beta) + self.multiply(state));
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            let before = r_dot_z;
            [r_dot_z, residual] = self.descend(state, Some(length));
            (beta, decrement) = (r_dot_z / before, decrement + length * before);
            *iterations += 1;
            if residual <= goal {
                break;
            }
        }
        (residual, decrement)
    }
}

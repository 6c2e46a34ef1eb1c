//! Integrate, implicitly: vertex block descent on the same potential as Newton's method (paper, "VBD").
//!
//! Nodes whose coordinates have the same parities share no cell, which makes eight colours. A sweep lets each colour in
//! turn take a Newton step of its own, against the true stress.

use super::newton::{Outcome, Potential, warm_start};
use crate::Result;

pub(crate) const COLOURS: u32 = 8;
/// The most cells that sound may cross in a step when a material yields. In longer steps the sweeps make sand slip
/// where Newton's method and explicit steps hold it, and they grow so many that a frame is no cheaper.
pub(crate) const YIELDING_CROSSING: f64 = 2.0;
/// Each node steps too far by the factor that is best for a lattice of nodes like it (Young), up to this.
pub(crate) const MOST_OVERSHOOT: f64 = 1.8;
/// A node's 3 × 3 Hessian changes slowly, and costs about as much as a sweep.
const SWEEPS_PER_HESSIAN: u32 = 16;
const MOST_SWEEPS: u32 = 160;

pub(crate) fn minimise(potential: &mut (impl Potential + ?Sized)) -> Result<Outcome> {
    let (mut balance, mut sweeps) = (warm_start(potential)?, 0);
    while balance.residual > balance.goal() && balance.residual.is_finite() && sweeps < MOST_SWEEPS {
        if sweeps % SWEEPS_PER_HESSIAN == 0 {
            potential.linearise(0.0)?;
        }
        potential.sweep();
        (balance, sweeps) = (potential.evaluate(0.0)?, sweeps + 1);
    }
    Ok(Outcome { converged: balance.residual <= balance.goal(), near: balance.is_near(), sweeps, ..Outcome::default() })
}

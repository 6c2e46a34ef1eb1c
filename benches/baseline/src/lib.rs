//! Conventional MPM: APIC and MLS transfers with quadratic B-splines, and particles as the quadrature points.
//!
//! It is what mpm-lite's speed is measured against, so it is tuned as `src/backend/cpu` is, and compiles mpm-lite's own tensor
//! and elasticity code. What differs is the method. Inside, lengths are in cells and the mean particle has mass 1.

#[allow(dead_code, unused_imports)]
#[path = "../../../src/material/elasticity/mod.rs"]
mod elasticity;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/math/mod.rs"]
mod math;
#[allow(dead_code)]
#[path = "../../../src/material/tangent.rs"]
mod tangent;

mod bins;
mod implicit;
mod scene;
mod simd;
mod solver;
mod tile;
mod transfer;

pub use implicit::{Iterations, TOLERANCE};
pub use scene::{Particle, Pins, Scene};
pub use solver::Solver;

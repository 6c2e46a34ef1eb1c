//! A material point solver for visual effects, after Feng et al., "MPM Lite: Linear Kernels and
//! Integration without Particles".

// docs/architecture.md gives the order in which these may use each other, and tests/layout.rs holds them to it.
mod backend;
mod cache;
mod data;
mod error;
mod ffi;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod material;
mod math;
mod memory;
mod output;
pub mod scene;
mod simulation;
mod solver;
mod timeline;

pub use cache::{
    Cache, CacheColliders, CacheInfo, CacheReader, CacheStatus, ColliderSurface, Damage, Export, FileSeries,
};
pub use data::{Attribute, Mesh, Particles};
pub use error::{Error, InputError, Result};
pub use geometry::Assets;
pub use material::{Preset, catalog};
pub use output::secondary::{Secondary, SecondaryKind, SecondaryParticle};
pub use output::volume::Volume;
pub use simulation::{
    Backend, ColliderLoad, DeviceInfo, DeviceReport, Estimate, FrameStats, Options, Progress, RigidBodyState,
    Simulation, SolveStats, devices, test_device,
};

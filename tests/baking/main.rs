//! Bakes that are stopped, damaged and resumed.

mod faults;
#[cfg(target_os = "linux")]
mod gpu_faults;
mod kept;
mod memory;
mod mending;
mod own_input;
mod resuming;
mod shot;
mod warnings;

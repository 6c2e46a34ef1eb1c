//! Bakes that are stopped, damaged and resumed.

mod faults;
mod kept;
mod memory;
mod mending;
mod own_input;
mod resuming;
mod shot;
mod warnings;

//! The kernels of a step, once for each kind of processor and under the same names. Tests hold each pair together.

pub(crate) mod cpu;
pub(crate) mod gpu;

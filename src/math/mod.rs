//! Small tensors over any [`Real`], so that one formula runs on SIMD lanes in the solver and on `f64` in tests.
//!
//! Everything here is `#[inline(always)]` and free of closures: SIMD code only gets its instruction set when it is
//! inlined into the kernel that calls it.

/// `[body(0), body(1), body(2)]`.
macro_rules! three {
    ($i:ident => $body:expr) => {
        [
            {
                let $i: usize = 0;
                $body
            },
            {
                let $i: usize = 1;
                $body
            },
            {
                let $i: usize = 2;
                $body
            },
        ]
    };
}

/// The [`Sym3`] whose entry `(i, j)` is `body`.
macro_rules! symmetric {
    ($i:ident, $j:ident => $body:expr) => {
        $crate::math::symmetric!(@entries $i, $j, $body, (0, 0) (1, 1) (2, 2) (0, 1) (0, 2) (1, 2))
    };
    (@entries $i:ident, $j:ident, $body:expr, $($at:tt)*) => {
        $crate::math::Sym3([$({ let ($i, $j): (usize, usize) = $at; $body }),*])
    };
}

pub(crate) use {symmetric, three};

mod matrix;
mod real;
mod spectral;
mod sym3;
#[cfg(test)]
pub(crate) mod testing;
mod wide;

pub(crate) use matrix::{Mat3, cross, dot};
pub(crate) use real::Real;
pub(crate) use spectral::Eigen;
pub(crate) use sym3::{PAIRS, Sym3, entry};
pub(crate) use wide::Wide;

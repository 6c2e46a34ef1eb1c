//! The threads that work on a scene.
//!
//! All parallel work runs in a pool of our own. Rayon's global one would be without threads in a forked process, and
//! wait for ever.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::backend::cpu;
use crate::{Error, Options, Result};

pub(super) fn start(options: &Options) -> Result<ThreadPool> {
    options.check()?;
    ThreadPoolBuilder::new()
        .num_threads(options.threads.map_or(0, usize::from))
        .thread_name(|index| format!("mpm-lite {index}"))
        .start_handler(|_| cpu::flush_denormals())
        .build()
        .map_err(|error| Error::Solver(format!("cannot start the solver's threads: {error}")))
}

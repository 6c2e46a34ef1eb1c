//! Where a simulation runs. None of this belongs in a scene, which must open on any machine.

use std::num::{NonZeroU64, NonZeroUsize};

use serde::Deserialize;

use crate::InputError;

/// More than any machine has cores. A count far past it would exhaust the system before it failed.
const MOST_THREADS: usize = 1024;

/// Where a simulation runs.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Which back end takes the steps.
    pub backend: Backend,
    /// How many threads to use, up to 1024; by default, one a core. The results do not depend on it.
    pub threads: Option<NonZeroUsize>,
    /// The most memory that the whole process may hold, in bytes. The simulation stops with an error before that, as it
    /// does before a container's limit or `ulimit`.
    pub memory_limit: Option<NonZeroU64>,
    /// Whether a GPU times its kernels for the statistics, which slows it down.
    pub profile: bool,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), InputError> {
        let Some(threads) = self.threads.filter(|threads| threads.get() > MOST_THREADS) else { return Ok(()) };
        let message = format!("threads must be from 1 to {MOST_THREADS}, but it is {threads}");
        Err(InputError::new(message).help("leave it out to use every core"))
    }
}

/// A choice of back end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one that passes its self-check and can hold the scene, else the processor.
    #[default]
    Auto,
    /// The processor.
    Cpu,
    /// The best adapter that wgpu finds, even a software one.
    Gpu,
}

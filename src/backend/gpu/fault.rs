//! Every way in which a device can fail, in words for the user.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Once, OnceLock};

use crate::{Error, Result};

/// wgpu reports faults late and by callback, so they are collected here. Only the first counts.
pub(super) struct Faults {
    device_name: String,
    first: OnceLock<Fault>,
    /// The bytes that were last asked of the device.
    requested: AtomicU64,
    particles: AtomicU64,
}

enum Fault {
    OutOfMemory { bytes: u64 },
    Other(String),
}

impl Faults {
    pub fn watch(device: &wgpu::Device, device_name: &str) -> Arc<Self> {
        let (first, requested, particles) = Default::default();
        let faults = Arc::new(Self { device_name: device_name.into(), first, requested, particles });
        let (on_error, on_loss) = (faults.clone(), faults.clone());
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => on_error.note_lack_of_memory(),
            error => on_error.note(error),
        }));
        device.set_device_lost_callback(move |_, reason| on_loss.note_loss(&reason));
        faults
    }

    /// Call it before an allocation, so that a failure can state its size.
    pub fn will_request(&self, bytes: u64) {
        self.requested.store(bytes, Ordering::Relaxed);
    }

    pub fn set_particles(&self, count: u64) {
        self.particles.store(count, Ordering::Relaxed);
    }

    /// An error if anything has gone wrong so far.
    pub fn check(&self) -> Result<()> {
        self.first.get().map_or(Ok(()), |fault| Err(self.explain(fault)))
    }

    /// The error for `cause`, or for the earlier fault that it follows from.
    pub fn error(&self, cause: impl Display) -> Error {
        self.explain(self.first.get_or_init(|| Fault::Other(cause.to_string())))
    }

    /// Waits for a submission. wgpu panics if the device is lost meanwhile, so that is caught, and not printed.
    pub fn wait(&self, device: &wgpu::Device, submission: wgpu::SubmissionIndex) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: None };
        match catch_quietly(|| device.poll(wait)) {
            Ok(Ok(_)) => {}
            Ok(Err(error)) => self.note(error),
            Err(message) => self.note_loss(message.lines().next_back().unwrap_or_default().trim()),
        }
        self.check()
    }

    fn note(&self, cause: impl Display) {
        _ = self.first.set(Fault::Other(cause.to_string()));
    }

    fn note_lack_of_memory(&self) {
        _ = self.first.set(Fault::OutOfMemory { bytes: self.requested.load(Ordering::Relaxed) });
    }

    /// wgpu gives a device up when an allocation of its own fails, such as one for an upload.
    fn note_loss(&self, reason: &str) {
        if reason.to_lowercase().contains("memory") {
            self.note_lack_of_memory();
        } else {
            self.note(format_args!("the device was lost ({reason})"));
        }
    }

    fn explain(&self, fault: &Fault) -> Error {
        let (name, particles) = (&self.device_name, self.particles.load(Ordering::Relaxed));
        let (cause, help) = match fault {
            Fault::OutOfMemory { bytes } => (
                format!("it is out of memory, and could not give {:.1} MiB more", *bytes as f64 / f64::from(1 << 20)),
                "close other programs that use it, raise cell_size, or use the cpu back end",
            ),
            Fault::Other(cause) => {
                (cause.clone(), "try again or use the cpu back end, and update the driver if it recurs")
            }
        };
        Error::Device(format!("the GPU \"{name}\" failed with {particles} particles on it: {cause}\n  help: {help}"))
    }
}

/// Gives a panic's message, which the panic hook does not see.
fn catch_quietly<T>(action: impl FnOnce() -> T) -> Result<T, String> {
    thread_local!(static IS_EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    // A hook cannot be changed during a panic.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !IS_EXPECTED.get() {
                    usual(panic);
                }
            }));
        });
    }
    IS_EXPECTED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(action));
    IS_EXPECTED.set(false);
    outcome.map_err(|panic| panic.downcast::<String>().map_or_else(|_| String::new(), |message| *message))
}

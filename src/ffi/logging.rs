//! Passes `log` records to the host.

use std::ffi::{c_char, c_void};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use log::{Level, LevelFilter, Log, Metadata, Record};

use super::status::{MpmLiteStatus, catch_errors};
use super::text::c_string;
use crate::InputError;

/// The level of a message that something failed.
pub const MPM_LITE_LOG_ERROR: i32 = 1;
/// The level of a message that the user should see.
pub const MPM_LITE_LOG_WARNING: i32 = 2;
/// The level of a message about a choice that the library made.
pub const MPM_LITE_LOG_INFO: i32 = 3;
/// The level of a message for the library's developers.
pub const MPM_LITE_LOG_DEBUG: i32 = 4;

/// Receives a message, valid during the call, and its `MPM_LITE_LOG_` level.
///
/// It is called from any thread, one at a time. It must return normally, and must not call into the library.
pub type MpmLiteLogCallback = Option<unsafe extern "C" fn(user_data: *mut c_void, level: i32, message: *const c_char)>;

/// Sends the process's messages of `max_level` or lower to `callback`, or nowhere if that is null.
///
/// Once this returns, the previous callback is not running and is not called again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_log_set_callback(
    callback: MpmLiteLogCallback,
    user_data: *mut c_void,
    max_level: i32,
) -> MpmLiteStatus {
    static IS_INSTALLED: LazyLock<bool> = LazyLock::new(|| log::set_logger(&LOGGER).is_ok());
    catch_errors(|| {
        let filter = level_filter(max_level)?;
        if !*IS_INSTALLED {
            return Err(InputError::new("the program has its own Rust logger, which gets the messages").into());
        }
        LOGGER.in_turn(|| *LOGGER.receiver() = Receiver { callback, user_data });
        log::set_max_level(filter);
        Ok(())
    })
}

fn level_filter(max_level: i32) -> Result<LevelFilter, InputError> {
    match max_level {
        MPM_LITE_LOG_ERROR => Ok(LevelFilter::Error),
        MPM_LITE_LOG_WARNING => Ok(LevelFilter::Warn),
        MPM_LITE_LOG_INFO => Ok(LevelFilter::Info),
        MPM_LITE_LOG_DEBUG => Ok(LevelFilter::Debug),
        _ => Err(InputError::new(format!("max_level must be from 1 to 4, but it is {max_level}"))),
    }
}

static LOGGER: HostLogger = HostLogger {
    receiver: Mutex::new(Receiver { callback: None, user_data: std::ptr::null_mut() }),
    busy_in: AtomicU32::new(0),
};

struct HostLogger {
    receiver: Mutex<Receiver>,
    /// The process in which a thread has its turn, or 0. A mutex would stay locked in a child that is forked meanwhile,
    /// which is likely: Python's callback waits for the very thread that forks.
    busy_in: AtomicU32,
}

impl HostLogger {
    fn in_turn(&self, action: impl FnOnce()) {
        let process = std::process::id();
        while self.busy_in.swap(process, Ordering::Acquire) == process {
            std::thread::sleep(Duration::from_micros(100));
        }
        action();
        self.busy_in.store(0, Ordering::Release);
    }

    fn receiver(&self) -> MutexGuard<'_, Receiver> {
        self.receiver.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Copy)]
struct Receiver {
    callback: MpmLiteLogCallback,
    user_data: *mut c_void,
}

// SAFETY: `user_data` is only handed back to the callback, which the header says is called from any thread.
unsafe impl Send for Receiver {}

impl Log for HostLogger {
    /// The crates that we build on say much that means nothing to a host, so only their warnings pass.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.level() <= Level::Warn || metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let message = c_string(&record.args().to_string());
        self.in_turn(|| {
            let Receiver { callback: Some(callback), user_data } = *self.receiver() else { return };
            // SAFETY: The host keeps the callback and its data valid until it sets another, which waits for its turn.
            unsafe { callback(user_data, record.level() as i32, message.as_ptr()) };
        });
    }

    fn flush(&self) {}
}

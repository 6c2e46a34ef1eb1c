//! How errors and panics become a status and a message.

use std::any::Any;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::text::ERROR_MESSAGE;
use crate::{Error, Result};

/// How a call ended. Later versions may add failures, so treat every value but `MPM_LITE_STATUS_OK` as one.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MpmLiteStatus {
    /// The call did its work.
    Ok = 0,
    /// An argument, the scene, or something that the scene names is at fault. Nothing was changed.
    BadInput = 1,
    /// There is no GPU, or it failed.
    DeviceFailed = 2,
    /// The simulation cannot go on.
    SolverFailed = 3,
    /// A file or folder could not be written.
    WriteFailed = 4,
    /// A bug in the library. Destroy the handles that the call was given.
    InternalError = 5,
}

/// Why this thread's last failed call failed, or "" if none has. Valid until another fails on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_error_message() -> *const c_char {
    ERROR_MESSAGE.get()
}

/// Runs the body of an exported function. A panic that went further would abort the host.
pub(super) fn catch_errors(body: impl FnOnce() -> Result<()>) -> MpmLiteStatus {
    // A panic can leave a handle half updated, which is why the header says to destroy it.
    let (status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return MpmLiteStatus::Ok,
        Ok(Err(error)) => (status_of(&error), error.to_string()),
        Err(panic) => (MpmLiteStatus::InternalError, format!("a bug in mpm-lite: {}", message_of(&*panic))),
    };
    ERROR_MESSAGE.set(&message);
    status
}

fn status_of(error: &Error) -> MpmLiteStatus {
    match error {
        Error::Input(_) => MpmLiteStatus::BadInput,
        Error::Device(_) => MpmLiteStatus::DeviceFailed,
        Error::Solver(_) => MpmLiteStatus::SolverFailed,
        Error::Write { .. } => MpmLiteStatus::WriteFailed,
    }
}

fn message_of(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn last_message() -> String {
        // SAFETY: The message ends in NUL, and is copied before this thread makes another call.
        unsafe { CStr::from_ptr(mpm_lite_error_message()) }.to_string_lossy().into_owned()
    }

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        let block = 7;
        assert_eq!(catch_errors(|| panic!("block {block} is lost")), MpmLiteStatus::InternalError);
        assert_eq!(last_message(), "a bug in mpm-lite: block 7 is lost");
    }

    #[test]
    fn a_message_survives_a_nul_and_later_successes_and_stays_on_its_thread() {
        assert_eq!(catch_errors(|| Err(Error::Device("no\0GPU".into()))), MpmLiteStatus::DeviceFailed);
        assert_eq!(catch_errors(|| Ok(())), MpmLiteStatus::Ok);
        assert_eq!(last_message(), "no\u{fffd}GPU");
        assert_eq!(std::thread::spawn(last_message).join().unwrap(), "");
    }
}

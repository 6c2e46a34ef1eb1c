//! Remembers which adapters and drivers have passed the self-check with this release.

use std::fs;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use etcetera::BaseStrategy;
use twox_hash::XxHash3_128;

/// For a user whose folder cannot be written.
static IN_THIS_PROCESS: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub(super) fn has(identity: &str) -> bool {
    let is_known = IN_THIS_PROCESS.lock().unwrap_or_else(PoisonError::into_inner).iter().any(|it| it == identity);
    is_known || file_of(identity).is_some_and(|file| file.exists())
}

/// If the file cannot be written, the next process only checks again.
pub(super) fn set(identity: &str, has_passed: bool) {
    let mut known = IN_THIS_PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
    known.retain(|other| other != identity);
    known.extend(has_passed.then(|| identity.to_owned()));
    let Some(file) = file_of(identity) else { return };
    _ = if has_passed {
        fs::create_dir_all(file.with_file_name("")).and_then(|()| fs::write(&file, identity))
    } else {
        fs::remove_file(file)
    };
}

/// One each, so that the machines of a farm can share a home folder.
fn file_of(identity: &str) -> Option<PathBuf> {
    let name = format!("{}-{:032x}", env!("CARGO_PKG_VERSION"), XxHash3_128::oneshot(identity.as_bytes()));
    Some(
        etcetera::base_strategy::choose_native_strategy()
            .ok()?
            .cache_dir()
            .join("mpm-lite")
            .join("checked-gpus")
            .join(name),
    )
}

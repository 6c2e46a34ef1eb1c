//! Reads a file into memory, up to a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::Unreadable;
use super::limits::Limit;

/// A file that is too long is refused before any of it is read. `explain` words what the system reports.
pub(crate) fn read<E: From<Unreadable>>(
    path: &Path,
    limit: Limit,
    explain: impl Fn(io::Error) -> E,
) -> Result<Vec<u8>, E> {
    let file = File::open(path).map_err(&explain)?;
    let length = file.metadata().map_err(&explain)?.len();
    limit.check(length)?;
    let mut bytes = room_for(length)?;
    // A pipe has no length.
    file.take(limit.most + 1).read_to_end(&mut bytes).map_err(&explain)?;
    limit.check(bytes.len() as u64)?;
    Ok(bytes)
}

/// An empty buffer that can take `length` bytes.
pub(super) fn room_for(length: u64) -> Result<Vec<u8>, Unreadable> {
    let mut bytes = Vec::new();
    let no_memory = |_| Unreadable::new("it does not fit in memory", "reduce it");
    bytes.try_reserve_exact(usize::try_from(length).unwrap_or(usize::MAX)).map_err(no_memory)?;
    Ok(bytes)
}

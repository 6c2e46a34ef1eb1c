//! Writes a file so that no reader sees part of it, even if the bake is killed or the power fails.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::contents::is_foreign;
use super::{names, write_error};
use crate::Result;

/// Frames run to tens of megabytes, for which the default 8 KiB costs thousands of system calls.
const BUFFER_BYTES: usize = 1 << 18;

/// Lets `fill` write under another name, then renames the file into place.
pub(super) fn write(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    Draft::new(folder, name, fill)?.publish()
}

/// The same for a file that other processes may be writing too. The last to finish wins.
pub(super) fn write_among_others(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    // The standard hasher's keys come from the system, so they differ between machines.
    let own = format!("{name}.{:x}", RandomState::new().hash_one(name));
    let mut draft = Draft::new(folder, &own, fill)?;
    draft.path = folder.join(name);
    draft.publish()
}

/// A file that is written, but still under its other name. Dropping it removes it.
pub(super) struct Draft {
    // It comes first, and so is closed before it is removed.
    file: File,
    unfinished: Litter,
    path: PathBuf,
}

/// The path of a file that is to be removed, or an empty one.
struct Litter(PathBuf);

impl Drop for Litter {
    fn drop(&mut self) {
        if !self.0.as_os_str().is_empty() {
            // The first error is the one to report, and the next bake removes the file if this fails too.
            let _ = fs::remove_file(&self.0);
        }
    }
}

impl Draft {
    pub fn new(folder: &Path, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<Self> {
        let (path, unfinished) = (folder.join(name), Litter(folder.join(names::unfinished(name))));
        let file = create(&unfinished.0, fill).map_err(write_error(&path))?;
        Ok(Self { file, unfinished, path })
    }

    /// Waits for the disk, and gives the file its name.
    pub fn publish(self) -> Result<()> {
        let Self { file, mut unfinished, path } = self;
        close(file).and_then(|()| replace(&unfinished.0, &path)).map_err(write_error(&path))?;
        unfinished.0.clear();
        Ok(())
    }
}

fn create(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<File> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, File::create(path)?);
    fill(&mut out)?;
    Ok(out.into_inner()?)
}

/// Waits for the disk.
pub(super) fn close(file: File) -> io::Result<()> {
    /// What macOS answers on an SMB share. Rust gives it no kind.
    const ENOTSUP: i32 = 45;
    match file.sync_data() {
        Err(error) if cfg!(target_os = "macos") && error.raw_os_error() == Some(ENOTSUP) => Ok(()),
        // Some network and virtual file systems cannot do it.
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => Ok(()),
        outcome => outcome,
    }
}

fn replace(unfinished: &Path, path: &Path) -> io::Result<()> {
    if is_foreign(path)? {
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, "it is there already, and mpm-lite did not write it"));
    }
    patiently(|| fs::rename(unfinished, path))
}

/// Windows denies a rename while a viewer or a virus scanner has either file open, which is seldom for long.
fn patiently(mut action: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    let may_pass = |error: &io::Error| {
        error.kind() == io::ErrorKind::PermissionDenied
            || cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
    };
    for milliseconds in [10, 30, 100, 300, 1000, 3000] {
        match action() {
            Err(error) if may_pass(&error) => std::thread::sleep(Duration::from_millis(milliseconds)),
            outcome => return outcome,
        }
    }
    action()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const OLD: &[u8] = crate::formats::VERSION_KEY.as_bytes();

    #[test]
    fn only_a_denial_is_tried_again() {
        let mut faults = vec![io::ErrorKind::StorageFull, io::ErrorKind::PermissionDenied];
        let outcome = patiently(|| faults.pop().map_or(Ok(()), |kind| Err(kind.into())));
        assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::StorageFull);
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), "frame", |out| out.write_all(OLD)).unwrap();

        let error = write(folder.path(), "frame", |out| {
            out.write_all(&vec![0; 2 * BUFFER_BYTES])?;
            Err(io::ErrorKind::StorageFull.into())
        });

        assert!(matches!(error, Err(crate::Error::Write { path, .. }) if path == folder.path().join("frame")));
        assert_eq!(fs::read(folder.path().join("frame")).unwrap(), OLD);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

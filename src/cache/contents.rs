//! Sorts the files in a folder into ours, which may be replaced, and those of other programs, which never are.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::names::Kind;
use super::write_error;
use crate::scene::Format;
use crate::{InputError, Result, formats};

/// Every file that we write has [`formats::VERSION_KEY`] within this many bytes of its start.
const HEAD_BYTES: u64 = 256;

/// The files that have a name which a bake can give.
pub(super) struct Contents(BTreeMap<PathBuf, Kind>);

impl Contents {
    pub fn of(folder: &Path) -> Result<Self> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(folder).map_err(write_error(folder))? {
            let path = entry.map_err(write_error(folder))?.path();
            files.extend(Kind::of(&path).map(|kind| (path, kind)));
        }
        Ok(Self(files))
    }

    /// The frames that have a checkpoint, with its path, newest first.
    pub fn checkpoints(&self) -> Vec<(u32, &Path)> {
        let numbered = self.0.iter().filter_map(|(path, kind)| match *kind {
            Kind::Checkpoint(frame) => Some((frame, path.as_path())),
            _ => None,
        });
        BTreeMap::from_iter(numbered).into_iter().rev().collect()
    }

    /// The frames that have a record of their surroundings.
    pub fn records(&self) -> BTreeSet<u32> {
        self.0.values().filter_map(|kind| if let Kind::Record(frame) = *kind { Some(frame) } else { None }).collect()
    }

    /// The format and the frame of each frame's file.
    pub fn frames(&self) -> impl Iterator<Item = (Format, u32)> {
        self.0
            .values()
            .filter_map(|kind| if let Kind::Frame(format, frame) = *kind { Some((format, frame)) } else { None })
    }

    /// Refuses a bake in these `formats` if another program's file stands in its way.
    pub fn require_room_for(&self, formats: &[Format]) -> Result<()> {
        let mut needed = self.0.iter().filter(|(_, kind)| match kind {
            Kind::Frame(format, _) => formats.contains(format),
            Kind::Stage => formats.contains(&Format::Usd),
            _ => true,
        });
        needed.try_for_each(|(path, _)| require_room_at(path))
    }

    /// Removes an earlier bake, whose later frames would otherwise play on after the new one ends.
    pub fn remove(&self) -> Result<()> {
        // In this order, whatever is left after a kill promises no frame that is gone.
        self.remove_where(|kind| matches!(kind, Kind::Checkpoint(_)))?;
        self.remove_where(|kind| matches!(kind, Kind::Stats | Kind::Stage))?;
        self.remove_where(|kind| matches!(kind, Kind::Frame(..) | Kind::Record(_) | Kind::Sources | Kind::Unfinished))?;
        self.remove_where(|kind| kind == Kind::Manifest)
    }

    /// Removes those of our files that `choose` picks.
    pub fn remove_where(&self, choose: impl Fn(Kind) -> bool) -> Result<()> {
        for (path, _) in self.0.iter().filter(|(_, kind)| choose(**kind)) {
            if !is_foreign(path).map_err(write_error(path))? {
                fs::remove_file(path).map_err(write_error(path))?;
            }
        }
        Ok(())
    }
}

/// Refuses to go on if another program's file is at `path`.
pub(super) fn require_room_at(path: &Path) -> Result<()> {
    if !is_foreign(path).map_err(write_error(path))? {
        return Ok(());
    }
    let error = InputError::new("mpm-lite did not write this file, and needs its name");
    Err(error.at(path.display().to_string()).help("move the file, or choose another folder").into())
}

/// Whether there is something at `path` that we did not write.
pub(super) fn is_foreign(path: &Path) -> io::Result<bool> {
    // One look, because another task of a farm may put the file there between two.
    match fs::metadata(path) {
        Ok(found) if found.is_file() => {}
        found => return Ok(found.is_ok()),
    }
    let kind = Kind::of(path);
    // These have the program's name in theirs, so they are known even when their content is damaged.
    if let Some(Kind::Checkpoint(_) | Kind::Record(_) | Kind::Manifest | Kind::Sources | Kind::Unfinished) = kind {
        return Ok(false);
    }
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(!String::from_utf8_lossy(&head).contains(formats::VERSION_KEY) && !is_cut_before_mark(kind, &head)?)
}

/// Whether `head` is all that is left of one of our files: zeros, or a start that is too short to be of use.
fn is_cut_before_mark(kind: Option<Kind>, head: &[u8]) -> io::Result<bool> {
    let agrees_with = |signature: &[u8]| head.iter().zip(signature).all(|(found, ours)| found == ours);
    Ok(match kind {
        _ if head.iter().all(|&byte| byte == 0) => true,
        Some(Kind::Stats) => agrees_with(format!("{{\"{}", formats::VERSION_KEY).as_bytes()),
        Some(Kind::Stage) => {
            agrees_with(format!("{}{}", formats::usd::text::SIGNATURE, formats::VERSION_KEY).as_bytes())
        }
        Some(Kind::Frame(format, _)) if (head.len() as u64) < HEAD_BYTES => {
            agrees_with(format.written().signature()) && !format.written().is_whole(io::Cursor::new(head))?
        }
        _ => false,
    })
}

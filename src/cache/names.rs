//! What the files in a cache folder are called.

use std::path::Path;

use crate::scene::Format;

pub(super) const STATS: &str = "stats.jsonl";
pub(super) const MANIFEST: &str = "manifest.mpm-lite.json";
pub(super) const SOURCES: &str = "sources.mpm-lite.ply";
pub(super) const USD_ROOT: &str = "shot.usda";
pub(super) const USD_MANIFEST: &str = "shot.manifest.usda";
pub(super) const LOCK: &str = ".mpm-lite-lock";

const UNFINISHED_SUFFIX: &str = ".mpm-lite-unfinished";

/// What a file is, going by its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Frame(Format, u32),
    Stats,
    Manifest,
    /// The sources' meshes at frame 0.
    Sources,
    /// The root of the USD stage, or its manifest.
    Stage,
    Checkpoint(u32),
    /// The surroundings from this frame on.
    Record(u32),
    Unfinished,
}

impl Kind {
    /// `None` for a name that no bake gives.
    pub fn of(path: &Path) -> Option<Self> {
        match path.file_name()?.to_str()? {
            STATS => Some(Self::Stats),
            MANIFEST => Some(Self::Manifest),
            SOURCES => Some(Self::Sources),
            USD_ROOT | USD_MANIFEST => Some(Self::Stage),
            name if name.starts_with('.') && name.ends_with(UNFINISHED_SUFFIX) => Some(Self::Unfinished),
            name => match name.split('.').nth(1).and_then(|number| number.parse().ok()) {
                Some(frame) if checkpoint(frame) == name => Some(Self::Checkpoint(frame)),
                Some(frame) if record(frame) == name => Some(Self::Record(frame)),
                _ => Format::of_file(name).map(|(format, frame)| Self::Frame(format, frame)),
            },
        }
    }
}

/// The names of the files of these `formats`, with `*` for the frame number.
pub(super) fn patterns(formats: &[Format]) -> Vec<String> {
    let root = formats.contains(&Format::Usd).then(|| USD_ROOT.into());
    formats.iter().map(|format| format.file_pattern()).chain(root).collect()
}

pub(super) fn checkpoint(frame: u32) -> String {
    format!("checkpoint.{frame:04}.mpm-lite")
}

pub(super) fn record(frame: u32) -> String {
    format!("colliders.{frame:04}.mpm-lite")
}

/// A file's name while it is written. The leading dot keeps it out of file browsers and of `particles.*`.
pub(super) fn unfinished(name: &str) -> String {
    format!(".{name}{UNFINISHED_SUFFIX}")
}

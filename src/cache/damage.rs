//! Finds what a copy or a full disk has cut short in a cache.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::Path;

use serde::Serialize;

use super::contents::{Contents, is_foreign};
use super::names;
use super::stats::Stats;
use crate::formats::written::Written;
use crate::scene::Format;
use crate::simulation::checkpoint;

/// A fault in one of a cache's files.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Damage {
    /// The file's name.
    pub file: String,
    /// What is wrong with it, as in "is cut short".
    pub problem: String,
    /// The first frame that has to be made again, if any has.
    pub frame: Option<u32>,
}

impl Damage {
    fn new(file: impl Into<String>, problem: impl Into<String>, frame: Option<u32>) -> Self {
        Self { file: file.into(), problem: problem.into(), frame }
    }
}

pub(super) const MISSING: &str = "is missing";
const CUT_SHORT: &str = "is cut short";

/// The last frame that the bake is known to have finished, even if its statistics are lost.
pub(super) fn last_finished(contents: &Contents, stats: &Stats) -> Option<u32> {
    stats.last_frame().max(contents.checkpoints().first().map(|&(frame, _)| frame))
}

/// In the statistics, and in the frames' files of these `formats`, in order of frame.
///
/// A file counts as missing only if an earlier frame has one. A format may have been added partway, and the first
/// frames may have been deleted on purpose.
pub(super) fn in_frames(folder: &Path, contents: &Contents, stats: &Stats, formats: &[Format]) -> Vec<Damage> {
    let mut present = BTreeMap::<u32, Vec<Format>>::new();
    contents.frames().for_each(|(format, frame)| present.entry(frame).or_default().push(format));
    // A kill can come between the newest frame's files and its line.
    let last = last_finished(contents, stats).max(present.keys().nth_back(1).copied());
    let unlisted = present.keys().copied().find(|&frame| Some(frame) <= last && !stats.has(frame));
    let lost_end = (stats.last_frame() < last).then(|| stats.last_frame().map_or(0, |frame| frame + 1));

    let mut all = Vec::new();
    if let Some(frame) = unlisted.into_iter().chain(lost_end).min() {
        all.push(Damage::new(names::STATS, format!("lacks frame {frame}"), Some(frame)));
    } else if stats.has_debris {
        all.push(Damage::new(names::STATS, CUT_SHORT, None));
    }
    let finished: BTreeSet<_> = stats.frames().chain(present.keys().copied()).filter(|&it| Some(it) <= last).collect();
    for &format in formats {
        let is_present = |frame: &u32| present.get(frame).is_some_and(|formats| formats.contains(&format));
        for frame in finished.iter().skip_while(|frame| !is_present(frame)) {
            let name = format.file_name(*frame);
            let problem =
                if is_present(frame) { flaw(&folder.join(&name), format.written()) } else { Some(MISSING.into()) };
            all.extend(problem.map(|problem| Damage::new(name, problem, Some(*frame))));
        }
    }
    all.sort_by_key(|damage| damage.frame);
    all
}

/// In the manifest and the sources' meshes, which the scene gives again.
pub(super) fn in_records(folder: &Path, has_manifest: bool) -> Vec<Damage> {
    let manifest = (!has_manifest && folder.join(names::MANIFEST).exists())
        .then(|| Damage::new(names::MANIFEST, "is damaged", None));
    let sources =
        Some(folder.join(names::SOURCES)).filter(|path| path.exists()).and_then(|path| flaw(&path, Written::Ply));
    manifest.into_iter().chain(sources.map(|problem| Damage::new(names::SOURCES, problem, None))).collect()
}

/// It reads them whole.
pub(super) fn in_checkpoints(contents: &Contents) -> Vec<Damage> {
    let is_damaged =
        |path: &Path| File::open(path).and_then(checkpoint::has_right_checksum).is_ok_and(|is_right| !is_right);
    let damaged = contents.checkpoints().into_iter().filter(|(_, path)| is_damaged(path));
    damaged.map(|(frame, _)| Damage::new(names::checkpoint(frame), "is damaged", None)).collect()
}

/// Another program's file has none: it is not ours to judge.
fn flaw(path: &Path, format: Written) -> Option<String> {
    let is_sound = || Ok::<_, std::io::Error>(is_foreign(path)? || format.is_whole(File::open(path)?)?);
    match is_sound() {
        Ok(true) => None,
        Ok(false) => Some(CUT_SHORT.into()),
        Err(cause) => Some(format!("cannot be read: {cause}")),
    }
}

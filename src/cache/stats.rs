//! `stats.jsonl`, which is also the list of the frames that are whole.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::Deserialize;

use super::marked::Marked;
use super::{names, whole_file};
use crate::{FrameStats, Result};

/// The file is written again once this share of its lines is out of date, so that a bake which goes over its frames
/// a second time still takes time in proportion to them.
const STALE_SHARE: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Stats {
    /// By frame, so that a frame written twice is listed once.
    lines: BTreeMap<u32, String>,
    /// Whether the file has anything but whole lines.
    pub has_debris: bool,
    /// How many of the file's lines are out of date. `None` unless this bake has written the file, and can append.
    stale: Option<usize>,
}

impl Stats {
    /// Passes over whatever is missing or damaged.
    pub fn read(folder: &Path) -> Self {
        let bytes = std::fs::read(folder.join(names::STATS)).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let lines: BTreeMap<_, String> = text.lines().filter_map(|line| Some((frame_of(line)?, line.into()))).collect();
        let has_debris = lines.len() < text.lines().count() || text.chars().next_back().is_some_and(|end| end != '\n');
        Self { lines, has_debris, stale: None }
    }

    /// The last frame in the folder's file, at a cost that does not grow with the frames.
    pub fn peek(folder: &Path) -> Option<u32> {
        let mut file = File::open(folder.join(names::STATS)).ok()?;
        let (length, mut tail_bytes) = (file.metadata().ok()?.len(), 1 << 14);
        loop {
            let mut tail = Vec::new();
            file.seek(SeekFrom::Start(length.saturating_sub(tail_bytes))).ok()?;
            file.read_to_end(&mut tail).ok()?;
            match String::from_utf8_lossy(&tail).lines().rev().find_map(frame_of) {
                None if tail_bytes < length => tail_bytes *= 4,
                found => return found,
            }
        }
    }

    pub fn last_frame(&self) -> Option<u32> {
        self.lines.keys().next_back().copied()
    }

    pub fn has(&self, frame: u32) -> bool {
        self.lines.contains_key(&frame)
    }

    pub fn frames(&self) -> impl Iterator<Item = u32> {
        self.lines.keys().copied()
    }

    pub fn line(&self, frame: u32) -> Option<&str> {
        self.lines.get(&frame).map(String::as_str)
    }

    /// In order of frame.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.lines.values().map(String::as_str)
    }

    pub fn add(&mut self, folder: &Path, stats: &FrameStats) -> Result<()> {
        let line = serde_json::to_string(&Marked::new(stats)).expect("statistics have text for keys");
        let (is_last, was_listed) = (Some(stats.frame) > self.last_frame(), self.has(stats.frame));
        self.stale = match self.stale {
            Some(0) if is_last => append(&folder.join(names::STATS), &line).ok().map(|()| 0),
            Some(stale) if was_listed && (stale + 1) * STALE_SHARE < self.lines.len() => Some(stale + 1),
            _ => None,
        };
        self.lines.insert(stats.frame, line);
        if self.stale.is_none() { self.write(folder) } else { Ok(()) }
    }

    /// Brings the lines that were replaced into the file.
    pub fn flush(&mut self, folder: &Path) -> Result<()> {
        if self.stale > Some(0) { self.write(folder) } else { Ok(()) }
    }

    pub fn write(&mut self, folder: &Path) -> Result<()> {
        whole_file::write(folder, names::STATS, |out| self.lines().try_for_each(|line| writeln!(out, "{line}")))?;
        (self.has_debris, self.stale) = (false, Some(0));
        Ok(())
    }
}

fn frame_of(line: &str) -> Option<u32> {
    #[derive(Deserialize)]
    struct Line {
        frame: u32,
    }
    Some(serde_json::from_str::<Marked<Line>>(line).ok()?.content.frame)
}

/// In one write, so that a reader sees all of the line or none. What a full disk cuts short is taken back.
fn append(path: &Path, line: &str) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(format!("{line}\n").as_bytes()).inspect_err(|_| _ = file.set_len(length))?;
    whole_file::close(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(stats: &mut Stats, folder: &Path, frames: std::ops::Range<u32>, steps: u64) {
        frames.for_each(|frame| stats.add(folder, &FrameStats { frame, steps, ..FrameStats::default() }).unwrap());
    }

    #[test]
    fn the_file_follows_lines_that_are_added_and_replaced() {
        let (folder, mut stats) = (tempfile::tempdir().unwrap(), Stats::default());
        let folder = folder.path();
        let assert_current = |stats: &Stats| assert!(Stats::read(folder).lines().eq(stats.lines()));
        add(&mut stats, folder, 0..150, 1);
        assert_current(&stats);
        add(&mut stats, folder, 10..13, 2);
        stats.flush(folder).unwrap();
        assert_current(&stats);
        add(&mut stats, folder, 147..152, 3);
        assert_current(&stats);
        assert_eq!((Stats::peek(folder), Stats::read(folder).has_debris), (Some(151), false));

        let mut file = File::options().append(true).open(folder.join(names::STATS)).unwrap();
        file.write_all(&vec![0; 1 << 17]).unwrap();
        assert_eq!((Stats::peek(folder), Stats::read(folder).has_debris), (Some(151), true));
    }
}

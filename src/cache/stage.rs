//! Keeps a folder's `shot.usda` in step with the frames' layers that are in it.
//!
//! The root follows from those layers alone, so a bake, a resumed one and the tasks of a farm all leave the same.

use std::fs::{self, File};
use std::io::{BufReader, Write};
use std::path::Path;

use super::contents::Contents;
use super::{names, whole_file};
use crate::Result;
use crate::formats::usd::{layer, text};
use crate::output::frame::FrameWriter;
use crate::scene::Format;

/// Does nothing unless `writer` writes USD. `written` is the frame that it has just written, if any.
pub(super) fn update(folder: &Path, writer: &FrameWriter, written: Option<u32>) -> Result<()> {
    let Some(shot) = writer.usd_shot() else { return Ok(()) };
    let outline = |frame: u32| {
        let file = File::open(folder.join(Format::Usd.file_name(frame))).ok()?;
        layer::read_outline(BufReader::new(file)).ok()
    };
    let mut frames = frames_in(folder)?;
    // Another process may add a frame meanwhile, and its root may be the one that ours replaces.
    loop {
        // Emitters add attributes, and nothing takes any away. So the last frame has them all.
        let Some(mut root) = frames.iter().rev().copied().find_map(outline) else { return Ok(()) };
        written.and_then(outline).into_iter().for_each(|other| root.include(other));
        let clips = frames.iter().map(|&frame| (frame, Format::Usd.file_name(frame))).collect();
        let stage = text::Stage { fps: shot.fps, up_axis: shot.up_axis(), manifest: names::USD_MANIFEST, clips };
        write_if_changed(folder, names::USD_MANIFEST, &text::manifest(&root))?;
        write_if_changed(folder, names::USD_ROOT, &text::root(&stage, &root))?;
        if std::mem::replace(&mut frames, frames_in(folder)?) == frames {
            return Ok(());
        }
    }
}

/// Those that have a layer, in order.
fn frames_in(folder: &Path) -> Result<Vec<u32>> {
    let contents = Contents::of(folder)?;
    let mut frames: Vec<_> = contents.frames().filter(|(format, _)| *format == Format::Usd).map(|it| it.1).collect();
    frames.sort_unstable();
    Ok(frames)
}

fn write_if_changed(folder: &Path, name: &str, text: &str) -> Result<()> {
    if fs::read(folder.join(name)).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    whole_file::write_among_others(folder, name, |out| out.write_all(text.as_bytes()))
}

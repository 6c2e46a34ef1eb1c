//! Carries secondary particles on from the file of the frame before, so that a bake needs no state to resume them.

use std::path::Path;
use std::sync::Arc;

use super::reader;
use crate::output::frame::FrameWriter;
use crate::output::secondary::{Secondary, file};
use crate::output::surroundings::Surroundings;
use crate::scene::Format;
use crate::{Particles, Result};

/// Those of `frame`, if `writer` wants them. `earlier` are the surroundings of the frame before, if they are known.
pub(super) fn carried_on(
    folder: &Path,
    writer: &FrameWriter,
    (frame, particles): (u32, &Particles),
    (earlier, surroundings): (Option<Arc<Surroundings>>, &Arc<Surroundings>),
) -> Result<Secondary> {
    let Some(before) = frame.checked_sub(1).filter(|_| writer.needs_secondary()) else {
        return Ok(Secondary::default());
    };
    // There is none if the format was added partway.
    let path = Some(folder.join(Format::Secondary.file_name(before))).filter(|path| path.exists());
    let survivors = path.map(|path| reader::read(&path, file::read)).transpose()?.unwrap_or_default();
    Ok(writer.secondary(&Secondary { particles: survivors, surroundings: earlier }, particles, surroundings))
}

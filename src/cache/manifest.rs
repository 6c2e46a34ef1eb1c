//! The record of what a cache was made from.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::marked::Marked;
use super::reader::refusal;
use super::{names, whole_file};
use crate::formats::VERSION;
use crate::output::frame::Context;
use crate::simulation::provenance::Provenance;
use crate::{InputError, Result};

#[derive(Debug, Serialize, Deserialize)]
struct Manifest<P> {
    /// Of the program that wrote it.
    release: String,
    made_from: P,
    /// What an export needs beside the particles.
    context: Option<Context>,
    /// The way from the cache to [`Provenance::scene_file`], which holds if the two are moved together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scene_file: Option<String>,
}

pub(super) fn write(folder: &Path, made_from: &Provenance, context: &Context) -> Result<()> {
    let scene_file = made_from.scene_file.as_deref().and_then(|file| way_to(file, folder));
    let release = env!("CARGO_PKG_VERSION").into();
    let manifest = Marked::new(Manifest { release, made_from, context: Some(context.clone()), scene_file });
    whole_file::write(folder, names::MANIFEST, |out| {
        serde_json::to_writer_pretty(&mut *out, &manifest)?;
        writeln!(out)
    })
}

/// From `folder` to `file`, as any system reads it. `None` if they are on different drives.
pub(super) fn way_to(file: &Path, folder: &Path) -> Option<String> {
    let (file, folder) = (file.parent()?.canonicalize().ok()?.join(file.file_name()?), folder.canonicalize().ok()?);
    let (steps_up, down) =
        folder.ancestors().enumerate().find_map(|(up, it)| Some((up, file.strip_prefix(it).ok()?)))?;
    let steps = std::iter::repeat_n(Some(".."), steps_up).chain(down.iter().map(OsStr::to_str));
    Some(steps.collect::<Option<Vec<_>>>()?.join("/"))
}

/// `None` if there is no manifest, or if it is damaged.
pub(super) fn read(folder: &Path) -> Result<Option<Provenance>, InputError> {
    Ok(read_with_context(folder)?.map(|(made_from, _)| made_from))
}

pub(super) fn read_with_context(folder: &Path) -> Result<Option<(Provenance, Option<Context>)>, InputError> {
    let path = folder.join(names::MANIFEST);
    let bytes = match std::fs::read(&path) {
        Ok(bytes) => bytes,
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(refusal(&path, &format!("cannot read it: {cause}"))),
    };
    let manifest = match serde_json::from_slice::<Marked<Value>>(&bytes) {
        Ok(Marked { version, .. }) if version > VERSION => {
            let message = format!("the cache is version {version}, and this release reads up to version {VERSION}");
            return Err(refusal(&path, &message).help("update mpm-lite"));
        }
        marked => marked.and_then(|marked| serde_json::from_value::<Manifest<Provenance>>(marked.content)),
    };
    let manifest = manifest.inspect_err(|cause| log::warn!("{} is damaged: {cause}", path.display()));
    Ok(manifest.ok().map(|Manifest { mut made_from, context, scene_file, .. }| {
        made_from.scene_file = scene_file.map(|way| folder.join(way));
        (made_from, context)
    }))
}

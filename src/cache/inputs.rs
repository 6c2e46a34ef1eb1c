//! Keeps a bake from deleting what its own scene reads.

use std::fs;
use std::path::{Path, PathBuf};

use super::contents::is_foreign;
use super::names::Kind;
use crate::scene::Scene;
use crate::{Assets, InputError};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Refuses a scene that reads a file which a bake into `folder` would remove or replace.
pub(super) fn require_outside(folder: &Path, scene: &Scene, assets: &Assets) -> Result<(), InputError> {
    let Some(identity) = identity_of(folder) else { return Ok(()) };
    let is_at_risk = |path: &PathBuf| {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Kind::of(path).is_some()
            && identity_of(parent).as_ref() == Some(&identity)
            && path.exists()
            && is_foreign(path).is_ok_and(|it| !it)
    };
    for file in scene.files().filter(|file| !file.name.as_deref().is_some_and(|name| assets.has(name))) {
        if let Some(victim) = aliases(&file.path).find(is_at_risk) {
            let (name, folder) = (victim.file_name().unwrap_or_default().display(), folder.display());
            let message =
                format!("the scene reads {}, and a bake into {folder} would delete {name}", file.path.display());
            let error = scene.error(&[file.list, &file.index.to_string()], message);
            return Err(error.help("bake into another folder, or copy the file out of this one"));
        }
    }
    Ok(())
}

/// `path`, each link that it leads through, and the file's own spelling, which may differ in case. A hard link is
/// none of them: it keeps the content when the other name goes.
fn aliases(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).chain(fs::canonicalize(path))
}

/// The same for every way to a folder, through a mount too.
#[cfg(unix)]
fn identity_of(folder: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(folder).ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity_of(folder: &Path) -> Option<PathBuf> {
    fs::canonicalize(folder).ok()
}

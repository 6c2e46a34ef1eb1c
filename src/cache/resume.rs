//! Carries on from the newest checkpoint that is whole.

use std::path::Path;

use super::contents::Contents;
use super::names::Kind;
use super::stats::Stats;
use super::store::Store;
use super::{Cache, claim, manifest};
use crate::scene::Scene;
use crate::simulation::checkpoint::{Checkpoint, Flaw};
use crate::simulation::provenance::Provenance;
use crate::{Assets, InputError, Options, Result, Simulation};

impl Cache {
    /// Opens the folder's bake, with a simulation at its newest checkpoint that is whole, or else at frame 0.
    ///
    /// # Errors
    ///
    /// As for [`Self::start`], and [`Error::Input`](crate::Error::Input) with a list of the changes if the physics is
    /// not what the cache was made with. `scene.frames` and `output` may differ.
    pub fn resume(
        folder: impl AsRef<Path>,
        scene: &Scene,
        assets: &Assets,
        options: &Options,
    ) -> Result<(Self, Simulation)> {
        if !folder.as_ref().is_dir() {
            return Self::start(folder, scene, assets, options);
        }
        let (folder, lock) = claim(folder.as_ref())?;
        let (contents, stats, recorded) = (Contents::of(&folder)?, Stats::read(&folder), manifest::read(&folder)?);
        contents.require_room_for(&scene.output.formats)?;
        let now = Provenance::new(scene, assets)?;
        if let Some((recorded, last_frame)) = recorded.as_ref().zip(stats.last_frame()) {
            recorded.require_same(&now, last_frame, "the cache").map_err(|error| at(error, &folder))?;
        }

        let resumed = newest_whole(&contents, |checkpoint, path| {
            checkpoint.require_made_from(&now).map_err(|error| at(error, path))?;
            Simulation::build(scene, assets, options, now.clone(), Some(checkpoint))
        })?;
        let checkpoint = resumed.as_ref().map(|simulation| simulation.stats().frame);
        let simulation = resumed.map_or_else(|| Simulation::build(scene, assets, options, now, None), Ok)?;
        match checkpoint {
            Some(frame) => warn_of_missing_files(&folder, scene, frame),
            None if stats.last_frame() > Some(0) => log::warn!("{} has no checkpoint to resume from", folder.display()),
            None => {}
        }
        if checkpoint.is_none() && (recorded.is_none() || stats.last_frame().is_none()) {
            // Nothing says that the files here are of this scene.
            return Ok((Self::afresh(folder, lock, scene)?, simulation));
        }

        // Frames past the checkpoint are of the same physics, so they stay until they are written again.
        contents.remove_where(|kind| kind == Kind::Unfinished)?;
        let mut store = Store::new(folder, lock);
        (store.stats, store.checkpoint) = (stats, checkpoint);
        Ok((Self::around(store, scene), simulation))
    }
}

/// What `open` makes of the newest checkpoint that is whole.
fn newest_whole<T>(contents: &Contents, open: impl Fn(&Checkpoint<'_>, &Path) -> Result<T>) -> Result<Option<T>> {
    for (frame, path) in contents.checkpoints() {
        let bytes = std::fs::read(path).map_err(|cause| Flaw::Damaged(cause.to_string()));
        let flaw = match bytes.as_deref().map_err(Flaw::clone).and_then(Checkpoint::parse) {
            Ok(checkpoint) if checkpoint.state.frame == frame => return open(&checkpoint, path).map(Some),
            Ok(checkpoint) => Flaw::Damaged(format!("it holds frame {}", checkpoint.state.frame)),
            Err(flaw @ Flaw::Newer(_)) => return Err(at(flaw.into(), path).into()),
            Err(flaw) => flaw,
        };
        log::warn!("{}; going back to the one before", at(flaw.into(), path));
    }
    Ok(None)
}

fn warn_of_missing_files(folder: &Path, scene: &Scene, checkpoint: u32) {
    for format in &scene.output.formats {
        let mut missing = (0..=checkpoint).map(|frame| format.file_name(frame)).filter(|it| !folder.join(it).exists());
        if let Some(first) = missing.next() {
            let count = missing.count() + 1;
            log::warn!("resuming does not write frames up to {checkpoint} again, and {count} lack a file like {first}");
        }
    }
}

fn at(error: InputError, path: &Path) -> InputError {
    error.at(path.display().to_string())
}

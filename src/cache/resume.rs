//! Carries on from the newest checkpoint that is whole, and that comes before any frame that is damaged.

use std::io;
use std::path::Path;

use super::contents::Contents;
use super::damage::{self, Damage};
use super::names::{self, Kind};
use super::stats::Stats;
use super::store::Store;
use super::{Cache, claim, inputs, manifest, stage};
use crate::scene::{Format, Scene};
use crate::simulation::checkpoint::{Checkpoint, Flaw};
use crate::simulation::provenance::Provenance;
use crate::{Assets, Error, InputError, Options, Result, Simulation};

impl Cache {
    /// Opens the folder's bake, with a simulation at its newest checkpoint that is whole, or else at frame 0. If a
    /// frame is damaged, it goes back to a checkpoint before that, so that baking on mends it.
    ///
    /// # Errors
    ///
    /// As for [`Self::start`], and [`Error::Input`] with a list of the changes if the physics is not what the cache was
    /// made with. `scene.frames` and `output` may differ.
    pub fn resume(
        folder: impl AsRef<Path>,
        scene: &Scene,
        assets: &Assets,
        options: &Options,
    ) -> Result<(Self, Simulation)> {
        if !folder.as_ref().is_dir() {
            return Self::start(folder, scene, assets, options);
        }
        let now = Provenance::new(scene, assets)?;
        inputs::require_outside(folder.as_ref(), scene, assets)?;
        let (folder, lock) = claim(folder.as_ref())?;
        let (contents, stats, recorded) = (Contents::of(&folder)?, Stats::read(&folder), manifest::read(&folder)?);
        contents.require_room_for(&scene.output.formats)?;
        let last_frame = damage::last_finished(&contents, &stats).or(folder.join(names::STATS).exists().then_some(0));
        let mut is_of_this_scene = false;
        if let Some((recorded, last_frame)) = recorded.as_ref().zip(last_frame) {
            recorded.require_same(&now, last_frame, "the cache").map_err(|error| at(error, &folder))?;
            is_of_this_scene = true;
        }

        let mut damaged = damage::in_frames(&folder, &contents, &stats, &scene.output.formats);
        damaged.retain(|damage| damage.frame.is_some_and(|frame| frame <= scene.scene.frames));
        let resumed = first_of_whole(&contents, |checkpoint, path| {
            checkpoint.require_made_from(&now).map_err(|error| at(error, path))?;
            is_of_this_scene = true;
            let is_in_time = damaged.first().is_none_or(|first| Some(checkpoint.state.frame) < first.frame);
            is_in_time.then(|| Simulation::build(scene, assets, options, now.clone(), Some(checkpoint))).transpose()
        })?;
        let checkpoint = resumed.as_ref().map(|simulation| simulation.stats().frame);
        let simulation = resumed.map_or_else(|| Simulation::build(scene, assets, options, now, None), Ok)?;
        match (checkpoint, &damaged[..]) {
            (_, [first, rest @ ..]) if is_of_this_scene => warn_of_damage(&folder, first, rest.len(), checkpoint),
            (Some(frame), _) => warn_of_missing_files(&folder, scene, frame),
            (None, _) if last_frame > Some(0) => log::warn!("{} has no checkpoint to resume from", folder.display()),
            (None, _) => {}
        }
        if !is_of_this_scene {
            return Ok((Self::afresh(folder, lock, scene)?, simulation));
        }

        // Frames past the checkpoint are of the same physics, so they stay until they are written again.
        contents.remove_where(|kind| kind == Kind::Unfinished)?;
        let has_damaged_records = !damage::in_records(&folder, recorded.is_some()).is_empty();
        if scene.output.formats.contains(&Format::Usd) {
            stage::update(&folder, &simulation.frame_writer(&scene.output)?, None)?;
        }
        let mut store = Store::resumed(folder, lock, stats, &contents, checkpoint)?;
        if has_damaged_records {
            store.record(simulation.made_from(), &simulation.frame_writer(&scene.output)?)?;
        }
        let mut cache = Self::around(store, scene, !contents.records().is_empty());
        cache.note_surroundings(&simulation);
        Ok((cache, simulation))
    }
}

/// Shows `open` the checkpoints that are whole, newest first, until it makes something of one.
fn first_of_whole<T>(
    contents: &Contents,
    mut open: impl FnMut(&Checkpoint<'_>, &Path) -> Result<Option<T>>,
) -> Result<Option<T>> {
    for (frame, path) in contents.checkpoints() {
        let bytes = match std::fs::read(path) {
            Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
                let help = "resume with more memory";
                return Err(Error::Solver(format!("{} does not fit in memory\n  help: {help}", path.display())));
            }
            bytes => bytes.map_err(|cause| Flaw::Damaged(cause.to_string())),
        };
        let flaw = match bytes.as_deref().map_err(Flaw::clone).and_then(Checkpoint::parse) {
            Ok(checkpoint) if checkpoint.state.frame == frame => match open(&checkpoint, path)? {
                None => continue,
                made => return Ok(made),
            },
            Ok(checkpoint) => Flaw::Damaged(format!("it holds frame {}", checkpoint.state.frame)),
            Err(flaw @ Flaw::Newer(_)) => return Err(at(flaw.into(), path).into()),
            Err(flaw) => flaw,
        };
        log::warn!("{}; going back to the one before", at(flaw.into(), path));
    }
    Ok(None)
}

fn warn_of_damage(folder: &Path, Damage { file, problem, .. }: &Damage, others: usize, checkpoint: Option<u32>) {
    let (path, frame) = (folder.join(file), checkpoint.unwrap_or(0));
    let others = if others > 0 { format!(", and {others} more files are damaged") } else { String::new() };
    log::warn!("{} {problem}{others}; going back to frame {frame} to mend the cache", path.display());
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

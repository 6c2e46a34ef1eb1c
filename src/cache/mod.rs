//! The folder that a bake fills: a file for each frame and format, the statistics, checkpoints and a manifest.

mod colliders;
mod contents;
mod damage;
mod export;
mod inputs;
mod lock;
mod manifest;
mod marked;
mod names;
mod reader;
mod record;
mod resume;
mod schedule;
mod secondary;
mod stage;
mod stats;
mod status;
mod store;
mod whole_file;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use crate::output::surroundings::Surroundings;
use crate::scene::{Output, Scene};
use crate::{Assets, Error, Options, Result, Simulation};
pub use colliders::{CacheColliders, ColliderSurface};
use contents::Contents;
pub use damage::Damage;
pub use export::Export;
use lock::Lock;
pub use reader::{CacheInfo, CacheReader, FileSeries};
use schedule::Schedule;
pub use status::CacheStatus;
use store::{Frame, Store};

/// A folder that receives the frames of one bake, and that no other bake can write to meanwhile. Each file appears in
/// it whole or not at all.
///
/// ```no_run
/// use mpm_lite::{Assets, Cache, Options, scene::Scene};
///
/// let scene = Scene::from_file("shot.toml")?;
/// let (mut cache, mut simulation) = Cache::resume("cache", &scene, &Assets::default(), &Options::default())?;
/// cache.queue_frame(&mut simulation)?;
/// while simulation.stats().frame < scene.scene.frames {
///     simulation.advance_frame()?;
///     cache.queue_frame(&mut simulation)?;
/// }
/// cache.finish(&mut simulation)?;
/// # Ok::<(), mpm_lite::Error>(())
/// ```
#[derive(Debug)]
pub struct Cache {
    output: Output,
    schedule: Schedule,
    store: Arc<Mutex<Store>>,
    /// The thread that is writing the frame before. There is one at most, which bounds the memory.
    writing: Option<JoinHandle<Result<()>>>,
    /// The frame that was last queued or resumed from, unless it could not be written.
    latest: Option<u32>,
    /// Those of the last two frames, if a format or a record needs them.
    surroundings: BTreeMap<u32, Arc<Surroundings>>,
}

impl Cache {
    /// Makes the folder if need be, and removes what an earlier bake wrote there. Create the simulation first, so that
    /// a mistake in the scene does not cost that bake.
    ///
    /// Unlike one from [`Self::start`], this cache gives way to a later one that this process opens on the folder.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if another bake is writing there, another program's file has a name that this bake would use, or
    /// the scene reads a file of the earlier bake. The folder is then untouched.
    pub fn create(folder: impl AsRef<Path>, scene: &Scene) -> Result<Self> {
        inputs::require_outside(folder.as_ref(), scene, &Assets::default())?;
        let (folder, lock) = claim(folder.as_ref())?;
        lock.let_yield();
        Self::afresh(folder, lock, scene)
    }

    /// Builds a simulation at frame 0, and only then empties the folder for it. Fails as [`Simulation::new`] and
    /// [`Self::create`] do.
    pub fn start(
        folder: impl AsRef<Path>,
        scene: &Scene,
        assets: &Assets,
        options: &Options,
    ) -> Result<(Self, Simulation)> {
        let simulation = Simulation::new(scene, assets, options)?;
        inputs::require_outside(folder.as_ref(), scene, assets)?;
        let (folder, lock) = claim(folder.as_ref())?;
        Ok((Self::afresh(folder, lock, scene)?, simulation))
    }

    /// Removes what bakes wrote to the folder, and nothing else. Refused while a bake is writing there.
    pub fn clear(folder: impl AsRef<Path>) -> Result<()> {
        if !folder.as_ref().is_dir() {
            return Ok(());
        }
        let (folder, _lock) = claim(folder.as_ref())?;
        Contents::of(&folder)?.remove()
    }

    /// Writes the simulation's last finished frame in each of the scene's formats, adds it to `stats.jsonl`, and
    /// writes a checkpoint if one is due.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] while a frame is partway, and [`Error::Write`] if a file cannot be written.
    pub fn write_frame(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.latest = None;
        self.queue_frame(simulation)?;
        self.wait()
    }

    /// As [`Self::write_frame`], but the files are written while the caller goes on, so a failure to write them comes
    /// from the next call. The frame that was last queued or resumed from is not written again.
    pub fn queue_frame(&mut self, simulation: &mut Simulation) -> Result<()> {
        let number = simulation.stats().frame;
        simulation.require_whole_frame("write it")?;
        self.note_surroundings(simulation);
        if self.latest == Some(number) {
            return Ok(());
        }
        // First, so that two frames are never in memory together.
        self.wait()?;
        let is_due = self.schedule.falls_due(number, simulation.may_run_out_of_memory());
        let frame = Frame {
            particles: simulation.pending_particles()?,
            stats: simulation.stats().clone(),
            surroundings: self.surroundings.get(&number).cloned().unwrap_or_default(),
            earlier: number.checked_sub(1).and_then(|before| self.surroundings.get(&before).cloned()),
            is_recorded: simulation.needs_record(),
            made_from: simulation.made_from().clone(),
            writer: simulation.frame_writer(&self.output)?,
            checkpoint: is_due.then(|| enter(&self.store).draft_checkpoint(simulation)),
        };
        let store = self.store.clone();
        let thread = std::thread::Builder::new().name("mpm-lite cache".into());
        let writing = thread.spawn(move || enter(&store).add_frame(frame));
        self.writing = Some(writing.map_err(|cause| Error::Solver(format!("cannot start a thread: {cause}")))?);
        self.latest = Some(number);
        Ok(())
    }

    /// Waits until the frames that were queued are on the disk.
    pub fn wait(&mut self) -> Result<()> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).inspect_err(|_| self.latest = None)
    }

    /// Ends a bake, early or not: writes the frame that the simulation stands at, with a checkpoint, and waits. If a
    /// frame is partway it only waits, and resuming starts from the last checkpoint that fell due.
    pub fn finish(&mut self, simulation: &mut Simulation) -> Result<()> {
        let is_whole = !simulation.is_partway();
        if is_whole {
            self.queue_frame(simulation)?;
        }
        self.wait()?;
        let (mut store, frame) = (enter(&self.store), simulation.stats().frame);
        store.flush_stats()?;
        if is_whole && self.schedule.allows(frame) && store.checkpoint != Some(frame) {
            let draft = store.draft_checkpoint(simulation)?;
            store.add_checkpoint(frame, draft)?;
        }
        Ok(())
    }

    /// The names of the files that this cache writes for each frame, with `*` for the frame number.
    pub fn file_patterns(&self) -> Vec<String> {
        names::patterns(&self.output.formats).into_iter().chain([names::STATS.to_owned()]).collect()
    }

    fn note_surroundings(&mut self, simulation: &Simulation) {
        if simulation.needs_record() || self.output.formats.iter().any(|format| format.needs_surroundings()) {
            let frame = simulation.stats().frame;
            self.surroundings.retain(|&other, _| frame.checked_sub(1) == Some(other));
            self.surroundings.insert(frame, simulation.surroundings());
        }
    }

    fn afresh(folder: PathBuf, lock: Lock, scene: &Scene) -> Result<Self> {
        let contents = Contents::of(&folder)?;
        contents.require_room_for(&scene.output.formats)?;
        contents.remove()?;
        Ok(Self::around(Store::new(folder, lock), scene, false))
    }

    fn around(mut store: Store, scene: &Scene, has_records: bool) -> Self {
        store.recorder.last = (!has_records).then(|| Arc::new(Surroundings::bare(scene)));
        let (output, schedule, latest) = (scene.output.clone(), Schedule::new(scene), store.checkpoint);
        Self {
            output,
            schedule,
            store: Arc::new(Mutex::new(store)),
            writing: None,
            latest,
            surroundings: BTreeMap::new(),
        }
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        if let Some(Ok(Err(error))) = self.writing.take().map(JoinHandle::join) {
            log::warn!("{error}");
        }
    }
}

/// Makes the folder and locks it. The path is absolute, because a host may change its working directory.
fn claim(folder: &Path) -> Result<(PathBuf, Lock)> {
    let folder = std::path::absolute(folder).map_err(write_error(folder))?;
    std::fs::create_dir_all(&folder).map_err(write_error(&folder))?;
    let lock = Lock::take(&folder)?;
    Ok((folder, lock))
}

fn write_error(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |source| Error::Write { path: path.to_owned(), source }
}

/// A panic cannot leave the values in this module half updated.
fn enter<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

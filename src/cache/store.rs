//! Puts files in the folder, in an order that leaves a cache which resumes wherever it is cut off.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::Contents;
use super::lock::Lock;
use super::names;
use super::record::Recorder;
use super::stats::Stats;
use super::whole_file::Draft;
use super::{manifest, secondary, stage, whole_file};
use crate::formats::ply_mesh;
use crate::output::frame::{FrameWriter, Moment};
use crate::output::surroundings::Surroundings;
use crate::output::usd::Companions;
use crate::simulation::PendingParticles;
use crate::simulation::provenance::Provenance;
use crate::{FrameStats, Result, Simulation};

/// All that it takes to write a frame while the simulation moves on.
pub(super) struct Frame {
    pub particles: PendingParticles,
    pub stats: FrameStats,
    pub surroundings: Arc<Surroundings>,
    /// Those of the frame before, if they are known.
    pub earlier: Option<Arc<Surroundings>>,
    /// Whether they need a record.
    pub is_recorded: bool,
    pub made_from: Arc<Provenance>,
    pub writer: FrameWriter,
    /// One that failed is reported after the frame is written, which may yet succeed.
    pub checkpoint: Option<Result<Draft>>,
}

#[derive(Debug)]
pub(super) struct Store {
    folder: PathBuf,
    lock: Lock,
    stats: Stats,
    /// The frame of the newest checkpoint that is known to be whole.
    pub checkpoint: Option<u32>,
    /// The frames of all the checkpoints in the folder.
    checkpoints: BTreeSet<u32>,
    /// What the manifest says, once this bake has written it.
    recorded: Option<Arc<Provenance>>,
    /// Frames that could not be written. Resuming from a later checkpoint would never make them.
    holes: BTreeSet<u32>,
    pub recorder: Recorder,
}

impl Store {
    pub fn new(folder: PathBuf, lock: Lock) -> Self {
        let (stats, checkpoints, holes) = Default::default();
        Self {
            folder,
            lock,
            stats,
            checkpoint: None,
            checkpoints,
            recorded: None,
            holes,
            recorder: Recorder::default(),
        }
    }

    /// For a folder with these `contents`, whose bake goes on from `checkpoint`, or else from frame 0.
    pub fn resumed(
        folder: PathBuf,
        lock: Lock,
        mut stats: Stats,
        contents: &Contents,
        checkpoint: Option<u32>,
    ) -> Result<Self> {
        if stats.has_debris {
            stats.write(&folder)?;
        }
        let checkpoints = contents.checkpoints().into_iter().map(|(frame, _)| frame).collect();
        Ok(Self { stats, checkpoint, checkpoints, ..Self::new(folder, lock) })
    }

    /// Writes the manifest and the sources' meshes, unless this bake has.
    pub fn record(&mut self, made_from: &Arc<Provenance>, writer: &FrameWriter) -> Result<()> {
        let _held = self.lock.hold()?;
        if !self.recorded.as_ref().is_some_and(|recorded| Arc::ptr_eq(recorded, made_from)) {
            manifest::write(&self.folder, made_from, &writer.context)?;
            if !writer.embedding.mesh.positions.is_empty() {
                whole_file::write(&self.folder, names::SOURCES, |out| ply_mesh::write(out, &writer.embedding.mesh))?;
            }
            self.recorded = Some(Arc::clone(made_from));
        }
        Ok(())
    }

    /// The manifest comes first and the checkpoint last, so each file vouches only for what is there already.
    pub fn add_frame(&mut self, frame: Frame) -> Result<()> {
        let Frame { particles, stats, surroundings, earlier, is_recorded, made_from, writer, checkpoint } = frame;
        self.holes.insert(stats.frame);
        let particles = particles()?;
        self.record(&made_from, &writer)?;
        let (folder, held) = (&self.folder, self.lock.hold()?);
        if is_recorded {
            self.recorder.add(folder, stats.frame, &surroundings)?;
        }
        let secondary = secondary::carried_on(folder, &writer, (stats.frame, &particles), (earlier, &surroundings))?;
        let moment =
            Moment { frame: stats.frame, particles: &particles, surroundings: &surroundings, secondary: &secondary };
        writer.write(moment, Companions::default(), |name, content| {
            whole_file::write(folder, name, |out| content(out))
        })?;
        stage::update(folder, &writer, Some(stats.frame))?;
        self.stats.add(folder, &stats)?;
        self.holes.remove(&stats.frame);
        drop(held);
        checkpoint.map_or(Ok(()), |draft| self.add_checkpoint(stats.frame, draft?))
    }

    pub fn flush_stats(&mut self) -> Result<()> {
        let _held = self.lock.hold()?;
        self.stats.flush(&self.folder)
    }

    /// Writes straight from the solver, because a copy in memory would be as large as the solver's own particles.
    pub fn draft_checkpoint(&self, simulation: &mut Simulation) -> Result<Draft> {
        let (_held, mut reading) = (self.lock.hold()?, Ok(()));
        let draft = Draft::new(&self.folder, &names::checkpoint(simulation.stats().frame), |out| {
            simulation.write_checkpoint(out).unwrap_or_else(|error| {
                reading = Err(error);
                Ok(())
            })
        });
        reading.and(draft)
    }

    /// Keeps the checkpoint before it too, to fall back on, and any later ones, which a bake that mends has gone back past.
    pub fn add_checkpoint(&mut self, frame: u32, draft: Draft) -> Result<()> {
        let _held = self.lock.hold()?;
        if self.holes.first().is_some_and(|&hole| hole <= frame) {
            return Ok(());
        }
        draft.publish()?;
        self.checkpoints.insert(frame);
        let Some(before) = self.checkpoint.replace(frame).filter(|&before| before != frame) else { return Ok(()) };
        self.checkpoints
            .retain(|&other| other >= frame || other == before || !remove(&self.folder.join(names::checkpoint(other))));
        Ok(())
    }
}

/// Says whether it is gone. A viewer or a virus scanner that has an old checkpoint open must not end the bake.
fn remove(checkpoint: &Path) -> bool {
    let failure = std::fs::remove_file(checkpoint).err().filter(|_| checkpoint.exists());
    failure.inspect(|cause| log::warn!("the old checkpoint {} stays: {cause}", checkpoint.display())).is_none()
}

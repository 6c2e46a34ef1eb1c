//! Puts files in the folder, in an order that leaves a cache which resumes wherever it is cut off.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::contents::Contents;
use super::lock::Lock;
use super::names::{self, Kind};
use super::stats::Stats;
use super::whole_file::Draft;
use super::{manifest, whole_file};
use crate::formats::ply_mesh;
use crate::output::frame::FrameWriter;
use crate::simulation::provenance::Provenance;
use crate::{FrameStats, Particles, Result, Simulation};

/// All that it takes to write a frame while the simulation moves on.
pub(super) struct Frame {
    pub particles: Particles,
    pub stats: FrameStats,
    pub made_from: Arc<Provenance>,
    pub writer: FrameWriter,
    /// One that failed is reported after the frame is written, which may yet succeed.
    pub checkpoint: Option<Result<Draft>>,
}

#[derive(Debug)]
pub(super) struct Store {
    folder: PathBuf,
    lock: Lock,
    pub stats: Stats,
    /// The frame of the newest checkpoint that is known to be whole.
    pub checkpoint: Option<u32>,
    /// What the manifest says, once this bake has written it.
    recorded: Option<Arc<Provenance>>,
    /// Frames that could not be written. Resuming from a later checkpoint would never make them.
    holes: BTreeSet<u32>,
}

impl Store {
    pub fn new(folder: PathBuf, lock: Lock) -> Self {
        Self { folder, lock, stats: Stats::default(), checkpoint: None, recorded: None, holes: BTreeSet::new() }
    }

    /// The manifest comes first and the checkpoint last, so each file vouches only for what is there already.
    pub fn add_frame(&mut self, Frame { particles, stats, made_from, writer, checkpoint }: Frame) -> Result<()> {
        let (folder, held) = (&self.folder, self.lock.hold()?);
        self.holes.insert(stats.frame);
        if !self.recorded.as_ref().is_some_and(|recorded| Arc::ptr_eq(recorded, &made_from)) {
            manifest::write(folder, &made_from, &writer.context)?;
            if !writer.embedding.mesh.positions.is_empty() {
                whole_file::write(folder, names::SOURCES, |out| ply_mesh::write(out, &writer.embedding.mesh))?;
            }
            self.recorded = Some(made_from);
        }
        writer.write(stats.frame, &particles, |name, content| whole_file::write(folder, name, |out| content(out)))?;
        self.stats.add(folder, &stats)?;
        self.holes.remove(&stats.frame);
        drop(held);
        checkpoint.map_or(Ok(()), |draft| self.add_checkpoint(stats.frame, draft?))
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

    /// Keeps the checkpoint before it too, to fall back on.
    pub fn add_checkpoint(&mut self, frame: u32, draft: Draft) -> Result<()> {
        let _held = self.lock.hold()?;
        if self.holes.first().is_some_and(|&hole| hole <= frame) {
            return Ok(());
        }
        draft.publish()?;
        let Some(before) = self.checkpoint.replace(frame).filter(|&before| before != frame) else { return Ok(()) };
        let is_spare = |kind| matches!(kind, Kind::Checkpoint(other) if other != frame && other != before);
        // A viewer or a virus scanner that has an old checkpoint open must not end the bake.
        if let Err(error) = Contents::of(&self.folder).and_then(|contents| contents.remove_where(is_spare)) {
            log::warn!("an old checkpoint stays: {error}");
        }
        Ok(())
    }
}

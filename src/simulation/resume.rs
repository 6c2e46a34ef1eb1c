//! Takes a simulation's state out as a checkpoint, and puts it back.

use std::io::{self, Write};
use std::sync::Arc;

use super::{Options, Simulation};
use crate::scene::Scene;
use crate::simulation::checkpoint::{Checkpoint, Encoder, State};
use crate::simulation::provenance::Provenance;
use crate::solver::particle::Particle;
use crate::solver::sleep::Sleep;
use crate::{Assets, InputError, Result};

impl Simulation {
    /// The state at the frame that was just finished, in the bytes of a checkpoint file. While the next is partway,
    /// this is an error.
    ///
    /// ```
    /// use mpm_lite::{Assets, Options, Simulation, scene::Scene};
    ///
    /// let scene = Scene::from_toml(r#"
    ///     scene = { frames = 24, fps = 24, cell_size = 0.02 }
    ///     materials.jelly.preset = "jelly"
    ///     sources = [{ material = "jelly", sphere = { center = [0, 0, 0], radius = 0.05 } }]
    /// "#)?;
    /// let (assets, options) = (Assets::default(), Options::default());
    /// let mut first = Simulation::new(&scene, &assets, &options)?;
    /// first.advance_frame()?;
    /// let mut second = Simulation::from_checkpoint(&scene, &assets, &options, &first.checkpoint()?)?;
    /// first.advance_frame()?;
    /// second.advance_frame()?;
    /// assert_eq!(first.particles()?.positions, second.particles()?.positions);
    /// # Ok::<(), mpm_lite::Error>(())
    /// ```
    pub fn checkpoint(&mut self) -> Result<Vec<u8>> {
        let encoder = self.encoder()?;
        let mut bytes = Vec::with_capacity(encoder.size());
        encoder.write(&mut bytes, |visit| self.read(visit))?.expect("a vector takes any bytes");
        Ok(bytes)
    }

    /// Writes what [`Self::checkpoint`] gives. The inner error is that of `out`.
    pub(crate) fn write_checkpoint(&mut self, out: &mut dyn Write) -> Result<io::Result<()>> {
        self.encoder()?.write(out, |visit| self.read(visit))
    }

    /// Shows `visit` every particle, moving or held.
    pub(super) fn read(&mut self, visit: &mut dyn FnMut(&Particle)) -> Result<()> {
        self.timeline.held.particles().for_each(&mut *visit);
        self.backend.read(visit)
    }

    fn encoder(&self) -> Result<Encoder> {
        self.require_whole_frame("take a checkpoint")?;
        let state = State {
            frame: self.stats.frame,
            implicit: self.setup.is_implicit(),
            subcycled: self.setup.is_subcycled(),
            preset_edition: self.preset_edition,
            flow: self.backend.speeds().flow,
            retry_bound: Some(self.stepper.retry_bound).filter(|retry_bound| retry_bound.is_finite()),
            timeline: self.timeline.counters(),
            sleep: self.backend.sleep().and_then(Sleep::state),
            made_from: Provenance::clone(&self.made_from),
        };
        Ok(Encoder::new(state, &self.carried.emitted(), &self.setup.materials))
    }

    /// As [`Self::new`], but it stands at the checkpoint's frame, on either back end. On the same one, and the same
    /// machine, it goes on bit for bit as the simulation that made the checkpoint did.
    ///
    /// `assets` are those of frame 0. What was [fed](Self::feed) must be fed again, for the checkpoint's frame.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) also if the bytes are damaged, or the physics has changed.
    pub fn from_checkpoint(scene: &Scene, assets: &Assets, options: &Options, bytes: &[u8]) -> Result<Self> {
        let checkpoint = Checkpoint::parse(bytes).map_err(InputError::from)?;
        let made_from = Provenance::new(scene, assets)?;
        checkpoint.require_made_from(&made_from)?;
        Self::build(scene, assets, options, made_from, Some(&checkpoint))
    }

    pub(crate) fn made_from(&self) -> &Arc<Provenance> {
        &self.made_from
    }

    pub(crate) fn is_partway(&self) -> bool {
        self.is_partway
    }
}

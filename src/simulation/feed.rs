//! What a host passes in frame by frame.

use super::Simulation;
use crate::scene::Feed;
use crate::{Assets, Result};

impl Simulation {
    /// Says how things are at `frame`. What is left out stays as it is, and a refused call changes nothing.
    ///
    /// If `frame` is the next one, things travel there as it is simulated. If it is the one that the simulation stands
    /// at, they jump there: do that first, and again after resuming. Each mesh, cloud and grid in `assets` takes the
    /// place of the one that the scene knows by that name.
    ///
    /// ```
    /// use mpm_lite::scene::{Feed, Scene};
    /// use mpm_lite::{Assets, Options, Simulation};
    ///
    /// let scene = Scene::from_toml(r#"
    ///     scene = { frames = 4, fps = 24, cell_size = 0.02 }
    ///     materials.jelly.preset = "jelly"
    ///     sources = [{ material = "jelly", box = { min = [0, 0, 0], max = [0.08, 0.04, 0.08] } }]
    ///     colliders = [{ name = "lift", plane = { point = [0, 0, 0], normal = [0, 1, 0] } }]
    /// "#)?;
    /// let (no_assets, mut feed) = (Assets::default(), Feed::default());
    /// let mut simulation = Simulation::new(&scene, &no_assets, &Options::default())?;
    /// for frame in 1..=4 {
    ///     let rows = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.01 * f64::from(frame)], [0.0, 0.0, 1.0, 0.0]];
    ///     feed.objects.entry("lift".into()).or_default().matrix = Some(rows);
    ///     simulation.feed(frame, &feed, &no_assets)?;
    ///     simulation.advance_frame()?;
    /// }
    /// assert!(simulation.particles()?.positions.iter().all(|position| position[1] >= 0.04));
    /// # Ok::<(), mpm_lite::Error>(())
    /// ```
    pub fn feed(&mut self, frame: u32, values: &Feed, assets: &Assets) -> Result<()> {
        self.require_whole_frame("feed the next")?;
        Ok(self.threads.install(|| self.timeline.feed(self.stats.frame, frame, values, assets))?)
    }
}

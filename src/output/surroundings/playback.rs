//! The surroundings of any frame, as a scene and its files give them.

use std::fmt;

use glam::DAffine3;

use super::Surroundings;
use crate::InputError;
use crate::scene::Scene;
use crate::timeline::{Replay, keyed_gravity_and_length};

/// It knows nothing of what a host passed in or fed.
pub(crate) struct Playback {
    scene: Scene,
    /// One for each collider.
    replays: Vec<Result<Replay, InputError>>,
    /// The last that was asked for.
    frame: u32,
}

impl Playback {
    pub fn new(scene: &Scene) -> Self {
        let colliders = scene.entries().filter(|entry| entry.list == "colliders");
        Self { scene: scene.clone(), replays: colliders.map(|entry| Replay::new(scene, entry)).collect(), frame: 0 }
    }

    /// Why each of the colliders that it leaves out could not be read.
    pub fn missing(&self) -> Vec<&str> {
        self.replays.iter().filter_map(|replay| Some(replay.as_ref().err()?.message.as_str())).collect()
    }

    /// `baked` has an entry for each collider, which is the map of a rigid body. It is quickest with frames in order.
    pub fn at(&mut self, frame: u32, baked: &[Option<DAffine3>]) -> Result<Surroundings, InputError> {
        if frame < self.frame {
            *self = Self::new(&self.scene);
        }
        self.frame = frame;
        let (gravity, seconds) = keyed_gravity_and_length(&self.scene, frame);
        let mut surroundings = Surroundings { gravity, seconds, ..Surroundings::bare(&self.scene) };
        for (number, replay) in self.replays.iter_mut().enumerate() {
            let baked = baked.get(number).copied().flatten();
            surroundings.colliders.push(replay.as_mut().map_or(Ok(None), |replay| replay.at(frame, baked))?);
        }
        Ok(surroundings)
    }
}

impl fmt::Debug for Playback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Playback").field("frame", &self.frame).finish_non_exhaustive()
    }
}

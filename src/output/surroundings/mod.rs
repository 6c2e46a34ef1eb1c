//! What is around a frame's material: gravity, walls and colliders. Lengths are in m.

mod barriers;
mod playback;

use glam::DVec3;

pub(crate) use barriers::{Barriers, Touch};
pub(crate) use playback::Playback;

use crate::geometry::Aabb;
use crate::scene::{Scene, Wall};
use crate::timeline::PlacedSkin;

const ALL_SPACE: Aabb = Aabb { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY };

/// As they are at the end of one frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Surroundings {
    /// In m/s².
    pub gravity: DVec3,
    /// The frame's length, in simulated seconds.
    pub seconds: f64,
    /// The space between the closed walls.
    pub room: Aabb,
    /// The space between the walls that delete.
    pub kept: Aabb,
    /// In the scene's order, with `None` for one that does not act.
    pub colliders: Vec<Option<PlacedSkin>>,
}

impl Surroundings {
    /// The scene's walls, with its gravity and time scale before any key, and no colliders.
    pub fn bare(scene: &Scene) -> Self {
        let between = |kind: Wall| {
            let (Aabb { min, max }, [low, high]) = (Aabb::room(scene), scene.walls.by_corner());
            let [low, high] = [low, high].map(|walls| walls.map(|wall| wall == kind).into());
            Aabb { min: DVec3::select(low, min, ALL_SPACE.min), max: DVec3::select(high, max, ALL_SPACE.max) }
        };
        Self {
            gravity: scene.scene.gravity.into(),
            seconds: scene.scene.time_scale / scene.scene.fps,
            room: between(Wall::Closed),
            kept: between(Wall::Deleting),
            colliders: Vec::new(),
        }
    }
}

/// Empty space, in which no time passes.
impl Default for Surroundings {
    fn default() -> Self {
        Self { gravity: DVec3::ZERO, seconds: 0.0, room: ALL_SPACE, kept: ALL_SPACE, colliders: Vec::new() }
    }
}

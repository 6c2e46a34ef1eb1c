//! The colliders of a cache's frames, as triangles.

use glam::DAffine3;
use serde::Deserialize;

use super::CacheReader;
use crate::Result;
use crate::scene::{Scene, from_rows};
use crate::timeline::Replay;

/// A collider at one frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColliderSurface {
    /// Its place among the scene's colliders.
    pub collider: usize,
    /// In the world, in m. A plane is a square that reaches far past any material.
    pub positions: Vec<[f64; 3]>,
    /// The vertices at each triangle's corners. Those of a plane run anticlockwise when seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

/// Gives a cache's colliders as its scene moves them, and its rigid bodies as its bake did.
///
/// The cache holds no meshes of colliders, and nothing that a host fed. Meshes are read from the scene's files, and one
/// that is not there is left out with a warning.
pub struct CacheColliders<'a> {
    cache: &'a CacheReader,
    /// Each has the number of its collider.
    replays: Vec<(usize, Replay)>,
    /// The last that was asked for.
    frame: u32,
}

impl<'a> CacheColliders<'a> {
    /// There are none in a cache without a manifest.
    pub fn new(cache: &'a CacheReader) -> Self {
        let (mut replays, mut missing) = (Vec::new(), Vec::new());
        for (number, replay) in cache.scene().into_iter().flat_map(replays_of).enumerate() {
            match replay {
                Ok(replay) => replays.push((number, replay)),
                Err(error) => missing.push(error.message),
            }
        }
        if let Some(first) = missing.first() {
            log::warn!("{} of the colliders cannot be shown, since a cache holds no meshes: {first}", missing.len());
        }
        Self { cache, replays, frame: 0 }
    }

    /// Those that act at `frame`. It is quickest with the frames in order.
    pub fn at(&mut self, frame: u32) -> Result<Vec<ColliderSurface>> {
        if frame < std::mem::replace(&mut self.frame, frame) {
            let all = self.cache.scene().into_iter().flat_map(replays_of).enumerate();
            self.replays = all.filter_map(|(number, replay)| Some((number, replay.ok()?))).collect();
        }
        let (baked, mut surfaces) = (baked_maps(self.cache.stats.line(frame).unwrap_or_default()), Vec::new());
        for (collider, replay) in &mut self.replays {
            let Some((skin, keyed)) = replay.at(frame)? else { continue };
            let map = baked.get(*collider).copied().flatten().unwrap_or(keyed);
            let positions = skin.vertices.iter().map(|vertex| map.transform_point3(*vertex).into()).collect();
            surfaces.push(ColliderSurface { collider: *collider, positions, triangles: skin.triangles.to_vec() });
        }
        Ok(surfaces)
    }
}

fn replays_of(scene: &Scene) -> impl Iterator<Item = Result<Replay, crate::InputError>> {
    scene.entries().filter(|entry| entry.list == "colliders").map(|entry| Replay::new(scene, entry))
}

/// One for each collider in a line of statistics. Only a rigid body has one.
fn baked_maps(line: &str) -> Vec<Option<DAffine3>> {
    #[derive(Default, Deserialize)]
    struct Line {
        colliders: Vec<Entry>,
    }
    #[derive(Deserialize)]
    struct Entry {
        matrix: Option<[[f64; 4]; 3]>,
    }
    let Line { colliders } = serde_json::from_str(line).unwrap_or_default();
    colliders.into_iter().map(|entry| entry.matrix.map(from_rows)).collect()
}

//! The colliders of a cache's frames, as triangles.

use glam::DAffine3;
use serde::Deserialize;

use super::{CacheReader, record};
use crate::Result;
use crate::output::surroundings::{Playback, Surroundings};
use crate::scene::from_rows;
use crate::timeline::PlacedSkin;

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
/// The cache holds the colliders that a host passed in or fed. Other meshes are read from the scene's files, and
/// one that is not there is left out with a warning.
pub struct CacheColliders<'a> {
    cache: &'a CacheReader,
    playback: Option<Playback>,
}

impl<'a> CacheColliders<'a> {
    /// There are none in a cache without a manifest.
    pub fn new(cache: &'a CacheReader) -> Self {
        Self { cache, playback: cache.playback("shown") }
    }

    /// Those that act at `frame`. It is quickest with the frames in order.
    pub fn at(&mut self, frame: u32) -> Result<Vec<ColliderSurface>> {
        let surface = |(collider, placed): (usize, Option<PlacedSkin>)| {
            let (skin, map) = placed?;
            let positions = skin.vertices.iter().map(|vertex| map.transform_point3(*vertex).into()).collect();
            Some(ColliderSurface { collider, positions, triangles: skin.triangles.to_vec() })
        };
        let colliders = self.cache.surroundings(frame, self.playback.as_mut())?.colliders;
        Ok(colliders.into_iter().enumerate().filter_map(surface).collect())
    }
}

impl CacheReader {
    /// `None` without a manifest. It warns of colliders that cannot be `used`, as in "shown".
    pub(super) fn playback(&self, used: &str) -> Option<Playback> {
        let playback = Playback::new(self.scene()?);
        if let missing @ [first, ..] = &playback.missing()[..]
            && self.records.is_empty()
        {
            log::warn!(
                "{} of the colliders cannot be {used}, since the cache lacks their meshes: {first}",
                missing.len()
            );
        }
        Some(playback)
    }

    /// Without a `playback`, space is empty.
    pub(super) fn surroundings(&self, frame: u32, playback: Option<&mut Playback>) -> Result<Surroundings> {
        let Some((playback, scene)) = playback.zip(self.scene()) else { return Ok(Surroundings::default()) };
        if let Some(&recorded) = self.records.range(..=frame).next_back() {
            return Ok(record::read(&self.folder, recorded, Surroundings::bare(scene))?);
        }
        Ok(playback.at(frame, &baked_maps(self.stats.line(frame).unwrap_or_default()))?)
    }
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

//! How far a folder's bake has come, and whether it is out of date.

use std::path::Path;

use serde::Serialize;

use super::contents::Contents;
use super::stats::Stats;
use super::{Cache, lock, manifest};
use crate::scene::Scene;
use crate::simulation::provenance::Provenance;
use crate::{Assets, Result};

/// What a cache folder holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CacheStatus {
    /// The last frame that has all its files.
    pub last_frame: Option<u32>,
    /// The frame of the newest checkpoint. It is not read, so it may turn out to be damaged.
    pub checkpoint: Option<u32>,
    /// Whether a bake is writing there now.
    pub is_baking: bool,
}

impl Cache {
    /// Looks at a folder, which need not exist, without disturbing a bake. It is quick enough to poll.
    pub fn status(folder: impl AsRef<Path>) -> CacheStatus {
        let folder = folder.as_ref();
        CacheStatus {
            last_frame: Stats::peek(folder),
            checkpoint: Contents::of(folder).ok().and_then(|contents| Some(contents.checkpoints().first()?.0)),
            is_baking: lock::is_taken(folder),
        }
    }

    /// Why the folder's frames are not what this scene would give, as a phrase for each reason. There are none if the
    /// cache is up to date or empty. It reads all the geometry, to compare it.
    pub fn changes(folder: impl AsRef<Path>, scene: &Scene, assets: &Assets) -> Result<Vec<String>> {
        let Some(last_frame) = Stats::peek(folder.as_ref()) else { return Ok(Vec::new()) };
        Ok(match manifest::read(folder.as_ref())? {
            Some(recorded) => recorded.changes(&Provenance::new(scene, assets)?, last_frame),
            None => vec!["the cache does not record what it was made from".into()],
        })
    }
}

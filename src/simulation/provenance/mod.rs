//! What a simulation is made from, kept so that a cache or a checkpoint can be told from one of another shot.

mod changes;
mod geometry;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::scene::{Scene, Shape};
use crate::{Assets, InputError};
use geometry::Digest;

/// The scene, and digests of all that it draws on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// As the release that wrote it spelt it, defaults included.
    scene: Value,
    geometry: Vec<Digest>,
    /// From [`Assets::add_fingerprint`].
    fingerprints: BTreeMap<String, String>,
    /// Where the scene was read from, if that is needed to find a collider's mesh. It is no part of the physics.
    #[serde(skip)]
    pub scene_file: Option<PathBuf>,
}

impl Provenance {
    pub fn new(scene: &Scene, assets: &Assets) -> Result<Self, InputError> {
        scene.validate()?;
        let tree = tree_of(scene);
        let geometry = geometry::digests(&tree, scene, assets);
        let has_meshes = scene.colliders.iter().any(|collider| matches!(collider.object.shape, Shape::Mesh(_)));
        let scene_file = scene.file().filter(|_| has_meshes).and_then(|file| std::path::absolute(file).ok());
        Ok(Self { scene: tree, geometry, fingerprints: assets.fingerprints.clone(), scene_file })
    }

    /// The scene as this release reads it, with defaults for the keys that are newer than it.
    pub fn read_scene(&self) -> Result<Scene, InputError> {
        let mut scene = Scene::from_json(&self.scene.to_string())?;
        scene.set_file(self.scene_file.clone());
        Ok(scene)
    }

    pub fn material_count(&self) -> usize {
        self.scene["materials"].as_object().map_or(0, serde_json::Map::len)
    }

    /// Each way in which `now` would simulate differently from this up to `last_frame`, as a phrase.
    pub fn changes(&self, now: &Self, last_frame: u32) -> Vec<String> {
        // A host that feeds objects knows them by name, and so do its checkpoints.
        let names_count = !self.fingerprints.is_empty();
        let mut changes = match self.read_scene() {
            Ok(scene) => changes::between(tree_of(&scene), now.scene.clone(), names_count),
            Err(error) => vec![format!("the earlier scene cannot be read by this release: {}", error.message)],
        };
        changes.extend(geometry::changes(&self.geometry, &now.geometry, last_frame));
        let (before, after) = (&self.fingerprints, &now.fingerprints);
        for name in before.keys().chain(after.keys().filter(|name| !before.contains_key(*name))) {
            match (before.get(name), after.get(name)) {
                (None, _) => changes.push(format!("{name} was added")),
                (_, None) => changes.push(format!("{name} was removed")),
                (before, after) if before != after => changes.push(format!("{name} has changed")),
                _ => {}
            }
        }
        changes
    }

    /// Refuses `now` if it would simulate differently. `what` is the thing that was made from this.
    pub fn require_same(&self, now: &Self, last_frame: u32, what: &str) -> Result<(), InputError> {
        const MOST_LISTED: usize = 12;
        let mut changes = self.changes(now, last_frame);
        if changes.is_empty() {
            return Ok(());
        }
        if changes.len() > MOST_LISTED {
            let rest = changes.split_off(MOST_LISTED - 1);
            changes.push(format!("and {} more", rest.len()));
        }
        let message = format!("the physics has changed since {what} was made:\n    {}", changes.join("\n    "));
        Err(InputError::new(message).help("undo that to carry on, or start again from frame 0"))
    }
}

fn tree_of(scene: &Scene) -> Value {
    serde_json::to_value(scene).expect("a scene has text for keys")
}

//! Digests of the meshes, point clouds and grids that a scene names.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use twox_hash::XxHash3_128;

use crate::Assets;
use crate::formats::limits;
use crate::geometry::digest::{add_mesh, add_stream};
use crate::scene::{Scene, Sequence};

/// The keys whose value names an asset or a file.
pub(super) const GEOMETRY_KEYS: [&str; 3] = ["mesh", "points", "grid"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Digest {
    /// Where the scene names it, as in `colliders[0].mesh`.
    key: String,
    /// The first frame that uses it. Only in a sequence is it above 0.
    frame: u32,
    name: String,
    /// In hexadecimal. `None` if there was nothing to read.
    xxh3: Option<String>,
}

/// `tree` is `scene` as JSON.
pub(super) fn digests(tree: &Value, scene: &Scene, assets: &Assets) -> Vec<Digest> {
    let mut digests = Vec::new();
    for (list, objects) in tree.as_object().into_iter().flatten() {
        for (index, object) in objects.as_array().into_iter().flatten().enumerate() {
            let Some((kind, pattern)) = geometry_of(object) else { continue };
            let sequence = Sequence::deserialize(&object["sequence"]).ok();
            for frame in 0..=sequence.map_or(0, |sequence| sequence.last_frame().min(scene.scene.frames)) {
                let name = sequence.map_or_else(|| pattern.into(), |sequence| sequence.name_at(pattern, frame));
                let mut hasher = XxHash3_128::new();
                let found = assets.digest(kind, &name, &mut hasher).is_some()
                    || add_file(&scene.resolve(&name), &mut hasher).is_ok();
                // Only glTF has parts in other files.
                if found && kind == "mesh" && [".gltf", ".glb"].iter().any(|end| name.to_lowercase().ends_with(end)) {
                    assets.mesh(scene, list, index, &name).iter().for_each(|mesh| add_mesh(&mut hasher, mesh));
                }
                let xxh3 = found.then(|| format!("{:032x}", hasher.finish_128()));
                digests.push(Digest { key: format!("{list}[{index}].{kind}"), frame, name, xxh3 });
                if !found {
                    break;
                }
            }
        }
    }
    digests
}

/// The key in `object` that names geometry, and the name. A force has its key one table down.
fn geometry_of(object: &Value) -> Option<(&'static str, &str)> {
    let own = GEOMETRY_KEYS.iter().find_map(|&kind| Some((kind, object[kind].as_str()?)));
    own.or_else(|| object.as_object()?.values().find_map(geometry_of))
}

/// The changes that show by `last_frame`. An object that was added or removed shows in the scene, so only what both
/// have is compared.
pub(super) fn changes(before: &[Digest], now: &[Digest], last_frame: u32) -> Vec<String> {
    let before: HashMap<_, _> = before.iter().map(|old| ((&old.key, old.frame), &old.xxh3)).collect();
    let differs = |new: &&Digest| before.get(&(&new.key, new.frame)).is_some_and(|old| **old != new.xxh3);
    let phrase = |Digest { key, name, xxh3, .. }: &Digest| match xxh3 {
        Some(_) => format!("{key} {name:?} holds other geometry"),
        None => format!("{key} {name:?} cannot be read"),
    };
    now.iter().filter(|new| new.frame <= last_frame).filter(differs).map(phrase).collect()
}

fn add_file(path: &Path, hasher: &mut XxHash3_128) -> io::Result<()> {
    // A device or a pipe might never end, and a file past the limit is refused unread.
    if !path.is_file() || path.metadata()?.len() > limits::GEOMETRY_BYTES.most {
        return Err(io::ErrorKind::NotFound.into());
    }
    add_stream(hasher, File::open(path)?)
}

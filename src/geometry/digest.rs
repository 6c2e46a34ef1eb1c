//! Tells one version of a host's geometry from another. Caches keep these digests, so they must never change.

use std::io::{self, Read};

use glam::DVec3;
use twox_hash::XxHash3_128;

use super::Assets;
use crate::formats::IndexedMesh;

impl Assets {
    /// Notes something else that the result depends on, such as an animation that the host feeds frame by frame.
    /// `value` is any text that changes when that does. A cache made with another value is out of date, and the
    /// message says "`name` has changed".
    pub fn add_fingerprint(&mut self, name: &str, value: &str) {
        self.fingerprints.insert(name.into(), value.into());
    }

    /// Adds to `hasher` what the scene's key `kind` would find in memory under `name`, if there is any.
    pub(crate) fn digest(&self, kind: &str, name: &str, hasher: &mut XxHash3_128) -> Option<()> {
        match kind {
            "mesh" => add_mesh(hasher, self.meshes.get(name)?),
            "points" => {
                let cloud = self.clouds.get(name)?;
                add_vectors(hasher, &cloud.positions);
                add_vectors(hasher, cloud.velocities.as_deref().unwrap_or_default());
                for (name, attribute) in cloud.attributes.iter() {
                    hasher.write(name.as_bytes());
                    let row = |row| (0..attribute.columns()).map(move |column| attribute.get(row, column));
                    add_numbers(hasher, (0..cloud.positions.len()).flat_map(row));
                }
            }
            "grid" => add_numbers(hasher, self.grids.get(name)?.numbers()),
            _ => return None,
        }
        Some(())
    }
}

pub(crate) fn add_mesh(hasher: &mut XxHash3_128, mesh: &IndexedMesh) {
    add_vectors(hasher, &mesh.vertices);
    add_numbers(hasher, mesh.triangles.as_flattened().iter().map(|&index| index as f64));
}

fn add_vectors(hasher: &mut XxHash3_128, vectors: &[DVec3]) {
    add_numbers(hasher, vectors.iter().flat_map(DVec3::to_array));
}

/// The count follows them, so that no number can pass from one list to the next unnoticed.
fn add_numbers(hasher: &mut XxHash3_128, numbers: impl Iterator<Item = f64>) {
    let mut count = 0u64;
    for number in numbers {
        hasher.write(&number.to_le_bytes());
        count += 1;
    }
    hasher.write(&count.to_le_bytes());
}

/// Adds all that `stream` holds, a piece at a time.
pub(crate) fn add_stream(hasher: &mut XxHash3_128, mut stream: impl Read) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    loop {
        match stream.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(length) => hasher.write(&buffer[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

//! Geometry that may be different in each frame: from a sequence of files, or from the host.

use std::sync::Arc;

use super::clock::Cue;
use crate::InputError;
use crate::formats::IndexedMesh;
use crate::geometry::{Assets, Cloud};
use crate::scene::{Entry, Scene, Sequence};

/// Something that is found by name among the assets, or else in a file.
pub(super) trait Geometry: Sized {
    fn in_memory(assets: &Assets, name: &str) -> Option<Arc<Self>>;
    fn load(scene: &Scene, assets: &Assets, list: &str, index: usize, name: &str) -> Result<Arc<Self>, InputError>;
}

impl Geometry for IndexedMesh {
    fn in_memory(assets: &Assets, name: &str) -> Option<Arc<Self>> {
        assets.meshes.get(name).cloned()
    }

    fn load(scene: &Scene, assets: &Assets, list: &str, index: usize, name: &str) -> Result<Arc<Self>, InputError> {
        assets.mesh(scene, list, index, name)
    }
}

impl Geometry for Cloud {
    fn in_memory(assets: &Assets, name: &str) -> Option<Arc<Self>> {
        assets.clouds.get(name).cloned()
    }

    fn load(scene: &Scene, assets: &Assets, list: &str, index: usize, name: &str) -> Result<Arc<Self>, InputError> {
        assets.batch(scene, list, index, name)
    }
}

pub(super) struct GeometrySequence<T> {
    /// What the scene calls the geometry.
    pub name: String,
    files: Option<Files>,
    /// What the host has fed and is not yet taken, with its frame.
    fed: Vec<(u32, Arc<T>)>,
}

struct Files {
    sequence: Sequence,
    scene: Box<Scene>,
    assets: Assets,
    list: &'static str,
    index: usize,
}

impl<T: Geometry> GeometrySequence<T> {
    /// For geometry that the scene does not name.
    pub fn none() -> Self {
        Self { name: String::new(), files: None, fed: Vec::new() }
    }

    /// Refused if a file that the scene's frames need is missing.
    pub fn new(scene: &Scene, assets: &Assets, entry: Entry<'_>, name: &str) -> Result<Self, InputError> {
        let Entry { list, index, animation, .. } = entry;
        if let Some(sequence) = animation.sequence {
            for frame in 0..=scene.scene.frames.min(sequence.last_frame()) {
                let file = sequence.name_at(name, frame);
                if T::in_memory(assets, &file).is_none() && !scene.resolve(&file).is_file() {
                    let predicate = format!("lacks {file:?}, the file of its sequence for frame {frame}");
                    let help = "export that frame, or set the first and last of its sequence";
                    return Err(scene.object_error(list, index, entry.object, &predicate).help(help));
                }
            }
        }
        let files = |sequence| Files {
            sequence,
            scene: Box::new(scene.without_objects()),
            assets: assets.clone(),
            list,
            index,
        };
        Ok(Self { name: name.into(), files: animation.sequence.map(files), fed: Vec::new() })
    }

    /// From now on, the host says what each frame has.
    pub fn feed(&mut self, cue: Cue, assets: &Assets) {
        let Some(geometry) = T::in_memory(assets, &self.name) else { return };
        let frame = cue.present.saturating_add(cue.is_ahead.into());
        self.fed.retain(|&(other, _)| (cue.present..frame).contains(&other));
        self.fed.push((frame, geometry));
        self.files = None;
    }

    /// Takes what the host fed for `frame`.
    pub fn take_fed(&mut self, frame: u32) -> Option<Arc<T>> {
        let at = self.fed.iter().position(|&(other, _)| other == frame)?;
        Some(self.fed.remove(at).1)
    }

    /// The last frame that has a file, if there is a sequence.
    pub fn last_frame(&self) -> Option<u32> {
        self.files.as_ref().map(|files| files.sequence.last_frame())
    }

    /// Reads the sequence's file for `frame`, if it has one.
    pub fn read(&self, frame: u32) -> Result<Option<Arc<T>>, InputError> {
        let files = self.files.as_ref().filter(|files| frame <= files.sequence.last_frame());
        let read = |Files { sequence, scene, assets, list, index }: &Files| {
            T::load(scene, assets, list, *index, &sequence.name_at(&self.name, frame))
        };
        files.map(read).transpose()
    }
}

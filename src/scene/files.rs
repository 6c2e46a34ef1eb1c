//! The files that a scene reads.

use std::path::PathBuf;

use super::{Object, Scene, Shape};

/// A file, and the entry of the scene that names it.
pub(crate) struct NamedFile {
    /// It is empty for the scene's own file.
    pub list: &'static str,
    pub index: usize,
    /// As the scene spells it, which is also the name of an asset that would take its place.
    pub name: Option<String>,
    pub path: PathBuf,
}

impl Scene {
    /// Its own file, each mesh and cloud, and the files of each sequence up to the last frame.
    pub(crate) fn files(&self) -> impl Iterator<Item = NamedFile> {
        let own = self.origin.file.clone().map(|path| NamedFile { list: "", index: 0, name: None, path });
        let of_sources = self.sources.iter().enumerate().flat_map(|(index, source)| {
            let names = geometry_name(&source.object).into_iter().chain(source.carried_mesh.as_deref());
            names.map(move |name| ("sources", index, name.to_owned()))
        });
        let of_entries = self.entries().filter_map(|entry| Some((entry, geometry_name(entry.object)?)));
        let of_entries = of_entries.flat_map(|(entry, pattern)| {
            let sequence = entry.animation.sequence;
            let name = move |frame| sequence.map_or_else(|| pattern.into(), |it| it.name_at(pattern, frame));
            let frames = 0..=sequence.map_or(0, |sequence| sequence.last_frame().min(self.scene.frames));
            frames.map(move |frame| (entry.list, entry.index, name(frame)))
        });
        let file = |(list, index, name): (_, _, String)| NamedFile {
            list,
            index,
            path: self.resolve(&name),
            name: Some(name),
        };
        own.into_iter().chain(of_sources.chain(of_entries).map(file))
    }
}

fn geometry_name(object: &Object) -> Option<&str> {
    if let Shape::Mesh(name) | Shape::Points(name) = &object.shape { Some(name) } else { None }
}

//! Where a scene came from, so that errors can point there and paths can start there.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::key::Key;
use super::{Change, Object, PathMapping, Scene};
use crate::InputError;

#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    /// `None` for a scene that was passed as text.
    pub file: Option<PathBuf>,
    /// The line of each key. Empty for JSON, which programs write.
    pub lines: Arc<HashMap<Key, usize>>,
    /// What was put in place of the file's values.
    pub changes: Vec<Change>,
    pub mapping: PathMapping,
}

impl Origin {
    pub fn of_file(path: &Path, changes: &[Change]) -> Self {
        Self { file: Some(path.to_owned()), changes: changes.to_vec(), ..Self::default() }
    }

    pub fn unreadable(&self, line: Option<usize>, cause: InputError) -> InputError {
        InputError { help: cause.help, ..self.error_at_line(line, format!("cannot read the scene: {}", cause.message)) }
    }

    /// An error at the line of `key`, or of the nearest table around it if the key was left out.
    pub fn error(&self, key: &Key, message: impl Into<String>) -> InputError {
        // The file's line would show another value than the one at fault.
        if self.changes.iter().any(|change| key.ancestors().any(|key| key == change.key())) {
            return InputError {
                location: self.location(None).map(|it| it + ", as changed"),
                ..InputError::new(message)
            };
        }
        self.error_at_line(key.ancestors().find_map(|key| self.lines.get(&key).copied()), message)
    }

    pub fn error_at_line(&self, line: Option<usize>, message: impl Into<String>) -> InputError {
        InputError { location: self.location(line), ..InputError::new(message) }
    }

    pub fn location(&self, line: Option<usize>) -> Option<String> {
        match (&self.file, line) {
            (Some(file), Some(line)) => Some(format!("{}:{line}", file.display())),
            (Some(file), None) => Some(file.display().to_string()),
            (None, line) => line.map(|line| format!("line {line}")),
        }
    }
}

/// What an entry of one of the scene's lists is called, and where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub subject: String,
    location: Option<String>,
}

impl Label {
    /// `predicate` completes a sentence that starts with the entry's name.
    pub fn error(&self, predicate: &str) -> InputError {
        InputError { location: self.location.clone(), ..InputError::new(format!("{} {predicate}", self.subject)) }
    }
}

impl Scene {
    /// Enough of it to find its files and to place errors, at a cost that does not grow with its objects.
    pub(crate) fn without_objects(&self) -> Self {
        let (materials, sources, colliders, pins, emitters, sinks, transitions, forces) = Default::default();
        let Self { version, ref scene, ref solver, domain, walls, ref output, ref origin, .. } = *self;
        let (scene, solver, output, origin) = (scene.clone(), solver.clone(), output.clone(), origin.clone());
        Self {
            version,
            scene,
            solver,
            domain,
            walls,
            output,
            materials,
            sources,
            colliders,
            pins,
            emitters,
            sinks,
            transitions,
            forces,
            origin,
        }
    }

    /// An error located at a key such as `["materials", "jelly", "density"]` or `["sources", "0"]`.
    pub(crate) fn error(&self, key: &[&str], message: impl Into<String>) -> InputError {
        self.origin.error(&Key::new(key), message)
    }

    /// An error about entry `index` of the list `list`. `predicate` completes a sentence that starts with its name.
    pub(crate) fn object_error(&self, list: &str, index: usize, object: &Object, predicate: &str) -> InputError {
        self.label(list, index, object.name.as_deref()).error(predicate)
    }

    /// How errors speak of entry `index` of the list `list`.
    pub(crate) fn label(&self, list: &str, index: usize, name: Option<&str>) -> Label {
        let subject = match name {
            Some(name) => format!("{} {name:?}", list.trim_end_matches('s')),
            None => format!("{list}[{index}]"),
        };
        Label { subject, location: self.error(&[list, &index.to_string()], "").location }
    }

    /// From now on, a file that the scene names is looked for where `mapping` says. The scene's own text is unchanged,
    /// so a bake resumes on a machine that has other rules.
    pub fn map_paths(&mut self, mapping: PathMapping) {
        self.origin.mapping = mapping;
    }

    /// The file that it was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.origin.file.as_deref()
    }

    /// Lets the paths in it start at the folder of `file`.
    pub(crate) fn set_file(&mut self, file: Option<PathBuf>) {
        self.origin.file = file;
    }

    /// Where to find a file that the scene names. A scene from Windows may have backslashes between folders.
    pub(crate) fn resolve(&self, path: &str) -> PathBuf {
        if let Some(mapped) = self.origin.mapping.apply(path) {
            return mapped;
        }
        let folder = self.file().and_then(Path::parent).unwrap_or(Path::new(""));
        let as_written = folder.join(path);
        if path.contains('\\') && !as_written.exists() { folder.join(path.replace('\\', "/")) } else { as_written }
    }
}

//! Reads a scene from TOML or JSON. Both become one tree of values, so both get the same checks and messages.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use serde_json::Value;
use toml::de::DeValue;

use super::key::Key;
use super::origin::Origin;
use super::{BACKSLASH_HELP, Change, Scene, VERSION, rules, schema};
use crate::InputError;
use crate::formats::{Unreadable, file, limits, text};

impl Scene {
    /// Reads and validates a TOML file, or a JSON file if its name ends in `.json`. Paths in it start at its folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::from_file_with(path, &[])
    }

    /// As [`Self::from_file`], with `changes` made in order before it is validated.
    pub fn from_file_with(path: impl AsRef<Path>, changes: &[Change]) -> Result<Self, InputError> {
        let path = path.as_ref();
        let origin = Origin::of_file(path, changes);
        let explain = |cause: std::io::Error| InputError::new(cause.to_string()).help("give the path of a scene file");
        let bytes = file::read(path, limits::SCENE_BYTES, explain).map_err(|cause| origin.unreadable(None, cause))?;
        Self::from_bytes(path, &bytes, changes)
    }

    /// `bytes` are those of the file at `path`.
    pub(crate) fn from_bytes(path: &Path, bytes: &[u8], changes: &[Change]) -> Result<Self, InputError> {
        if let Some(line) = text::first_guessed_line(bytes) {
            let advice = "if names come out wrong, save the scene as UTF-8";
            log::warn!("{}:{line}: this is not Unicode, so it is read as Western European; {advice}", path.display());
        }
        let (text, origin) = (&text::decode(bytes), Origin::of_file(path, changes));
        let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        if is_json { read_json(text, origin) } else { read_toml(text, origin) }
    }

    /// Reads and validates TOML text. Paths in it start at the working directory.
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        read_toml(text, Origin::default())
    }

    /// Reads and validates JSON text with the same keys as the TOML. A key that is `null` counts as left out.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        read_json(text, Origin::default())
    }

    /// Checks the scene again, after its fields were edited.
    ///
    /// Materials' parameters and the files that shapes name are checked later, when a simulation is built.
    pub fn validate(&self) -> Result<(), InputError> {
        let tree = serde_json::to_value(self).map_err(|cause| InputError::new(cause.to_string()))?;
        schema::check(&tree, &self.origin)?;
        rules::check(self)
    }
}

fn read_toml(text: &str, mut origin: Origin) -> Result<Scene, InputError> {
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_at = |offset| 1 + line_ends.partition_point(|&end| end < offset);
    let table = toml::de::DeTable::parse(text).map_err(|cause| {
        let line = cause.span().map(|span| line_at(span.start));
        let error = origin.error_at_line(line, format!("this is not valid TOML: {}", cause.message()));
        match line.and_then(|line| text.lines().nth(line - 1)) {
            Some(written) => error.help(format!("correct the line `{:.100}`{}", written.trim(), hint(written))),
            None => error,
        }
    })?;
    let mut offsets = HashMap::new();
    let tree = tree_from_toml(&DeValue::Table(table.into_inner()), &Key::default(), &mut offsets)
        .map_err(|(offset, cause)| origin.unreadable(Some(line_at(offset)), cause.into()))?;
    origin.lines = Arc::new(offsets.into_iter().map(|(key, offset)| (key, line_at(offset))).collect());
    read_tree(tree, origin)
}

/// One value, as it would stand after a key.
pub(super) fn value_from_toml(text: &str) -> Option<Value> {
    let value = DeValue::parse(text.trim()).ok()?;
    tree_from_toml(value.get_ref(), &Key::default(), &mut HashMap::new()).ok()
}

/// Names what is hard to see in a line that does not parse.
fn hint(line: &str) -> String {
    let has_decimal_comma = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    if line.contains(['“', '”', '„', '‘', '’', '−', '–', '\u{a0}']) {
        ": it has a word processor's quotes, dashes or spaces, so type plain ones".into()
    } else if line.contains('\\') {
        format!(": {BACKSLASH_HELP}")
    } else if !line.contains(['[', ']']) && line.as_bytes().windows(3).any(has_decimal_comma) {
        ": the decimal mark is a point".into()
    } else {
        String::new()
    }
}

/// Also notes where each key starts. Numbers that are not finite become null, as they do when a scene is serialised.
/// An error comes with its offset.
fn tree_from_toml(
    value: &DeValue<'_>,
    key: &Key,
    offsets: &mut HashMap<Key, usize>,
) -> Result<Value, (usize, Unreadable)> {
    let mut child = |key: Key, offset, value| {
        key.check_size().map_err(|cause| (offset, cause))?;
        offsets.insert(key.clone(), offset);
        tree_from_toml(value, &key, offsets)
    };
    Ok(match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(digits) => match i64::from_str_radix(digits.as_str(), digits.radix()) {
            Ok(integer) => integer.into(),
            Err(_) => digits.as_str().parse::<f64>().ok().into(),
        },
        DeValue::Float(digits) => digits.as_str().parse::<f64>().ok().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => items
            .iter()
            .enumerate()
            .map(|(at, item)| child(key.join(at), item.span().start, item.get_ref()))
            .collect::<Result<_, _>>()?,
        DeValue::Table(table) => table
            .iter()
            .map(|(name, item)| {
                Ok((name.get_ref().as_ref(), child(key.join(name), name.span().start, item.get_ref())?))
            })
            .collect::<Result<_, _>>()?,
    })
}

fn read_json(text: &str, origin: Origin) -> Result<Scene, InputError> {
    let mut tree = serde_json::from_str(text)
        .map_err(|cause| origin.error_at_line(None, format!("this is not valid JSON: {cause}")))?;
    drop_null_keys(&mut tree);
    read_tree(tree, origin)
}

pub(super) fn drop_null_keys(tree: &mut Value) {
    match tree {
        Value::Object(table) => {
            table.retain(|_, value| !value.is_null());
            table.values_mut().for_each(drop_null_keys);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_null_keys),
        _ => {}
    }
}

fn read_tree(mut tree: Value, origin: Origin) -> Result<Scene, InputError> {
    for change in &origin.changes {
        change.apply(&mut tree).map_err(|error| InputError { location: origin.location(None), ..error })?;
    }
    // This comes first because a newer scene's unknown keys are not mistakes.
    if let Some(version) = tree["version"].as_u64().filter(|&version| version > VERSION.into()) {
        let message = format!("the scene is version {version}, and this release reads up to version {VERSION}");
        return Err(origin.error(&Key::new(&["version"]), message).help("update mpm-lite"));
    }
    schema::check(&tree, &origin)?;
    let scene = serde_json::from_value(tree).map_err(|cause| origin.error_at_line(None, cause.to_string()))?;
    let scene = Scene { origin, ..scene };
    rules::check(&scene)?;
    Ok(scene)
}

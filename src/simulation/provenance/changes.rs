//! How the physics of two scenes differs. It works on their JSON, so a new key is covered with no word here.

use serde_json::{Map, Value};

use super::geometry::GEOMETRY_KEYS;

/// A value that is longer than this as text is left out of the message.
const LONGEST_VALUE: usize = 60;

pub(super) fn between(mut before: Value, mut now: Value, names_count: bool) -> Vec<String> {
    follow_renamed_materials(&mut before, &now);
    let mut changes = Vec::new();
    // Particles know their material by its place in the list.
    let (old, new) = (material_names(&before), material_names(&now));
    if !old.iter().filter(|name| new.contains(name)).eq(new.iter().filter(|name| old.contains(name))) {
        changes.push("the materials are in another order".into());
    }
    for scene in [&mut before, &mut now] {
        for key in ["/version", "/output", "/scene/frames", "/solver/sleep"] {
            scene.pointer_mut(key).map(Value::take);
        }
        objects(scene).for_each(|source| _ = source.shift_remove("carried_mesh"));
        if !names_count {
            objects(scene).for_each(forget_names);
        }
    }
    compare("", &before, &now, &mut changes);
    changes
}

fn material_names(scene: &Value) -> Vec<String> {
    scene["materials"].as_object().into_iter().flat_map(Map::keys).cloned().collect()
}

/// Gives a material whose name is gone the new name that stands in its place.
fn follow_renamed_materials(before: &mut Value, now: &Value) {
    let (old, new) = (material_names(before), material_names(now));
    let rename = |name: &str| {
        let successor = old.iter().position(|old| old == name).and_then(|place| new.get(place));
        successor.filter(|successor| !old.contains(successor) && new.iter().all(|new| new != name)).cloned()
    };
    if let Some(materials) = before["materials"].as_object_mut() {
        let entries = std::mem::take(materials).into_iter();
        *materials = entries.map(|(name, material)| (rename(&name).unwrap_or(name), material)).collect();
    }
    for object in objects(before) {
        for key in ["material", "from", "to"] {
            if let Some(name) = object.get(key).and_then(Value::as_str).and_then(rename) {
                object.insert(key.into(), name.into());
            }
        }
    }
}

fn forget_names(object: &mut Map<String, Value>) {
    object.shift_remove("name");
    for (key, value) in object {
        match value {
            // Geometry is compared by its content, so its file can move.
            Value::String(_) if GEOMETRY_KEYS.contains(&key.as_str()) => *value = Value::Object(Map::new()),
            Value::Object(table) => forget_names(table),
            _ => {}
        }
    }
}

/// The entries of every list of tables: sources, colliders and the like.
fn objects(scene: &mut Value) -> impl Iterator<Item = &mut Map<String, Value>> {
    let lists = scene.as_object_mut().into_iter().flat_map(Map::values_mut).filter_map(Value::as_array_mut);
    lists.flatten().filter_map(Value::as_object_mut)
}

/// Null stands for a key or an entry that is not there.
fn compare(key: &str, before: &Value, now: &Value, changes: &mut Vec<String>) {
    let short = |value: &Value| Some(value.to_string()).filter(|text| text.len() <= LONGEST_VALUE);
    match (before, now) {
        (Value::Object(old), Value::Object(new)) => {
            for name in old.keys().chain(new.keys().filter(|name| !old.contains_key(*name))) {
                compare(format!("{key}.{name}").trim_start_matches('.'), &before[name], &now[name], changes);
            }
        }
        _ if before == now => {}
        (Value::Array(old), Value::Array(new)) if old.iter().chain(new).any(Value::is_object) => {
            for at in 0..old.len().max(new.len()) {
                compare(&format!("{key}[{at}]"), &before[at], &now[at], changes);
            }
        }
        (Value::Null, _) => changes.push(format!("{key} was added")),
        (_, Value::Null) => changes.push(format!("{key} was removed")),
        _ => changes.push(match (short(before), short(now)) {
            (Some(before), Some(now)) => format!("{key} was {before}, and is now {now}"),
            _ => format!("{key} has changed"),
        }),
    }
}

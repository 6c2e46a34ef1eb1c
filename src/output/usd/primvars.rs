//! Attributes as primvars, under the names and the types that renderers look for.

use std::ops::Range;

use crate::Attribute;
use crate::data::attribute::{Numbers, is_orient};
use crate::formats::usd::{self, Bytes, Type};
use crate::output::frame::plain_names;

/// The names of other primvars, and one that USD keeps for itself.
const TAKEN: [&str; 4] = ["pid", "mass", "material", "indices"];

pub(super) fn primvars<'a>(attributes: impl Iterator<Item = (&'a String, &'a Attribute)>) -> Vec<usd::Attribute<'a>> {
    let parts: Vec<_> = attributes.flat_map(|(name, attribute)| parts_of(name, attribute)).collect();
    let names = plain_names(TAKEN.into_iter().chain(parts.iter().map(|(name, ..)| name.as_str())));
    names[TAKEN.len()..]
        .iter()
        .zip(parts)
        .map(|(name, (_, of, values))| usd::Attribute::primvar(name, of, values))
        .collect()
}

/// One that has no type of its own is cut up, because Blender misreads a primvar with several elements a point.
fn parts_of<'a>(name: &str, attribute: &'a Attribute) -> Vec<(String, Type, Bytes<'a>)> {
    let size = attribute.columns();
    let floats = |name: &str, of, columns: Range<usize>| {
        let row = |row| columns.clone().map(move |column| attribute.get(row, column) as f32);
        (name.to_owned(), of, (0..attribute.count() / size).flat_map(row).collect())
    };
    let whole = |of, values| vec![(name.to_owned(), of, values)];
    match (name, size, attribute.numbers()) {
        ("color", 3, _) => vec![floats("displayColor", Type::COLOR, 0..3)],
        ("color", 4, _) => vec![floats("displayColor", Type::COLOR, 0..3), floats("displayOpacity", Type::FLOAT, 3..4)],
        ("uv", 2 | 3, _) => vec![floats("st", Type::UV, 0..2)],
        (_, _, Numbers::Float(values)) if is_orient(name, attribute) => whole(Type::QUATERNION, values[..].into()),
        (_, 1..=3, Numbers::Float(values)) => {
            whole([Type::FLOAT, Type::FLOAT2, Type::FLOAT3][size - 1], values[..].into())
        }
        (_, 1, Numbers::Int(values)) => whole(Type::INT, values[..].into()),
        (_, 9, Numbers::Float(_)) => {
            (0..3).map(|row| floats(&format!("{name}_row_{row}"), Type::FLOAT3, 3 * row..3 * row + 3)).collect()
        }
        (_, _, Numbers::Float(_)) => {
            (0..size).map(|at| floats(&format!("{name}_{at}"), Type::FLOAT, at..at + 1)).collect()
        }
        (_, _, Numbers::Int(values)) => {
            let column = |at| values.iter().skip(at).step_by(size).copied().collect();
            (0..size).map(|at| (format!("{name}_{at}"), Type::INT, column(at))).collect()
        }
    }
}

//! How attributes, which have rows, map to PLY properties, which are single numbers.
//!
//! Column 0 of `uv` is the property `uv_0`. Colour alone has names that other programs know, and they take it for sRGB.

use crate::Attribute;
use crate::data::attribute::{Attributes, MOST_COLUMNS, is_reserved};

/// The attribute that holds linear RGB or RGBA.
pub(crate) const COLOR: &str = "color";
const CHANNELS: [&str; 4] = ["red", "green", "blue", "alpha"];
const ALPHA: usize = 3;
/// Blender exports texture coordinates under these names, but drops them from a cloud that it imports.
pub(super) const TEXTURE_COORDINATES: [&str; 2] = ["s", "t"];

/// One column of an attribute, as it is written.
pub(crate) struct Written<'a> {
    pub name: String,
    pub is_int: bool,
    attribute: &'a Attribute,
    column: usize,
    is_srgb: bool,
}

impl<'a> Written<'a> {
    pub fn columns_of(name: &'a str, attribute: &'a Attribute) -> impl Iterator<Item = Self> {
        let is_color = name == COLOR && matches!(attribute.columns(), 3 | 4);
        (0..attribute.columns()).map(move |column| Self {
            name: match attribute.columns() {
                1 => name.into(),
                _ if is_color => CHANNELS[column].into(),
                _ => format!("{name}_{column}"),
            },
            is_int: attribute.is_int() && !is_color,
            attribute,
            column,
            is_srgb: is_color && column != ALPHA,
        })
    }

    pub fn all_of(attributes: &'a Attributes) -> Vec<Self> {
        attributes.iter().flat_map(|(name, attribute)| Self::columns_of(name, attribute)).collect()
    }

    pub fn bytes(&self, row: usize) -> [u8; 4] {
        let value = self.attribute.get(row, self.column);
        match self {
            Self { is_int: true, .. } => (value as i32).to_le_bytes(),
            Self { is_srgb: true, .. } => srgb_from_linear(value as f32).to_le_bytes(),
            _ => (value as f32).to_le_bytes(),
        }
    }
}

/// One property of every vertex, as it was read.
pub(super) struct Property {
    pub name: String,
    pub is_int: bool,
    /// The value that stands for a colour channel at its fullest.
    pub white: f64,
    pub values: Vec<f64>,
}

/// Takes out the properties with these names, if all are there.
pub(super) fn take(properties: &mut Vec<Property>, names: &[impl AsRef<str>]) -> Option<Vec<Property>> {
    if !names.iter().all(|name| has(properties, name.as_ref())) {
        return None;
    }
    names.iter().map(|name| properties.extract_if(.., |property| property.name == name.as_ref()).next()).collect()
}

/// Joins properties into the attributes that they are columns of.
pub(super) fn group(mut properties: Vec<Property>) -> Attributes {
    let mut attributes = Attributes::new();
    if !has(&properties, COLOR)
        && let Some(mut channels) =
            take(&mut properties, &CHANNELS).or_else(|| take(&mut properties, &CHANNELS[..ALPHA]))
    {
        decode_color(&mut channels);
        attributes.insert(COLOR.into(), interleave(&channels));
    }
    let texture = ("uv".to_owned(), TEXTURE_COORDINATES.map(String::from).to_vec());
    for (name, members) in numbered_vectors(&properties).into_iter().chain([texture]) {
        let is_free = !has(&properties, &name) && !attributes.contains_key(&name);
        if is_free && let Some(columns) = take(&mut properties, &members) {
            attributes.insert(name, interleave(&columns));
        }
    }
    attributes.extend(properties.chunks(1).map(|alone| (alone[0].name.clone(), interleave(alone))));
    attributes
}

/// Takes out the linear RGB of each vertex, if there is any.
pub(super) fn take_colors(properties: &mut Vec<Property>) -> Vec<[f32; 3]> {
    let Some(mut channels) = take(properties, &CHANNELS[..ALPHA]) else { return Vec::new() };
    decode_color(&mut channels);
    (0..channels[0].values.len()).map(|row| [0, 1, 2].map(|channel| channels[channel].values[row] as f32)).collect()
}

/// Each `name` for which there are `name_0`, `name_1` and so on, and those properties' names.
fn numbered_vectors(properties: &[Property]) -> Vec<(String, Vec<String>)> {
    let members = |name: &str| -> Vec<_> {
        (0..).map(|column| format!("{name}_{column}")).take_while(|member| has(properties, member)).collect()
    };
    properties
        .iter()
        .filter_map(|property| property.name.strip_suffix("_0"))
        .filter(|name| !name.is_empty() && !is_reserved(name))
        .map(|name| (name.to_owned(), members(name)))
        .filter(|(_, members)| (2..=MOST_COLUMNS).contains(&members.len()))
        .collect()
}

fn has(properties: &[Property], name: &str) -> bool {
    properties.iter().any(|property| property.name == name)
}

fn interleave(columns: &[Property]) -> Attribute {
    let values = (0..columns[0].values.len()).flat_map(|row| columns.iter().map(move |column| column.values[row]));
    Attribute::narrowed(columns.iter().all(|column| column.is_int), columns.len(), values)
}

fn decode_color(channels: &mut [Property]) {
    for (index, channel) in channels.iter_mut().enumerate() {
        channel.is_int = false;
        for value in &mut channel.values {
            let share = (*value / channel.white) as f32;
            *value = if index == ALPHA { share } else { linear_from_srgb(share) }.into();
        }
    }
}

fn srgb_from_linear(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub(super) fn linear_from_srgb(srgb: f32) -> f32 {
    if srgb <= 0.040_45 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}

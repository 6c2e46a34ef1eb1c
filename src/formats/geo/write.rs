//! Particles as .bgeo.sc, laid out as Houdini 18.5 lays out its own, and under the names that its nodes look for.

use std::borrow::Cow;
use std::io::{self, Write};

use super::sc::Packer;
use super::{PAGE_ROWS, tag};
use crate::data::attribute::Numbers;
use crate::formats::{VERSION, VERSION_KEY};
use crate::{Attribute, Particles};

/// The release of Houdini whose layout this is.
const FILE_VERSION: &str = "18.5.485";
/// Tells Houdini's nodes not to blend the values.
const LABEL: &str = "nonarithmetic_integer";

/// A value to be written.
enum Json<'a> {
    False,
    Int(usize),
    Text(&'a str),
    List(Vec<Json<'a>>),
    /// Keys and values between these brackets.
    Table([u8; 2], Vec<(&'a str, Json<'a>)>),
    Floats(&'a [f32]),
    Ints(&'a [i32]),
    Doubles(&'a [f64]),
}

/// An attribute.
struct Column<'a> {
    name: Cow<'a, str>,
    /// How Houdini should transform it.
    meaning: Option<&'static str>,
    size: usize,
    values: Values<'a>,
}

enum Values<'a> {
    Floats(Cow<'a, [f32]>),
    Ints(&'a [i32]),
}

/// Houdini's nodes for surfacing and debris scale their work by the two lengths, which are in m.
pub(crate) fn write(
    out: &mut impl Write,
    particles: &Particles,
    cell_size: f64,
    particle_spacing: f64,
) -> io::Result<()> {
    let detail = [("dx", cell_size), ("particlesep", particle_spacing), ("gridscale", cell_size / particle_spacing)];
    let detail = detail.map(|(name, value)| Column::floats(name, None, 1, vec![value as f32]));
    let columns = columns(particles);
    let [of_points, of_all] =
        [&columns[..], &detail].map(|list| Json::List(list.iter().map(Column::to_json).collect()));
    let info = vec![(VERSION_KEY, Json::Int(VERSION as usize)), ("software", Json::Text(env!("CARGO_PKG_NAME")))];
    let root = pairs([
        ("fileversion", Json::Text(FILE_VERSION)),
        ("hasindex", Json::False),
        ("pointcount", Json::Int(particles.len())),
        ("vertexcount", Json::Int(0)),
        ("primitivecount", Json::Int(0)),
        ("info", Json::Table(*b"{}", info)),
        ("topology", pairs([("pointref", pairs([("indices", Json::List(Vec::new()))]))])),
        ("attributes", pairs([("pointattributes", of_points), ("globalattributes", of_all)])),
        ("primitives", Json::List(Vec::new())),
    ]);
    let mut packer = Packer::new(out)?;
    packer.write_all(&[tag::MAGIC])?;
    packer.write_all(&tag::MAGIC_WORD)?;
    root.write(&mut packer)?;
    packer.finish()
}

fn columns(particles: &Particles) -> Vec<Column<'_>> {
    let mut columns = vec![
        Column::floats("P", Some("point"), 3, particles.positions.as_flattened()),
        Column::floats("v", Some("vector"), 3, particles.velocities.as_flattened()),
        Column::ints("id", Some(LABEL), 1, &particles.ids),
        Column::floats("pscale", None, 1, &particles.radii),
        Column::floats("mass", None, 1, &particles.masses),
        Column::ints("material", Some(LABEL), 1, &particles.materials),
    ];
    for mut column in particles.attributes.iter().flat_map(|(name, attribute)| columns_of(name, attribute)) {
        column.name = column.name.replace('-', "_").into();
        while columns.iter().any(|earlier| earlier.name == column.name) {
            column.name += "_";
        }
        columns.push(column);
    }
    columns
}

fn columns_of<'a>(name: &'a str, attribute: &'a Attribute) -> Vec<Column<'a>> {
    let size = attribute.columns();
    // Some of the attribute's columns, with zeros past the last.
    let part = |name, meaning, range: std::ops::Range<usize>| {
        let value = |row, column| if column < size { attribute.get(row, column) as f32 } else { 0.0 };
        let rows = (0..attribute.count() / size).flat_map(|row| range.clone().map(move |column| value(row, column)));
        Column::floats(name, meaning, range.len(), rows.collect::<Vec<_>>())
    };
    match (name, size, attribute.numbers()) {
        ("color", 3, _) => vec![part("Cd", Some("color"), 0..3)],
        ("color", 4, _) => vec![part("Cd", Some("color"), 0..3), part("Alpha", None, 3..4)],
        ("uv", 2 | 3, _) => vec![part("uv", Some("texturecoord"), 0..3)],
        ("jp", 1, Numbers::Float(values)) => vec![Column::floats("Jp", None, 1, values)],
        ("orient", 4, Numbers::Float(values)) => vec![Column::floats(name, Some("quaternion"), 4, values)],
        // Houdini's matrices act on rows, so they are the transposes of ours.
        ("deformation", 9, Numbers::Float(values)) => {
            let transposed =
                values.chunks(9).flat_map(|rows| glam::Mat3::from_cols_slice(rows).transpose().to_cols_array());
            vec![Column::floats("F", Some("matrix"), 9, transposed.collect::<Vec<_>>())]
        }
        (_, _, Numbers::Float(values)) => vec![Column::floats(name, None, size, values)],
        (_, _, Numbers::Int(values)) => vec![Column::ints(name, None, size, values)],
    }
}

impl<'a> Column<'a> {
    fn floats(name: &'a str, meaning: Option<&'static str>, size: usize, values: impl Into<Cow<'a, [f32]>>) -> Self {
        Self { name: name.into(), meaning, size, values: Values::Floats(values.into()) }
    }

    fn ints(name: &'a str, meaning: Option<&'static str>, size: usize, values: &'a [i32]) -> Self {
        Self { name: name.into(), meaning, size, values: Values::Ints(values) }
    }

    fn to_json(&self) -> Json<'_> {
        let map = |entries| Json::Table(*b"{}", entries);
        let option = |meaning| ("type", map(vec![("type", Json::Text("string")), ("value", Json::Text(meaning))]));
        let header = pairs([
            ("scope", Json::Text("public")),
            ("type", Json::Text("numeric")),
            ("name", Json::Text(&self.name)),
            ("options", map(self.meaning.into_iter().map(option).collect())),
        ]);
        let (storage, data) = match &self.values {
            Values::Floats(values) => ("fpreal32", Json::Floats(values)),
            Values::Ints(values) => ("int32", Json::Ints(values)),
        };
        let (size, storage) = (|| ("size", Json::Int(self.size)), || ("storage", Json::Text(storage)));
        let zero = Json::Doubles(&[0.0]);
        let defaults = pairs([("size", Json::Int(1)), ("storage", Json::Text("fpreal64")), ("values", zero)]);
        let values = pairs([size(), storage(), ("pagesize", Json::Int(PAGE_ROWS)), ("rawpagedata", data)]);
        Json::List(vec![header, pairs([size(), storage(), ("defaults", defaults), ("values", values)])])
    }
}

fn pairs<'a, const N: usize>(entries: [(&'a str, Json<'a>); N]) -> Json<'a> {
    Json::Table(*b"[]", entries.into())
}

impl Json<'_> {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::False => out.write_all(&[tag::FALSE]),
            Self::Int(value) => out.write_all(&[&[tag::INT64][..], &(*value as i64).to_le_bytes()].concat()),
            Self::Text(text) => out.write_all(&[&[tag::STRING][..], &length(text.len()), text.as_bytes()].concat()),
            Self::List(items) => {
                out.write_all(b"[")?;
                items.iter().try_for_each(|item| item.write(out))?;
                out.write_all(b"]")
            }
            Self::Table([open, close], entries) => {
                out.write_all(&[*open])?;
                entries
                    .iter()
                    .try_for_each(|(key, value)| Json::Text(key).write(out).and_then(|()| value.write(out)))?;
                out.write_all(&[*close])
            }
            Self::Floats(values) => write_array(out, tag::REAL32, values, f32::to_le_bytes),
            Self::Ints(values) => write_array(out, tag::INT32, values, i32::to_le_bytes),
            Self::Doubles(values) => write_array(out, tag::REAL64, values, f64::to_le_bytes),
        }
    }
}

fn write_array<T: Copy, const N: usize>(
    out: &mut impl Write,
    tag: u8,
    values: &[T],
    bytes: impl Fn(T) -> [u8; N],
) -> io::Result<()> {
    out.write_all(&[&[tag::UNIFORM_ARRAY, tag][..], &length(values.len())].concat())?;
    let page_bytes = |page: &[T]| page.iter().map(|&value| bytes(value)).collect::<Vec<_>>();
    values.chunks(PAGE_ROWS).try_for_each(|page| out.write_all(page_bytes(page).as_flattened()))
}

fn length(length: usize) -> Vec<u8> {
    let (tag, width) = match length {
        _ if length < tag::FIRST_LONG_LENGTH.into() => return vec![length as u8],
        ..=0xffff => (tag::LENGTH_16, 2),
        0x1_0000..=0xffff_ffff => (tag::LENGTH_32, 4),
        _ => (tag::LENGTH_64, 8),
    };
    [&[tag], &(length as u64).to_le_bytes()[..width]].concat()
}

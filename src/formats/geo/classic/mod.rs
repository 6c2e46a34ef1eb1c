//! The binary format of Houdini 11 and before, which Partio and many simulators still write.
//!
//! It is big-endian throughout: a header of counts, the points, and the primitives. A dictionary of attributes stands
//! before each of those two. The detail attributes and groups that follow are not read.

mod dictionary;
#[cfg(test)]
mod tests;

use dictionary::Dictionary;
use glam::DVec3;

use super::points::{self, PointAttribute};
use super::primitives::{clockwise_to_anticlockwise, open_curves, unknown};
use crate::formats::mesh::{Polygons, whole};
use crate::formats::scalar::{ByteOrder, Scalar};
use crate::formats::{IndexedMesh, Points, Unreadable, limits};

pub(super) const MAGIC: &[u8] = b"Bgeo";
const VERSION: &[u8] = b"V\0\0\0\x05";
/// x, y, z and a weight.
const POSITION_BYTES: usize = 16;

const POLYGON: usize = 0x1;
const PARTICLE_SYSTEM: usize = 0x8000;
/// In place of a type: a count follows, and then the type of that many primitives.
const RUN: usize = 0xffff_ffff;

const CUT_SHORT: &str = "the header promises more than the file holds";

pub(super) fn read_points(bytes: &[u8]) -> Result<Points, Unreadable> {
    let mut file = File::parse(bytes)?;
    while let Some(kind) = file.primitives.next_kind()? {
        // Nothing after the last one is needed.
        if file.primitives.left > 0 {
            file.primitives.take(kind)?;
        }
    }
    let fields: Vec<_> = file.of_points.fields(file.points).collect();
    let numbers: usize = fields.iter().filter_map(PointAttribute::columns).sum();
    let positions = file.positions();
    limits::NUMBERS.check(positions.len() as u64 * numbers as u64)?;
    // Partio keeps the name that a simulator gives it.
    let velocity = if fields.iter().any(|field| field.name() == "v") { "v" } else { "velocity" };
    points::gather(positions, &fields, velocity)
}

pub(super) fn read_mesh(bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    let mut file = File::parse(bytes)?;
    let (mut polygons, mut vertices) = (Polygons { vertices: file.positions(), ..Polygons::default() }, Vec::new());
    let vertex_bytes = file.primitives.of_vertices.record_bytes;
    while let Some(kind) = file.primitives.next_kind()? {
        let records: Vec<_> = match file.primitives.take(kind)? {
            Primitive::Polygon(records) => records.chunks_exact(vertex_bytes).collect(),
            Primitive::Curve => return Err(open_curves()),
            Primitive::ParticleSystem => return Err(unknown("Part")),
        };
        for record in clockwise_to_anticlockwise(&records) {
            polygons.corners.push(Cursor(record).count(file.primitives.index)?);
            vertices.extend_from_slice(record);
        }
        polygons.end_face();
    }
    if let Some(uvs) = file.primitives.of_vertices.uvs(&vertices) {
        polygons.uvs = uvs.collect();
    } else if let Some(uvs) = file.of_points.uvs(file.points).map(Vec::from_iter) {
        // A point that is out of range is refused with its polygon.
        polygons.uvs = polygons.corners.iter().map(|&point| uvs.get(point).copied().unwrap_or_default()).collect();
    }
    polygons.triangulate()
}

struct File<'a> {
    of_points: Dictionary<'a>,
    /// A record for each.
    points: &'a [u8],
    primitives: Primitives<'a>,
}

impl<'a> File<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self, Unreadable> {
        let mut cursor = Cursor(bytes);
        if !cursor.records(1, MAGIC.len() + VERSION.len())?.ends_with(VERSION) {
            let help = "open it in Houdini, and save it as .bgeo.sc";
            return Err(Unreadable::new("it is classic .bgeo, but not of version 5", help));
        }
        let mut counts = [0; 8];
        counts.iter_mut().try_for_each(|count| cursor.count(Scalar::U32).map(|read| *count = read))?;
        let [points, primitives, _, _, point_attributes, vertex_attributes, primitive_attributes, _] = counts;
        limits::POINTS.check(points as u64)?;

        let index = if points <= u16::MAX.into() { Scalar::U16 } else { Scalar::U32 };
        let of_points = Dictionary::take(&mut cursor, point_attributes, POSITION_BYTES)?;
        let points = cursor.records(points, of_points.record_bytes)?;
        let of_vertices = Dictionary::take(&mut cursor, vertex_attributes, index.size())?;
        let attribute_bytes = Dictionary::take(&mut cursor, primitive_attributes, 0)?.record_bytes;
        let primitives = Primitives { cursor, left: primitives, run: (0, 0), index, of_vertices, attribute_bytes };
        Ok(Self { of_points, points, primitives })
    }

    fn positions(&self) -> Vec<DVec3> {
        let position = |mut record| [(); 3].map(|()| Scalar::F32.take(&mut record, ByteOrder::Big).unwrap_or_default());
        self.points.chunks_exact(self.of_points.record_bytes).map(position).map(DVec3::from).collect()
    }
}

/// The primitives that are still to come.
struct Primitives<'a> {
    cursor: Cursor<'a>,
    left: usize,
    /// How many are left of the present run, and their type.
    run: (usize, usize),
    /// The type of the point number with which a vertex's record starts.
    index: Scalar,
    of_vertices: Dictionary<'a>,
    attribute_bytes: usize,
}

enum Primitive<'a> {
    /// With a record for each vertex.
    Polygon(&'a [u8]),
    Curve,
    ParticleSystem,
}

impl<'a> Primitives<'a> {
    /// The type of the next one. Any that is not made of points alone is refused.
    fn next_kind(&mut self) -> Result<Option<usize>, Unreadable> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        while self.run.0 == 0 {
            self.run = match self.cursor.count(Scalar::U32)? {
                RUN => (self.cursor.count(Scalar::U16)?, self.cursor.count(Scalar::U32)?),
                kind => (1, kind),
            };
        }
        (self.left, self.run.0) = (left, self.run.0 - 1);
        match self.run.1 {
            kind @ (POLYGON | PARTICLE_SYSTEM) => Ok(Some(kind)),
            kind => Err(unknown(&type_name(kind))),
        }
    }

    /// The one whose type was just read.
    fn take(&mut self, kind: usize) -> Result<Primitive<'a>, Unreadable> {
        let count = self.cursor.count(Scalar::U32)?;
        let closure = self.cursor.records(usize::from(kind == POLYGON), 1)?;
        let vertices = self.cursor.records(count, self.of_vertices.record_bytes)?;
        self.cursor.records(1, self.attribute_bytes)?;
        match closure {
            [] => Ok(Primitive::ParticleSystem),
            [b'<' | 1] => Ok(Primitive::Polygon(vertices)),
            [b':' | 0] => Ok(Primitive::Curve),
            _ => Err("a polygon is neither open nor closed".into()),
        }
    }
}

fn type_name(kind: usize) -> String {
    let name = match kind {
        0x2 => "NURBCurve",
        0x4 => "BezierCurve",
        0x10 => "Mesh",
        0x20 => "NURBMesh",
        0x40 => "BezierMesh",
        0x1000 => "Circle",
        0x2000 => "Sphere",
        0x4000 => "Tube",
        0x10_0000 => "MetaBall",
        _ => return format!("{kind:#x}"),
    };
    name.into()
}

/// The bytes that are still to be read.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn records(&mut self, count: usize, bytes_each: usize) -> Result<&'a [u8], Unreadable> {
        Ok(self.0.split_off(..count.saturating_mul(bytes_each)).ok_or(CUT_SHORT)?)
    }

    fn count(&mut self, scalar: Scalar) -> Result<usize, Unreadable> {
        Ok(whole(scalar.take(&mut self.0, ByteOrder::Big).ok_or(CUT_SHORT)?)?)
    }

    /// 16 bits, or 32 more if those are all set.
    fn length(&mut self) -> Result<usize, Unreadable> {
        match self.count(Scalar::U16)? {
            0xffff => self.count(Scalar::U32),
            length => Ok(length),
        }
    }

    fn string(&mut self) -> Result<&'a [u8], Unreadable> {
        let length = self.length()?;
        self.records(length, 1)
    }
}

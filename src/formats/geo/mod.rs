//! Houdini's geometry: .geo is JSON, .bgeo is the same tree in a binary JSON, and .sc wraps either in Blosc chunks.
//! The same names serve for the classic format, and any of these may be gzipped.
//!
//! In Houdini's words a point has a place, and a vertex is one polygon's use of a point.

mod attribute;
mod binary;
mod classic;
mod points;
mod primitives;
mod sc;
mod tag;
#[cfg(test)]
mod tests;
mod value;
mod write;

use std::borrow::Cow;

use attribute::{Rows, Stored};
use glam::DVec3;
use points::PointAttribute;
use value::Value;
pub(crate) use write::write;

use super::mesh::Polygons;
use super::{IndexedMesh, Points, Unreadable, gzip, limits, text};

/// How many rows of an attribute Houdini keeps together.
const PAGE_ROWS: usize = 1024;

/// The closed polygons, with the attribute `uv` of their vertices or else of their points.
pub(crate) fn read_mesh(bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    let bytes = unpack(bytes)?;
    if bytes.starts_with(classic::MAGIC) { classic::read_mesh(&bytes) } else { mesh_in(&parse(&bytes)?) }
}

/// The points, with `v` as their velocity, `Cd` as `color`, and their other numeric attributes.
pub(crate) fn read_points(bytes: &[u8]) -> Result<Points, Unreadable> {
    let bytes = unpack(bytes)?;
    if bytes.starts_with(classic::MAGIC) { classic::read_points(&bytes) } else { points_in(&parse(&bytes)?) }
}

/// The content tells how it is packed and encoded, since names are not always true to it.
fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Unreadable> {
    let unpacked = match gzip::unpack(bytes, limits::GEOMETRY_BYTES)? {
        None => sc::unpack(bytes)?,
        unzipped => unzipped,
    };
    Ok(unpacked.map_or(bytes.into(), Cow::Owned))
}

fn parse(bytes: &[u8]) -> Result<Value<'_>, Unreadable> {
    if bytes.starts_with(b"PGEOMETRY") {
        let help = "write it as binary .bgeo, or open it in Houdini and save it again";
        return Err(Unreadable::new("it is in the classic text format of Houdini 11 and before", help));
    }
    binary::parse(bytes).unwrap_or_else(|| {
        serde_json::from_str::<Value<'static>>(&text::decode(bytes))
            .map_err(|cause| format!("this is not Houdini geometry, as text or as binary: {cause}").into())
    })
}

fn mesh_in(root: &Value<'_>) -> Result<IndexedMesh, Unreadable> {
    let point_of = root.need("topology")?.need("pointref")?.need("indices")?.counts()?;
    let (mut polygons, mut vertices) = (Polygons::default(), Vec::new());
    primitives::for_each_polygon(root, point_of.len(), |polygon| {
        vertices.extend(primitives::clockwise_to_anticlockwise(polygon));
        polygons.ends.push(vertices.len());
    })?;
    polygons.corners = vertices.iter().map(|&vertex: &usize| point_of[vertex]).collect();

    let (of_points, count) = point_attributes(root)?;
    polygons.vertices = positions(&of_points, count)?;
    let of_vertices = attribute::list(root, "vertexattributes")?;
    polygons.uvs = match (find(&of_vertices, "uv", 2), find(&of_points, "uv", 2)) {
        (Some(uv), _) => uvs_at(&uv.read(point_of.len())?, &vertices),
        (None, Some(uv)) => uvs_at(&uv.read(count)?, &polygons.corners),
        (None, None) => Vec::new(),
    };
    polygons.triangulate()
}

fn points_in(root: &Value<'_>) -> Result<Points, Unreadable> {
    primitives::check_made_of_points(root)?;
    let (attributes, count) = point_attributes(root)?;
    limits::NUMBERS.check(count as u64 * attributes.iter().filter_map(Stored::columns).sum::<usize>() as u64)?;
    points::gather(positions(&attributes, count)?, &attributes, "v")
}

/// Also gives the number of points.
fn point_attributes<'a>(root: &'a Value<'a>) -> Result<(Vec<Stored<'a>>, usize), Unreadable> {
    let count = root.need("pointcount")?.count()?;
    limits::POINTS.check(count as u64)?;
    Ok((attribute::list(root, "pointattributes")?, count))
}

fn find<'a>(attributes: &[Stored<'a>], name: &str, fewest_columns: usize) -> Option<Stored<'a>> {
    attributes.iter().copied().find(|stored| stored.name == name && stored.columns() >= Some(fewest_columns))
}

/// Older files give a position a fourth number, its weight in a curve.
fn positions(attributes: &[Stored<'_>], count: usize) -> Result<Vec<DVec3>, Unreadable> {
    match find(attributes, "P", 3).filter(|stored| stored.columns() <= Some(4)) {
        Some(stored) => Ok(stored.read(count)?.vectors()),
        None if count == 0 => Ok(Vec::new()),
        None => Err("its points have no attribute P".into()),
    }
}

/// A row that is out of range gets zeros here, and is refused with its polygon.
fn uvs_at(rows: &Rows, indices: &[usize]) -> Vec<[f32; 2]> {
    let row = |&index: &usize| rows.values.chunks_exact(rows.columns).nth(index);
    indices.iter().map(|index| row(index).map_or([0.0; 2], |uv| [uv[0] as f32, uv[1] as f32])).collect()
}

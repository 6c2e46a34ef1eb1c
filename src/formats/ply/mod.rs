//! Reads a mesh or a point cloud from a PLY file: text, or binary in either byte order.

mod body;
mod header;

use body::Table;

use super::mesh::{Polygons, whole};
use super::ply_attributes::{Property, take, take_colors};
use super::points::take_positions;
use super::{IndexedMesh, Points, Unreadable, text};

/// What exporters call a vertex's texture coordinates.
const UV_NAMES: [[&str; 2]; 4] = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["uv_0", "uv_1"]];

/// The vertices, with their velocities and attributes.
pub(crate) fn read_points(bytes: &[u8]) -> Result<Points, Unreadable> {
    let [Table { scalars, lists }] = read_tables(bytes, ["vertex"])?;
    Points::from_properties(scalars, lists.into_iter().map(|list| list.name).collect())
}

/// The vertices' single numbers, as the file names them.
pub(super) fn read_vertex_properties(bytes: &[u8]) -> Result<Vec<Property>, Unreadable> {
    let [Table { scalars, .. }] = read_tables(bytes, ["vertex"])?;
    Ok(scalars)
}

pub(crate) fn read_mesh(bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    let [Table { mut scalars, .. }, Table { lists, .. }] = read_tables(bytes, ["vertex", "face"])?;
    let vertices = take_positions(&mut scalars)?;
    let list = |name: &str| lists.iter().find(|list| list.name == name);
    let Some(faces) = list("vertex_indices").or_else(|| list("vertex_index")) else {
        return Ok(IndexedMesh { vertices, ..IndexedMesh::default() });
    };
    let corners = faces.values.iter().map(|&index| whole(index)).collect::<Result<Vec<_>, _>>()?;

    // MeshLab gives each face a list of its corners' coordinates.
    let by_corner = list("texcoord").filter(|list| list.values.len() == 2 * corners.len());
    let uvs = match (by_corner, UV_NAMES.iter().find_map(|names| take(&mut scalars, names))) {
        (Some(list), _) => list.values.as_chunks().0.iter().map(|uv| uv.map(|value| value as f32)).collect(),
        (None, Some(columns)) => {
            let uv = |&vertex: &usize| [0, 1].map(|axis| columns[axis].values.get(vertex).map_or(0.0, |&uv| uv as f32));
            corners.iter().map(uv).collect()
        }
        (None, None) => Vec::new(),
    };
    Polygons { vertices, corners, ends: faces.ends.clone(), uvs, colors: take_colors(&mut scalars) }.triangulate()
}

/// The elements of these names, or empty tables for those that the file lacks. It reads no further than it must.
fn read_tables<const N: usize>(bytes: &[u8], names: [&str; N]) -> Result<[Table; N], Unreadable> {
    let decoded;
    let mut bytes = text::without_mark(bytes);
    if !header::has_magic(bytes) {
        decoded = text::decode(bytes);
        bytes = decoded.as_bytes();
    }
    let header = header::take(&mut bytes)?;
    let needed = header.elements.iter().rposition(|element| names.contains(&element.name.as_str()));
    let mut tables = names.map(|_| Table::default());
    for element in header.elements.iter().take(needed.map_or(0, |last| last + 1)) {
        let table = body::take(&mut bytes, element, header.order)?;
        if let Some(at) = names.iter().position(|&name| name == element.name) {
            tables[at] = table;
        }
    }
    Ok(tables)
}

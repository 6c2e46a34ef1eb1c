//! Reads the vertices and faces of a Wavefront OBJ file.
//!
//! This is not left to `tobj`, which drops the vertices that no face uses: a point cloud is nothing else.

use super::mesh::Polygons;
use super::ply_attributes::linear_from_srgb;
use super::{IndexedMesh, Points, Unreadable, text};

/// Merges all objects and groups. Normals and materials are passed over.
pub(crate) fn read_mesh(bytes: &[u8]) -> Result<IndexedMesh, Unreadable> {
    let Obj { mut polygons, has_textured_corner, .. } = parse(bytes)?;
    if !has_textured_corner {
        polygons.uvs = Vec::new();
    }
    polygons.triangulate()
}

/// Every vertex, whether or not a face uses it.
pub(crate) fn read_points(bytes: &[u8]) -> Result<Points, Unreadable> {
    Ok(Points { positions: parse(bytes)?.polygons.vertices, ..Points::default() })
}

fn parse(bytes: &[u8]) -> Result<Obj, Unreadable> {
    let (mut obj, mut joined) = (Obj::default(), String::new());
    // The empty line ends a statement that the last line leaves open.
    for (index, line) in text::decode(bytes).lines().chain([""]).enumerate() {
        let statement = line.split('#').next().unwrap_or_default().trim();
        // Names and paths can end in a backslash too, and must not swallow the next line.
        let can_continue =
            || !joined.is_empty() || matches!(statement.split_whitespace().next(), Some("v" | "vt" | "f"));
        if let Some(start) = statement.strip_suffix('\\').filter(|_| can_continue()) {
            joined.extend([start, " "]);
            continue;
        }
        joined.push_str(statement);
        obj.add_statement(&joined).map_err(|cause| cause.within(format_args!("line {}", index + 1)))?;
        joined.clear();
    }
    Ok(obj)
}

#[derive(Default)]
struct Obj {
    polygons: Polygons,
    uvs: Vec<[f32; 2]>,
    has_textured_corner: bool,
}

impl Obj {
    fn add_statement(&mut self, line: &str) -> Result<(), Unreadable> {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("v") => {
                let Polygons { vertices, colors, .. } = &mut self.polygons;
                vertices.push(text::vertex(&mut words)?);
                // Blender and MeshLab follow a position with its sRGB.
                if let [Some(red), Some(green), Some(blue)] = [(); 3].map(|()| words.next()?.parse().ok()) {
                    colors.resize(vertices.len() - 1, IndexedMesh::WHITE);
                    colors.push([red, green, blue].map(linear_from_srgb));
                }
            }
            Some("vt") => self.uvs.push([(); 2].map(|()| words.next().and_then(|u| u.parse().ok()).unwrap_or(0.0))),
            Some("f") => {
                words.try_for_each(|corner| self.add_corner(corner))?;
                self.polygons.end_face();
            }
            _ => {}
        }
        Ok(())
    }

    /// A corner is `vertex/uv/normal`. One whose uv is missing still has a place, so it is not refused.
    fn add_corner(&mut self, corner: &str) -> Result<(), String> {
        let (count, mut parts) = (self.polygons.vertices.len(), corner.split('/'));
        let vertex = index(parts.next(), count)
            .ok_or_else(|| format!("the corner {corner:?} is not one of the {count} vertices so far"))?;
        let uv = index(parts.next(), self.uvs.len()).map(|at| self.uvs[at]);
        self.has_textured_corner |= uv.is_some();
        self.polygons.corners.push(vertex);
        self.polygons.uvs.push(uv.unwrap_or_default());
        Ok(())
    }
}

/// Entries count from 1, or back from the latest if negative.
fn index(word: Option<&str>, count: usize) -> Option<usize> {
    let written: isize = word?.parse().ok()?;
    let index = if written > 0 { written.unsigned_abs() - 1 } else { count.checked_add_signed(written)? };
    (index < count).then_some(index)
}

//! A frame's mesh as binary PLY.

use std::io::{self, Write};

use super::ply_attributes::{TEXTURE_COORDINATES, Written, group};
use super::ply_particles::{take_ints, take_vectors, write_header};
use super::points::{POSITION, VELOCITY};
use super::{Unreadable, ply};
use crate::Mesh;
use crate::data::attribute::Attributes;

/// The attributes that hold a surface's normals, under the names that PLY files have for them.
pub(crate) const NORMAL: [&str; 3] = ["nx", "ny", "nz"];

/// A surface's normals, from its three attributes for them.
pub(crate) fn normals_in(attributes: &Attributes) -> Option<impl Iterator<Item = [f32; 3]>> {
    let [x, y, z] = NORMAL.map(|name| attributes.get(name));
    let columns = [x?, y?, z?];
    Some((0..columns[0].count()).map(move |row| columns.map(|column| column.get(row, 0) as f32)))
}

/// Writes a row at a time, so `out` should be buffered.
pub(crate) fn write(out: &mut impl Write, mesh: &Mesh) -> io::Result<()> {
    let mut further = Written::all_of(&mesh.attributes);
    // Under these names, programs import them as a uv map.
    if !further.iter().any(|property| TEXTURE_COORDINATES.contains(&property.name.as_str())) {
        for (column, name) in TEXTURE_COORDINATES.into_iter().enumerate() {
            let uv = further.iter_mut().find(|property| property.name == format!("uv_{column}"));
            uv.into_iter().for_each(|property| property.name = name.into());
        }
    }
    write_header(out, mesh.positions.len(), [POSITION, VELOCITY].as_flattened(), &["material"], &further)?;
    writeln!(out, "element face {}\nproperty list uchar int vertex_indices\nend_header", mesh.triangles.len())?;

    for (row, (position, velocity)) in mesh.positions.iter().zip(&mesh.velocities).enumerate() {
        out.write_all([position, velocity].map(|vector| vector.map(f32::to_le_bytes)).as_flattened().as_flattened())?;
        out.write_all(&mesh.materials[row].to_le_bytes())?;
        further.iter().try_for_each(|property| out.write_all(&property.bytes(row)))?;
    }
    mesh.triangles.iter().try_for_each(|corners| {
        out.write_all(&[3])?;
        out.write_all(corners.map(u32::to_le_bytes).as_flattened())
    })
}

/// Reads what [`write`] wrote.
pub(crate) fn read(bytes: &[u8]) -> Result<Mesh, Unreadable> {
    let mut properties = ply::read_vertex_properties(bytes)?;
    Ok(Mesh {
        positions: take_vectors(&mut properties, POSITION)?,
        velocities: take_vectors(&mut properties, VELOCITY)?,
        materials: take_ints(&mut properties, "material")?,
        attributes: group(properties),
        triangles: ply::read_mesh(bytes)?.triangles.iter().map(|corners| corners.map(|corner| corner as u32)).collect(),
    })
}

//! Particles as a binary PLY point cloud.

use std::io::{self, Write};

use super::ply_attributes::{Property, Written, group, take};
use super::points::{POSITION, VELOCITY};
use super::{Unreadable, VERSION, VERSION_KEY, ply};
use crate::Particles;

const FLOAT_PROPERTIES: [&str; 8] = ["x", "y", "z", "vx", "vy", "vz", "mass", "radius"];
/// The id goes by `pid` because Blender 4.5 does not import a property named `id`.
const INT_PROPERTIES: [&str; 2] = ["pid", "material"];

/// Writes a row at a time, so `out` should be buffered.
pub(crate) fn write(out: &mut impl Write, particles: &Particles) -> io::Result<()> {
    let further = Written::all_of(&particles.attributes);
    write_header(out, particles.len(), &FLOAT_PROPERTIES, &INT_PROPERTIES, &further)?;
    writeln!(out, "end_header")?;

    for i in 0..particles.len() {
        let ([x, y, z], [vx, vy, vz]) = (particles.positions[i], particles.velocities[i]);
        let floats = [x, y, z, vx, vy, vz, particles.masses[i], particles.radii[i]];
        let ints = [particles.ids[i], particles.materials[i]];
        out.write_all(floats.map(f32::to_le_bytes).as_flattened())?;
        out.write_all(ints.map(i32::to_le_bytes).as_flattened())?;
        further.iter().try_for_each(|property| out.write_all(&property.bytes(i)))?;
    }
    Ok(())
}

/// The header, up to the last property of the vertices.
pub(crate) fn write_header(
    out: &mut impl Write,
    vertices: usize,
    floats: &[&str],
    ints: &[&str],
    further: &[Written<'_>],
) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment {VERSION_KEY} {VERSION}\nelement vertex {vertices}")?;
    floats.iter().try_for_each(|name| writeln!(out, "property float {name}"))?;
    ints.iter().try_for_each(|name| writeln!(out, "property int {name}"))?;
    further.iter().try_for_each(|Written { name, is_int, .. }| {
        writeln!(out, "property {} {name}", if *is_int { "int" } else { "float" })
    })
}

/// Reads what [`write`] wrote.
pub(crate) fn read(bytes: &[u8]) -> Result<Particles, Unreadable> {
    let mut properties = ply::read_vertex_properties(bytes)?;
    Ok(Particles {
        positions: take_vectors(&mut properties, POSITION)?,
        velocities: take_vectors(&mut properties, VELOCITY)?,
        masses: take_floats(&mut properties, "mass")?,
        radii: take_floats(&mut properties, "radius")?,
        ids: take_ints(&mut properties, "pid")?,
        materials: take_ints(&mut properties, "material")?,
        attributes: group(properties),
    })
}

type Columns<T, const N: usize> = [Vec<T>; N];

/// The vertices' properties with these names. Every float is finite.
pub(crate) fn read_columns<const F: usize, const I: usize>(
    bytes: &[u8],
    floats: [&str; F],
    ints: [&str; I],
) -> Result<(Columns<f32, F>, Columns<i32, I>), Unreadable> {
    let mut properties = ply::read_vertex_properties(bytes)?;
    let mut columns = (floats.map(|_| Vec::new()), ints.map(|_| Vec::new()));
    for (column, name) in columns.0.iter_mut().zip(floats) {
        *column = take_floats(&mut properties, name)?;
    }
    for (column, name) in columns.1.iter_mut().zip(ints) {
        *column = take_ints(&mut properties, name)?;
    }
    Ok(columns)
}

pub(super) fn take_vectors(properties: &mut Vec<Property>, names: [&str; 3]) -> Result<Vec<[f32; 3]>, Unreadable> {
    let [x, y, z] = names.map(|name| take_floats(properties, name));
    Ok(x?.into_iter().zip(y?).zip(z?).map(|((x, y), z)| [x, y, z]).collect())
}

pub(super) fn take_ints(properties: &mut Vec<Property>, name: &str) -> Result<Vec<i32>, Unreadable> {
    Ok(take_values(properties, name)?.iter().map(|&value| value as i32).collect())
}

fn take_floats(properties: &mut Vec<Property>, name: &str) -> Result<Vec<f32>, Unreadable> {
    let floats: Vec<_> = take_values(properties, name)?.iter().map(|&value| value as f32).collect();
    match floats.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(format!("{name} is {} in row {row}", floats[row]).into()),
        None => Ok(floats),
    }
}

fn take_values(properties: &mut Vec<Property>, name: &str) -> Result<Vec<f64>, Unreadable> {
    let property = take(properties, &[name]).and_then(|mut found| found.pop());
    Ok(property.ok_or_else(|| format!("its vertices have no property {name}"))?.values)
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "\
ply
format binary_little_endian 1.0
comment mpm_lite_format 1
element vertex 3
property float x
property float y
property float z
property float vx
property float vy
property float vz
property float mass
property float radius
property int pid
property int material
end_header
";

    #[test]
    fn particles_come_back_as_they_were_unless_they_are_damaged() {
        let mut particles = Particles::scattered(3, 0.0, 1.0);
        particles.attributes.insert("pair".into(), crate::Attribute::ints(2, vec![1, 2, 3, 4, 5, i32::MIN]));
        let round_trip = |particles: &Particles| {
            let mut file = Vec::new();
            write(&mut file, particles).unwrap();
            read(&file).map_err(|cause| crate::InputError::from(cause).message)
        };
        assert_eq!(round_trip(&particles), Ok(particles.clone()));
        particles.velocities[1][2] = f32::NAN;
        assert_eq!(round_trip(&particles), Err("vz is NaN in row 1".into()));
    }

    #[test]
    fn rows_follow_the_header_in_its_order() {
        let particles = Particles::scattered(3, 0.0, 1.0);
        let mut file = Vec::new();
        write(&mut file, &particles).unwrap();

        let (header, body) = file.split_at(HEADER.len());
        assert_eq!(std::str::from_utf8(header), Ok(HEADER));
        assert_eq!(body.len(), 3 * 40);
        let (last_row, _) = body[80..].as_chunks::<4>();
        let floats: Vec<_> = last_row.iter().copied().map(f32::from_le_bytes).collect();
        assert_eq!(floats[0..3], particles.positions[2]);
        assert_eq!(floats[3..6], particles.velocities[2]);
        assert_eq!(floats[6..8], [particles.masses[2], particles.radii[2]]);
        assert_eq!(last_row[8..], [2, particles.materials[2]].map(i32::to_le_bytes));
    }
}

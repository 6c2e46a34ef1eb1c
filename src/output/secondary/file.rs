//! Secondary particles as a binary PLY point cloud.

use std::io::{self, Write};

use super::{SecondaryKind, SecondaryParticle};
use crate::data::attribute::Attributes;
use crate::formats::ply_attributes::Written;
use crate::formats::{Unreadable, ply_particles};

const FLOATS: [&str; 9] = ["x", "y", "z", "vx", "vy", "vz", "radius", "age", "life"];
const INTS: [&str; 3] = ["kind", "pid", "material"];
pub(crate) const ROW_BYTES: usize = 4 * (FLOATS.len() + INTS.len());

/// Writes a row at a time, so `out` should be buffered.
pub(crate) fn write(out: &mut impl Write, particles: &[SecondaryParticle], attributes: &Attributes) -> io::Result<()> {
    let further = Written::all_of(attributes);
    ply_particles::write_header(out, particles.len(), &FLOATS, &INTS, &further)?;
    writeln!(out, "end_header")?;
    particles.iter().enumerate().try_for_each(|(row, particle)| {
        let SecondaryParticle { position, velocity, radius, age, life, kind, id, material } = *particle;
        let floats = [position, velocity, [radius, age, life]].map(|three| three.map(f32::to_le_bytes));
        out.write_all(floats.as_flattened().as_flattened())?;
        out.write_all([kind as i32, id, material].map(i32::to_le_bytes).as_flattened())?;
        further.iter().try_for_each(|property| out.write_all(&property.bytes(row)))
    })
}

/// Reads what [`write`] wrote.
pub(crate) fn read(bytes: &[u8]) -> Result<Vec<SecondaryParticle>, Unreadable> {
    let ([x, y, z, vx, vy, vz, radii, ages, lives], [kinds, ids, materials]) =
        ply_particles::read_columns(bytes, FLOATS, INTS)?;
    let particle = |row: usize| {
        let kind = SecondaryKind::ALL.into_iter().find(|&kind| kind as i32 == kinds[row]);
        Ok(SecondaryParticle {
            position: [x[row], y[row], z[row]],
            velocity: [vx[row], vy[row], vz[row]],
            radius: radii[row],
            age: ages[row],
            life: lives[row],
            kind: kind.ok_or_else(|| format!("kind is {} in row {row}", kinds[row]))?,
            id: ids[row],
            material: materials[row],
        })
    };
    (0..ids.len()).map(particle).collect()
}

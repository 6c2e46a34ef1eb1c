//! One particle in a checkpoint. The layout is spelt out, so that the solver's own can change.

use glam::IVec3;

use crate::solver::particle::{FRACTION_MASK, Particle, Record};

const WORDS: usize = 34;
/// Particles start within 2³⁰ cells of the origin. This leaves them room to move, and the grid room around them.
const FURTHEST_CELL: u32 = 3 << 29;

pub(super) type Row = [[u8; 4]; WORDS];

pub(super) fn encode(Particle { cell, material, record }: &Particle) -> Row {
    let mut row = [0; WORDS];
    row[0..2].copy_from_slice(&[record.id, *material]);
    row[2..5].copy_from_slice(&cell.to_array().map(i32::cast_unsigned));
    row[5..8].copy_from_slice(&record.position);
    row[8..11].copy_from_slice(&record.velocity.map(f32::to_bits));
    row[11..20].copy_from_slice(record.gradient.map(|by_axis| by_axis.map(f32::to_bits)).as_flattened());
    row[20..26].copy_from_slice(&record.strain.map(f32::to_bits));
    row[26..30].copy_from_slice(&[record.plastic_strain, record.log_jp, record.mass, record.volume].map(f32::to_bits));
    row[30..34].copy_from_slice(&record.coefficients.map(f32::to_bits));
    row.map(u32::to_le_bytes)
}

pub(super) fn decode(row: &Row) -> Particle {
    fn floats<const N: usize>(words: &[u32]) -> [f32; N] {
        std::array::from_fn(|at| f32::from_bits(words[at]))
    }
    let row = row.map(u32::from_le_bytes);
    let [plastic_strain, log_jp, mass, volume] = floats(&row[26..]);
    let record = Record {
        id: row[0],
        position: [row[5], row[6], row[7]],
        velocity: floats(&row[8..]),
        gradient: [11, 14, 17].map(|first| floats(&row[first..])),
        strain: floats(&row[20..]),
        plastic_strain,
        log_jp,
        mass,
        volume,
        coefficients: floats(&row[30..]),
        clearance: 0.0,
    };
    Particle { cell: IVec3::from_array([row[2], row[3], row[4]].map(u32::cast_signed)), material: row[1], record }
}

/// Whether a back end can take this particle.
pub(super) fn is_sound(Particle { cell, record, .. }: &Particle) -> bool {
    let scalars = [record.plastic_strain, record.log_jp, record.mass, record.volume];
    let finite = |numbers: &[f32]| numbers.iter().fold(true, |all, number| all & number.is_finite());
    cell.to_array().iter().all(|coordinate| coordinate.unsigned_abs() <= FURTHEST_CELL)
        && record.position.iter().all(|&fraction| fraction <= FRACTION_MASK)
        && (finite(&scalars) & finite(&record.strain) & finite(&record.velocity))
        && finite(record.gradient.as_flattened())
        && !record.coefficients.iter().any(|coefficient| coefficient.is_nan())
        && record.mass.min(record.volume) >= 0.0
}

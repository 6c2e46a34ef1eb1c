//! One particle in a checkpoint: its id, material and cell, and then its other fields in the order of their table.
//!
//! Fields are only ever added at the end of that table. So a shorter row is that of an earlier release, or of a scene
//! whose materials carry none of the last fields, and what it lacks is zero.

use glam::IVec3;

use crate::material::Material;
use crate::solver::particle::{FRACTION_MASK, Particle, Record, WORDS, carried_words, word};

/// The words of a row in the first release. No row is shorter.
pub(super) const FIRST_WIDTH: usize = 34;
/// The words before the position.
const HEAD: usize = 5;
pub(super) const MOST_WIDTH: usize = HEAD + WORDS - word::POSITION;
/// Particles start within 2³⁰ cells of the origin. This leaves them room to move, and the grid room around them.
const FURTHEST_CELL: u32 = 3 << 29;

pub(super) type Word = [u8; 4];

/// How many words a row needs for all that these materials carry.
pub(super) fn width_for(materials: &[Material]) -> usize {
    let ends = materials.iter().filter_map(|material| carried_words(material).last());
    ends.map(|last| HEAD + last + 1 - word::POSITION).fold(FIRST_WIDTH, usize::max)
}

pub(super) fn encode(Particle { cell, material, record }: &Particle) -> [Word; MOST_WIDTH] {
    let ([x, y, z], mut row) = (cell.to_array().map(i32::cast_unsigned), [0; MOST_WIDTH]);
    row[..HEAD].copy_from_slice(&[record.id, *material, x, y, z]);
    row[HEAD..].copy_from_slice(&record.words()[word::POSITION..]);
    row.map(u32::to_le_bytes)
}

/// `row` has from [`FIRST_WIDTH`] to [`MOST_WIDTH`] words.
pub(super) fn decode(row: &[Word]) -> Particle {
    let [id, material, x, y, z] = std::array::from_fn(|at| u32::from_le_bytes(row[at]));
    let mut words = [0; WORDS];
    for (word, bytes) in words[word::POSITION..].iter_mut().zip(&row[HEAD..]) {
        *word = u32::from_le_bytes(*bytes);
    }
    let cell = IVec3::from_array([x, y, z].map(u32::cast_signed));
    Particle { cell, material, record: Record { id, ..Record::from_words(words) } }
}

/// Whether a back end can take this particle.
pub(super) fn is_sound(Particle { cell, record, .. }: &Particle) -> bool {
    let scalars = [record.plastic_strain, record.log_jp, record.mass, record.volume];
    let finite = |numbers: &[f32]| numbers.iter().fold(true, |all, number| all & number.is_finite());
    cell.to_array().iter().all(|coordinate| coordinate.unsigned_abs() <= FURTHEST_CELL)
        && record.position.iter().all(|&fraction| fraction <= FRACTION_MASK)
        && (finite(&scalars) & finite(&record.strain) & finite(&record.velocity))
        && (finite(record.gradient.as_flattened()) & finite(record.deformation.as_flattened()))
        && (finite(&record.spring) & finite(&record.extent) & finite(record.strain_gradient.as_flattened()))
        && !record.coefficients.iter().any(|coefficient| coefficient.is_nan())
        && record.mass.min(record.volume) >= 0.0
}

//! A particle as it passes into and out of a back end.

mod fields;

use glam::{DVec3, IVec3, UVec3};

pub(crate) use fields::{FIELDS, Field, Record, WORDS, carried_words, is_shown, word};

/// Positions are fixed-point numbers with this many bits below a cell. They are as fine far from the origin as near
/// it, and the tiny moves of a stiff material are not rounded away.
pub(crate) const FRACTION_BITS: u32 = 28;
pub(crate) const FRACTION_MASK: u32 = (1 << FRACTION_BITS) - 1;
pub(crate) const FRACTIONS_PER_CELL: f32 = (1 << FRACTION_BITS) as f32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Particle {
    /// The lowest of the eight cells whose centres surround the particle.
    pub cell: IVec3,
    pub material: u32,
    pub record: Record,
}

impl Particle {
    /// A particle at `position`, in cells. The position in `record` is ignored.
    pub fn at(position: DVec3, material: u32, record: Record) -> Self {
        let fixed = ((position - 0.5) * f64::from(FRACTIONS_PER_CELL)).round().as_i64vec3();
        let position = fixed.to_array().map(|coordinate| coordinate as u32 & FRACTION_MASK);
        Self { cell: (fixed >> FRACTION_BITS).as_ivec3(), material, record: Record { position, ..record } }
    }

    /// In cells.
    pub fn position(&self) -> DVec3 {
        let fraction = DVec3::from_array(self.record.position.map(f64::from)) / f64::from(FRACTIONS_PER_CELL);
        self.cell.as_dvec3() + 0.5 + fraction
    }

    /// The record with its position measured from the centre of the cell `origin`, up to 16 cells below.
    pub fn record_from(&self, origin: IVec3) -> Record {
        let whole = (self.cell - origin).as_uvec3() << FRACTION_BITS;
        Record { position: (whole | UVec3::from(self.record.position)).into(), ..self.record }
    }

    /// Undoes [`Self::record_from`].
    pub fn from_record(record: Record, origin: IVec3, material: u32) -> Self {
        let position = UVec3::from(record.position);
        let record = Record { position: (position & FRACTION_MASK).into(), ..record };
        Self { cell: origin + (position >> FRACTION_BITS).as_ivec3(), material, record }
    }
}

/// The largest component of the particles' velocities.
pub(crate) fn fastest(particles: &[Particle]) -> f32 {
    particles.iter().flat_map(|particle| particle.record.velocity).map(f32::abs).fold(0.0, f32::max)
}

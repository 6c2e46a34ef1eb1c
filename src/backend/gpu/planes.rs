//! How a particle lies on the device: in planes that each have a vector of four words for every particle of a page, so
//! that neighbouring threads read neighbouring bytes.
//!
//! The fields that all materials carry are packed by what the kernels read together. An optional field has planes of
//! its own after those, and needs no word here.

use std::fmt::Write;

use crate::material::Material;
use crate::solver::collision::closest_point::ClosestPoint;
use crate::solver::particle::word::*;
use crate::solver::particle::{FIELDS, Field, Record, WORDS};

pub(super) type Vector = [u32; 4];

#[derive(Clone, Copy, PartialEq)]
enum Word {
    /// A word of the [`Record`].
    Of(usize),
    /// The number of the block that the position counts from.
    Block,
    /// The device's own, with its first value.
    Scratch(u32),
}

use Word::{Block, Of, Scratch};

const ZERO: Word = Scratch(0);

/// The shaders have a constant for each plane that has a name.
const COMMON: [(&str, [Word; 4]); 10] = [
    // It ends in the next particle in its site.
    ("POSITION", [Of(POSITION), Of(POSITION + 1), Of(POSITION + 2), ZERO]),
    ("MOTION", [Of(GRADIENT), Of(GRADIENT + 3), Of(GRADIENT + 6), Of(VELOCITY)]),
    ("", [Of(GRADIENT + 1), Of(GRADIENT + 4), Of(GRADIENT + 7), Of(VELOCITY + 1)]),
    ("", [Of(GRADIENT + 2), Of(GRADIENT + 5), Of(GRADIENT + 8), Of(VELOCITY + 2)]),
    // The third word is the packing that Load found.
    ("BULK", [Of(MASS), Of(VOLUME), ZERO, ZERO]),
    ("STRAIN", [Of(STRAIN), Of(STRAIN + 1), Of(STRAIN + 2), Of(PLASTIC_STRAIN)]),
    ("", [Of(STRAIN + 3), Of(STRAIN + 4), Of(STRAIN + 5), Of(LOG_JP)]),
    // The third word is the velocity field that a regrid has chosen.
    ("IDENTITY", [Of(ID), Of(CLEARANCE), ZERO, Block]),
    ("CLOSEST_POINT", [ZERO, ZERO, ZERO, Scratch(ClosestPoint::NONE.distance.to_bits())]),
    ("", [ZERO, ZERO, ZERO, Scratch(ClosestPoint::NONE.collider)]),
];

fn optional_fields() -> impl Iterator<Item = &'static Field> {
    FIELDS.iter().filter(|field| field.condition.is_some())
}

fn planes_of(field: &Field) -> impl Iterator<Item = [Word; 4]> {
    let word = |word: usize| if field.words.contains(&word) { Of(word) } else { ZERO };
    field.words.clone().step_by(4).map(move |first| std::array::from_fn(|k| word(first + k)))
}

/// The planes of one material's particles.
pub(super) struct Planes {
    words: Vec<[Word; 4]>,
    /// A bit for each optional field that is among them.
    pub optional_fields: u32,
}

impl Planes {
    pub fn new(material: &Material) -> Self {
        let mut planes = Self { words: COMMON.map(|(_, words)| words).into(), optional_fields: 0 };
        for (bit, field) in optional_fields().enumerate().filter(|(_, field)| field.is_carried_by(material)) {
            planes.words.extend(planes_of(field));
            planes.optional_fields |= 1 << bit;
        }
        planes
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The planes that the size of a page leaves room for. That size decides the order of sums, so a new optional field
    /// changes it only for the scenes that use the field.
    pub fn room_for(materials: &[Material]) -> usize {
        materials.iter().map(|material| Self::new(material).len()).fold(COMMON.len() + 1, usize::max)
    }

    fn pack(&self, plane: usize, record: &Record, block: u32) -> Vector {
        self.words[plane].map(|word| match word {
            Of(at) => record.words()[at],
            Block => block,
            Scratch(first) => first,
        })
    }

    /// The record and the block of the particle whose `vector` in each plane is given.
    pub fn unpack(&self, vector: impl Fn(usize) -> Vector) -> (Record, u32) {
        let (mut words, mut block) = ([0; WORDS], 0);
        for (plane, places) in self.words.iter().enumerate() {
            for (place, value) in places.iter().zip(vector(plane)) {
                match *place {
                    Of(at) => words[at] = value,
                    Block => block = value,
                    Scratch(_) => {}
                }
            }
        }
        (Record { clearance: 0.0, ..Record::from_words(words) }, block)
    }
}

/// Particles of one material on their way to the device.
pub(super) struct Arrivals {
    planes: Planes,
    /// A list for each plane.
    pub vectors: Vec<Vec<Vector>>,
}

impl Arrivals {
    pub fn new(material: &Material) -> Self {
        let planes = Planes::new(material);
        Self { vectors: vec![Vec::new(); planes.len()], planes }
    }

    /// `block` is the number of the one that the position counts from.
    pub fn push(&mut self, record: &Record, block: u32) {
        self.vectors.iter_mut().enumerate().for_each(|(plane, all)| all.push(self.planes.pack(plane, record, block)));
    }

    pub fn len(&self) -> usize {
        self.vectors[0].len()
    }
}

/// The planes' constants, `read_NAME` and `write_NAME` for each field of one word, and `has_NAME` and `NAME_plane` for
/// each optional field.
pub(super) fn wgsl() -> String {
    let mut source = String::new();
    for (plane, (name, words)) in COMMON.iter().enumerate() {
        if !name.is_empty() {
            _ = writeln!(source, "const {name} = {plane}u;");
        }
        for (component, word) in ["x", "y", "z", "w"].into_iter().zip(words) {
            let (name, kind) =
                match FIELDS.iter().find(|field| field.words.len() == 1 && *word == Of(field.words.start)) {
                    Some(field) => (field.name, field.kind),
                    None if *word == Block => ("block", "u32"),
                    None => continue,
                };
            let place = format!("particles[particle_at(particle, {plane})].{component}");
            _ = writeln!(source, "fn read_{name}(particle: u32) -> {kind} {{ return bitcast<{kind}>({place}); }}");
            _ = writeln!(source, "fn write_{name}(particle: u32, value: {kind}) {{ {place} = bitcast<u32>(value); }}");
        }
    }
    let mut first_plane = format!("{}u", COMMON.len());
    for (bit, field @ Field { name, .. }) in optional_fields().enumerate() {
        _ = writeln!(source, "fn has_{name}() -> bool {{ return (page.optional_fields & {}u) != 0; }}", 1 << bit);
        _ = writeln!(source, "fn {name}_plane() -> u32 {{ return {first_plane}; }}");
        _ = write!(first_plane, " + {}u * u32(has_{name}())", planes_of(field).count());
    }
    source
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::material::Kind;
    use crate::solver::particle::carried_words;

    #[test]
    fn each_word_that_a_material_carries_has_one_place() {
        for varies in [false, true] {
            let material = Material {
                varies,
                has_body: varies,
                has_springs: !varies,
                has_strain_gradient: varies,
                ..Material::sample(Kind::Hencky, &[])
            };
            let words = Planes::new(&material).words.concat();
            let places = |word| words.iter().filter(|place| **place == Of(word)).count();
            assert!((0..WORDS).all(|word| places(word) == carried_words(&material).filter(|at| *at == word).count()));
        }
    }
}

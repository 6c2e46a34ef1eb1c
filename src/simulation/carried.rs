//! The attributes that particles carry from their point clouds to the output. The solver never sees them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::start::Start;
use crate::data::attribute::{Attributes, is_orient};
use crate::formats::ply_attributes::Written;
use crate::geometry::pieces::PIECE;
use crate::scene::{OutputAttribute, Scene};
use crate::simulation::checkpoint::Run;
use crate::timeline::ParticlePrototype;
use crate::{Attribute, InputError};

/// A copy shares the rows.
#[derive(Clone)]
pub(super) struct Carried {
    /// The parts of each attribute, in order of id.
    parts: BTreeMap<String, Vec<Part>>,
    /// These take the place of carried attributes, but for an orient, which turns on from the carried one.
    reported: Vec<OutputAttribute>,
    /// The ids below this are the sources'.
    first_emitted: u32,
}

/// The rows of an attribute that belong to particles with consecutive ids.
#[derive(Clone)]
struct Part {
    first_id: u32,
    rows: Arc<Attribute>,
}

impl Carried {
    pub fn new(scene: &Scene, start: &Start<'_>) -> Result<Self, InputError> {
        let mut carried = Self { parts: BTreeMap::new(), reported: scene.output.attributes.clone(), first_emitted: 0 };
        for (seeds, pieces) in start.seeds.iter().zip(&start.pieces) {
            carried.add(
                carried.first_emitted,
                &start.materials.prototypes[seeds.material],
                &seeds.attributes,
                &seeds.rows,
            );
            if let Some(pieces) = pieces {
                let (first_id, rows) =
                    (carried.first_emitted, Attribute::ints(1, pieces.particle_labels().collect()).into());
                let parts = carried.parts.entry(PIECE.into()).or_default();
                parts.retain(|part| part.first_id != first_id);
                parts.push(Part { first_id, rows });
            }
            carried.first_emitted += seeds.positions.len() as u32;
        }
        for Run { name, first_id, rows } in start.checkpoint.iter().flat_map(|checkpoint| checkpoint.carried.clone()) {
            carried.parts.entry(name).or_default().push(Part { first_id, rows: rows.into() });
        }
        carried.check_ply_names().map_err(|message| scene.error(&["sources"], message).help("rename one of them"))?;
        Ok(carried)
    }

    /// Keeps `rows` of a cloud's attributes for the particles from `first_id` on, but for those that `prototype` reads.
    pub fn add(&mut self, first_id: u32, prototype: &ParticlePrototype, attributes: &Attributes, rows: &[usize]) {
        for (name, attribute) in attributes.iter().filter(|(name, _)| !prototype.reads(name)) {
            let is_replaced = self.reported.iter().any(|it| it.name() == name) && !is_orient(name, attribute);
            if is_replaced && !self.parts.contains_key(name) {
                log::warn!("output.attributes has {name:?}, which replaces the point clouds' attribute of that name");
            }
            self.parts.entry(name.clone()).or_default().push(Part { first_id, rows: attribute.gather(rows).into() });
        }
    }

    /// What the scene alone does not give.
    pub fn emitted(&self) -> Vec<Run> {
        let parts = self.parts.iter().flat_map(|(name, parts)| parts.iter().map(move |part| (name, part)));
        let emitted = parts.filter(|(_, part)| part.first_id >= self.first_emitted);
        emitted
            .map(|(name, part)| Run { name: name.clone(), first_id: part.first_id, rows: Attribute::clone(&part.rows) })
            .collect()
    }

    /// The attributes of the particles that began with these ids.
    pub fn gather(&self, ids: &[i32]) -> Attributes {
        self.parts.iter().map(|(name, parts)| (name.clone(), join(parts, ids))).collect()
    }

    /// Says which two attributes would share a PLY property, if any would.
    pub fn check_ply_names(&self) -> Result<(), String> {
        let (mut owners, mut all) = (BTreeMap::new(), self.gather(&[]));
        all.extend(self.reported.iter().map(|it| (it.name().into(), Attribute::floats(it.columns(), Vec::new()))));
        for (name, attribute) in &all {
            for Written { name: property, .. } in Written::columns_of(name, attribute) {
                if let Some(other) = owners.insert(property.clone(), name.clone()) {
                    return Err(format!("the attributes {other:?} and {name:?} would both be written as {property}"));
                }
            }
        }
        Ok(())
    }
}

/// The rows of `ids` in one attribute that is wide enough for each part, with zeros for whatever is missing.
fn join(parts: &[Part], ids: &[i32]) -> Attribute {
    let columns = parts.iter().map(|part| part.rows.columns()).max().unwrap_or(1);
    let rows = ids.iter().map(|id| id.cast_unsigned()).flat_map(|id| {
        let part = parts[..parts.partition_point(|part| part.first_id <= id)].last();
        let found = part.map(|Part { first_id, rows }| (rows, (id - first_id) as usize));
        (0..columns).map(move |column| match found {
            Some((rows, row)) if column < rows.columns() && row * rows.columns() < rows.count() => {
                rows.get(row, column)
            }
            _ => 0.0,
        })
    });
    Attribute::narrowed(parts.iter().all(|part| part.rows.is_int()), columns, rows)
}

//! The particles of one frame, as hosts and files receive them.

use std::collections::BTreeMap;

use crate::Attribute;

/// One array an attribute, all of the same length, in order of particle id. Every value is finite.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Particles {
    /// Positions, in m.
    pub positions: Vec<[f32; 3]>,
    /// Velocities, in m/s.
    pub velocities: Vec<[f32; 3]>,
    /// Masses, in kg.
    pub masses: Vec<f32>,
    /// Radii of spheres with the particles' rest volumes, in m.
    pub radii: Vec<f32>,
    /// Ids, which particles keep for life.
    pub ids: Vec<i32>,
    /// Each particle's material, counted from 0 in the order in which the scene lists them.
    pub materials: Vec<i32>,
    /// What the sources' point clouds carried in, and what the scene's `output.attributes` asks for, by name.
    pub attributes: BTreeMap<String, Attribute>,
}

impl Particles {
    /// The number of particles.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are no particles.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The rows of one material's particles.
    pub(crate) fn rows_of(&self, material: usize) -> Vec<usize> {
        (0..self.len()).filter(|&row| self.materials[row] as usize == material).collect()
    }
}

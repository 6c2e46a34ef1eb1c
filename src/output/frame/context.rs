//! What a frame's files depend on, beside its particles and the output settings.

use std::f64::consts::PI;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::output::secondary::Shedding;
use crate::output::usd::Shot;
use crate::scene::Output;
use crate::{Particles, Volume};

/// It is the same in every frame of a bake, whose manifest keeps it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Context {
    /// In m.
    pub cell_size: f64,
    /// Between particles at rest, in m.
    pub particle_spacing: f64,
    /// The density that reads as 1 in a grid, in kg/m³.
    pub reference_density: f64,
    /// Their names, in the scene's order.
    pub materials: Vec<String>,
    /// How many particles each source starts with. Their ids are counted through the sources in order.
    pub source_particles: Vec<u32>,
    /// One for each material. They follow from the scene, so a cache with no manifest has none.
    #[serde(skip)]
    pub sheddings: Vec<Shedding>,
    /// The same holds for this.
    #[serde(skip)]
    pub shot: Option<Shot>,
}

impl Context {
    /// For a cache with no manifest. It assumes the default of eight particles a cell, and calls materials by number.
    pub fn guess(particles: &Particles) -> Option<Self> {
        const MOST_MATERIALS: i32 = 1 << 16;
        let volume = |row: usize| 4.0 / 3.0 * PI * f64::from(particles.radii[row]).powi(3);
        let densities = (0..particles.len()).map(|row| f64::from(particles.masses[row]) / volume(row));
        let reference_density = densities.reduce(f64::max)?;
        let particle_spacing = volume(particles.len() / 2).cbrt();
        let last_material = particles.materials.iter().copied().max().filter(|&last| last < MOST_MATERIALS)?;
        let materials = (0..=last_material).map(|material| material.to_string()).collect();
        let cell_size = 2.0 * particle_spacing;
        let (source_particles, sheddings, shot) = Default::default();
        Some(Self { cell_size, particle_spacing, reference_density, materials, source_particles, sheddings, shot })
    }

    /// Whether a simulation could have given these values.
    pub fn is_sound(&self) -> bool {
        [self.cell_size, self.particle_spacing, self.reference_density].iter().all(|it| it.is_normal() && *it > 0.0)
    }

    /// The density and velocity of some of the particles. The work runs on the current rayon pool.
    pub fn volume(&self, particles: &Particles, rows: impl Iterator<Item = usize>, output: &Output) -> Volume {
        let (voxel_size, spread) =
            output.voxel_size.map_or((self.cell_size, 0.0), |size| (size, self.particle_spacing));
        Volume::from_rows(particles, rows, voxel_size, spread, self.reference_density)
    }

    /// A name for each material's grid.
    pub fn grid_names(&self, prefix: &str) -> Vec<String> {
        plain_names(self.materials.iter().map(|material| format!("{prefix}_{material}")))
    }

    pub fn level_set_names(&self, output: &Output) -> Vec<String> {
        if output.by_material { self.grid_names("surface") } else { vec!["surface".into()] }
    }
}

/// A different name for each of `given`, in the letters that every host allows.
pub(crate) fn plain_names(given: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut names = IndexSet::new();
    for name in given {
        let mut name = name.as_ref().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if name.chars().next().is_none_or(|first| first.is_ascii_digit()) {
            name.insert(0, '_');
        }
        while names.contains(&name) {
            name.push('_');
        }
        names.insert(name);
    }
    names.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn materials_of_any_name_get_plain_and_different_grid_names() {
        let materials = ["wet sand", "wet/sand", "crème[1]"].map(String::from).into();
        let context = Context { materials, ..Context::guess(&Particles::scattered(5, 0.0, 1.0)).unwrap() };
        assert_eq!(context.grid_names("density"), ["density_wet_sand", "density_wet_sand_", "density_cr_me_1_"]);
    }
}

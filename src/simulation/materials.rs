//! A scene's materials, once the sizes and the attributes of its sources and emitters are known.

use crate::InputError;
use crate::geometry::Seeds;
use crate::material::{Material, Model, Preset, Recipe, with_model};
use crate::scene::Scene;
use crate::timeline::{Emitters, Own, ParticlePrototype};

pub(super) struct Materials {
    /// In the scene's order.
    pub prototypes: Vec<ParticlePrototype>,
    /// One for each source, and then for each emitter.
    products: Vec<Product>,
}

/// The particles of a source or an emitter.
struct Product {
    material: usize,
    /// One for each particle, or a single one for them all.
    owns: Vec<Own>,
}

impl Materials {
    pub fn new(scene: &Scene, recipes: &[Recipe], sources: &[Seeds], emitters: &Emitters) -> Result<Self, InputError> {
        let filled = sources.iter().map(|seeds| (seeds.material, seeds.total_volume()));
        let volumes: Vec<_> = filled.chain(emitters.volumes()).collect();
        let prototype = |(index, recipe): (usize, &Recipe)| {
            let own_volumes = volumes.iter().filter(|(material, _)| *material == index).map(|&(_, volume)| volume);
            let values = recipe.values(own_volumes.reduce(f64::max).map_or(Preset::SIZE, f64::cbrt));
            let material = Material { splits: recipe.splits, ..Material::new(recipe.kind, &values) };
            ParticlePrototype { index, material, values }
        };
        let mut prototypes: Vec<_> = recipes.iter().enumerate().map(prototype).collect();

        let mut products = Vec::new();
        for (index, Seeds { material, attributes, rows, .. }) in sources.iter().enumerate() {
            let label = scene.label("sources", index, scene.sources[index].object.name.as_deref());
            prototypes[*material].check(&label, attributes, rows)?;
            products.push(Product { material: *material, owns: prototypes[*material].owns(attributes, rows) });
        }
        for (material, owns, may_differ) in emitters.products(&prototypes)? {
            prototypes[material].material.varies |= may_differ;
            products.push(Product { material, owns });
        }
        for product in &products {
            // Density is in the mass, so by itself it costs the kernels nothing.
            let material = &mut prototypes[product.material].material;
            let usual = Own::of(material).coefficients;
            material.varies |= product.owns.iter().any(|own| own.coefficients != usual);
        }
        Ok(Self { prototypes, products })
    }

    /// Particle `index` of source number `source`.
    pub fn of(&self, source: usize, index: usize) -> Own {
        let owns = &self.products[source].owns;
        owns[index.min(owns.len() - 1)]
    }

    /// In kg/m³.
    pub fn greatest_density(&self) -> f64 {
        self.owns().map(|own| own.density).fold(0.0, f64::max)
    }

    /// At rest, in m/s.
    pub fn fastest_sound(&self) -> f64 {
        self.owns().map(|own| own.stiffness / own.density).fold(0.0, f64::max).sqrt()
    }

    /// Whether any that is used can yield.
    pub fn yields(&self) -> bool {
        self.products.iter().any(|product| with_model!(self.prototypes[product.material].material.kind, M => M::YIELDS))
    }

    /// Whether any that is used is a solid.
    pub fn has_solid(&self) -> bool {
        self.products.iter().any(|product| self.prototypes[product.material].material.is_solid())
    }

    fn owns(&self) -> impl Iterator<Item = &Own> {
        self.products.iter().flat_map(|product| &product.owns)
    }
}

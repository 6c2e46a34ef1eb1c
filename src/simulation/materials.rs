//! A scene's materials, once the sizes and the attributes of its sources and emitters are known.

use crate::InputError;
use crate::geometry::Seeds;
use crate::material::{Material, Model, Preset, Recipe, with_model};
use crate::scene::Scene;
use crate::timeline::{Emitters, KeyedMaterial, Own, ParticlePrototype};

pub(super) struct Materials {
    /// In the scene's order.
    pub prototypes: Vec<ParticlePrototype>,
    /// One for each source, and then for each emitter, and each transition that makes a material.
    products: Vec<Product>,
}

/// The particles of a source or an emitter.
struct Product {
    material: usize,
    /// One for each particle, or a single one for them all.
    owns: Vec<Own>,
}

impl Materials {
    /// Those with keys are as they are at `frame`.
    pub fn new(
        scene: &Scene,
        recipes: &[Recipe],
        sources: &[Seeds],
        emitters: &Emitters,
        frame: u32,
    ) -> Result<Self, InputError> {
        let filled = sources.iter().map(|seeds| (seeds.material, seeds.total_volume()));
        let mut volumes: Vec<_> = filled.chain(emitters.volumes()).collect();
        let number = |name: &Option<String>| scene.materials.get_index_of(name.as_ref()?);
        let changes: Vec<_> =
            scene.transitions.iter().filter_map(|it| Some((number(&it.from), number(&it.to)?))).collect();
        // A preset that something turns into suits the size of that.
        for &(from, to) in &changes {
            let changed = volumes.iter().filter(|(material, _)| from.is_none_or(|from| from == *material));
            volumes.extend(changed.map(|&(_, volume)| volume).reduce(f64::max).map(|volume| (to, volume)));
        }
        let prototype = |(index, recipe): (usize, &Recipe)| {
            let own_volumes = volumes.iter().filter(|(material, _)| *material == index).map(|&(_, volume)| volume);
            let values = recipe.values(own_volumes.reduce(f64::max).map_or(Preset::SIZE, f64::cbrt));
            let (splits, has_deformation) = (recipe.splits, scene.output.needs_deformation());
            let material = Material { splits, has_deformation, ..Material::new(recipe.kind, &values) };
            ParticlePrototype { index, material, values }
        };
        let mut prototypes: Vec<_> = recipes.iter().enumerate().map(prototype).collect();
        let keyed_materials = KeyedMaterial::all_of(scene, &prototypes);
        for keyed in &keyed_materials {
            prototypes[keyed.index].material.keyed_tension = Some(keyed.greatest_tension());
            keyed.update(&mut prototypes[keyed.index], 0.0);
        }

        let mut products = Vec::new();
        for (index, Seeds { material, attributes, rows, .. }) in sources.iter().enumerate() {
            let label = scene.label("sources", index, scene.sources[index].object.name.as_deref());
            prototypes[*material].check(&label, attributes, rows)?;
            products.push(Product { material: *material, owns: prototypes[*material].owns(attributes, rows) });
        }
        for (material, owns, may_differ) in emitters.products(&prototypes)? {
            prototypes[material].material.varies |= may_differ && !prototypes[material].material.is_keyed();
            products.push(Product { material, owns });
        }
        products.extend(
            changes.iter().map(|&(_, to)| Product { material: to, owns: vec![Own::of(&prototypes[to].material)] }),
        );
        for product in &products {
            // Density is in the mass, so by itself it costs the kernels nothing.
            let material = &mut prototypes[product.material].material;
            let usual = Own::of(material).coefficients;
            material.varies |= product.owns.iter().any(|own| own.coefficients != usual);
        }
        for keyed in &keyed_materials {
            keyed.update(&mut prototypes[keyed.index], frame.into());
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

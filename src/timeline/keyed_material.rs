//! Materials whose parameters have keys.

use super::curve::Curve;
use super::prototype::ParticlePrototype;
use crate::material::{Material, Parameter, Values};
use crate::scene::Scene;

pub(crate) struct KeyedMaterial {
    /// Its place in the scene's list.
    pub index: usize,
    /// One for each of the model's parameters.
    curves: Vec<(&'static str, Curve<f64>)>,
}

impl KeyedMaterial {
    /// Those of `prototypes` that have keys. A parameter that no key has keeps its value there.
    pub fn all_of(scene: &Scene, prototypes: &[ParticlePrototype]) -> Vec<Self> {
        let keyed = scene.materials.values().zip(prototypes).filter(|(given, _)| !given.keys.is_empty());
        let of = |(given, prototype): (&crate::scene::Material, &ParticlePrototype)| {
            let curve = |&(name, value): &(&'static str, f64)| {
                let keys = given.keys.iter().map(|key| (key.moment, key.parameters.get(name).copied()));
                (name, Curve::new(keys, scene.scene.fps, value))
            };
            Self { index: prototype.index, curves: prototype.values.0.iter().map(curve).collect() }
        };
        keyed.map(of).collect()
    }

    /// Brings its `prototype` to the time `frame`, and says whether that has changed it.
    pub fn update(&self, prototype: &mut ParticlePrototype, frame: f64) -> bool {
        let values = Values(self.curves.iter().map(|(name, curve)| (*name, curve.at(frame))).collect());
        if values.0 == prototype.values.0 {
            return false;
        }
        prototype.material.retune(&Material::new(prototype.material.kind, &values));
        prototype.values = values;
        true
    }

    /// At any time, in N/m.
    pub fn greatest_tension(&self) -> f64 {
        let tensions = self.curves.iter().filter(|(name, _)| *name == Parameter::SURFACE_TENSION.name);
        tensions.flat_map(|(_, curve)| curve.values()).fold(0.0, f64::max)
    }
}

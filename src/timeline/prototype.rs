//! The prototype of a new particle: its material, but for the parameters that its point cloud sets.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::data::attribute::Attributes;
use crate::material::{Material, Parameter, VARYING, Values};
use crate::scene::Label;
use crate::solver::particle::{Particle, Record};
use crate::{Attribute, InputError};

/// One of the scene's materials, ready to make particles of.
#[derive(Clone)]
pub(crate) struct ParticlePrototype {
    /// Its place in the scene's list.
    pub index: usize,
    pub material: Material,
    pub values: Values,
}

/// The part of a material that may differ between its particles.
#[derive(Clone, Copy)]
pub(crate) struct Own {
    /// In kg/m³.
    pub density: f64,
    pub coefficients: [f32; VARYING],
    /// At rest, in Pa.
    pub stiffness: f64,
}

/// How a particle starts out, in the solver's units.
pub(crate) struct Launch {
    pub position: DVec3,
    pub velocity: DVec3,
    pub spin: DVec3,
    pub volume: f64,
    pub body: u32,
    /// Under its source's surface, or 0 if that is not known or is far.
    pub depth: f32,
}

impl Own {
    pub fn of(material: &Material) -> Self {
        let coefficients = std::array::from_fn(|k| material.coefficients[k]);
        Self { density: material.density, coefficients, stiffness: material.stiffness_at_rest() }
    }
}

impl ParticlePrototype {
    pub fn instantiate(&self, id: u32, own: Own, launch: Launch) -> Particle {
        let Launch { position, velocity, spin, volume, body, depth } = launch;
        let record = Record {
            id,
            body,
            spring: [0.0, 0.0, 0.0, depth],
            mass: (volume * own.density) as f32,
            volume: volume as f32,
            log_jp: self.material.initial_log_jp,
            coefficients: own.coefficients,
            velocity: velocity.as_vec3().into(),
            gradient: Vec3::AXES.map(|axis| spin.as_vec3().cross(axis).into()),
            ..Record::default()
        };
        Particle::at(position, self.index as u32, record)
    }

    /// Whether an attribute of this name sets a parameter. Any other is carried through.
    pub fn reads(&self, attribute: &str) -> bool {
        self.material.kind.parameters().any(|parameter| parameter.name == attribute)
    }

    /// One for each of `rows` of a cloud's attributes, or a single one for them all. They have been checked.
    pub fn owns(&self, attributes: &Attributes, rows: &[usize]) -> Vec<Own> {
        let overrides: Vec<_> = self.overrides(attributes).collect();
        if overrides.is_empty() {
            return vec![Own::of(&self.material)];
        }
        let particles = rows.par_iter().map_with(self.values.clone(), |values, &row| {
            overrides.iter().for_each(|&(slot, _, attribute)| values.0[slot].1 = attribute.get(row, 0));
            Own::of(&Material::new(self.material.kind, values))
        });
        particles.collect()
    }

    /// Refuses attributes of `owner`'s cloud that cannot set the parameters that they are named after.
    pub fn check(&self, owner: &Label, attributes: &Attributes, rows: &[usize]) -> Result<(), InputError> {
        let kind = self.material.kind;
        for (_, parameter, attribute) in self.overrides(attributes) {
            let refuse = |problem: String, help: String| {
                Err(owner.error(&format!("has the attribute {:?}, which {problem}", parameter.name)).help(help))
            };
            if !parameter.varies {
                let varying: Vec<_> = kind.parameters().filter(|other| other.varies).map(|other| other.name).collect();
                let help =
                    format!("remove it, or rename it to carry it through. These can vary: {}", varying.join(", "));
                return refuse(format!("cannot vary by particle in model {:?}", kind.name()), help);
            }
            if self.material.is_keyed() && parameter.name != Parameter::DENSITY.name {
                return refuse(
                    "cannot vary by particle in a material with keys".into(),
                    "remove it, or the keys".into(),
                );
            }
            if attribute.columns() != 1 {
                return refuse(format!("has {} columns", attribute.columns()), "give it one number a point".into());
            }
            if let Some(&row) = rows.iter().find(|&&row| !parameter.range.contains(attribute.get(row, 0))) {
                let value = attribute.get(row, 0) as f32;
                return refuse(format!("is out of range at point {row}: it is {value:?}"), parameter.advice());
            }
        }
        Ok(())
    }

    /// Each attribute that sets a parameter, after the parameter and its place among the values.
    fn overrides<'a>(
        &self,
        attributes: &'a Attributes,
    ) -> impl Iterator<Item = (usize, &'static Parameter, &'a Attribute)> {
        let parameters = self.material.kind.parameters().enumerate();
        parameters.filter_map(|(slot, parameter)| Some((slot, parameter, attributes.get(parameter.name)?)))
    }
}

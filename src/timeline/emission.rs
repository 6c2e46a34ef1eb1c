//! Turns what the emitters put out into particles.

use std::sync::Arc;

use glam::DVec3;

use super::clock::Clock;
use super::emitter::{Arrival, Births, Emitter};
use super::feeding::{Channel, Feedable};
use super::particle_ids::ParticleIds;
use super::prototype::{Launch, Own, ParticlePrototype};
use crate::data::attribute::Attributes;
use crate::geometry::Assets;
use crate::material::Recipe;
use crate::scene::Scene;
use crate::solver::boundary::Population;
use crate::{Error, InputError, Result};

/// A scene's emitters, before the materials are settled. Presets are scaled to suit what they will emit.
pub(crate) struct Emitters(Vec<Emitter>);

pub(crate) struct Emission {
    pub(super) emitters: Vec<Emitter>,
    /// One for each of the scene's materials.
    prototypes: Vec<ParticlePrototype>,
    most_particles: u64,
    pub ids: ParticleIds,
    /// The particles from clouds with attributes, since this was last emptied.
    pub newcomers: Vec<Newcomers>,
}

/// Particles with consecutive ids that came from one cloud.
pub(crate) struct Newcomers {
    pub first_id: u32,
    pub material: usize,
    /// Those of the whole cloud, and each particle's row there.
    pub attributes: Arc<Attributes>,
    pub rows: Vec<usize>,
}

impl Emitters {
    /// `scene` has been validated.
    pub fn new(scene: &Scene, assets: &Assets, recipes: &[Recipe]) -> Result<Self, InputError> {
        let entries = scene.entries().filter(|entry| entry.list == "emitters");
        entries.map(|entry| Emitter::new(scene, assets, recipes, entry)).collect::<Result<_, _>>().map(Self)
    }

    /// The middle of the first one at time 0, in cells.
    pub fn first_place(&self) -> Option<DVec3> {
        self.0.first().map(|emitter| emitter.bounds(&Clock::default(), 0.0).centre())
    }

    /// The material of each whose volume is known, and roughly that volume, in m³.
    pub fn volumes(&self) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().map(|emitter| (emitter.material, emitter.rough_volume())).filter(|&(_, volume)| volume > 0.0)
    }

    /// The material of each, the particles that it is known to make, and whether it may make others.
    pub fn products(&self, prototypes: &[ParticlePrototype]) -> Result<Vec<(usize, Vec<Own>, bool)>, InputError> {
        let product = |emitter: &Emitter| {
            let prototype = &prototypes[emitter.material];
            let owns = match emitter.constant_cloud() {
                Some(cloud) => {
                    emitter.check_cloud(prototype, cloud)?;
                    prototype.owns(&cloud.attributes, &Vec::from_iter(0..cloud.positions.len()))
                }
                None => vec![Own::of(&prototype.material)],
            };
            Ok((emitter.material, owns, emitter.awaits_clouds()))
        };
        self.0.iter().map(product).collect()
    }

    /// The sources have made `count` particles.
    pub fn start(
        self,
        prototypes: Vec<ParticlePrototype>,
        count: u32,
        most_particles: u64,
    ) -> Result<Emission, InputError> {
        self.0.iter().try_for_each(|emitter| emitter.check_extent(&Clock::default(), most_particles))?;
        Ok(Emission {
            emitters: self.0,
            prototypes,
            most_particles,
            ids: ParticleIds::new(count),
            newcomers: Vec::new(),
        })
    }
}

impl Emission {
    pub fn prototype(&self, material: usize) -> &ParticlePrototype {
        &self.prototypes[material]
    }

    /// Refuses clouds whose attributes their emitters could not use.
    pub(super) fn check_clouds(&self, assets: &Assets) -> Result<(), InputError> {
        for (name, cloud) in &assets.clouds {
            let mut takers = self.emitters.iter().filter(|emitter| emitter.takes(&Channel::Points(name.clone())));
            takers.try_for_each(|emitter| emitter.check_cloud(&self.prototypes[emitter.material], cloud))?;
        }
        Ok(())
    }

    /// Gets ready for `frame`, and gives the speed of the fastest emitter or new particle, in cells a second.
    pub(super) fn begin_frame(&mut self, frame: u32, clock: &Clock) -> Result<f64, InputError> {
        self.emitters.iter_mut().try_fold(0.0, |fastest, emitter| {
            let speed = emitter.begin_frame(frame, clock, &self.prototypes[emitter.material])?;
            emitter.check_extent(clock, self.most_particles)?;
            Ok(speed.max(fastest))
        })
    }

    /// Adds what is due by `arrival`. The earlier of two emitters keeps the space.
    pub(super) fn emit(&mut self, arrival: Arrival<'_>, population: &mut dyn Population) -> Result<()> {
        for index in 0..self.emitters.len() {
            if let Some(births) = self.emitters[index].emit(arrival, population, self.ids.alive)? {
                self.add(index, births, arrival.clock, population)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, emitter: usize, births: Births, clock: &Clock, population: &mut dyn Population) -> Result<()> {
        let (emitter, Births { born, volume, motions, attributes, rows }) = (&self.emitters[emitter], births);
        if self.ids.alive + motions.len() as u64 > self.most_particles {
            return Err(Error::Solver(format!(
                "{} would make more than the {} particles that fit in memory\n  \
                 help: end it sooner, add a sink, or raise cell_size",
                emitter.kinematics.label.subject, self.most_particles
            )));
        }
        let ids = self.ids.admit(motions.len(), born.map(|share| clock.start + share))?;
        let prototype = &self.prototypes[emitter.material];
        let owns = prototype.owns(&attributes, &rows);
        let particles = ids.clone().zip(motions).enumerate().map(|(index, (id, [position, velocity]))| {
            prototype.instantiate(
                id,
                owns[index.min(owns.len() - 1)],
                Launch { position, velocity, spin: DVec3::ZERO, volume },
            )
        });
        population.add(particles.collect())?;
        if !attributes.is_empty() {
            self.newcomers.push(Newcomers { first_id: ids.start, material: emitter.material, attributes, rows });
        }
        Ok(())
    }
}

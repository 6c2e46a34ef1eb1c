//! Turns what the emitters put out into particles.

use std::sync::Arc;

use glam::DVec3;

use super::clock::Clock;
use super::emitter::{Arrival, Brood, Emitter};
use super::feeding::{Actor, Channel};
use super::mould::{Launch, Mould, Own};
use super::register::Register;
use crate::data::attribute::Attributes;
use crate::geometry::Assets;
use crate::material::Recipe;
use crate::scene::Scene;
use crate::solver::stage::Population;
use crate::{Error, InputError, Result};

/// A scene's emitters, before the materials are settled. Presets are scaled to suit what they will emit.
pub(crate) struct Emitters(Vec<Emitter>);

pub(crate) struct Emission {
    pub(super) emitters: Vec<Emitter>,
    /// One for each of the scene's materials.
    moulds: Vec<Mould>,
    most_particles: u64,
    pub register: Register,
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
    pub fn products(&self, moulds: &[Mould]) -> Result<Vec<(usize, Vec<Own>, bool)>, InputError> {
        let product = |emitter: &Emitter| {
            let mould = &moulds[emitter.material];
            let owns = match emitter.constant_cloud() {
                Some(cloud) => {
                    emitter.check_cloud(mould, cloud)?;
                    mould.owns(&cloud.attributes, &Vec::from_iter(0..cloud.positions.len()))
                }
                None => vec![Own::of(&mould.material)],
            };
            Ok((emitter.material, owns, emitter.awaits_clouds()))
        };
        self.0.iter().map(product).collect()
    }

    /// The sources have made `count` particles.
    pub fn start(self, moulds: Vec<Mould>, count: u32, most_particles: u64) -> Result<Emission, InputError> {
        self.0.iter().try_for_each(|emitter| emitter.check_extent(&Clock::default(), most_particles))?;
        Ok(Emission { emitters: self.0, moulds, most_particles, register: Register::new(count), newcomers: Vec::new() })
    }
}

impl Emission {
    pub fn mould(&self, material: usize) -> &Mould {
        &self.moulds[material]
    }

    /// Refuses clouds whose attributes their emitters could not use.
    pub(super) fn check_clouds(&self, assets: &Assets) -> Result<(), InputError> {
        for (name, cloud) in &assets.clouds {
            let mut takers = self.emitters.iter().filter(|emitter| emitter.takes(&Channel::Points(name.clone())));
            takers.try_for_each(|emitter| emitter.check_cloud(&self.moulds[emitter.material], cloud))?;
        }
        Ok(())
    }

    /// Gets ready for `frame`, and gives the speed of the fastest emitter or new particle, in cells a second.
    pub(super) fn begin_frame(&mut self, frame: u32, clock: &Clock) -> Result<f64, InputError> {
        self.emitters.iter_mut().try_fold(0.0, |fastest, emitter| {
            let speed = emitter.begin_frame(frame, clock, &self.moulds[emitter.material])?;
            emitter.check_extent(clock, self.most_particles)?;
            Ok(speed.max(fastest))
        })
    }

    /// Adds what is due by `arrival`. The earlier of two emitters keeps the space.
    pub(super) fn emit(&mut self, arrival: Arrival<'_>, population: &mut dyn Population) -> Result<()> {
        for index in 0..self.emitters.len() {
            if let Some(brood) = self.emitters[index].emit(arrival, population)? {
                self.add(index, brood, arrival.clock, population)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, emitter: usize, brood: Brood, clock: &Clock, population: &mut dyn Population) -> Result<()> {
        let (emitter, Brood { born, volume, motions, attributes, rows }) = (&self.emitters[emitter], brood);
        if self.register.alive + motions.len() as u64 > self.most_particles {
            return Err(Error::Solver(format!(
                "{} would make more than the {} particles that fit in memory\n  \
                 help: end it sooner, add a sink, or raise cell_size",
                emitter.role.label.subject, self.most_particles
            )));
        }
        let ids = self.register.admit(motions.len(), born.map(|share| clock.start + share))?;
        let mould = &self.moulds[emitter.material];
        let owns = mould.owns(&attributes, &rows);
        let particles = ids.clone().zip(motions).enumerate().map(|(index, (id, [position, velocity]))| {
            mould.cast(id, owns[index.min(owns.len() - 1)], Launch { position, velocity, spin: DVec3::ZERO, volume })
        });
        population.add(particles.collect())?;
        if !attributes.is_empty() {
            self.newcomers.push(Newcomers { first_id: ids.start, material: emitter.material, attributes, rows });
        }
        Ok(())
    }
}

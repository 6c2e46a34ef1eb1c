//! Turns what the emitters put out into particles.

use std::sync::Arc;

use glam::DVec3;

use super::clock::Clock;
use super::collider::Collider;
use super::emitter::{Arrival, Births, Emitter, Neighbourhoods};
use super::obstacles::{Outline, solids_among};
use super::particle_ids::ParticleIds;
use super::prototype::{Launch, Own, ParticlePrototype};
use crate::data::attribute::Attributes;
use crate::geometry::{Aabb, Assets};
use crate::material::Recipe;
use crate::memory::Capacity;
use crate::scene::Scene;
use crate::solver::boundary::{Neighbour, Population, Region};
use crate::solver::particle::Particle;
use crate::{Error, InputError, Result};

/// A scene's emitters, before the materials are settled. Presets are scaled to suit what they will emit.
pub(crate) struct Emitters(Vec<Emitter>);

pub(crate) struct Emission {
    pub(super) emitters: Vec<Emitter>,
    /// These two have an entry an emitter. The second says whether it has been reported to reach into a collider.
    bodies: Vec<u32>,
    is_obstructed: Vec<bool>,
    /// One for each of the scene's materials.
    pub(super) prototypes: Vec<ParticlePrototype>,
    /// The capacity at the start, which bounds the size of a shape.
    most_particles: u64,
    /// It follows what the process is measured to use.
    pub capacity: Capacity,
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

    /// The sources have made `count` particles. `bodies` has an entry an emitter.
    pub fn start(
        self,
        prototypes: Vec<ParticlePrototype>,
        bodies: Vec<u32>,
        count: u32,
        capacity: Capacity,
    ) -> Result<Emission, InputError> {
        let most_particles = capacity.particles;
        self.0.iter().try_for_each(|emitter| emitter.check_extent(&Clock::default(), most_particles))?;
        Ok(Emission {
            is_obstructed: vec![false; self.0.len()],
            emitters: self.0,
            bodies,
            prototypes,
            most_particles,
            capacity,
            ids: ParticleIds::new(count),
            newcomers: Vec::new(),
        })
    }
}

impl Emission {
    pub fn prototype(&self, material: usize) -> &ParticlePrototype {
        &self.prototypes[material]
    }

    /// A box around each emitter at time 0, in cells.
    pub fn bounds(&self) -> impl Iterator<Item = Aabb> {
        self.emitters.iter().map(|emitter| emitter.bounds(&Clock::default(), 0.0))
    }

    /// Refuses clouds whose attributes their emitters could not use.
    pub(super) fn check_clouds(&self, assets: &Assets) -> Result<(), InputError> {
        let mut fed = self.emitters.iter().filter_map(|it| Some((it, assets.clouds.get(it.fed_cloud_name()?)?)));
        fed.try_for_each(|(emitter, cloud)| emitter.check_cloud(&self.prototypes[emitter.material], cloud))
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
    ///
    /// The back end is asked once and added to once, because either costs it a pass over its particles.
    pub(super) fn emit(
        &mut self,
        arrival: Arrival<'_>,
        colliders: &mut [Collider],
        population: &mut dyn Population,
    ) -> Result<()> {
        let (mut due, mut room) = (Vec::new(), self.capacity.particles.saturating_sub(self.ids.alive) as usize);
        for (index, emitter) in self.emitters.iter_mut().enumerate() {
            let Some(candidates) = emitter.candidates(arrival, self.ids.alive, room) else { continue };
            // Places that turn out to be taken count too: looking at them takes nearly as much memory.
            room = room.checked_sub(candidates.count()).ok_or_else(|| {
                Error::Solver(format!(
                    "{} would make too many particles: {}\n  \
                     help: resume with more memory, or else end it sooner, add a sink, or raise cell_size",
                    emitter.kinematics.label.subject, self.capacity
                ))
            })?;
            due.push((index, candidates));
        }
        if due.is_empty() {
            return Ok(());
        }

        let boxes: Vec<_> = due.iter().map(|(index, candidates)| self.emitters[*index].reach(candidates)).collect();
        let (mut neighbourhoods, mut particles) = (Neighbourhoods::new(&boxes, population)?, Vec::new());
        for (turn, (index, candidates)) in due.into_iter().enumerate() {
            let mut births = self.emitters[index].births(candidates, arrival, neighbourhoods.take(turn));
            self.leave_out_obstructed(index, &mut births, arrival, colliders);
            if turn + 1 < boxes.len() {
                births
                    .motions
                    .iter()
                    .for_each(|&[position, _]| neighbourhoods.add(Neighbour { position, is_squeezed: false }));
            }
            self.admit(index, births, arrival.clock, &mut particles)?;
        }
        population.add(particles)
    }

    fn leave_out_obstructed(
        &mut self,
        index: usize,
        births: &mut Births,
        arrival: Arrival<'_>,
        colliders: &mut [Collider],
    ) {
        let (emitter, Arrival { clock, share, .. }, count) = (&self.emitters[index], arrival, births.motions.len());
        if count == 0 || colliders.is_empty() {
            return;
        }
        let solids =
            solids_among(colliders.iter_mut(), (clock, share), &[Outline::of_box(emitter.bounds(clock, share))]);
        let is_free: Vec<_> = births.motions.iter().map(|&[position, _]| !solids.contains(position)).collect();
        let (mut of_motions, mut of_rows) = (is_free.iter(), is_free.iter());
        births.motions.retain(|_| of_motions.next() == Some(&true));
        births.rows.retain(|_| of_rows.next() == Some(&true));
        let left_out = count - births.motions.len();
        if left_out > 0 && !std::mem::replace(&mut self.is_obstructed[index], true) {
            log::warn!(
                "{} reaches into a collider, and leaves out what falls inside: at first {left_out} of {count} particles",
                emitter.kinematics.label.subject
            );
        }
    }

    /// Gives the newborn their ids and their material's state, and puts them on the end of `all`.
    fn admit(&mut self, emitter: usize, births: Births, clock: &Clock, all: &mut Vec<Particle>) -> Result<()> {
        let body = self.bodies[emitter];
        let (emitter, Births { born, volume, motions, attributes, rows }) = (&self.emitters[emitter], births);
        if motions.is_empty() {
            return Ok(());
        }
        let ids = self.ids.admit(motions.len(), born.map(|share| clock.start + share))?;
        let prototype = &self.prototypes[emitter.material];
        let owns = prototype.owns(&attributes, &rows);
        let particles = ids.clone().zip(motions).enumerate().map(|(index, (id, [position, velocity]))| {
            prototype.instantiate(
                id,
                owns[index.min(owns.len() - 1)],
                Launch { position, velocity, spin: DVec3::ZERO, volume, body, depth: 0.0 },
            )
        });
        all.extend(particles);
        if !attributes.is_empty() {
            self.newcomers.push(Newcomers { first_id: ids.start, material: emitter.material, attributes, rows });
        }
        Ok(())
    }
}

//! The scene's transitions, which release held particles and turn one material into another.

mod conversion;
mod held;

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::clock::Clock;
use super::curve::Blend;
use super::kinematic_object::KinematicObject;
use super::prototype::ParticlePrototype;
use super::solid::Solids;
use crate::geometry::{Assets, Seeds};
use crate::scene::{Entry, Scene};
use crate::solver::boundary::{Population, Region};
use crate::solver::particle::Particle;
use crate::{InputError, Result};
use conversion::{converted, greatest_stress};
pub(crate) use held::{Held, IdRuns};

/// A shape that moves is taken at places this many cells apart.
const SWEEP_STRIDE: f64 = 0.5;
const MOST_SWEEP_PLACES: f64 = 256.0;

pub(super) struct Transition {
    pub kinematic: KinematicObject,
    from: Option<u32>,
    to: Option<usize>,
    /// For each of the sources' particles, the frame that it waits for.
    times: Option<Arc<[f32]>>,
    /// In cells a second, and in Pa.
    speed: Option<f32>,
    stress: Option<f64>,
    /// Of its fastest point in this frame.
    top_speed: f64,
}

/// What a transition takes in during some time.
struct Sweep<'a> {
    transition: &'a Transition,
    solids: Solids,
    /// At the end of that time, in frames.
    now: f32,
    prototypes: &'a [ParticlePrototype],
}

impl Transition {
    /// `scene` has been validated.
    pub fn new(scene: &Scene, assets: &Assets, sources: &[Seeds], entry: Entry<'_>) -> Result<Self, InputError> {
        let (given, kinematic) = (&scene.transitions[entry.index], KinematicObject::new(scene, assets, entry)?);
        let number = |name: &Option<String>| scene.materials.get_index_of(name.as_ref()?);
        let times = given.time_attribute.as_ref().map(|name| {
            times_in(scene, sources, name).ok_or_else(|| {
                let error =
                    kinematic.kinematics.label.error(&format!("waits for {name:?}, which no source's points have"));
                error.help("give a source points with that attribute, one number each, or remove time_attribute")
            })
        });
        Ok(Self {
            times: times.transpose()?,
            kinematic,
            from: number(&given.from).map(|number| number as u32),
            to: number(&given.to),
            speed: given.speed.map(|speed| (speed / scene.scene.cell_size) as f32),
            stress: given.stress,
            top_speed: 0.0,
        })
    }

    pub fn begin_frame(&mut self, frame: u32, clock: &Clock) -> Result<(), InputError> {
        self.kinematic.local_shape.begin_frame(frame)?;
        self.top_speed = self.kinematic.top_speed(clock)?;
        Ok(())
    }

    /// Converts the moving particles that it has reached between two shares of the frame.
    pub fn convert(
        &mut self,
        (clock, shares): (&Clock, [f64; 2]),
        prototypes: &[ParticlePrototype],
        population: &mut dyn Population,
    ) -> Result<()> {
        let Some(to) = self.to else { return Ok(()) };
        let Some(sweep) = self.sweep(clock, shares, prototypes) else { return Ok(()) };
        let is_changed = |&material: &u32| material as usize != to && sweep.transition.acts_on(material);
        let mut reached = population.select(&sweep.solids, &is_changed, &|particle| sweep.reaches(particle))?;
        if reached.is_empty() {
            return Ok(());
        }
        reached.par_sort_unstable_by_key(|particle| particle.record.id);
        let ids: Vec<_> = reached.iter().map(|particle| particle.record.id).collect();
        population.replace(&ids, reached.into_iter().map(|particle| sweep.outcome(particle)).collect())
    }

    /// Takes the particles that it has reached between two shares of the frame out of `held`.
    pub fn release(
        &mut self,
        (clock, shares): (&Clock, [f64; 2]),
        prototypes: &[ParticlePrototype],
        held: &mut Held,
    ) -> Vec<Particle> {
        let Some(sweep) = self.sweep(clock, shares, prototypes) else { return Vec::new() };
        let released = held.take(|particle| sweep.transition.acts_on(particle.material) && sweep.reaches(particle));
        released.into_iter().map(|particle| sweep.outcome(particle)).collect()
    }

    fn acts_on(&self, material: u32) -> bool {
        self.from.is_none_or(|from| from == material)
    }

    /// `None` if it does not act between the two shares.
    fn sweep<'a>(
        &'a mut self,
        clock: &Clock,
        shares: [f64; 2],
        prototypes: &'a [ParticlePrototype],
    ) -> Option<Sweep<'a>> {
        let [from, to] = self.kinematic.kinematics.overlap(clock, shares)?;
        let strides = (self.top_speed * (to - from) * clock.length / SWEEP_STRIDE).ceil().min(MOST_SWEEP_PLACES);
        let places = (0..=strides as u32).map(|stride| to.blend(from, f64::from(stride) / strides.max(1.0)));
        let solids = Solids::new(places.filter_map(|share| self.kinematic.solid(clock, share)).collect());
        Some(Sweep { transition: self, solids, now: (clock.start + to) as f32, prototypes })
    }
}

/// `None` if no source has the attribute. The particles of those that lack it wait for ever.
fn times_in(scene: &Scene, sources: &[Seeds], name: &str) -> Option<Arc<[f32]>> {
    let attribute = |seeds: &Seeds| seeds.attributes.get(name).filter(|attribute| attribute.columns() == 1).cloned();
    let attributes: Vec<_> = sources.iter().map(attribute).collect();
    attributes.iter().flatten().next()?;
    let times = sources.iter().zip(&attributes).flat_map(|(seeds, attribute)| {
        (0..seeds.positions.len()).map(move |index| match attribute {
            Some(attribute) => scene.in_frames(attribute.get(seeds.rows[index], 0)) as f32,
            None => f32::INFINITY,
        })
    });
    Some(times.collect())
}

impl Sweep<'_> {
    fn reaches(&self, particle: &Particle) -> bool {
        let (Transition { times, speed, stress, .. }, record) = (self.transition, &particle.record);
        times.as_ref().is_none_or(|times| times.get(record.first_id() as usize).is_some_and(|time| *time <= self.now))
            && speed.is_none_or(|speed| Vec3::from(record.velocity).length() >= speed)
            && self.solids.contains(particle.position())
            && stress.is_none_or(|stress| {
                greatest_stress(record, &self.prototypes[particle.material as usize].material) >= stress
            })
    }

    fn outcome(&self, particle: Particle) -> Particle {
        match self.transition.to.filter(|&to| to != particle.material as usize) {
            Some(to) => {
                converted(&particle, &self.prototypes[particle.material as usize].material, &self.prototypes[to])
            }
            None => particle,
        }
    }
}

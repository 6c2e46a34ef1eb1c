//! From a scene to the solver's terms.

use std::sync::Arc;

use glam::DVec3;

use super::bodies::Bodies;
use super::materials::Materials;
use super::stepping::Stepping;
use crate::InputError;
use crate::geometry::pieces::Pieces;
use crate::geometry::{Assets, Scatter, Seeds, depths, seed};
use crate::material::{Recipe, presets};
use crate::memory::Capacity;
use crate::scene::{Scene, Shape};
use crate::simulation::checkpoint::{Checkpoint, Flaw};
use crate::solver::integrator::Method;
use crate::solver::particle::Particle;
use crate::solver::{Setup, tension};
use crate::timeline::{Bonds, Emitters, IdRuns, Launch, SceneTimeline};

/// A scene at time 0, or at a checkpoint.
pub(super) struct Start<'a> {
    pub setup: Arc<Setup>,
    pub method: Method,
    /// The bound on a step, in s.
    pub longest_step: f64,
    /// The largest component of any particle's velocity, in cells a second.
    pub flow: f32,
    pub seeds: Vec<Seeds>,
    /// These three have an entry a source. Only a solid that is filled has depths.
    pub pieces: Vec<Option<Pieces>>,
    bodies: Vec<u32>,
    depths: Vec<Vec<f32>>,
    held_ids: IdRuns,
    pub materials: Materials,
    pub preset_edition: u32,
    pub timeline: SceneTimeline,
    pub checkpoint: Option<&'a Checkpoint<'a>>,
}

impl<'a> Start<'a> {
    /// `scene` has been validated.
    pub fn new(
        scene: &Scene,
        assets: &Assets,
        checkpoint: Option<&'a Checkpoint<'a>>,
        capacity: &Capacity,
    ) -> Result<Self, InputError> {
        let state = checkpoint.map(|checkpoint| &checkpoint.state);
        let preset_edition = state.map_or(presets::EDITION, |state| state.preset_edition);
        let recipes = Recipe::all_of(scene, preset_edition)?;
        let emitters = Emitters::new(scene, assets, &recipes)?;
        let mut seeds = seed(scene, assets, capacity)?;
        let pieces = seeds.iter().enumerate().map(|(index, seeds)| Pieces::of(scene, assets, index, seeds));
        let pieces = pieces.collect::<Result<Vec<_>, _>>()?;
        let Bodies { of_sources: bodies, of_emitters, frictions, bonds } = Bodies::new(scene, &seeds, &pieces);
        jitter(scene, &recipes, &mut seeds);
        let materials = Materials::new(scene, &recipes, &seeds, &emitters, state.map_or(0, |state| state.frame))?;
        let Stepping { method, longest_step, flow } = match state {
            Some(state) => Stepping::resumed(scene, state, &materials),
            None => Stepping::new(scene, &seeds, &materials)?,
        };

        let cell_size = scene.scene.cell_size;
        let first_particle = seeds.first().map(|seeds| seeds.positions[0] / cell_size);
        let setup = Setup {
            materials: materials.prototypes.iter().map(|prototype| prototype.material.clone()).collect(),
            anchor: first_particle.or_else(|| emitters.first_place()).unwrap_or(DVec3::ZERO),
            particle_radius: (0.5 / scene.scene.particles_per_cell.cbrt()) as f32,
            cell_size,
            damping: scene.solver.computable_damping(),
            flip: scene.solver.flip as f32,
            scheme: method.scheme(),
            frictions,
            has_rigid_bodies: scene.has_rigid_bodies(),
        }
        .equip();
        let longest_step = longest_step.min(tension::longest_step(&setup));
        let mut all_depths = vec![Vec::new(); seeds.len()];
        for (index, seeds) in seeds.iter().enumerate() {
            if state.is_none() && setup.materials[seeds.material].has_springs {
                all_depths[index] = depths(scene, assets, index, &seeds.positions)?;
            }
        }
        checkpoint.map_or(Ok(()), |checkpoint| checkpoint.require_bodies(setup.frictions.len()))?;
        let count = seeds.iter().map(|seeds| seeds.positions.len() as u32).sum();
        let mut timeline = SceneTimeline::new(
            scene,
            assets,
            &seeds,
            emitters.start(materials.prototypes.clone(), of_emitters, count, capacity.clone())?,
        )?;
        let own_bodies = each_particle(&seeds).map(|(source, index)| own_body(bodies[source], &pieces[source], index));
        timeline.bonds = Bonds::new(bonds, setup.frictions.len(), own_bodies);
        if let Some(state) = state {
            timeline.resume(state.timeline.clone());
        }
        let held_ids = state.map_or_else(|| timeline.held.first_ids(), |state| state.timeline.held.clone());
        if timeline.held.first_ids().is_empty() && !held_ids.is_empty() {
            return Err(Flaw::Damaged("it has held particles, but no source is held".into()).into());
        }
        let mut start = Self {
            held_ids,
            setup: Arc::new(setup),
            method,
            longest_step,
            flow,
            seeds,
            pieces,
            bodies,
            depths: all_depths,
            materials,
            preset_edition,
            timeline,
            checkpoint,
        };
        if !start.held_ids.is_empty() {
            let mut held = std::mem::take(&mut start.timeline.held);
            held.fill(start.all_particles().filter(|particle| start.is_held(particle)));
            start.timeline.held = held;
        }
        Ok(start)
    }

    fn is_held(&self, particle: &Particle) -> bool {
        let (id, runs) = (particle.record.id, &self.held_ids);
        runs.get(runs.partition_point(|[_, end]| *end <= id)).is_some_and(|[first, _]| *first <= id)
    }

    /// Those that a back end has.
    pub fn particles(&self) -> impl Iterator<Item = Particle> {
        self.all_particles().filter(|particle| !self.is_held(particle))
    }

    fn all_particles(&self) -> Box<dyn Iterator<Item = Particle> + '_> {
        match self.checkpoint {
            Some(checkpoint) => Box::new(checkpoint.particles()),
            None => Box::new(self.fresh_particles()),
        }
    }

    /// Those of the sources, in order of id.
    pub fn fresh_particles(&self) -> impl Iterator<Item = Particle> {
        each_particle(&self.seeds).zip(0..).map(|((source, index), id)| {
            let (seeds, cell_size) = (&self.seeds[source], self.setup.cell_size);
            let launch = Launch {
                position: seeds.positions[index] / cell_size,
                velocity: seeds.velocity(index) / cell_size,
                spin: seeds.angular_velocity,
                volume: seeds.volume / cell_size.powi(3),
                body: self.timeline.bonds.standing_for(own_body(self.bodies[source], &self.pieces[source], index)),
                depth: self.depths[source].get(index).copied().unwrap_or(0.0),
            };
            self.materials.prototypes[seeds.material].instantiate(id, self.materials.of(source, index), launch)
        })
    }
}

/// The source of each particle, and its place in that.
fn each_particle(sources: &[Seeds]) -> impl Iterator<Item = (usize, usize)> {
    sources.iter().enumerate().flat_map(|(source, seeds)| (0..seeds.positions.len()).map(move |index| (source, index)))
}

/// Of a particle of a source whose first body is `first`.
fn own_body(first: u32, pieces: &Option<Pieces>, index: usize) -> u32 {
    first + pieces.as_ref().map_or(0, |pieces| pieces.of_particles[index])
}

/// Scatters the particles of filled sources, as far as the source or else its material asks.
fn jitter(scene: &Scene, recipes: &[Recipe], sources: &mut [Seeds]) {
    for (number, (seeds, source)) in (0..).zip(sources.iter_mut().zip(&scene.sources)) {
        let amount = source.jitter.unwrap_or(recipes[seeds.material].default_jitter);
        if amount > 0.0 && !matches!(source.object.shape, Shape::Points(_)) {
            seeds.scatter(amount, Scatter::new(source.even_jitter, number), scene.scene.particle_spacing());
        }
    }
}

//! Everything in a scene that changes with time, told to the solver one span after another.

mod bonds;
mod clock;
mod collider;
mod curve;
mod emission;
mod emitter;
mod feeding;
mod force;
mod geometry_sequence;
mod keyed_material;
mod kinematic_object;
mod kinematics;
mod local_shape;
mod morph;
mod motion;
mod obstacles;
mod particle_ids;
mod pins;
mod pose;
mod prototype;
mod replay;
mod rigid;
mod scenery;
mod solid;
mod tessellation;
#[cfg(test)]
mod tests;
mod transition;
mod walls;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::{Assets, Seeds};
use crate::scene::{Scene, SceneKey};
use crate::solver::boundary::{self, BoundaryConditions, ForceField, FrameBounds, Population, Push, Region, Timeline};
use crate::solver::rigid::{MovedCollider, RigidBody};
use crate::{InputError, Result};
pub(crate) use bonds::Bonds;
use clock::Clock;
use collider::Collider;
use curve::Curve;
pub(crate) use emission::{Emission, Emitters, Newcomers};
use emitter::{Arrival, Flow};
use feeding::Channel;
use force::{Force, Forces};
pub(crate) use keyed_material::KeyedMaterial;
use kinematic_object::KinematicObject;
pub(crate) use obstacles::Outline;
pub(crate) use particle_ids::ParticleIds;
use pins::ActivePins;
pub(crate) use prototype::{Launch, Own, ParticlePrototype};
pub(crate) use replay::Replay;
pub(crate) use rigid::Report as BodyReport;
use rigid::{RigidBodies, Span};
pub(crate) use scenery::{PlacedSkin, keyed_gravity_and_length};
use solid::Solids;
use transition::Transition;
pub(crate) use transition::{Held, IdRuns};
use walls::Beyond;

/// The timeline that a scene describes.
pub(crate) struct SceneTimeline {
    fps: f64,
    cell_size: f64,
    /// In m/s².
    gravity: Curve<DVec3>,
    time_scale: Curve<f64>,
    /// In 1/s.
    damping: f32,
    /// The scene's, and then one for each source that is held.
    colliders: Vec<Collider>,
    scene_colliders: usize,
    rigid_bodies: RigidBodies,
    walls: Vec<boundary::Collider>,
    beyond_walls: Option<Beyond>,
    pins: Vec<KinematicObject>,
    sinks: Vec<KinematicObject>,
    transitions: Vec<Transition>,
    /// The share of the frame up to which they have converted.
    converted: f64,
    pub held: Held,
    pub bonds: Bonds,
    keyed_materials: Vec<KeyedMaterial>,
    forces: Vec<Force>,
    pub emission: Emission,
    /// The sum of the time scales of the frames that have begun.
    scaled_frames: f64,
    /// What the host has fed, and what of that it has yet to feed again after resuming.
    fed: BTreeSet<Channel>,
    forgotten: BTreeSet<Channel>,
    clock: Clock,
    frame_bounds: FrameBounds,
    /// Those of the last span, to share with the next if nothing changes.
    active_pins: Option<Arc<ActivePins>>,
    force_field: Option<Arc<Forces>>,
}

/// All that a timeline carries from one frame to the next, but for what the host feeds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counters {
    scaled_frames: f64,
    #[serde(rename = "register")]
    pub ids: ParticleIds,
    emitters: Vec<Flow>,
    fed: BTreeSet<Channel>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rigid_bodies: Vec<rigid::State>,
    /// The particles that are still held.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held: IdRuns,
    /// The two bodies of each, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    broken_bonds: Vec<[u32; 2]>,
    /// The bodies that stand for pieces which are still fused.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fused: Vec<u32>,
}

fn time_scale_of(Scene { scene: settings, .. }: &Scene) -> Curve<f64> {
    let keys = settings.keys.iter().map(|&SceneKey { moment, time_scale, .. }| (moment, time_scale));
    Curve::new(keys, settings.fps, settings.time_scale)
}

impl SceneTimeline {
    /// `scene` has been validated.
    pub fn new(scene: &Scene, assets: &Assets, sources: &[Seeds], emission: Emission) -> Result<Self, InputError> {
        let (settings, cell_size) = (&scene.scene, scene.scene.cell_size);
        let kinematics = |list| -> Result<Vec<_>, _> {
            scene
                .entries()
                .filter(|entry| entry.list == list)
                .map(|entry| KinematicObject::new(scene, assets, entry))
                .collect()
        };
        let colliders = kinematics("colliders")?.into_iter().zip(&scene.colliders);
        let mut pins = kinematics("pins")?;
        for (pin, given) in pins.iter_mut().zip(&scene.pins) {
            pin.kinematics.motion.drift(given.velocity, given.angular_velocity);
        }
        let mut colliders: Vec<_> =
            colliders.map(|(kinematic, given)| Collider::new(kinematic, given, cell_size)).collect();
        let first_frame = Clock { length: settings.time_scale / settings.fps, ..Clock::default() };
        for kinematic in colliders.iter().map(|collider| &collider.kinematic).chain(&pins) {
            kinematic.top_speed(&first_frame)?;
        }
        let rigid_bodies = RigidBodies::new(scene, &mut colliders, &first_frame)?;
        let held = Held::new(scene, sources);
        colliders.extend(held.colliders(scene));
        let transitions = scene.entries().filter(|entry| entry.list == "transitions");
        let (walls, beyond_walls) = walls::of(scene);
        let gravities = settings.keys.iter().map(|key| (key.moment, key.gravity.map(DVec3::from)));
        Ok(Self {
            fps: settings.fps,
            cell_size,
            gravity: Curve::new(gravities, settings.fps, settings.gravity.into()),
            time_scale: time_scale_of(scene),
            damping: scene.solver.computable_damping(),
            colliders,
            scene_colliders: scene.colliders.len(),
            rigid_bodies,
            walls,
            beyond_walls,
            pins,
            sinks: kinematics("sinks")?,
            transitions: transitions
                .map(|entry| Transition::new(scene, assets, sources, entry))
                .collect::<Result<_, _>>()?,
            converted: 0.0,
            held,
            bonds: Bonds::default(),
            keyed_materials: KeyedMaterial::all_of(scene, &emission.prototypes),
            forces: (0..scene.forces.len()).map(|index| Force::new(scene, assets, index)).collect(),
            emission,
            scaled_frames: 0.0,
            fed: BTreeSet::new(),
            forgotten: BTreeSet::new(),
            clock: first_frame,
            frame_bounds: FrameBounds::default(),
            active_pins: None,
            force_field: None,
        })
    }

    /// Between frames.
    pub fn counters(&self) -> Counters {
        Counters {
            scaled_frames: self.scaled_frames,
            ids: self.emission.ids.clone(),
            emitters: self.emission.emitters.iter().map(|emitter| emitter.flow).collect(),
            fed: self.fed.clone(),
            rigid_bodies: self.rigid_bodies.states(),
            held: self.held.ids(),
            broken_bonds: self.bonds.broken().to_vec(),
            fused: self.bonds.fused().to_vec(),
        }
    }

    /// Takes a new timeline to where one of the same scene was when it gave `counters`, but for [`Self::held`].
    pub fn resume(
        &mut self,
        Counters { scaled_frames, ids, emitters, fed, rigid_bodies, held: _, broken_bonds, fused }: Counters,
    ) {
        self.bonds.resume(&fused, &broken_bonds);
        self.rigid_bodies.resume(rigid_bodies, &mut self.colliders);
        self.emission.emitters.iter_mut().zip(emitters).for_each(|(emitter, flow)| emitter.flow = flow);
        (self.scaled_frames, self.emission.ids) = (scaled_frames, ids);
        (self.forgotten, self.fed) = (fed.clone(), fed);
    }

    /// Gets ready to simulate `frame`, counted from 1, and gives its length in simulated seconds.
    pub fn begin_frame(&mut self, frame: u32) -> Result<f64, InputError> {
        self.check_fed_again(Some(frame - 1))?;
        let (clock, time_scale) = self.clock_of(frame);

        self.held.shape(&mut self.colliders[self.scene_colliders..], self.cell_size);
        self.transitions.iter_mut().try_for_each(|transition| transition.begin_frame(frame, &clock))?;
        self.converted = 0.0;

        let mut speed = 0.0;
        let colliders = self.colliders.iter_mut().map(|collider| &mut collider.kinematic);
        for kinematic in colliders.chain(&mut self.pins).chain(&mut self.sinks) {
            kinematic.local_shape.begin_frame(frame)?;
            speed = kinematic.top_speed(&clock)?.max(speed);
        }
        self.rigid_bodies.begin_frame();
        speed = self.emission.begin_frame(frame, &clock)?.max(speed);
        if frame == 1 {
            self.forces.iter().for_each(|force| force.warn_if_gridless(&clock));
        }
        let gravity =
            self.gravity.turning_points(clock.start).map(|gravity| gravity.abs().max_element()).fold(0.0, f64::max);
        let forces: f64 = self.forces.iter().map(|force| force.greatest_acceleration(&clock)).sum();
        let working = self.sinks.iter_mut().filter(|sink| sink.kinematics.acts_in_frame(&clock));
        let thinnest_sink = working.filter_map(|sink| sink.thickness(&clock)).reduce(f64::min);
        self.frame_bounds = FrameBounds { speed, gravity: gravity / self.cell_size + forces, thinnest_sink };
        (self.clock, self.scaled_frames) = (clock, self.scaled_frames + time_scale);
        Ok(clock.length)
    }

    /// The clock of `frame`, which is the next, and its mean time scale.
    fn clock_of(&self, frame: u32) -> (Clock, f64) {
        let start = f64::from(frame - 1);
        let time_scale = self.time_scale.mean(start);
        (Clock { start, elapsed: self.scaled_frames / self.fps, length: time_scale / self.fps }, time_scale)
    }

    /// A generous guess at the particles that `frame`, which is the next, will add.
    pub fn likely_births(&self, frame: u32) -> u64 {
        let clock = self.clock_of(frame).0;
        self.emission.emitters.iter().map(|emitter| emitter.likely_births(&clock)).sum::<f64>() as u64
    }

    /// Removes what starts inside the solid colliders that have a name, or else inside those that have none. A host may
    /// yet move the first kind, so their turn comes only as the first frame begins. `sources` are all of the scene's.
    pub fn leave_out_obstructed(
        &mut self,
        are_named: bool,
        sources: &[Outline],
        population: &mut dyn Population,
    ) -> Result<()> {
        let colliders = self.colliders[..self.scene_colliders]
            .iter_mut()
            .filter(|it| it.kinematic.kinematics.name.is_some() == are_named);
        let solids = obstacles::solids_among(colliders, (&self.clock, 0.0), sources);
        let count = if solids.is_empty() { 0 } else { population.remove(&solids)? + self.remove_held(&solids) };
        let alive = &mut self.emission.ids.alive;
        if count > 0 {
            let share = 100.0 * count as f64 / *alive as f64;
            log::warn!("{count} particles, or {share:.1}% of the sources, start inside colliders and are left out");
        }
        *alive -= count as u64;
        Ok(())
    }

    /// Says how many there were.
    fn remove_held(&mut self, region: &dyn Region) -> usize {
        self.held.take(|particle| region.contains(particle.position())).len()
    }

    /// Lets the materials follow their keys, and the transitions act, up to `share` of the frame.
    fn change_materials(&mut self, share: f64, population: &mut dyn Population) -> Result<()> {
        let (clock, prototypes) = (&self.clock, &mut self.emission.prototypes);
        for keyed in &self.keyed_materials {
            if keyed.update(&mut prototypes[keyed.index], clock.start + share) {
                population.retune(keyed.index, &prototypes[keyed.index].material)?;
            }
        }
        // The frame before has ended with the same instant.
        if share == 0.0 && clock.start > 0.0 {
            return Ok(());
        }
        let shares = [std::mem::replace(&mut self.converted, share), share];
        self.transitions.iter_mut().try_for_each(|it| it.convert((clock, shares), prototypes, population))?;
        // Their colliders can change only between frames.
        if (share == 0.0 || share == 1.0) && !self.held.is_empty() {
            let (transitions, held) = (self.transitions.iter_mut(), &mut self.held);
            population.add(transitions.flat_map(|it| it.release((clock, [0.0, share]), prototypes, held)).collect())?;
            if share == 0.0 {
                held.shape(&mut self.colliders[self.scene_colliders..], self.cell_size);
            }
        }
        Ok(())
    }

    /// In simulated seconds.
    pub fn frame_length(&self) -> f64 {
        self.clock.length
    }

    pub fn rigid_bodies(&self) -> impl Iterator<Item = BodyReport> {
        self.rigid_bodies.reports()
    }

    /// The name of each collider, and where its origin is in the middle of the frame, in cells.
    pub fn pivots(&self) -> impl Iterator<Item = (Option<&str>, DVec3)> {
        let all = self.colliders[..self.scene_colliders].iter().map(|collider| &collider.kinematic.kinematics);
        let share = if self.scaled_frames > 0.0 { 0.5 } else { 0.0 };
        all.map(move |kinematics| (kinematics.name.as_deref(), kinematics.motion.at(&self.clock, share).translation))
    }
}

impl Timeline for SceneTimeline {
    fn frame_bounds(&self) -> FrameBounds {
        let speed = self.rigid_bodies.speed(&self.colliders, &self.clock).max(self.frame_bounds.speed);
        FrameBounds { speed, ..self.frame_bounds }
    }

    fn emit_and_remove(&mut self, now: f64, population: &mut dyn Population) -> Result<()> {
        let share = self.clock.share(now);
        self.change_materials(share, population)?;
        let clock = &self.clock;
        let gravity = self.gravity.at(clock.start + share) / self.cell_size;
        self.emission.emit(Arrival { clock, share, gravity }, &mut self.colliders, population)?;
        let working = self.sinks.iter_mut().filter(|sink| sink.kinematics.acts(clock, [share; 2]));
        let sinks = Solids::new(working.filter_map(|sink| sink.solid(clock, share)).collect());
        if !sinks.all.is_empty() {
            self.emission.ids.alive -= population.remove(&sinks)? as u64;
            if share == 1.0 {
                self.emission.ids.alive -= self.remove_held(&sinks) as u64;
            }
        }
        if let Some(beyond) = &self.beyond_walls {
            self.emission.ids.alive -= population.remove(beyond)? as u64;
        }
        Ok(())
    }

    fn renumber(&mut self, now: f64, children: usize, merged: usize) -> Result<Range<u32>> {
        let ids = &mut self.emission.ids;
        ids.alive -= merged as u64;
        if children == 0 { Ok(0..0) } else { ids.admit(children, [self.clock.start + self.clock.share(now); 2]) }
    }

    fn boundary(&mut self, from: f64, to: f64, steps: u32) -> Result<BoundaryConditions> {
        let (clock, shares) = (&self.clock, [from, to].map(|now| self.clock.share(now)));
        let gravity = (self.gravity.at(clock.start + shares[0].midpoint(shares[1])) / self.cell_size).as_vec3();
        let force_field = share_if_same(&mut self.force_field, Forces::new(&self.forces, clock, shares));
        let push = |point| {
            let Push { acceleration, drag } = force_field.as_ref().map(|field| field.push(point)).unwrap_or_default();
            Push { acceleration: acceleration + gravity, drag: drag + self.damping }
        };
        let span = Span { clock, shares, walls: &self.walls, push: &push };
        let rigid_bodies = self.rigid_bodies.begin_step(&mut self.colliders, &span)?;
        let colliders = self.colliders.iter_mut().map(|collider| collider.boundary(clock, shares));
        let pipes = self.emission.emitters.iter_mut().filter_map(|emitter| emitter.pipe(clock, shares)).collect();
        let active_pins = ActivePins::new(&mut self.pins, pipes, clock, shares, steps);
        Ok(BoundaryConditions {
            gravity,
            colliders: colliders.chain(self.walls.iter().cloned()).collect(),
            pins: share_if_same(&mut self.active_pins, active_pins).map(|pins| pins as _),
            force_field: force_field.map(|force_field| force_field as _),
            rigid_bodies,
            bonds: self.bonds.acting(),
        })
    }

    fn break_bonds(&mut self, pairs: &[[u32; 2]]) {
        self.bonds.break_between(pairs);
    }

    fn unfuse(&mut self, bodies: &[u32], population: &mut dyn Population) -> Result<()> {
        self.bonds.unfuse(bodies, population, &mut self.held)
    }

    fn move_rigid_bodies(&mut self, coupled: &[RigidBody]) -> Result<Option<Vec<MovedCollider>>> {
        self.rigid_bodies.end_step(&mut self.colliders, coupled, &self.clock)
    }
}

/// The solver samples only what is in a new `Arc`.
fn share_if_same<T: PartialEq>(last: &mut Option<Arc<T>>, next: Option<T>) -> Option<Arc<T>> {
    if last.as_deref() != next.as_ref() {
        *last = next.map(Arc::new);
    }
    last.clone()
}

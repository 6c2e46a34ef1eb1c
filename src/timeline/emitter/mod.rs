//! The scene's emitters. Lengths are in cells.

mod batches;
mod birth;
mod neighbourhoods;
mod stream;
mod vacancy;

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::clock::{Clock, Cue};
use super::curve::Curve;
use super::feeding::{Channel, Feedable};
use super::kinematics::Kinematics;
use super::local_shape::LocalShape;
use super::pins::Pipe;
use super::pose::greatest_stretch;
use super::prototype::ParticlePrototype;
use super::solid::Solid;
use crate::data::attribute::Attributes;
use crate::geometry::{Aabb, Assets, Cloud, FURTHEST_CELLS};
use crate::material::{Model, Recipe, with_model};
use crate::scene::{Entry, ObjectFeed, Scene, Shape};
use crate::{InputError, Result};
use batches::Batches;
pub(super) use birth::Arrival;
use birth::Candidates;
pub(super) use neighbourhoods::Neighbourhoods;
use stream::Filling;

/// Looking for room means reading the particles. So an emitter waits for a whole sheet of them, or for this share of a
/// frame.
const LONGEST_WAIT: f64 = 0.25;
/// Once the domain is this full, material has nowhere to give way to.
const FULL: f64 = 0.9;

pub(super) struct Emitter {
    pub kinematics: Kinematics,
    nozzle: Nozzle,
    /// Its material's place in the scene's list.
    pub material: usize,
    /// In m/s, along its own axes.
    velocity: Curve<DVec3>,
    inherit_velocity: f64,
    refill: Option<bool>,
    /// Whether its material spreads out again when it has been crowded.
    makes_room: bool,
    /// Whether its material is split, and so can hang from it as a thread.
    bears_threads: bool,
    /// In spacings.
    jitter: f64,
    is_even: bool,
    cell_size: f64,
    /// Between particles.
    spacing: f64,
    room: Aabb,
    pub flow: Flow,
    /// The share of the frame up to which it has emitted.
    done: f64,
    /// Of the fastest part of it or particle from it in this frame.
    speed: f64,
    /// A box around it in its own space, during this frame.
    hull: Aabb,
}

enum Nozzle {
    Shape(LocalShape),
    Points(Batches),
}

/// What an emitter carries from one frame to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Flow {
    is_on: bool,
    /// How far its lattice has drifted, in parts of a spacing.
    phase: [f64; 3],
    /// And in whole spacings, within a tile of its scatter.
    #[serde(default)]
    drifted: [u8; 3],
    /// How far points that refill are towards their next try, from 0 to 1.
    #[serde(default)]
    beat: f64,
    /// Whether a [pipe](Emitter::is_pipe) had no room to push its material into, when it last emitted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_stalled: bool,
}

/// Particles that are about to be born.
pub(super) struct Births {
    /// The shares of the frame between which they were due.
    pub born: [f64; 2],
    pub volume: f64,
    /// The position and velocity of each.
    pub motions: Vec<[DVec3; 2]>,
    /// Those of their cloud, and each particle's row there.
    pub attributes: Arc<Attributes>,
    pub rows: Vec<usize>,
}

impl Emitter {
    pub fn new(scene: &Scene, assets: &Assets, recipes: &[Recipe], entry: Entry<'_>) -> Result<Self, InputError> {
        let (given, cell_size) = (&scene.emitters[entry.index], scene.scene.cell_size);
        let nozzle = match &given.object.shape {
            Shape::Points(name) => Nozzle::Points(Batches::new(scene, assets, entry, name)?),
            _ => Nozzle::Shape(LocalShape::new(scene, assets, entry)?),
        };
        let velocities = given.animation.keys.iter().map(|key| (key.moment, key.velocity.map(DVec3::from)));
        let room = Aabb::room(scene);
        let material = scene.materials.get_index_of(&given.material).expect("the scene was validated");
        Ok(Self {
            kinematics: Kinematics::of_entry(scene, entry),
            hull: nozzle.hull(),
            nozzle,
            material,
            velocity: Curve::new(velocities, scene.scene.fps, given.velocity.into()),
            inherit_velocity: given.inherit_velocity,
            refill: given.refill,
            makes_room: with_model!(recipes[material].kind, M => M::SWELLS),
            bears_threads: recipes[material].splits,
            jitter: given.jitter.unwrap_or(recipes[material].default_jitter),
            is_even: given.even_jitter,
            cell_size,
            spacing: scene.scene.particle_spacing() / cell_size,
            room: Aabb { min: room.min / cell_size, max: room.max / cell_size },
            flow: Flow::default(),
            done: 0.0,
            speed: 0.0,
        })
    }

    /// Roughly the volume that it fills at first and delivers in a second, in m³. It is 0 if that cannot be known.
    pub fn rough_volume(&self) -> f64 {
        let size = self.size(&Clock::default(), 0.0) * self.cell_size;
        let faces = DVec3::new(size.y * size.z, size.z * size.x, size.x * size.y);
        size.element_product() + self.velocity.values().map(|velocity| velocity.abs().dot(faces)).fold(0.0, f64::max)
    }

    /// The cloud that it has from the start, if there is one.
    pub fn constant_cloud(&self) -> Option<&Cloud> {
        if let Nozzle::Points(batches) = &self.nozzle { batches.constant.as_deref() } else { None }
    }

    /// The name under which the host feeds its clouds, if it does.
    pub fn fed_cloud_name(&self) -> Option<&str> {
        match &self.nozzle {
            Nozzle::Points(batches) if batches.is_fed => Some(&batches.geometries.name),
            _ => None,
        }
    }

    /// Whether it emits clouds that are not known yet.
    pub fn awaits_clouds(&self) -> bool {
        matches!(&self.nozzle, Nozzle::Points(batches) if batches.constant.is_none())
    }

    pub fn check_cloud(&self, prototype: &ParticlePrototype, cloud: &Cloud) -> Result<(), InputError> {
        prototype.check(&self.kinematics.label, &cloud.attributes, &Vec::from_iter(0..cloud.positions.len()))
    }

    /// Refuses a shape that could hold more than `most` particles when the frame ends, or that is off the grid.
    pub fn check_extent(&self, clock: &Clock, most: u64) -> Result<(), InputError> {
        // A box is larger than what it surrounds.
        const MARGIN: f64 = 4.0;
        let sites = (self.size(clock, 1.0) / self.spacing + 1.0).element_product();
        let Aabb { min, max } = self.bounds(clock, 1.0);
        if matches!(self.nozzle, Nozzle::Shape(_)) && sites > MARGIN * most as f64 {
            let error =
                self.kinematics.label.error(&format!("spans about {sites:.1e} particles, and at most {most} fit"));
            return Err(error.help("make it smaller, or raise cell_size"));
        }
        if !min.abs().max(max.abs()).cmple(DVec3::splat(FURTHEST_CELLS)).all() {
            let error = self.kinematics.label.error("is further from the origin than the grid reaches");
            return Err(error.help("move it nearer to the origin, or raise cell_size"));
        }
        Ok(())
    }

    /// A generous guess at the particles that it adds in the frame of `clock`, going by the frame before.
    pub fn likely_births(&self, clock: &Clock) -> f64 {
        if !self.kinematics.acts_in_frame(clock) {
            return 0.0;
        }
        let outflow = self.velocity.turning_points(clock.start).map(DVec3::length).fold(0.0, f64::max);
        let layers = self.speed.max(outflow / self.cell_size) * clock.length / self.spacing;
        match &self.nozzle {
            Nozzle::Points(batches) => batches.points().count() as f64 * (1.0 + layers),
            Nozzle::Shape(_) => {
                let size = self.size(clock, 1.0) / self.spacing + 1.0;
                let shadow = DVec3::new(size.y * size.z, size.z * size.x, size.x * size.y).length();
                shadow * layers + if self.flow.is_on { 0.0 } else { size.element_product() }
            }
        }
    }

    /// A box around it in the world.
    pub fn bounds(&self, clock: &Clock, share: f64) -> Aabb {
        self.hull.mapped(self.kinematics.motion.at(clock, share))
    }

    /// The edges of its hull, once that is placed.
    fn size(&self, clock: &Clock, share: f64) -> DVec3 {
        let linear = self.kinematics.motion.at(clock, share).matrix3;
        self.hull.size() * DVec3::from(DVec3::AXES.map(|axis| (linear * axis).length()))
    }

    /// Gets ready for `frame`, and gives the speed of the fastest part of it or particle from it.
    pub fn begin_frame(&mut self, frame: u32, clock: &Clock, prototype: &ParticlePrototype) -> Result<f64, InputError> {
        match &mut self.nozzle {
            Nozzle::Shape(local_shape) => local_shape.begin_frame(frame)?,
            Nozzle::Points(batches) => batches.begin_frame(frame)?,
        }
        (self.done, self.hull) = (0.0, self.nozzle.hull());
        let motion = &self.kinematics.motion;
        let own_speed = match &self.nozzle {
            _ if !self.kinematics.acts_in_frame(clock) => return Ok(0.0),
            Nozzle::Shape(local_shape) => local_shape.top_speed(motion, clock),
            Nozzle::Points(batches) => {
                batches.due.iter().try_for_each(|(_, cloud)| self.check_cloud(prototype, cloud))?;
                let velocities = batches.clouds().flat_map(|cloud| cloud.velocities.iter().flatten());
                let fastest = velocities.map(|velocity| velocity.length()).fold(0.0, f64::max);
                motion.top_speed(clock, self.hull) + fastest * greatest_stretch(motion.at(clock, 1.0).matrix3)
            }
        };
        let outflow = self.velocity.turning_points(clock.start).map(DVec3::length).fold(0.0, f64::max);
        self.speed = own_speed + outflow / self.cell_size;
        self.kinematics.check_speed(clock, self.speed)
    }

    fn is_still(&self, clock: &Clock) -> bool {
        self.velocity.turning_points(clock.start).all(|velocity| velocity == DVec3::ZERO)
    }

    /// Whether it holds the material inside it at its own velocity, as a pipe does. Otherwise the weight of a thread would
    /// tear each batch from the next.
    fn is_pipe(&self, clock: &Clock) -> bool {
        let streams = matches!(self.nozzle, Nozzle::Shape(_)) && !self.is_still(clock);
        self.bears_threads && streams && self.flow.is_on && !self.flow.is_stalled
    }

    /// What it holds between two shares of the frame, if it is a [pipe](Self::is_pipe).
    pub fn pipe(&mut self, clock: &Clock, shares: [f64; 2]) -> Option<Pipe> {
        if !self.is_pipe(clock) || !self.kinematics.acts(clock, shares) {
            return None;
        }
        let velocity = self.launch_map(clock, shares).transform_point3(self.hull.centre()).as_vec3();
        let Nozzle::Shape(local_shape) = &mut self.nozzle else { return None };
        Some(Pipe {
            solid: Solid::new(local_shape.body(shares[0])?, self.kinematics.motion.at(clock, shares[0])),
            velocity,
        })
    }

    /// The places for the particles that are due by `arrival`, when there are `count` already. The search is given up
    /// once it has found more than `most`.
    pub fn candidates(&mut self, arrival: Arrival<'_>, count: u64, most: usize) -> Option<Candidates> {
        let Arrival { clock, share, .. } = arrival;
        let Some(shares) = self.kinematics.overlap(clock, [self.done, share]) else {
            self.flow.is_on = false;
            return None;
        };
        let (was_on, waited) = (self.flow.is_on, share - self.done);
        let is_due = share >= 1.0 || waited >= LONGEST_WAIT || waited * clock.length * self.speed >= self.spacing;
        // A period that ended with the last emission overlaps the next for an instant.
        if was_on && (!is_due || shares[0] == shares[1]) {
            return None;
        }
        (self.flow.is_on, self.done) = (true, share);

        let is_still = self.is_still(clock);
        let refills = self.refill.unwrap_or(is_still && matches!(self.nozzle, Nozzle::Shape(_)));
        if let Nozzle::Points(batches) = &mut self.nozzle {
            let cloud = batches.take(shares[1], !was_on, refills);
            let tries = if refills { self.beats(clock, shares, was_on) } else { vec![shares[1]] };
            self.sheets(cloud?.as_ref(), arrival, &tries)
        } else {
            let filling = if refills { Filling::Again } else { Filling::None };
            let has_space = count as f64 * self.spacing.powi(3) < FULL * self.room.size().element_product();
            let pumps = self.makes_room && has_space && !is_still;
            self.stream(arrival, shares, (if was_on { filling } else { Filling::First }, pumps), most)
        }
    }
}

impl Nozzle {
    fn hull(&self) -> Aabb {
        match self {
            Self::Shape(local_shape) => local_shape.hull(),
            Self::Points(batches) if batches.points().next().is_none() => Aabb::around([DVec3::ZERO]),
            Self::Points(batches) => Aabb::around(batches.points()),
        }
    }
}

impl Feedable for Emitter {
    fn kinematics(&self) -> &Kinematics {
        &self.kinematics
    }

    fn channels(&self) -> Vec<Channel> {
        let geometry = match &self.nozzle {
            Nozzle::Shape(local_shape) => local_shape.mesh_name().map(|name| Channel::Mesh(name.into())),
            Nozzle::Points(_) => self.fed_cloud_name().map(|name| Channel::Points(name.into())),
        };
        geometry.into_iter().chain(self.kinematics.name.clone().map(Channel::Velocity)).collect()
    }

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets) {
        if let Some(velocity) = values.velocity {
            self.velocity.feed(cue, velocity.into());
        }
        match &mut self.nozzle {
            Nozzle::Shape(local_shape) => local_shape.feed(self.kinematics.cue_to_move(cue, values), assets),
            Nozzle::Points(batches) if batches.is_fed => batches.geometries.feed(cue, assets),
            Nozzle::Points(_) => {}
        }
        self.kinematics.feed(cue, values);
    }
}

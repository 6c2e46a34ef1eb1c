//! The boundary conditions, which the timeline gives the solver for one short span of time after another.
//!
//! Lengths are in cells. Times are simulated seconds since the start of the frame.

use std::ops::{AddAssign, Range};
use std::sync::Arc;

use glam::{DAffine3, DVec3, Mat3, Vec3};
use serde::{Deserialize, Serialize};

use super::collision::glue::Bond;
use super::particle::Particle;
use super::rigid::{MovedCollider, RigidBodies, RigidBody};
use crate::Result;
use crate::material::Material;

/// Everything about a run that changes with time, apart from the material's own motion.
pub(crate) trait Timeline: Send {
    /// Bounds that hold for the rest of the present frame, but for the speed of rigid bodies, which is their present one.
    fn frame_bounds(&self) -> FrameBounds;

    /// Emits what is due by `now`, and removes what is in a sink. It is called between spans, and at the frame's end.
    fn emit_and_remove(&mut self, now: f64, population: &mut dyn Population) -> Result<()>;

    /// Gives ids to so many `children` of particles that have split, and counts those that have been `merged` away.
    fn renumber(&mut self, now: f64, children: usize, merged: usize) -> Result<Range<u32>>;

    /// The boundary conditions for `steps` equal steps from `from` to `to`. After an abandoned step the next span
    /// starts before `to`.
    fn boundary(&mut self, from: f64, to: f64, steps: u32) -> Result<BoundaryConditions>;

    /// Of these `pairs` of bodies, which are in order.
    fn break_bonds(&mut self, pairs: &[[u32; 2]]);

    /// Makes each piece of these [fused](super::collision::glue) `bodies`, which are in order, a body of its own.
    fn unfuse(&mut self, bodies: &[u32], population: &mut dyn Population) -> Result<()>;

    /// Moves the rigid bodies through a span's one step, in which material has made `coupled` of them. If it has taken
    /// one too far, nothing moves and this is `None`.
    fn move_rigid_bodies(&mut self, coupled: &[RigidBody]) -> Result<Option<Vec<MovedCollider>>>;
}

/// What bounds the steps of a frame, beside the material's own speeds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameBounds {
    /// Of the fastest collider, pin, sink, emitter or emitted particle. In a span they move a cell at most.
    pub speed: f64,
    /// The largest component of gravity.
    pub gravity: f64,
    /// The width of the thinnest sink, which material must not cross within a span.
    pub thinnest_sink: Option<f64>,
}

/// A part of space, for finding the particles in it.
pub(crate) trait Region: Sync {
    /// Whether any of the ball may be in it.
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool;
    fn contains(&self, point: DVec3) -> bool;
}

pub(crate) struct Everywhere;

impl Region for Everywhere {
    fn may_meet(&self, _centre: DVec3, _radius: f64) -> bool {
        true
    }

    fn contains(&self, _point: DVec3) -> bool {
        true
    }
}

/// Material is squeezed if its squared elastic volume is less than 1 by this much: a tenth of the volume.
pub(crate) const SQUEEZED: f32 = 0.19;

/// What an emitter knows of a particle.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub position: DVec3,
    /// See [`SQUEEZED`].
    pub is_squeezed: bool,
}

impl Neighbour {
    pub fn new(position: DVec3, strain: [f32; 6]) -> Self {
        let [xx, yy, zz, xy, xz, yz] = strain;
        let stretch = Mat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]) + Mat3::IDENTITY;
        Self { position, is_squeezed: stretch.determinant() < 1.0 - SQUEEZED }
    }
}

pub(crate) type Wanted<'a, T> = dyn Fn(&T) -> bool + Sync + 'a;

/// A back end's particles, between spans.
pub(crate) trait Population {
    /// The particles in `region`, in an order that is the same in every run.
    fn within(&mut self, region: &dyn Region) -> Result<Vec<Neighbour>>;
    /// Removes the particles in `region`, and says how many there were.
    fn remove(&mut self, region: &dyn Region) -> Result<usize>;
    fn add(&mut self, particles: Vec<Particle>) -> Result<()>;
    /// The particles that are wanted, in any order. All of them are in `region`, and of a material that is wanted.
    fn select(
        &mut self,
        region: &dyn Region,
        materials: &Wanted<'_, u32>,
        is_wanted: &Wanted<'_, Particle>,
    ) -> Result<Vec<Particle>>;
    /// Removes the particles with these `ids`, which rise, and adds `others`.
    fn replace(&mut self, ids: &[u32], others: Vec<Particle>) -> Result<()>;
    /// Gives material `number` the parameters of `other`.
    fn retune(&mut self, number: usize, other: &Material) -> Result<()>;
}

/// Gravity, colliders, pins and force fields during one span. What shares its `Arc` with the span before has not
/// changed, and costs nothing.
#[derive(Clone, Default)]
pub(crate) struct BoundaryConditions {
    pub gravity: Vec3,
    /// The same ones in every span. Where two coincide, the earlier one bears the load, and so its friction counts.
    pub colliders: Vec<Collider>,
    pub pins: Option<Arc<dyn Pins>>,
    pub force_field: Option<Arc<dyn ForceField>>,
    pub rigid_bodies: RigidBodies,
    /// In order of their bodies.
    pub bonds: Vec<Bond>,
}

/// Whether a part of the boundary conditions has not changed.
pub(crate) fn is_same<T: ?Sized>(a: &Option<Arc<T>>, b: &Option<Arc<T>>) -> bool {
    a.as_ref().map(|a| Arc::as_ptr(a).addr()) == b.as_ref().map(|b| Arc::as_ptr(b).addr())
}

#[derive(Clone)]
pub(crate) struct Collider {
    pub shape: ColliderShape,
    pub friction: f64,
    /// The pull that it takes to part material from it, in Pa.
    pub stickiness: f64,
    /// The cosine of its contact angle.
    pub wetting: f32,
    /// Like a belt's: the part of it that lies along the surface drags material, but the surface stays where it is.
    pub surface_velocity: Vec3,
    /// Whether it is one of two walls that make the scene a thin slice. Springs would give as much as the slice does.
    pub bounds_slice: bool,
    /// Whether it is a [rigid body](super::rigid) that is free. Its shape then moves as it is expected to.
    pub is_rigid: bool,
    /// If it is known to be convex, it holds a ball of this radius. Otherwise this is 0.
    pub inradius: f64,
}

/// A collider's shape at the start and at the end of a span. In between, each of its points moves in a straight line.
#[derive(Clone)]
pub(crate) enum ColliderShape {
    /// `maps` take the form into the world.
    Solid { form: Form, maps: [DAffine3; 2] },
    /// It has no inside, and triangles may be degenerate.
    Mesh { triangles: Arc<[[u32; 3]]>, vertices: [Arc<[DVec3]>; 2] },
}

impl ColliderShape {
    /// Whether it stands in for a collider that is not there.
    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Mesh { triangles, .. } if triangles.is_empty())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// All the space below z = 0.
    HalfSpace,
    /// From -1 to 1 on each axis.
    Box,
    /// Of radius 1.
    Sphere,
    /// Of radius 1, from -1 to 1 along z.
    Cylinder,
}

/// Dirichlet conditions on the nodes' velocities.
pub(crate) trait Pins: Send + Sync {
    /// Whether any node in the ball may be held.
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool;
    /// The velocity at which the node at `point` is held, if it is.
    fn hold(&self, point: DVec3) -> Option<Vec3>;
}

pub(crate) trait ForceField: Send + Sync {
    /// Whether it may act anywhere in the ball.
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool;
    fn push(&self, point: DVec3) -> Push;
}

/// Material accelerates by `acceleration - drag × velocity`. A wind adds its velocity times its drag to the first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Push {
    pub acceleration: Vec3,
    /// In 1/s, and not negative.
    pub drag: f32,
}

impl Push {
    /// What `velocity` becomes in `dt`. Drag is implicit, so none is too strong.
    pub fn apply(self, velocity: Vec3, dt: f32) -> Vec3 {
        (velocity + self.acceleration * dt) / (1.0 + self.drag * dt)
    }
}

/// The impulse of material on a collider. Mass is a density times a volume in cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Impulse {
    pub linear: DVec3,
    /// About the world's origin.
    pub angular: DVec3,
}

impl Impulse {
    pub fn at(point: DVec3, momentum: DVec3) -> Self {
        Self { linear: momentum, angular: point.cross(momentum) }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { linear: self.linear * factor, angular: self.angular * factor }
    }
}

impl AddAssign for Impulse {
    fn add_assign(&mut self, other: Self) {
        self.linear += other.linear;
        self.angular += other.angular;
    }
}

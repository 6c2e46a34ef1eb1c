//! The scene's rigid bodies. A step moves them twice: the [substeps](crate::solver::rigid) find what material does to
//! them, and then rapier takes them through the same step among each other and the other colliders.

mod body;
mod joint;
mod overlap;
mod parts;
mod restraints;
mod scenery;
mod shape;
mod world;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::collider::Collider;
use super::local_shape::LocalShape;
use super::pose::Pose;
use crate::geometry::Aabb;
use crate::scene::Scene;
use crate::solver::boundary::{self, Impulse, Push};
use crate::solver::rigid::{self as solver, MovedCollider, RigidBody};
use crate::{Error, InputError, Result};
pub(crate) use body::State;
use body::{Body, Forcing};
use parts::Parts;
use shape::{KeptShape, Outline};
pub(crate) use world::Twist;
use world::World;

/// A step is abandoned if material takes any point of a body further than this many cells.
const LONGEST_MOVE: f32 = 2.0;
/// A body is off course if a point of it ends a step this many cells from where it was expected.
const OFF_COURSE: f64 = 0.05;

#[derive(Default)]
pub(super) struct RigidBodies {
    /// In order of collider.
    bodies: Vec<Body>,
    /// One for each collider, and then each wall.
    shapes: Vec<Option<KeptShape>>,
    /// The impulse of material on each body in the frame so far, with the angular part about its centre of mass.
    impulses: Vec<Impulse>,
    world: Option<World>,
    /// The bodies that are free in the present step.
    moving: Vec<Moving>,
    shares: [f64; 2],
}

struct Moving {
    body: usize,
    part: usize,
    forcing: Forcing,
    /// Whether it touches another free body, or has a joint with one.
    meets_others: bool,
}

/// The time of one step, and what it has beside the rigid bodies.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    pub clock: &'a Clock,
    pub shares: [f64; 2],
    pub walls: &'a [boundary::Collider],
    /// Gravity, damping and force fields at a place.
    pub push: &'a dyn Fn(DVec3) -> Push,
}

/// A body at the end of a frame.
pub(crate) struct Report {
    pub collider: usize,
    pub mass: f64,
    pub centre: DVec3,
    pub twist: Twist,
    /// From its own space.
    pub map: DAffine3,
    /// See [`RigidBodies::impulses`]. `None` while it follows its keys.
    pub impulse: Option<Impulse>,
}

impl RigidBodies {
    /// `clock` is the first frame's.
    pub fn new(scene: &Scene, colliders: &mut [Collider], clock: &Clock) -> Result<Self, InputError> {
        if !scene.has_rigid_bodies() {
            return Ok(Self::default());
        }
        let mut rigid = Vec::from_iter(colliders.iter_mut().enumerate().filter(|(_, collider)| collider.is_rigid));
        // Bodies with one mesh share the work on it.
        let (mut firsts, mut first_of) = (FxHashMap::default(), Vec::new());
        for (at, (_, collider)) in rigid.iter().enumerate() {
            let mesh = collider.kinematic.local_shape.mesh_name();
            first_of.push(mesh.map_or(at, |name| *firsts.entry(name.to_owned()).or_insert(at)));
        }
        let measure = |(at, (_, collider)): (usize, &mut (usize, &mut Collider))| {
            let shape = &mut collider.kinematic.local_shape;
            let moments = (first_of[at] == at).then(|| body::moments_of(shape))??;
            let solid = shape.body(0.0)?;
            match shape {
                LocalShape::Solid { form, map, .. } => Some((moments, Outline::Form(*form, *map))),
                LocalShape::Mesh { morph, .. } => Some((moments, Outline::decomposed(&morph.at(0.0), &solid, moments))),
            }
        };
        let measures: Vec<_> = rigid.par_iter_mut().enumerate().map(measure).collect();
        let mut all = Self::default();
        all.shapes.resize_with(scene.colliders.len(), || None);
        for ((number, collider), &first) in rigid.iter_mut().zip(&first_of) {
            let (moments, outline) = measures[first].clone().unzip();
            if let Some(Outline::Pieces { inradius, .. }) = outline {
                collider.inradius = inradius;
            }
            let body = Body::new(scene, *number, (&collider.kinematic, moments), clock)?;
            collider.kinematic.kinematics.check_speed(clock, body.speed(clock))?;
            all.shapes[*number] = outline.map(|outline| KeptShape::new(outline, Some(body.middle)));
            all.bodies.push(body);
        }
        all.impulses.resize(all.bodies.len(), Impulse::default());
        overlap::check(scene, &all.bodies, colliders, clock)?;
        Ok(all)
    }

    pub fn states(&self) -> Vec<State> {
        self.bodies.iter().map(|body| body.state.clone()).collect()
    }

    pub fn resume(&mut self, states: Vec<State>, colliders: &mut [Collider]) {
        for (body, state) in self.bodies.iter_mut().zip(states) {
            body.state = state;
            colliders[body.collider].kinematic.kinematics.motion.simulated =
                body.state.is_free.then(|| body.map_at(body.state.pose));
        }
    }

    pub fn begin_frame(&mut self) {
        self.world = None;
        self.impulses.fill(Impulse::default());
    }

    /// Of the fastest point of any that acts, in cells a second.
    pub fn speed(&self, colliders: &[Collider], clock: &Clock) -> f64 {
        let acting =
            self.bodies.iter().filter(|body| colliders[body.collider].kinematic.kinematics.acts_in_frame(clock));
        acting.map(|body| body.speed(clock)).fold(0.0, f64::max)
    }

    pub fn reports(&self) -> impl Iterator<Item = Report> {
        self.bodies.iter().zip(&self.impulses).map(|(body, &impulse)| {
            let State { is_free, pose, twist, .. } = body.state;
            let (mass, map, impulse) = (body.own_inertia().0, body.map_at(pose), is_free.then_some(impulse));
            Report { collider: body.collider, mass, centre: pose.translation, twist, map, impulse }
        })
    }

    /// Sets free those that are due, and tells their colliders where they are expected to go.
    pub fn begin_step(
        &mut self,
        colliders: &mut [Collider],
        span: &Span<'_>,
    ) -> Result<solver::RigidBodies, InputError> {
        let held = self.follow_keys(colliders, span)?;
        (self.shares, self.moving) = (span.shares, Vec::new());
        if !self.bodies.iter().any(|body| body.state.is_free) {
            return Ok(solver::RigidBodies::default());
        }
        let parts = Parts::new((&self.bodies, &held), colliders, &mut self.shapes, span);
        let mut world = match self.world.take().filter(|world| world.has(&parts.all)) {
            Some(mut world) => {
                world.update(parts.all.clone());
                world
            }
            None => World::new(parts.all.clone(), parts.joints(&self.bodies)),
        };
        let mut touches = world.touches();
        touches.sort_by_key(|touch| touch.parts[0]);

        let mut all = solver::RigidBodies::default();
        let dt = span.duration();
        for (number, body) in self.bodies.iter().enumerate() {
            let Some(part) = parts.free[number] else { continue };
            let touches = &touches[touches.partition_point(|it| it.parts[0] < part)..];
            let touches = &touches[..touches.partition_point(|it| it.parts[0] == part)];
            let (first, State { pose, twist, .. }) = (all.restraints.len() as u32, &body.state);
            all.restraints.extend(parts.joint_restraints(number, body));
            all.restraints.extend(restraints::of_touches(touches, &parts.all));
            let forcing = body.forcing((span.push)(pose.translation), dt);
            all.bodies.resize(colliders.len() + span.walls.len(), RigidBody::default());
            all.bodies[body.collider] =
                RigidBody { restraints: [first, all.restraints.len() as u32], ..body.for_substeps(forcing) };
            let meets_others =
                parts.is_joined_to_free(part) || touches.iter().any(|it| parts.all[it.parts[1]].inertia.is_some());
            self.moving.push(Moving { body: number, part, forcing, meets_others });
            colliders[body.collider].heading = Some(body.map_at(pose.moved(twist.linear * dt, twist.angular * dt)));
        }
        self.world = Some(world);
        Ok(all)
    }

    /// Gives the poses of the bodies that are still not free, at the start of the span.
    fn follow_keys(&mut self, colliders: &mut [Collider], span: &Span<'_>) -> Result<Vec<Pose>, InputError> {
        let Span { clock, shares, .. } = *span;
        let mut poses = Vec::with_capacity(self.bodies.len());
        for body in &mut self.bodies {
            let object = &colliders[body.collider].kinematic;
            let motion = &object.kinematics.motion;
            if !body.state.is_free && body.is_due(clock, shares[1]) && object.kinematics.acts(clock, shares) {
                body.set_free(motion, clock, shares);
                body.check_mass(object)?;
                body.state.anchor = body.joint.as_ref().map(|joint| {
                    let anchor = joint.own_anchor(body.state.pose).carried_by(body.state.pose);
                    anchor.seen_from(parts::frame_of(joint.parent, colliders, clock, shares[0]))
                });
                colliders[body.collider].kinematic.kinematics.motion.simulated = Some(body.map_at(body.state.pose));
            }
            let motion = &colliders[body.collider].kinematic.kinematics.motion;
            poses.push(if body.state.is_free { body.state.pose } else { body.follow_keys(motion, clock, shares)[0] });
        }
        Ok(poses)
    }

    /// See [`Timeline::move_rigid_bodies`](boundary::Timeline::move_rigid_bodies).
    pub fn end_step(
        &mut self,
        colliders: &mut [Collider],
        coupled: &[RigidBody],
        clock: &Clock,
    ) -> Result<Option<Vec<MovedCollider>>> {
        let is_sound = |body: &RigidBody| {
            let travel = body.displacement.linear.length() + body.displacement.angular.length() * body.radius;
            travel <= LONGEST_MOVE && [body.gain, body.gain_integral, body.unsettled].iter().all(|it| it.is_finite())
        };
        let Some(world) = self.world.as_mut().filter(|_| coupled.iter().all(is_sound)) else { return Ok(None) };
        let dt = (self.shares[1] - self.shares[0]) * clock.length;
        let drive = |&Moving { body, part, forcing, .. }: &Moving| {
            (part, self.bodies[body].drive(&coupled[self.bodies[body].collider], forcing, dt))
        };
        world.step(self.moving.iter().map(drive), dt);

        let mut moved = Vec::with_capacity(self.moving.len());
        for &Moving { body: number, part, meets_others, .. } in &self.moving {
            let body = &mut self.bodies[number];
            let (collider, coupled) = (&mut colliders[body.collider], &coupled[body.collider]);
            let State { pose, twist, .. } = body.state;
            body.end_step(world.motion_of(part), coupled, meets_others, dt);
            if !body.state.is_sound() {
                let subject = &collider.kinematic.kinematics.label.subject;
                return Err(Error::Solver(format!("{subject} has gone too far or too fast to compute with")));
            }
            let error = (Twist::between([pose, body.state.pose], dt) + twist * -1.0) * dt;
            let is_off_course = error.linear.length() + error.angular.length() * body.reach() > OFF_COURSE;
            collider.heading = Some(body.map_at(body.state.pose));
            moved.push(MovedCollider {
                number: body.collider,
                collider: collider.boundary(clock, self.shares),
                is_off_course,
            });
            collider.kinematic.kinematics.motion.simulated = collider.heading;
            let (linear, angular) = (coupled.impulse.linear.as_dvec3(), coupled.impulse.angular.as_dvec3());
            self.impulses[number] += Impulse { linear, angular };
        }
        Ok(Some(moved))
    }
}

impl Span<'_> {
    fn duration(&self) -> f64 {
        (self.shares[1] - self.shares[0]) * self.clock.length
    }
}

/// A box around all that a body can touch in a step.
fn bounds_of(body: &Body) -> Aabb {
    Aabb::around([body.state.pose.translation]).grown(body.reach() + f64::from(LONGEST_MOVE))
}

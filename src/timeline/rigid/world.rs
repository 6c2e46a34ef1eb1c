//! rapier's world, which moves the rigid bodies among each other and the other colliders, once a step.
//!
//! It is made anew for each frame, so a checkpoint holds none of it, and does not depend on rapier's version.

use std::ops::{Add, Mul};
use std::sync::Arc;

use glam::{DMat3, DVec3, Vec3};
use rapier3d::prelude::{
    ActiveHooks, CoefficientCombineRule, ColliderBuilder, ColliderHandle, ColliderSet, ContactModificationContext,
    GenericJoint, MassProperties, PairFilterContext, PhysicsHooks, PhysicsWorld, RigidBodyBuilder, RigidBodyHandle,
    SolverFlags, SpringCoefficients,
};
use serde::{Deserialize, Serialize};

use super::shape::Shape;
use crate::solver::rigid::spatial::Spatial;
use crate::timeline::pose::Pose;

/// rapier's, in each of the solver's steps.
const SUBSTEPS: usize = 16;
/// Of Gauss-Seidel in each of those. A frame starts with no contact forces, and with fewer a stack would creep.
const SWEEPS: usize = 16;
/// Surfaces within this many cells have contacts, and so do those that will meet in the step.
const PREDICTION: f32 = 0.5;
/// In cells.
const ALLOWED_OVERLAP: f32 = 0.002;
/// What overlaps by more is eased apart by this many cells a step at most.
const MOST_RECOVERY: f32 = 0.25;

/// A velocity and a spin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Twist {
    pub linear: DVec3,
    pub angular: DVec3,
}

impl Twist {
    /// The one that leads from a pose to another in `dt`.
    pub(super) fn between([from, to]: [Pose; 2], dt: f64) -> Self {
        Self { linear: to.translation - from.translation, angular: from.turn_to(&to) } * dt.recip()
    }

    /// The same motion, for the point at the end of `arm`.
    pub fn seen_at(self, arm: DVec3) -> Self {
        Self { linear: self.linear + self.angular.cross(arm), ..self }
    }

    pub fn as_spatial(self) -> Spatial {
        Spatial { linear: self.linear.as_vec3a(), angular: self.angular.as_vec3a() }
    }
}

impl Add for Twist {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { linear: self.linear + other.linear, angular: self.angular + other.angular }
    }
}

impl Mul<f64> for Twist {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { linear: self.linear * factor, angular: self.angular * factor }
    }
}

/// One of rapier's bodies: a collider, a triangle of one that deforms, or the far side of a joint.
#[derive(Clone, Default)]
pub(super) struct Part {
    /// The number of its collider.
    pub collider: usize,
    pub shape: Option<Shape>,
    /// At the start of the step.
    pub pose: Pose,
    pub twist: Twist,
    /// The mass of a free body, and its inertia before it is turned. Otherwise the motion is given.
    pub inertia: Option<(f64, DMat3)>,
    /// The number of a collider that it passes through.
    pub passes: Option<usize>,
    pub friction: f64,
    pub restitution: f64,
    pub belt: Vec3,
}

/// How a free body would move in a step, if it met nothing.
pub(super) struct Drive {
    pub mean: Twist,
    pub end: Twist,
    /// Its mass, and its inertia in the world.
    pub inertia: (f64, DMat3),
}

/// A place where a free part touches another, or nearly does.
pub(super) struct Touch {
    /// The free one, and the other.
    pub parts: [usize; 2],
    pub point: DVec3,
    /// Towards the first.
    pub normal: DVec3,
    pub gap: f64,
}

pub(super) struct World {
    physics: PhysicsWorld,
    /// Where rapier's positions count from.
    origin: DVec3,
    pub parts: Vec<Part>,
    handles: Vec<RigidBodyHandle>,
}

impl World {
    /// Each joint has the numbers of its two parts.
    pub fn new(parts: Vec<Part>, joints: impl Iterator<Item = ([usize; 2], GenericJoint)>) -> Self {
        // A mean would follow one body that falls for ever.
        let median = |axis: usize| {
            let free = parts.iter().filter(|part| part.inertia.is_some());
            let mut places = Vec::from_iter(free.map(|part| part.pose.translation[axis]));
            places.sort_unstable_by(f64::total_cmp);
            places.get(places.len() / 2).map_or(0.0, |place| place.round())
        };
        let (origin, mut physics) = (DVec3::from([0, 1, 2].map(median)), PhysicsWorld::new());
        physics.gravity = Vec3::ZERO;
        let settings = &mut physics.integration_parameters;
        (settings.num_solver_iterations, settings.max_ccd_substeps, settings.contact_recycling) = (SUBSTEPS, 0, false);
        (settings.normalized_prediction_distance, settings.normalized_allowed_linear_error) =
            (PREDICTION, ALLOWED_OVERLAP);
        (settings.normalized_max_linear_velocity, settings.num_internal_pgs_iterations) = (f32::MAX, SWEEPS);
        let handles =
            Vec::from_iter(parts.iter().zip(0..).map(|(part, number)| insert(&mut physics, part, number, origin)));
        for ([parent, child], joint) in joints {
            physics.insert_impulse_joint(handles[parent], handles[child], joint);
        }
        Self { physics, origin, parts, handles }
    }

    /// Whether it can go on with `parts`, and so with the contact forces that it has found.
    pub fn has(&self, parts: &[Part]) -> bool {
        let kind = |part: &Part| {
            (part.collider, part.inertia.is_some(), part.shape.as_ref().map(|shape| Arc::as_ptr(&shape.0.0).addr()))
        };
        self.parts.iter().map(kind).eq(parts.iter().map(kind))
    }

    /// Takes the same parts, as a later step finds them.
    pub fn update(&mut self, parts: Vec<Part>) {
        for (part, &handle) in parts.iter().zip(&self.handles).filter(|(part, _)| part.inertia.is_none()) {
            let body = &mut self.physics.bodies[handle];
            body.set_position(position(part.pose, self.origin), false);
            body.set_linvel(part.twist.linear.as_vec3(), false);
            body.set_angvel(part.twist.angular.as_vec3(), false);
        }
        self.parts = parts;
    }

    /// As the step begins. Where both parts are free, each has its own.
    pub fn touches(&mut self) -> Vec<Touch> {
        self.physics.integration_parameters.dt = 0.0;
        self.physics.step_with_events(&Hooks(&self.parts), &());
        let mut touches = Vec::new();
        for pair in self.physics.contact_pairs() {
            let colliders = &self.physics.colliders;
            let [first, second] = [pair.collider1, pair.collider2].map(|handle| part_of(colliders, handle));
            for manifold in pair.manifolds() {
                let frame =
                    colliders[pair.collider1].position() * manifold.subshape_pos1().copied().unwrap_or_default();
                let outward = (frame.rotation * manifold.local_n1).as_dvec3();
                for contact in manifold.points.iter().filter(|contact| contact.dist < PREDICTION) {
                    let (point, gap) = (self.origin + (frame * contact.local_p1).as_dvec3(), contact.dist.into());
                    touches.push(Touch { parts: [first, second], point, normal: -outward, gap });
                    touches.push(Touch { parts: [second, first], point: point + outward * gap, normal: outward, gap });
                }
            }
        }
        touches.retain(|touch| self.parts[touch.parts[0]].inertia.is_some() && touch.normal.is_normalized());
        touches
    }

    /// `drives` has the number of each free part.
    pub fn step(&mut self, drives: impl Iterator<Item = (usize, Drive)>, dt: f64) {
        for (part, Drive { mean, end, inertia: (mass, inertia) }) in drives {
            // Under symplectic Euler, this start and a steady force give both the mean and the end.
            let change = (end + mean * -1.0) * (2.0 * SUBSTEPS as f64 / (SUBSTEPS - 1) as f64);
            let (start, body) = (end + change * -1.0, &mut self.physics.bodies[self.handles[part]]);
            body.set_linvel(start.linear.as_vec3(), true);
            body.set_angvel(start.angular.as_vec3(), true);
            body.reset_forces(false);
            body.reset_torques(false);
            body.add_force((change.linear * (mass / dt)).as_vec3(), true);
            body.add_torque((inertia * change.angular / dt).as_vec3(), true);
        }
        let (settings, dt) = (&mut self.physics.integration_parameters, dt as f32);
        // As stiff as its substeps allow, so that a shot behaves alike at any scale.
        let softness = SpringCoefficients::new(SUBSTEPS as f32 / (4.0 * dt), 10.0);
        (settings.contact_softness, settings.static_contact_softness) = (softness, softness);
        (settings.dt, settings.normalized_max_corrective_velocity) = (dt, MOST_RECOVERY / dt);
        self.physics.step_with_events(&Hooks(&self.parts), &());
    }

    /// Of a free part. The pose has no stretch.
    pub fn motion_of(&self, part: usize) -> (Pose, Twist) {
        let body = &self.physics.bodies[self.handles[part]];
        let (rotation, translation) =
            (body.rotation().as_dquat().normalize(), body.translation().as_dvec3() + self.origin);
        let twist = Twist { linear: body.linvel().as_dvec3(), angular: body.angvel().as_dvec3() };
        (Pose { rotation, translation, ..Pose::IDENTITY }, twist)
    }
}

fn position(pose: Pose, origin: DVec3) -> rapier3d::math::Pose {
    rapier3d::math::Pose::from_parts((pose.translation - origin).as_vec3(), pose.rotation.as_quat())
}

fn insert(physics: &mut PhysicsWorld, part: &Part, number: u128, origin: DVec3) -> RigidBodyHandle {
    let body = match part.inertia {
        Some((mass, inertia)) => RigidBodyBuilder::dynamic()
            .additional_mass_properties(mass_properties(mass, inertia))
            .gyroscopic_forces_enabled(true)
            .soft_ccd_prediction(4.0 * PREDICTION),
        None => RigidBodyBuilder::kinematic_velocity_based(),
    };
    let body = body.pose(position(part.pose, origin)).can_sleep(false);
    let handle = physics.insert_body(body.linvel(part.twist.linear.as_vec3()).angvel(part.twist.angular.as_vec3()));
    if let Some(Shape(shape, place)) = &part.shape {
        let mut hooks = ActiveHooks::empty();
        hooks.set(ActiveHooks::FILTER_CONTACT_PAIRS, part.passes.is_some());
        hooks.set(ActiveHooks::MODIFY_SOLVER_CONTACTS, part.belt != Vec3::ZERO);
        let collider = ColliderBuilder::new(shape.clone())
            .position(*place)
            .mass_properties(MassProperties::default())
            .friction(part.friction as f32)
            .friction_combine_rule(CoefficientCombineRule::GeometricMean)
            .restitution(part.restitution as f32)
            .restitution_combine_rule(CoefficientCombineRule::Max)
            .active_hooks(hooks);
        physics.insert_collider(collider.user_data(number), Some(handle));
    }
    handle
}

/// The principal axes are found at a scale of 1, where their squares cannot overflow.
fn mass_properties(mass: f64, inertia: DMat3) -> MassProperties {
    let scale = inertia.diagonal().max_element();
    let unit = MassProperties::with_inertia_matrix(Vec3::ZERO, 1.0, (inertia / scale).as_mat3());
    let (principal, frame) = (unit.principal_inertia() * scale as f32, unit.principal_inertia_local_frame);
    MassProperties::with_principal_inertia_frame(Vec3::ZERO, mass as f32, principal, frame)
}

fn part_of(colliders: &ColliderSet, handle: ColliderHandle) -> usize {
    colliders[handle].user_data as usize
}

struct Hooks<'a>(&'a [Part]);

impl PhysicsHooks for Hooks<'_> {
    fn filter_contact_pair(&self, pair: &PairFilterContext<'_>) -> Option<SolverFlags> {
        let [a, b] = [pair.collider1, pair.collider2].map(|handle| &self.0[part_of(pair.colliders, handle)]);
        (a.passes != Some(b.collider) && b.passes != Some(a.collider)).then(SolverFlags::default)
    }

    fn modify_solver_contacts(&self, pair: &mut ContactModificationContext<'_>) {
        let [a, b] = [pair.collider1, pair.collider2].map(|handle| self.0[part_of(pair.colliders, handle)].belt);
        for contact in pair.rigid_mut().into_iter().flat_map(|manifold| manifold.solver_contacts.iter_mut()) {
            contact.tangent_velocity = a - b;
        }
    }
}

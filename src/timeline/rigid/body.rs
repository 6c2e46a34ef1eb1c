//! One rigid body from step to step. Lengths are in cells, and a mass is a density times a volume in cells.

use glam::{DAffine3, DMat3, DVec3, Mat3A};
use serde::{Deserialize, Serialize};

use super::joint::{Anchor, Joint};
use super::world::{Drive, Twist};
use crate::InputError;
use crate::geometry::{Aabb, Moments};
use crate::scene::{self, Scene};
use crate::solver::boundary::{Form, Push};
use crate::solver::collision::body::origin_near;
use crate::solver::rigid::RigidBody;
use crate::solver::rigid::spatial::{Spatial, SpatialMatrix};
use crate::timeline::clock::Clock;
use crate::timeline::kinematic_object::KinematicObject;
use crate::timeline::local_shape::LocalShape;
use crate::timeline::motion::Motion;
use crate::timeline::pose::{Pose, greatest_stretch};

/// However small a body is, it is planned for as if it reached this many cells, so that it turns little in a step.
const SHORTEST_ARM: f64 = 2.0;
/// In cells. A smaller body falls between the nodes.
const LEAST_REACH: f64 = 1.0;
/// In cubic cells.
const LEAST_VOLUME: f64 = 1e-6;
/// Beyond these, a mass or an inertia does not fit the solver's `f32`.
const INERTIAS: std::ops::Range<f64> = 1e-15..1e30;

pub(super) struct Body {
    /// The number of its collider.
    pub collider: usize,
    pub joint: Option<Joint>,
    /// Its centre of mass, in its own space.
    pub middle: DVec3,
    /// In its own space too.
    moments: Moments,
    radius: f64,
    weight: Weight,
    /// In frames.
    release: f64,
    /// What it is given then.
    launch: Twist,
    pub state: State,
}

enum Weight {
    Density(f64),
    Mass(f64),
}

/// Gravity, damping and force fields in one step. Drag is implicit, so a body at rest has its whole weight at any drag.
#[derive(Clone, Copy)]
pub(super) struct Forcing {
    /// The mean.
    acceleration: Twist,
    /// What drag multiplies its inertia by.
    inertia: f64,
}

/// All that a checkpoint holds of a body.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub(super) is_free: bool,
    /// Of its own space, with its centre of mass as the origin.
    pub(super) pose: Pose,
    pub(super) twist: Twist,
    /// See [`RigidBody::unsettled`].
    unsettled: Spatial,
    /// The force of other free bodies, as far as the last steps show it.
    borne: Spatial,
    /// Where its joint is on the other side.
    pub(super) anchor: Option<Anchor>,
}

impl State {
    /// Whether one that was read from a file can be computed with.
    pub fn is_sound(&self) -> bool {
        let is_modest = |vector: DVec3| vector.abs().max_element() < 1e15;
        [self.pose.translation, self.twist.linear, self.twist.angular].into_iter().all(is_modest)
            && self.pose.rotation.is_normalized()
            && Pose::new(self.pose.map()).is_some()
            && self.unsettled.is_finite()
            && self.borne.is_finite()
            && self.anchor.is_none_or(|anchor| anchor.rotation.is_normalized() && is_modest(anchor.point))
    }
}

/// The space that a shape takes up, in its own space. `None` if it has none.
pub(super) fn moments_of(shape: &mut LocalShape) -> Option<Moments> {
    match shape {
        LocalShape::Solid { form: Form::Box, map, .. } => Some(Moments::BOX.mapped(*map)),
        LocalShape::Solid { form: Form::Sphere, map, .. } => Some(Moments::SPHERE.mapped(*map)),
        LocalShape::Solid { form: Form::Cylinder, map, .. } => Some(Moments::CYLINDER.mapped(*map)),
        LocalShape::Solid { form: Form::HalfSpace, .. } => None,
        LocalShape::Mesh { morph, .. } => Moments::of_mesh(&morph.at(0.0), &*shape.body(0.0)?),
    }
}

impl Body {
    /// `clock` is the first frame's.
    pub fn new(
        scene: &Scene,
        collider: usize,
        (object, moments): (&KinematicObject, Option<Moments>),
        clock: &Clock,
    ) -> Result<Self, InputError> {
        let scene::Collider { dynamics, velocity, angular_velocity, .. } = &scene.colliders[collider];
        let (label, cell_size) = (&object.kinematics.label, scene.scene.cell_size);
        let map = object.kinematics.motion.at(clock, 0.0);
        let Some(moments) = moments.filter(|moments| moments.mapped(map).volume > LEAST_VOLUME) else {
            let error = label.error("is a rigid body, but has no volume");
            return Err(error.help("give its shape a thickness, or remove its density and mass"));
        };
        let middle = dynamics.center_of_mass.map_or(moments.centroid, DVec3::from);
        let furthest =
            |points: &mut dyn Iterator<Item = DVec3>| points.map(|it| it.distance(middle)).fold(0.0, f64::max);
        let radius = match &object.local_shape {
            LocalShape::Solid { form: Form::Sphere, map, .. } => map.translation.distance(middle) + map.x_axis.length(),
            LocalShape::Solid { map, .. } => {
                furthest(&mut Aabb::around([DVec3::ZERO]).grown(1.0).corners().map(|it| map.transform_point3(it)))
            }
            LocalShape::Mesh { morph, .. } => furthest(&mut morph.extremes()),
        };
        let by_mass = || Weight::Mass(dynamics.mass.unwrap_or_default() / cell_size.powi(3));
        let release = scene.in_frames(dynamics.release.unwrap_or(0.0));
        let launch = Twist { linear: DVec3::from(*velocity) / cell_size, angular: (*angular_velocity).into() };
        let (is_free, unsettled, borne, anchor) = Default::default();
        let (pose, twist) = (Pose::IDENTITY, if release == 0.0 { launch } else { Twist::default() });
        let mut body = Self {
            collider,
            joint: Joint::new(scene, dynamics, middle),
            middle,
            moments,
            radius,
            weight: dynamics.density.map_or_else(by_mass, Weight::Density),
            release,
            launch,
            state: State { is_free, pose, twist, unsettled, borne, anchor },
        };
        body.state.pose = body.keyed(&object.kinematics.motion, clock, 0.0);
        body.check_mass(object)?;
        if body.reach() < LEAST_REACH {
            let help = "lower cell_size, or make it of material";
            log::warn!(
                "{} is a rigid body under two cells wide, which material moves only roughly\n  help: {help}",
                label.subject
            );
        }
        Ok(body)
    }

    /// Its keys may scale it, so this holds only for its present size.
    pub fn check_mass(&self, object: &KinematicObject) -> Result<(), InputError> {
        let (mass, inertia) = self.own_inertia();
        if INERTIAS.contains(&mass) && inertia.diagonal().to_array().iter().all(|it| INERTIAS.contains(it)) {
            return Ok(());
        }
        let problem = if mass < 1.0 { "has next to no mass" } else { "is too heavy to compute with" };
        Err(object
            .kinematics
            .label
            .error(&format!("is a rigid body, but {problem}"))
            .help("check its mass and its size"))
    }

    fn keyed(&self, motion: &Motion, clock: &Clock, share: f64) -> Pose {
        Pose::new(motion.at(clock, share) * DAffine3::from_translation(self.middle)).unwrap_or(self.state.pose)
    }

    /// Its poses at two shares of the frame while it is not free, and the velocity between them.
    pub fn follow_keys(&mut self, motion: &Motion, clock: &Clock, shares: [f64; 2]) -> [Pose; 2] {
        let poses = shares.map(|share| self.keyed(motion, clock, share));
        (self.state.pose, self.state.twist) = (poses[1], Twist::between(poses, (shares[1] - shares[0]) * clock.length));
        poses
    }

    /// Whether its time comes before the end of a span. The span before is then all on its keys, and gives its velocity.
    pub fn is_due(&self, clock: &Clock, share: f64) -> bool {
        clock.start + share > self.release + 1e-9
    }

    pub fn set_free(&mut self, motion: &Motion, clock: &Clock, shares: [f64; 2]) {
        let last = (clock.start + shares[0] > 0.0).then_some(self.state.twist);
        let [pose, _] = self.follow_keys(motion, clock, shares);
        let twist = last.unwrap_or(self.state.twist) + self.launch;
        (self.state.is_free, self.state.pose, self.state.twist) = (true, pose, twist);
    }

    /// From its own space to the world, at `pose`.
    pub fn map_at(&self, pose: Pose) -> DAffine3 {
        pose.map() * DAffine3::from_translation(-self.middle)
    }

    /// Its mass, and its inertia before it is turned.
    pub fn own_inertia(&self) -> (f64, DMat3) {
        let moments = self.moments.mapped(DAffine3::from_mat3(self.state.pose.stretch));
        let mass = match self.weight {
            Weight::Density(density) => density * moments.volume,
            Weight::Mass(mass) => mass,
        };
        (mass, moments.inertia() * mass)
    }

    fn inertia(&self) -> (f64, DMat3) {
        let ((mass, own), turn) = (self.own_inertia(), DMat3::from_quat(self.state.pose.rotation));
        (mass, turn * own * turn.transpose())
    }

    /// No point of it is further from its centre of mass.
    pub fn reach(&self) -> f64 {
        self.radius * greatest_stretch(self.state.pose.stretch)
    }

    /// Of its fastest point, as far as can be told before a step of the frame.
    pub fn speed(&self, clock: &Clock) -> f64 {
        let arm = self.reach().max(SHORTEST_ARM);
        let speed = |Twist { linear, angular }| linear.length() + angular.length() * arm;
        let own = match self.state.is_free {
            true => speed(self.state.twist),
            false if self.is_due(clock, 1.0) => speed(self.state.twist) + speed(self.launch),
            false => return 0.0,
        };
        own.max(self.joint.as_ref().map_or(0.0, |joint| joint.speed_from_rest(self, arm, clock.length)))
    }

    /// What `push`, which has gravity and damping too, does to it in a step of `dt`.
    pub fn forcing(&self, push: Push, dt: f64) -> Forcing {
        let (Twist { linear, angular }, drag) = (self.state.twist, f64::from(push.drag));
        let now = Twist { linear: push.acceleration.as_dvec3() - linear * drag, angular: angular * -drag };
        let inertia = 1.0 + drag * dt;
        Forcing { acceleration: now * inertia.recip(), inertia }
    }

    /// It in the solver's terms.
    pub fn for_substeps(&self, Forcing { acceleration, inertia: factor }: Forcing) -> RigidBody {
        let ((mass, angular), centre) = (self.inertia(), self.state.pose.translation);
        let (mass, angular) = (mass * factor, angular * factor);
        let (linear, origin) = (Mat3A::IDENTITY * mass as f32, origin_near(centre));
        let inertia = SpatialMatrix { linear, mixed: Mat3A::ZERO, angular: angular.as_mat3().into() };
        RigidBody {
            inertia,
            load: inertia * acceleration.as_spatial() + self.state.borne,
            velocity: self.state.twist.as_spatial(),
            unsettled: self.state.unsettled,
            origin,
            centre: (centre - origin.as_dvec3()).as_vec3(),
            radius: self.reach() as f32,
            ..RigidBody::default()
        }
    }

    /// How it would move in a step of `dt` in which material has made `coupled` of it, if it met no collider.
    pub fn drive(&self, coupled: &RigidBody, Forcing { acceleration, inertia: factor }: Forcing, dt: f64) -> Drive {
        let (mass, inertia) = self.inertia();
        let per_inertia = |momentum: Spatial| Twist {
            linear: momentum.linear.as_dvec3() / (mass * factor),
            angular: inertia.inverse() * momentum.angular.as_dvec3() / factor,
        };
        let gain = per_inertia(if coupled.is_touched() { coupled.gain } else { coupled.unsettled });
        let mean_gain = if coupled.is_touched() { per_inertia(coupled.gain_integral) * dt.recip() } else { gain };
        let start = self.state.twist;
        Drive {
            mean: start + acceleration * (dt / 2.0) + mean_gain,
            end: start + acceleration * dt + gain,
            inertia: (mass, inertia),
        }
    }

    /// Takes where a step has left it. `meets_others` says whether it has free bodies to bear.
    pub fn end_step(&mut self, (pose, twist): (Pose, Twist), coupled: &RigidBody, meets_others: bool, dt: f64) {
        let unforeseen = coupled.inertia * (twist.as_spatial() - coupled.velocity) * dt.recip() as f32;
        let state = &mut self.state;
        state.borne = if coupled.is_touched() && meets_others { state.borne + unforeseen } else { Spatial::default() };
        state.unsettled = if coupled.is_touched() { coupled.unsettled } else { Spatial::default() };
        (state.pose, state.twist) = (Pose { stretch: state.pose.stretch, ..pose }, twist);
    }
}

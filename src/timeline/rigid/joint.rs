//! Hinges and sliders. A joint has a frame on each side, with its axis along x, and the two coincide at the release.

use glam::{DAffine3, DQuat, DVec3, Vec3A};
use rapier3d::prelude::{GenericJoint, JointAxesMask, JointAxis, MotorModel};
use serde::{Deserialize, Serialize};

use super::body::Body;
use super::world::Twist;
use crate::scene::{Dynamics, Hinge, Scene, Slider};
use crate::solver::rigid::restraint::{LOCK, MOTOR, Restraint, STOP};
use crate::solver::rigid::spatial::Spatial;
use crate::timeline::pose::Pose;

/// The limit on the side of a hinge that has only the other, in degrees. Angles wrap round at half a turn.
const WIDEST_ANGLE: f64 = 175.0;

pub(super) struct Joint {
    /// The number of the collider that it is on.
    pub parent: Option<usize>,
    is_hinge: bool,
    /// In the body's own space, from its centre of mass.
    point: DVec3,
    axis: DVec3,
    /// In radians or cells.
    limits: Option<[f64; 2]>,
    motor: Option<Motor>,
}

#[derive(Clone, Copy)]
struct Motor {
    speed: f64,
    /// The most force or torque.
    strength: f64,
}

/// A joint's frame, in the world or as seen from one side.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Anchor {
    pub rotation: DQuat,
    pub point: DVec3,
}

impl Anchor {
    /// This, which is in the world, as seen from `pose`. Its stretch does not count.
    pub fn seen_from(self, pose: Pose) -> Self {
        let back = pose.rotation.inverse();
        Self { rotation: back * self.rotation, point: back * (self.point - pose.translation) }
    }

    /// Undoes [`Self::seen_from`].
    pub fn carried_by(self, pose: Pose) -> Self {
        Self { rotation: pose.rotation * self.rotation, point: pose.rotation * self.point + pose.translation }
    }

    pub fn as_pose(self) -> Pose {
        Pose { rotation: self.rotation, translation: self.point, ..Pose::IDENTITY }
    }

    fn for_rapier(self) -> rapier3d::math::Pose {
        rapier3d::math::Pose::from_parts(self.point.as_vec3(), self.rotation.as_quat())
    }
}

impl Joint {
    /// `middle` is the body's centre of mass, in its own space.
    pub fn new(scene: &Scene, dynamics: &Dynamics, middle: DVec3) -> Option<Self> {
        let cell = scene.scene.cell_size;
        let is_parent = |name: &Option<String>| name.is_some() && name.as_deref() == dynamics.jointed_to();
        let parent = scene.colliders.iter().position(|collider| is_parent(&collider.object.name));
        let range = |min: Option<f64>, max: Option<f64>, widest: f64| {
            min.or(max).map(|_| [min.unwrap_or(-widest), max.unwrap_or(widest)])
        };
        let motor = |speed: Option<f64>, strength: Option<f64>| {
            Some(Motor { speed: speed?, strength: strength.unwrap_or(f64::INFINITY).min(1e30) })
        };
        let hinge = |&Hinge { axis, point, min, max, speed, torque, .. }| Self {
            parent,
            is_hinge: true,
            point: point.map_or(DVec3::ZERO, |point| DVec3::from(point) - middle),
            axis: axis.into(),
            limits: range(min, max, WIDEST_ANGLE).map(|limits| limits.map(f64::to_radians)),
            motor: motor(speed, torque.map(|torque| torque / cell.powi(5))),
        };
        let slider = |&Slider { axis, min, max, speed, force, .. }| Self {
            parent,
            is_hinge: false,
            point: DVec3::ZERO,
            axis: axis.into(),
            limits: range(min, max, f64::MAX).map(|limits| limits.map(|limit| (limit / cell).clamp(-1e12, 1e12))),
            motor: motor(speed.map(|speed| speed / cell), force.map(|force| force / cell.powi(4))),
        };
        dynamics.hinge.as_ref().map(hinge).or(dynamics.slider.as_ref().map(slider))
    }

    /// Its frame on the body at `pose`, as seen from that.
    pub fn own_anchor(&self, pose: Pose) -> Anchor {
        let stretch = DAffine3::from_mat3(pose.stretch);
        let axis = stretch.transform_vector3(self.axis / self.axis.abs().max_element()).normalize();
        Anchor { rotation: DQuat::from_rotation_arc(DVec3::X, axis), point: stretch.transform_point3(self.point) }
    }

    /// The speed that its motor may give the furthest point of `body`, at `arm` from the centre of mass, within `time`.
    pub fn speed_from_rest(&self, body: &Body, arm: f64, time: f64) -> f64 {
        let Some(Motor { speed, strength }) = self.motor else { return 0.0 };
        let ((mass, inertia), anchor) = (body.own_inertia(), self.own_anchor(body.state.pose));
        let axis = anchor.rotation * DVec3::X;
        let (resistance, lever) =
            if self.is_hinge { (axis.dot(inertia * axis), arm + anchor.point.length()) } else { (mass, 1.0) };
        speed.abs().min(strength * time / resistance) * lever
    }

    /// `anchors` are as seen from the parent, and from the body.
    pub fn for_rapier(&self, anchors: [Anchor; 2]) -> GenericJoint {
        let (locked, axis) = match self.is_hinge {
            true => (JointAxesMask::LOCKED_REVOLUTE_AXES, JointAxis::AngX),
            false => (JointAxesMask::LOCKED_PRISMATIC_AXES, JointAxis::LinX),
        };
        let mut joint = GenericJoint::new(locked);
        joint.set_local_frame1(anchors[0].for_rapier()).set_local_frame2(anchors[1].for_rapier());
        if let Some(limits) = self.limits {
            joint.set_limits(axis, limits.map(|limit| limit as f32));
        }
        if let Some(Motor { speed, strength }) = self.motor {
            // With no stiffness and no damping, the motor is rigid up to its strength.
            joint.set_motor_model(axis, MotorModel::ForceBased).set_motor_velocity(axis, speed as f32, 0.0);
            joint.set_motor_max_force(axis, strength as f32);
        }
        joint
    }

    /// What it does to the body at `pose`, if the other side is at `anchor` in the world and moves with `twist`.
    pub fn restraints(&self, pose: Pose, anchor: Anchor, twist: Twist) -> impl Iterator<Item = Restraint> + use<> {
        let own = self.own_anchor(pose).carried_by(pose);
        let arm = (own.point - pose.translation).as_vec3a();
        let carried = twist.seen_at(pose.translation - anchor.point).as_spatial();
        let axes = DVec3::AXES.map(|axis| (anchor.rotation * axis).as_vec3a());
        let [along, across @ ..] = axes.map(|axis| Spatial::at(arm, axis));
        let [about, tilts @ ..] = axes.map(|angular| Spatial { linear: Vec3A::ZERO, angular });
        let (free, locked, position) = if self.is_hinge {
            let turn = anchor.rotation.inverse() * own.rotation;
            (about, along, 2.0 * (turn.x / turn.w).atan())
        } else {
            (along, about, (own.point - anchor.point).dot(anchor.rotation * DVec3::X))
        };
        let row = move |kind, jacobian: Spatial| Restraint::new(kind, jacobian, jacobian.dot(carried));
        let motor = self.motor.map(|Motor { speed, strength }| {
            let motor = row(MOTOR, free);
            Restraint { speed: motor.speed + speed as f32, bound: strength as f32, ..motor }
        });
        let stops = self.limits.into_iter().flat_map(move |[min, max]| [(1.0, position - min), (-1.0, max - position)]);
        let stops = stops.map(move |(sign, gap)| Restraint { gap: gap.max(0.0) as f32, ..row(STOP, free * sign) });
        let locks = across.into_iter().chain(tilts).chain([locked]).map(move |jacobian| row(LOCK, jacobian));
        motor.into_iter().chain(stops).chain(locks)
    }
}

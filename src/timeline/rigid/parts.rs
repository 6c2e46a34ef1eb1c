//! The colliders, walls and joints of one step, as the parts of rapier's world.

use rapier3d::prelude::GenericJoint;

use super::body::Body;
use super::joint::Anchor;
use super::shape::{KeptShape, Outline};
use super::world::{Part, Twist};
use super::{Span, bounds_of, scenery};
use crate::geometry::AabbTree;
use crate::solver::boundary::ColliderShape;
use crate::solver::collision::body::STICKING_FRICTION;
use crate::solver::rigid::restraint::Restraint;
use crate::timeline::clock::Clock;
use crate::timeline::collider::Collider;
use crate::timeline::local_shape::LocalShape;
use crate::timeline::pose::Pose;

#[derive(Default)]
pub(super) struct Parts {
    pub all: Vec<Part>,
    /// For each body that is free and there, the number of its part.
    pub free: Vec<Option<usize>>,
    /// For each of those with a joint, the number of the part on the other side, and the joint's frame as seen from it.
    sides: Vec<Option<(usize, Anchor)>>,
    /// For each part, whether it is free and has a joint with another that is.
    is_joined: Vec<bool>,
}

/// Of the own space of the collider that a joint is on, or else of the world.
pub(super) fn frame_of(parent: Option<usize>, colliders: &[Collider], clock: &Clock, share: f64) -> Pose {
    parent
        .and_then(|parent| Pose::new(colliders[parent].kinematic.kinematics.motion.at(clock, share)))
        .unwrap_or_default()
}

impl Parts {
    /// `poses` are the bodies' at the start of the step.
    pub fn new(
        (bodies, poses): (&[Body], &[Pose]),
        colliders: &mut [Collider],
        shapes: &mut Vec<Option<KeptShape>>,
        span: &Span<'_>,
    ) -> Self {
        let mut parts = Self::default();
        for (body, &pose) in bodies.iter().zip(poses) {
            let collider = &colliders[body.collider];
            let is_there = collider.kinematic.kinematics.acts(span.clock, span.shares);
            parts.free.push((is_there && body.state.is_free).then_some(parts.all.len()));
            parts.all.extend(is_there.then(|| Part {
                shape: shapes[body.collider].as_mut().and_then(|kept| kept.stretched(pose.stretch)),
                pose,
                twist: body.state.twist,
                inertia: body.state.is_free.then(|| body.own_inertia()),
                passes: body.joint.as_ref().and_then(|joint| joint.parent),
                ..surface_of(body.collider, collider)
            }));
        }
        parts.is_joined.resize(parts.all.len(), false);
        for (number, body) in bodies.iter().enumerate() {
            let side = parts.add_side(number, body, bodies, colliders, span);
            parts.sides.push(side);
        }
        shapes.resize_with(colliders.len() + span.walls.len(), || None);
        parts.add_scenery(bodies, colliders, shapes, span);
        parts
    }

    /// A side whose motion is given is a part with no shape, at the joint itself.
    fn add_side(
        &mut self,
        number: usize,
        body: &Body,
        bodies: &[Body],
        colliders: &[Collider],
        span: &Span<'_>,
    ) -> Option<(usize, Anchor)> {
        let (own, anchor, parent) = (self.free[number]?, body.state.anchor?, body.joint.as_ref()?.parent);
        let anchors = span.shares.map(|share| anchor.carried_by(frame_of(parent, colliders, span.clock, share)));
        let free_parent =
            bodies.binary_search_by_key(&parent, |it| Some(it.collider)).ok().and_then(|at| self.free[at]);
        if let Some(part) = free_parent {
            (self.is_joined[own], self.is_joined[part]) = (true, true);
            return Some((part, anchors[0].seen_from(self.all[part].pose)));
        }
        let poses = anchors.map(Anchor::as_pose);
        let twist = Twist::between(poses, span.duration());
        self.all.push(Part { collider: body.collider, pose: poses[0], twist, ..Part::default() });
        Some((self.all.len() - 1, anchors[0].seen_from(poses[0])))
    }

    fn add_scenery(
        &mut self,
        bodies: &[Body],
        colliders: &mut [Collider],
        shapes: &mut [Option<KeptShape>],
        span: &Span<'_>,
    ) {
        let (Span { clock, shares, .. }, dt, mut near_bodies) = (*span, span.duration(), None);
        let (of_colliders, of_walls) = shapes.split_at_mut(colliders.len());
        for (number, (collider, kept)) in colliders.iter_mut().zip(of_colliders).enumerate() {
            if collider.is_rigid || !collider.kinematic.kinematics.acts(clock, shares) {
                continue;
            }
            let surface = surface_of(number, collider);
            let maps = shares.map(|share| collider.kinematic.kinematics.motion.at(clock, share));
            let outline = match &mut collider.kinematic.local_shape {
                LocalShape::Solid { form, map, .. } => Outline::Form(*form, *map),
                LocalShape::Mesh { morph, .. } => match [0, 1].map(|end| (morph.at(shares[end]), maps[end])) {
                    [(first, _), (last, _)] if first.is(&last) => Outline::Triangles(first),
                    ends => {
                        let bounds = bodies.iter().map(|body| body.state.is_free.then(|| bounds_of(body)));
                        let near_bodies = near_bodies.get_or_insert_with(|| AabbTree::new(bounds));
                        self.all.extend(scenery::triangles(&ends, near_bodies, &surface, dt));
                        continue;
                    }
                },
            };
            self.all.extend(scenery::whole((outline, maps), kept, surface, dt));
        }
        for ((wall, kept), collider) in span.walls.iter().zip(of_walls).zip(colliders.len()..) {
            if let ColliderShape::Solid { form, maps } = wall.shape {
                let surface = Part { collider, friction: wall.friction.min(STICKING_FRICTION), ..Part::default() };
                self.all.extend(scenery::whole((Outline::Form(form, maps[0]), Default::default()), kept, surface, dt));
            }
        }
    }

    pub fn joints(&self, bodies: &[Body]) -> impl Iterator<Item = ([usize; 2], GenericJoint)> {
        bodies.iter().zip(&self.free).zip(&self.sides).filter_map(|((body, own), side)| {
            let (joint, (parent, anchor)) = (body.joint.as_ref()?, (*side)?);
            Some(([parent, (*own)?], joint.for_rapier([anchor, joint.own_anchor(body.state.pose)])))
        })
    }

    /// Those of the joint of the body with this `number`, if the other side's motion is given.
    pub fn joint_restraints(&self, number: usize, body: &Body) -> impl Iterator<Item = Restraint> {
        let side = self.sides[number].filter(|&(part, _)| self.all[part].inertia.is_none());
        side.zip(body.joint.as_ref()).into_iter().flat_map(|((part, anchor), joint)| {
            joint.restraints(body.state.pose, anchor.carried_by(self.all[part].pose), self.all[part].twist)
        })
    }

    pub fn is_joined_to_free(&self, part: usize) -> bool {
        self.is_joined[part]
    }
}

fn surface_of(number: usize, collider: &Collider) -> Part {
    let (friction, restitution) = (collider.friction.min(STICKING_FRICTION), collider.restitution);
    Part { collider: number, friction, restitution, belt: collider.surface_velocity, ..Part::default() }
}

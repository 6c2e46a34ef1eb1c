//! Contact samples from particles, and their reduction to the constraints on a node.
//!
//! A node alone cannot tell which side of a sheet its material is on, nor whether that has reached the surface yet.

use glam::{IVec3, Vec3, Vec3A};

use super::closest_point::{ClosestPoint, NEAR, NO_COLLIDER};
use super::collider_set::{Moment, Wall};
use super::contact::{Constraint, Constraints};
use super::face::{Cover, FACES, Face};
use super::support::{share_in_front, slope_along, slope_in_front};
use crate::solver::Setup;

/// Nodes up to this many cells in front of a surface are held. It is under a half, or round-off would decide for a
/// floor that lies halfway between nodes.
pub(crate) const HELD: f32 = 0.49;
/// The same in the substeps of a scene with a liquid. A free node that is any nearer would draw it off the surface, or
/// pile it up there, and the difference in weight would keep it churning.
pub(crate) const HELD_WITH_LIQUID: f32 = 0.99;
/// A node's kernel reaches this many cells along each axis.
pub(crate) const KERNEL_RADIUS: f32 = 1.5;
/// A particle rests on a surface from this many cells beyond its radius.
pub(crate) const RESTING: f32 = 0.05;
/// And a sticky surface pulls on it from this many more.
pub(crate) const STICKY_REACH: f32 = 0.2;
/// Normals whose product is above this belong to one face.
pub(crate) const SAME_FACE: f32 = 0.7;
/// The furthest from a node, in cells, that the centre of its samples' weights may be. At a third, one would be zero.
pub(crate) const MOST_LEAD: f32 = 0.33;

/// How near the particles of one cell are to colliders. Its node is the middle one of the 27 that they reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContactSample {
    /// The least distance to a plane, by the axis that is nearest to the plane's normal.
    pub walls: Vec3A,
    /// The closest point on a collider that is not a plane, from the cell's nearest particle.
    closest_point: ClosestPoint,
    /// The node's height over that point's tangent plane.
    height: f32,
}

impl ContactSample {
    pub const NONE: Self = Self { walls: Vec3A::splat(NEAR), closest_point: ClosestPoint::NONE, height: 0.0 };

    #[inline(always)]
    pub fn add_wall(&mut self, normal: Vec3, distance: f32) {
        let slot = &mut self.walls[normal.abs().max_position()];
        *slot = slot.min(distance);
    }

    /// `to_node` leads from the particle to the cell's node.
    #[inline(always)]
    pub fn add_closest_point(&mut self, closest_point: &ClosestPoint, to_node: Vec3) {
        if closest_point.collider != NO_COLLIDER && closest_point.distance < self.closest_point.distance.min(NEAR) {
            (self.closest_point, self.height) =
                (*closest_point, closest_point.distance + closest_point.normal.dot(to_node));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.walls == Self::NONE.walls && !self.has_closest_point()
    }

    pub fn has_closest_point(&self) -> bool {
        self.closest_point.collider != NO_COLLIDER
    }

    pub fn merge(&mut self, other: &Self) {
        let walls = self.walls.min(other.walls);
        *self =
            Self { walls, ..if other.closest_point.distance < self.closest_point.distance { *other } else { *self } };
    }
}

/// The contact samples around one node, summed by face.
#[derive(Clone, Copy)]
pub(crate) struct SampleReduction {
    walls: Vec3A,
    faces: [Face; FACES],
    /// The node's.
    velocity: Vec3A,
    lead: f32,
}

/// A node that may be constrained, with the copies that are merged with it.
pub(crate) struct Node {
    pub place: IVec3,
    pub mass: f32,
    /// The rest volume that was unloaded to it.
    pub volume: f32,
}

impl SampleReduction {
    /// It takes the normals at the place where the node's `velocity` leads in the time `lead`.
    ///
    /// In a long step that should be half of it. The node then slides along a chord of a curved surface. Along the
    /// tangent it would leave a round vessel, and the pressure would drive it on, until still water spun.
    pub fn new(velocity: Vec3, lead: f32) -> Self {
        Self { walls: ContactSample::NONE.walls, faces: Default::default(), velocity: velocity.into(), lead }
    }

    /// Takes in [`ContactSample::walls`].
    pub fn add_walls(&mut self, walls: Vec3A) {
        self.walls = self.walls.min(walls);
    }

    /// `sample` has one. `offset` leads from its node to this one.
    #[inline(always)]
    pub fn add_closest_point(&mut self, sample: &ContactSample, offset: Vec3A) {
        let ClosestPoint { normal, distance, velocity, collider } = sample.closest_point;
        let (normal, velocity) = (Vec3A::from(normal), Vec3A::from(velocity));
        let rise = normal.dot(offset);
        let height = sample.height + rise;
        if height >= KERNEL_RADIUS {
            return;
        }
        let fits = |face: &&mut Face| {
            face.weight == 0.0 || face.collider == collider && face.normal.dot(normal) > SAME_FACE * face.weight
        };
        let Some(face) = self.faces.iter_mut().find(fits) else { return };
        let ahead = ((self.velocity - velocity) * self.lead).clamp(Vec3A::splat(-MOST_LEAD), Vec3A::splat(MOST_LEAD));
        let weight = (4.0 - 3.0 * (offset.abs() + offset * ahead)).element_product();
        *face = Face {
            normal: face.normal + normal * weight,
            velocity: face.velocity + velocity * weight,
            height: face.height + height * weight,
            offset: face.offset + offset * weight,
            rise: face.rise + rise * weight,
            weight: face.weight + weight,
            distance: if face.weight == 0.0 { distance } else { face.distance.min(distance) },
            collider,
        };
    }

    /// The node's constraints, and the share of its kernel that colliders fill. `walls` are as seen from the node.
    #[inline(always)]
    pub fn constraints(
        &self,
        node: &Node,
        walls: impl Iterator<Item = Wall>,
        moment: &Moment<'_>,
        setup: &Setup,
        dt: f32,
    ) -> (Constraints, f32) {
        let faces = &self.faces[..self.faces.iter().take_while(|face| face.weight > 0.0).count()];
        let faces = (0..faces.len()).map(|at| (faces[at], faces[at].cover_among([&faces[..at], &faces[at + 1..]])));
        let planes = walls.filter(|wall| wall.height < KERNEL_RADIUS).map(|Wall { collider, normal, height }| {
            let (distance, velocity) =
                (self.walls[normal.abs().max_position()], moment.wall_velocity(collider, node.place));
            let (normal, velocity) = (normal.into(), velocity.into());
            let face = Face { normal, velocity, height, weight: 1.0, distance, collider, ..Face::default() };
            (face, face.cover_alone())
        });
        let (mut constraints, mut open) = (Constraints::default(), 1.0);
        let held = setup.held();
        for (face, Cover { open: left_open, bearing }) in planes.chain(faces).filter(|(face, _)| face.distance < NEAR) {
            let (normal, height) = (Vec3::from(face.normal).normalize(), face.height / face.weight);
            let body = &moment.collider_set.bodies[face.collider as usize];
            let (slope, is_rigid) = (slope_in_front(height), body.is_rigid != 0);
            let velocity = if is_rigid { Vec3::ZERO } else { Vec3::from(face.velocity) / face.weight };
            let is_new = constraints.iter().all(|other| other.normal.dot(normal) < SAME_FACE)
                && (height < held || constraints.support.slope.dot(normal) <= SAME_FACE * slope);
            if is_new {
                open *= left_open;
                constraints.wetting += body.wetting * slope * bearing;
                if setup.has_supports() {
                    constraints.support.add(slope_along(normal, height) * bearing, velocity, face.collider);
                }
            }
            if height >= held {
                if is_new {
                    constraints.support.add(normal * (slope * bearing), velocity, face.collider);
                }
                continue;
            }
            let (mut gap, mut pull) = ((face.distance - setup.particle_radius - RESTING).max(0.0), 0.0);
            if body.stickiness > 0.0 && gap < STICKY_REACH {
                // The held nodes under a cell of surface share its pull by their volumes.
                let top = height + (held - height).floor();
                let depth = share_in_front(top) + share_in_front(top - 1.0);
                (gap, pull) = (0.0, body.stickiness * setup.stress_scale() * dt * node.volume / (depth * node.mass));
            }
            // Until the material has arrived, the node may close the gap.
            let velocity = velocity + body.surface_velocity.reject_from_normalized(normal) - normal * (gap / dt);
            let (friction, collider) = (body.friction, face.collider);
            constraints.insert(Constraint { normal, friction, velocity, collider, pull, gap, is_rigid });
        }
        (constraints, 1.0 - open)
    }
}

//! Contact samples from particles, and their reduction to the constraints on a node.
//!
//! A node alone cannot tell which side of a sheet its material is on, nor whether that has reached the surface yet.

use glam::{IVec3, Vec3, Vec3A};

use super::closest_point::{ClosestPoint, NEAR, NO_COLLIDER};
use super::collider_set::{Moment, Wall};
use super::contact::{Constraint, Constraints};
use crate::solver::Setup;

/// Nodes up to this many cells in front of a surface are held. It is under a half, or round-off would decide for a
/// floor that lies halfway between nodes.
pub(crate) const HELD: f32 = 0.49;
/// A particle rests on a surface from this many cells beyond its radius.
pub(crate) const RESTING: f32 = 0.05;
/// And a sticky surface pulls on it from this many more.
pub(crate) const STICKY_REACH: f32 = 0.2;
/// Normals whose product is above this belong to one face.
pub(crate) const SAME_FACE: f32 = 0.7;
/// The most faces that a node tells apart, beside planes.
pub(crate) const FACES: usize = 3;

/// How near the particles of one cell are to colliders. Its node is the middle one of the 27 that they reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContactSample {
    /// The least distance to a plane, by the axis that is nearest to the plane's normal.
    walls: Vec3,
    /// The closest point on a collider that is not a plane, from the cell's nearest particle.
    closest_point: ClosestPoint,
    /// The node's height over that point's tangent plane.
    height: f32,
}

impl ContactSample {
    pub const NONE: Self = Self { walls: Vec3::splat(NEAR), closest_point: ClosestPoint::NONE, height: 0.0 };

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
        self.walls == Self::NONE.walls && self.closest_point.collider == NO_COLLIDER
    }

    pub fn merge(&mut self, other: &Self) {
        let walls = self.walls.min(other.walls);
        *self =
            Self { walls, ..if other.closest_point.distance < self.closest_point.distance { *other } else { *self } };
    }
}

/// Weighted sums over the contact samples of one face.
#[derive(Clone, Copy, Default)]
struct Face {
    normal: Vec3A,
    velocity: Vec3A,
    height: f32,
    weight: f32,
    /// The least, and not a sum.
    distance: f32,
    collider: u32,
}

/// The contact samples around one node, summed by face.
#[derive(Clone, Copy)]
pub(crate) struct SampleReduction {
    walls: Vec3,
    faces: [Face; FACES],
}

/// A node that may be constrained, with the copies that are merged with it.
pub(crate) struct Node {
    pub place: IVec3,
    pub mass: f32,
    /// The rest volume that was unloaded to it.
    pub volume: f32,
}

impl SampleReduction {
    pub fn new() -> Self {
        Self { walls: ContactSample::NONE.walls, faces: Default::default() }
    }

    /// `offset` leads from the contact sample's node to this one.
    #[inline(always)]
    pub fn add_sample(&mut self, sample: &ContactSample, offset: Vec3) {
        self.walls = self.walls.min(sample.walls);
        let ClosestPoint { normal, distance, velocity, collider } = sample.closest_point;
        let height = sample.height + normal.dot(offset);
        let (normal, velocity) = (Vec3A::from(normal), Vec3A::from(velocity));
        if collider == NO_COLLIDER || height >= NEAR {
            return;
        }
        let fits = |face: &&mut Face| {
            face.weight == 0.0 || face.collider == collider && face.normal.dot(normal) > SAME_FACE * face.weight
        };
        let Some(face) = self.faces.iter_mut().find(fits) else { return };
        let weight = (4.0 - 3.0 * offset.abs()).element_product();
        *face = Face {
            normal: face.normal + normal * weight,
            velocity: face.velocity + velocity * weight,
            height: face.height + height * weight,
            weight: face.weight + weight,
            distance: if face.weight == 0.0 { distance } else { face.distance.min(distance) },
            collider,
        };
    }

    /// The node's constraints, and the share of its kernel that colliders fill. `walls` are as seen from the node.
    pub fn constraints(
        &self,
        node: &Node,
        walls: impl Iterator<Item = Wall>,
        moment: &Moment<'_>,
        setup: &Setup,
        dt: f32,
    ) -> (Constraints, f32) {
        let planes = walls.filter(|wall| wall.height < NEAR).map(|Wall { collider, normal, height }| {
            let (distance, velocity) =
                (self.walls[normal.abs().max_position()], moment.wall_velocity(collider, node.place));
            Face { normal: normal.into(), velocity: velocity.into(), height, weight: 1.0, distance, collider }
        });
        let (mut constraints, mut open) = (Constraints::default(), 1.0);
        for face in planes.chain(self.faces).filter(|face| face.weight > 0.0 && face.distance < NEAR) {
            let (normal, height) = (Vec3::from(face.normal).normalize(), face.height / face.weight);
            let body = &moment.collider_set.bodies[face.collider as usize];
            if constraints.iter().all(|other| other.normal.dot(normal) < SAME_FACE) {
                open *= share_in_front(height);
            }
            if height >= HELD {
                continue;
            }
            let (mut gap, mut pull) = ((face.distance - setup.particle_radius - RESTING).max(0.0), 0.0);
            if body.stickiness > 0.0 && gap < STICKY_REACH {
                // The held nodes under a cell of surface share its pull by their volumes.
                let top = height + (HELD - height).floor();
                let depth = share_in_front(top) + share_in_front(top - 1.0);
                (gap, pull) = (0.0, body.stickiness * setup.stress_scale() * dt * node.volume / (depth * node.mass));
            }
            // Until the material has arrived, the node may close the gap.
            let velocity = Vec3::from(face.velocity) / face.weight
                + body.surface_velocity.reject_from_normalized(normal)
                - normal * (gap / dt);
            constraints.insert(Constraint { normal, friction: body.friction, velocity, collider: face.collider, pull });
        }
        (constraints, 1.0 - open)
    }
}

/// The share of a node's kernel that is in front of a surface which the node is `height` above.
fn share_in_front(height: f32) -> f32 {
    let cube = |knot: f32| (height.clamp(-1.5, 1.5) + knot).max(0.0).powi(3);
    (cube(1.5) - 3.0 * cube(0.5) + 3.0 * cube(-0.5)) / 6.0
}

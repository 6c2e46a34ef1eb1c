//! All the colliders during a span, and what is nearest to a point at a moment of it.

use std::sync::Arc;

use glam::{DVec3, IVec3, Mat4, Vec3};

use super::body::{Body, Pose, origin_near};
use super::broad_phase::BroadPhase;
use super::bvh::Bvh;
use super::closest_point::{ClosestPoint, NO_COLLIDER};
use crate::geometry::Aabb;
use crate::solver::boundary::{Collider, ColliderShape};
use crate::solver::rigid::MovedCollider;

/// Nearer to a mesh than this, in cells, round-off decides the direction from it.
pub(crate) const ON_SURFACE: f32 = 1e-3;

#[derive(Clone, Default)]
pub(crate) struct ColliderSet {
    /// These three have an entry a collider.
    pub bodies: Vec<Body>,
    pub bvhs: Vec<Option<Arc<Bvh>>>,
    shapes: Vec<ColliderShape>,
    /// The greatest speed of a collider that is not a plane.
    pub collider_speed: f32,
    /// Whether any has come or gone since the last span. What particles have kept of their closest points is then wrong.
    pub has_switched: bool,
    planes: Vec<u32>,
    broad_phase: BroadPhase,
}

impl ColliderSet {
    /// The colliders of the span after this one's.
    pub fn next(&self, colliders: &[Collider], duration: f64, anchor: DVec3) -> Self {
        let mut next = Self::default();
        for (number, collider) in colliders.iter().enumerate() {
            let (mut body, bvh) = self.next_body(number, collider, duration, anchor);
            body.has_moved = (body.speed > 0.0 || self.bodies.get(number).is_some_and(|last| last.speed > 0.0)).into();
            next.has_switched |=
                self.shapes.get(number).is_some_and(|last| last.is_absent() != collider.shape.is_absent());
            next.bodies.push(body);
            next.bvhs.push(bvh);
            next.shapes.push(collider.shape.clone());
        }
        next.indexed(duration)
    }

    /// The same span's, with the rigid bodies as they have really `moved`. Only those that are off course count as
    /// having moved.
    pub fn corrected(&self, moved: &[MovedCollider], duration: f64, anchor: DVec3) -> Self {
        let mut set = self.clone();
        set.bodies.iter_mut().for_each(|body| body.has_moved = 0);
        for &MovedCollider { number, ref collider, is_off_course } in moved {
            (set.bodies[number], set.bvhs[number]) = self.next_body(number, collider, duration, anchor);
            (set.bodies[number].has_moved, set.shapes[number]) = (is_off_course.into(), collider.shape.clone());
        }
        set.indexed(duration)
    }

    /// With all that follows from its colliders.
    fn indexed(self, duration: f64) -> Self {
        let bounds = |&number: &u32| {
            let (body, bvh) = (&self.bodies[number as usize], self.bvhs[number as usize].as_ref());
            let corners = |time| bvh.map_or_else(|| body.corners(time), |bvh| bvh.corners(time));
            let corners = [0.0, duration as f32].into_iter().flat_map(corners);
            (number, Aabb::around(corners.map(|corner| body.origin.as_dvec3() + corner.as_dvec3())))
        };
        let (planes, shapes): (Vec<_>, _) =
            (0..self.bodies.len() as u32).partition(|&it| self.bodies[it as usize].is_plane());
        let broad_phase = BroadPhase::new(&Vec::from_iter(shapes.iter().map(bounds)));
        Self {
            collider_speed: self.bodies.iter().map(|body| body.speed).fold(0.0, f32::max),
            planes,
            broad_phase,
            ..self
        }
    }

    fn next_body(&self, number: usize, collider: &Collider, duration: f64, anchor: DVec3) -> (Body, Option<Arc<Bvh>>) {
        match &collider.shape {
            ColliderShape::Solid { form, maps } => (Body::solid(collider, *form, *maps, duration, anchor), None),
            ColliderShape::Mesh { triangles, vertices } => {
                let (origin, speed, bvh) = self.next_bvh(number, triangles, vertices, duration);
                (Body::mesh(collider, origin, speed), Some(bvh))
            }
        }
    }

    /// Forgets the BVHs of meshes that have moved. Their splits and origins depend on the past, which a run that is
    /// resumed does not have.
    pub fn forget_motion(&mut self) {
        for (bvh, shape) in self.bvhs.iter_mut().zip(&self.shapes) {
            if matches!(shape, ColliderShape::Mesh { vertices: [from, to], .. } if !Arc::ptr_eq(from, to)) {
                *bvh = None;
            }
        }
    }

    fn next_bvh(
        &self,
        number: usize,
        triangles: &Arc<[[u32; 3]]>,
        [from, to]: &[Arc<[DVec3]>; 2],
        duration: f64,
    ) -> (IVec3, f32, Arc<Bvh>) {
        let still = Arc::ptr_eq(from, to);
        let mut like = None;
        if let (Some(Some(bvh)), Some(ColliderShape::Mesh { triangles: last, vertices: [last_from, last_to] })) =
            (self.bvhs.get(number), self.shapes.get(number))
            && Arc::ptr_eq(triangles, last)
        {
            let was_still = Arc::ptr_eq(last_from, last_to);
            if still && was_still && Arc::ptr_eq(from, last_from) {
                return (self.bodies[number].origin, 0.0, bvh.clone());
            }
            like = Some(&**bvh).filter(|_| !still && !was_still);
        }
        let some = triangles.iter().step_by(triangles.len().div_ceil(64).max(1)).flatten();
        let origin = origin_near(some.clone().map(|&at| from[at as usize]).sum::<DVec3>() / some.count().max(1) as f64);
        let bvh = Bvh::new(triangles, [from, to], origin.as_dvec3(), duration, like);
        (origin, if still { 0.0 } else { bvh.speed() }, Arc::new(bvh))
    }

    /// Whether any collider is not a plane. Only those need closest points.
    pub fn has_shapes(&self) -> bool {
        !self.broad_phase.is_empty()
    }

    /// `time` counts from the start of the span.
    pub fn at(&self, time: f32) -> Moment<'_> {
        Moment { collider_set: self, time, poses: self.bodies.iter().map(|body| Pose::new(body, time)).collect() }
    }
}

/// The colliders, posed at one time.
pub(crate) struct Moment<'a> {
    pub collider_set: &'a ColliderSet,
    time: f32,
    poses: Vec<Pose>,
}

/// Which colliders a search takes in. Planes are never among them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    All,
    Moving,
    Still,
}

/// A plane, as seen from a node.
#[derive(Clone, Copy)]
pub(crate) struct Wall {
    pub collider: u32,
    pub normal: Vec3,
    /// Of the node.
    pub height: f32,
}

impl Wall {
    #[inline(always)]
    pub fn distance(&self, point: Vec3) -> f32 {
        self.normal.dot(point) + self.height
    }

    /// The least over a box.
    pub fn distance_to_box(&self, middle: Vec3, half_size: Vec3) -> f32 {
        self.distance(middle) - self.normal.abs().dot(half_size)
    }

    /// As seen from the node at `offset` from this one's.
    pub fn seen_from(&self, offset: IVec3) -> Self {
        Self { height: self.distance(offset.as_vec3()), ..*self }
    }
}

impl Moment<'_> {
    pub fn starts_span(&self) -> bool {
        self.time == 0.0
    }

    pub fn walls(&self, origin: IVec3) -> impl Iterator<Item = Wall> {
        self.collider_set.planes.iter().map(move |&collider| self.wall(collider, origin))
    }

    fn wall(&self, collider: u32, origin: IVec3) -> Wall {
        let (body, pose) = (&self.collider_set.bodies[collider as usize], &self.poses[collider as usize]);
        let (height, normal) = pose.surface(body.form, origin.wrapping_sub(body.origin).as_vec3());
        Wall { collider, normal, height }
    }

    pub fn wall_velocity(&self, collider: u32, node: IVec3) -> Vec3 {
        let body = &self.collider_set.bodies[collider as usize];
        if body.rate == Mat4::ZERO {
            return Vec3::ZERO;
        }
        self.poses[collider as usize].velocity(body, node.wrapping_sub(body.origin).as_vec3())
    }

    /// A distance that no collider but a plane is nearer to `point` than. It is the true one if that is within `reach`.
    pub fn clearance(&self, origin: IVec3, point: Vec3, reach: f32) -> f32 {
        self.nearest(origin, point, reach, Among::All)
            .map_or_else(|beyond| beyond, |closest_point| closest_point.distance)
    }

    /// The surface nearest to `point`, which counts from the node `origin`, if that is within `reach`. Otherwise, a
    /// distance that none is nearer than.
    pub(super) fn nearest(&self, origin: IVec3, point: Vec3, reach: f32, among: Among) -> Result<ClosestPoint, f32> {
        let (mut best, mut reach, (near, mut beyond)) =
            (None, reach, self.collider_set.broad_phase.near(origin, point, reach));
        for number in near.iter().map(|&number| number as usize) {
            if among == if self.collider_set.bodies[number].speed > 0.0 { Among::Still } else { Among::Moving } {
                continue;
            }
            match self.nearest_on(number, origin, point, reach) {
                Ok(closest_point) => (best, reach) = (Some(closest_point), closest_point.distance),
                Err(distance) => beyond = beyond.min(distance),
            }
        }
        best.ok_or(beyond)
    }

    /// Whether a collider, which may be a plane, is within `reach` of `point`.
    pub fn is_within(&self, collider: u32, origin: IVec3, point: Vec3, reach: f32) -> bool {
        if self.collider_set.bodies[collider as usize].is_plane() {
            self.wall(collider, origin).distance(point) < reach
        } else {
            self.nearest_on(collider as usize, origin, point, reach).is_ok()
        }
    }

    /// [`Self::nearest`] for one collider.
    #[inline(always)]
    pub fn nearest_on(&self, number: usize, origin: IVec3, point: Vec3, reach: f32) -> Result<ClosestPoint, f32> {
        let (body, pose) = (&self.collider_set.bodies[number], &self.poses[number]);
        let (point, collider) = (origin.wrapping_sub(body.origin).as_vec3() + point, number as u32);
        match &self.collider_set.bvhs[number] {
            Some(bvh) => bvh.nearest(point.into(), self.time, reach.max(0.0)).map(|foot| {
                let (distance, face) = (foot.offset.length(), foot.normal.normalize_or(Vec3::X));
                let normal = if distance > ON_SURFACE { foot.offset / distance } else { face };
                // The bare edge of a sheet has no area to push with. It parts material, as a knife does.
                let collider = if normal.dot(face).abs() > 0.5 { collider } else { NO_COLLIDER };
                ClosestPoint { normal, distance, velocity: foot.velocity, collider }
            }),
            None if pose.centre.distance(point.into()) > body.radius + reach => {
                Err(pose.centre.distance(point.into()) - body.radius)
            }
            None => match pose.surface(body.form, point) {
                (distance, normal) if distance < reach => {
                    let velocity = pose.velocity(body, point - normal * distance);
                    Ok(ClosestPoint { normal, distance, velocity, collider })
                }
                (distance, _) => Err(distance),
            },
        }
    }
}

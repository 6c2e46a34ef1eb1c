//! A particle's closest point on a collider, cached so that not every step needs a proximity query.
//!
//! Beside that, a particle has a clearance: a distance that no collider but a plane is nearer than. Each move
//! of the particle or of a collider uses some of it up.

use glam::{IVec3, Vec3};

use super::collider_set::{Among, Moment};

/// Particles within this many cells of a surface have a closest point.
pub(crate) const QUERY_RADIUS: f32 = 2.0;
/// A particle with more clearance than this has nothing to do with colliders.
pub(crate) const FAR: f32 = 1.5;
/// Particles within this many cells of a surface give contact samples.
pub(crate) const NEAR: f32 = 1.0;
/// A closest point is queried again when the clearance has fallen to this share of its distance.
pub(crate) const STALE: f32 = 0.5;
pub(crate) const NO_COLLIDER: u32 = u32::MAX;

/// The closest point of a surface, as its tangent plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClosestPoint {
    /// Towards the particle.
    pub normal: Vec3,
    /// Negative inside a solid.
    pub distance: f32,
    pub velocity: Vec3,
    /// [`NO_COLLIDER`] if the surface cannot push there.
    pub collider: u32,
}

impl ClosestPoint {
    /// At this distance, it goes stale as the clearance falls below [`FAR`].
    pub const NONE: Self =
        Self { normal: Vec3::ZERO, distance: FAR / STALE, velocity: Vec3::ZERO, collider: NO_COLLIDER };

    pub fn is_none(&self) -> bool {
        self.normal == Vec3::ZERO
    }

    #[inline(always)]
    pub fn is_stale(&self, clearance: f32, moment: &Moment<'_>) -> bool {
        let has_moved =
            || moment.collider_set.bodies.get(self.collider as usize).is_none_or(|body| body.has_moved != 0);
        clearance < STALE * self.distance.abs() || moment.starts_span() && self.distance < NEAR && has_moved()
    }

    /// A proximity query: the closest point and the clearance of a particle at `point` from the node `origin`.
    pub fn query(moment: &Moment<'_>, origin: IVec3, point: Vec3) -> (Self, f32) {
        match moment.nearest(origin, point, QUERY_RADIUS, Among::All) {
            Ok(closest_point) => (closest_point, closest_point.distance.max(0.0)),
            Err(clearance) => (Self::NONE, clearance),
        }
    }
}

//! Conservative advancement: keeps a particle from passing through a collider, whatever velocity the grid gives it.
//!
//! A particle never moves as far as the nearest surface in one go, so it cannot cross one. That needs nothing but
//! distances, and so holds for any heap of triangles. It changes positions only: forces act at the nodes.

use glam::{DVec3, IVec3, Vec3};

use super::closest_point::ClosestPoint;
use super::collider_set::{Among, Moment, ON_SURFACE, Wall};
use super::pinch::PINCHED;
use super::sample::SAME_FACE;
use crate::solver::LONGEST_MOVE;

/// Particles are kept this many cells from a surface, which leaves them room to slide.
pub(crate) const SKIN: f32 = 0.1;
/// No move can bring a particle within the skin of a plane that is further off than this.
pub(crate) const REACH: f32 = 1.74 * LONGEST_MOVE + SKIN;
/// The share of its distance from a surface that a particle may move at once.
pub(crate) const STRIDE: f32 = 0.9;
/// Enough to slide the longest move. What is left of a move after these is dropped.
pub(crate) const MOST_STRIDES: usize = 16;
/// A particle deeper than this in a solid is not worked out of it. That would pack the material outside.
pub(crate) const BURIED: f32 = -0.5;

/// A particle is [pinched](super::pinch) if a step would leave it less than this many cells from a surface that pushes it.
pub(crate) const LEAST_ROOM: f32 = SKIN / 2.0;
/// Surfaces that come together by fewer cells than this in a step are not closing.
pub(crate) const LEAST_CLOSING: f32 = 1e-4;

/// How a moving collider takes a particle along.
#[derive(Default)]
pub(super) struct Carry {
    pub shift: Vec3,
    /// The collider's normal, if another surface leaves the particle no room.
    pub pinch: Option<Vec3>,
}

/// Advances particles among the colliders of one step. Positions count from the node `origin`.
pub(crate) struct Advancement<'a> {
    pub before: &'a Moment<'a>,
    pub after: &'a Moment<'a>,
    /// The planes that matter here, before and after.
    pub walls: Vec<[Wall; 2]>,
    pub origin: IVec3,
    pub dt: f32,
}

impl Advancement<'_> {
    /// How far a collider that is not a plane can move.
    #[inline(always)]
    pub fn sweep(&self) -> f32 {
        self.before.collider_set.collider_speed * self.dt
    }

    /// What becomes of the move `shift` of a particle at `from`. One that is pinched stays, with the clearance
    /// [`PINCHED`].
    pub fn limit_move(&self, from: Vec3, shift: Vec3, closest_point: &mut ClosestPoint, clearance: &mut f32) -> Vec3 {
        let (drift, sweep) = (closest_point.velocity * self.dt, self.sweep());
        let depth =
            SKIN.min(closest_point.distance) - closest_point.distance - (shift - drift).dot(closest_point.normal);
        let slid = self.within_walls(from, shift + closest_point.normal * depth.max(0.0));
        let travel = slid.length() + sweep;
        if travel < STRIDE * *clearance && closest_point.distance >= SKIN / 2.0 {
            closest_point.distance += (slid - drift).dot(closest_point.normal);
            *clearance -= travel;
            return slid;
        }
        let carry = self.carry(from);
        *clearance = if carry.pinch.is_some() { PINCHED } else { 0.0 };
        if carry.pinch.is_some() { Vec3::ZERO } else { self.walk(from, carry.shift, shift, Among::All) }
    }

    /// A surface that could overtake a particle first carries it along. After that nothing else moves.
    pub(super) fn carry(&self, from: Vec3) -> Carry {
        let sweep = self.sweep();
        let pusher = (sweep > 0.0).then(|| self.before.nearest(self.origin, from, sweep + SKIN, Among::Moving));
        let Some(Ok(pusher @ ClosestPoint { normal, distance, velocity, .. })) = pusher else {
            return Carry::default();
        };
        let shift = self.walk(from, Vec3::ZERO, velocity * self.dt, Among::Still);
        let shortfall = (velocity * self.dt - shift).dot(normal);
        let is_blocked = shortfall > LEAST_CLOSING && distance - shortfall < LEAST_ROOM;
        let is_pinched = distance > 0.0 && (is_blocked || self.is_met(from, &pusher));
        Carry { shift, pinch: is_pinched.then_some(normal) }
    }

    /// Whether another moving surface comes to meet `pusher`, which is the nearest to `from`.
    fn is_met(&self, from: Vec3, pusher: &ClosestPoint) -> bool {
        let ahead = 2.0 * self.sweep() + SKIN;
        let (probe, height) = (from + pusher.normal * ahead, pusher.distance + ahead);
        self.before.nearest(self.origin, probe, STRIDE * height, Among::Moving).is_ok_and(|other| {
            let facing = other.normal.dot(pusher.normal);
            let width = height - other.distance * facing;
            let closing = (pusher.velocity - other.velocity).dot(pusher.normal) * self.dt;
            let is_opposite = facing.abs() > SAME_FACE && width > pusher.distance;
            is_opposite && closing > LEAST_CLOSING && width - closing < SKIN + LEAST_ROOM
        })
    }

    /// `shift`, less what would enter a plane or be too long for the sorts.
    #[inline(always)]
    pub fn within_walls(&self, from: Vec3, mut shift: Vec3) -> Vec3 {
        let length = shift.length();
        // In a sharp corner, sliding along one plane can lead into one that was passed over.
        for [before, after] in self.walls.iter().chain(&self.walls) {
            let depth = least_distance(before.distance(from), length) - after.distance(from) - after.normal.dot(shift);
            shift += after.normal * depth.max(0.0);
        }
        shift.clamp(Vec3::splat(-LONGEST_MOVE), Vec3::splat(LONGEST_MOVE))
    }

    /// Goes from `from + gone` towards `from + wanted`, sliding along what is in the way. Gives how far it got.
    pub(super) fn walk(&self, from: Vec3, mut gone: Vec3, wanted: Vec3, among: Among) -> Vec3 {
        let mut wanted = self.within_walls(from, wanted);
        for _ in 0..MOST_STRIDES {
            let left = wanted - gone;
            let Ok(ClosestPoint { normal, distance, .. }) =
                self.after.nearest(self.origin, from + gone, left.length() + SKIN, among)
            else {
                return wanted;
            };
            let depth = least_distance(distance, left.length().max(SKIN / 2.0)) - distance - left.dot(normal);
            wanted = self.within_walls(from, wanted + normal * depth.max(0.0));
            let room = STRIDE * distance.max(10.0 * ON_SURFACE * f32::from(distance < ON_SURFACE));
            if distance < 0.0 || wanted.distance(gone) <= room {
                return wanted;
            }
            // Backing off first keeps a particle from being driven into the point of a wedge.
            let towards = if distance < SKIN / 2.0 { self.within_walls(from, gone + normal * room) } else { wanted };
            gone += (towards - gone).clamp_length_max(room);
        }
        gone
    }
}

/// How near to a surface a particle at `distance` may end a move of `length`.
#[inline(always)]
fn least_distance(distance: f32, length: f32) -> f32 {
    if distance > BURIED { SKIN.min(distance + length) } else { distance }
}

impl Moment<'_> {
    /// Where a particle at `from` ends, if it is taken towards `to` while the colliders stand still.
    pub fn slide(&self, from: DVec3, to: DVec3) -> DVec3 {
        let origin = from.round().as_ivec3();
        let walls = self.walls(origin).map(|wall| [wall; 2]).collect();
        let still = Advancement { before: self, after: self, walls, origin, dt: 0.0 };
        let (start, shift) = ((from - origin.as_dvec3()).as_vec3(), (to - from).as_vec3());
        from + still.walk(start, Vec3::ZERO, shift, Among::All).as_dvec3()
    }

    /// Whether it is certain that no surface is between two particles.
    pub fn is_clear_between(&self, a: DVec3, b: DVec3) -> bool {
        let (origin, apart) = (a.round().as_ivec3(), a.distance(b) as f32);
        let clearance = |point: DVec3| self.clearance(origin, (point - origin.as_dvec3()).as_vec3(), apart);
        !self.collider_set.has_shapes() || clearance(a) + clearance(b) > apart
    }
}

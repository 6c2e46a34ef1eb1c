//! Gets particles out from between two surfaces that close on them.
//!
//! Friction holds the last layer under a foot until there is no room left for it, and then it has further to go than
//! any step moves it. So [advancement](super::advancement) only leaves such a particle where it was and marks it. The
//! host then takes it sideways to the nearest place with room, by a way that crosses no surface.

use std::f32::consts::TAU;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::advancement::{Advancement, SKIN, STRIDE};
use super::closest_point::ClosestPoint;
use super::collider_set::{Among, ColliderSet, Moment};
use crate::solver::particle::Record;

/// The clearance of a particle that is pinched.
pub(crate) const PINCHED: f32 = -1.0;
/// How many directions are tried.
const WAYS: usize = 12;
/// In cells.
const PACE: f32 = 0.25;
const FURTHEST: f32 = 256.0;

/// A particle as it is released. It has been crushed, and would throw its new neighbours about if it stayed so.
pub(crate) fn relaxed(record: Record) -> Record {
    let (clearance, gradient, strain, strain_gradient) = Default::default();
    Record { clearance, gradient, strain, strain_gradient, spring: [0.0, 0.0, 0.0, record.spring[3]], ..record }
}

/// The places for the particles at `positions`, which were pinched in a step of `dt` from `time`.
pub(crate) fn release(collider_set: &ColliderSet, (time, dt): (f32, f32), positions: &[DVec3]) -> Vec<DVec3> {
    let [before, after] = [time, time + dt].map(|time| collider_set.at(time));
    let place = |position: &DVec3| {
        let origin = position.round().as_ivec3();
        let between = |after| {
            let walls = before.walls(origin).zip(Moment::walls(after, origin));
            Advancement { before: &before, after, walls: walls.map(Into::into).collect(), origin, dt }
        };
        let (escape, from) = (Escape { step: between(&after), still: between(&before) }, position - origin.as_dvec3());
        let end = escape.nearest_room(from.as_vec3()).unwrap_or(from.as_vec3());
        let carried = escape.step.carry(end).shift;
        origin.as_dvec3() + (end + escape.step.walk(end, carried, carried, Among::All)).as_dvec3()
    };
    positions.par_iter().map(place).collect()
}

struct Escape<'a> {
    step: Advancement<'a>,
    /// Among the colliders as the step found them, when there was still a way out.
    still: Advancement<'a>,
}

impl Escape<'_> {
    /// `None` if it is shut in.
    fn nearest_room(&self, from: Vec3) -> Option<Vec3> {
        let Some(normal) = self.step.carry(from).pinch else { return Some(from) };
        // Neighbours differ in their directions and in how far they go on, or all would land on one line.
        let mut random =
            fastrand::Rng::with_seed((from * 64.0).round().dot(Vec3::new(1.0, 128.0, 16384.0)).to_bits().into());
        let ((across, along), phase, overshoot) = (normal.any_orthonormal_pair(), random.f32(), random.f32());
        let way = |number: usize| {
            let (sine, cosine) = (TAU * (number as f32 + phase) / WAYS as f32).sin_cos();
            across * cosine + along * sine
        };
        let (mut ways, mut reach) = (Vec::from_iter((0..WAYS).map(way)), PACE);
        while reach < FURTHEST && !ways.is_empty() {
            for way in ways.extract_if(.., |way| self.has_room(from + *way * reach)) {
                if let Some(end) = self.crawl(from, way, overshoot * (0.5 + reach / 4.0)) {
                    return Some(end);
                }
            }
            reach *= 1.3;
        }
        None
    }

    fn has_room(&self, point: Vec3) -> bool {
        self.step.carry(point).pinch.is_none()
    }

    /// Goes along `way` until there is room, and then up to `overshoot` further. `None` if it is stopped before.
    fn crawl(&self, from: Vec3, way: Vec3, overshoot: f32) -> Option<Vec3> {
        let pace = |point: &Vec3| Some(self.pace(*point, way)).filter(|next| (next - point).dot(way) > PACE / 8.0);
        let points = std::iter::successors(Some(from), pace).take((2.0 * FURTHEST / PACE) as usize);
        let free = points.skip_while(|point| !self.has_room(*point)).take_while(|point| self.has_room(*point));
        free.take(1 + (overshoot / PACE) as usize).last()
    }

    /// Goes about [`PACE`] along `way`. It keeps to the middle of a gap, which may be too narrow for any skin.
    fn pace(&self, from: Vec3, way: Vec3) -> Vec3 {
        const MOST_STRIDES: usize = 32;
        let (Advancement { before, origin, .. }, mut point) = (&self.still, from);
        for _ in 0..MOST_STRIDES {
            let (stride, room) = match before.nearest(*origin, point, PACE + SKIN, Among::All) {
                Ok(ClosestPoint { normal, distance, .. }) if distance < 2.0 * SKIN => {
                    let along = way - normal * way.dot(normal).min(0.0);
                    ((along + normal / 3.0) * distance.abs(), distance.abs())
                }
                Ok(ClosestPoint { distance, .. }) | Err(distance) => (way * PACE, distance),
            };
            point += self.still.within_walls(point, stride).clamp_length_max(STRIDE * room);
            if point.distance(from) >= STRIDE * PACE {
                break;
            }
        }
        point
    }
}

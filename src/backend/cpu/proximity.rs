//! The proximity query at the start of a step, in which the particles near a collider make contact samples.

use fearless_simd::prelude::*;
use glam::{IVec3, Vec3};

use super::bin::{Bin, Proximity};
use super::columns::CLEARANCE;
use super::simd::{Lanes, Native, PACK};
use super::stencil::points;
use crate::math::{Real, dot, three};
use crate::solver::collision::closest_point::{ClosestPoint, FAR, NEAR, QUERY_RADIUS, STALE};
use crate::solver::collision::collider_set::{Moment, Wall};
use crate::solver::collision::sample::ContactSample;

/// Renews the closest points that have gone stale, and the bin's contact samples. By the end of the step, a particle
/// and a shape can have closed in by `approach` cells since the last sort.
#[inline(always)]
pub(super) fn query_proximity<S: Simd>(simd: S, bin: &mut Bin, moment: &Moment<'_>, approach: f32) {
    bin.contact_samples.clear();
    let walls: Vec<_> = moment.walls(bin.origin()).filter(|wall| bin.is_within(NEAR, wall)).collect();
    bin.proximity = proximity(bin, moment, approach);
    let has_shapes = bin.proximity == Proximity::Near;
    if walls.is_empty() && !has_shapes {
        return;
    }
    let mut query = ProximityQuery { moment, walls: &walls, has_shapes, clear_ball: (Vec3::ZERO, 0.0) };
    let mut slack = Lanes::default();
    for pack in 0..bin.particles.packs() {
        let mut any = false;
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let mut least = Native::splat(simd, 1.0);
            if has_shapes {
                let clearance = Native::load(simd, &bin.particles.at(CLEARANCE, pack).0[lane..]);
                let distance = Native::load(simd, &bin.closest_points.pack(pack).distance.0[lane..]);
                let stale_or_near = (clearance - distance * f64::from(STALE)).min(distance - f64::from(NEAR));
                least = stale_or_near.max(clearance - f64::from(FAR));
            }
            for wall in &walls {
                least = least.min(distance(wall, points(simd, &bin.particles, pack, lane)) - f64::from(NEAR));
            }
            any |= Native::<S>::any(least.below(0.0));
            least.store(&mut slack.0[lane..]);
        }
        if any {
            query.sample_pack(bin, pack, &slack);
        }
    }
    bin.contact_samples.pop_if(|(_, sample)| sample.is_empty());
}

fn proximity(bin: &mut Bin, moment: &Moment<'_>, approach: f32) -> Proximity {
    match bin.proximity {
        _ if !moment.collider_set.has_shapes() => Proximity::Unknown,
        Proximity::Clear(room) if room > approach => Proximity::Clear(room),
        Proximity::Unknown => {
            // Beyond this, the bin will have been sorted again before it is exposed.
            let ((centre, radius), enough) = (bin.ball(), approach + 2.0);
            let room = moment.clearance(bin.origin(), centre, radius + enough) - radius;
            if room <= approach {
                return Proximity::Near;
            }
            bin.forget_shapes();
            Proximity::Clear(room)
        }
        _ => Proximity::Near,
    }
}

#[inline(always)]
pub(super) fn distance<S: Simd>(wall: &Wall, points: [Native<S>; 3]) -> Native<S> {
    dot(three!(axis => points[0].constant(wall.normal[axis].into())), points) + f64::from(wall.height)
}

/// The query of one bin.
struct ProximityQuery<'a> {
    moment: &'a Moment<'a>,
    walls: &'a [Wall],
    has_shapes: bool,
    /// The centre and radius of the last ball that was found empty. It spares the particles inside it a search.
    clear_ball: (Vec3, f32),
}

impl ProximityQuery<'_> {
    #[inline(never)]
    fn sample_pack(&mut self, bin: &mut Bin, pack: usize, slack: &Lanes) {
        for index in bin.particles.in_pack(pack).filter(|index| slack.0[index % PACK] < 0.0) {
            let point = bin.particles.point(index);
            let node = bin.particles.cell(index) + IVec3::ONE;
            if bin.contact_samples.last().is_none_or(|(last, _)| *last != node) {
                bin.contact_samples.pop_if(|(_, sample)| sample.is_empty());
                bin.contact_samples.push((node, ContactSample::NONE));
            }
            let clearance = *bin.particles.value_mut(CLEARANCE, index);
            if self.has_shapes && bin.closest_points.get(index).is_stale(clearance, self.moment) {
                self.renew(bin, index, point);
            }
            if let Some((_, sample)) = bin.contact_samples.last_mut() {
                for wall in self.walls {
                    sample.add_wall(wall.normal, wall.distance(point));
                }
                sample.add_closest_point(&bin.closest_points.get(index), node.as_vec3() - point);
            }
        }
    }

    #[inline(never)]
    fn renew(&mut self, bin: &mut Bin, index: usize, point: Vec3) {
        let origin = bin.origin();
        let clearance = bin.particles.value_mut(CLEARANCE, index);
        let (mut closest_point, inherited) =
            (ClosestPoint::NONE, self.clear_ball.1 - self.clear_ball.0.distance(point));
        if inherited >= QUERY_RADIUS {
            *clearance = inherited;
        } else {
            (closest_point, *clearance) = ClosestPoint::query(self.moment, origin, point);
            self.clear_ball = (point, *clearance);
        }
        bin.closest_points.set(index, &closest_point);
    }
}

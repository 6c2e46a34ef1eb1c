//! The proximity query at the start of a step, in which the particles near a collider make contact samples.

use fearless_simd::prelude::*;
use glam::{IVec3, Vec3};

use super::bin::{Bin, BinSpring, Proximity};
use super::columns::{CLEARANCE, OWN_COEFFICIENTS, SPRING, VELOCITY, VOLUME};
use super::simd::{Lanes, Native, PACK};
use super::stencil::points;
use crate::material::Material;
use crate::math::{Real, dot, three};
use crate::solver::Setup;
use crate::solver::collision::closest_point::{ClosestPoint, FAR, NEAR, QUERY_RADIUS, STALE};
use crate::solver::collision::collider_set::{Moment, Wall};
use crate::solver::collision::sample::ContactSample;
use crate::solver::collision::spring::{Spring, Sprung, Touch, sprung_surface};

/// What the queries of all bins have in common.
pub(super) struct Query<'a> {
    pub moment: &'a Moment<'a>,
    /// By the end of the step, a particle and a shape can have closed in by this many cells since the last sort.
    pub approach: f32,
    pub setup: &'a Setup,
    pub gravity: Vec3,
    pub dt: f32,
}

/// Renews the closest points that have gone stale, and the bin's contact samples and springs.
#[inline(always)]
pub(super) fn query_proximity<S: Simd>(simd: S, bin: &mut Bin, common: &Query<'_>) {
    let Query { moment, approach, .. } = *common;
    bin.contact_samples.clear();
    bin.springs.clear();
    let walls: Vec<_> = moment.walls(bin.origin()).filter(|wall| bin.is_within(NEAR, wall)).collect();
    bin.proximity = proximity(bin, moment, approach);
    let has_shapes = bin.proximity == Proximity::Near;
    if walls.is_empty() && !has_shapes {
        return;
    }
    let mut query = ProximityQuery { common, walls: &walls, has_shapes, clear_ball: (Vec3::ZERO, 0.0) };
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

/// Renews the closest points alone, after rigid bodies have gone off course.
pub(super) fn renew_stale(bin: &mut Bin, moment: &Moment<'_>) {
    let count = if bin.proximity == Proximity::Near { bin.particles.len() } else { 0 };
    for index in 0..count {
        let clearance = *bin.particles.value_mut(CLEARANCE, index);
        if clearance < FAR && bin.closest_points.get(index).is_stale(clearance, moment) {
            let (closest_point, clearance) = ClosestPoint::query(moment, bin.origin(), bin.particles.point(index));
            *bin.particles.value_mut(CLEARANCE, index) = clearance;
            bin.closest_points.set(index, &closest_point);
        }
    }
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
    common: &'a Query<'a>,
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
            if self.has_shapes && bin.closest_points.get(index).is_stale(clearance, self.common.moment) {
                self.renew(bin, index, point);
            }
            if let Some(column) = bin.particles.find(SPRING) {
                let touch = Touch::new(bin.particles.values(column, index), self.common.setup.particle_radius);
                self.sample_solid(bin, index, touch);
            } else if let Some((_, sample)) = bin.contact_samples.last_mut() {
                for wall in self.walls {
                    sample.add_wall(wall.normal, wall.distance(point));
                }
                sample.add_closest_point(&bin.closest_points.get(index), node.as_vec3() - point);
            }
        }
    }

    /// Gives a solid's particle its spring, and a contact sample only where that will not do.
    fn sample_solid(&self, bin: &mut Bin, index: usize, touch: Touch) {
        let Query { moment, setup, gravity, dt, .. } = *self.common;
        let (particles, bodies, origin) = (&bin.particles, &moment.collider_set.bodies, bin.origin());
        let (point, node, shape) = (particles.point(index), particles.cell(index) + 1, bin.closest_points.get(index));
        let on_wall = |wall: &Wall| ClosestPoint {
            normal: wall.normal,
            distance: wall.distance(point),
            velocity: Vec3::ZERO,
            collider: wall.collider,
        };
        let mut sprung = sprung_surface(self.walls.iter().map(on_wall).chain([shape]), bodies);
        let needs_nodes = |surface: &ClosestPoint| {
            bodies.get(surface.collider as usize).is_some_and(|body| touch.needs_nodes(surface, body))
        };
        if let Some((_, sample)) = bin.contact_samples.last_mut() {
            for wall in self.walls.iter().map(on_wall).filter(needs_nodes) {
                sample.add_wall(wall.normal, wall.distance);
            }
            if needs_nodes(&shape) {
                sample.add_closest_point(&shape, node.as_vec3() - point);
            }
        }

        let Some(body) = bodies.get(sprung.collider as usize) else { return };
        if body.is_plane() {
            sprung.velocity = moment.wall_velocity(sprung.collider, origin + node);
        }
        let [shear, bulk, ..] = setup.materials[bin.material as usize].coefficients;
        let [shear, bulk] =
            particles.find(OWN_COEFFICIENTS).map_or([shear, bulk], |first| particles.values(first, index));
        let (cell, lever) = particles.place_in_cell(index);
        let [volume] = particles.values(VOLUME, index);
        let stiffness = Material::stiffness_of(shear, bulk) * volume * setup.stress_scale();
        let particle = Sprung { touch, lever, velocity: particles.values(VELOCITY, index).into(), stiffness };
        bin.springs.extend(Spring::new(&particle, &sprung, body, gravity, dt).map(|spring| BinSpring {
            particle: index,
            cell,
            spring,
        }));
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
            (closest_point, *clearance) = ClosestPoint::query(self.common.moment, origin, point);
            self.clear_ball = (point, *clearance);
        }
        bin.closest_points.set(index, &closest_point);
    }
}

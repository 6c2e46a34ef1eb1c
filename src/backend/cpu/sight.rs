//! At the start of a step, the particles near a collider look at it and report to their nodes.

use fearless_simd::prelude::*;
use glam::{IVec3, Vec3};

use super::bin::{Bin, Seclusion};
use super::columns::CLEARANCE;
use super::simd::{Lanes, Native, PACK};
use super::stencil::points;
use crate::math::{Real, dot, three};
use crate::solver::collision::bearing::{ASLEEP, Bearing, NEAR, SIGHT, STALE};
use crate::solver::collision::scenery::{Moment, Wall};
use crate::solver::collision::touch::Witness;

/// Renews the bearings that have gone stale, and the bin's witnesses. By the end of the step, a particle and a shape can
/// have closed in by `approach` cells since the last sort.
#[inline(always)]
pub(super) fn look<S: Simd>(simd: S, bin: &mut Bin, moment: &Moment<'_>, approach: f32) {
    bin.witnesses.clear();
    let walls: Vec<_> = moment.walls(bin.origin()).filter(|wall| bin.is_within(NEAR, wall)).collect();
    bin.seclusion = seclusion(bin, moment, approach);
    let has_shapes = bin.seclusion == Seclusion::Exposed;
    if walls.is_empty() && !has_shapes {
        return;
    }
    let mut lookout = Lookout { moment, walls: &walls, has_shapes, clear_ball: (Vec3::ZERO, 0.0) };
    let mut slack = Lanes::default();
    for pack in 0..bin.particles.packs() {
        let mut any = false;
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let mut least = Native::splat(simd, 1.0);
            if has_shapes {
                let clearance = Native::load(simd, &bin.particles.at(CLEARANCE, pack).0[lane..]);
                let distance = Native::load(simd, &bin.bearings.pack(pack).distance.0[lane..]);
                let stale_or_near = (clearance - distance * f64::from(STALE)).min(distance - f64::from(NEAR));
                least = stale_or_near.max(clearance - f64::from(ASLEEP));
            }
            for wall in &walls {
                least = least.min(distance(wall, points(simd, &bin.particles, pack, lane)) - f64::from(NEAR));
            }
            any |= Native::<S>::any(least.below(0.0));
            least.store(&mut slack.0[lane..]);
        }
        if any {
            lookout.wake(bin, pack, &slack);
        }
    }
    bin.witnesses.pop_if(|(_, witness)| witness.is_empty());
}

fn seclusion(bin: &mut Bin, moment: &Moment<'_>, approach: f32) -> Seclusion {
    match bin.seclusion {
        _ if !moment.scenery.has_shapes() => Seclusion::Unknown,
        Seclusion::Clear(room) if room > approach => Seclusion::Clear(room),
        Seclusion::Unknown => {
            // Beyond this, the bin will have been sorted again before it is exposed.
            let ((centre, radius), enough) = (bin.ball(), approach + 2.0);
            let room = moment.clearance(bin.origin(), centre, radius + enough) - radius;
            if room <= approach {
                return Seclusion::Exposed;
            }
            bin.forget_shapes();
            Seclusion::Clear(room)
        }
        _ => Seclusion::Exposed,
    }
}

#[inline(always)]
pub(super) fn distance<S: Simd>(wall: &Wall, points: [Native<S>; 3]) -> Native<S> {
    dot(three!(axis => points[0].constant(wall.normal[axis].into())), points) + f64::from(wall.height)
}

struct Lookout<'a> {
    moment: &'a Moment<'a>,
    walls: &'a [Wall],
    has_shapes: bool,
    /// The centre and radius of the last ball that was found empty. It spares the particles inside it a search.
    clear_ball: (Vec3, f32),
}

impl Lookout<'_> {
    #[inline(never)]
    fn wake(&mut self, bin: &mut Bin, pack: usize, slack: &Lanes) {
        for index in bin.particles.in_pack(pack).filter(|index| slack.0[index % PACK] < 0.0) {
            let point = bin.particles.point(index);
            let node = bin.particles.cell(index) + IVec3::ONE;
            if bin.witnesses.last().is_none_or(|(last, _)| *last != node) {
                bin.witnesses.pop_if(|(_, witness)| witness.is_empty());
                bin.witnesses.push((node, Witness::NONE));
            }
            let clearance = *bin.particles.value_mut(CLEARANCE, index);
            if self.has_shapes && bin.bearings.get(index).is_stale(clearance, self.moment) {
                self.renew(bin, index, point);
            }
            if let Some((_, witness)) = bin.witnesses.last_mut() {
                for wall in self.walls {
                    witness.see_wall(wall.normal, wall.distance(point));
                }
                witness.see(&bin.bearings.get(index), node.as_vec3() - point);
            }
        }
    }

    #[inline(never)]
    fn renew(&mut self, bin: &mut Bin, index: usize, point: Vec3) {
        let origin = bin.origin();
        let clearance = bin.particles.value_mut(CLEARANCE, index);
        let (mut bearing, inherited) = (Bearing::NONE, self.clear_ball.1 - self.clear_ball.0.distance(point));
        if inherited >= SIGHT {
            *clearance = inherited;
        } else {
            (bearing, *clearance) = Bearing::take(self.moment, origin, point);
            self.clear_ball = (point, *clearance);
        }
        bin.bearings.set(index, &bearing);
    }
}

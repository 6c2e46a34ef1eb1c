//! Culling for [conservative advancement](crate::solver::collision::advancement): few particles' moves need it.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::bin::{Bin, Proximity};
use super::closest_points::ClosestPoints;
use super::columns::{CLEARANCE, Columns};
use super::proximity::distance;
use super::simd::{Lanes, Native, PACK};
use super::stencil::points;
use crate::math::{Real, dot, three};
use crate::solver::collision::advancement::{Advancement, REACH, SKIN, STRIDE};
use crate::solver::collision::closest_point::FAR;
use crate::solver::collision::collider_set::Moment;
use crate::solver::collision::pinch::PINCHED;

/// The advancement of one bin during one step.
pub(super) struct AdvancementCulling<'a> {
    advancement: Advancement<'a>,
    has_shapes: bool,
    /// The largest component of a move that it has changed.
    pub longest_move: f32,
    pub has_pinched: bool,
}

impl<'a> AdvancementCulling<'a> {
    /// `None` if the bin's particles can meet nothing between the two moments.
    pub fn new(bin: &Bin, [before, after]: &'a [Moment<'a>; 2], dt: f32) -> Option<Self> {
        let origin = bin.origin();
        let walls = before.walls(origin).zip(after.walls(origin)).filter(|(_, wall)| bin.is_within(REACH, wall));
        let advancement = Advancement { before, after, walls: walls.map(Into::into).collect(), origin, dt };
        let has_shapes = bin.proximity == Proximity::Near;
        (has_shapes || !advancement.walls.is_empty()).then_some(Self {
            advancement,
            has_shapes,
            longest_move: 0.0,
            has_pinched: false,
        })
    }

    /// Corrects a pack's `shifts`. For the moves that meet nothing, it only updates clearances and distances.
    #[inline(always)]
    pub fn limit_move<S: Simd>(
        &mut self,
        simd: S,
        (particles, closest_points): (&mut Columns, &mut ClosestPoints),
        pack: usize,
        shifts: &mut [Lanes; 3],
    ) {
        let (mut slack, mut any, dt) = (Lanes::default(), false, self.advancement.dt);
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let shift = three!(axis => Native::load(simd, &shifts[axis].0[lane..]));
            let mut least = Native::splat(simd, 1.0);
            for [_, wall] in &self.advancement.walls {
                let from = points(simd, particles, pack, lane);
                least = least.min(distance(wall, three!(axis => from[axis] + shift[axis])) - f64::from(SKIN));
            }
            if self.has_shapes {
                let clearances = &mut particles.at_mut(CLEARANCE, pack).0[lane..];
                let clearance = Native::load(simd, clearances);
                let travel = dot(shift, shift).sqrt() + f64::from(self.advancement.sweep());
                least = least.min(clearance * f64::from(STRIDE) - travel);
                if let Some(known) = closest_points.pack_mut(pack) {
                    let drift = three!(axis => Native::load(simd, &known.velocity[axis].0[lane..]) * f64::from(dt));
                    let normal = three!(axis => Native::load(simd, &known.normal[axis].0[lane..]));
                    let before = Native::load(simd, &known.distance.0[lane..]);
                    let after = before + dot(three!(axis => shift[axis] - drift[axis]), normal);
                    let is_near = clearance.below(FAR.into());
                    least = Native::select(is_near, least.min(before.min(after) - f64::from(SKIN)), least);
                    Native::select(is_near & !least.below(0.0), after, before).store(&mut known.distance.0[lane..]);
                }
                Native::select(least.below(0.0), clearance, clearance - travel).store(clearances);
            }
            any |= Native::<S>::any(least.below(0.0));
            least.store(&mut slack.0[lane..]);
        }
        if any {
            self.limit_each(particles, closest_points, pack, &slack, shifts);
        }
    }

    #[inline(never)]
    fn limit_each(
        &mut self,
        particles: &mut Columns,
        closest_points: &mut ClosestPoints,
        pack: usize,
        slack: &Lanes,
        shifts: &mut [Lanes; 3],
    ) {
        for index in particles.in_pack(pack).filter(|index| slack.0[index % PACK] < 0.0) {
            let (from, lane) = (particles.point(index), index % PACK);
            let wanted = Vec3::from(three!(axis => shifts[axis].0[lane]));
            let shift = if self.has_shapes {
                let mut closest_point = closest_points.get(index);
                let shift = self.advancement.limit_move(
                    from,
                    wanted,
                    &mut closest_point,
                    particles.value_mut(CLEARANCE, index),
                );
                self.has_pinched |= *particles.value_mut(CLEARANCE, index) == PINCHED;
                if let Some(known) = closest_points.pack_mut(pack) {
                    known.distance.0[lane] = closest_point.distance;
                }
                shift
            } else {
                self.advancement.within_walls(from, wanted)
            };
            [shifts[0].0[lane], shifts[1].0[lane], shifts[2].0[lane]] = shift.into();
            self.longest_move = self.longest_move.max(shift.abs().max_element());
        }
        // The copies that fill up the last pack must stay with their particle, or they would leave the grid's blocks.
        let last = particles.in_pack(pack).len() - 1;
        for Lanes(shifts) in shifts {
            let shift = shifts[last];
            shifts[last..].fill(shift);
        }
    }
}

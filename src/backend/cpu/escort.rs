//! Picks out the few particles whose moves the [guard](crate::solver::collision::guard) must look at.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::bearings::Bearings;
use super::bin::{Bin, Seclusion};
use super::columns::{CLEARANCE, Columns};
use super::sight::distance;
use super::simd::{Lanes, Native, PACK};
use super::stencil::points;
use crate::math::{Real, dot, three};
use crate::solver::collision::bearing::ASLEEP;
use crate::solver::collision::guard::{Guard, REACH, SKIN, STRIDE};
use crate::solver::collision::scenery::Moment;

/// The guard of one bin during one step.
pub(super) struct Escort<'a> {
    guard: Guard<'a>,
    has_shapes: bool,
    /// The largest component of a move that it has changed.
    pub longest_move: f32,
}

impl<'a> Escort<'a> {
    /// `None` if the bin's particles can meet nothing between the two moments.
    pub fn new(bin: &Bin, [before, after]: &'a [Moment<'a>; 2], dt: f32) -> Option<Self> {
        let origin = bin.origin();
        let walls = before.walls(origin).zip(after.walls(origin)).filter(|(_, wall)| bin.is_within(REACH, wall));
        let guard = Guard { before, after, walls: walls.map(Into::into).collect(), origin, dt };
        let has_shapes = bin.seclusion == Seclusion::Exposed;
        (has_shapes || !guard.walls.is_empty()).then_some(Self { guard, has_shapes, longest_move: 0.0 })
    }

    /// Corrects a pack's `shifts`. For the moves that meet nothing, it only updates clearances and distances.
    #[inline(always)]
    pub fn steer<S: Simd>(
        &mut self,
        simd: S,
        (particles, bearings): (&mut Columns, &mut Bearings),
        pack: usize,
        shifts: &mut [Lanes; 3],
    ) {
        let (mut slack, mut any, dt) = (Lanes::default(), false, self.guard.dt);
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let shift = three!(axis => Native::load(simd, &shifts[axis].0[lane..]));
            let mut least = Native::splat(simd, 1.0);
            for [_, wall] in &self.guard.walls {
                let from = points(simd, particles, pack, lane);
                least = least.min(distance(wall, three!(axis => from[axis] + shift[axis])) - f64::from(SKIN));
            }
            if self.has_shapes {
                let clearances = &mut particles.at_mut(CLEARANCE, pack).0[lane..];
                let clearance = Native::load(simd, clearances);
                let travel = dot(shift, shift).sqrt() + f64::from(self.guard.sweep());
                least = least.min(clearance * f64::from(STRIDE) - travel);
                if let Some(known) = bearings.pack_mut(pack) {
                    let drift = three!(axis => Native::load(simd, &known.velocity[axis].0[lane..]) * f64::from(dt));
                    let normal = three!(axis => Native::load(simd, &known.normal[axis].0[lane..]));
                    let before = Native::load(simd, &known.distance.0[lane..]);
                    let after = before + dot(three!(axis => shift[axis] - drift[axis]), normal);
                    let awake = clearance.below(ASLEEP.into());
                    least = Native::select(awake, least.min(before.min(after) - f64::from(SKIN)), least);
                    Native::select(awake & !least.below(0.0), after, before).store(&mut known.distance.0[lane..]);
                }
                Native::select(least.below(0.0), clearance, clearance - travel).store(clearances);
            }
            any |= Native::<S>::any(least.below(0.0));
            least.store(&mut slack.0[lane..]);
        }
        if any {
            self.steer_each(particles, bearings, pack, &slack, shifts);
        }
    }

    #[inline(never)]
    fn steer_each(
        &mut self,
        particles: &mut Columns,
        bearings: &mut Bearings,
        pack: usize,
        slack: &Lanes,
        shifts: &mut [Lanes; 3],
    ) {
        for index in particles.in_pack(pack).filter(|index| slack.0[index % PACK] < 0.0) {
            let (from, lane) = (particles.point(index), index % PACK);
            let wanted = Vec3::from(three!(axis => shifts[axis].0[lane]));
            let shift = if self.has_shapes {
                let mut bearing = bearings.get(index);
                let shift = self.guard.steer(from, wanted, &mut bearing, particles.value_mut(CLEARANCE, index));
                if let Some(known) = bearings.pack_mut(pack) {
                    known.distance.0[lane] = bearing.distance;
                }
                shift
            } else {
                self.guard.within_walls(from, wanted)
            };
            [shifts[0].0[lane], shifts[1].0[lane], shifts[2].0[lane]] = shift.into();
            self.longest_move = self.longest_move.max(shift.abs().max_element());
        }
    }
}

//! The scene's pins, and the emitters that act as pipes, in the solver's terms.

use glam::{DAffine3, DVec3, Vec3};

use super::clock::Clock;
use super::curve::Blend;
use super::kinematic_object::KinematicObject;
use super::morph::Warp;
use super::solid::{Solid, Solids};
use crate::solver::boundary::{Pins, Region};

/// Round-off must not decide whether a node on the surface is held.
const SLACK: f64 = 1e-3;
/// A pipe holds the nodes up to this many cells outside it, or a thin one would hold none.
const PIPE_REACH: f64 = 0.99;

/// The pins that hold during one span. Where they overlap, the earlier one does.
///
/// The same nodes are held at the same velocities in all of a span's steps. So a pin is taken where it is, on average,
/// when a step starts. Any earlier, what it turns would spiral inwards, and any later, outwards.
#[derive(PartialEq)]
pub(super) struct ActivePins {
    solids: Solids,
    /// One for each, or `None` if it stands still.
    ways: Vec<Option<Way>>,
    pipes: Vec<Pipe>,
}

/// An emitter that holds the material in it at the velocity of its stream.
#[derive(PartialEq)]
pub(super) struct Pipe {
    pub solid: Solid,
    pub velocity: Vec3,
}

/// Where a pin goes in a span.
#[derive(PartialEq)]
struct Way {
    seconds: f64,
    /// From its own space to the world, at the start and at the end.
    maps: [DAffine3; 2],
    /// How much of the span has passed when it is taken, and how it deforms in the rest.
    passed: f64,
    warp: Option<Warp>,
}

impl ActivePins {
    pub fn new(
        pins: &mut [KinematicObject],
        pipes: Vec<Pipe>,
        clock: &Clock,
        shares: [f64; 2],
        steps: u32,
    ) -> Option<Self> {
        let holding = pins.iter_mut().filter(|pin| pin.kinematics.acts(clock, shares));
        let (solids, ways): (Vec<_>, _) = holding.filter_map(|pin| take(pin, clock, shares, steps)).unzip();
        (!solids.is_empty() || !pipes.is_empty()).then(|| Self { solids: Solids::new(solids), ways, pipes })
    }
}

fn take(pin: &mut KinematicObject, clock: &Clock, [from, to]: [f64; 2], steps: u32) -> Option<(Solid, Option<Way>)> {
    let passed = 0.5 - 0.5 / f64::from(steps);
    let (share, maps) = (from.blend(to, passed), [from, to].map(|share| pin.kinematics.motion.at(clock, share)));
    let solid = Solid::new(pin.local_shape.body(share)?, maps[0].blend(maps[1], passed));
    let warp = pin.local_shape.warp(share, to);
    let moves = to > from && (warp.is_some() || maps[0] != maps[1]);
    Some((solid, moves.then_some(Way { seconds: (to - from) * clock.length, maps, passed, warp })))
}

impl Way {
    /// Of the point of the pin's `solid` that is at `point`, along its chord.
    fn velocity(&self, solid: &Solid, point: DVec3) -> DVec3 {
        let (Self { seconds, maps: [first, last], passed, warp }, own) = (self, solid.own(point));
        let ahead = warp.as_ref().map_or(DVec3::ZERO, |warp| warp.shift(&solid.body, own));
        let behind = ahead * (passed / (1.0 - passed));
        (last.transform_point3(own + ahead) - first.transform_point3(own - behind)) / *seconds
    }
}

impl Pins for ActivePins {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.solids.may_meet(centre, radius + SLACK)
            || self.pipes.iter().any(|pipe| pipe.solid.may_meet(centre, radius + PIPE_REACH))
    }

    fn hold(&self, point: DVec3) -> Option<Vec3> {
        let Self { solids, ways, pipes } = self;
        let Some(first) = solids.near(point, SLACK).filter(|&index| solids.all[index].is_within(point, SLACK)).min()
        else {
            return pipes.iter().find(|pipe| pipe.solid.is_within(point, PIPE_REACH)).map(|pipe| pipe.velocity);
        };
        Some(ways[first].as_ref().map_or(Vec3::ZERO, |way| way.velocity(&solids.all[first], point).as_vec3()))
    }
}

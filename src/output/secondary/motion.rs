//! How each kind of secondary particle moves through a frame.
//!
//! The material is known only at the frame's end. So a particle first goes where its own velocity takes it, and is then
//! corrected by what it finds there.

use glam::DVec3;

use super::flow::Sample;
use super::{MARGIN, SecondaryKind, SecondaryParticle, Setting, any_direction, random_for, widen};
use crate::output::surroundings::Touch;

/// The fill of liquid below which a particle is in the air.
pub(super) const WET: f32 = 0.2;
/// Spray passes through thinner liquid than this, such as the sheet that it came from.
const CATCHING: f32 = 0.4;
/// The fill at the material's surface, and that above which a particle is under it.
const SURFACE: f32 = 0.45;
const SUBMERGED: f32 = 0.75;

// Speeds are multiples of `Setting::speed`, and times are those in which that crosses a cell.
/// How fast a bubble with a radius of a tenth of a cell rises. It goes with the root of the radius.
const RISE: f64 = 0.6;
/// The time in which the air takes most of a mote's speed.
const DUST_STOPPING: f64 = 3.0;
/// The share of gravity that a mote feels, and the speed of the eddies that it drifts in.
const DUST_WEIGHT: f64 = 0.01;
const EDDIES: f64 = 0.25;
/// Air that meets a surface spreads and billows, and the dust in it does not settle there.
const DUST_RESTITUTION: f64 = 0.8;
const DEBRIS_RESTITUTION: f64 = 0.3;
const FRICTION: f64 = 0.6;

/// A search through the material takes at most this many steps, of at most this many cells.
const MOST_STEPS: usize = 16;
const STEP: f64 = 0.5;

/// Where a particle would be at the frame's end if there were no walls, and what it would be.
struct Course {
    goal: DVec3,
    velocity: DVec3,
    kind: SecondaryKind,
}

/// `None` if it ends in this frame.
pub(super) fn advance(particle: SecondaryParticle, setting: &Setting<'_>) -> Option<SecondaryParticle> {
    let age = particle.age + setting.surroundings.seconds as f32;
    if age >= particle.life {
        return None;
    }
    let course = match particle.kind {
        SecondaryKind::Dust => drifting(&particle, setting),
        SecondaryKind::Spray | SecondaryKind::Debris => flying(&particle, setting),
        SecondaryKind::Foam | SecondaryKind::Bubble => carried(&particle, setting),
    };
    let margin = MARGIN * setting.cell;
    let (arrival, hit) = setting.barriers.travel(widen(particle.position), course.goal, margin);
    let (course, found) = (Course { goal: arrival, ..course }, setting.flow.at(arrival));
    let Course { goal, velocity, kind } = match particle.kind {
        SecondaryKind::Dust | SecondaryKind::Debris if found.liquid >= WET => return None,
        SecondaryKind::Dust | SecondaryKind::Debris => landed(course, hit, &found, setting),
        kind if found.liquid >= if kind == SecondaryKind::Spray { CATCHING } else { WET } => {
            floated(&particle, course, &found, setting)
        }
        // A droplet wets what it hits.
        _ if hit.is_some() || found.fill > SURFACE => return None,
        _ => Course { kind: SecondaryKind::Spray, ..course },
    };
    let position = if goal == arrival { goal } else { setting.barriers.reach(arrival, goal, margin) };
    SecondaryParticle { age, kind, ..particle }.moved_to(position, velocity, setting)
}

/// What a liquid's secondary particle is at a place.
pub(super) fn kind_in(sample: &Sample) -> SecondaryKind {
    match sample {
        _ if sample.liquid < CATCHING => SecondaryKind::Spray,
        _ if sample.fill > SUBMERGED => SecondaryKind::Bubble,
        _ => SecondaryKind::Foam,
    }
}

fn flying(particle: &SecondaryParticle, setting: &Setting<'_>) -> Course {
    let (seconds, before) = (setting.surroundings.seconds, widen(particle.velocity));
    let velocity = before + setting.surroundings.gravity * seconds;
    Course { goal: widen(particle.position) + before.midpoint(velocity) * seconds, velocity, kind: particle.kind }
}

/// Linear drag towards a random wind, integrated exactly, so that it holds for a frame of any length.
fn drifting(particle: &SecondaryParticle, setting: &Setting<'_>) -> Course {
    let (seconds, stopping) = (setting.surroundings.seconds, DUST_STOPPING * setting.cell / setting.speed);
    // Short frames average more winds, so each is stronger.
    let gust = EDDIES * setting.speed * (stopping / seconds).max(1.0).sqrt();
    let wind = any_direction(&mut random_for(particle.id, particle.position)) * gust;
    let terminal = wind + setting.surroundings.gravity * (DUST_WEIGHT * stopping);
    let (excess, kept) = (widen(particle.velocity) - terminal, (-seconds / stopping).exp());
    let goal = widen(particle.position) + terminal * seconds + excess * (stopping * (1.0 - kept));
    Course { goal, velocity: terminal + excess * kept, kind: particle.kind }
}

/// With the liquid, by the trapezoidal rule. The liquid may be held up or falling, so both are tried.
fn carried(particle: &SecondaryParticle, setting: &Setting<'_>) -> Course {
    let (seconds, start, before) = (setting.surroundings.seconds, widen(particle.position), widen(particle.velocity));
    let (fall, rise) = (flying(particle, setting), rise(particle, setting));
    let before = if particle.kind == SecondaryKind::Bubble { before - rise } else { before };
    let mut samples = [start + before * seconds, fall.goal].into_iter().map(|guess| setting.flow.at(guess));
    samples.find(|found| found.liquid >= WET).map_or(fall, |found| {
        let velocity = found.velocity.as_dvec3();
        Course { goal: start + before.midpoint(velocity) * seconds, velocity, kind: particle.kind }
    })
}

/// In the liquid, a bubble rises until it is foam, and foam keeps to the surface.
fn floated(particle: &SecondaryParticle, course: Course, found: &Sample, setting: &Setting<'_>) -> Course {
    let (rise, mut goal, mut here) = (rise(particle, setting), course.goal, *found);
    let ascent = rise * setting.surroundings.seconds;
    let steps = ((ascent.length() / (STEP * setting.cell)).ceil() as usize).clamp(1, MOST_STEPS);
    for _ in 0..steps {
        if here.fill <= SUBMERGED {
            break;
        }
        goal += (ascent / steps as f64).clamp_length_max(STEP * setting.cell);
        here = setting.flow.at(goal);
    }
    let velocity = if here.liquid >= WET { here.velocity } else { found.velocity }.as_dvec3();
    if here.fill > SUBMERGED {
        return Course { goal, velocity: velocity + rise, kind: SecondaryKind::Bubble };
    }
    Course { goal: goal + way_to_surface(&here) * setting.cell, velocity, kind: SecondaryKind::Foam }
}

/// Dust and debris are carried by material that they meet, and bounce off walls and colliders.
fn landed(course: Course, hit: Option<Touch>, found: &Sample, setting: &Setting<'_>) -> Course {
    if found.fill > SURFACE {
        let (mut goal, mut here) = (course.goal, *found);
        let up = -setting.surroundings.gravity.normalize_or_zero();
        for _ in 0..MOST_STEPS {
            // Deep inside, the gradient is only noise.
            let is_deep = here.fill > SUBMERGED;
            goal += if is_deep { up * STEP } else { way_to_surface(&here) } * setting.cell;
            if !is_deep {
                break;
            }
            here = setting.flow.at(goal);
        }
        return Course { goal, velocity: found.velocity.as_dvec3(), ..course };
    }
    let Some(Touch { normal, shift, .. }) = hit else { return course };
    let ground = shift / setting.surroundings.seconds;
    let approach = (ground - course.velocity).dot(normal).max(0.0);
    let sliding = (course.velocity - ground).reject_from_normalized(normal);
    let sliding = sliding.move_towards(DVec3::ZERO, FRICTION * approach);
    // What gravity gave it in this frame is not given back, so that it can rest.
    let impact = (approach + setting.surroundings.gravity.dot(normal).min(0.0) * setting.surroundings.seconds).max(0.0);
    let bounce =
        if course.kind == SecondaryKind::Dust { DUST_RESTITUTION * approach } else { DEBRIS_RESTITUTION * impact };
    Course { velocity: ground + sliding + normal * bounce, ..course }
}

/// A step of Newton's method, in cells.
fn way_to_surface(here: &Sample) -> DVec3 {
    // Where the fill is nearly level, its gradient tells nothing.
    let steepness = here.gradient.length_squared().max(0.1);
    (here.gradient * ((SURFACE - here.fill) / steepness)).as_dvec3().clamp_length_max(STEP)
}

/// A bubble's velocity through the liquid.
fn rise(particle: &SecondaryParticle, setting: &Setting<'_>) -> DVec3 {
    let size = 10.0 * f64::from(particle.radius) / setting.cell;
    -setting.surroundings.gravity * (setting.cell / setting.speed * RISE * size.sqrt())
}

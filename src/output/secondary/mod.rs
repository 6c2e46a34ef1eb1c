//! Spray, foam, bubbles, dust and debris: light particles that material sheds, and that do not act on it (after
//! Ihmsen et al. 2012, "Unified Spray, Foam and Air Bubbles for Particle-Based Fluids").
//!
//! A frame's depend only on its material and on those of the frame before, so a bake and an export make the same.

mod birth;
pub(crate) mod file;
mod flow;
mod motion;
mod shedding;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DQuat, DVec3};
use rayon::prelude::*;

pub(crate) use shedding::Shedding;

use super::surroundings::{Barriers, Surroundings};
use crate::data::attribute::Attributes;
use crate::scene::{Output, OutputAttribute};
use crate::{Attribute, Particles};
use flow::Flow;

/// A weightless scene has no scale of speed of its own, so it is given that of this gravity, in m/s².
const LEAST_GRAVITY: f64 = 1.0;
/// How far they stay from walls and colliders, in the flow's cells.
const MARGIN: f64 = 0.15;
/// A particle turns by at most a radian as it moves this many of its radii.
const TUMBLING_RADII: f64 = 40.0;

/// The secondary particles of one frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Secondary {
    /// In order of id.
    pub particles: Vec<SecondaryParticle>,
    /// That frame's, if they are known. The next frame tells from them how the colliders have moved.
    pub(crate) surroundings: Option<Arc<Surroundings>>,
}

/// A droplet, a fleck of foam, a bubble, a mote or a chip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SecondaryParticle {
    /// In m.
    pub position: [f32; 3],
    /// In m/s.
    pub velocity: [f32; 3],
    /// In m.
    pub radius: f32,
    /// The simulated time since it appeared, in s.
    pub age: f32,
    /// The age at which it goes, unless something ends it sooner.
    pub life: f32,
    /// Spray, foam and bubbles turn into each other.
    pub kind: SecondaryKind,
    /// It keeps this for life.
    pub id: i32,
    /// That of the particle which shed it.
    pub material: i32,
}

/// What a secondary particle is. Files hold its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecondaryKind {
    /// It flies freely.
    Spray = 0,
    /// It rides on a liquid.
    Foam = 1,
    /// It rises through a liquid.
    Bubble = 2,
    /// It hangs in the air.
    Dust = 3,
    /// It flies, bounces and comes to rest.
    Debris = 4,
}

impl SecondaryKind {
    const ALL: [Self; 5] = [Self::Spray, Self::Foam, Self::Bubble, Self::Dust, Self::Debris];
}

/// What one frame's births and motion draw on.
struct Setting<'a> {
    surroundings: &'a Surroundings,
    barriers: &'a Barriers,
    flow: Flow,
    /// The edge of the flow's cells, in m.
    cell: f64,
    /// √(gravity × cell), in m/s. Thresholds are multiples of this and of the cell, so they hold at any size.
    speed: f64,
}

impl Secondary {
    /// Moves these on by a frame, and adds those that its `particles` shed. `spacing` is theirs at rest, in m, and
    /// `sheddings` has one for each material. The work runs on the current rayon pool.
    pub(crate) fn next(
        &self,
        particles: &Particles,
        surroundings: &Arc<Surroundings>,
        (spacing, sheddings): (f64, &[Shedding]),
        output: &Output,
    ) -> Self {
        let (cell, barriers) = (2.0 * spacing, &Barriers::new(surroundings, self.surroundings.as_deref()));
        let speed = (surroundings.gravity.length().max(LEAST_GRAVITY) * cell).sqrt();
        let flow = Flow::new(particles, sheddings, cell, barriers);
        let setting = Setting { surroundings, barriers, flow, cell, speed };

        let mut all: Vec<_> = self.particles.par_iter().filter_map(|it| motion::advance(*it, &setting)).collect();
        let limit = output.secondary_limit as usize;
        all.truncate(limit);
        let born = birth::shed(particles, sheddings, &setting, output, limit - all.len());
        let last_id = self.particles.last().map_or(-1, |last| last.id);
        let ids = (last_id..i32::MAX).map(|id| id + 1);
        all.extend(born.into_iter().zip(ids).map(|(particle, id)| SecondaryParticle { id, ..particle }));
        Self { particles: all, surroundings: Some(Arc::clone(surroundings)) }
    }

    /// With no masses, and with `age`, `life` and `kind` among their attributes.
    pub(crate) fn as_particles(&self, output: &Output) -> Particles {
        let all = || self.particles.iter();
        let mut attributes = self.attributes(output);
        attributes.extend([
            ("age".into(), Attribute::floats(1, all().map(|it| it.age).collect())),
            ("life".into(), Attribute::floats(1, all().map(|it| it.life).collect())),
            ("kind".into(), Attribute::ints(1, all().map(|it| it.kind as i32).collect())),
        ]);
        Particles {
            positions: all().map(|it| it.position).collect(),
            velocities: all().map(|it| it.velocity).collect(),
            masses: Vec::new(),
            radii: all().map(|it| it.radius).collect(),
            ids: all().map(|it| it.id).collect(),
            materials: all().map(|it| it.material).collect(),
            attributes,
        }
    }

    /// Those that `output` asks for, and that secondary particles can have.
    pub(crate) fn attributes(&self, output: &Output) -> Attributes {
        let orients = || Attribute::floats(4, self.particles.iter().flat_map(SecondaryParticle::orient).collect());
        let wanted = output.attributes.iter().find(|&&attribute| attribute == OutputAttribute::Orient);
        wanted.map(|attribute| (attribute.name().into(), orients())).into_iter().collect()
    }
}

impl SecondaryParticle {
    /// A quaternion (x, y, z, w) for what is instanced on it. It is not simulated: each tumbles about an axis of its
    /// own as it moves, and lies still where it rests.
    pub fn orient(&self) -> [f32; 4] {
        let mut random = random_for(self.id, [0.0; 3]);
        let [first, axis, way] = [(); 3].map(|()| any_direction(&mut random));
        let angle = widen(self.position).dot(way) / (TUMBLING_RADII * f64::from(self.radius.max(f32::MIN_POSITIVE)));
        let start = DQuat::from_axis_angle(first, std::f64::consts::TAU * random.f64());
        (DQuat::from_axis_angle(axis, angle) * start).as_quat().to_array()
    }

    /// `None` if that is beyond a wall that deletes, or beyond 32-bit numbers.
    fn moved_to(self, position: DVec3, velocity: DVec3, setting: &Setting<'_>) -> Option<Self> {
        let is_kept = setting.surroundings.kept.contains(position);
        let [position, velocity] = [position, velocity].map(DVec3::as_vec3);
        let moved = Self { position: position.into(), velocity: velocity.into(), ..self };
        (is_kept && position.is_finite() && velocity.is_finite()).then_some(moved)
    }
}

fn widen(vector: [f32; 3]) -> DVec3 {
    vector.map(f64::from).into()
}

/// A direction, of which all are as likely.
fn any_direction(random: &mut fastrand::Rng) -> DVec3 {
    let (height, turn) = (2.0 * random.f64() - 1.0, std::f64::consts::TAU * random.f64());
    (glam::DVec2::from_angle(turn) * (1.0 - height * height).sqrt()).extend(height)
}

/// Numbers that depend only on a particle's id and place, so not on threads or on the frame that a run began at.
fn random_for(id: i32, position: [f32; 3]) -> fastrand::Rng {
    let words = [id.cast_unsigned(), position[0].to_bits(), position[1].to_bits(), position[2].to_bits()];
    let stir = |seed: u64, word: u32| fastrand::Rng::with_seed(seed ^ u64::from(word)).u64(..);
    fastrand::Rng::with_seed(words.into_iter().fold(0, stir))
}

//! Where material sheds secondary particles, and how they start.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::flow::Sample;
use super::{MARGIN, SecondaryKind, SecondaryParticle, Setting, Shedding, any_direction, motion, random_for, widen};
use crate::Particles;
use crate::output::smoothstep;
use crate::scene::Output;

// Each pair is where a cause begins to count and where it counts in full. Speeds are multiples of `Setting::speed`.
/// The speed of a liquid.
const LIQUID_SPEED: [f32; 2] = [1.0, 5.0];
/// The agitation at which it traps air.
const TRAPPING: [f32; 2] = [0.5, 2.0];
/// The agitation at which a crest breaks.
const BREAKING: [f32; 2] = [0.2, 1.0];
/// The speed of what crumbles, and its agitation.
const CRUMB_SPEED: [f32; 2] = [0.5, 3.0];
const CRUMBLING: [f32; 2] = [0.25, 1.5];
/// The fill at a particle that is open to the air, and at one on a crest.
const EXPOSED: [f32; 2] = [0.95, 0.65];
const CREST: [f32; 2] = [0.6, 0.3];
/// The share of the rate at the surface at which a liquid traps air inside, where a jet has plunged.
const TRAPPED_INSIDE: f32 = 0.3;

/// The most that a particle of the usual size sheds while the unit of speed crosses a cell.
const RATE: f64 = 8.0;
/// Beside their parent's velocity, they get a random one of up to this share of its speed and its agitation.
const KICK: f64 = 0.4;
/// Dust goes with the air that an impact drives out, and has only this share of its parent's velocity.
const DUST_INHERITANCE: f64 = 0.3;
/// The radii of the smallest, in cells. Few are much larger.
const LEAST_RADIUS: f32 = 0.05;
const DEBRIS_RADIUS: f32 = 0.08;

/// At most `room` of them, in their parents' order and with no ids yet.
pub(super) fn shed(
    particles: &Particles,
    sheddings: &[Shedding],
    setting: &Setting<'_>,
    output: &Output,
    room: usize,
) -> Vec<SecondaryParticle> {
    let parent = |row| Parent::new(particles, row, sheddings, setting);
    let parents: Vec<_> = (0..particles.len()).into_par_iter().filter_map(parent).collect();
    // In a frame that is longer than a life, the earlier ones would be gone by its end.
    let seconds = setting.surroundings.seconds.min(output.secondary_life);
    let wanted = output.secondary_amount * RATE * seconds * setting.speed / setting.cell;
    // Thinned evenly, and to half the room, so that births neither favour low ids nor stop short at the limit.
    let rate = wanted.min(0.5 * room as f64 / parents.iter().map(|parent| parent.potential).sum::<f64>());
    let children = parents.par_iter().flat_map_iter(|parent| {
        let mut random = random_for(particles.ids[parent.row], particles.positions[parent.row]);
        let count = (rate * parent.potential + random.f64()) as usize;
        (0..count).filter_map(move |_| parent.child(particles, setting, output, &mut random))
    });
    let mut children: Vec<_> = children.collect();
    children.truncate(room);
    children
}

/// A particle that sheds.
struct Parent {
    row: usize,
    shedding: Shedding,
    /// Its share of the greatest rate.
    potential: f64,
    /// In m/s.
    kick: f64,
    /// Away from the material. It is short inside.
    outwards: Vec3,
}

impl Parent {
    fn new(particles: &Particles, row: usize, sheddings: &[Shedding], setting: &Setting<'_>) -> Option<Self> {
        let shedding = *sheddings.get(particles.materials[row] as usize)?;
        let (position, velocity) = (widen(particles.positions[row]), Vec3::from(particles.velocities[row]));
        let speed = velocity.length() / setting.speed as f32;
        let energy = match shedding {
            Shedding::Nothing => 0.0,
            Shedding::Liquid(runniness) => runniness * smoothstep(speed, LIQUID_SPEED),
            Shedding::Crumbs(_) => smoothstep(speed, CRUMB_SPEED),
        };
        if energy == 0.0 {
            return None;
        }
        let Sample { fill, liquid, gradient, .. } = setting.flow.at(position);
        let agitation = setting.flow.agitation(position, velocity);
        let (stirring, exposure) = (agitation / setting.speed as f32, smoothstep(fill, EXPOSED));
        let cause = if shedding.is_liquid() {
            // No air reaches the shear along a wall that is under the liquid.
            let is_sealed = fill > CREST[0] && setting.barriers.near(position, setting.cell).next().is_some();
            let trapped_air =
                if is_sealed { 0.0 } else { smoothstep(stirring, TRAPPING) * exposure.max(TRAPPED_INSIDE) };
            trapped_air.max(smoothstep(stirring, BREAKING) * smoothstep(fill, CREST))
        } else if liquid < motion::WET {
            smoothstep(stirring, CRUMBLING) * exposure
        } else {
            0.0
        };
        // The usual particle is an eighth of a cell.
        let size = 8.0 * 4.0 / 3.0 * std::f64::consts::PI * (f64::from(particles.radii[row]) / setting.cell).powi(3);
        let potential = f64::from(energy * cause) * size;
        let outwards = (-2.0 * gradient).clamp_length_max(1.0);
        let kick = KICK * f64::from(velocity.length() + agitation);
        potential.is_normal().then_some(Self { row, shedding, potential, kick, outwards })
    }

    fn child(
        &self,
        particles: &Particles,
        setting: &Setting<'_>,
        output: &Output,
        random: &mut fastrand::Rng,
    ) -> Option<SecondaryParticle> {
        let (kind, least_radius) = match self.shedding {
            Shedding::Crumbs(dust) if random.f32() < dust => (SecondaryKind::Dust, LEAST_RADIUS),
            Shedding::Crumbs(_) => (SecondaryKind::Debris, DEBRIS_RADIUS),
            _ => (SecondaryKind::Spray, LEAST_RADIUS),
        };
        let (parent, life) = (widen(particles.positions[self.row]), output.secondary_life * (0.5 + random.f64()));
        // Births are spread through the frame, or each frame's would fly as one shell.
        let age = random.f64() * setting.surroundings.seconds.min(0.5 * life);
        let kick = (any_direction(random) + self.outwards.as_dvec3()) * (self.kick * random.f64());
        let scatter: DVec3 = any_direction(random) * (0.5 * setting.cell * random.f64().cbrt());
        let goal = parent + scatter + (kick * age).clamp_length_max(4.0 * setting.cell);
        let child = SecondaryParticle {
            position: [0.0; 3],
            velocity: [0.0; 3],
            radius: least_radius * setting.cell as f32 * (1.0 + 1.5 * random.f32().powi(3)),
            age: age as f32,
            life: life as f32,
            kind,
            id: 0,
            material: particles.materials[self.row],
        };
        let position = setting.barriers.reach(parent, goal, MARGIN * setting.cell);
        let kind = if kind == SecondaryKind::Spray { motion::kind_in(&setting.flow.at(position)) } else { kind };
        let inherited = widen(particles.velocities[self.row]);
        let velocity = match kind {
            SecondaryKind::Foam | SecondaryKind::Bubble => inherited,
            SecondaryKind::Spray | SecondaryKind::Debris => inherited + kick,
            SecondaryKind::Dust => DUST_INHERITANCE * inherited + kick,
        };
        SecondaryParticle { kind, ..child }.moved_to(position, velocity, setting)
    }
}

//! Contact at the particles, for solids in substeps. Held nodes would make a flat patch three cells wide, on which no
//! ball can roll.
//!
//! A particle near a collider has a spring, which pushes along the normal and holds sideways until it slips by Coulomb's
//! law. It acts on the cell that the particle is in, through that cell's mean displacement and gradient, which have no
//! hourglass mode.
//!
//! A particle keeps its spring's stretch from step to step. Were that found from positions, their small errors times
//! the stiffness would throw steel about, and a block would creep down a slope.

use glam::Vec3;

use super::body::Body;
use super::closest_point::{ClosestPoint, NEAR, NO_COLLIDER};

/// A spring's stiffness, over that of the particle's volume of material across a cell.
pub(crate) const SPRING_STIFFNESS: f32 = 0.9;
/// The bound on the sum, over a cell's springs, of the squared angle that each would swing through in a substep.
/// With the lead it counts seven times over, and takes what the cell's own stiffness leaves of Verlet's limit of 4.
pub(crate) const STIFFEST_SPRINGS: f32 = 0.12;
/// A spring's force leads by this many times a substep's change. Friction makes a block ring, and with nothing to damp
/// that it would chatter down a slope that should hold it.
pub(crate) const SPRING_LEAD: f64 = 3.0;
/// A spring that is squeezed by more cells than this has its nodes held too, or its particle would reach the surface.
pub(crate) const MOST_SQUEEZE: f32 = 0.15;
/// A gap below this many cells is round-off to a spring that bears a load, and two surfaces so near are one.
pub(crate) const TOUCHING: f32 = 0.01;
/// A particle gets a spring if it may come within this many cells of touching.
pub(crate) const SPRING_REACH: f32 = 0.15;

/// What a particle keeps of its contact.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    /// The spring's force on it, over the stiffness.
    pub stretch: Vec3,
    /// Its depth under its source's surface, so that a ball is round and not a stack of cubes.
    pub radius: f32,
}

impl Touch {
    /// From [`Record::spring`](crate::solver::particle::Record::spring).
    pub fn new([x, y, z, depth]: [f32; 4], usual_radius: f32) -> Self {
        Self { stretch: Vec3::new(x, y, z), radius: if depth > 0.0 { depth } else { usual_radius } }
    }

    /// Whether the particle's nodes are to be held by `surface`, which is on `body`.
    pub fn needs_nodes(&self, surface: &ClosestPoint, body: &Body) -> bool {
        !takes_springs(surface, body) || self.stretch.dot(surface.normal) > MOST_SQUEEZE
    }
}

/// A particle that is inside a solid is held at its nodes, and is not pushed out.
fn takes_springs(surface: &ClosestPoint, body: &Body) -> bool {
    body.holds_solids == 0 && surface.distance >= 0.0
}

/// The nearest of a particle's `surfaces` that takes springs, or [`ClosestPoint::NONE`]. Of two that coincide it is
/// the earlier collider's.
pub(crate) fn sprung_surface(surfaces: impl Iterator<Item = ClosestPoint>, bodies: &[Body]) -> ClosestPoint {
    let near = surfaces.filter(|surface| surface.collider != NO_COLLIDER && surface.distance < NEAR);
    let sprung = near.filter(|surface| takes_springs(surface, &bodies[surface.collider as usize]));
    sprung.fold(ClosestPoint::NONE, |best, surface| {
        let margin = if surface.collider < best.collider { TOUCHING } else { -TOUCHING };
        if surface.distance < best.distance + margin { surface } else { best }
    })
}

/// A particle's spring during one step. The surface is a plane that moves on.
#[derive(Clone, Copy)]
pub(crate) struct Spring {
    /// From the centre of its cell to the particle.
    pub lever: Vec3,
    pub radius: f32,
    pub normal: Vec3,
    /// At the start of the step. It is negative while the spring is squeezed.
    pub gap: f32,
    /// Of the surface.
    pub velocity: Vec3,
    pub friction: f32,
    /// The slip since the start of the step at which it has no sideways stretch.
    pub anchor: Vec3,
    pub stiffness: f32,
    pub collider: u32,
}

/// What a spring needs to know of its particle.
pub(crate) struct Sprung {
    pub touch: Touch,
    pub lever: Vec3,
    pub velocity: Vec3,
    /// The material's, times its volume.
    pub stiffness: f32,
}

impl Spring {
    /// `None` if the particle will not reach the `surface` of `body` in `dt`.
    pub fn new(particle: &Sprung, surface: &ClosestPoint, body: &Body, gravity: Vec3, dt: f32) -> Option<Self> {
        let (&Sprung { touch: Touch { stretch, radius }, lever, .. }, normal) = (particle, surface.normal);
        let squeeze = stretch.dot(normal).max(0.0);
        let clear = surface.distance - radius - if squeeze > 0.0 { TOUCHING } else { 0.0 };
        let travel = (particle.velocity.distance(surface.velocity) + gravity.dot(normal).abs() * (dt / 2.0)) * dt;
        (clear < SPRING_REACH + travel).then(|| Self {
            lever,
            radius,
            normal,
            gap: clear.max(0.0) - squeeze,
            velocity: surface.velocity + body.surface_velocity.reject_from_normalized(normal),
            friction: body.friction,
            anchor: stretch.reject_from_normalized(normal),
            stiffness: SPRING_STIFFNESS * particle.stiffness,
            collider: surface.collider,
        })
    }

    /// Its force over its stiffness, at the start of the step.
    pub fn stretch(&self) -> Vec3 {
        self.anchor + self.normal * (-self.gap).max(0.0)
    }

    /// From the centre of its cell to where it touches, which is where friction acts.
    pub fn foot(&self) -> Vec3 {
        self.lever - self.normal * self.radius
    }

    /// Its squared angular frequency at most, if it alone acted on corners with these inverse masses.
    pub fn squared_frequency(&self, lightness: [f32; 8]) -> f32 {
        let at_corner = |(corner, lightness): (usize, f32)| {
            let side = Vec3::from([0, 1, 2].map(|axis| if corner >> axis & 1 == 1 { 0.25 } else { -0.25 }));
            let [own, foot] = [self.lever, self.foot()].map(|lever| (0.125 + lever.dot(side)).powi(2));
            own.max(foot) * lightness
        };
        self.stiffness * lightness.into_iter().enumerate().map(at_corner).sum::<f32>()
    }
}

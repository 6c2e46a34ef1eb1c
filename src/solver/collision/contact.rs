//! Contact with Coulomb friction at one grid node.

use std::ops::Deref;

use glam::{Mat3, Vec3};

use super::closest_point::NO_COLLIDER;
use super::support::Support;

/// On one node. Three make a corner, and the fourth is for a floor that lies on a wall of the domain.
pub(crate) const MOST_CONSTRAINTS: usize = 4;

/// A contact constraint of one surface on one node, or a pin's Dirichlet condition.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraint {
    pub normal: Vec3,
    pub friction: f32,
    /// The node may not move against the normal faster than this.
    pub velocity: Vec3,
    /// [`NO_COLLIDER`] for a pin, which makes the node move with it.
    pub collider: u32,
    /// The most speed away from the surface that stickiness takes from the node in this step. It gives none towards it.
    pub pull: f32,
    /// How far the material has yet to go to the surface. `velocity` lets it close that evenly over the step.
    pub gap: f32,
    /// See [`Body::is_rigid`](super::body::Body::is_rigid).
    pub is_rigid: bool,
}

/// A node's constraints, in order of collider.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraints {
    all: [Constraint; MOST_CONSTRAINTS],
    count: usize,
    pub support: Support,
    /// See [`Unloaded::wetting`](crate::solver::tension::Unloaded::wetting).
    pub wetting: f32,
}

impl Deref for Constraints {
    type Target = [Constraint];

    fn deref(&self) -> &[Constraint] {
        &self.all[..self.count]
    }
}

impl Constraints {
    pub fn pinned(self, velocity: Vec3) -> Self {
        Self {
            all: [Constraint { velocity, collider: NO_COLLIDER, ..Constraint::default() }; MOST_CONSTRAINTS],
            count: 1,
            support: Support::default(),
            wetting: self.wetting,
        }
    }

    pub fn insert(&mut self, constraint: Constraint) {
        if self.count < self.all.len() {
            let mut place = self.count;
            while place > 0 && self.all[place - 1].collider > constraint.collider {
                (self.all[place], place) = (self.all[place - 1], place - 1);
            }
            (self.all[place], self.count) = (constraint, self.count + 1);
        }
    }

    /// Shares out `reaction`, the momentum that contact gave a node of `mass`, as what each collider was given.
    /// Rigid bodies keep their own account.
    pub fn share_out(&self, mut reaction: Vec3, mass: f32, mut add_reaction: impl FnMut(u32, Vec3)) {
        let mut tightest = (-1.0, NO_COLLIDER);
        for constraint in self.iter().filter(|constraint| constraint.collider != NO_COLLIDER && !constraint.is_rigid) {
            let push = reaction.dot(constraint.normal).max(-mass * constraint.pull);
            reaction -= constraint.normal * push;
            add_reaction(constraint.collider, constraint.normal * -push);
            let grip = constraint.friction * (push + mass * constraint.pull) + mass * constraint.pull;
            if grip > tightest.0 {
                tightest = (grip, constraint.collider);
            }
        }
        if tightest.1 != NO_COLLIDER {
            add_reaction(tightest.1, -reaction);
        }
    }
}

/// What contact makes of a node's velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub velocity: Vec3,
    /// Projects onto the directions in which the node is free.
    pub freedom: Mat3,
    /// The velocity that the node would have if it stuck.
    pub stuck: Vec3,
    /// The speed that friction took from the node, if it slides.
    pub braking: f32,
    /// The velocity that stickiness took from it, if it tore loose.
    pub tearing: Vec3,
}

impl Contact {
    /// Takes from `velocity` what would enter a surface, and then as much of the slip as friction can.
    ///
    /// `compliance` is the node's mass over its stiffness, which is 1 in an explicit step.
    pub fn resolve(constraints: &[Constraint], velocity: Vec3, compliance: f32) -> Self {
        let mut contact = Self { freedom: Mat3::IDENTITY, ..Self::stuck_at(velocity) };
        let (mut grip, mut carried) = (0.0, Vec3::ZERO);
        // In a sharp corner, sliding along one surface can lead into one that was passed over.
        for (turn, constraint) in constraints.iter().chain(constraints).enumerate() {
            if constraint.collider == NO_COLLIDER {
                return Self::stuck_at(constraint.velocity);
            }
            let approach = (constraint.velocity - contact.velocity).dot(constraint.normal);
            let way_out = contact.freedom * constraint.normal;
            let room = way_out.length_squared();
            let pull = if turn < constraints.len() { constraint.pull * compliance } else { 0.0 };
            if approach + pull > 0.0 && room > 1e-2 {
                contact.velocity += way_out * (approach / room);
                contact.freedom -= outer(way_out, way_out / room);
                let hold = constraint.friction * (approach + pull) + pull;
                grip += hold;
                carried += constraint.velocity * hold;
            } else if pull > 0.0 && room > 1e-2 {
                contact.velocity -= way_out * pull;
                contact.tearing += way_out * pull;
            }
        }
        if grip > 0.0 {
            let slip = contact.freedom * (contact.velocity - carried / grip);
            contact.stuck = contact.velocity - slip;
            if slip.length() <= grip {
                return Self::stuck_at(contact.stuck);
            }
            contact.velocity -= slip * (grip / slip.length());
            contact.braking = grip;
        }
        contact
    }

    pub fn stuck_at(velocity: Vec3) -> Self {
        Self { velocity, freedom: Mat3::ZERO, stuck: velocity, braking: 0.0, tearing: Vec3::ZERO }
    }
}

/// Contact, linearised for one Newton iteration: a linear constraint on the change of a node's velocity.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LinearisedContact {
    /// Projects onto the directions that the solve may change.
    pub freedom: Mat3,
    /// The change in the other directions.
    pub jump: Vec3,
    /// The potential's gradient with friction added, in the free directions.
    pub gradient: Vec3,
    /// The direction in which the node slides against friction, or zero.
    pub slip: Vec3,
    /// Friction resists a turn of the slip with the stiffness `turn turnᵀ`.
    pub turn: Vec3,
    /// Zero when the node is in balance and obeys Coulomb's law.
    pub residual: Vec3,
}

impl LinearisedContact {
    /// A semismooth Newton step: contact acts on the velocity that the node alone would relax to.
    ///
    /// `stiffness` is roughly the Hessian's diagonal there, and `last_slip` is from the iteration before.
    pub fn new(
        constraints: &[Constraint],
        velocity: Vec3,
        gradient: Vec3,
        mass: f32,
        stiffness: f32,
        last_slip: Vec3,
    ) -> Self {
        let relaxed = velocity - gradient / stiffness;
        let mut contact = Contact::resolve(constraints, relaxed, mass / stiffness);
        let slip = (contact.velocity - contact.stuck) * f32::from(contact.braking > 0.0);
        let direction = slip.normalize_or_zero();
        // What it takes to bring the node back to the surface is no force yet, and would be a huge one in steel.
        let unearned = constraints
            .iter()
            .map(|constraint| constraint.friction * (constraint.velocity - velocity).dot(constraint.normal).max(0.0));
        contact.braking = (contact.braking - unearned.sum::<f32>()).max(0.0);
        let with_friction = gradient + (direction * contact.braking + contact.tearing) * stiffness;
        let shortfall = contact.velocity - velocity;
        let residual = contact.freedom * with_friction - (shortfall - contact.freedom * shortfall) * stiffness;
        // A slip that reverses has passed through sticking. Trying that first keeps the iteration from cycling.
        if direction.dot(last_slip) < 0.0 {
            contact = Contact::stuck_at(contact.stuck);
        }
        let (freedom, change) = (contact.freedom, contact.velocity - velocity);
        let slip_direction = freedom * direction;
        let normal = Mat3::IDENTITY - freedom;
        let normal = [normal.x_axis, normal.y_axis, normal.z_axis].into_iter().fold(Vec3::ZERO, longer);
        let resistance = stiffness * contact.braking / slip.length().max(1e-4 * contact.braking).max(f32::MIN_POSITIVE);
        Self {
            freedom,
            jump: change - freedom * change,
            gradient: freedom * with_friction,
            slip: slip_direction,
            turn: freedom * normal.normalize_or_zero().cross(slip_direction) * resistance.sqrt(),
            residual,
        }
    }

    /// The preconditioner's block for a node whose Hessian block is `diagonal`. It maps into the free directions,
    /// which is all it takes to keep conjugate gradients within the constraint.
    pub fn inverse(&self, diagonal: Mat3) -> Mat3 {
        let diagonal = diagonal + outer(self.turn, self.turn);
        let scale = 1.0 / (diagonal.x_axis.x + diagonal.y_axis.y + diagonal.z_axis.z);
        let free = self.freedom;
        free * (free * (diagonal * scale) * free + Mat3::IDENTITY - free).inverse() * free * scale
    }
}

fn longer(a: Vec3, b: Vec3) -> Vec3 {
    if b.length_squared() > a.length_squared() { b } else { a }
}

fn outer(a: Vec3, b: Vec3) -> Mat3 {
    Mat3::from_cols(a * b.x, a * b.y, a * b.z)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn surface(normal: Vec3, friction: f32) -> Constraint {
        Constraint { normal: normal.normalize(), friction, ..Constraint::default() }
    }

    fn after(constraints: &[Constraint], velocity: [f32; 3]) -> Vec3 {
        Contact::resolve(constraints, velocity.into(), 1.0).velocity
    }

    #[test]
    fn a_node_leaves_slides_or_sticks() {
        let floor = [surface(Vec3::Y, 0.5)];
        assert_eq!(after(&floor, [3.0, 1.0, 0.0]), Vec3::new(3.0, 1.0, 0.0));
        assert_eq!(after(&floor, [3.0, -2.0, 0.0]), Vec3::new(2.0, 0.0, 0.0));
        assert_eq!(after(&floor, [0.9, -2.0, 0.0]), Vec3::ZERO);
    }

    #[test]
    fn friction_is_relative_to_a_moving_surface() {
        let belt = [Constraint { velocity: Vec3::X, ..surface(Vec3::Y, 0.5) }];
        assert_eq!(after(&belt, [0.0, -1.0, 0.0]), Vec3::new(0.5, 0.0, 0.0));
        assert_eq!(after(&belt, [0.0, -4.0, 0.0]), Vec3::X);
    }

    #[test]
    fn stickiness_only_takes_away_what_would_leave() {
        let floor = |pull| [Constraint { pull, ..surface(Vec3::new(1.0, 2.0, 0.0), 0.0) }];
        assert!(
            after(&floor(1.0), [1.0, 2.0, 0.0]).abs_diff_eq(Vec3::new(1.0, 2.0, 0.0) * (1.0 - 0.2f32.sqrt()), 1e-6)
        );
        for velocity in [[1.0, 2.0, 0.5], [-3.0, 0.1, 0.0]] {
            assert!(after(&floor(1e15), velocity).length() < 1e-6);
        }
    }

    #[test]
    fn a_sharp_groove_lets_a_node_slide_only_along_it() {
        let groove = [surface(Vec3::new(2.0, 1.0, 0.0), 0.0), surface(Vec3::new(-2.0, 1.0, 0.0), 0.0)];
        for sideways in [-3.0, 0.0, 1.5] {
            assert!(after(&groove, [sideways, -2.0, 1.0]).abs_diff_eq(Vec3::Z, 1e-6));
        }
    }
}

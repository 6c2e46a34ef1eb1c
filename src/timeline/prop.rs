//! A shape with a role: what colliders, pins and sinks are made of.

use super::clock::{Clock, Cue};
use super::feeding::{Actor, Channel};
use super::outline::Outline;
use super::role::Role;
use super::solid::Solid;
use crate::InputError;
use crate::geometry::Assets;
use crate::scene::{Entry, ObjectFeed, Scene};
use crate::solver::stage::Form;

pub(super) struct Prop {
    pub role: Role,
    pub outline: Outline,
}

impl Prop {
    pub fn new(scene: &Scene, assets: &Assets, entry: Entry<'_>) -> Result<Self, InputError> {
        Ok(Self { role: Role::of_entry(scene, entry), outline: Outline::new(scene, assets, entry)? })
    }

    /// The speed of its fastest point in the frame, in cells a second. It is refused if the frame would never end.
    pub fn top_speed(&self, clock: &Clock) -> Result<f64, InputError> {
        let speed = if self.role.acts_in_frame(clock) { self.outline.top_speed(&self.role.motion, clock) } else { 0.0 };
        self.role.check_speed(clock, speed)
    }

    /// Roughly its width across its thinnest direction as the frame begins, in cells. A plane has none.
    pub fn thickness(&mut self, clock: &Clock) -> Option<f64> {
        let is_plane = matches!(self.outline, Outline::Solid { form: Form::HalfSpace, .. });
        self.solid(clock, 0.0).filter(|_| !is_plane).map(|solid| solid.thickness())
    }

    /// The space that it takes up when `share` of the frame has passed.
    pub fn solid(&mut self, clock: &Clock, share: f64) -> Option<Solid> {
        Some(Solid::new(self.outline.body(share)?, self.role.motion.at(clock, share)))
    }
}

impl Actor for Prop {
    fn role(&self) -> &Role {
        &self.role
    }

    fn takes(&self, channel: &Channel) -> bool {
        matches!(channel, Channel::Mesh(name) if Some(name.as_str()) == self.outline.mesh_name())
    }

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets) {
        self.outline.feed(self.role.cue_to_move(cue, values), assets);
        self.role.feed(cue, values);
    }
}

//! A shape whose motion is prescribed: a collider, a pin, a sink or a transition.

use super::clock::{Clock, Cue};
use super::feeding::{Channel, Feedable};
use super::kinematics::Kinematics;
use super::local_shape::LocalShape;
use super::solid::Solid;
use crate::InputError;
use crate::geometry::Assets;
use crate::scene::{Entry, ObjectFeed, Scene};
use crate::solver::boundary::Form;

pub(super) struct KinematicObject {
    pub kinematics: Kinematics,
    pub local_shape: LocalShape,
}

impl KinematicObject {
    pub fn new(scene: &Scene, assets: &Assets, entry: Entry<'_>) -> Result<Self, InputError> {
        Ok(Self { kinematics: Kinematics::of_entry(scene, entry), local_shape: LocalShape::new(scene, assets, entry)? })
    }

    /// The speed of its fastest point in the frame, in cells a second. It is refused if the frame would never end.
    pub fn top_speed(&self, clock: &Clock) -> Result<f64, InputError> {
        let speed = if self.kinematics.acts_in_frame(clock) {
            self.local_shape.top_speed(&self.kinematics.motion, clock)
        } else {
            0.0
        };
        self.kinematics.check_speed(clock, speed)
    }

    /// Roughly its width across its thinnest direction as the frame begins, in cells. A plane has none.
    pub fn thickness(&mut self, clock: &Clock) -> Option<f64> {
        let is_plane = matches!(self.local_shape, LocalShape::Solid { form: Form::HalfSpace, .. });
        self.solid(clock, 0.0).filter(|_| !is_plane).map(|solid| solid.thickness())
    }

    /// The space that it takes up when `share` of the frame has passed.
    pub fn solid(&mut self, clock: &Clock, share: f64) -> Option<Solid> {
        Some(Solid::new(self.local_shape.body(share)?, self.kinematics.motion.at(clock, share)))
    }
}

impl Feedable for KinematicObject {
    fn kinematics(&self) -> &Kinematics {
        &self.kinematics
    }

    fn channels(&self) -> Vec<Channel> {
        self.local_shape.mesh_name().map(|name| Channel::Mesh(name.into())).into_iter().collect()
    }

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets) {
        self.local_shape.feed(self.kinematics.cue_to_move(cue, values), assets);
        self.kinematics.feed(cue, values);
    }
}

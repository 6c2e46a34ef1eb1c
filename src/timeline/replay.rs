//! A scene's colliders at any frame, without a simulation.

use glam::DAffine3;

use super::clock::Clock;
use super::collider::Collider;
use super::curve::Curve;
use super::kinematic_object::KinematicObject;
use super::scenery::{PlacedSkin, placed};
use crate::InputError;
use crate::geometry::Assets;
use crate::scene::{Entry, Scene};

/// One collider, which goes forwards through the frames.
pub(crate) struct Replay {
    collider: Collider,
    time_scale: Curve<f64>,
    fps: f64,
    cell_size: f64,
}

impl Replay {
    pub fn new(scene: &Scene, entry: Entry<'_>) -> Result<Self, InputError> {
        let (kinematic, settings) = (KinematicObject::new(scene, &Assets::default(), entry)?, &scene.scene);
        let collider = Collider::new(kinematic, &scene.colliders[entry.index], settings.cell_size);
        Ok(Self { collider, time_scale: super::time_scale_of(scene), fps: settings.fps, cell_size: settings.cell_size })
    }

    /// `None` while it does not act. `baked` is the map of a rigid body.
    pub fn at(&mut self, frame: u32, baked: Option<DAffine3>) -> Result<Option<PlacedSkin>, InputError> {
        let scaled_frames: f64 = (0..frame).map(|start| self.time_scale.mean(start.into())).sum();
        let clock = Clock { start: frame.into(), elapsed: scaled_frames / self.fps, length: 0.0 };
        self.collider.kinematic.local_shape.begin_frame(frame)?;
        Ok(placed(&self.collider.kinematic, &clock, self.cell_size, baked))
    }
}

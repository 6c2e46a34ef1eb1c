//! A scene's colliders at any frame, without a simulation.

use glam::DAffine3;

use super::clock::Clock;
use super::collider::Collider;
use super::curve::Curve;
use super::kinematic_object::KinematicObject;
use super::local_shape::LocalShape;
use super::tessellation::tessellated;
use crate::InputError;
use crate::geometry::{Assets, Skin};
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

    /// Its triangles in its own space, and where its keys put that, in m. `None` while it does not act.
    pub fn at(&mut self, frame: u32) -> Result<Option<(Skin, DAffine3)>, InputError> {
        let scaled_frames: f64 = (0..frame).map(|start| self.time_scale.mean(start.into())).sum();
        let clock = Clock { start: frame.into(), elapsed: scaled_frames / self.fps, length: 0.0 };
        let KinematicObject { kinematics, local_shape } = &mut self.collider.kinematic;
        local_shape.begin_frame(frame)?;
        let skin = match local_shape {
            LocalShape::Solid { form, map, .. } => {
                let unit = tessellated(*form);
                Skin { vertices: unit.vertices.iter().map(|it| map.transform_point3(*it)).collect(), ..unit }
            }
            LocalShape::Mesh { morph, .. } => morph.at(1.0),
        };
        let map = DAffine3::from_scale([self.cell_size; 3].into()) * kinematics.motion.at(&clock, 0.0);
        Ok(kinematics.acts(&clock, [0.0; 2]).then_some((skin, map)))
    }
}

//! What is around the material at a frame's end, for the output that has to meet it.

use std::sync::LazyLock;

use glam::{DAffine3, DVec3};

use super::SceneTimeline;
use super::clock::Clock;
use super::curve::Curve;
use super::kinematic_object::KinematicObject;
use super::local_shape::LocalShape;
use super::tessellation::tessellated;
use crate::geometry::Skin;
use crate::scene::Scene;
use crate::solver::boundary::Form;

/// A collider's triangles, and the map that takes them to the world, in m.
pub(crate) type PlacedSkin = (Skin, DAffine3);

/// Shared, since a host may keep the colliders of every frame.
static FORMS: LazyLock<[(Form, Skin); 4]> =
    LazyLock::new(|| [Form::HalfSpace, Form::Box, Form::Sphere, Form::Cylinder].map(|form| (form, tessellated(form))));

impl SceneTimeline {
    /// At the end of `frame`, which is the last that was finished. `baked` has the map of each rigid body.
    pub fn placed_colliders(
        &self,
        frame: u32,
        baked: impl Iterator<Item = Option<DAffine3>>,
    ) -> Vec<Option<PlacedSkin>> {
        let clock = Clock { start: frame.into(), elapsed: self.scaled_frames / self.fps, length: 0.0 };
        self.colliders
            .iter()
            .zip(baked)
            .map(|(it, baked)| placed(&it.kinematic, &clock, self.cell_size, baked))
            .collect()
    }

    /// In m/s².
    pub fn gravity_at(&self, frame: u32) -> DVec3 {
        self.gravity.at(frame.into())
    }

    /// Whether a host has fed anything.
    pub fn is_fed(&self) -> bool {
        !self.fed.is_empty()
    }
}

/// Gravity at the end of `frame` in m/s², and the frame's length in simulated seconds, as the scene's keys have them.
pub(crate) fn keyed_gravity_and_length(scene: &Scene, frame: u32) -> (DVec3, f64) {
    let settings = &scene.scene;
    let gravities = settings.keys.iter().map(|key| (key.moment, key.gravity.map(DVec3::from)));
    let gravity = Curve::new(gravities, settings.fps, settings.gravity.into()).at(frame.into());
    (gravity, super::time_scale_of(scene).mean(frame.saturating_sub(1).into()) / settings.fps)
}

/// As the frame of `clock` begins, or `None` while it does not act. `baked` takes the place of its keys.
pub(super) fn placed(
    KinematicObject { kinematics, local_shape }: &KinematicObject,
    clock: &Clock,
    cell_size: f64,
    baked: Option<DAffine3>,
) -> Option<PlacedSkin> {
    let outer =
        baked.unwrap_or_else(|| DAffine3::from_scale(DVec3::splat(cell_size)) * kinematics.motion.at(clock, 0.0));
    let placed = match local_shape {
        LocalShape::Solid { form, map, .. } => (FORMS.iter().find(|(other, _)| other == form)?.1.clone(), outer * *map),
        LocalShape::Mesh { morph, .. } => (morph.end().clone(), outer),
    };
    kinematics.acts(clock, [0.0; 2]).then_some(placed)
}

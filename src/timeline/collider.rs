//! The scene's colliders, in the solver's terms.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::clock::Clock;
use super::kinematic_object::KinematicObject;
use super::local_shape::LocalShape;
use crate::geometry::Skin;
use crate::scene;
use crate::solver::boundary::{self, ColliderShape};

pub(super) struct Collider {
    pub kinematic: KinematicObject,
    friction: f64,
    stickiness: f64,
    /// In cells a second.
    surface_velocity: Vec3,
    /// The mesh that was last put in the world, by which map, and where its vertices went.
    placed: Option<(Skin, DAffine3, Arc<[DVec3]>)>,
    /// What stands in for it while it is not there.
    nothing: ColliderShape,
}

impl Collider {
    pub fn new(mut kinematic: KinematicObject, given: &scene::Collider, cell_size: f64) -> Self {
        kinematic.kinematics.motion.drift(given.velocity, given.angular_velocity);
        Self {
            kinematic,
            friction: given.friction,
            stickiness: given.stickiness,
            surface_velocity: (DVec3::from(given.surface_velocity) / cell_size).as_vec3(),
            placed: None,
            nothing: ColliderShape::Mesh { triangles: Arc::default(), vertices: [Arc::default(), Arc::default()] },
        }
    }

    /// The collider between two shares of the frame.
    pub fn boundary(&mut self, clock: &Clock, shares: [f64; 2]) -> boundary::Collider {
        let shape = if self.kinematic.kinematics.acts(clock, shares) {
            self.shape(clock, shares)
        } else {
            self.nothing.clone()
        };
        let Self { friction, stickiness, surface_velocity, .. } = *self;
        boundary::Collider { shape, friction, stickiness, surface_velocity, bounds_slice: false }
    }

    fn shape(&mut self, clock: &Clock, shares: [f64; 2]) -> ColliderShape {
        let maps = shares.map(|share| self.kinematic.kinematics.motion.at(clock, share));
        match &mut self.kinematic.local_shape {
            LocalShape::Solid { form, map, .. } => {
                ColliderShape::Solid { form: *form, maps: maps.map(|outer| outer * *map) }
            }
            LocalShape::Mesh { morph, .. } => {
                let skins = shares.map(|share| morph.at(share));
                let vertices = [0, 1].map(|end| self.place(&skins[end], maps[end]));
                ColliderShape::Mesh { triangles: Arc::clone(&skins[0].triangles), vertices }
            }
        }
    }

    fn place(&mut self, skin: &Skin, map: DAffine3) -> Arc<[DVec3]> {
        self.placed.take_if(|(last_skin, last_map, _)| !last_skin.is(skin) || *last_map != map);
        let place = || (skin.clone(), map, skin.vertices.iter().map(|vertex| map.transform_point3(*vertex)).collect());
        Arc::clone(&self.placed.get_or_insert_with(place).2)
    }
}

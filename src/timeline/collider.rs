//! The scene's colliders, in the solver's terms.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::clock::Clock;
use super::outline::Outline;
use super::prop::Prop;
use crate::geometry::Skin;
use crate::scene;
use crate::solver::stage::{self, Figure};

pub(super) struct Collider {
    pub prop: Prop,
    friction: f64,
    stickiness: f64,
    /// In cells a second.
    surface_velocity: Vec3,
    /// The mesh that was last put in the world, by which map, and where its vertices went.
    placed: Option<(Skin, DAffine3, Arc<[DVec3]>)>,
    /// What stands in for it while it is not there.
    nothing: Figure,
}

impl Collider {
    pub fn new(mut prop: Prop, given: &scene::Collider, cell_size: f64) -> Self {
        prop.role.motion.drift(given.velocity, given.angular_velocity);
        Self {
            prop,
            friction: given.friction,
            stickiness: given.stickiness,
            surface_velocity: (DVec3::from(given.surface_velocity) / cell_size).as_vec3(),
            placed: None,
            nothing: Figure::Mesh { triangles: Arc::default(), vertices: [Arc::default(), Arc::default()] },
        }
    }

    /// The collider between two shares of the frame.
    pub fn stage(&mut self, clock: &Clock, shares: [f64; 2]) -> stage::Collider {
        let figure = if self.prop.role.acts(clock, shares) { self.figure(clock, shares) } else { self.nothing.clone() };
        let Self { friction, stickiness, surface_velocity, .. } = *self;
        stage::Collider { figure, friction, stickiness, surface_velocity }
    }

    fn figure(&mut self, clock: &Clock, shares: [f64; 2]) -> Figure {
        let maps = shares.map(|share| self.prop.role.motion.at(clock, share));
        match &mut self.prop.outline {
            Outline::Solid { form, map, .. } => Figure::Solid { form: *form, maps: maps.map(|outer| outer * *map) },
            Outline::Mesh { morph, .. } => {
                let skins = shares.map(|share| morph.at(share));
                let vertices = [0, 1].map(|end| self.place(&skins[end], maps[end]));
                Figure::Mesh { triangles: Arc::clone(&skins[0].triangles), vertices }
            }
        }
    }

    fn place(&mut self, skin: &Skin, map: DAffine3) -> Arc<[DVec3]> {
        self.placed.take_if(|(last_skin, last_map, _)| !last_skin.is(skin) || *last_map != map);
        let place = || (skin.clone(), map, skin.vertices.iter().map(|vertex| map.transform_point3(*vertex)).collect());
        Arc::clone(&self.placed.get_or_insert_with(place).2)
    }
}

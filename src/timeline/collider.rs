//! The scene's colliders, in the solver's terms.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::clock::{Clock, Cue};
use super::feeding::{Channel, Feedable};
use super::kinematic_object::KinematicObject;
use super::kinematics::Kinematics;
use super::local_shape::LocalShape;
use super::pose::least_stretch;
use crate::formats::IndexedMesh;
use crate::geometry::{Assets, Skin};
use crate::scene::{self, ObjectFeed, Scene};
use crate::solver::boundary::{self, ColliderShape};

pub(super) struct Collider {
    pub kinematic: KinematicObject,
    pub friction: f64,
    pub restitution: f64,
    stickiness: f64,
    wetting: f32,
    /// In cells a second.
    pub surface_velocity: Vec3,
    pub is_rigid: bool,
    /// See [`boundary::Collider::inradius`]. It is in its own space.
    pub inradius: f64,
    /// Where a rigid body that is free will be at the end of the span.
    pub heading: Option<DAffine3>,
    /// The mesh that was last put in the world, by which map, and where its vertices went.
    placed: Option<(Skin, DAffine3, Arc<[DVec3]>)>,
    /// What stands in for it while it is not there.
    nothing: ColliderShape,
}

fn nothing() -> ColliderShape {
    ColliderShape::Mesh { triangles: Arc::default(), vertices: [Arc::default(), Arc::default()] }
}

impl Collider {
    pub fn new(mut kinematic: KinematicObject, given: &scene::Collider, cell_size: f64) -> Self {
        let is_rigid = given.dynamics.is_rigid();
        if !is_rigid {
            kinematic.kinematics.motion.drift(given.velocity, given.angular_velocity);
        }
        let inradius = match kinematic.local_shape {
            LocalShape::Solid { map, .. } => least_stretch(map.matrix3),
            LocalShape::Mesh { .. } => 0.0,
        };
        Self {
            kinematic,
            inradius,
            friction: given.friction,
            restitution: given.dynamics.restitution.unwrap_or(0.0),
            stickiness: given.stickiness,
            wetting: (90.0 - given.contact_angle).to_radians().sin() as f32,
            surface_velocity: (DVec3::from(given.surface_velocity) / cell_size).as_vec3(),
            is_rigid,
            heading: None,
            placed: None,
            nothing: nothing(),
        }
    }

    /// What stands for a held source. It is not there until it has been [given a shape](Self::reshape).
    pub fn of_held(scene: &Scene, friction: f64) -> Self {
        let kinematic = KinematicObject {
            kinematics: Kinematics::still(scene),
            local_shape: LocalShape::of_mesh(&IndexedMesh::default()),
        };
        let (restitution, stickiness, wetting, surface_velocity, is_rigid, inradius, heading, placed) =
            Default::default();
        let nothing = nothing();
        Self {
            kinematic,
            friction,
            restitution,
            stickiness,
            wetting,
            surface_velocity,
            is_rigid,
            inradius,
            heading,
            placed,
            nothing,
        }
    }

    /// With no `mesh`, it is gone.
    pub fn reshape(&mut self, mesh: Option<&IndexedMesh>) {
        self.kinematic.kinematics.switch(mesh.is_some());
        self.kinematic.local_shape = LocalShape::of_mesh(mesh.unwrap_or(&IndexedMesh::default()));
    }

    /// The collider between two shares of the frame.
    pub fn boundary(&mut self, clock: &Clock, shares: [f64; 2]) -> boundary::Collider {
        let acts = self.kinematic.kinematics.acts(clock, shares);
        let maps = shares.map(|share| self.kinematic.kinematics.motion.at(clock, share));
        let shape = if acts { self.shape(maps, shares) } else { self.nothing.clone() };
        let is_rigid = acts && self.heading.is_some();
        let Self { friction, stickiness, wetting, surface_velocity, .. } = *self;
        let inradius = if self.inradius > 0.0 { self.inradius * least_stretch(maps[0].matrix3) } else { 0.0 };
        boundary::Collider {
            shape,
            friction,
            stickiness,
            wetting,
            surface_velocity,
            bounds_slice: false,
            is_rigid,
            inradius,
        }
    }

    fn shape(&mut self, [start, end]: [DAffine3; 2], shares: [f64; 2]) -> ColliderShape {
        let maps = [start, self.heading.unwrap_or(end)];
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

/// A rigid body keeps the mesh that it started with.
impl Feedable for Collider {
    fn kinematics(&self) -> &Kinematics {
        &self.kinematic.kinematics
    }

    fn channels(&self) -> Vec<Channel> {
        if self.is_rigid { Vec::new() } else { self.kinematic.channels() }
    }

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets) {
        if self.is_rigid {
            self.kinematic.kinematics.feed(cue, values)
        } else {
            self.kinematic.feed(cue, values, assets)
        }
    }
}

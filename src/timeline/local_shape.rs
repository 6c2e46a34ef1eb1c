//! The shape of a collider, pin, emitter, sink or transition, in its own space.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::clock::{Clock, Cue};
use super::geometry_sequence::GeometrySequence;
use super::morph::{Morph, Warp};
use super::motion::Motion;
use crate::InputError;
use crate::formats::IndexedMesh;
use crate::geometry::{Aabb, Assets, Body, Skin};
use crate::scene::{Entry, Scene, Shape};
use crate::solver::boundary::Form;

pub(super) enum LocalShape {
    /// `map` takes the form into the object's own space.
    Solid { form: Form, map: DAffine3, body: Arc<Body> },
    /// `built` is the last body that was asked for, and the state of the mesh that it is of.
    Mesh { morph: Box<Morph>, built: Option<(Skin, Option<Arc<Body>>)> },
}

impl LocalShape {
    pub fn new(scene: &Scene, assets: &Assets, entry: Entry<'_>) -> Result<Self, InputError> {
        let Entry { list, index, object, animation } = entry;
        let (form, map) = match object.shape {
            Shape::Box(bounds) => {
                let (min, max) = (DVec3::from(bounds.min), DVec3::from(bounds.max));
                (Form::Box, DAffine3::from_mat3_translation(DMat3::from_diagonal((max - min) / 2.0), min.midpoint(max)))
            }
            Shape::Sphere { center, radius } => {
                (Form::Sphere, DAffine3::from_mat3_translation(DMat3::IDENTITY * radius, center.into()))
            }
            Shape::Cylinder { start, end, radius } => {
                let (start, end) = (DVec3::from(start), DVec3::from(end));
                (Form::Cylinder, along((end - start) / 2.0, radius, start.midpoint(end)))
            }
            Shape::Plane { point, normal } => {
                let (normal, reach) = (DVec3::from(normal), 64.0 * scene.scene.cell_size);
                let normal = (normal / normal.abs().max_element()).normalize();
                (Form::HalfSpace, along(normal * reach, reach, point.into()))
            }
            Shape::Mesh(ref name) | Shape::Points(ref name) => {
                let geometries = GeometrySequence::new(scene, assets, entry, name)?;
                let first = animation.sequence.map_or_else(|| name.clone(), |sequence| sequence.name_at(name, 0));
                let mesh = assets.mesh(scene, list, index, &first)?;
                Body::check_mesh(scene, list, index, object, &mesh)?;
                return Ok(Self::Mesh { morph: Box::new(Morph::new(geometries, &mesh)), built: None });
            }
        };
        // Placing it shows whether it is too large to compute with.
        let placed = Body::new(scene, assets, list, index, object)?;
        Ok(Self::Solid { form, map, body: Arc::new(Body::of_primitive(&object.shape).unwrap_or(placed)) })
    }

    /// Of a mesh that the scene does not name.
    pub fn of_mesh(mesh: &IndexedMesh) -> Self {
        Self::Mesh { morph: Box::new(Morph::new(GeometrySequence::none(), mesh)), built: None }
    }

    pub fn mesh_name(&self) -> Option<&str> {
        if let Self::Mesh { morph, .. } = self { Some(&morph.geometries.name) } else { None }
    }

    pub fn feed(&mut self, cue: Cue, assets: &Assets) {
        if let Self::Mesh { morph, .. } = self {
            morph.geometries.feed(cue, assets);
        }
    }

    pub fn begin_frame(&mut self, frame: u32) -> Result<(), InputError> {
        if let Self::Mesh { morph, .. } = self { morph.begin_frame(frame) } else { Ok(()) }
    }

    /// A box around it throughout the frame. That of a plane is only a patch near its point.
    pub fn hull(&self) -> Aabb {
        match self {
            Self::Solid { map, .. } => Aabb { min: DVec3::NEG_ONE, max: DVec3::ONE }.mapped(*map),
            Self::Mesh { morph, .. } => Aabb::around(morph.extremes()),
        }
    }

    /// The speed of its fastest point during the frame, in cells a second.
    pub fn top_speed(&self, motion: &Motion, clock: &Clock) -> f64 {
        let rigid = motion.top_speed(clock, self.hull());
        let Self::Mesh { morph, .. } = self else { return rigid };
        let [first, last] = [0.0, 1.0].map(|share| motion.at(clock, share).matrix3);
        let squares = morph.moves().map(|way| (first * way).length_squared().max((last * way).length_squared()));
        rigid + squares.fold(0.0, f64::max).sqrt() / clock.length
    }

    pub fn warp(&mut self, from: f64, to: f64) -> Option<Warp> {
        if let Self::Mesh { morph, .. } = self { morph.warp(from, to) } else { None }
    }

    /// `None` while a mesh has shrunk to nothing.
    pub fn body(&mut self, share: f64) -> Option<Arc<Body>> {
        match self {
            Self::Solid { body, .. } => Some(Arc::clone(body)),
            Self::Mesh { morph, built } => {
                let skin = morph.at(share);
                built.take_if(|(last, _)| !last.is(&skin));
                built.get_or_insert_with(|| (skin.clone(), Body::of_skin(&skin).map(Arc::new))).1.clone()
            }
        }
    }
}

/// The map that takes z to `axis`, x and y to `width` across it, and the origin to `middle`.
pub(super) fn along(axis: DVec3, width: f64, middle: DVec3) -> DAffine3 {
    let (x, y) = axis.normalize().any_orthonormal_pair();
    DAffine3::from_cols(x * width, y * width, axis, middle)
}

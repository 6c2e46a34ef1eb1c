//! The shapes with which colliders meet rigid bodies.

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Quat, Vec3};
use rapier3d::parry::transformation::try_convex_hull;
use rapier3d::parry::transformation::vhacd::{VHACD, VHACDParameters};
use rapier3d::prelude::{SharedShape, TriMeshFlags};

use crate::geometry::{Aabb, Body, Moments, Skin};
use crate::solver::boundary::Form;
use crate::timeline::pose::Pose;
use crate::timeline::tessellation::tessellated;

/// A shape in its own space.
#[derive(Clone)]
pub(super) enum Outline {
    /// The map takes the form there.
    Form(Form, DAffine3),
    /// Scenery, which has no inside.
    Triangles(Skin),
    /// The corners of the convex pieces of a body's mesh. It has an inradius only if it is convex itself.
    Pieces { corners: Arc<[Vec<DVec3>]>, inradius: f64 },
}

/// A shape of rapier's, and its place in its part.
#[derive(Clone)]
pub(super) struct Shape(pub SharedShape, pub rapier3d::math::Pose);

impl Outline {
    /// Of a body's mesh, which is also given as a `solid`.
    pub fn decomposed(skin: &Skin, solid: &Body, Moments { volume, centroid, .. }: Moments) -> Self {
        const CONVEX: f64 = 0.99;
        let corners = || skin.triangles.as_flattened().iter().map(|&corner| skin.vertices[corner as usize]);
        let bounds = Aabb::around(corners());
        // A cube's worth of voxels serves a plank as well as a ball.
        let to_own = DAffine3::from_mat3_translation(DMat3::from_diagonal(bounds.size()), bounds.centre());
        let to_unit = |point: DVec3| ((point - bounds.centre()) / bounds.size()).as_vec3();
        let whole = Vec::from_iter(corners().map(to_unit));
        let hull = SharedShape::convex_hull(&whole).map_or(0.0, |hull| hull.mass_properties(1.0).mass());
        let is_convex = solid.is_closed() && volume >= CONVEX * f64::from(hull) * bounds.size().element_product();
        let inradius =
            solid.nearest_face(centroid).filter(|_| is_convex).map_or(0.0, |(foot, _)| foot.distance(centroid));
        let pieces = if is_convex {
            vec![whole]
        } else {
            let triangles =
                Vec::from_iter((0..skin.triangles.len() as u32).map(|face| [0, 1, 2].map(|at| 3 * face + at)));
            let parameters = VHACDParameters { resolution: 48, max_convex_hulls: 64, ..VHACDParameters::default() };
            VHACD::decompose(&parameters, &whole, &triangles, true).compute_primitive_intersections(&whole, &triangles)
        };
        let hulls = pieces.iter().filter_map(|piece| try_convex_hull(piece).ok());
        let corners = hulls.map(|(it, _)| it.iter().map(|it| to_own.transform_point3(it.as_dvec3())).collect());
        Self::Pieces { corners: corners.collect(), inradius }
    }

    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Triangles(own), Self::Triangles(other)) => own.is(other),
            _ => true,
        }
    }

    /// A point near it, from which `f32` is precise.
    fn middle(&self) -> DVec3 {
        match self {
            Self::Form(_, map) => map.translation,
            Self::Triangles(skin) => {
                Aabb::around(skin.triangles.iter().map(|it| skin.vertices[it[0] as usize])).centre()
            }
            Self::Pieces { corners, .. } => Aabb::around(corners.iter().flatten().copied()).centre(),
        }
    }

    /// What `map` makes of it. `None` if nothing is left.
    fn shape(&self, map: DAffine3) -> Option<Shape> {
        let place = |point: &DVec3| map.transform_point3(*point).as_vec3();
        let shape = match self {
            Self::Form(form, own) => return form_shape(*form, map * *own),
            Self::Triangles(skin) => {
                let flags = TriMeshFlags::FIX_INTERNAL_EDGES_TWO_SIDED | TriMeshFlags::DELETE_DEGENERATE_TRIANGLES;
                SharedShape::trimesh_with_flags(
                    skin.vertices.iter().map(place).collect(),
                    skin.triangles.to_vec(),
                    flags,
                )
                .ok()?
            }
            Self::Pieces { corners: pieces, .. } => {
                let hull = |piece: &Vec<_>| SharedShape::convex_hull(&Vec::from_iter(piece.iter().map(place)));
                let mut hulls = Vec::from_iter(pieces.iter().filter_map(hull).map(|hull| (Default::default(), hull)));
                if hulls.len() > 1 { SharedShape::compound(hulls) } else { hulls.pop()?.1 }
            }
        };
        Some(Shape(shape, Default::default()))
    }
}

/// A form that is sheared, or round and scaled unevenly, is the hull of points on it.
fn form_shape(form: Form, map: DAffine3) -> Option<Shape> {
    let (Pose { stretch, rotation, translation }, DMat3 { x_axis, y_axis, z_axis }) = (Pose::new(map)?, map.matrix3);
    let (size, turn) = (stretch.diagonal().abs(), rotation.as_quat());
    let is_sized = |[x, y, z]: [f64; 3]| {
        stretch.abs().abs_diff_eq(DMat3::from_diagonal([x, y, z].into()), 1e-4 * size.min_element())
    };
    let Vec3 { x, y, z } = size.as_vec3();
    let (shape, turn) = match form {
        Form::HalfSpace => {
            let normal = x_axis.cross(y_axis).normalize();
            (SharedShape::halfspace((normal * normal.dot(z_axis).signum()).as_vec3()), Quat::IDENTITY)
        }
        Form::Box if is_sized(size.into()) => (SharedShape::cuboid(x, y, z), turn),
        Form::Sphere if is_sized([size.x; 3]) => (SharedShape::ball(x), turn),
        Form::Cylinder if is_sized([size.x, size.x, size.z]) => {
            (SharedShape::cylinder(z, x), turn * Quat::from_rotation_x(FRAC_PI_2))
        }
        _ => {
            let points = Vec::from_iter(tessellated(form).vertices.iter().map(|it| (map.matrix3 * *it).as_vec3()));
            (SharedShape::convex_hull(&points)?, Quat::IDENTITY)
        }
    };
    Some(Shape(shape, rapier3d::math::Pose::from_parts(translation.as_vec3(), turn)))
}

/// A collider's shape, which is kept while its outline and its stretch stay the same.
pub(super) struct KeptShape {
    outline: Outline,
    /// The origin of its part, in its own space.
    pub middle: DVec3,
    last: Option<(DMat3, Option<Shape>)>,
}

impl KeptShape {
    pub fn new(outline: Outline, middle: Option<DVec3>) -> Self {
        Self { middle: middle.unwrap_or_else(|| outline.middle()), outline, last: None }
    }

    pub fn is_of(&self, outline: &Outline) -> bool {
        self.outline.is(outline)
    }

    pub fn stretched(&mut self, stretch: DMat3) -> Option<Shape> {
        // It is rounded and not compared with a tolerance, so that the shape does not depend on the past.
        let round = |column: DVec3| {
            let unit = (column.abs().max_element().log2().ceil() - 17.0).exp2();
            (column / unit).round() * unit + 0.0
        };
        let stretch = DMat3::from_cols(round(stretch.x_axis), round(stretch.y_axis), round(stretch.z_axis));
        self.last.take_if(|(last, _)| *last != stretch);
        let map = DAffine3::from_mat3(stretch) * DAffine3::from_translation(-self.middle);
        self.last.get_or_insert_with(|| (stretch, self.outline.shape(map))).1.clone()
    }
}

//! A shape placed in the world.

use glam::DVec3;

use super::aabb::Aabb;
use super::assets::Assets;
use super::mesh::Mesh;
use super::placement::Placement;
use super::primitive::Primitive;
use super::skin::Skin;
use super::triangle::Triangle;
use crate::InputError;
use crate::formats::IndexedMesh;
use crate::scene::{Object, Scene, Shape};

/// An object's shape, to ask what is inside it and how far its surface is.
#[derive(Debug)]
pub(crate) struct Body(Kind);

#[derive(Debug)]
enum Kind {
    Primitive(Primitive),
    Mesh(Mesh),
}

/// The nearest part of a body's surface, as seen from a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Surface {
    /// Negative inside a primitive. Never negative for a mesh, which need not have an inside.
    pub distance: f64,
    /// A unit vector: out of a primitive, or from a mesh towards the point.
    pub normal: DVec3,
}

/// How much of a region lies inside a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cover {
    Nothing,
    Unsure,
    All,
}

impl Body {
    /// Places `object`, which is entry `index` of the scene's `list`.
    pub fn new(scene: &Scene, assets: &Assets, list: &str, index: usize, object: &Object) -> Result<Self, InputError> {
        if let Shape::Mesh(name) = &object.shape {
            return Self::of_mesh(scene, list, index, object, &*assets.mesh(scene, list, index, name)?);
        }
        let refuse = |predicate| scene.object_error(list, index, object, predicate);
        match primitive(&object.shape, &Placement::of(object)) {
            Some(primitive) if primitive.is_finite() => Ok(Self(Kind::Primitive(primitive))),
            Some(_) => Err(overflow(refuse)),
            None => Err(refuse("is a point cloud, which has no surface").help("use a mesh")),
        }
    }

    /// The same for an object whose mesh is loaded.
    pub fn of_mesh(
        scene: &Scene,
        list: &str,
        index: usize,
        object: &Object,
        mesh: &IndexedMesh,
    ) -> Result<Self, InputError> {
        Self::check_mesh(scene, list, index, object, mesh)?;
        let mesh = Mesh::new(&place_triangles(mesh, &Placement::of(object)));
        Ok(Self(Kind::Mesh(mesh.expect("a triangle has an area"))))
    }

    /// Finds all that [`Self::of_mesh`] would refuse, without the cost of its tree.
    pub fn check_mesh(
        scene: &Scene,
        list: &str,
        index: usize,
        object: &Object,
        mesh: &IndexedMesh,
    ) -> Result<(), InputError> {
        let refuse = |predicate| scene.object_error(list, index, object, predicate);
        let triangles = place_triangles(mesh, &Placement::of(object));
        if !triangles.iter().all(|triangle| triangle.area_vector().length().is_finite()) {
            return Err(overflow(refuse));
        }
        if triangles.iter().all(|triangle| triangle.is_degenerate()) {
            return Err(refuse("has no triangle with an area").help("check the mesh and its scale"));
        }
        Ok(())
    }

    /// A shape in its own space. `None` for a mesh or points.
    pub fn of_primitive(shape: &Shape) -> Option<Self> {
        primitive(shape, &Placement::IDENTITY).map(|primitive| Self(Kind::Primitive(primitive)))
    }

    /// A mesh in its own space. `None` if no triangle has an area.
    pub fn of_skin(skin: &Skin) -> Option<Self> {
        let triangles: Vec<_> = (0..skin.triangles.len()).map(|face| skin.triangle(face)).collect();
        Mesh::new(&triangles).map(|mesh| Self(Kind::Mesh(mesh)))
    }

    pub fn is_mesh(&self) -> bool {
        matches!(self.0, Kind::Mesh(_))
    }

    /// Whether the surface has no open edge.
    pub fn is_closed(&self) -> bool {
        !matches!(&self.0, Kind::Mesh(mesh) if !mesh.is_closed)
    }

    /// Whether `point` is inside, or within `slack` of the surface.
    pub fn contains(&self, point: DVec3, slack: f64) -> bool {
        self.nearest(point, slack).is_some() || self.encloses(point)
    }

    /// The surface near `point`, or `None` if its distance is more than `reach`.
    ///
    /// A sphere or cylinder that is scaled unevenly reports a distance of the right sign, and never too large.
    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<Surface> {
        match &self.0 {
            Kind::Primitive(primitive) => Some(primitive.surface(point)).filter(|surface| surface.distance <= reach),
            Kind::Mesh(mesh) => mesh.nearest(point, reach),
        }
    }

    /// The nearest point of a mesh, and the number of its triangle.
    pub fn nearest_face(&self, point: DVec3) -> Option<(DVec3, usize)> {
        if let Kind::Mesh(mesh) = &self.0 { mesh.nearest_face(point) } else { None }
    }

    /// `count` points spread evenly over a mesh, with its normals. A primitive gives none.
    pub(super) fn surface_samples(&self, count: usize) -> impl Iterator<Item = (DVec3, DVec3)> {
        let mesh = if let Kind::Mesh(mesh) = &self.0 { Some(mesh) } else { None };
        mesh.into_iter().flat_map(move |mesh| mesh.surface_samples(count))
    }

    /// How far along the line from a point outside to another it meets the surface, from 0 to 1, if it does.
    pub fn crossing(&self, from: DVec3, to: DVec3) -> Option<f64> {
        // Each stride is as long as the way to the surface. A line that needs more than these only grazes it.
        const MOST_STRIDES: usize = 64;
        let (length, mut done) = (from.distance(to), 0.0);
        for _ in 0..if length > 0.0 { MOST_STRIDES } else { 0 } {
            match self.nearest(from.lerp(to, done / length), length - done) {
                Some(surface) if surface.distance <= 1e-4 * length => return Some(done / length),
                Some(surface) => done += surface.distance,
                None => break,
            }
        }
        None
    }

    /// Whether `point` is inside. On the surface, either answer may come.
    pub fn encloses(&self, point: DVec3) -> bool {
        match &self.0 {
            Kind::Primitive(primitive) => primitive.encloses(point),
            Kind::Mesh(mesh) => mesh.encloses(point),
        }
    }

    pub(super) fn cover(&self, region: Aabb) -> Cover {
        match &self.0 {
            Kind::Primitive(primitive) => primitive.cover(region),
            Kind::Mesh(mesh) => mesh.cover(region),
        }
    }

    pub fn bounds(&self) -> Aabb {
        match &self.0 {
            Kind::Primitive(primitive) => primitive.bounds(),
            Kind::Mesh(mesh) => mesh.bounds(),
        }
    }

    /// The volume, where it is known for certain.
    pub(super) fn exact_volume(&self) -> Option<f64> {
        match &self.0 {
            Kind::Primitive(primitive) => Some(primitive.volume()),
            Kind::Mesh(mesh) => mesh.exact_volume(),
        }
    }

    /// An estimate of the volume inside `region`, at a cost that does not depend on its size.
    pub fn volume_within(&self, region: Aabb) -> f64 {
        const SAMPLES: usize = 2048;
        const FEWEST_HITS: usize = 32;
        let volume_of = |samples: usize| region.size().element_product() * (samples as f64 / SAMPLES as f64);
        let hits = region.samples(SAMPLES).filter(|&point| self.encloses(point)).count();
        match &self.0 {
            _ if hits >= FEWEST_HITS => volume_of(hits),
            // Samples miss a thin shape, but they still bound its volume.
            Kind::Primitive(primitive) => primitive.volume().min(volume_of(FEWEST_HITS)),
            Kind::Mesh(mesh) => mesh.rough_volume().min(volume_of(FEWEST_HITS)),
        }
    }

    /// Roughly the width across its thinnest direction.
    pub fn thickness(&self) -> f64 {
        match &self.0 {
            Kind::Primitive(primitive) => primitive.thickness(),
            Kind::Mesh(mesh) => mesh.thickness(),
        }
    }
}

fn overflow(refuse: impl Fn(&'static str) -> InputError) -> InputError {
    refuse("is too large or too small to compute with").help("check its scale and translate")
}

fn primitive(shape: &Shape, placement: &Placement) -> Option<Primitive> {
    Some(match *shape {
        Shape::Box(bounds) => Primitive::cuboid(bounds.min.into(), bounds.max.into(), placement),
        Shape::Sphere { center, radius } => Primitive::sphere(center.into(), radius, placement),
        Shape::Cylinder { start, end, radius } => Primitive::cylinder(start.into(), end.into(), radius, placement),
        Shape::Plane { point, normal } => Primitive::plane(point.into(), normal.into(), placement),
        Shape::Mesh(_) | Shape::Points(_) => return None,
    })
}

fn place_triangles(mesh: &IndexedMesh, placement: &Placement) -> Vec<Triangle> {
    // Mirroring would turn the faces inwards.
    let order = if placement.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
    let place = |corners: &[usize; 3]| Triangle(order.map(|corner| placement.point(mesh.vertices[corners[corner]])));
    mesh.triangles.iter().map(place).collect()
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::geometry::testing::{TestMesh, scene};

    fn collider(keys: &str, assets: &Assets) -> Body {
        let scene = scene(1.0, &["mesh = 'unused'"], &format!("[[colliders]]\n{keys}"));
        Body::new(&scene, assets, "colliders", 0, &scene.colliders[0].object).unwrap()
    }

    #[track_caller]
    fn assert_surface(body: &Body, point: [f64; 3], distance: f64, normal: [f64; 3]) {
        let surface = body.nearest(point.into(), 100.0).unwrap();
        let agrees = (surface.distance - distance).abs() < 1e-12 && surface.normal.abs_diff_eq(normal.into(), 1e-12);
        assert!(agrees, "{surface:?}");
        assert_eq!(body.nearest(point.into(), distance - 1e-6), None);
    }

    #[test]
    fn primitives_have_signed_distances_and_outward_normals() {
        let none = &Assets::default();
        let cuboid = collider("box = { min = [0, 0, 0], max = [1, 1, 1] }\nscale = [-4, 2, 6]", none);
        assert_surface(&cuboid, [3.0, 6.0, 1.0], 5.0, [0.6, 0.8, 0.0]);
        assert_surface(&cuboid, [-3.5, 1.0, 3.0], -0.5, [-1.0, 0.0, 0.0]);
        let ball = collider("sphere = { center = [1, 0, 0], radius = 1 }\nscale = 2", none);
        assert_surface(&ball, [2.0, 0.5, 0.0], -1.5, [0.0, 1.0, 0.0]);
        let rod = collider("cylinder = { start = [0, 0, 0], end = [4, 0, 0], radius = 1 }", none);
        assert_surface(&rod, [-3.0, 0.0, 5.0], 5.0, [-0.6, 0.0, 0.8]);
        assert_surface(&rod, [2.0, -0.5, 0.0], -0.5, [0.0, -1.0, 0.0]);
        let ramp = collider("plane = { point = [0, 0, 0], normal = [1, 1, 0] }\nscale = [4, 3, 1]", none);
        assert_surface(&ramp, [-30.0, -40.0, 7.0], -50.0, [0.6, 0.8, 0.0]);
    }

    #[test]
    fn a_floor_is_exactly_where_it_was_put() {
        let floor = collider("plane = { point = [0, 0, 0], normal = [0, 3, 0] }", &Assets::default());
        assert_eq!(floor.nearest(dvec3(500.1, 0.0, -7.3), 0.0), Some(Surface { distance: 0.0, normal: DVec3::Y }));
        assert!(floor.contains(dvec3(0.0, 1e-9, 0.0), 1e-8) && !floor.contains(dvec3(0.0, 1e-7, 0.0), 1e-8));
    }

    #[test]
    fn scale_comes_first_then_turns_about_x_y_and_z_then_the_move() {
        let keys = "sphere = { center = [1, 1, 1], radius = 1 }\nscale = [1, 2, 3]\n\
            rotate = [90, 90, 0]\ntranslate = [10, 0, 0]";
        assert!(collider(keys, &Assets::default()).bounds().centre().abs_diff_eq(dvec3(12.0, -3.0, -1.0), 1e-12));
    }

    #[test]
    fn an_ellipsoid_never_overstates_its_distance() {
        let body = collider("sphere = { center = [0, 0, 0], radius = 1 }\nscale = [3, 1, 0.5]", &Assets::default());
        let radii = dvec3(3.0, 1.0, 0.5);
        let shell: Vec<_> = body.bounds().samples(2000).map(|point| (point / radii).normalize() * radii).collect();
        for point in body.bounds().grown(0.5).samples(200) {
            let distance = body.nearest(point, 100.0).unwrap().distance;
            assert_eq!(distance < 0.0, (point / radii).length() < 1.0);
            assert!(shell.iter().all(|on_surface| distance.abs() <= on_surface.distance(point)));
        }
    }

    #[test]
    fn a_mesh_faces_the_point_from_either_side_and_ignores_debris() {
        let mut cube = TestMesh::cube(0.0, 1.0);
        cube.vertices.push([0.5, 1.25, 0.5]);
        cube.triangles.extend([[8, 8, 8], [0, 8, 8]]);
        let body = collider("mesh = 'it'\nscale = [1, 1, -1]", &cube.to_assets());
        assert_surface(&body, [0.5, 1.25, -0.5], 0.25, [0.0, 1.0, 0.0]);
        assert_surface(&body, [0.5, 0.75, -0.5], 0.25, [0.0, -1.0, 0.0]);
        assert_surface(&body, [0.3, 1.0, -0.6], 0.0, [0.0, 1.0, 0.0]);
        let heights = [0.5, 1.05, 1.2].map(|y| body.contains(dvec3(0.5, y, -0.5), 0.1));
        assert_eq!((body.is_mesh(), heights), (true, [true, true, false]));
    }
}

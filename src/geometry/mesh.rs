//! A triangle mesh in the world, with no demands on how well it was modelled.

use glam::DVec3;

use super::aabb::Aabb;
use super::body::{Cover, Surface};
use super::edges;
use super::tree::{Face, Tree};
use super::triangle::Triangle;

#[derive(Debug)]
pub(super) struct Mesh {
    tree: Tree,
    pub is_closed: bool,
    /// Negative if the mesh is inside out.
    signed_volume: f64,
}

impl Mesh {
    /// `None` if no triangle has an area.
    pub fn new(triangles: &[Triangle]) -> Option<Self> {
        // Degenerate triangles still count here: modellers use them to close cracks.
        let is_closed = edges::pair_up(triangles);
        let mut faces = Face::list(triangles);
        let apex = faces.first()?.triangle.centroid();
        let cone = |Face { triangle, .. }: &Face| (triangle.0[0] - apex).dot(triangle.area_vector()) / 3.0;
        let signed_volume = faces.iter().map(cone).sum();
        Some(Self { tree: Tree::new(&mut faces), is_closed, signed_volume })
    }

    pub fn bounds(&self) -> Aabb {
        self.tree.bounds()
    }

    /// The sign is ignored, so that a mesh may be inside out.
    pub fn encloses(&self, point: DVec3) -> bool {
        self.bounds().contains(point) && self.tree.winding_number(point).abs() > 0.5
    }

    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<Surface> {
        let (foot, Face { triangle, .. }) = self.tree.nearest(point, reach)?;
        let distance = foot.distance(point);
        let rounding = 64.0 * f64::EPSILON * triangle.0.iter().map(|corner| corner.length()).sum::<f64>();
        let normal = if distance > rounding { (point - foot) / distance } else { triangle.area_vector().normalize() };
        Some(Surface { distance, normal })
    }

    pub fn nearest_face(&self, point: DVec3) -> Option<(DVec3, usize)> {
        self.tree.nearest(point, f64::INFINITY).map(|(foot, face)| (foot, face.number))
    }

    /// `count` points spread evenly over its area, with their triangles' normals.
    pub fn surface_samples(&self, count: usize) -> impl Iterator<Item = (DVec3, DVec3)> {
        Aabb { min: DVec3::ZERO, max: DVec3::ONE }.samples(count).map(|DVec3 { x, y, z }| {
            let triangle @ Triangle([a, b, c]) = self.tree.triangle_after(x * self.tree.area());
            (a.lerp(b.lerp(c, z), y.sqrt()), triangle.area_vector().normalize())
        })
    }

    pub fn cover(&self, region: Aabb) -> Cover {
        if region.intersection(self.bounds()).is_none() {
            return Cover::Nothing;
        }
        // Away from the surface, a closed mesh's winding number is constant. An open one's drifts, but too slowly to
        // get from near 0 or 1 to a half within half the distance to the surface.
        let clearance = if self.is_closed { 0.5 } else { 1.0 } * region.size().length();
        if self.tree.nearest(region.centre(), clearance).is_some() {
            return Cover::Unsure;
        }
        match self.tree.winding_number(region.centre()).abs() {
            ..0.1 => Cover::Nothing,
            0.9.. => Cover::All,
            _ => Cover::Unsure,
        }
    }

    /// Off where the mesh is open, where shells overlap, and where they face opposite ways.
    pub fn rough_volume(&self) -> f64 {
        self.signed_volume.abs()
    }

    /// The volume, if the mesh is closed and samples show that it wraps all of its inside once and the same way.
    pub fn exact_volume(&self) -> Option<f64> {
        const SAMPLES: usize = 4096;
        const FEWEST_INSIDE: usize = 100;
        if !self.is_closed {
            return None;
        }
        let wraps = self.bounds().samples(SAMPLES).map(|point| self.tree.winding_number(point).round());
        let inside: Vec<f64> = wraps.filter(|&wraps| wraps != 0.0).collect();
        let is_simple = inside.iter().all(|&wraps| wraps == self.signed_volume.signum());
        (is_simple && inside.len() >= FEWEST_INSIDE).then(|| self.rough_volume())
    }

    /// Roughly how thick it is. Volume over area gives a ball's diameter and a cube's edge, however they are turned.
    pub fn thickness(&self) -> f64 {
        (6.0 * self.rough_volume() / self.tree.area()).min(self.bounds().size().min_element())
    }
}

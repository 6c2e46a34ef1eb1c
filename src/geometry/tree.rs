//! A hierarchy of boxes over triangles, for nearest points and winding numbers.
//!
//! A physics crate's tree would serve the first, but the second needs a dipole on every node.

use std::f64::consts::PI;

use glam::DVec3;

use super::aabb::Aabb;
use super::triangle::Triangle;

const LEAF_TRIANGLES: usize = 4;

/// A node counts as one dipole from this many of its radii away. Winding numbers are then good to a few hundredths.
const FAR_RADII: f64 = 2.0;

#[derive(Debug)]
pub(super) struct Tree {
    bounds: Aabb,
    /// The centroid of the surface, where its dipole sits.
    centre: DVec3,
    area: f64,
    area_vector: DVec3,
    far_squared: f64,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Triangles(Box<[Face]>),
    Halves(Box<[Tree; 2]>),
}

/// A triangle, and its place in its mesh's list.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub triangle: Triangle,
    pub number: usize,
}

impl Face {
    /// Those of `triangles` that have an area.
    pub fn list(triangles: &[Triangle]) -> Vec<Self> {
        let faces = triangles.iter().enumerate().map(|(number, &triangle)| Self { triangle, number });
        faces.filter(|face| !face.triangle.is_degenerate()).collect()
    }
}

impl Tree {
    /// There must be at least one face.
    pub fn new(faces: &mut [Face]) -> Self {
        let corners = || faces.iter().flat_map(|face| face.triangle.0);
        let bounds = Aabb::around(corners());
        let (mut area, mut area_vector, mut moment) = (0.0, DVec3::ZERO, DVec3::ZERO);
        for Face { triangle, .. } in &*faces {
            let part = triangle.area_vector();
            area_vector += part;
            area += part.length();
            moment += part.length() * triangle.centroid();
        }
        let centre = moment / area;
        let radius_squared = corners().map(|corner| corner.distance_squared(centre)).fold(0.0, f64::max);
        let far_squared = FAR_RADII * FAR_RADII * radius_squared;
        Self { bounds, centre, area, area_vector, far_squared, content: Content::new(faces) }
    }

    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    pub fn area(&self) -> f64 {
        self.area
    }

    /// The triangle that is reached after `area` of the surface, in the tree's order.
    pub fn triangle_after(&self, mut area: f64) -> Triangle {
        match &self.content {
            Content::Halves(halves) if area < halves[0].area => halves[0].triangle_after(area),
            Content::Halves(halves) => halves[1].triangle_after(area - halves[0].area),
            Content::Triangles(faces) => {
                let reached = faces.iter().find(|face| {
                    area -= face.triangle.area_vector().length();
                    area < 0.0
                });
                reached.unwrap_or(&faces[0]).triangle
            }
        }
    }

    /// How many times the surface wraps around `point`: 1 inside a closed mesh, 0 outside, and smooth across holes
    /// (Barill et al. 2018, "Fast Winding Numbers for Soups and Clouds").
    pub fn winding_number(&self, point: DVec3) -> f64 {
        self.solid_angle(point) / (4.0 * PI)
    }

    fn solid_angle(&self, eye: DVec3) -> f64 {
        let offset = self.centre - eye;
        let distance_squared = offset.length_squared();
        if distance_squared > self.far_squared {
            return offset.dot(self.area_vector) / (distance_squared * distance_squared.sqrt());
        }
        match &self.content {
            Content::Triangles(faces) => faces.iter().map(|face| face.triangle.solid_angle(eye)).sum(),
            Content::Halves(halves) => halves[0].solid_angle(eye) + halves[1].solid_angle(eye),
        }
    }

    /// The nearest point of the surface and its face, if that is within `reach`.
    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<(DVec3, &Face)> {
        let mut best = None;
        self.improve_nearest(point, &mut (reach * reach.abs()), &mut best);
        best
    }

    fn improve_nearest<'a>(&'a self, point: DVec3, reach_squared: &mut f64, best: &mut Option<(DVec3, &'a Face)>) {
        if self.bounds.distance_squared(point) > *reach_squared {
            return;
        }
        match &self.content {
            Content::Triangles(faces) => {
                for face in faces {
                    let candidate = face.triangle.nearest_point(point);
                    if candidate.distance_squared(point) <= *reach_squared {
                        *reach_squared = candidate.distance_squared(point);
                        *best = Some((candidate, face));
                    }
                }
            }
            Content::Halves(halves) => {
                // The nearer half goes first, because what it finds usually rules the other out.
                let gap = |half: usize| halves[half].bounds.distance_squared(point);
                let nearer = usize::from(gap(1) < gap(0));
                halves[nearer].improve_nearest(point, reach_squared, best);
                halves[1 - nearer].improve_nearest(point, reach_squared, best);
            }
        }
    }
}

impl Content {
    fn new(faces: &mut [Face]) -> Self {
        if faces.len() <= LEAF_TRIANGLES {
            return Self::Triangles(Box::from(&*faces));
        }
        let centroid = |face: &Face| face.triangle.centroid();
        let axis = Aabb::around(faces.iter().map(centroid)).size().max_position();
        let middle = faces.len() / 2;
        faces.select_nth_unstable_by(middle, |a, b| centroid(a)[axis].total_cmp(&centroid(b)[axis]));
        let (low, high) = faces.split_at_mut(middle);
        Self::Halves(Box::new(rayon::join(|| Tree::new(low), || Tree::new(high)).into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::TestMesh;

    #[test]
    fn agrees_with_a_pass_over_every_triangle() {
        let triangles = TestMesh::ball(12).holed(5).to_triangles();
        let tree = Tree::new(&mut Face::list(&triangles));
        for point in tree.bounds().grown(0.3).samples(200) {
            let winding = triangles.iter().map(|triangle| triangle.solid_angle(point)).sum::<f64>() / (4.0 * PI);
            assert!((tree.winding_number(point) - winding).abs() < 0.05, "{point}");

            let distance = triangles.iter().map(|t| t.nearest_point(point).distance(point)).fold(f64::MAX, f64::min);
            assert!((tree.nearest(point, 10.0).unwrap().0.distance(point) - distance).abs() < 1e-14);
            assert!(tree.nearest(point, 0.99 * distance).is_none());
        }
    }
}

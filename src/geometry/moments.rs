//! The volume of a shape and how it is spread, from which a rigid body has its mass and inertia.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::{Body, Skin};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub volume: f64,
    pub centroid: DVec3,
    /// The mean of `r rᵀ`, with `r` from the centroid.
    covariance: DMat3,
}

impl Moments {
    /// From -1 to 1 on each axis.
    pub const BOX: Self = Self::centred(8.0, DVec3::splat(1.0 / 3.0));
    /// Of radius 1.
    pub const SPHERE: Self = Self::centred(4.0 / 3.0 * PI, DVec3::splat(0.2));
    /// Of radius 1, from -1 to 1 along z.
    pub const CYLINDER: Self = Self::centred(2.0 * PI, DVec3::new(0.25, 0.25, 1.0 / 3.0));

    const fn centred(volume: f64, variances: DVec3) -> Self {
        Self { volume, centroid: DVec3::ZERO, covariance: DMat3::from_diagonal(variances) }
    }

    /// Of the space that a source would fill in `skin`, of which `body` is made. `None` if there is none.
    ///
    /// They are exact, unless the mesh has holes or parts that overlap. Then they come from samples.
    pub fn of_mesh(skin: &Skin, body: &Body) -> Option<Self> {
        const SAMPLES: usize = 1 << 14;
        let (bounds, apex) = (body.bounds(), body.bounds().centre());
        let each = bounds.size().element_product() / SAMPLES as f64;
        let samples = Vec::from_iter(bounds.samples(SAMPLES));
        let inside: Vec<_> = samples.into_par_iter().filter(|point| body.encloses(*point)).collect();
        let sampled = Self::sum(apex, inside.iter().map(|point| (each, point - apex, square(point - apex))));
        let cone = |face| {
            let [a, b, c] = skin.triangle(face).0.map(|corner| corner - apex);
            (a.dot(b.cross(c)) / 6.0, (a + b + c) / 4.0, (square(a) + square(b) + square(c) + square(a + b + c)) / 20.0)
        };
        let exact = body.is_closed().then(|| Self::sum(apex, (0..skin.triangles.len()).map(cone))).flatten();
        let doubt = 2.0 * (inside.len() as f64).sqrt() + 4.0;
        exact.filter(|exact| (exact.volume / each - inside.len() as f64).abs() <= doubt).or(sampled)
    }

    /// Each part has a signed volume, and the means of `r` and `r rᵀ`, with `r` from `origin`.
    fn sum(origin: DVec3, parts: impl Iterator<Item = (f64, DVec3, DMat3)>) -> Option<Self> {
        let (volume, first, second) = parts.fold((0.0, DVec3::ZERO, DMat3::ZERO), |sums, (volume, mean, square)| {
            (sums.0 + volume, sums.1 + mean * volume, sums.2 + square * volume)
        });
        let covariance = second / volume - square(first / volume);
        let is_solid = covariance.determinant() > 0.0;
        is_solid.then(|| Self { volume: volume.abs(), centroid: origin + first / volume, covariance })
    }

    /// Of what `map` makes of the shape.
    pub fn mapped(self, map: DAffine3) -> Self {
        Self {
            volume: self.volume * map.matrix3.determinant().abs(),
            centroid: map.transform_point3(self.centroid),
            covariance: map.matrix3 * self.covariance * map.matrix3.transpose(),
        }
    }

    /// About the centroid, for a mass of 1.
    pub fn inertia(&self) -> DMat3 {
        DMat3::IDENTITY * self.covariance.diagonal().element_sum() - self.covariance
    }
}

fn square(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::TestMesh;

    fn moments(mesh: &TestMesh) -> Option<Moments> {
        let vertices = mesh.vertices.iter().map(|&vertex| glam::Vec3::from(vertex).as_dvec3()).collect();
        let skin = Skin { vertices, triangles: mesh.triangles.as_slice().into() };
        Moments::of_mesh(&skin, &Body::of_skin(&skin).unwrap())
    }

    #[test]
    fn a_cube_has_a_boxs_moments_inside_out_twice_over_or_with_a_hole() {
        let wanted = Moments::BOX.mapped(DAffine3::from_translation(DVec3::splat(4.0)));
        type Change = fn(&mut Vec<[u32; 3]>);
        let changes: [(Change, f64); 4] = [
            (|_| {}, 1e-12),
            (|triangles| triangles.iter_mut().for_each(|corners| corners.reverse()), 1e-12),
            (|triangles| triangles.extend_from_within(..), 0.01),
            (|triangles| triangles.truncate(11), 0.01),
        ];
        for (change, tolerance) in changes {
            let mut cube = TestMesh::cube(3.0, 5.0);
            change(&mut cube.triangles);
            let found = moments(&cube).unwrap();
            assert!((found.volume / 8.0 - 1.0).abs() < tolerance, "{found:?}");
            assert!(found.centroid.abs_diff_eq(wanted.centroid, tolerance), "{found:?}");
            assert!(found.inertia().abs_diff_eq(DMat3::IDENTITY * (2.0 / 3.0), tolerance), "{found:?}");
        }
    }

    #[test]
    fn a_sheet_has_none() {
        let mut sheet = TestMesh::cube(0.0, 1.0);
        sheet.triangles.truncate(2);
        assert!(moments(&sheet).is_none());
    }
}

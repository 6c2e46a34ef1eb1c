//! Contact between bodies of material, which touch with friction and never stick.
//!
//! Each body has [blocks](crate::solver::blocks) of its own. Where two have mass at a node, the substeps keep those two
//! copies from closing more than the gap between their surfaces. That gap comes from the grid alone: from how much of
//! the node's kernel each fills, and where in it.

use super::sample::KERNEL_RADIUS;
use crate::math::{Real, dot, three};

/// What the estimate of a gap is too large by, in cells, between flat faces.
pub(crate) const GAP_BIAS: f64 = 0.05;
/// Two copies of a node are in contact if they may come within this many cells of touching.
pub(crate) const BODY_REACH: f64 = 0.6;
/// Bodies that overlap by more cells than this are eased apart, at the rate at which packing is put right.
pub(crate) const MOST_OVERLAP: f64 = 0.25;

/// One body's material in a node's kernel.
#[derive(Clone, Copy)]
pub(crate) struct Filling<R> {
    /// The rest volume, which is 1 if it is full.
    volume: R,
    /// From the node.
    centroid: [R; 3],
}

impl<R: Real> Filling<R> {
    /// From the volume's first moment about the node, and the volume.
    #[inline(always)]
    pub fn new([x, y, z, volume]: [R; 4]) -> Self {
        let per_volume = volume.at_least(1e-30).recip();
        Self { volume, centroid: [x * per_volume, y * per_volume, z * per_volume] }
    }

    /// The way into the material, as long as that can be trusted. A flat face gives 1, and a corner or a lone grain,
    /// which fills less than a face with the same centroid would, gives little.
    #[inline(always)]
    fn inward(&self) -> [R; 3] {
        let distance = dot(self.centroid, self.centroid).sqrt();
        let nearness = (distance * f64::from(-1.0 / KERNEL_RADIUS) + 1.0).at_least(0.05);
        let flatness = (self.volume / (nearness * (nearness * 0.8 + 0.2))).at_most(1.0);
        let scale = (flatness * flatness + 0.02) / distance.at_least(0.1);
        three!(i => self.centroid[i] * scale)
    }

    /// Of a slab across `normal` with the same volume and centroid.
    #[inline(always)]
    fn half_thickness(&self, normal: [R; 3]) -> R {
        let weight = (-dot(self.centroid, normal).abs() + f64::from(KERNEL_RADIUS)).at_least(0.04).at_most(1.0);
        (self.volume / weight).at_most(1.1)
    }

    /// The normal that leads from this to `other`, and the gap between their surfaces.
    #[inline(always)]
    pub fn facing(&self, other: &Self) -> ([R; 3], R) {
        let (own, others) = (self.inward(), other.inward());
        let way = three!(i => others[i] - own[i]);
        let scale = dot(way, way).sqrt().at_least(1e-12).recip();
        let normal = three!(i => way[i] * scale);
        let apart = dot(three!(i => other.centroid[i] - self.centroid[i]), normal);
        (normal, apart - self.half_thickness(normal) - other.half_thickness(normal) - GAP_BIAS)
    }
}

/// Coulomb's coefficient between two bodies. One that has no friction has none against any other.
pub(crate) fn friction_between(first: f32, second: f32) -> f32 {
    (first * second).sqrt()
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, IVec3};

    use super::*;
    use crate::solver::blocks::lattice;

    /// That of the points of a fine lattice for which `is_inside` holds.
    fn filling(is_inside: impl Fn(DVec3) -> bool) -> Filling<f64> {
        let points = lattice(IVec3::splat(-12), IVec3::splat(11)).map(|site| (site.as_dvec3() + 0.5) / 8.0);
        let weight = |point: DVec3| (0.75 - point.abs() / 2.0).min(DVec3::splat(0.5)).element_product() / 512.0;
        let inside = points.filter(|point| is_inside(*point));
        Filling::new(inside.map(|point| point.extend(1.0) * weight(point)).sum::<glam::DVec4>().into())
    }

    #[test]
    fn the_gap_between_flat_faces_is_found_at_any_height_and_angle() {
        for normal in [DVec3::Y, DVec3::new(1.0, 1.0, 0.0), DVec3::new(-1.0, 2.0, 3.0)].map(DVec3::normalize) {
            for (height, gap) in [(0.0, 0.0), (0.5, 0.0), (-0.75, 0.0), (-0.25, 0.5), (0.25, -0.25)] {
                let below = filling(|point| point.dot(normal) < height);
                let (found, apart) = below.facing(&filling(|point| point.dot(normal) > height + gap));
                assert!(DVec3::from(found).dot(normal) > 0.99, "{normal}, {height}: {found:?}");
                assert!((apart - gap).abs() < 0.2, "{normal}, {height}: {apart} for {gap}");
            }
        }
    }

    #[test]
    fn a_grain_meets_a_face_along_the_faces_normal() {
        let grain = filling(|point| (point - DVec3::new(0.75, 0.25, 0.0)).abs().max_element() < 0.25);
        let (normal, gap) = filling(|point| point.y < 0.0).facing(&grain);
        assert!(normal[1] > 0.99 && gap.abs() < 0.25, "{normal:?}, {gap}");
    }
}

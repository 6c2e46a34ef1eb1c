//! Finds the particles near a vertex.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use super::field::{cuboid, floor};
use super::lattice::Point;

/// Particles in cubes.
pub(super) struct Bins {
    /// That of the usual search, and a cube's edge.
    pub reach: f32,
    cubes: FxHashMap<IVec3, Vec<Point>>,
}

impl Bins {
    pub fn new(points: &[Point], reach: f32) -> Self {
        let mut cubes = FxHashMap::<_, Vec<_>>::default();
        points.iter().for_each(|&point| cubes.entry(floor(point.place / reach)).or_default().push(point));
        Self { reach, cubes }
    }

    /// The place of the nearest particle, if one is within the usual reach or twice that.
    pub fn nearest(&self, place: Vec3) -> Option<Vec3> {
        [self.reach, 2.0 * self.reach].into_iter().find_map(|reach| {
            let mut best = (f32::INFINITY, None);
            self.each_near(place, reach, |point, squared| {
                best = if squared < best.0 { (squared, Some(point.place)) } else { best };
            });
            best.1
        })
    }

    /// Shows `visit` each particle within `reach`, and the square of its distance.
    pub fn each_near(&self, place: Vec3, reach: f32, mut visit: impl FnMut(&Point, f32)) {
        let [low, high] = [place - reach, place + reach].map(|corner| floor(corner / self.reach));
        cuboid(high - low + 1).filter_map(|step| self.cubes.get(&(low + step))).flatten().for_each(|point| {
            let squared = point.place.distance_squared(place);
            if squared < reach * reach {
                visit(point, squared);
            }
        });
    }
}

//! Which colliders may be near a point, so that a query among hundreds looks at a few.

use glam::{DVec3, IVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::geometry::Aabb;

/// A collider that is not listed for a point is further from it than this many cells.
pub(super) const HORIZON: f32 = 4.0;
/// A bucket is 2 to this power cells wide.
const BUCKET_BITS: i32 = 3;
/// A collider that reaches more buckets is listed everywhere.
const MOST_BUCKETS: f64 = 512.0;
/// Fewer colliders than this are all looked at.
const LEAST_COLLIDERS: usize = 4;

/// A spatial hash of the colliders that are not planes.
#[derive(Clone, Default)]
pub(super) struct BroadPhase {
    all: Vec<u32>,
    everywhere: Vec<u32>,
    /// Each also has those that are listed everywhere. All lists are in order.
    buckets: FxHashMap<IVec3, Vec<u32>>,
}

impl BroadPhase {
    /// Each collider's number, in order, and a box that it stays in.
    pub fn new(colliders: &[(u32, Aabb)]) -> Self {
        let mut this = Self { all: colliders.iter().map(|&(number, _)| number).collect(), ..Self::default() };
        for &(number, bounds) in colliders {
            let Aabb { min, max } = bounds.grown(HORIZON.into());
            let [low, high] = [min, max].map(|corner| (corner / f64::from(1 << BUCKET_BITS)).floor());
            let is_modest =
                (high - low + 1.0).element_product() <= MOST_BUCKETS && low.abs().cmplt(DVec3::splat(1e8)).all();
            if colliders.len() < LEAST_COLLIDERS || !is_modest {
                this.everywhere.push(number);
                this.buckets.values_mut().for_each(|bucket| bucket.push(number));
                continue;
            }
            let (low, high) = (low.as_ivec3(), high.as_ivec3());
            for [x, y] in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| [x, y])) {
                for z in low.z..=high.z {
                    this.buckets.entry(IVec3::new(x, y, z)).or_insert_with(|| this.everywhere.clone()).push(number);
                }
            }
        }
        this
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Those that may be within `reach` of `point`, which counts from the node `origin`, and a distance that no other is
    /// nearer than.
    #[inline(always)]
    pub fn near(&self, origin: IVec3, point: Vec3, reach: f32) -> (&[u32], f32) {
        if reach > HORIZON || self.buckets.is_empty() {
            return (&self.all, 1e9);
        }
        let bucket = origin.wrapping_add(point.floor().as_ivec3()) >> BUCKET_BITS;
        (self.buckets.get(&bucket).unwrap_or(&self.everywhere), HORIZON)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_leaves_out_only_what_is_beyond_the_horizon() {
        let room = Aabb { min: DVec3::splat(-40.0), max: DVec3::splat(40.0) };
        let sized =
            |(number, min): (u32, DVec3)| (number, Aabb { min, max: min + if number == 9 { 500.0 } else { 5.0 } });
        let colliders = Vec::from_iter((0..).zip(room.samples(60)).map(sized));
        let (broad_phase, origin) = (BroadPhase::new(&colliders), IVec3::new(-7, 3, 16));
        for point in room.samples(500) {
            let (near, beyond) = broad_phase.near(origin, (point - origin.as_dvec3()).as_vec3(), 2.0);
            assert!(near.len() < 10 && near.is_sorted());
            for (_, bounds) in colliders.iter().filter(|(number, _)| !near.contains(number)) {
                assert!(bounds.distance_squared(point).sqrt() >= f64::from(beyond));
            }
        }
    }
}

//! The closest points of a bin's particles, in packs, so that the kernels can test and update them side by side.

use glam::Vec3;

use super::simd::{Lanes, PACK};
use crate::math::three;
use crate::solver::collision::closest_point::ClosestPoint;

#[derive(Clone, Copy)]
pub(super) struct Pack {
    pub normal: [Lanes; 3],
    pub distance: Lanes,
    pub velocity: [Lanes; 3],
    collider: [u32; PACK],
}

impl Pack {
    const NONE: Self = Self {
        normal: [Lanes([0.0; PACK]); 3],
        distance: Lanes([ClosestPoint::NONE.distance; PACK]),
        velocity: [Lanes([0.0; PACK]); 3],
        collider: [ClosestPoint::NONE.collider; PACK],
    };
}

/// It ends after the last pack that has had a collider within the query's radius. The particles beyond have
/// [`ClosestPoint::NONE`].
#[derive(Default)]
pub(super) struct ClosestPoints(Vec<Pack>);

impl ClosestPoints {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub fn pack(&self, pack: usize) -> &Pack {
        self.0.get(pack).unwrap_or(&Pack::NONE)
    }

    #[inline(always)]
    pub fn pack_mut(&mut self, pack: usize) -> Option<&mut Pack> {
        self.0.get_mut(pack)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> ClosestPoint {
        let (pack, lane) = (self.pack(index / PACK), index % PACK);
        ClosestPoint {
            normal: Vec3::from(three!(axis => pack.normal[axis].0[lane])),
            distance: pack.distance.0[lane],
            velocity: Vec3::from(three!(axis => pack.velocity[axis].0[lane])),
            collider: pack.collider[lane],
        }
    }

    pub fn set(&mut self, index: usize, closest_point: &ClosestPoint) {
        if index / PACK >= self.0.len() {
            if closest_point.is_none() {
                return;
            }
            self.0.resize(index / PACK + 1, Pack::NONE);
        }
        let (pack, lane) = (&mut self.0[index / PACK], index % PACK);
        for axis in 0..3 {
            (pack.normal[axis].0[lane], pack.velocity[axis].0[lane]) =
                (closest_point.normal[axis], closest_point.velocity[axis]);
        }
        (pack.distance.0[lane], pack.collider[lane]) = (closest_point.distance, closest_point.collider);
    }

    /// Those of the particles that `order` picks.
    pub fn rearranged(&self, order: &[u32]) -> Self {
        let mut new = Self::default();
        for (index, &from) in order.iter().enumerate().filter(|(_, from)| (**from as usize) < self.0.len() * PACK) {
            new.set(index, &self.get(from as usize));
        }
        new
    }
}

//! Finds, among many boxes, those near a place.

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::aabb::Aabb;

/// Past this, the areas that the tree compares would overflow.
const FURTHEST: f64 = 1e30;

/// The boxes are known by their places in the list that it was made from.
pub(crate) struct AabbTree {
    bounded: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
    /// Such as a plane's. They are near everything.
    endless: Vec<usize>,
}

impl AabbTree {
    /// `None` stands for a box that is nowhere.
    pub fn new(boxes: impl Iterator<Item = Option<Aabb>>) -> Self {
        let (mut bounded, mut endless) = (Vec::new(), Vec::new());
        for (index, Aabb { min, max }) in boxes.enumerate().filter_map(|(index, aabb)| Some((index, aabb?))) {
            if [min, max].iter().all(|corner| corner.abs().cmplt(DVec3::splat(FURTHEST)).all()) {
                bounded.push(GeomWithData::new(Rectangle::from_corners(min.into(), max.into()), index));
            } else {
                endless.push(index);
            }
        }
        Self { bounded: RTree::bulk_load(bounded), endless }
    }

    /// Those that come within `reach` of `point` along every axis, in no order.
    pub fn near(&self, point: DVec3, reach: f64) -> impl Iterator<Item = usize> {
        let around = AABB::from_corners((point - reach).into(), (point + reach).into());
        self.bounded
            .locate_in_envelope_intersecting(&around)
            .map(|found| found.data)
            .chain(self.endless.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_pass_over_every_box() {
        let room = Aabb { min: DVec3::ZERO, max: DVec3::splat(5.0) };
        let mut boxes: Vec<_> = room.samples(60).map(|min| Some(Aabb { min, max: min + 1.0 })).collect();
        boxes.extend([None, Some(Aabb { min: DVec3::NEG_INFINITY, max: DVec3::INFINITY })]);
        let tree = AabbTree::new(boxes.iter().copied());
        for point in room.grown(1.0).samples(100) {
            let mut found = Vec::from_iter(tree.near(point, 0.3));
            found.sort_unstable();
            let is_near = |&index: &usize| boxes[index].is_some_and(|aabb| aabb.grown(0.3).contains(point));
            assert_eq!(found, Vec::from_iter((0..boxes.len()).filter(is_near)));
        }
    }
}

//! The nodes that the particles of sleeping blocks reach.
//!
//! Those of a block reach its own nodes, and the first two of the next along each axis. So the nodes along an axis fall
//! into zones, of two that are shared and six that are not in turn.

use std::sync::Arc;

use glam::{DVec3, IVec3, Vec3};
use rustc_hash::FxHashSet;

use crate::solver::blocks::lattice;
use crate::solver::boundary::Pins;

/// A block is this many cells across.
pub(crate) const EDGE: i32 = 8;
const SHARED: i32 = 2;

#[inline(always)]
pub(crate) fn zone_of(node: IVec3) -> IVec3 {
    node.map(|node| 2 * node.div_euclid(EDGE) + i32::from(node.rem_euclid(EDGE) >= SHARED))
}

pub(super) fn blocks_reaching(zone: IVec3) -> impl Iterator<Item = IVec3> {
    lattice((zone - 1) >> 1, zone >> 1)
}

#[derive(Default, PartialEq)]
pub(super) struct Footprint {
    zones: FxHashSet<IVec3>,
}

impl Footprint {
    pub fn new(blocks: impl Iterator<Item = IVec3>) -> Self {
        Self { zones: blocks.flat_map(|block| lattice(2 * block, 2 * block + 2)).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.zones.is_empty()
    }

    pub fn contains(&self, zone: IVec3) -> bool {
        self.zones.contains(&zone)
    }
}

/// Holds a footprint still, beside the scene's pins.
pub(super) struct FootprintPins {
    pub footprint: Arc<Footprint>,
    pub others: Option<Arc<dyn Pins>>,
}

impl Pins for FootprintPins {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        let [low, high] = [centre - radius, centre + radius].map(|corner| zone_of(corner.round().as_ivec3()));
        lattice(low, high).any(|zone| self.footprint.contains(zone))
            || self.others.as_ref().is_some_and(|pins| pins.may_meet(centre, radius))
    }

    fn hold(&self, point: DVec3) -> Option<Vec3> {
        if self.footprint.contains(zone_of(point.as_ivec3())) {
            Some(Vec3::ZERO)
        } else {
            self.others.as_ref()?.hold(point)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_footprint_is_the_nodes_that_its_particles_reach() {
        let block = IVec3::new(-2, 0, 3);
        let (footprint, first) = (Footprint::new([block].into_iter()), block * EDGE);
        for node in lattice(first - 9, first + 18) {
            // A particle's cell is the lowest of two, and each of those has two nodes.
            let is_reached = node.cmpge(first).all() && node.cmple(first + EDGE + 1).all();
            assert_eq!(footprint.contains(zone_of(node)), is_reached, "{node}");
            assert_eq!(blocks_reaching(zone_of(node)).any(|other| other == block), is_reached, "{node}");
        }
    }
}

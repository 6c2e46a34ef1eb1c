//! The coarse grids of the multigrid preconditioner.
//!
//! It is additive (Bramble, Pasciak and Xu): every grid divides its share of the residual by its own diagonal, and the
//! results are summed. No coarse grid needs a matrix, and the sum is positive definite whatever contact does. The
//! first coarse grid is four cells wide, since one of two cells saves no iterations.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::IVec3;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::blocks::lattice;

/// A tile is this many nodes across, and is one cell of the first coarse grid.
pub(crate) const TILE: i32 = 4;
/// Coarse grids save time once sound crosses this many cells in a step.
pub(crate) const WORTHWHILE_CROSSING: f32 = 16.0;
const MOST_GRIDS: usize = 8;

/// A point's part in one on the next grid, or the other way round.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    pub point: u32,
    pub weight: f32,
}

/// Points are numbered level by level. Level 0 is eight corners for each tile, which only that tile writes to. The
/// other levels are grids.
#[derive(Default)]
pub(crate) struct Hierarchy {
    /// The first point of each level, and the number of all.
    pub firsts: Vec<u32>,
    /// For each point, where its links to the level below start, where those to the level above do, and their end.
    pub spans: Vec<[u32; 3]>,
    pub links: Vec<Link>,
}

impl Hierarchy {
    /// `tiles` are coordinates in tiles. Velocity fields share coarse points, so a place may come up more than once.
    pub fn new(tiles: impl Iterator<Item = IVec3>) -> Self {
        let mut places: Vec<_> = tiles.flat_map(|tile| lattice(tile, tile + 1)).collect();
        let mut firsts = vec![0, places.len() as u32];
        // From the finer point to the coarser.
        let mut pairs = Vec::new();
        for level in 0..MOST_GRIDS {
            let mut coarse = IndexMap::<_, (), FxBuildHasher>::default();
            for (point, &place) in (firsts[level]..).zip(&places) {
                let (low, high) = if level == 0 { (place, place) } else { (place >> 1, (place + 1) >> 1) };
                let weight = 1.0 / (high - low + 1).element_product() as f32;
                for parent in lattice(low, high) {
                    pairs.push((point, firsts[level + 1] + coarse.insert_full(parent, ()).0 as u32, weight));
                }
            }
            firsts.push(firsts[level + 1] + coarse.len() as u32);
            if level > 0 && coarse.len() >= places.len() {
                break;
            }
            places = coarse.into_keys().collect();
        }
        Self::link(firsts, &pairs)
    }

    fn link(firsts: Vec<u32>, pairs: &[(u32, u32, f32)]) -> Self {
        let mut counts = vec![[0; 2]; firsts[firsts.len() - 1] as usize];
        for &(fine, coarse, _) in pairs {
            counts[coarse as usize][0] += 1;
            counts[fine as usize][1] += 1;
        }
        let span = |end: &mut u32, [below, above]: [u32; 2]| {
            *end += below + above;
            Some([*end - below - above, *end - above, *end])
        };
        let spans: Vec<_> = counts.into_iter().scan(0, span).collect();
        let (mut links, mut next) = (vec![Link::zeroed(); 2 * pairs.len()], spans.clone());
        for &(fine, coarse, weight) in pairs {
            for (side, (from, point)) in [(coarse, fine), (fine, coarse)].into_iter().enumerate() {
                links[next[from as usize][side] as usize] = Link { point, weight };
                next[from as usize][side] += 1;
            }
        }
        Self { firsts, spans, links }
    }

    pub fn levels(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        self.firsts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize)
    }

    pub fn below(&self, point: usize) -> &[Link] {
        &self.links[self.spans[point][0] as usize..self.spans[point][1] as usize]
    }

    pub fn above(&self, point: usize) -> &[Link] {
        &self.links[self.spans[point][1] as usize..self.spans[point][2] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_is_shared_out_whole_and_links_go_both_ways() {
        let hierarchy = Hierarchy::new(lattice(IVec3::new(-7, 2, -1), IVec3::new(9, 4, 0)).chain([IVec3::X * 900]));
        let levels: Vec<_> = hierarchy.levels().collect();
        assert_eq!((levels[0].len(), levels[1].len()), (8 * (17 * 3 * 2 + 1), 18 * 4 * 3 + 8));
        for (level, next) in levels.iter().zip(&levels[1..]) {
            for point in level.clone() {
                assert_eq!(hierarchy.above(point).iter().map(|link| link.weight).sum::<f32>(), 1.0);
                for up in hierarchy.above(point) {
                    let is_back = |down: &Link| down.point as usize == point && down.weight == up.weight;
                    assert!(next.contains(&(up.point as usize)));
                    assert!(hierarchy.below(up.point as usize).iter().any(is_back));
                }
            }
        }
        assert!(levels[levels.len() - 1].len() < 30);
    }
}

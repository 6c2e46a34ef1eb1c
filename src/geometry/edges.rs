//! Whether a mesh is closed. Edges are told by position, since exporters split vertices at seams.

use std::collections::hash_map::Entry;

use glam::DVec3;
use rstar::RTree;
use rustc_hash::FxHashMap;

use super::aabb::Aabb;
use super::triangle::Triangle;

/// How far apart the two sides of a seam may be, as a share of the mesh's size. Text often has only six digits.
const WIDEST_SEAM: f64 = 1e-4;
/// The same as a share of the mean edge, so that the small open pieces of a vast mesh do not shrink to points.
const WIDEST_SEAM_IN_EDGES: f64 = 0.1;

/// The bits of a position.
type Corner = [u64; 3];

/// Edges, each with how much more often it is walked forwards than backwards.
type Rim = Vec<([Corner; 2], i64)>;

/// Whether each edge is walked as often one way as the other, once corners that differ by round-off are welded.
pub(super) fn pair_up(triangles: &[Triangle]) -> bool {
    let edges = || triangles.iter().flat_map(Triangle::edges);
    let rim = unpaired(edges().map(|(from, to)| ([corner(from), corner(to)], 1)));
    if rim.is_empty() {
        return true;
    }
    let mean_edge = edges().map(|(from, to)| from.distance(to)).sum::<f64>() / (3 * triangles.len()) as f64;
    if !mean_edge.is_finite() {
        return false;
    }
    let size = Aabb::around(edges().map(|(from, _)| from)).size().length();
    let widest = (WIDEST_SEAM * size).min(WIDEST_SEAM_IN_EDGES * mean_edge);

    let mut corners: Vec<_> = rim.iter().flat_map(|&(ends, _)| ends).collect();
    corners.sort_unstable();
    corners.dedup();
    let tree = RTree::bulk_load(corners.iter().map(|corner| corner.map(f64::from_bits)).collect());
    // A weld can part two corners that belong together, if a third is just within its reach. A finer one will not.
    [widest, widest / 10.0, widest / 100.0].into_iter().any(|reach| {
        let welded = weld(&corners, &tree, reach);
        unpaired(rim.iter().map(|&(ends, count)| (ends.map(|end| *welded.get(&end).unwrap_or(&end)), count))).is_empty()
    })
}

fn corner(position: DVec3) -> Corner {
    // Adding zero turns -0 into 0.
    (position + 0.0).to_array().map(f64::to_bits)
}

fn unpaired(edges: impl Iterator<Item = ([Corner; 2], i64)>) -> Rim {
    let mut counts = FxHashMap::default();
    for ([from, to], count) in edges.filter(|([from, to], _)| from != to) {
        let (ends, count) = if from < to { ([from, to], count) } else { ([to, from], -count) };
        // Dropping each pair as it closes keeps the table small.
        match counts.entry(ends) {
            Entry::Occupied(entry) if *entry.get() == -count => drop(entry.remove()),
            entry => *entry.or_insert(0) += count,
        }
    }
    counts.into_iter().collect()
}

/// The corner that each is welded to. None moves further than `reach`, so a hole stays open however fine its rim is.
fn weld(corners: &[Corner], tree: &RTree<[f64; 3]>, reach: f64) -> FxHashMap<Corner, Corner> {
    let mut welded = FxHashMap::default();
    for &corner in corners {
        if !welded.contains_key(&corner) {
            for near in tree.locate_within_distance(corner.map(f64::from_bits), reach * reach) {
                welded.entry(near.map(f64::to_bits)).or_insert(corner);
            }
        }
    }
    welded
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::seed;
    use crate::geometry::testing::{TestMesh, scene};

    /// Each triangle gets corners of its own, which are up to `error` off along each axis.
    fn split(mesh: &TestMesh, error: f32, seed: u64) -> TestMesh {
        let mut random = fastrand::Rng::with_seed(seed);
        let corners = mesh.triangles.as_flattened().iter().map(|&vertex| mesh.vertices[vertex as usize]);
        let vertices = corners.map(|at| at.map(|x| x + error * (2.0 * random.f32() - 1.0))).collect();
        let triangles = (0..mesh.triangles.len() as u32).map(|face| [0, 1, 2].map(|corner| 3 * face + corner));
        TestMesh { vertices, triangles: triangles.collect() }
    }

    #[test]
    fn round_off_along_seams_opens_no_mesh_and_closes_no_hole() {
        for (seed, error) in (0..).zip([0.0, 1e-16, 1e-7, 1e-6, 1e-5]) {
            for mesh in [TestMesh::cube(0.0, 1.0), TestMesh::ball(12)] {
                assert!(pair_up(&split(&mesh, error, seed).to_triangles()), "{error}");
                assert!(!pair_up(&split(&mesh.holed(100), error, seed).to_triangles()), "{error}");
            }
        }
        assert!(!pair_up(&split(&TestMesh::cube(0.0, 1.0), 1e-2, 0).to_triangles()));
    }

    #[test]
    fn a_hole_stays_open_if_its_rim_is_fine_or_the_mesh_is_vast() {
        const SIDES: u32 = 1000;
        let on_rim = |side: u32| {
            glam::DVec2::from_angle(std::f64::consts::TAU * f64::from(side % SIDES) / f64::from(SIDES)).extend(0.0)
        };
        let needle = (0..SIDES).map(|side| Triangle([on_rim(side), on_rim(side + 1), 500.0 * DVec3::Z]));
        assert!(!pair_up(&needle.collect::<Vec<_>>()));
        assert!(!pair_up(&[0.0, 1e6].map(|offset| Triangle(DVec3::AXES.map(|corner| corner + offset)))));
    }

    #[test]
    fn a_mesh_with_seams_fills_to_its_own_volume() {
        let assets = split(&TestMesh::cube(0.0, 0.23), 1e-7, 0).to_assets();
        let seeds =
            seed(&scene(0.1, &["mesh = 'it'"], ""), &assets, &crate::memory::Capacity { particles: 1000, limit: None })
                .unwrap();
        assert!((seeds[0].total_volume() / 0.23_f64.powi(3) - 1.0).abs() < 1e-5);
    }
}

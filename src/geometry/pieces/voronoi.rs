//! Pieces that are each nearest to one of some random points.

use glam::DVec3;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::Aabb;
use crate::scene::Voronoi;

/// Within this share of the source's diagonal from the focus, pieces get no finer.
const FOCUS_RADIUS: f64 = 0.12;

/// Some of `particles`, so that no piece is empty.
pub(super) fn sites(&Voronoi { count, seed, focus, .. }: &Voronoi, particles: &[DVec3]) -> Vec<DVec3> {
    let radius = FOCUS_RADIUS * Aabb::around(particles.iter().copied()).size().length();
    let mut random = fastrand::Rng::with_seed(seed.into());
    // Each waits an exponential time, at a rate that falls with the cube of its distance. The first to arrive are taken.
    let wait = |&particle: &DVec3| {
        let distance = focus.map_or(1.0, |focus| particle.distance(focus.into()).hypot(radius));
        (-(1.0 - random.f64()).ln() * distance.powi(3), particle)
    };
    let mut waits: Vec<_> = particles.iter().map(wait).collect();
    waits.par_sort_by(|a, b| a.0.total_cmp(&b.0));
    // Sites on the lattice would have many particles exactly between them.
    let nudge =
        |(_, particle): &(f64, DVec3)| particle + DVec3::new(random.f64(), random.f64(), random.f64()) * radius * 1e-4;
    waits.iter().take(count as usize).map(nudge).collect()
}

/// The number of the site that is nearest to each of `points`.
pub(super) fn nearest(sites: &[DVec3], points: &[DVec3]) -> Vec<u32> {
    let tree = RTree::bulk_load(
        sites.iter().zip(0..).map(|(site, number)| GeomWithData::new(site.to_array(), number)).collect(),
    );
    points.par_iter().map(|point| tree.nearest_neighbor(&point.to_array()).map_or(0, |site| site.data)).collect()
}

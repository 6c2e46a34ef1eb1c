//! Finds the places that have room for a new particle. Each particle nearby takes up one place, so the count is exact.
//!
//! Lengths are in spacings of the particles of a filled shape.

use glam::{DVec3, I64Vec3};
use rustc_hash::{FxHashMap, FxHashSet};

/// How far a particle looks for a place, when another has the one where it is.
pub(super) const REACH: f64 = 2.0;
/// Short of 1, so that a place which continues the lattice of its neighbours is not lost to them.
const NEAR: f64 = 0.9;

/// Those of the lattice's `sites` that `particles` leave free.
pub(super) fn among_sites(sites: &[I64Vec3], particles: &[DVec3]) -> Vec<I64Vec3> {
    let mut occupied = FxHashSet::default();
    let crowded: Vec<_> = particles.iter().copied().filter(|at| !occupied.insert(at.round().as_i64vec3())).collect();
    let sites: Vec<_> = sites.iter().filter(|site| !occupied.contains(site)).collect();
    let mut places = Places::new(sites.iter().map(|site| site.as_dvec3()).collect());
    places.settle(&crowded, REACH);
    places.free().map(|index| *sites[index]).collect()
}

/// The same for the sites that enter a stream, where `upstream` are those of the particles that have yet to pass them.
///
/// The stream's own particles stray from their sites as they bend or thin, and it would get in its own way. So while
/// it runs, a site is given up only near a particle that is upstream. It has stopped if under a quarter are free.
pub(super) fn in_stream(sites: &[I64Vec3], particles: &[DVec3], upstream: &[DVec3]) -> Vec<I64Vec3> {
    let free = among_sites(sites, particles);
    if 4 * free.len() < sites.len() {
        // Then the gaps that disorder opens are no room, or the stream would pump on through them.
        let all = Bins::new(particles, NEAR);
        return free.into_iter().filter(|site| all.near(site.as_dvec3()).next().is_none()).collect();
    }
    let (free, upstream) = (FxHashSet::from_iter(free), Bins::new(upstream, REACH));
    let is_clear = |site: &I64Vec3| free.contains(site) || upstream.near(site.as_dvec3()).next().is_none();
    sites.iter().copied().filter(is_clear).collect()
}

/// The indices of those of `points` that `particles` leave free.
pub(super) fn among_points(points: Vec<DVec3>, particles: &[DVec3]) -> Vec<usize> {
    let mut places = Places::new(points);
    let crowded = places.settle(particles, NEAR);
    places.settle(&crowded, REACH);
    places.free().collect()
}

struct Places {
    points: Vec<DVec3>,
    is_taken: Vec<bool>,
}

impl Places {
    fn new(points: Vec<DVec3>) -> Self {
        Self { is_taken: vec![false; points.len()], points }
    }

    /// Gives each particle the nearest free place within `reach`, and returns those that found only taken ones.
    fn settle(&mut self, particles: &[DVec3], reach: f64) -> Vec<DVec3> {
        if particles.is_empty() {
            return Vec::new();
        }
        let (bins, mut crowded) = (Bins::new(&self.points, reach), Vec::new());
        for &particle in particles {
            let gap = |index: usize| self.points[index].distance_squared(particle);
            match bins.near(particle).min_by_key(|&index| (self.is_taken[index], gap(index).to_bits())) {
                Some(index) if self.is_taken[index] => crowded.push(particle),
                Some(index) => self.is_taken[index] = true,
                None => {}
            }
        }
        crowded
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.points.len()).filter(|&index| !self.is_taken[index])
    }
}

/// Points, sorted into cubes that are twice `reach` wide.
struct Bins<'a> {
    points: &'a [DVec3],
    reach: f64,
    indices: FxHashMap<I64Vec3, Vec<usize>>,
}

impl<'a> Bins<'a> {
    fn new(points: &'a [DVec3], reach: f64) -> Self {
        let mut bins = Self { points, reach, indices: FxHashMap::default() };
        for (index, &point) in points.iter().enumerate() {
            let bin = bins.bin(point);
            bins.indices.entry(bin).or_default().push(index);
        }
        bins
    }

    fn bin(&self, point: DVec3) -> I64Vec3 {
        (point / (2.0 * self.reach)).floor().as_i64vec3()
    }

    /// The indices of the points within reach of `centre`.
    fn near(&self, centre: DVec3) -> impl Iterator<Item = usize> {
        let first = self.bin(centre - self.reach);
        let around = (0..8).filter_map(move |k| self.indices.get(&(first + I64Vec3::new(k & 1, k >> 1 & 1, k >> 2))));
        let is_near = move |&index: &usize| self.points[index].distance_squared(centre) < self.reach * self.reach;
        around.flatten().copied().filter(is_near)
    }
}

//! Finds the lattice sites inside a body.
//!
//! Space is halved until each part is wholly inside or outside, so the work follows the surface and not the bounding
//! box. The result is a bit a site, so it can be counted before any particle is allocated.

use std::collections::HashMap;

use glam::{DVec3, I64Vec3};
use rayon::prelude::*;

use super::aabb::Aabb;
use super::body::{Body, Cover};
use super::lattice::{Lattice, Span};

/// Sites along a brick's edge. A layer of a brick is then one `u64`.
const EDGE: i64 = 8;

/// Bit x + 8y of word z.
type Mask = [u64; EDGE as usize];

/// A set of sites, in an order that does not depend on the number of threads.
pub(super) struct Fill {
    bricks: Vec<(I64Vec3, Mask)>,
}

/// The sites that earlier sources have filled.
#[derive(Default)]
pub(super) struct Taken(HashMap<I64Vec3, Mask>);

impl Taken {
    pub fn has(&self, site: I64Vec3) -> bool {
        let (brick, at) = (site.div_euclid(I64Vec3::splat(EDGE)), site.rem_euclid(I64Vec3::splat(EDGE)));
        self.0.get(&brick).is_some_and(|mask| mask[at.z as usize] >> (at.x + EDGE * at.y) & 1 == 1)
    }
}

impl Fill {
    /// The sites in `region` that `body` encloses, of which there should be about `expected`.
    ///
    /// `None` if the search takes far longer than so few sites justify, as it does for a vast and very thin shape.
    pub fn new(body: &Body, lattice: Lattice, region: Aabb, expected: f64) -> Option<Self> {
        const VISITS_ALWAYS_ALLOWED: f64 = 5e5;
        // Sites are tested a little off their place, so that those on a face belong to the body on one side of it
        // only. The shift must beat rounding, and meshes come in f32. Its direction lies in no likely face.
        let shift = lattice.spacing * if body.is_mesh() { 1e-3 } else { 1e-6 };
        let nudge = shift * DVec3::new(1.0, 0.754_877, 0.569_840);
        let sites = lattice.sites_in(Aabb { min: region.min - nudge, max: region.max - nudge });
        let search = Search { body, lattice, nudge, sites };

        let candidates = search.candidate_bricks((VISITS_ALWAYS_ALLOWED + expected / 4.0) as usize)?;
        let bricks = candidates.into_par_iter().map(|(brick, cover)| {
            let mut mask = Mask::default();
            search.mark(search.sites_of(Span { start: brick, end: brick + 1 }), cover, &mut mask);
            (brick, mask)
        });
        Some(Self { bricks: bricks.filter(|(_, mask)| *mask != Mask::default()).collect() })
    }

    pub fn count(&self) -> u64 {
        self.bricks.iter().flat_map(|(_, mask)| mask).map(|layer| u64::from(layer.count_ones())).sum()
    }

    /// Gives up the sites that are already taken, and takes the rest.
    pub fn claim(&mut self, taken: &mut Taken) {
        for (brick, mask) in &mut self.bricks {
            for (layer, taken) in mask.iter_mut().zip(taken.0.entry(*brick).or_default()) {
                *layer &= !*taken;
                *taken |= *layer;
            }
        }
    }

    pub fn positions(&self, lattice: Lattice) -> Vec<DVec3> {
        let mut positions = Vec::with_capacity(self.count() as usize);
        for &(brick, mask) in &self.bricks {
            for (z, mut layer) in (0..).zip(mask) {
                while layer != 0 {
                    let bit = i64::from(layer.trailing_zeros());
                    positions.push(lattice.position(brick * EDGE + I64Vec3::new(bit % EDGE, bit / EDGE, z)));
                    layer &= layer - 1;
                }
            }
        }
        positions
    }
}

struct Search<'a> {
    body: &'a Body,
    lattice: Lattice,
    nudge: DVec3,
    sites: Span,
}

impl Search<'_> {
    /// The bricks that may hold a site, or `None` if finding them takes more than `most_visits`.
    fn candidate_bricks(&self, most_visits: usize) -> Option<Vec<(I64Vec3, Cover)>> {
        let brick_of = |site: I64Vec3| site.div_euclid(I64Vec3::splat(EDGE));
        let (mut found, mut pending) = (Vec::new(), Vec::new());
        if !self.sites.is_empty() {
            pending.push((
                Span { start: brick_of(self.sites.start), end: brick_of(self.sites.end - 1) + 1 },
                Cover::Unsure,
            ));
        }
        for _ in 0..most_visits {
            let Some((bricks, inherited)) = pending.pop() else { return Some(found) };
            match if inherited == Cover::All { Cover::All } else { self.cover(self.sites_of(bricks)) } {
                Cover::Nothing => {}
                cover if bricks.is_single() => found.push((bricks.start, cover)),
                cover => pending.extend(bricks.octants().map(|octant| (octant, cover))),
            }
        }
        None
    }

    /// Sets the bits of the enclosed `sites`, which lie in one brick.
    fn mark(&self, sites: Span, cover: Cover, mask: &mut Mask) {
        match cover {
            Cover::Nothing => {}
            Cover::Unsure => sites.octants().for_each(|octant| self.mark(octant, self.cover(octant), mask)),
            Cover::All => {
                let (first, size) = (sites.start.rem_euclid(I64Vec3::splat(EDGE)), sites.end - sites.start);
                let row = ((1_u64 << size.x) - 1) << first.x;
                let layer = (first.y..first.y + size.y).fold(0, |layer, y| layer | row << (EDGE * y));
                (first.z..first.z + size.z).for_each(|z| mask[z as usize] |= layer);
            }
        }
    }

    /// Never unsure of a single site.
    fn cover(&self, sites: Span) -> Cover {
        let probe = |site| self.lattice.position(site) + self.nudge;
        if !sites.is_single() {
            self.body.cover(Aabb { min: probe(sites.start), max: probe(sites.end - 1) })
        } else if self.body.encloses(probe(sites.start)) {
            Cover::All
        } else {
            Cover::Nothing
        }
    }

    fn sites_of(&self, bricks: Span) -> Span {
        Span { start: bricks.start * EDGE, end: bricks.end * EDGE }.intersection(self.sites)
    }
}

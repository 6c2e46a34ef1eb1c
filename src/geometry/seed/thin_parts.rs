//! Finds the parts of a mesh that fall between the lattice's sites, such as a wing on a body.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::aabb::Aabb;
use crate::geometry::body::Body;
use crate::geometry::fill::Taken;
use crate::geometry::lattice::Lattice;

const SAMPLES: usize = 2048;
/// A point of the surface is bare if no particle is within this many spacings of it along each axis. Any less, and
/// the corners of a well-filled mesh would be.
const REACH: f64 = 2.0;
/// More than this share of the surface may not be bare without a word.
const TOLERATED: f64 = 0.02;

/// What a fill misses of a mesh.
#[derive(Debug)]
pub(super) struct ThinParts {
    /// Of the surface.
    pub bare_share: f64,
    /// A spacing that would keep them. `None` if they are sheets with no inside.
    pub spacing: Option<f64>,
}

impl ThinParts {
    /// `None` if the sites that are `taken` follow the surface of `body` wherever it is in `domain`.
    pub fn of(body: &Body, lattice: Lattice, taken: &Taken, domain: Aabb) -> Option<Self> {
        let is_bare = |&(point, _): &(DVec3, DVec3)| {
            let around = Aabb::around([point]).grown(REACH * lattice.spacing);
            domain.contains(point) && !lattice.sites_in(around).points().any(|site| taken.has(site))
        };
        let bare: Vec<_> = body.surface_samples(SAMPLES).filter(is_bare).collect();
        let tolerated = (TOLERATED * SAMPLES as f64) as usize;
        if bare.len() <= tolerated {
            return None;
        }
        let mut depths: Vec<_> = bare.par_iter().map(|&sample| depth(body, sample, lattice.spacing)).collect();
        depths.sort_by(f64::total_cmp);
        // The very thinnest are the edges of tapers. A rod must be √2 spacings wide to be sure of a row of sites.
        let spacing = Some(depths[tolerated / 2] / 2_f64.sqrt()).filter(|&spacing| spacing > 0.0);
        Some(Self { bare_share: bare.len() as f64 / SAMPLES as f64, spacing })
    }
}

/// How thick `body` is under a point of its surface, from half the truth to all of it, and at most `most`. It is 0 for a
/// sheet. Both sides are tried, because a mesh may be inside out.
fn depth(body: &Body, (point, normal): (DVec3, DVec3), most: f64) -> f64 {
    const HALVINGS: i32 = 12;
    let is_inside = |&depth: &f64| [depth, -depth].iter().any(|way| body.encloses(point + normal * *way));
    (0..HALVINGS).map(|halvings| most * 0.5_f64.powi(halvings)).find(is_inside).unwrap_or(0.0)
}

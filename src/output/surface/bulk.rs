//! The thick parts of a liquid, from its volume blurred over a few spacings. That closes the gaps between clumps of
//! particles, and takes in those that hover just over the surface.

use glam::Vec3;
use rayon::prelude::*;

use super::field::Field;
use super::lattice::{Lattice, Point};
use crate::output::smoothstep;

/// Less open space than this would only magnify noise. The corner of a box has an eighth.
const LEAST_OPENING: f32 = 0.15;

/// At 1, sheets come out at their true thickness, and at 2.4 large balls do.
const SHARPENING: f32 = 1.6;

/// Sharpening takes no more than this from the fill, or it would open the gaps between clumps again.
const DEEPEST_CUT: f32 = 0.2;

// Each pair is where something begins to hold, and where it holds in full.
/// The fill of the core, which lies a little under the surface of what is at least three spacings thick.
const CORE: [f32; 2] = [0.6, 0.8];
/// The blurred core at a place that is clear of the bulk: a little over two spacings above a level surface.
const CLEAR: [f32; 2] = [0.035, 0.015];
/// The blurred volume of clear particles at the root of a thread or a sheet, however thin that is.
const ROOT: [f32; 2] = [2e-4, 7e-4];
/// The fill at a particle that the bulk's surface does not cover.
const UNCOVERED: [f32; 2] = [0.62, 0.42];
/// The same at the root of a stout sheet. That tapers slowly, so its particles count from this much more fill.
const STOUT: [f32; 2] = [0.003, 0.012];
const STOUT_OVERLAP: f32 = 0.2;
/// The fill at a vertex that stands out from the bulk's surface.
const STANDING_OUT: [f32; 2] = [0.45, 0.3];

/// Its fields are on the coarse grid.
pub(super) struct Bulk {
    lattice: Lattice,
    /// 1 inside, and a half at the surface.
    pub fill: Field,
    core: Field,
}

impl Bulk {
    /// `blurred` is the blurred share of each voxel that the liquid takes, and `blocked` the share that it cannot.
    pub fn new(lattice: Lattice, blurred: &Field, blocked: &Field) -> Self {
        // As a share of the open space, a liquid is level right up to a wall, and has no hole around a grain of sand.
        let closed = lattice.coarse_blur(blocked);
        let of_open_space =
            |field: &Field| field.with(&closed, |fill, closed| fill / (1.0 - closed).max(LEAST_OPENING));
        let once = of_open_space(blurred);
        let twice = of_open_space(&lattice.coarse_blur(&once.with(blocked, |fill, blocked| fill * (1.0 - blocked))));
        // A blur shrinks what is curved, and a second shows by how much.
        // At a wall there are half as many particles to tell that from, so it would only add noise.
        let shrinkage = once.with(&twice, |once, twice| once - twice);
        let shrinkage =
            shrinkage.with(&closed, |shrinkage, closed| SHARPENING * shrinkage * (1.0 - 2.5 * closed).max(0.0));
        let fill = once.with(&shrinkage, |once, shrinkage| (once + shrinkage.max(-DEEPEST_CUT)).clamp(0.0, 1.0));
        let core = lattice.coarse_blur(&fill.with(blocked, |fill, blocked| smoothstep(fill, CORE) * (1.0 - blocked)));
        Self { lattice, fill, core: of_open_space(&core) }
    }

    /// 0 for a vertex on its surface, and 1 for one on something that it left out.
    pub fn thinness(&self, vertex: Vec3) -> f32 {
        self.clearance(vertex).max(smoothstep(self.lattice.coarse_at(&self.fill, vertex), STANDING_OUT))
    }

    /// 1 for a place that is clear of it, and 0 for one in it or just over it.
    fn clearance(&self, place: Vec3) -> f32 {
        smoothstep(self.lattice.coarse_at(&self.core, place), CLEAR)
    }

    /// The liquid's points that it does not stand for, each with a share up to 1 that fades them in.
    pub fn left_out<'a>(&self, points: &'a [Point]) -> Vec<(&'a Point, f32)> {
        let own_clearance = |point: &Point| if point.is_liquid { self.clearance(point.place) } else { 0.0 };
        let mut shares: Vec<_> = points.par_iter().map(own_clearance).collect();
        // A thread would be cut off above its pool, if its last particles were taken for ones that hover.
        let clear = points.iter().zip(&shares).filter(|(_, share)| **share > 0.0);
        let clear = self.lattice.coarse_splat(clear.map(|(point, share)| (point.place, point.volume * share)));
        let (clear, at) = (self.lattice.coarse_blur(&clear), |field, place| self.lattice.coarse_at(field, place));
        shares.par_iter_mut().zip(points).filter(|(share, point)| point.is_liquid && **share < 1.0).for_each(
            |(share, point)| {
                let clear = at(&clear, point.place);
                if clear > ROOT[0] {
                    let fill = at(&self.fill, point.place) - STOUT_OVERLAP * smoothstep(clear, STOUT);
                    *share = share.max(smoothstep(clear, ROOT) * smoothstep(fill, UNCOVERED));
                }
            },
        );
        points.iter().zip(shares).filter(|&(_, share)| share > 0.0).collect()
    }
}

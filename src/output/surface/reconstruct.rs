//! From particles to a finished shell.
//!
//! No one width of kernel gives both a level pool and a thin thread. So the material is the union of a coarse field
//! for its bulk, and a fine one for what that leaves out: thin liquid, and all solids, whose edges must stay sharp.

use std::f32::consts::LN_2;

use rayon::prelude::*;

use super::bins::Bins;
use super::bulk::Bulk;
use super::contour::contour;
use super::field::{Field, SPLAT_VARIANCE, cube};
use super::graph::Graph;
use super::lattice::{Lattice, Point};
use super::shell::Shell;
use super::slim::Gauge;
use super::walls::Walls;
use super::{slim, smooth};
use crate::output::surroundings::Barriers;

/// The coarse field's value at the surface, to which the others are scaled.
const LEVEL: f32 = 0.5;
/// The fine kernel's standard deviation, as shares of the coarse one's, and at the least in voxels.
const LIQUID_DEVIATION: f32 = 0.53;
const SOLID_DEVIATION: f32 = 0.42;
const LEAST_FINE_DEVIATION: f32 = 0.75;
/// A solid's coarse field counts for this much. That fills gaps deep inside it, and leaves its cracks open.
const SOLID_SHARE: f32 = 0.65;
/// A hollow with less room than this many particles is a gap in their sampling, and would show in a clear liquid.
const SMALLEST_HOLLOW: f32 = 64.0;

/// What all the parts of a frame's surface share.
pub(super) struct Reconstruction<'a> {
    pub lattice: Lattice,
    pub barriers: &'a Barriers,
    /// The share of each coarse voxel that solids of any part take. A liquid reaches into them.
    pub solids: Field,
    pub smoothing: u32,
}

impl Reconstruction<'_> {
    pub fn shell(&self, points: &[Point], bins: &Bins) -> Shell {
        let lattice = self.lattice;
        let [liquid, solid] = [true, false].map(|is_liquid| {
            let own = points.iter().filter(|point| point.is_liquid == is_liquid);
            lattice.coarse_blur(&lattice.coarse_splat(own.map(|point| (point.place, point.volume))))
        });
        let walls = Walls::new(lattice, self.barriers, &liquid.merged(&solid, |liquid, solid| liquid + solid), bins);
        let bulk = Bulk::new(lattice, &liquid, &walls.blocked(&self.solids));
        let coarse = bulk.fill.merged(&solid, |liquid, solid| liquid.max(SOLID_SHARE * solid));
        let [deviation, sharper] =
            [LIQUID_DEVIATION, SOLID_DEVIATION].map(|share| (share * lattice.radius).max(LEAST_FINE_DEVIATION));
        let thin = fine_field(&bulk.left_out(points), deviation);
        let solids = Vec::from_iter(points.iter().filter(|point| !point.is_liquid).map(|point| (point, 1.0)));
        let fine = fine_field(&solids, sharper).merged(&thin, f32::max);

        let (vertices, triangles) = contour(&self.union(&coarse, &fine, &walls), LEVEL);
        let mut shell = Shell { lattice, vertices, triangles, normals: Vec::new() };
        shell.fill_hollows(SMALLEST_HOLLOW * lattice.spacing.powi(3));

        let fans = shell.fans();
        let laid = walls.snap(&mut shell, &fans);
        let thinnesses: Vec<_> = shell.vertices.par_iter().map(|&vertex| bulk.thinness(vertex)).collect();
        slim::slim(&mut shell, &laid, &thinnesses, &Gauge { bins, deviation, solid: &solid });
        let graph = Graph::new(&fans, &laid);
        let normals = smooth::smooth(&mut shell, &fans, &graph, &laid, &thinnesses, self.smoothing);
        walls.close_rim(&mut shell, &fans, &laid, &normals);
        shell.normals = smooth::evened(&graph, shell.normals(&fans));
        walls.set_normals(&mut shell, &fans, &laid);
        shell
    }

    /// On the fine grid, and cut off at the walls.
    fn union(&self, coarse: &Field, fine: &Field, walls: &Walls<'_>) -> Field {
        let ratio = self.lattice.ratio;
        // A coarse voxel also reaches the fine block below its own.
        let reached = coarse.keys().filter(|&key| coarse.block(key).iter().any(|&fill| fill > LEVEL));
        let keys = reached.flat_map(|key| cube(ratio + 1).map(move |step| key * ratio + step - 1));
        Field::from_blocks(keys.chain(fine.keys()).collect(), |key| {
            let (coarse, fine) = (coarse.refined(key, ratio), fine.block(key));
            let fills: [f32; 512] = std::array::from_fn(|slot| coarse[slot].max(fine[slot]));
            if fills.iter().all(|&fill| fill == 0.0) {
                return None;
            }
            let ceilings = walls.cut(key);
            Some(std::array::from_fn(|slot| fills[slot].min(LEVEL + LEVEL * ceilings[slot])))
        })
    }
}

/// Each point counts for its share, over the density around it (Shepard's normalisation). So a thread or a drop of
/// any size reaches the level, and material that is stretched stays whole.
fn fine_field(shares: &[(&Point, f32)], deviation: f32) -> Field {
    let splat = |amount: fn(f32, f32) -> f32| {
        Field::splat(shares.iter().map(|&(point, share)| (point.place, amount(point.volume, share))))
    };
    let variance = deviation.powi(2) - SPLAT_VARIANCE;
    let density = splat(|volume, share| volume * share).blurred(variance);
    // At a flat face the field is ln 2. It is more, by this fit, where the splat is much of the kernel.
    let scale = LEVEL / (LN_2 + 0.75 * (SPLAT_VARIANCE / deviation.powi(2)).powi(2));
    let faded = splat(|volume, share| volume * share * share);
    faded.with(&density, |own, all| scale * own / all.max(f32::MIN_POSITIVE)).blurred(variance)
}

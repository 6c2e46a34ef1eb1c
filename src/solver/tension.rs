//! Surface tension and wetting, as an acceleration of the nodes. Its twin is `shaders/tension.wgsl`.
//!
//! The blurred fill of the nodes is made into a colour `c` that steps from 0 to 1 across the surface. The energy is
//! `σ ∫ φ |∇c| − σ cos θ ∫ w dA`, where `φ` is the share of space that colliders leave open and `A` is their area. The
//! wetness `w` rises later than `c`, or a film too thin for the grid would cost nothing, and run out over a wetted surface.
//!
//! The first part gives each cell the stress `σ φ |∇c| (I − nnᵀ)`, so away from colliders the forces sum to zero, and a drop
//! stays where it is. They are shared among the nodes around by their masses, or the light ones would be flung off.

use std::f64::consts::PI;

use super::Setup;
use crate::math::{Real, dot, three};

/// A node's acceleration depends on the nodes up to this far from it along each axis.
pub(crate) const TENSION_REACH: i32 = 3;
/// A node with more of a volume than this has no air in it. The rest is noise.
pub(crate) const FULL_VOLUME: f32 = 0.9;
/// The colour rises between these two levels. Below the first, a node has too little mass to bear a force.
pub(crate) const FIRST_LEVEL: f64 = 0.1;
pub(crate) const LAST_LEVEL: f64 = 0.9;
/// The share of the colour's square in the wetness. More keeps a drop too near a right angle, and stirs it.
pub(crate) const WETNESS_LAG: f64 = 0.3;
/// A node that colliders leave less open than this is given the mass that it would have with this much. The level so deep
/// in a collider is mostly noise.
pub(crate) const LEAST_OPEN: f64 = 0.08;
/// At a flat wall, a node's neighbours are too deep to have mass once those with mass are this solid. The next gives the
/// share that is so, for each further unit. Both are fitted to walls at any height between two nodes.
pub(crate) const SHALLOW_SOLIDITY: f64 = 0.44;
pub(crate) const BURIED_FOR_SOLIDITY: f64 = 3.0;
/// Air is in sight if there is about this much of it for each unit of collider.
pub(crate) const LEAST_AIR: f64 = 0.1;
/// A blurred share below this is round-off.
pub(crate) const NEGLIGIBLE_SHARE: f64 = 1e-5;

/// The longest step in which the shortest capillary wave is stable, in s. A longer one would also stir a drop.
pub(crate) fn longest_step(setup: &Setup) -> f64 {
    let materials = setup.materials.iter();
    let most = materials.map(|it| it.greatest_tension() / (it.density * setup.cell_size.powi(3))).fold(0.0, f64::max);
    (4.0 * PI * most).sqrt().recip()
}

/// The sums over all the copies of a node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unloaded {
    pub mass: f32,
    /// At rest.
    pub volume: f32,
    /// That volume, with what colliders fill.
    pub packing: f32,
    /// Each material's volume times its tension.
    pub tension: f32,
    /// The colliders' area for each unit of open space, times the cosine of their contact angle.
    pub wetting: f32,
}

/// What a node's kernel has in it. A node without mass has seen no collider, so all of its shares are 0.
#[derive(Clone, Copy)]
pub(crate) struct Fill<R> {
    pub liquid: R,
    pub solid: R,
    pub air: R,
    pub mass: R,
    /// Times the liquid's share.
    pub tension: R,
    /// The colliders' area, times the cosine of their contact angle.
    pub wetted: R,
}

impl Fill<f32> {
    /// `node` has mass.
    pub fn of(node: Unloaded) -> Self {
        let solid = (node.packing - node.volume).clamp(0.0, 1.0);
        let (open, mass) = (1.0 - solid, node.mass);
        let liquid = (node.volume / FULL_VOLUME).min(open);
        let tension = node.tension * (liquid / node.volume.max(f32::MIN_POSITIVE));
        Self { liquid, solid, air: open - liquid, mass, tension, wetted: node.wetting * open }
    }
}

impl<R: Real> Fill<R> {
    /// The share of a blurred fill that colliders leave open. Of the nodes without mass, some are deep in a collider. The
    /// others are as solid as those with mass, and the rest of them is air, unless there is no air in sight.
    #[inline(always)]
    fn open(&self) -> R {
        let (seen_open, air) = (self.liquid + self.air, self.air + NEGLIGIBLE_SHARE);
        let seen = seen_open + self.solid;
        let solidity = self.solid / seen.at_least(NEGLIGIBLE_SHARE);
        let buried = ((solidity - SHALLOW_SOLIDITY) * BURIED_FOR_SOLIDITY).at_least(0.0);
        let beside = (-seen - buried + 1.0).at_least(0.0) * air / (air + self.solid * LEAST_AIR);
        beside.mul_add(-solidity + 1.0, seen_open).at_least(NEGLIGIBLE_SHARE)
    }
}

/// What the forces need of a node.
#[derive(Clone, Copy)]
pub(crate) struct Colour<R> {
    /// The liquid's share of the open space.
    pub level: R,
    pub colour: R,
    pub open: R,
    pub tension: R,
    pub wetted: R,
    /// What a force on it is multiplied by. It is 0 if there is no liquid near.
    pub lightness: R,
}

impl<R: Real> Colour<R> {
    /// `fill` has its neighbours blurred in, by a quarter, a half and a quarter along each axis.
    #[inline(always)]
    pub fn of(fill: Fill<R>) -> Self {
        let open = fill.open();
        let level = fill.liquid / open;
        let rise = ((level - FIRST_LEVEL) * (LAST_LEVEL - FIRST_LEVEL).recip()).at_least(0.0).at_most(1.0);
        let lightness = (open * LEAST_OPEN.recip()).at_most(1.0) / fill.mass.at_least(1e-30);
        Self {
            level,
            colour: rise * rise * (rise * -2.0 + 3.0),
            open,
            tension: fill.tension / fill.liquid.at_least(1e-30),
            wetted: fill.wetted * open / (fill.liquid + fill.air).at_least(NEGLIGIBLE_SHARE),
            lightness: R::select(fill.liquid.above(NEGLIGIBLE_SHARE), lightness, level.zero()),
        }
    }
}

/// The mean of a cell's corners and its gradient. A corner's number has x in its lowest bit.
#[inline(always)]
fn mean_and_slope<R: Real>([a, b, c, d, e, f, g, h]: [R; 8]) -> (R, [R; 3]) {
    let (sums, rises) = ([a + b, c + d, e + f, g + h], [b - a, d - c, f - e, h - g]);
    let (below, above) = (sums[0] + sums[1], sums[2] + sums[3]);
    let slope =
        [(rises[0] + rises[1]) + (rises[2] + rises[3]), (sums[1] - sums[0]) + (sums[3] - sums[2]), above - below];
    ((below + above) * 0.125, three!(i => slope[i] * 0.25))
}

/// What a cell does to its corners.
pub(crate) struct CellForces<R> {
    /// Row `j` is the force on each corner at the low end of axis `j`. Those at the high end get its opposite.
    tractions: [[R; 3]; 3],
    /// The same on all eight.
    shared: [R; 3],
}

impl<R: Real> CellForces<R> {
    /// Each field of `corners` has the cell's eight.
    #[inline(always)]
    pub fn of(corners: &Colour<[R; 8]>) -> Self {
        let (rise, deeper) = (mean_and_slope(corners.colour).1, mean_and_slope(corners.level).1);
        let ((open, opening), wetted) = (mean_and_slope(corners.open), mean_and_slope(corners.wetted).0);
        let (mut lightest, mut wetnesses) = (corners.lightness[0], corners.colour);
        for (wetness, lightness) in wetnesses.iter_mut().zip(corners.lightness) {
            (lightest, *wetness) = (lightest.min(lightness), *wetness * (*wetness * WETNESS_LAG + (1.0 - WETNESS_LAG)));
        }
        let wetter = mean_and_slope(wetnesses).1;
        // A corner with no liquid near has no level, and nothing to bear a force.
        let tension = R::select(lightest.above(0.0), mean_and_slope(corners.tension).0, open.zero());
        let energy = tension * dot(rise, rise).sqrt();
        let stress = energy * open * 0.25;
        let across = stress / dot(deeper, deeper).at_least(1e-12);
        let tractions = three!(j => three!(i => {
            (-deeper[i] * across).mul_add(deeper[j], if i == j { stress } else { stress.zero() })
        }));
        Self { tractions, shared: three!(i => (energy * opening[i] + tension * wetted * wetter[i]) * -0.125) }
    }

    #[inline(always)]
    pub fn on(&self, corner: usize) -> [R; 3] {
        let mut force = self.shared;
        for (axis, traction) in self.tractions.iter().enumerate() {
            force = three!(i => if corner >> axis & 1 == 0 { force[i] + traction[i] } else { force[i] - traction[i] });
        }
        force
    }
}

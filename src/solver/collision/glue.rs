//! Glue between bodies. Where two that have a bond share a node, the substeps keep their copies of it together.
//!
//! The force on a node is capped, in tension and in shear, and a node that has slipped too far holds no more in that step.
//! A bond breaks for good when enough of its area has.
//!
//! Pieces cost several times what one body does. So those that bonds join start **fused**: they are one body, which has a
//! bond with itself. That fails when the stress in any of its cells comes near the glue. The step is then abandoned, and
//! taken again with each piece a body.

use crate::material::model::UNIAXIAL;
use crate::math::{Real, Sym3, dot, three};
use crate::solver::wgsl::shared_struct;

/// A node has failed when its copies are this many cells apart for each unit of [`Step::refill`](crate::solver::Step::refill),
/// which grows with the step: about a hundredth of a cell in a long one.
pub(crate) const GLUE_SLIP: f32 = 0.1;
/// And in any step it may slip by this many.
pub(crate) const LEAST_SLIP: f32 = 1e-3;
/// Areas are summed as whole numbers of this many to a cell's face, so that their order does not matter.
pub(crate) const AREA_UNITS: f32 = 1024.0;
/// The share of its glue that a fused body bears. Its stress is that of whole cells, and a thin part fills only some of one.
pub(crate) const FUSED_SHARE: f32 = 0.5;
/// A bond breaks when one part in this many of its area has failed.
const BREAKING_PART: u64 = 3;

shared_struct! {
    pub(crate) struct Bond {
        /// The lower number first.
        bodies: [u32; 2] as "vec2u",
        /// In Pa.
        glue: f32,
        /// What a step has found of it, and how much of that has failed.
        area: u32 as "atomic<u32>",
        failed_area: u32 as "atomic<u32>",
        padding: u32,
    }
}

impl Bond {
    /// The place of that between two bodies, among `bonds` that are in order.
    pub fn find(bonds: &[Self], [a, b]: [u32; 2]) -> Option<usize> {
        bonds.binary_search_by_key(&[a.min(b), a.max(b)], |bond| bond.bodies).ok()
    }

    pub fn is_of_fused_body(&self) -> bool {
        self.bodies[0] == self.bodies[1]
    }

    pub fn has_broken(&self) -> bool {
        self.failed_area > 0 && BREAKING_PART * u64::from(self.failed_area) >= self.area.into()
    }
}

/// A bound on both the tension and the shear across a joint of any direction.
#[inline(always)]
pub(crate) fn joint_stress<R: Real>(stress: &Sym3<R>) -> R {
    stress.deviator().norm() * UNIAXIAL + (stress.trace() * (1.0 / 3.0)).at_least(0.0)
}

/// The area between two bodies at a node, from the volumes that they have there. Across a flat joint these sum to about 1.
#[inline(always)]
pub(crate) fn shared_area<R: Real>(volumes: [R; 2]) -> R {
    (volumes[0] * volumes[1]).sqrt()
}

/// The part of the `wanted` change of relative velocity that glue can make, if `most` is what it can in pure tension or shear.
/// It bears any pressure, and `friction` adds to its shear.
#[inline(always)]
pub(crate) fn glued_change<R: Real>(wanted: [R; 3], normal: [R; 3], most: R, friction: R) -> [R; 3] {
    let push = dot(wanted, normal);
    let shear = three!(i => wanted[i] - normal[i] * push);
    let grip = push.at_least(0.0).mul_add(friction, most);
    let kept = (grip / dot(shear, shear).sqrt().at_least(1e-18)).at_most(1.0);
    three!(i => normal[i].mul_add(push.max(-most), shear[i] * kept))
}

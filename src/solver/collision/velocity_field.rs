//! Keeps the material on the two sides of a thin collider apart.
//!
//! Where a collider has material on both sides, the particles near it move to a velocity field of the grid that goes by
//! the way they face. Velocity fields have blocks of their own, so the kernels need not know of them. The copies of a
//! node are then merged again, unless their materials stand back to back.

use glam::{IVec3, IVec4, Vec3};
use rustc_hash::FxHashMap;

use super::closest_point::{ClosestPoint, QUERY_RADIUS};
use super::collider_set::{Among, ColliderSet, Moment};
use crate::solver::blocks::{in_field, link_offset};

/// Field 0 holds everything else. Then come +x, -x, +y, -y, +z and -z.
pub(crate) const VELOCITY_FIELDS: usize = 7;

/// The velocity field that goes with a normal.
#[inline]
pub(crate) fn facing(normal: Vec3) -> u8 {
    // Uneven, so that round-off does not decide for a sheet at 45°.
    let axis = (normal.abs() * Vec3::new(1.0, 1.013, 1.029)).max_position();
    if normal[axis] == 0.0 { 0 } else { 1 + 2 * axis as u8 + u8::from(normal[axis] < 0.0) }
}

/// The one that a particle asks for, if the other side of the surface has material too.
pub(crate) fn wanted_field(closest_point: &ClosestPoint, collider_set: &ColliderSet) -> u8 {
    let is_thick = collider_set.bodies.get(closest_point.collider as usize).is_some_and(|body| body.is_thick != 0);
    if is_thick { 0 } else { facing(closest_point.normal) }
}

/// The ways that the particles in each stack face, a bit a velocity field.
#[derive(Default)]
pub(crate) struct Facings(FxHashMap<IVec4, u32>);

impl Facings {
    pub fn add(&mut self, block: IVec4, fields: u32) {
        if fields > 1 {
            *self.0.entry(in_field(block, 0)).or_default() |= fields;
        }
    }

    /// The pairs of velocity fields in which particles in and around a block face opposite ways.
    pub fn opposed(&self, block: IVec4) -> u32 {
        let block = in_field(block, 0);
        if !self.0.contains_key(&block) {
            return 0;
        }
        let around = (0..27).filter_map(|link| self.0.get(&(block + link_offset(link).extend(0))));
        let fields = around.fold(0, |all, own| all | own);
        (fields & fields >> 1 & 0b10_1010) * 3
    }
}

/// The velocity field for a particle at `point` from the node `origin`, in a block with these [`Facings::opposed`].
pub(crate) fn field_for(
    closest_point: &ClosestPoint,
    opposed: u32,
    moment: &Moment<'_>,
    origin: IVec3,
    point: Vec3,
) -> u8 {
    // Where nothing is opposed, velocity fields would only cost time.
    let own = if opposed == 0 { 0 } else { facing(closest_point.normal) };
    if own == 0 || opposed >> own & 1 == 1 {
        return own;
    }
    // Where a sheet stands on a floor, the floor may be the nearer. Further up, the sheet is.
    let lifted = point + closest_point.normal * (QUERY_RADIUS - closest_point.distance);
    let other = moment.nearest(origin, lifted, 0.9 * QUERY_RADIUS, Among::All).map_or(0, |other| facing(other.normal));
    if opposed >> other & 1 == 1 { other } else { own }
}

/// Splits the copies of a node between the two sides of a collider, and gives a bit for each copy on the first side.
///
/// `fields` has each copy's velocity field, and `mass` gives a copy's mass at an offset from the node.
pub(crate) fn first_side(fields: &[u8], mass: impl Fn(usize, IVec3) -> f32) -> u32 {
    // From -1 to 1: which way along an axis the copy's material lies.
    let lean = |copy: usize, axis: IVec3| {
        let (ahead, behind) = (mass(copy, axis), mass(copy, -axis));
        (ahead - behind) / (ahead + behind + mass(copy, IVec3::ZERO)).max(1e-30)
    };
    let (mut heaviest, mut side) = (0.0, 0);
    for (copy, pair) in fields.windows(2).enumerate().filter(|(_, pair)| pair[0] % 2 == 1 && pair[1] == pair[0] + 1) {
        let (axis, weight) =
            (IVec3::AXES[usize::from(pair[0] / 2)], mass(copy, IVec3::ZERO).min(mass(copy + 1, IVec3::ZERO)));
        if weight <= heaviest {
            continue;
        }
        // In a narrow channel the two face each other instead, and are one body of material.
        let (front, back) = (lean(copy, axis), lean(copy + 1, axis));
        if front > back {
            let ahead = (0..fields.len()).filter(|&other| lean(other, axis) > (front + back) / 2.0);
            (heaviest, side) = (weight, ahead.fold(0, |bits, other| bits | 1 << other));
        }
    }
    side
}

//! The share of a liquid's pressure that a collider bears at nodes which it does not hold.
//!
//! Beside a surface, cells are only partly filled. Even a uniform pressure then pushes the first free nodes towards the
//! surface, and still water churns. The cure is that of a porous medium with the open share `φ`: volume changes by
//! `div u + u · ∇ln φ`, and so the force of a pressure is `-φ ∇p`. Substeps apply both halves, which keeps the energy.

use glam::{IVec3, Vec3};

/// A normal with a component above this is along an axis of the grid.
pub(crate) const ALIGNED: f32 = 0.9999;
/// A node with mass has a cell with a share, so one of its centres is taken to be no further behind a surface than this.
pub(crate) const DEEPEST_CENTRE: f32 = -0.9;

/// At one node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Support {
    /// `∇ln φ`, which points away from the surfaces.
    pub slope: Vec3,
    /// Its product with their velocity.
    pub rate: f32,
    /// The one that gives most of it, which bears the whole load.
    pub collider: u32,
}

impl Support {
    pub fn is_empty(&self) -> bool {
        self.slope == Vec3::ZERO
    }

    pub fn add(&mut self, slope: Vec3, velocity: Vec3, collider: u32) {
        if slope.length_squared() > self.slope.length_squared() {
            self.collider = collider;
        }
        (self.slope, self.rate) = (self.slope + slope, self.rate + slope.dot(velocity));
    }
}

/// The share of a node's kernel that is in front of a surface which the node is `height` above. That kernel is the mean
/// of the linear ones at the centres on either side.
pub(super) fn share_in_front(height: f32) -> f32 {
    let [behind, ahead] = shares_at_centres(height);
    behind.midpoint(ahead)
}

/// The size of [`Support::slope`] at such a node, as the cells' stencil has it.
pub(super) fn slope_in_front(height: f32) -> f32 {
    let [behind, ahead] = shares_at_centres(height);
    (ahead - behind) / behind.midpoint(ahead).max(f32::MIN_POSITIVE)
}

/// The part of [`Support::slope`] that lies along a surface, which the stencil gives if that is oblique to the grid.
/// Held nodes have it too. Without it, a uniform pressure would slide them along, and the liquid would lose volume.
pub(super) fn slope_along(normal: Vec3, height: f32) -> Vec3 {
    if normal.abs().max_element() > ALIGNED {
        return Vec3::ZERO;
    }
    let height = height.max(DEEPEST_CENTRE - normal.abs().element_sum() / 2.0);
    let (mut slope, mut sum) = (Vec3::ZERO, 0.0);
    for corner in 0..8 {
        let side = IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2).as_vec3() * 2.0 - 1.0;
        let share = share_at_centre(height + normal.dot(side) / 2.0);
        (slope, sum) = (slope + side * share, sum + share);
    }
    (slope * (2.0 / sum)).reject_from_normalized(normal)
}

fn share_at_centre(height: f32) -> f32 {
    let height = height.clamp(-1.0, 1.0);
    0.5 + height * (1.0 - height.abs() / 2.0)
}

fn shares_at_centres(height: f32) -> [f32; 2] {
    [-0.5, 0.5].map(|offset| share_at_centre(height + offset))
}

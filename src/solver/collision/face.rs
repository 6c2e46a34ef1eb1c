//! The faces of colliders around a node, and how much of its kernel they fill.

use glam::Vec3A;

use super::support::share_in_front;

/// Turns the covariance of the samples' normals and offsets into a [`Face::bend`]. Geometry alone gives 1.25. It is
/// fitted, so that water keeps its level in a round cup, where particles also gather at the wall.
pub(crate) const BEND: f32 = 5.0;
/// In cells. Any more is a corner, and no curve.
pub(crate) const MOST_BEND: f32 = 0.25;
/// The most faces that a node tells apart, beside planes.
pub(crate) const FACES: usize = 3;

/// Weighted sums over the contact samples of one face.
#[derive(Clone, Copy, Default)]
pub(super) struct Face {
    pub normal: Vec3A,
    pub velocity: Vec3A,
    pub height: f32,
    pub offset: Vec3A,
    /// The product of the normal and the offset.
    pub rise: f32,
    pub weight: f32,
    /// The least, and not a sum.
    pub distance: f32,
    pub collider: u32,
}

/// What a face does to a node's kernel, given the other faces.
///
/// In a hollow, each fills all that is behind it. At a convex edge, they fill only what is behind them all. Counting more
/// would leave a void along each edge, and a raft would float too high.
#[derive(Clone, Copy)]
pub(super) struct Cover {
    /// The share that it leaves open. The first face of an edge stands for all.
    pub open: f32,
    /// A factor on the support that it would give as a plane.
    pub bearing: f32,
}

impl Face {
    pub fn cover_alone(&self) -> Cover {
        Cover { open: share_in_front(self.height / self.weight - self.bend()), bearing: 1.0 }
    }

    /// `around` has the faces before it, and those after.
    pub fn cover_among(&self, around: [&[Self]; 2]) -> Cover {
        let [earlier, later] = around.map(|faces| faces.iter().filter(|other| self.makes_edge_with(other)));
        let (own, is_first) = (self.cover_alone(), earlier.clone().next().is_none());
        let Some(extent) = earlier.chain(later).map(|other| 1.0 - other.cover_alone().open).reduce(|a, b| a * b) else {
            return own;
        };
        let open = 1.0 - (1.0 - own.open) * extent;
        Cover { open: if is_first { open } else { 1.0 }, bearing: extent * own.open / open.max(1e-6) }
    }

    /// How much lower a node would be over a plane that filled as much of its kernel. It is positive in a hollow.
    fn bend(&self) -> f32 {
        let covariance = (self.rise - self.normal.dot(self.offset) / self.weight) / self.weight;
        (BEND * covariance).clamp(-MOST_BEND, MOST_BEND)
    }

    /// At a convex edge, the samples of two faces lie apart in the way that their normals point.
    fn makes_edge_with(&self, other: &Self) -> bool {
        let turn = self.normal / self.weight - other.normal / other.weight;
        self.collider == other.collider && turn.dot(self.offset / self.weight - other.offset / other.weight) < 0.0
    }
}

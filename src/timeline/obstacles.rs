//! The space that solid colliders take, which sources and emitters leave out.
//!
//! A plane, a box, a sphere and a cylinder are solid. So is a closed mesh, unless it holds most of a source or of an
//! emitter: then it is a container.

use glam::DVec3;

use super::clock::Clock;
use super::collider::Collider;
use super::local_shape::LocalShape;
use super::solid::Solids;
use crate::geometry::Aabb;
use crate::solver::boundary::Region;

/// Where the material of a source or an emitter is, in cells.
#[derive(Clone)]
pub(crate) struct Outline {
    bounds: Aabb,
    samples: Vec<DVec3>,
}

impl Outline {
    const SAMPLES: usize = 64;

    /// Of `points` in metres.
    pub fn of_points(points: &[DVec3], cell_size: f64) -> Self {
        let in_cells = |point: &DVec3| point / cell_size;
        // A stride would keep in step with the lattice's rows.
        let mut random = fastrand::Rng::with_seed(1);
        let samples = (0..Self::SAMPLES).filter_map(|_| random.choice(points).map(in_cells)).collect();
        Self { bounds: Aabb::around(points.iter().map(in_cells)), samples }
    }

    pub(super) fn of_box(bounds: Aabb) -> Self {
        Self { bounds, samples: bounds.samples(Self::SAMPLES).collect() }
    }
}

/// The inside of solids, without their surfaces: a cloud's points may lie on the floor.
pub(super) struct Obstacles(Solids);

impl Obstacles {
    /// In cells.
    const ROUND_OFF: f64 = 1e-3;

    pub fn is_empty(&self) -> bool {
        self.0.all.is_empty()
    }
}

impl Region for Obstacles {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.0.may_meet(centre, radius)
    }

    fn contains(&self, point: DVec3) -> bool {
        let mut near = self.0.near(point, 0.0).map(|index| &self.0.all[index]);
        near.any(|solid| solid.contains(point) && !solid.may_skirt(point, Self::ROUND_OFF))
    }
}

/// Those of `colliders` that are solid to the material in `outlines`, when `share` of the frame has passed.
pub(super) fn solids_among<'a>(
    colliders: impl Iterator<Item = &'a mut Collider>,
    (clock, share): (&Clock, f64),
    outlines: &[Outline],
) -> Obstacles {
    let solid = |Collider { kinematic, .. }: &mut Collider| {
        if !kinematic.kinematics.acts(clock, [share; 2]) {
            return None;
        }
        if matches!(kinematic.local_shape, LocalShape::Solid { .. }) {
            return kinematic.solid(clock, share);
        }
        // Telling a mesh's inside takes a tree, which is built again whenever the mesh deforms.
        let hull = kinematic.local_shape.hull().mapped(kinematic.kinematics.motion.at(clock, share));
        let mut near = outlines.iter().filter(|outline| outline.bounds.intersection(hull).is_some()).peekable();
        near.peek()?;
        let solid = kinematic.solid(clock, share).filter(|solid| solid.body.is_closed())?;
        let is_held = |Outline { samples, .. }: &Outline| {
            2 * samples.iter().filter(|point| solid.contains(**point)).count() > samples.len()
        };
        (!near.any(is_held)).then_some(solid)
    };
    Obstacles(Solids::new(colliders.filter_map(solid).collect()))
}

//! The sides of the domain.

use glam::{DVec3, Vec3};

use super::local_shape::along;
use crate::geometry::Aabb;
use crate::scene::{Scene, Wall};
use crate::solver::boundary::{Collider, ColliderShape, Form, Region};

/// Walls that are fewer cells apart than this make a scene two-dimensional.
const THICKEST_SLICE: f64 = 4.5;

/// All the space outside a box, in cells.
pub(super) struct Beyond(Aabb);

/// The colliders of the closed sides, and the space behind the deleting ones if there are any.
pub(super) fn of(scene: &Scene) -> (Vec<Collider>, Option<Beyond>) {
    let (mut closed, mut kept) = (Vec::new(), [DVec3::NEG_INFINITY, DVec3::INFINITY]);
    let corners = scene.domain.iter().flat_map(|domain| [(0, domain.min, 1.0), (1, domain.max, -1.0)]);
    let widths = Aabb::room(scene).size() / scene.scene.cell_size;
    for (side, corner, inward) in corners {
        let corner = DVec3::from(corner) / scene.scene.cell_size;
        for (axis, wall) in scene.walls.by_corner()[side].into_iter().enumerate() {
            match wall {
                Wall::Closed => closed.push(closed_wall(
                    corner,
                    DVec3::AXES[axis] * inward,
                    scene.walls.friction,
                    widths[axis] < THICKEST_SLICE,
                )),
                Wall::Deleting => kept[side][axis] = corner[axis],
                Wall::Open => {}
            }
        }
    }
    let deletes = kept.iter().any(|corner| corner.is_finite_mask().any());
    (closed, deletes.then_some(Beyond(Aabb { min: kept[0], max: kept[1] })))
}

/// The space between the closed sides, in cells. It is endless elsewhere.
pub(super) fn closed_room(scene: &Scene) -> Aabb {
    let Aabb { min, max } = Aabb::room(scene);
    let corner = |side: usize, corner: DVec3, endless| {
        let is_closed = scene.walls.by_corner()[side].map(|wall| wall == Wall::Closed);
        DVec3::select(is_closed.into(), corner / scene.scene.cell_size, endless)
    };
    Aabb { min: corner(0, min, DVec3::NEG_INFINITY), max: corner(1, max, DVec3::INFINITY) }
}

fn closed_wall(point: DVec3, inward: DVec3, friction: f64, bounds_slice: bool) -> Collider {
    let shape = ColliderShape::Solid { form: Form::HalfSpace, maps: [along(inward, 1.0, point); 2] };
    Collider {
        shape,
        friction,
        stickiness: 0.0,
        wetting: 0.0,
        surface_velocity: Vec3::ZERO,
        bounds_slice,
        is_rigid: false,
        inradius: 0.0,
    }
}

impl Region for Beyond {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        !self.0.grown(-radius).contains(centre)
    }

    fn contains(&self, point: DVec3) -> bool {
        !self.0.contains(point)
    }
}

//! Refuses a rigid body that starts inside another collider, which would be squeezed out of it.

use glam::DVec3;
use rayon::prelude::*;

use super::body::Body;
use crate::InputError;
use crate::geometry::AabbTree;
use crate::scene::Scene;
use crate::solver::boundary::Region;
use crate::timeline::clock::Clock;
use crate::timeline::collider::Collider;
use crate::timeline::solid::Solid;
use crate::timeline::walls;

/// A body may overlap by this many cells, or by this share of its thickness.
const SHALLOW: f64 = 0.25;
const SHALLOW_SHARE: f64 = 0.05;
const SAMPLES: usize = 2048;

/// It looks at the bodies that are free from the start. `clock` is the first frame's.
pub(super) fn check(
    scene: &Scene,
    bodies: &[Body],
    colliders: &mut [Collider],
    clock: &Clock,
) -> Result<(), InputError> {
    let is_there = |collider: &Collider| collider.kinematic.kinematics.acts(clock, [0.0; 2]);
    let free = Vec::from_iter(bodies.iter().filter(|it| it.is_due(clock, 1e-6) && is_there(&colliders[it.collider])));
    let near_free = AabbTree::new(free.iter().map(|body| Some(super::bounds_of(body))));
    // Telling a mesh's inside takes a tree, so those that are far from every body are left out.
    let solid = |collider: &mut Collider| {
        let object = &mut collider.kinematic;
        let hull = object.local_shape.hull().mapped(object.kinematics.motion.at(clock, 0.0));
        let is_far = object.local_shape.mesh_name().is_some()
            && near_free.near(hull.centre(), hull.size().max_element() / 2.0).next().is_none();
        (!is_far && object.kinematics.acts(clock, [0.0; 2])).then(|| object.solid(clock, 0.0))?
    };
    let solids: Vec<_> = colliders.iter_mut().map(solid).collect();
    let near = AabbTree::new(solids.iter().map(|solid| solid.as_ref().map(Solid::bounds)));
    let parent_of = |collider: usize| {
        let body = bodies.binary_search_by_key(&collider, |body| body.collider).ok()?;
        bodies[body].joint.as_ref()?.parent
    };
    let walls = walls::closed_room(scene);
    let labels = Vec::from_iter(colliders.iter().map(|collider| &collider.kinematic.kinematics.label));
    let mistake = |body: &&Body| {
        let own = solids[body.collider].as_ref()?;
        let depth = SHALLOW.max(SHALLOW_SHARE * own.thickness());
        let points = core_of(own, depth);
        let is_inside = |&other: &usize| {
            let Some(solid) = solids[other].as_ref() else { return false };
            // A mesh that is scenery has no inside, and may be the room.
            let is_filled =
                !solid.body.is_mesh() || scene.colliders[other].dynamics.is_rigid() && solid.body.is_closed();
            points.iter().any(|&point| is_filled && solid.contains(point) || solid.is_near_surface(point, depth / 2.0))
        };
        let is_apart = |&other: &usize| {
            other != body.collider && parent_of(body.collider) != Some(other) && parent_of(other) != Some(body.collider)
        };
        let other = near.near(body.state.pose.translation, body.reach()).filter(is_apart).filter(is_inside).min();
        let is_in_wall = points.iter().any(|&point| !walls.contains(point));
        let place =
            other.map(|other| labels[other].subject.as_str()).or(is_in_wall.then_some("a wall of the domain"))?;
        let error = labels[body.collider].error(&format!("is a rigid body, but starts inside {place}"));
        Some(error.help("move them apart, or put its joint on the other"))
    };
    free.par_iter().find_map_first(mistake).map_or(Ok(()), Err)
}

/// Points that are more than `depth` inside a solid.
fn core_of(solid: &Solid, depth: f64) -> Vec<DVec3> {
    let points = solid.body.bounds().samples(SAMPLES).map(|point| solid.to_world.transform_point3(point));
    points.filter(|&point| solid.contains(point) && !solid.may_skirt(point, depth)).collect()
}

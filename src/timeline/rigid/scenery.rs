//! The colliders whose motion is given, as parts of rapier's world.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use rapier3d::prelude::SharedShape;

use super::shape::{KeptShape, Outline, Shape};
use super::world::{Part, Twist};
use crate::geometry::{Aabb, AabbTree, Skin, Triangle};
use crate::timeline::pose::Pose;

/// One that keeps its shape, with `maps` from its own space at the two ends of a step of `dt`. `surface` has all but its
/// shape and its motion, and `kept` is from the step before.
pub(super) fn whole(
    (outline, maps): (Outline, [DAffine3; 2]),
    kept: &mut Option<KeptShape>,
    surface: Part,
    dt: f64,
) -> Option<Part> {
    kept.take_if(|kept| !kept.is_of(&outline));
    let kept = kept.get_or_insert_with(|| KeptShape::new(outline, None));
    let pose_at = |map: DAffine3| Pose::new(map * DAffine3::from_translation(kept.middle));
    let pose = pose_at(maps[0])?;
    let twist = if maps[0] == maps[1] { Twist::default() } else { Twist::between([pose, pose_at(maps[1])?], dt) };
    Some(Part { shape: kept.stretched(pose.stretch), pose, twist, ..surface })
}

/// A mesh that deforms has a part for each triangle that may meet one of `bodies`, so that each has its own velocity.
pub(super) fn triangles<'a>(
    ends: &'a [(Skin, DAffine3); 2],
    bodies: &'a AabbTree,
    surface: &'a Part,
    dt: f64,
) -> impl Iterator<Item = Part> + 'a {
    ends[0].0.triangles.iter().filter_map(move |corners| {
        let at = |(skin, map): &(Skin, DAffine3)| {
            Triangle(corners.map(|at| map.transform_point3(skin.vertices[at as usize])))
        };
        let start = at(&ends[0]);
        let bounds = Aabb::around(start.0);
        bodies.near(bounds.centre(), bounds.size().max_element() / 2.0).next()?;
        let poses = [pose_of(&start)?, pose_of(&at(&ends[1]))?];
        let [a, b, c] = start.0.map(|corner| (poses[0].rotation.inverse() * (corner - poses[0].translation)).as_vec3());
        let shape = Some(Shape(SharedShape::triangle(a, b, c), Default::default()));
        Some(Part { shape, pose: poses[0], twist: Twist::between(poses, dt), ..surface.clone() })
    })
}

/// `None` if it has no area.
fn pose_of(triangle: &Triangle) -> Option<Pose> {
    let (along, normal): (DVec3, _) =
        ((triangle.0[1] - triangle.0[0]).try_normalize()?, triangle.area_vector().try_normalize()?);
    let rotation = DQuat::from_mat3(&DMat3::from_cols(along, normal.cross(along), normal)).normalize();
    (!triangle.is_degenerate()).then_some(Pose { rotation, translation: triangle.centroid(), ..Pose::IDENTITY })
}

use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, IVec3, Vec3};

use super::advancement::Advancement;
use super::closest_point::ClosestPoint;
use super::collider_set::{Among, ColliderSet};
use super::velocity_field::{facing, first_side};
use crate::solver::boundary::{ColliderShape, Form};
use crate::solver::fixture::collider;

fn signed(random: &mut Rng) -> Vec3 {
    Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0
}

fn mesh(triangles: &[[u32; 3]], from: &[DVec3], to: &[DVec3]) -> ColliderShape {
    ColliderShape::Mesh { triangles: triangles.into(), vertices: [Arc::from(from), Arc::from(to)] }
}

fn collider_set_of(shape: ColliderShape) -> ColliderSet {
    ColliderSet::default().next(&[collider(shape, 0.0)], 1.0, DVec3::ZERO)
}

#[test]
fn a_moving_tree_agrees_with_its_triangles_one_by_one() {
    let mut random = Rng::with_seed(3);
    let from: Vec<_> = (0..90).map(|_| signed(&mut random).as_dvec3() * 5.0).collect();
    let to: Vec<_> = from.iter().map(|at| at + signed(&mut random).as_dvec3() * 2.0).collect();
    let triangles: Vec<_> = (0..30).map(|k| [3 * k, 3 * k + 1, 3 * k + 2 * u32::from(k > 2)]).collect();
    let whole = collider_set_of(mesh(&triangles, &from, &to));
    let parts: Vec<_> = triangles.iter().map(|corners| collider_set_of(mesh(&[*corners], &from, &to))).collect();
    for _ in 0..300 {
        let (point, time) = (signed(&mut random) * 9.0, random.f32());
        let search =
            |collider_set: &ColliderSet, reach| collider_set.at(time).nearest(IVec3::ZERO, point, reach, Among::All);
        let least = parts.iter().map(|part| search(part, 100.0).unwrap().distance).fold(f32::MAX, f32::min);
        assert!((search(&whole, 100.0).unwrap().distance - least).abs() < 1e-4);
        let bound = search(&whole, least / 2.0).unwrap_err();
        assert!(least / 2.0 <= bound && bound <= least + 1e-4, "{bound} for {least}");
    }
}

#[test]
fn simple_forms_have_signed_distances_and_outward_normals() {
    let cases = [
        (Form::Box, [2.0, 1.0, 3.0], [5.0, 5.0, 0.0], 5.0, [0.6, 0.8, 0.0]),
        (Form::Box, [-2.0, 1.0, 3.0], [-1.5, 0.0, 1.0], -0.5, [-1.0, 0.0, 0.0]),
        (Form::Sphere, [2.0; 3], [0.0, 0.5, 0.0], -1.5, [0.0, 1.0, 0.0]),
        (Form::Cylinder, [1.0, 1.0, 2.0], [5.0, 0.0, -5.0], 5.0, [0.8, 0.0, -0.6]),
    ];
    for (form, scale, point, distance, normal) in cases {
        let collider_set =
            collider_set_of(ColliderShape::Solid { form, maps: [DAffine3::from_scale(scale.into()); 2] });
        let found = collider_set.at(0.5).nearest(IVec3::ZERO, point.into(), 9.0, Among::All).unwrap();
        assert!((found.distance - distance).abs() < 1e-6 && found.normal.abs_diff_eq(normal.into(), 1e-6), "{found:?}");
    }
}

#[test]
fn no_walk_leaves_a_needle_that_turns_and_flies() {
    let needle = [[0.0, -12.0, 0.0], [2.0, 3.0, 0.0], [-1.0, 3.0, 1.7], [-1.0, 3.0, -1.7]].map(DVec3::from);
    let triangles = [[0, 1, 2], [0, 3, 2], [0, 3, 1], [1, 2, 3]];
    let mut random = Rng::with_seed(5);
    for speeds in [0.0, 0.02, 1.0] {
        let pose = |step: u32| {
            let time = speeds * f64::from(step);
            DAffine3::from_rotation_translation(DQuat::from_rotation_z(0.02 * time), DVec3::new(0.2, 0.1, 0.0) * time)
        };
        let mut particles = [(Vec3::ZERO, ClosestPoint::NONE, 0.0); 20];
        for step in 0..300 {
            let [from, to] = [step, step + 1].map(|step| needle.map(|at| pose(step).transform_point3(at)));
            let collider_set = collider_set_of(mesh(&triangles, &from, &to));
            let (before, after) = (collider_set.at(0.0), collider_set.at(1.0));
            let advancement =
                Advancement { before: &before, after: &after, walls: Vec::new(), origin: IVec3::ZERO, dt: 1.0 };
            for (k, (at, closest_point, clearance)) in particles.iter_mut().enumerate() {
                if closest_point.is_stale(*clearance, &before) {
                    (*closest_point, *clearance) = ClosestPoint::query(&before, IVec3::ZERO, *at);
                }
                let to_tip = (to[0].as_vec3() - *at).normalize();
                *at += advancement.limit_move(
                    *at,
                    (signed(&mut random) + to_tip) * (0.02 * k as f32),
                    closest_point,
                    clearance,
                );
                for corners in triangles {
                    let [a, b, c] = corners.map(|corner| to[corner as usize]);
                    let side = |point: DVec3| (b - a).cross(c - a).dot(point - a);
                    assert!(side(at.as_dvec3()) * side(pose(step + 1).translation) > 0.0, "{k} in step {step}");
                }
            }
        }
        assert!(particles.iter().any(|(at, ..)| pose(300).inverse().transform_point3(at.as_dvec3()).y < -9.0));
    }
}

#[test]
fn copies_part_back_to_back_and_merge_face_to_face() {
    let fields = [0, facing(Vec3::Y), facing(-Vec3::Y)];
    let sides = |slopes: [f32; 3]| first_side(&fields, |copy, offset| 1.0 + slopes[copy] * offset.y as f32);
    assert_eq!([sides([0.9, 0.5, -0.5]), sides([-0.9, 0.5, -0.5]), sides([0.0, -0.5, 0.5])], [0b011, 0b010, 0]);
}

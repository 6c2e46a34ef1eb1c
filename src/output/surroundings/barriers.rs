//! Walls and colliders, to ask how near they are and to move points among them. As in the solver, a collider is a
//! sheet with two sides.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::Surroundings;
use crate::geometry::{Aabb, AabbTree, Body, Skin, Triangle};
use crate::timeline::PlacedSkin;

/// A point that has not arrived after these is sliding along a surface, and stops short.
const MOST_STRIDES: usize = 48;
/// A stride is this share of the way to the nearest surface, so it crosses none.
const STRIDE: f64 = 0.9;

pub(crate) struct Barriers {
    room: Aabb,
    colliders: Vec<Collider>,
    /// Around each collider, where it is and where it was.
    boxes: AabbTree,
}

struct Collider {
    body: Body,
    /// See [`Touch::hides`].
    hides: bool,
    /// Takes it from where it was a frame ago to where it is, if it has moved.
    motion: Option<DAffine3>,
}

/// The nearest part of one wall or collider.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    /// It is negative behind a wall.
    pub distance: f64,
    /// A unit vector away from it.
    pub normal: DVec3,
    /// How far it has moved in the frame.
    pub shift: DVec3,
    /// Whether what lies just behind it is out of sight: it is a wall, is closed, or is flat like a floor.
    pub hides: bool,
}

impl Barriers {
    /// Without the surroundings of the frame `before`, colliders are taken to stand still.
    pub fn new(now: &Surroundings, before: Option<&Surroundings>) -> Self {
        let collider = |(number, placed): (usize, &Option<PlacedSkin>)| {
            let (skin, map) = placed.as_ref()?;
            let vertices = skin.vertices.iter().map(|&vertex| map.transform_point3(vertex)).collect();
            let earlier = before.and_then(|before| Some(before.colliders.get(number)?.as_ref()?.1));
            let motion = earlier.filter(|earlier| earlier != map).map(|earlier| *map * earlier.inverse());
            let motion = motion.filter(|motion| motion.is_finite() && motion.inverse().is_finite());
            let skin = Skin { vertices, ..skin.clone() };
            let body = Body::of_skin(&skin)?;
            Some(Collider { hides: body.is_closed() || is_flat(&skin), body, motion })
        };
        let colliders: Vec<_> = now.colliders.par_iter().enumerate().filter_map(collider).collect();
        let swept = |Collider { body, motion, .. }: &Collider| {
            Some(motion.map_or(body.bounds(), |motion| body.bounds().union(body.bounds().mapped(motion.inverse()))))
        };
        Self { room: now.room, boxes: AabbTree::new(colliders.iter().map(swept)), colliders }
    }

    /// One for each wall and each collider within `reach`.
    pub fn near(&self, point: DVec3, reach: f64) -> impl Iterator<Item = Touch> {
        let colliders = self.boxes.near(point, reach).map(|number| &self.colliders[number]);
        let walls = self.walls(point).filter(move |wall| wall.distance <= reach);
        walls.chain(colliders.filter_map(move |collider| collider.touch(point, reach)))
    }

    pub fn nearest(&self, point: DVec3, reach: f64) -> Option<Touch> {
        self.near(point, reach).min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// How far `to` is behind the first collider on the way there, if there is one. Detail finer than `tolerance` may
    /// be missed.
    pub fn depth_behind(&self, mut from: DVec3, to: DVec3, tolerance: f64) -> Option<f64> {
        for _ in 0..MOST_STRIDES {
            let reach = from.distance(to);
            let touches = self.boxes.near(from, reach).filter_map(|number| self.colliders[number].touch(from, reach));
            let touch = touches.min_by(|a, b| a.distance.total_cmp(&b.distance))?;
            let depth = (from - to).dot(touch.normal) - touch.distance;
            if touch.distance < tolerance && depth >= 0.0 {
                return Some(depth);
            }
            from = from.move_towards(to, (touch.distance - 0.1 * tolerance).max(STRIDE * tolerance));
        }
        None
    }

    /// Where a point ends that sets out for `goal` a frame ago, and the last surface that turned it aside. It slides
    /// along what is in its way, at a distance of `margin`.
    pub fn travel(&self, start: DVec3, mut goal: DVec3, margin: f64) -> (DVec3, Option<Touch>) {
        let near = self.boxes.near(start, start.distance(goal) + margin).map(|number| &self.colliders[number]);
        let (moving, still): (Vec<_>, Vec<_>) = near.partition(|collider| collider.motion.is_some());
        let mut hit = None;
        for collider in &moving {
            // Seen from the collider, the point starts where the collider's motion would take it.
            let start = collider.motion.map_or(start, |motion| motion.transform_point3(start));
            goal = slide(start, goal, margin, &mut hit, |point, reach| collider.touch(point, reach));
        }
        for wall in self.walls(goal).filter(|wall| wall.distance < margin) {
            (goal, hit) = (goal + wall.normal * (margin - wall.distance), Some(wall));
        }
        let nearest = |point, reach| {
            let touches = still.iter().filter_map(|collider| collider.touch(point, reach));
            touches.min_by(|a, b| a.distance.total_cmp(&b.distance))
        };
        (slide(start, goal, margin, &mut hit, nearest).max(self.room.min).min(self.room.max), hit)
    }

    /// The same for a move that takes no time, so that every collider stands where it is.
    pub fn reach(&self, start: DVec3, goal: DVec3, margin: f64) -> DVec3 {
        let nearest = |point, reach| self.nearest(point, reach);
        slide(start.max(self.room.min).min(self.room.max), goal, margin, &mut None, nearest)
    }

    fn walls(&self, point: DVec3) -> impl Iterator<Item = Touch> + use<> {
        let Aabb { min, max } = self.room;
        let sides = (0..3).flat_map(move |axis| {
            [(point[axis] - min[axis], DVec3::AXES[axis]), (max[axis] - point[axis], -DVec3::AXES[axis])]
        });
        sides.map(|(distance, normal)| Touch { distance, normal, shift: DVec3::ZERO, hides: true })
    }
}

impl Collider {
    fn touch(&self, point: DVec3, reach: f64) -> Option<Touch> {
        let surface = self.body.nearest(point, reach)?;
        let shift = self.motion.map_or(DVec3::ZERO, |motion| motion.transform_point3(point) - point);
        Some(Touch { distance: surface.distance, normal: surface.normal, shift, hides: self.hides })
    }
}

fn is_flat(skin: &Skin) -> bool {
    let triangles = skin.triangles.iter().map(|corners| Triangle(corners.map(|it| skin.vertices[it as usize])));
    let (sum, area) =
        triangles.map(|it| it.area_vector()).fold((DVec3::ZERO, 0.0), |(sum, area), it| (sum + it, area + it.length()));
    sum.length() > 0.9999 * area
}

/// Conservative advancement among the surfaces that `nearest` finds within a reach of a point.
fn slide(
    mut point: DVec3,
    mut goal: DVec3,
    margin: f64,
    hit: &mut Option<Touch>,
    nearest: impl Fn(DVec3, f64) -> Option<Touch>,
) -> DVec3 {
    for _ in 0..MOST_STRIDES {
        let Some(touch) = nearest(point, point.distance(goal) + margin) else { return goal };
        let height = touch.distance + (goal - point).dot(touch.normal);
        if touch.distance < 2.0 * margin && height < margin {
            (goal, *hit) = (goal + touch.normal * (margin - height), Some(touch));
        }
        // Short of the margin too, or a point that came head on would be left with no room for strides.
        let stride = (STRIDE * touch.distance).min((touch.distance - margin).max(STRIDE * margin));
        if point.distance(goal) <= stride {
            return goal;
        }
        point = point.move_towards(goal, stride);
    }
    point
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    /// A square of two triangles, which is level at this height.
    fn sheet_at(height: f64) -> Surroundings {
        let vertices = [[-1.0, 0.0, -1.0], [1.0, 0.0, -1.0], [1.0, 0.0, 1.0], [-1.0, 0.0, 1.0]].map(DVec3::from).into();
        let skin = Skin { vertices, triangles: [[0, 1, 2], [0, 2, 3]].into() };
        Surroundings {
            colliders: vec![Some((skin, DAffine3::from_translation(DVec3::Y * height)))],
            ..Default::default()
        }
    }

    #[test]
    fn a_point_slides_along_either_side_of_a_sheet_and_passes_its_edge() {
        let barriers = Barriers::new(&sheet_at(0.0), None);
        for side in [1.0, -1.0] {
            let (end, hit) = barriers.travel(dvec3(0.0, side, 0.0), dvec3(0.2, -5.0 * side, 0.0), 0.01);
            assert!(end.abs_diff_eq(dvec3(0.2, 0.01 * side, 0.0), 1e-9), "{end}");
            assert!(hit.unwrap().normal.abs_diff_eq(DVec3::Y * side, 1e-9));
        }
        let (end, hit) = barriers.travel(dvec3(1.1, 1.0, 0.0), dvec3(1.1, -1.0, 0.0), 0.01);
        assert!(end == dvec3(1.1, -1.0, 0.0) && hit.is_none());
    }

    #[test]
    fn a_sheet_that_moves_sweeps_a_point_along() {
        let barriers = Barriers::new(&sheet_at(0.5), Some(&sheet_at(0.0)));
        let (end, hit) = barriers.travel(DVec3::Y * 0.1, DVec3::Y * 0.1, 0.01);
        assert!(end.abs_diff_eq(DVec3::Y * 0.51, 1e-9), "{end}");
        assert!(hit.unwrap().shift.abs_diff_eq(DVec3::Y * 0.5, 1e-9));
    }
}

//! The nearest triangle in each sample of a view.

use glam::{DVec2, DVec3, Vec2, Vec3};
use mpm_lite::ColliderSurface;

use super::camera::View;

#[derive(Clone, Copy)]
pub struct Hit {
    /// In samples.
    pub depth: f32,
    /// In the view's axes, and towards the eye.
    pub normal: Vec3,
    pub collider: usize,
}

pub struct TriangleMap {
    width: usize,
    /// Empty if there is no surface.
    hits: Vec<Option<Hit>>,
}

impl TriangleMap {
    /// Each surface comes with whether it is seen from behind too.
    pub fn new<'a>(surfaces: impl Iterator<Item = (&'a ColliderSurface, bool)>, view: &View) -> Self {
        let mut map = Self { width: view.width, hits: Vec::new() };
        for (surface, has_back) in surfaces {
            map.hits.resize(view.width * view.height, None);
            let places =
                Vec::from_iter(surface.positions.iter().map(|&it| view.from_world.transform_point3(it.into())));
            for corners in &surface.triangles {
                map.add(corners.map(|corner| places[corner as usize]), surface.collider, has_back);
            }
        }
        map
    }

    fn add(&mut self, [a, b, c]: [DVec3; 3], collider: usize, has_back: bool) {
        let area = (b - a).cross(c - a);
        if !(area.z < 0.0 || has_back && area.z > 0.0) {
            return;
        }
        let normal = (area * -area.z.signum()).normalize().as_vec3();
        let (low, end) = (a.min(b).min(c).ceil(), a.max(b).max(c) + 1.0);
        for y in low.y as usize..(end.y as usize).min(self.hits.len() / self.width) {
            for x in low.x as usize..(end.x as usize).min(self.width) {
                let [to_a, to_b, to_c] = [a, b, c].map(|corner| corner.truncate() - DVec2::new(x as f64, y as f64));
                let weights = DVec3::new(to_b.perp_dot(to_c), to_c.perp_dot(to_a), to_a.perp_dot(to_b)) / area.z;
                let (depth, hit) = (weights.dot([a.z, b.z, c.z].into()) as f32, &mut self.hits[y * self.width + x]);
                if weights.min_element() >= 0.0 && hit.is_none_or(|nearest| depth < nearest.depth) {
                    *hit = Some(Hit { depth, normal, collider });
                }
            }
        }
    }

    /// What is seen at the sample nearest to `place`.
    pub fn at(&self, place: Vec2) -> Option<Hit> {
        let [x, y] = (place + 0.5).floor().as_ivec2().to_array().map(|coordinate| coordinate as usize);
        *self.hits.get(y.checked_mul(self.width)?..)?.get(x).filter(|_| x < self.width)?
    }
}

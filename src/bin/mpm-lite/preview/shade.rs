//! Draws particles as lit balls among the colliders, with their shadows.

use std::sync::LazyLock;

use glam::{DAffine3, DVec3, Vec2, Vec3, vec3};
use mpm_lite::scene::{Collider, Shape};
use mpm_lite::{ColliderSurface, Particles};
use rayon::prelude::*;

use super::camera::{Camera, SAMPLES};
use super::depth::{DepthMap, radius};
use super::image::Image;
use super::triangles::{Hit, TriangleMap};

/// By material, in linear RGB.
const PALETTE: [Vec3; 6] = [
    vec3(0.85, 0.42, 0.10),
    vec3(0.08, 0.35, 0.80),
    vec3(0.15, 0.55, 0.20),
    vec3(0.75, 0.12, 0.25),
    vec3(0.45, 0.22, 0.70),
    vec3(0.80, 0.72, 0.15),
];
const BACKGROUND: Vec3 = Vec3::splat(0.82);
/// Of scenery that is in front of material or a body, so that a tank does not hide its water.
const OPACITY: f32 = 0.25;
/// The share of the light that comes from all around.
const AMBIENT: f32 = 0.42;

/// Points spread evenly over half of a disc of radius 1. Each is used together with its opposite.
static TAPS: LazyLock<[Vec2; 10]> = LazyLock::new(|| {
    const GOLDEN_TURN: f32 = 0.618_034 * std::f32::consts::PI;
    std::array::from_fn(|tap| Vec2::from_angle(GOLDEN_TURN * tap as f32) * ((tap as f32 + 0.5) / 10.0).sqrt())
});

/// How a collider is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is opaque, and casts a shadow.
    Body,
    Scenery,
    /// Scenery that is not seen from behind.
    Plane,
}

impl Role {
    pub fn of(collider: &Collider) -> Self {
        match collider.object.shape {
            _ if collider.dynamics.is_rigid() => Self::Body,
            Shape::Plane { .. } => Self::Plane,
            _ => Self::Scenery,
        }
    }

    fn albedo(self) -> Vec3 {
        match self {
            Self::Body => vec3(0.55, 0.08, 0.45),
            Self::Scenery => Vec3::splat(0.42),
            Self::Plane => Vec3::splat(0.68),
        }
    }
}

pub struct Frame<'a> {
    pub particles: Particles,
    pub surfaces: Vec<ColliderSurface>,
    /// One for each of the scene's colliders.
    pub roles: &'a [Role],
}

impl Frame<'_> {
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &ColliderSurface> {
        self.surfaces.iter().filter(move |surface| self.roles[surface.collider] == role)
    }
}

struct Shading<'a> {
    particles: &'a Particles,
    roles: &'a [Role],
    camera: &'a Camera,
    seen: DepthMap,
    lit: DepthMap,
    seen_bodies: TriangleMap,
    lit_bodies: TriangleMap,
    scenery: TriangleMap,
    /// From the eye's samples to the world, and to the light's samples.
    to_world: DAffine3,
    to_light: DAffine3,
    /// In the eye's axes.
    towards_light: Vec3,
}

pub fn draw(frame: &Frame<'_>, camera: &Camera) -> Image {
    let (particles, roles) = (&frame.particles, frame.roles);
    let sided = |role| frame.with_role(role).map(move |surface| (surface, role != Role::Plane));
    let [seen_bodies, lit_bodies] = [&camera.eye, &camera.light].map(|view| TriangleMap::new(sided(Role::Body), view));
    let scenery = TriangleMap::new(sided(Role::Scenery).chain(sided(Role::Plane)), &camera.eye);
    let (seen, lit) = rayon::join(|| DepthMap::new(particles, &camera.eye), || DepthMap::new(particles, &camera.light));
    let to_world = camera.eye.from_world.inverse();
    let to_light = camera.light.from_world * to_world;
    let towards_light = to_light.inverse().transform_vector3(DVec3::NEG_Z).normalize().as_vec3();
    let shading = Shading {
        particles,
        roles,
        camera,
        seen,
        lit,
        seen_bodies,
        lit_bodies,
        scenery,
        to_world,
        to_light,
        towards_light,
    };
    let [width, height] = camera.size();
    let pixel = |pixel: usize| {
        let sample = |n| {
            Vec2::from(
                [pixel % width * SAMPLES + n % SAMPLES, pixel / width * SAMPLES + n / SAMPLES].map(|it| it as f32),
            )
        };
        let sum: Vec3 = (0..SAMPLES * SAMPLES).map(|n| shading.colour(sample(n))).sum();
        (sum / (SAMPLES * SAMPLES) as f32).to_array().map(|linear| (255.0 * linear.powf(1.0 / 2.2)).round() as u8)
    };
    Image { width, height, pixels: (0..width * height).into_par_iter().map(pixel).collect() }
}

impl Shading<'_> {
    fn colour(&self, place: Vec2) -> Vec3 {
        let particle = self.seen.at(place);
        let body = self.seen_bodies.at(place).filter(|hit| particle.is_none_or(|(depth, _)| hit.depth < depth));
        let solid = body.map(|hit| (hit.depth, self.collider(place, hit)));
        let solid = solid.or_else(|| particle.map(|(depth, row)| (depth, self.particle(place, depth, row))));
        match (solid, self.scenery.at(place)) {
            (Some((depth, colour)), Some(hit)) if hit.depth < depth => colour.lerp(self.collider(place, hit), OPACITY),
            (Some((_, colour)), _) => colour,
            (None, Some(hit)) => self.collider(place, hit),
            (None, None) => self.ground(place),
        }
    }

    fn collider(&self, place: Vec2, Hit { depth, normal, collider }: Hit) -> Vec3 {
        // It is lifted by the blur of the shadows, or a body would shade its own slopes.
        let lifted = place.extend(depth) + normal * 0.006 * self.camera.eye.width as f32;
        let sun = normal.dot(self.towards_light).max(0.0) * self.sunlight(lifted);
        self.roles[collider].albedo() * (AMBIENT * (1.0 - 0.25 * normal.z) + 0.75 * sun)
    }

    fn particle(&self, place: Vec2, depth: f32, row: usize) -> Vec3 {
        let radius = radius(self.particles, row, &self.camera.eye);
        let (normal, openness) = self.relief(place, depth, 4.0 * radius);
        let sun = normal.dot(self.towards_light).max(0.0) * self.sunlight(place.extend(depth) + normal * 2.0 * radius);
        self.albedo(row) * (AMBIENT * openness + 0.75 * sun)
    }

    /// The normal of the material as a whole, and how little of the sky is hidden, from the depths within `reach`.
    fn relief(&self, place: Vec2, depth: f32, reach: f32) -> (Vec3, f32) {
        let (mut slope, mut hollow) = (Vec2::ZERO, 0.0);
        for &tap in &*TAPS {
            let sink = |place| self.seen.at(place).map_or(1.0, |(other, _)| ((other - depth) / reach).clamp(-1.0, 1.0));
            let (ahead, behind) = (sink(place + tap * reach), sink(place - tap * reach));
            slope += tap * (ahead - behind);
            hollow -= (ahead + behind).min(0.0);
        }
        let taps = TAPS.len() as f32;
        ((2.0 * slope / taps).extend(-1.0).normalize(), (1.0 - 1.2 * hollow / taps).max(0.2))
    }

    /// From 0 in full shadow to 1.
    fn sunlight(&self, point: Vec3) -> f32 {
        let point = self.to_light.transform_point3(point.into()).as_vec3();
        let blur = 0.006 * self.camera.light.width as f32;
        let is_lit = |tap: &Vec2| {
            let place = point.truncate() + tap * blur;
            let depths = [self.lit.at(place).map(|(depth, _)| depth), self.lit_bodies.at(place).map(|hit| hit.depth)];
            depths.into_iter().flatten().all(|depth| depth > point.z - blur)
        };
        TAPS.iter().flat_map(|&tap| [tap, -tap]).filter(is_lit).count() as f32 / (2 * TAPS.len()) as f32
    }

    fn ground(&self, place: Vec2) -> Vec3 {
        let Some((up, height)) = self.camera.ground else { return BACKGROUND };
        let descent = -self.to_world.transform_vector3(DVec3::Z).dot(up);
        // From below or from the side, it is not seen.
        if descent * self.camera.eye.scale < 1e-3 {
            return BACKGROUND;
        }
        let depth = (self.to_world.transform_point3(place.extend(0.0).into()).dot(up) - height) / descent;
        BACKGROUND * (0.6 + 0.4 * self.sunlight(place.extend(depth as f32)))
    }

    fn albedo(&self, row: usize) -> Vec3 {
        let color = self.particles.attributes.get("color").filter(|color| color.columns() >= 3);
        let own = color.and_then(|color| Some(Vec3::from_slice(&color.as_floats()?[row * color.columns()..])));
        // Particles from a source without colours have zeros.
        own.filter(|&own| own != Vec3::ZERO).unwrap_or(PALETTE[self.particles.materials[row] as usize % PALETTE.len()])
    }
}

//! A frame's material on a coarse grid, to ask anywhere how full it is and how it moves.

use std::f32::consts::PI;

use glam::{DVec3, IVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Shedding, widen};
use crate::Particles;
use crate::output::surroundings::Barriers;

/// A node that walls leave less than this share of its kernel would only magnify noise.
const LEAST_OPENING: f32 = 0.2;

pub(super) struct Flow {
    /// In m.
    cell: f64,
    nodes: FxHashMap<IVec3, Node>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    fill: f32,
    liquid: f32,
    velocity: Vec3,
    /// Of its material, from the node, in cells. This is where `velocity` holds.
    centroid: Vec3,
}

/// The material at a point.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    /// The share of the open space that it takes: 1 inside, even at a wall, and a half at its surface.
    pub fill: f32,
    /// The part of that which is liquid.
    pub liquid: f32,
    /// Of `fill`, for each cell.
    pub gradient: Vec3,
    /// In m/s.
    pub velocity: Vec3,
}

/// One of the eight nodes around a point.
struct Corner {
    node: IVec3,
    /// From the node to the point, in cells.
    offset: Vec3,
    weight: f32,
    /// Of the weight.
    gradient: Vec3,
}

impl Flow {
    pub fn new(particles: &Particles, sheddings: &[Shedding], cell: f64, barriers: &Barriers) -> Self {
        let mut nodes = FxHashMap::<IVec3, Node>::default();
        for row in 0..particles.len() {
            let volume = 4.0 / 3.0 * PI * (particles.radii[row] / cell as f32).powi(3);
            let is_liquid = sheddings.get(particles.materials[row] as usize).is_some_and(|it| it.is_liquid());
            for Corner { node, offset, weight, .. } in corners(widen(particles.positions[row]) / cell) {
                let (node, share) = (nodes.entry(node).or_default(), weight * volume);
                node.fill += share;
                node.liquid += if is_liquid { share } else { 0.0 };
                node.velocity += share * Vec3::from(particles.velocities[row]);
                node.centroid += share * offset;
            }
        }
        nodes.retain(|_, node| node.fill.is_normal());
        nodes.par_iter_mut().for_each(|(place, node)| {
            let (velocity, centroid) = (node.velocity / node.fill, node.centroid / node.fill);
            let opening = opening(barriers, cell, place.as_dvec3(), centroid.as_dvec3());
            *node = Node { fill: node.fill / opening, liquid: node.liquid / opening, velocity, centroid };
        });
        Self { cell, nodes }
    }

    pub fn at(&self, point: DVec3) -> Sample {
        let mut sample = Sample::default();
        for (corner, node) in self.around(point) {
            sample.fill += corner.weight * node.fill;
            sample.liquid += corner.weight * node.liquid;
            sample.gradient += corner.gradient * node.fill;
            sample.velocity += corner.weight * node.fill * node.velocity;
        }
        Sample { velocity: sample.velocity / sample.fill.max(f32::MIN_POSITIVE), ..sample }
    }

    /// How fast the material around a particle closes on it or leaves it, in m/s over a cell. Unlike a difference of
    /// velocities, it is 0 in a piece that only spins.
    pub fn agitation(&self, point: DVec3, velocity: Vec3) -> f32 {
        // Keeps a lone particle, whose nodes' centroids are all on itself, from dividing round-off by round-off.
        let (mut rates, mut spans) = (0.0, 1e-3);
        for (corner, node) in self.around(point) {
            let (way, weight) = (corner.offset - node.centroid, corner.weight);
            rates += weight * (velocity - node.velocity).dot(way).powi(2);
            spans += weight * way.length_squared().powi(2);
        }
        (rates / spans).sqrt()
    }

    fn around(&self, point: DVec3) -> impl Iterator<Item = (Corner, &Node)> {
        corners(point / self.cell).filter_map(|corner| self.nodes.get(&corner.node).map(|node| (corner, node)))
    }
}

/// `place` is in cells.
fn corners(place: DVec3) -> impl Iterator<Item = Corner> {
    let (base, within) = (place.floor().as_ivec3(), (place - place.floor()).as_vec3());
    (0..8).map(move |bits| {
        let step = IVec3::new(bits >> 2, bits >> 1 & 1, bits & 1);
        let offset = within - step.as_vec3();
        let Vec3 { x, y, z } = 1.0 - offset.abs();
        let gradient = Vec3::new(y * z, x * z, x * y) * (2 * step - 1).as_vec3();
        Corner { node: base.wrapping_add(step), offset, weight: x * y * z, gradient }
    })
}

/// The share of a node's kernel that is on its material's side of the walls and colliders. Lengths are in cells.
fn opening(barriers: &Barriers, cell: f64, node: DVec3, centroid: DVec3) -> f32 {
    let share = |height: f32| 0.5 + height * (1.0 - 0.5 * height.abs());
    let touches = barriers.near((node + centroid) * cell, 1.5 * cell);
    let heights = touches.map(|touch| (touch.distance / cell - centroid.dot(touch.normal)).clamp(-1.0, 1.0));
    heights.map(|height| share(height as f32)).product::<f32>().max(LEAST_OPENING)
}

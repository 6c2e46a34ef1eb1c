//! The signed distance to a surface, in a narrow band around it.

use std::collections::BTreeMap;

use glam::{IVec3, Vec3};
use rayon::prelude::*;

use super::columns::Columns;
use super::field::slot;
use super::shell::{Fans, Shell};
use crate::formats::vdb::Leaf;
use crate::geometry::Triangle;

/// Half the band's width, in voxels, as OpenVDB's tools expect it.
const BAND: f32 = 3.0;
/// A voxel in the band has a vertex within this many voxels.
const REACH: f32 = BAND + 0.5;

/// Distances are in m, and negative inside.
pub(crate) struct LevelSet {
    pub voxel_size: f64,
    pub leaves: Vec<Leaf<f32>>,
    origin: IVec3,
    columns: Columns,
}

impl LevelSet {
    pub(super) fn new(shell: &Shell) -> Self {
        let (columns, fans) = (Columns::new(shell), shell.fans());
        let leaves = vertices_by_leaf(shell).into_par_iter().filter_map(|(leaf, vertices)| {
            let corner = IVec3::from(leaf) * 8;
            let nearest = nearest_vertices(shell, corner, &vertices);
            Leaf::from_fn(shell.lattice.origin + corner, |offset| {
                let (voxel, vertex) = (corner + offset, nearest[slot(offset)]?);
                let distance = distance_to_fan(shell, &fans, vertex as usize, voxel.as_vec3());
                let sign = if columns.encloses(voxel) { -1.0 } else { 1.0 };
                (distance < BAND.into()).then_some((sign * distance * shell.lattice.voxel_size) as f32)
            })
        });
        Self { voxel_size: shell.lattice.voxel_size, leaves: leaves.collect(), origin: shell.lattice.origin, columns }
    }

    /// The distance that stands for everything outside the band.
    pub fn background(&self) -> f32 {
        (f64::from(BAND) * self.voxel_size) as f32
    }

    /// Whether a voxel, in the band or not, is inside the material.
    pub fn encloses(&self, voxel: IVec3) -> bool {
        self.columns.encloses(voxel - self.origin)
    }
}

/// The first and the last voxel of the box in which `vertex` is within reach.
fn reach_of(vertex: Vec3) -> [IVec3; 2] {
    [(vertex - REACH).ceil().as_ivec3(), (vertex + REACH).floor().as_ivec3()]
}

fn each_in_box(low: IVec3, high: IVec3, mut visit: impl FnMut(IVec3)) {
    for x in low.x..high.x + 1 {
        for y in low.y..high.y + 1 {
            (low.z..high.z + 1).for_each(|z| visit(IVec3::new(x, y, z)));
        }
    }
}

fn vertices_by_leaf(shell: &Shell) -> BTreeMap<[i32; 3], Vec<u32>> {
    let mut leaves = BTreeMap::<_, Vec<_>>::new();
    for (number, &vertex) in (0..).zip(&shell.vertices) {
        let [low, high] = reach_of(vertex);
        each_in_box(low >> 3, high >> 3, |leaf| leaves.entry(leaf.to_array()).or_default().push(number));
    }
    leaves
}

/// For each voxel of the leaf at `corner`, the nearest of `vertices` that is within reach.
fn nearest_vertices(shell: &Shell, corner: IVec3, vertices: &[u32]) -> [Option<u32>; 512] {
    let (mut nearest, mut squared_distances) = ([None; 512], [REACH * REACH; 512]);
    for &number in vertices {
        let vertex = shell.vertices[number as usize] - corner.as_vec3();
        let [low, high] = reach_of(vertex);
        each_in_box(low.max(IVec3::ZERO), high.min(IVec3::splat(7)), |offset| {
            let (squared, slot) = (vertex.distance_squared(offset.as_vec3()), slot(offset));
            if squared < squared_distances[slot] {
                (nearest[slot], squared_distances[slot]) = (Some(number), squared);
            }
        });
    }
    nearest
}

/// Triangles are smaller than a voxel, so those at the nearest vertex come within a small part of one of the nearest.
fn distance_to_fan(shell: &Shell, fans: &Fans, vertex: usize, point: Vec3) -> f64 {
    let (hub, point) = (shell.vertices[vertex].as_dvec3(), point.as_dvec3());
    let triangle = |rim: &[u32; 2]| {
        let [b, c] = rim.map(|corner| shell.vertices[corner as usize].as_dvec3());
        Triangle([hub, b, c])
    };
    let triangles = fans.around(vertex).iter().map(triangle).filter(|triangle| !triangle.is_degenerate());
    let squared = triangles.map(|triangle| triangle.nearest_point(point).distance_squared(point));
    squared.fold(hub.distance_squared(point), f64::min).sqrt()
}

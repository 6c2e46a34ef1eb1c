//! The sources' own meshes, carried along by their particles.
//!
//! Each vertex follows the affine map that best fits the particles that were nearest to it at the start. That needs
//! only positions, so it can be done from a cache, and it is exact for any motion that is affine around the vertex.

mod assemble;
mod fit;
mod pieces;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::OnceLock;

use glam::Vec3;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

pub(crate) use assemble::assemble;

use crate::formats::Unreadable;
use crate::geometry::pieces::PIECE;
use crate::{Mesh, Particles};
use fit::Anchor;

/// The attribute that gives each vertex's source, counted from 0 in the scene's order.
const SOURCE: &str = "source";
/// How many particles a vertex follows. With fewer, those on a face of the lattice can all lie in one plane.
const NEIGHBOURS: usize = 24;

/// Meshes, and the particles in them.
#[derive(Debug)]
pub(crate) struct Embedding {
    /// At frame 0.
    pub mesh: Mesh,
    /// The ids of each source's particles.
    sources: Vec<Range<usize>>,
    /// Where particles were at frame 0, by id. It is NaN for one that was left out.
    rest: Vec<[f32; 3]>,
    /// Their pieces, by id, if any source has pieces.
    pieces: Vec<i32>,
    /// For each vertex, ids and their weights. Most bakes never ask for them.
    bonds: OnceLock<Vec<Vec<(u32, f32)>>>,
}

impl Embedding {
    /// `counts` has the number of each source's particles, and `rest` their positions at frame 0, in order of id.
    pub fn new(mesh: Mesh, counts: &[u32], rest: impl Iterator<Item = [f32; 3]>) -> Self {
        let ids = |next: &mut usize, &count: &u32| Some(std::mem::replace(next, *next + count as usize)..*next);
        let sources: Vec<_> = counts.iter().scan(0, ids).collect();
        let last_id = sources_of(&mesh).iter().filter_map(|&source| Some(sources.get(source as usize)?.end)).max();
        Self {
            rest: rest.take(last_id.unwrap_or(0)).collect(),
            mesh,
            sources,
            pieces: Vec::new(),
            bonds: OnceLock::new(),
        }
    }

    /// A vertex that has a piece then follows only the particles of that. `pieces` are those of all, in order of id.
    pub fn in_pieces(self, pieces: impl Iterator<Item = i32>) -> Self {
        let wanted = if self.mesh.attributes.contains_key(PIECE) { self.rest.len() } else { 0 };
        Self { pieces: pieces.take(wanted).collect(), ..self }
    }

    /// The meshes as these particles carry them. A vertex whose particles are all gone stays where it started, and
    /// loses its triangles.
    pub fn carried_by(&self, particles: &Particles) -> Mesh {
        let mut rows = vec![None; self.rest.len()];
        for (row, &id) in (0_u32..).zip(&particles.ids) {
            rows.get_mut(id as usize).into_iter().for_each(|slot| *slot = Some(row));
        }
        let anchor = |&(id, weight): &(u32, f32)| {
            let row = rows[id as usize]? as usize;
            let vectors = [self.rest[id as usize], particles.positions[row], particles.velocities[row]];
            let [rest, position, velocity] = vectors.map(|vector| Vec3::from(vector).as_dvec3());
            Some(Anchor { weight: weight.into(), rest, position, velocity })
        };
        let follow = |(bonds, &vertex): (&Vec<_>, &[f32; 3])| {
            fit::follow(&Vec::from_iter(bonds.iter().filter_map(anchor)), Vec3::from(vertex).as_dvec3())
        };
        let motions: Vec<_> = self.bonds().par_iter().zip(&self.mesh.positions).map(follow).collect();

        let mut mesh = self.mesh.clone();
        for (vertex, motion) in motions.iter().enumerate() {
            if let Some(motion) = motion {
                [mesh.positions[vertex], mesh.velocities[vertex]] = motion.map(|vector| vector.as_vec3().into());
            }
        }
        mesh.triangles.retain(|corners| corners.iter().all(|&corner| motions[corner as usize].is_some()));
        mesh
    }

    fn bonds(&self) -> &[Vec<(u32, f32)>] {
        // Not `get_or_init`: a rayon worker that waits in there can take up a job that comes back here.
        if let Some(bonds) = self.bonds.get() {
            return bonds;
        }
        let mut bonds = Vec::new();
        let pieces = self.mesh.attributes.get(PIECE).and_then(|pieces| pieces.as_ints()).unwrap_or_default();
        for run in sources_of(&self.mesh).chunk_by(|a, b| a == b) {
            let ids = self.sources.get(run[0] as usize).cloned().unwrap_or_default();
            let points = ids
                .filter_map(|id| Some(GeomWithData::new(*self.rest.get(id).filter(|at| !at[0].is_nan())?, id as u32)));
            let (points, first) = (Vec::from_iter(points), bonds.len());
            let mut by_piece = FxHashMap::<_, Vec<_>>::default();
            for (point, &piece) in
                points.iter().filter_map(|point| Some((point, self.pieces.get(point.data as usize)?)))
            {
                by_piece.entry(piece).or_default().push(*point);
            }
            let trees: FxHashMap<_, _> =
                by_piece.into_iter().map(|(piece, own)| (piece, RTree::bulk_load(own))).collect();
            let whole = RTree::bulk_load(points);
            let tree_of = |vertex: usize| pieces.get(vertex).and_then(|piece| trees.get(piece)).unwrap_or(&whole);
            let vertices = (first..first + run.len()).into_par_iter();
            bonds.par_extend(vertices.map(|vertex| bind(tree_of(vertex), &self.mesh.positions[vertex])));
        }
        self.bonds.get_or_init(|| bonds)
    }
}

/// For a mesh that comes from a file, and not from [`assemble`].
pub(crate) fn require_sources(mesh: Mesh) -> Result<Mesh, Unreadable> {
    let has_sources = sources_of(&mesh).len() == mesh.positions.len();
    if has_sources { Ok(mesh) } else { Err(format!("its vertices have no integer property {SOURCE}").into()) }
}

pub(super) fn sources_of(mesh: &Mesh) -> &[i32] {
    mesh.attributes.get(SOURCE).and_then(|sources| sources.as_ints()).unwrap_or_default()
}

/// Weights fall almost to 0 at the last particle, so the mesh has no step where one neighbour gives way to another.
fn bind(tree: &RTree<GeomWithData<[f32; 3], u32>>, vertex: &[f32; 3]) -> Vec<(u32, f32)> {
    const LEAST_WEIGHT: f32 = 1e-4;
    let nearest: Vec<_> = tree.nearest_neighbor_iter_with_distance_2(vertex).take(NEIGHBOURS).collect();
    let furthest = nearest.last().map_or(0.0, |&(_, squared)| squared).max(f32::MIN_POSITIVE);
    nearest.iter().map(|(point, squared)| (point.data, (1.0 - squared / furthest).powi(2).max(LEAST_WEIGHT))).collect()
}

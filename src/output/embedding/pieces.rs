//! The mesh of a source that is in pieces, so that it comes apart with them.

use glam::DVec3;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::assemble::{Part, Vertex};
use crate::formats::IndexedMesh;
use crate::geometry::pieces::cut::{self, Corner, Face};
use crate::geometry::pieces::{Islands, Pieces};

/// Each cell gets vertices of its own, and so does each face that closes a cut, whose edges should look sharp.
pub(super) fn cut_into_cells(whole: &Part, pieces: &Pieces) -> Part {
    let corner = |at: usize| {
        let Vertex { position, uv, color, source_vertex, .. } = whole.vertices[at];
        Corner { position, uv: uv.into(), color: color.into(), vertex: source_vertex }
    };
    let faces: Vec<_> = whole.triangles.iter().map(|it| Face { corners: it.map(corner), facing: None }).collect();
    let cells: Vec<_> =
        (0..pieces.sites.len()).into_par_iter().map(|own| cut::cell(&faces, &pieces.sites, own)).collect();
    let mut part = Part::default();
    for (cell, &piece) in cells.iter().zip(&pieces.labels) {
        let mut numbers = FxHashMap::default();
        for &Face { corners, facing } in cell {
            let number = |Corner { position, uv, color, vertex }| {
                let key = (position.to_array().map(f64::to_bits), uv.to_array().map(f32::to_bits), vertex, facing);
                *numbers.entry(key).or_insert_with(|| {
                    let (uv, color, piece, is_inside) = (uv.into(), color.into(), Some(piece), facing.is_some());
                    part.vertices.push(Vertex { position, uv, color, source_vertex: vertex, piece, is_inside });
                    part.vertices.len() - 1
                })
            };
            part.triangles.push(corners.map(number));
        }
    }
    part
}

/// `part` is `mesh` in the world. If that is not the source's own, each island goes with the particle nearest to its middle.
pub(super) fn label_islands(
    part: &mut Part,
    (mesh, is_own): (&IndexedMesh, bool),
    pieces: &Pieces,
    particles: &[DVec3],
) {
    let islands = Islands::of(mesh);
    let island_of = |vertex: &Vertex| islands.of_vertices[vertex.source_vertex?].map(|island| island as usize);
    let labels = if is_own {
        pieces.labels.clone()
    } else if islands.count > 1 {
        let mut sums = vec![glam::DVec4::ZERO; islands.count];
        part.vertices
            .iter()
            .for_each(|it| island_of(it).into_iter().for_each(|at| sums[at] += it.position.extend(1.0)));
        let points =
            particles.iter().zip(pieces.particle_labels()).map(|(at, label)| GeomWithData::new(at.to_array(), label));
        let tree = RTree::bulk_load(points.collect());
        sums.iter()
            .map(|sum| tree.nearest_neighbor(&(sum.truncate() / sum.w).to_array()).map_or(0, |it| it.data))
            .collect()
    } else {
        return;
    };
    part.vertices.iter_mut().for_each(|vertex| vertex.piece = island_of(vertex).map(|island| labels[island]));
}

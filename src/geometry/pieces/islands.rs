//! The connected parts of a mesh.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::formats::IndexedMesh;
use crate::geometry::{AabbTree, Body, DisjointSets, Placement, Skin, Triangle, edges};

/// They are numbered as they first appear among the triangles.
pub(crate) struct Islands {
    /// `None` for a vertex that no triangle uses.
    pub of_vertices: Vec<Option<u32>>,
    pub count: usize,
}

impl Islands {
    /// Closed parts that only touch stay apart. Open ones are joined where their vertices coincide, because many files split
    /// vertices at seams and sharp edges.
    pub fn of(mesh: &IndexedMesh) -> Self {
        let mut sets = DisjointSets::new(mesh.vertices.len());
        for &[a, b, c] in &mesh.triangles {
            sets.join(a, b);
            sets.join(a, c);
        }
        let parts = Self::numbered(&mut sets, mesh);
        let is_closed = |corners: &Vec<[usize; 3]>| {
            edges::pair_up(&Vec::from_iter(corners.iter().map(|it| Triangle(it.map(|vertex| mesh.vertices[vertex])))))
        };
        let are_closed: Vec<_> = parts.triangles(mesh).par_iter().map(is_closed).collect();
        let mut firsts = FxHashMap::default();
        for (vertex, part) in parts.of_vertices.iter().enumerate() {
            if part.is_some_and(|part| !are_closed[part as usize]) {
                let place = (mesh.vertices[vertex] + 0.0).to_array().map(f64::to_bits);
                sets.join(vertex, *firsts.entry(place).or_insert(vertex));
            }
        }
        Self::numbered(&mut sets, mesh)
    }

    /// `sets` are of the vertices.
    fn numbered(sets: &mut DisjointSets, mesh: &IndexedMesh) -> Self {
        let (mut numbers, mut of_vertices) = (FxHashMap::default(), vec![None; mesh.vertices.len()]);
        for &vertex in mesh.triangles.as_flattened() {
            let next = numbers.len() as u32;
            of_vertices[vertex] = Some(*numbers.entry(sets.root(vertex)).or_insert(next));
        }
        Self { of_vertices, count: numbers.len() }
    }

    fn triangles(&self, mesh: &IndexedMesh) -> Vec<Vec<[usize; 3]>> {
        let mut all = vec![Vec::new(); self.count];
        for &corners in &mesh.triangles {
            all[self.of_vertices[corners[0]].unwrap_or(0) as usize].push(corners);
        }
        all
    }

    /// For each of `points`, the first island that it is in, or else the nearest.
    pub(super) fn around(&self, mesh: &IndexedMesh, placement: &Placement, points: &[DVec3]) -> Vec<u32> {
        let vertices: std::sync::Arc<[_]> = mesh.vertices.iter().map(|vertex| placement.point(*vertex)).collect();
        let body = |triangles: &Vec<[usize; 3]>| {
            let triangles = triangles.iter().map(|corners| corners.map(|vertex| vertex as u32)).collect();
            Body::of_skin(&Skin { vertices: vertices.clone(), triangles })
        };
        let bodies: Vec<_> = self.triangles(mesh).par_iter().map(body).collect();
        let boxes = AabbTree::new(bodies.iter().map(|body| Some(body.as_ref()?.bounds())));
        let island_of = |&point: &DVec3| {
            let mut near = Vec::from_iter(boxes.near(point, 0.0));
            near.sort_unstable();
            let encloses = |&&island: &&usize| bodies[island].as_ref().is_some_and(|body| body.encloses(point));
            if let Some(&island) = near.first().filter(|_| near.len() == 1).or_else(|| near.iter().find(encloses)) {
                return island as u32;
            }
            let distance = |&island: &usize| {
                let foot = bodies[island].as_ref().and_then(|body| body.nearest_face(point));
                foot.map_or(f64::INFINITY, |(foot, _)| foot.distance(point)).to_bits()
            };
            near.into_iter().min_by_key(distance).or_else(|| (0..self.count).min_by_key(distance)).unwrap_or(0) as u32
        };
        points.par_iter().map(island_of).collect()
    }
}

//! A closed mesh in the units of its grid.

use glam::Vec3;
use rayon::prelude::*;

use super::lattice::Lattice;

pub(super) struct Shell {
    pub lattice: Lattice,
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// It is empty until the shell is finished.
    pub normals: Vec<Vec3>,
}

/// The triangles around each vertex.
pub(super) struct Fans {
    /// Where each vertex's run in `rims` starts, and where the last one ends.
    starts: Vec<usize>,
    /// The other two corners of a triangle, anticlockwise.
    rims: Vec<[u32; 2]>,
}

impl Fans {
    pub fn around(&self, vertex: usize) -> &[[u32; 2]] {
        &self.rims[self.starts[vertex]..self.starts[vertex + 1]]
    }

    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.around(vertex).iter().map(|&[next, _]| next as usize)
    }
}

impl Shell {
    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|corner| self.vertices[corner as usize])
    }

    pub fn fans(&self) -> Fans {
        let mut starts = vec![0; self.vertices.len() + 1];
        self.triangles.as_flattened().iter().for_each(|&corner| starts[corner as usize + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let (mut next, mut rims) = (starts.clone(), vec![[0; 2]; 3 * self.triangles.len()]);
        for &[a, b, c] in &self.triangles {
            for (hub, rim) in [(a, [b, c]), (b, [c, a]), (c, [a, b])] {
                rims[next[hub as usize]] = rim;
                next[hub as usize] += 1;
            }
        }
        Fans { starts, rims }
    }

    /// Unit vectors, in which each triangle counts by its area.
    pub fn normals(&self, fans: &Fans) -> Vec<Vec3> {
        let normal = |(vertex, &hub): (usize, &Vec3)| {
            let spokes = fans.around(vertex).iter().map(|rim| rim.map(|corner| self.vertices[corner as usize] - hub));
            spokes.map(|[first, second]| first.cross(second)).sum::<Vec3>().normalize_or(Vec3::Y)
        };
        self.vertices.par_iter().enumerate().map(normal).collect()
    }

    /// Removes the pieces that face inwards and enclose less than `volume`.
    pub fn fill_hollows(&mut self, volume: f32) {
        let pieces = self.pieces();
        let mut volumes = vec![0.0; self.vertices.len()];
        for &triangle in &self.triangles {
            let piece = pieces[triangle[0] as usize];
            let [a, b, c] = self.corners(triangle).map(|corner| (corner - self.vertices[piece]).as_dvec3());
            volumes[piece] += a.dot(b.cross(c)) / 6.0;
        }
        let stays = |&vertex: &usize| !(f64::from(-volume)..=0.0).contains(&volumes[pieces[vertex]]);
        self.keep(&Vec::from_iter((0..self.vertices.len()).filter(stays)));
    }

    /// For each vertex, the first vertex of the connected piece that it is in.
    fn pieces(&self) -> Vec<usize> {
        const UNSEEN: usize = usize::MAX;
        let (fans, mut pieces, mut waiting) = (self.fans(), vec![UNSEEN; self.vertices.len()], Vec::new());
        for first in 0..pieces.len() {
            waiting.push(first);
            while let Some(vertex) = waiting.pop() {
                if pieces[vertex] == UNSEEN {
                    pieces[vertex] = first;
                    waiting.extend(fans.neighbours(vertex));
                }
            }
        }
        pieces
    }

    /// Keeps these vertices in this order, and the triangles between them.
    fn keep(&mut self, vertices: &[usize]) {
        let mut numbers = vec![None; self.vertices.len()];
        (0..).zip(vertices).for_each(|(new, &old)| numbers[old] = Some(new));
        let renumber = |&[a, b, c]: &[u32; 3]| Some([numbers[a as usize]?, numbers[b as usize]?, numbers[c as usize]?]);
        self.triangles = self.triangles.iter().filter_map(renumber).collect();
        self.vertices = vertices.iter().map(|&old| self.vertices[old]).collect();
    }
}

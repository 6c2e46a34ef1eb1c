//! A closed mesh in the units of its grid, and what is done to it once it is made.

use glam::{IVec3, Vec3};
use rayon::prelude::*;

/// Lengths are in voxels, from `origin`, so that they are as fine far from the world's origin as near it.
pub(super) struct Shell {
    /// A multiple of 8 on each axis.
    pub origin: IVec3,
    /// In m.
    pub voxel_size: f64,
    /// Of particles at rest.
    pub spacing: f32,
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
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
}

impl Shell {
    pub fn empty(origin: IVec3, voxel_size: f64, spacing: f32) -> Self {
        Self { origin, voxel_size, spacing, vertices: Vec::new(), triangles: Vec::new() }
    }

    pub fn local(&self, world: [f32; 3]) -> Vec3 {
        (Vec3::from(world).as_dvec3() / self.voxel_size - self.origin.as_dvec3()).as_vec3()
    }

    pub fn world(&self, local: Vec3) -> [f32; 3] {
        ((local.as_dvec3() + self.origin.as_dvec3()) * self.voxel_size).as_vec3().into()
    }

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

    /// Puts vertices and triangles in an order that depends only on where they are.
    pub fn sort(&mut self) {
        let bits = |vertex: usize| self.vertices[vertex].to_array().map(f32::to_bits);
        let fans = self.fans();
        // Vertices coincide where the field is exactly at its threshold on a voxel, but their neighbours differ.
        let neighbours = |vertex: usize| {
            let mut places: Vec<_> = fans.around(vertex).iter().map(|&[next, _]| bits(next as usize)).collect();
            places.sort_unstable();
            places
        };
        let mut order: Vec<_> = (0..self.vertices.len()).collect();
        order.par_sort_unstable_by(|&a, &b| bits(a).cmp(&bits(b)).then_with(|| neighbours(a).cmp(&neighbours(b))));
        self.keep(&order);
        self.triangles.par_sort_unstable();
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

    /// Evens out bumps, and moves no vertex further than `reach`.
    pub fn smooth(&mut self, passes: u32, reach: f32) {
        // A drop with less than this area, in particle spacings squared, is round already, and would only shrink.
        const DROP_AREA: f32 = 60.0;
        let (fans, pieces) = (self.fans(), self.pieces());
        let blur = |values: Vec<Vec3>| {
            (0..passes).fold(values, |values, _| {
                let towards_neighbours = |(vertex, &own): (usize, &Vec3)| {
                    let rims = fans.around(vertex);
                    let pull: Vec3 = rims.iter().map(|&[next, _]| values[next as usize] - own).sum();
                    own + pull * (0.6 / rims.len() as f32)
                };
                values.par_iter().enumerate().map(towards_neighbours).collect()
            })
        };
        let shifts: Vec<_> =
            blur(self.vertices.clone()).iter().zip(&self.vertices).map(|(new, old)| new - old).collect();
        // The part of the shifts that varies slowly is shrinkage, so that is given back.
        let shrinkage = blur(shifts.clone());

        let mut areas = vec![0.0; self.vertices.len()];
        for &triangle in &self.triangles {
            let [a, b, c] = self.corners(triangle);
            areas[pieces[triangle[0] as usize]] += 0.5 * (b - a).cross(c - a).length();
        }
        for (vertex, position) in self.vertices.iter_mut().enumerate() {
            if areas[pieces[vertex]] > DROP_AREA * self.spacing.powi(2) {
                *position += (shifts[vertex] - shrinkage[vertex]).clamp_length_max(reach);
            }
        }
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
                    waiting.extend(fans.around(vertex).iter().map(|&[next, _]| next as usize));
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

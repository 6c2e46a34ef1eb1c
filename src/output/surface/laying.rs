//! Lays a shell against walls and colliders, with no gap.

use glam::Vec3;
use rayon::prelude::*;

use super::lattice::Lattice;
use super::shell::{Fans, Shell};
use super::walls::Walls;

/// The cosine between a vertex's normal and a wall's, below which they face each other.
const FACING: f32 = -0.5;
/// Each row of vertices behind the rim moves by this share of the row before, so that none is folded over.
const FOLLOWING: [f32; 3] = [1.0, 0.6, 0.5];

// In spacings.
/// A vertex that faces a wall is laid on it from this near.
const SNAP: f32 = 0.5;
/// A renderer needs a liquid to overlap its glass. But it would show through a curved sheet, so it stops short of that.
const OVERLAP: f32 = 0.1;
const SHORTFALL: f32 = 0.02;
/// A surface is looked for from this far on the material's side, which tells its two sides apart.
const STANDOFF: f32 = 1.0;

impl Walls<'_> {
    /// Lays the vertices that are against a wall on it, and says which those are.
    pub fn snap(&self, shell: &mut Shell, fans: &Fans) -> Vec<bool> {
        let normals = &shell.normals(fans);
        let snap = |(vertex, &normal): (&mut Vec3, &Vec3)| {
            self.laid(*vertex, |up| normal.dot(up) < FACING).map(|it| *vertex = it).is_some()
        };
        shell.vertices.par_iter_mut().zip(normals).map(snap).collect()
    }

    /// Draws the edge of the part that is `laid` on walls level with the free surface beside it, whose `normals` these
    /// are. It also takes back what smoothing has pushed through a wall.
    pub fn close_rim(&self, shell: &mut Shell, fans: &Fans, laid: &[bool], normals: &[Vec3]) {
        let places = &shell.vertices;
        let of_rim = |vertex: usize| {
            let free = || fans.neighbours(vertex).filter(|&other| laid[vertex] && !laid[other]);
            // Only across the free surface, or neighbours on the rim would meet.
            let across = free().map(|other| normals[other]).sum::<Vec3>().try_normalize()?;
            mean(free().map(|other| (places[other] - places[vertex]).project_onto_normalized(across)))
        };
        let mut shifts: Vec<_> = (0..laid.len()).into_par_iter().map(of_rim).collect();
        for share in FOLLOWING {
            let around =
                |vertex| fans.neighbours(vertex).filter(move |_| laid[vertex]).filter_map(|other| shifts[other]);
            let follow = |vertex: usize| shifts[vertex].or_else(|| Some(mean(around(vertex))? * share));
            shifts = (0..laid.len()).into_par_iter().map(follow).collect();
        }
        shell.vertices.par_iter_mut().enumerate().for_each(|(vertex, place)| match shifts[vertex] {
            Some(shift) => *place = self.laid(*place + shift, |_| true).unwrap_or(*place),
            None if !laid[vertex] => *place = self.laid(*place, |_| false).unwrap_or(*place),
            None => {}
        });
    }

    /// Vertices that are `laid` take their wall's normal, since snapping has left slivers among them. The rim takes
    /// that of the free surface, whose reflections would otherwise show how the grid has cut it.
    pub fn set_normals(&self, shell: &mut Shell, fans: &Fans, laid: &[bool]) {
        let normal = |(vertex, &own): (usize, &Vec3)| {
            let slope = if laid[vertex] { self.slope(shell.vertices[vertex]) } else { Vec3::ZERO };
            // It is also level in a sheet that has material on both sides.
            if slope.length() < 0.5 {
                return own;
            }
            let free: Vec3 =
                fans.neighbours(vertex).filter(|&other| !laid[other]).map(|other| shell.normals[other]).sum();
            free.normalize_or(-slope.normalize())
        };
        shell.normals = shell.normals.par_iter().enumerate().map(normal).collect();
    }

    /// Where a vertex goes that is behind a wall, or near one whose normal `attracts` it.
    fn laid(&self, vertex: Vec3, attracts: impl Fn(Vec3) -> bool) -> Option<Vec3> {
        let (lattice @ Lattice { spacing, voxel_size, .. }, mut laid) = (self.lattice, None);
        if self.distance(vertex) > 2.0 * SNAP * spacing {
            return None;
        }
        let (standoff, mut eye) = (STANDOFF * spacing, self.in_the_open(vertex));
        let reach = f64::from(eye.distance(vertex) + SNAP * spacing) * voxel_size;
        // A collider gives only its nearest face. A second look, from further off that, finds the other in a corner.
        for _ in 0..2 {
            let mut onwards = Vec3::ZERO;
            for touch in self.barriers.near(lattice.world(eye), reach) {
                let (place, up): (Vec3, _) = (laid.unwrap_or(vertex), touch.normal.as_vec3());
                let height = (touch.distance / voxel_size) as f32 + (place - eye).dot(up);
                let rest = spacing * if touch.hides { -OVERLAP } else { SHORTFALL };
                let is_drawn = height < SNAP * spacing && attracts(up);
                // Further behind than that, it is the eye that has passed through a second sheet.
                if (-standoff..rest).contains(&height) || (is_drawn && height >= rest) {
                    laid = Some(place + up * (rest - height));
                }
                onwards += up;
            }
            eye += onwards.try_normalize().map_or(Vec3::ZERO, |up| up * standoff);
        }
        laid
    }

    /// A place near `vertex` that is clear of the walls, on the material's side. A corner takes a few steps.
    fn in_the_open(&self, vertex: Vec3) -> Vec3 {
        let (standoff, mut place) = (STANDOFF * self.lattice.spacing, vertex);
        for _ in 0..3 {
            let shortfall = standoff - self.distance(place);
            if shortfall < 0.25 * standoff {
                break;
            }
            place += self.slope(place).normalize_or_zero() * shortfall.min(1.5 * standoff);
        }
        place
    }
}

fn mean(vectors: impl Iterator<Item = Vec3>) -> Option<Vec3> {
    let (sum, count) = vectors.fold((Vec3::ZERO, 0.0), |(sum, count), vector| (sum + vector, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

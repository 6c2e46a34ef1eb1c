//! Where walls and colliders bound the material, and how its surface is laid against them.

use glam::{IVec3, Vec3};
use rayon::prelude::*;

use super::bins::Bins;
use super::field::{EDGE, Field, offset};
use super::lattice::Lattice;
use super::shell::{Fans, Shell};
use crate::output::surroundings::Barriers;

/// Walls count within this many of the blur's standard deviations.
const BAND: f32 = 2.5;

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
/// The field is cut off this far behind a wall, so that the edge which the grid rounds is flattened onto it.
const CUT_DEPTH: f32 = 0.3;
/// The solver keeps particles about this far from a wall, which would otherwise lower a liquid's level there.
const GAP: f32 = 0.2;

pub(super) struct Walls<'a> {
    lattice: Lattice,
    barriers: &'a Barriers,
    /// On the coarse grid: [`Self::band`] less the distance to a wall, which is negative behind it.
    nearness: Field,
    band: f32,
}

impl<'a> Walls<'a> {
    /// `material` is the blurred fill of the particles in `bins`, on the coarse grid.
    pub fn new(lattice: Lattice, barriers: &'a Barriers, material: &Field, bins: &Bins) -> Self {
        let ratio = lattice.ratio as f32;
        let walls = Self { lattice, barriers, nearness: Field::default(), band: BAND * lattice.radius };
        let nearness = Field::from_blocks(material.keys().collect(), |key| {
            let edge = EDGE as f32 * ratio;
            walls.nearest((key.as_vec3() + 0.5) * edge, walls.band + edge)?;
            let window = material.window(key * EDGE - 1, EDGE + 2);
            Some(std::array::from_fn(|slot| {
                let (voxel, place) = (offset(slot) + 1, (key * EDGE + offset(slot)).as_vec3() * ratio);
                let fill = Some(window.at(voxel)).filter(|fill| fill.is_normal());
                // The gradient of a Gaussian's logarithm leads to its centre.
                let slope = Vec3::from(IVec3::AXES.map(|axis| window.at(voxel + axis) - window.at(voxel - axis)));
                let way = fill.map(|fill| slope / fill.max(1e-12) * (0.5 * lattice.radius.powi(2) / ratio));
                let distance =
                    way.and_then(|way| walls.signed_distance(place, way.clamp_length_max(1.5 * walls.band), bins));
                distance.map_or(0.0, |distance| walls.band - distance.max(-walls.band))
            }))
        });
        Self { nearness, ..walls }
    }

    /// A collider has no inside, so a place is behind one if that hides it from the material, which is `way` from it.
    fn signed_distance(&self, place: Vec3, mut way: Vec3, bins: &Bins) -> Option<f32> {
        let (lattice @ Lattice { spacing, voxel_size, .. }, (distance, up)) =
            (self.lattice, self.nearest(place, self.band)?);
        let height = distance + way.dot(up);
        if distance >= 0.0 && height.abs() < spacing {
            // The blur cannot tell which side a film is on, but its particles can.
            let mut sides = [0, 0];
            bins.each_near(place + way, bins.reach, |point, _| {
                sides[usize::from(distance + (point.place - place).dot(up) > 0.0)] += 1
            });
            if sides[0] > 8 * sides[1] {
                return Some(-distance);
            }
            way += up * (0.5 * spacing - height).max(0.0);
        }
        if !(0.0..way.length()).contains(&distance) {
            return Some(distance);
        }
        let tolerance = f64::from(0.2 * spacing) * voxel_size;
        let depth = self.barriers.depth_behind(lattice.world(place + way), lattice.world(place), tolerance);
        // Beyond a thick glass, the nearest surface is not the one that hides it.
        Some(depth.map_or(distance, |depth| -distance.max((depth / voxel_size) as f32)))
    }

    /// The distance to the nearest surface within `reach`, and the direction away from it.
    fn nearest(&self, place: Vec3, reach: f32) -> Option<(f32, Vec3)> {
        let size = self.lattice.voxel_size;
        let touch = self.barriers.nearest(self.lattice.world(place), f64::from(reach) * size)?;
        Some(((touch.distance / size) as f32, touch.normal.as_vec3()))
    }

    /// The share of each coarse voxel that is behind a wall, or taken by `solids`.
    pub fn blocked(&self, solids: &Field) -> Field {
        let behind = |nearness: f32| {
            (0.5 + (nearness - self.band + GAP * self.lattice.spacing) / self.lattice.ratio as f32).clamp(0.0, 1.0)
        };
        self.nearness.merged(solids, |nearness, solid| behind(nearness) + solid)
    }

    /// In one of the fine grid's blocks: 0 where the field is cut off, and 1 a spacing or a voxel before that.
    pub fn cut(&self, key: IVec3) -> [f32; 512] {
        let Lattice { ratio, spacing, .. } = self.lattice;
        let nearness = self.nearness.refined(key, ratio);
        nearness.map(|nearness| (self.band - nearness + CUT_DEPTH * spacing) / spacing.max(1.0))
    }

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

    /// Vertices that are `laid` take their wall's normal, since snapping has left slivers among them. On the rim, the wall
    /// and the free surface count alike.
    pub fn set_normals(&self, shell: &mut Shell, fans: &Fans, laid: &[bool]) {
        let normal = |(vertex, &own): (usize, &Vec3)| {
            let slope = if laid[vertex] { self.slope(shell.vertices[vertex]) } else { Vec3::ZERO };
            // It is also level in a sheet that has material on both sides.
            if slope.length() < 0.5 {
                return own;
            }
            let free: Vec3 =
                fans.neighbours(vertex).filter(|&other| !laid[other]).map(|other| shell.normals[other]).sum();
            (free.normalize_or_zero() - slope.normalize()).normalize_or(own)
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

    /// A place near `vertex` that is clear of the walls, on the material's side. It takes a few steps to leave a corner.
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

    /// The gradient of [`Self::distance`].
    fn slope(&self, place: Vec3) -> Vec3 {
        let step = 0.5 * self.lattice.ratio as f32;
        let rises = Vec3::AXES.map(|axis| self.distance(place + axis * step) - self.distance(place - axis * step));
        Vec3::from(rises) / (2.0 * step)
    }

    /// Roughly, and negative behind a wall.
    fn distance(&self, place: Vec3) -> f32 {
        self.band - self.lattice.coarse_at(&self.nearness, place)
    }
}

fn mean(vectors: impl Iterator<Item = Vec3>) -> Option<Vec3> {
    let (sum, count) = vectors.fold((Vec3::ZERO, 0.0), |(sum, count), vector| (sum + vector, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

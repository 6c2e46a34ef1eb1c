//! A bounding volume hierarchy (BVH) over triangles that move in straight lines.
//!
//! The boxes' faces move in straight lines too, so one BVH is tight at every moment of a span.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

const LEAF_TRIANGLES: usize = 4;
/// Splits are even, so no mesh that fits in memory is deeper.
pub(crate) const MOST_DEPTH: usize = 32;
/// Fewer triangles than this are not worth a second thread.
const TASK_TRIANGLES: usize = 4096;

/// A point at the start of a span, and its velocity.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Track {
    start: Vec3A,
    velocity: Vec3A,
}

impl Track {
    #[inline(always)]
    fn at(&self, time: f32) -> Vec3A {
        self.start + self.velocity * time
    }
}

/// A box. Its first half comes next in the list.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Branch {
    low: Track,
    high: Track,
    /// How far on in the list its second half is, or 0 for a leaf.
    pub second: u32,
    first_triangle: u32,
    end_triangle: u32,
    padding: u32,
}

impl Branch {
    #[inline(always)]
    fn distance_squared(&self, point: Vec3A, time: f32) -> f32 {
        (self.low.at(time) - point).max(point - self.high.at(time)).max(Vec3A::ZERO).length_squared()
    }
}

pub(crate) struct Bvh {
    pub branches: Vec<Branch>,
    /// In the order of the leaves.
    pub triangles: Arc<[[u32; 3]]>,
    pub vertices: Vec<Track>,
}

/// The point of a mesh that is nearest to another.
pub(super) struct Foot {
    /// From the mesh to the other point.
    pub offset: Vec3,
    pub velocity: Vec3,
    /// Of the triangle, and of any length.
    pub normal: Vec3,
}

impl Bvh {
    /// `like` is an earlier tree over the same triangles, whose splits are kept. Positions count from `origin`.
    pub fn new(
        triangles: &[[u32; 3]],
        [from, to]: [&[DVec3]; 2],
        origin: DVec3,
        duration: f64,
        like: Option<&Self>,
    ) -> Self {
        let track = |(from, to): (&DVec3, &DVec3)| Track {
            start: (from - origin).as_vec3a(),
            velocity: ((to - from) / duration).as_vec3a(),
        };
        let vertices: Vec<_> = from.par_iter().zip(to).with_min_len(TASK_TRIANGLES).map(track).collect();
        let (branches, triangles) = match like {
            Some(bvh) => (bvh.branches.clone(), bvh.triangles.clone()),
            None => {
                let middle = |corners: [u32; 3]| corners.iter().map(|&at| vertices[at as usize].start).sum();
                let mut placed: Vec<_> = triangles.iter().map(|&corners| (middle(corners), corners)).collect();
                (split(&mut placed, 0), placed.into_iter().map(|(_, corners)| corners).collect())
            }
        };
        let mut bvh = Self { branches, triangles, vertices };
        fit(&mut bvh.branches, &bvh.triangles, &bvh.vertices, duration as f32);
        bvh
    }

    /// The corners of the box around it at `time`.
    pub(super) fn corners(&self, time: f32) -> [Vec3A; 2] {
        [self.branches[0].low.at(time), self.branches[0].high.at(time)]
    }

    /// The greatest speed of a vertex that a triangle uses.
    pub fn speed(&self) -> f32 {
        let speeds =
            self.triangles.as_flattened().iter().map(|&at| self.vertices[at as usize].velocity.length_squared());
        speeds.fold(0.0, f32::max).sqrt()
    }

    /// The nearest point within `reach`, or else a distance that the mesh is no nearer than.
    pub(super) fn nearest(&self, point: Vec3A, time: f32, reach: f32) -> Result<Foot, f32> {
        let (mut best, mut best_squared, mut beyond_squared) = (None, reach * reach, f32::MAX);
        let (mut stack, mut depth) = ([(0, 0.0); MOST_DEPTH], 1);
        stack[0].1 = self.branches[0].distance_squared(point, time);
        while depth > 0 {
            depth -= 1;
            let (number, gap) = stack[depth];
            if gap > best_squared {
                beyond_squared = beyond_squared.min(gap);
                continue;
            }
            let branch = &self.branches[number as usize];
            if branch.second > 0 {
                let half = |at: u32| (at, self.branches[at as usize].distance_squared(point, time));
                let (a, b) = (half(number + 1), half(number + branch.second));
                // The nearer half is taken first, because what it finds usually rules the other out.
                (stack[depth], stack[depth + 1]) = if a.1 <= b.1 { (b, a) } else { (a, b) };
                depth += 2;
                continue;
            }
            for corners in &self.triangles[branch.first_triangle as usize..branch.end_triangle as usize] {
                let corner = |k: usize| self.vertices[corners[k] as usize].at(time) - point;
                let (a, b, c) = (corner(0), corner(1), corner(2));
                let gap = a.min(b).min(c).max(-a.max(b).max(c)).max(Vec3A::ZERO).length_squared();
                if gap > best_squared {
                    beyond_squared = beyond_squared.min(gap);
                    continue;
                }
                let (foot, weights) = nearest_to_origin(a, b, c);
                beyond_squared = beyond_squared.min(foot.length_squared());
                if foot.length_squared() < best_squared {
                    (best, best_squared) = (Some((corners, foot, weights)), foot.length_squared());
                }
            }
        }
        let (corners, foot, weights) = best.ok_or(beyond_squared.sqrt())?;
        let [a, b, c] = corners.map(|at| self.vertices[at as usize]);
        Ok(Foot {
            offset: (-foot).into(),
            velocity: (a.velocity * weights.x + b.velocity * weights.y + c.velocity * weights.z).into(),
            normal: (b.at(time) - a.at(time)).cross(c.at(time) - a.at(time)).into(),
        })
    }
}

/// The branches over `triangles`, the first of which is number `first`, with boxes yet to be fitted.
fn split(triangles: &mut [(Vec3A, [u32; 3])], first: usize) -> Vec<Branch> {
    let whole =
        Branch { first_triangle: first as u32, end_triangle: (first + triangles.len()) as u32, ..Branch::default() };
    if triangles.len() <= LEAF_TRIANGLES {
        return vec![whole];
    }
    let extremes = |(low, high): (Vec3A, Vec3A), (middle, _): &(Vec3A, _)| (low.min(*middle), high.max(*middle));
    let (low, high) = triangles.iter().fold((Vec3A::MAX, Vec3A::MIN), extremes);
    let (axis, half) = ((high - low).max_position(), triangles.len() / 2);
    triangles.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (a, b) = triangles.split_at_mut(half);
    let (a, b) = rayon::join(|| split(a, first), || split(b, first + half));
    [&[Branch { second: a.len() as u32 + 1, ..whole }], &a[..], &b[..]].concat()
}

/// Fits the boxes of the first branch and those under it. Gives its corners at the start and the end of the span.
fn fit(branches: &mut [Branch], triangles: &[[u32; 3]], vertices: &[Track], duration: f32) -> [Vec3A; 4] {
    let join = |a: [Vec3A; 4], b: [Vec3A; 4]| [a[0].min(b[0]), a[1].max(b[1]), a[2].min(b[2]), a[3].max(b[3])];
    let (branch, under) = branches.split_first_mut().expect("a tree has a root");
    let own = &triangles[branch.first_triangle as usize..branch.end_triangle as usize];
    let corners = if branch.second == 0 {
        let tracks = own.as_flattened().iter().map(|&at| vertices[at as usize]);
        let ends = tracks.map(|track| [track.start, track.start, track.at(duration), track.at(duration)]);
        ends.fold([Vec3A::MAX, Vec3A::MIN, Vec3A::MAX, Vec3A::MIN], join)
    } else {
        let (a, b) = under.split_at_mut(branch.second as usize - 1);
        let fit = |half| fit(half, triangles, vertices, duration);
        let (a, b) = if own.len() > TASK_TRIANGLES { rayon::join(|| fit(a), || fit(b)) } else { (fit(a), fit(b)) };
        join(a, b)
    };
    let track = |start: Vec3A, end: Vec3A| Track { start, velocity: (end - start) / duration };
    (branch.low, branch.high) = (track(corners[0], corners[2]), track(corners[1], corners[3]));
    corners
}

/// The point of a triangle that is nearest to the origin, and its weights on the corners.
#[inline(always)]
fn nearest_to_origin(a: Vec3A, b: Vec3A, c: Vec3A) -> (Vec3A, Vec3) {
    let (ab, bc, ca) = (b - a, c - b, a - c);
    let normal = ca.cross(ab);
    let weights = Vec3::new(b.cross(bc).dot(normal), c.cross(ca).dot(normal), a.cross(ab).dot(normal));
    if weights.min_element() > 0.0 {
        // Along the normal and not from the weights, which lose their digits in a large triangle.
        return (normal * (a.dot(normal) / normal.length_squared()), weights / weights.element_sum());
    }
    let share = |from: Vec3A, edge: Vec3A| (-from.dot(edge) / edge.length_squared().max(1e-30)).clamp(0.0, 1.0);
    let (s, t, u) = (share(a, ab), share(b, bc), share(c, ca));
    let mut best = (a + ab * s, Vec3::new(1.0 - s, s, 0.0));
    for other in [(b + bc * t, Vec3::new(0.0, 1.0 - t, t)), (c + ca * u, Vec3::new(u, 0.0, 1.0 - u))] {
        if other.0.length_squared() < best.0.length_squared() {
            best = other;
        }
    }
    best
}

//! Gives drops, crumbs, threads and a liquid's sheets their true thickness.
//!
//! To be found on the grid at all, each was contoured over a voxel thick. Its vertices are drawn to its middle.

use std::f32::consts::TAU;

use glam::Vec3;
use rayon::prelude::*;

use super::bins::Bins;
use super::field::Field;
use super::shell::Shell;
use crate::output::smoothstep;

/// The blurred fill in the middle of a part that is too thick for the estimate, and of one that is thin enough.
const THIN: [f32; 2] = [0.8, 0.55];
/// A vertex keeps at least this share of its distance from the middle.
const LEAST_SCALE: f32 = 0.25;
/// The coarse fill of a solid at a crumb or a strand. At the corner of a block it is over an eighth.
const CRUMB: [f32; 2] = [0.12, 0.08];

/// What tells how thick a part is.
pub(super) struct Gauge<'a> {
    pub bins: &'a Bins,
    /// That of the kernel which the particles are weighed with.
    pub deviation: f32,
    /// The solids' blurred fill, on the coarse grid.
    pub solid: &'a Field,
}

pub(super) fn slim(shell: &mut Shell, laid: &[bool], thinnesses: &[f32], gauge: &Gauge<'_>) {
    let lattice = shell.lattice;
    let free =
        shell.vertices.par_iter_mut().enumerate().filter(|&(vertex, _)| thinnesses[vertex] > 0.0 && !laid[vertex]);
    free.for_each(|(vertex, place)| {
        let solid_share = smoothstep(lattice.coarse_at(gauge.solid, *place), CRUMB);
        *place += shift(gauge, *place, solid_share).unwrap_or_default() * thinnesses[vertex];
    });
}

/// Where its particles are solid, a vertex moves by only `solid_share` of the way.
fn shift(&Gauge { bins, deviation, .. }: &Gauge<'_>, vertex: Vec3, solid_share: f32) -> Option<Vec3> {
    let (mut total, mut moved, mut first, mut second) = (0.0, 0.0, Vec3::ZERO, 0.0);
    bins.each_near(vertex, bins.reach, |point, _| {
        let way = (point.place - vertex) / deviation;
        let weight = point.volume * (-0.5 * way.length_squared()).exp();
        (total, first, second) = (total + weight, first + weight * way, second + weight * way.length_squared());
        moved += if point.is_liquid { weight } else { weight * solid_share };
    });
    if !moved.is_normal() {
        return None;
    }
    let middle = first / total;
    // Particles spread as far as the kernel along a part, and not across it. This is 1 in a sheet and 3 in a drop.
    let across = (3.0 - (second / total - middle.length_squared())).clamp(1.0, 3.0);
    let peak = total / (TAU.sqrt() * deviation).powi(3) * (0.5 * middle.length_squared()).exp();
    // The radius of a slab, a rod or a ball that would blur to this peak. The factor is within 1% for all three.
    let radius = (1.105 + 0.151 * across) * peak.powf(1.0 / across);
    // Flat faces cut inside a curve, and the more so the fewer voxels it spans.
    let radius = radius * (1.0 + 0.07 * (across - 1.0) / deviation.powi(2));
    let scale = (radius / middle.length().max(0.1)).clamp(LEAST_SCALE, 1.2);
    Some(middle * (deviation * (1.0 - scale) * smoothstep(peak, THIN) * moved / total))
}

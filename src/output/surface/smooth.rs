//! Evens out the bumps that scattered particles leave, without shrinking what is curved.

use glam::Vec3;
use rayon::prelude::*;

use super::graph::Graph;
use super::shell::{Fans, Shell};
use crate::output::smoothstep;

/// How long the flat bulk of a liquid diffuses for each unit of `surface_smoothing`, in spacings squared.
const TIME: f32 = 3.0;
/// Solids, and liquid that is thin or sharply curved, diffuse at this share of that rate, which keeps their detail.
const CURVED_MOBILITY: f32 = 0.1;
/// The length of the mean of the normals nearby, where the surface begins to be flat and where it is.
const FLAT: [f32; 2] = [0.88, 0.98];
/// No vertex moves further across the surface, in spacings. So waves and creases stay.
const REACH: f32 = 0.5;

/// Vertices that are `laid` on a wall neither move nor pull. `thinnesses` are 0 on a liquid's bulk, and 1 away from it.
/// Gives the normals that it moved the others along.
pub(super) fn smooth(
    shell: &mut Shell,
    fans: &Fans,
    graph: &Graph,
    laid: &[bool],
    thinnesses: &[f32],
    amount: u32,
) -> Vec<Vec3> {
    let mut normals = evened(graph, shell.normals(fans));
    if amount == 0 {
        return normals;
    }
    // Marching cubes leaves slivers, on which the least bump is a steep one. So vertices first spread out.
    let spread = graph.step(&graph.step(&shell.vertices));
    shell.vertices.par_iter_mut().enumerate().for_each(|(vertex, place)| {
        let is_inner = fans.neighbours(vertex).all(|other| !laid[other]);
        let share = if is_inner { 1.0 - 0.5 * thinnesses[vertex] } else { 0.0 };
        *place += (spread[vertex] - *place).reject_from_normalized(normals[vertex]) * share;
    });

    let spacing = shell.lattice.spacing;
    let time = TIME * amount as f32 * spacing.powi(2);
    // Diffusion also drags vertices sideways, most of all from a rim. A bumpy normal would take that for a rise.
    let in_bulk: Vec<_> = thinnesses.iter().map(|thinness| 1.0 - thinness).collect();
    let level = graph.diffused(normals.clone(), &in_bulk, 0.5 * time);
    let orient = |((normal, level), in_bulk): ((&mut Vec3, Vec3), f32)| {
        *normal = (level + 0.02 * *normal).normalize_or(*normal);
        CURVED_MOBILITY + (1.0 - CURVED_MOBILITY) * in_bulk * smoothstep(level.length(), FLAT)
    };
    let mobilities: Vec<_> = normals.par_iter_mut().zip(level).zip(in_bulk).map(orient).collect();

    let diffused = graph.diffused(shell.vertices.clone(), &mobilities, time);
    let rise = |((new, old), normal): ((&Vec3, &Vec3), &Vec3)| (new - old).dot(*normal);
    let rises: Vec<_> = diffused.iter().zip(&shell.vertices).zip(&normals).map(rise).collect();
    // The part that varies slowly is shrinkage, so that is given back.
    let shrinkage = graph.diffused(rises.clone(), &mobilities, time);
    shell.vertices.par_iter_mut().enumerate().for_each(|(vertex, place)| {
        let rise = rises[vertex] - shrinkage[vertex];
        *place += normals[vertex] * rise / (1.0 + (rise / (REACH * spacing)).powi(4)).sqrt().sqrt();
    });
    normals
}

/// Takes the pattern of the triangles out of their normals.
pub(super) fn evened(graph: &Graph, mut normals: Vec<Vec3>) -> Vec<Vec3> {
    let blurred = graph.step(&graph.step(&normals));
    normals.par_iter_mut().zip(blurred).for_each(|(normal, blurred)| *normal = blurred.normalize_or(*normal));
    normals
}

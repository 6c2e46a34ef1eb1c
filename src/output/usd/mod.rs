//! Which prims a frame's USD layer holds. docs/usd.md lists them.

mod geometry;
mod normals;
mod primvars;
mod shot;

use std::io::{self, Write};

use glam::DAffine3;

pub(crate) use shot::Shot;

use super::embedding::sources_of;
use super::frame::{Context, Moment, plain_names};
use crate::formats::usd::{Attribute, Prim, Type, layer};
use crate::scene::Output;
use crate::{Mesh, Particles};

/// The prim that all others are under.
const ROOT: &str = "shot";

/// What a frame has in other formats. Its layer has a prim for each.
#[derive(Default)]
pub(crate) struct Companions {
    pub surface: Option<Mesh>,
    pub mesh: Option<Mesh>,
    pub secondary: Option<Particles>,
    /// The paths of these two files, from the layer's folder.
    pub volume: Option<String>,
    pub level_set: Option<String>,
}

pub(crate) fn write(
    out: &mut impl Write,
    Moment { frame, particles, surroundings, .. }: Moment<'_>,
    Companions { surface, mesh, secondary, volume, level_set }: &Companions,
    (shot, context, output): (&Shot, &Context, &Output),
) -> io::Result<()> {
    // USD's velocities are by the second of playback. Ours are by the simulated second.
    let time_scale = (surroundings.seconds * shot.fps) as f32;
    let by_material = surface.as_ref().filter(|_| output.by_material);
    let surfaces =
        by_material.map_or_else(Vec::new, |it| split(it, &it.materials, &plain_names(&context.materials), true));
    let meshes = mesh.as_ref().map_or_else(Vec::new, |it| split(it, sources_of(it), &shot.sources, false));
    let body = |(collider, name): &(usize, String)| match surroundings.colliders.get(*collider) {
        Some(Some((skin, map))) => geometry::body(name, &skin.vertices, &skin.triangles, map),
        _ => geometry::body(name, &[], &[], &DAffine3::IDENTITY),
    };

    let mut root = Prim::new("Xform", ROOT, Vec::new());
    root.constants = shot.uprighting();
    let mut points = geometry::points("particles", particles, time_scale);
    points.attributes.push(Attribute::primvar("mass", Type::FLOAT, particles.masses[..].into()));
    root.children.push(points);
    root.children
        .extend(surface.iter().filter(|_| !output.by_material).map(|it| geometry::mesh("surface", it, time_scale)));
    for (name, parts) in [("surfaces", &surfaces), ("meshes", &meshes)] {
        root.children.extend(scope(name, parts.iter().map(|(name, part)| geometry::mesh(name, part, time_scale))));
    }
    root.children.extend(secondary.iter().map(|it| geometry::points("secondary", it, time_scale)));
    root.children.extend(scope("bodies", shot.bodies.iter().map(body)));
    if let Some(file) = volume {
        let parts = if output.by_material { context.grid_names("density") } else { Vec::new() };
        let names = ["density".into(), "velocity".into()].into_iter().chain(parts);
        let margin = 2.0 * output.voxel_size.unwrap_or(context.cell_size) + 2.0 * context.particle_spacing;
        root.children.push(grids("volume", file, names, particles, margin));
    }
    if let Some(file) = level_set {
        let margin = (output.surface_radius + 3.0 / output.surface_detail) * context.particle_spacing;
        root.children.push(grids("level_set", file, context.level_set_names(output), particles, margin));
    }
    layer::write(out, &root, frame.into())
}

/// `None` if it would be empty.
fn scope<'a>(name: &str, children: impl Iterator<Item = Prim<'a>>) -> Option<Prim<'a>> {
    Some(Prim { children: children.collect(), ..Prim::new("Scope", name, Vec::new()) })
        .filter(|it| !it.children.is_empty())
}

/// A part for each of `names`, with the vertices whose `owners` have its number, in their order. A triangle goes with its
/// first corner.
fn split(whole: &Mesh, owners: &[i32], names: &[String], keeps_empty: bool) -> Vec<(String, Mesh)> {
    let (mut rows, mut triangles) = (vec![Vec::new(); names.len()], vec![Vec::new(); names.len()]);
    let owner = |row: usize| owners.get(row).map(|&owner| owner as usize).filter(|&owner| owner < names.len());
    let mut add = |part: usize, row: usize| {
        rows[part].push(row);
        rows[part].len() as u32 - 1
    };
    let places: Vec<_> = (0..owners.len()).map(|row| owner(row).map_or(0, |part| add(part, row))).collect();
    for corners in whole.triangles.iter().map(|corners| corners.map(|corner| corner as usize)) {
        if let Some(part) = owner(corners[0]) {
            triangles[part]
                .push(corners.map(|row| if owner(row) == Some(part) { places[row] } else { add(part, row) }));
        }
    }
    let part = |rows: &[usize], triangles| Mesh {
        positions: rows.iter().map(|&row| whole.positions[row]).collect(),
        velocities: rows.iter().map(|&row| whole.velocities[row]).collect(),
        materials: rows.iter().map(|&row| whole.materials[row]).collect(),
        attributes: whole.attributes.iter().map(|(name, attribute)| (name.clone(), attribute.gather(rows))).collect(),
        triangles,
    };
    let kept = names.iter().zip(rows).zip(triangles).filter(|((_, rows), _)| keeps_empty || !rows.is_empty());
    kept.map(|((name, rows), triangles)| (name.clone(), part(&rows, triangles))).collect()
}

/// A volume of the grids with these `names` in `file`. They reach up to `margin` past the particles, in m.
fn grids(
    name: &str,
    file: &str,
    names: impl IntoIterator<Item = String>,
    particles: &Particles,
    margin: f64,
) -> Prim<'static> {
    let extent = geometry::extent(&particles.positions, margin as f32);
    let mut volume = Prim::new("Volume", name, vec![Attribute::array("extent", Type::FLOAT3, extent)]);
    for grid in names {
        let mut field = Prim::new("OpenVDBAsset", &grid, vec![Attribute::asset("filePath", file)]);
        let kind = if grid == "velocity" { "float3" } else { "float" };
        field.constants = vec![format!("token fieldName = \"{grid}\""), format!("token fieldDataType = \"{kind}\"")];
        volume.constants.push(format!("rel field:{grid} = </{ROOT}/{name}/{grid}>"));
        volume.children.push(field);
    }
    volume
}

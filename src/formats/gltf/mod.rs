//! Reads the triangles of a glTF 2.0 scene, from a .gltf or .glb file.
//!
//! Shapes are a small part of the format, and reading only them lets every count be checked before it is trusted.

mod accessor;
mod container;
mod document;
mod nodes;
mod skin;

use std::collections::hash_map::{Entry, HashMap};

use accessor::Arrays;
use container::ReadBeside;
use document::{Document, Node, Primitive, entry};
use glam::{DMat4, DVec3};
use nodes::Placements;
use skin::Pose;

use super::mesh::{finite_uv, whole};
use super::{IndexedMesh, Unreadable, limits, text};

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

/// A primitive that is made of triangles, where a node puts it.
struct Part<'a> {
    primitive: &'a Primitive,
    /// The index of an accessor.
    positions: usize,
    weights: &'a [f64],
    transform: DMat4,
    /// If it has one, its joints alone place it, and `transform` does not count.
    skin: Option<usize>,
}

/// Merges the meshes of the default scene, each where its node or its joints put it.
pub(crate) fn read(bytes: &[u8], read_beside: ReadBeside<'_>) -> Result<IndexedMesh, Unreadable> {
    let (json, chunk) = container::split(bytes)?;
    let document: Document = serde_json::from_str(text::decode(json).trim_end_matches('\0'))
        .map_err(|cause| format!("this is not valid glTF 2.0: {cause}"))?;
    check_extensions(&document)?;
    let arrays =
        Arrays { buffers: container::load_buffers(&document.buffers, chunk, read_beside)?, document: &document };
    let placements = Placements::new(&document)?;

    // A few nodes can place a large mesh many times over, so the sizes are added up first.
    let (mut vertices, mut triangles, mut is_textured) = (0_u64, 0_u64, false);
    for_each_part(&document, &placements, |Part { primitive, positions, .. }| {
        let count = |accessor| entry(&document.accessors, "accessor", accessor).map(|found| found.count.0.max(1));
        let corners = count(primitive.indices.unwrap_or(positions))?;
        let corners_each = if matches!(primitive.mode, Some(STRIP | FAN)) { 1 } else { 3 };
        vertices = vertices.saturating_add(count(positions)?);
        triangles = triangles.saturating_add(corners / corners_each);
        is_textured |= primitive.attributes.texcoord_0.is_some();
        limits::POINTS.check(vertices).and(limits::TRIANGLES.check(triangles))
    })?;

    let mut mesh = IndexedMesh { uvs: is_textured.then(Vec::new), ..IndexedMesh::default() };
    let mut poses = HashMap::new();
    for_each_part(&document, &placements, |part| {
        let pose = match part.skin.map(|skin| (skin, poses.entry(skin))) {
            Some((skin, Entry::Vacant(entry))) => Some(&*entry.insert(Pose::new(skin, &placements, &arrays)?)),
            Some((_, Entry::Occupied(entry))) => Some(&*entry.into_mut()),
            None => None,
        };
        append(&mut mesh, &part, pose, &arrays)
    })?;
    Ok(mesh)
}

/// Refuses those without which the shapes would come out wrong.
fn check_extensions(document: &Document) -> Result<(), Unreadable> {
    let is_harmless =
        |name: &str| ["material", "texture", "light", "quantization"].iter().any(|word| name.contains(word));
    let required = document.extensions_required.iter().filter(|name| !is_harmless(name));
    let instancing = document.extensions_used.iter().filter(|name| name.ends_with("gpu_instancing"));
    let Some(name) = required.chain(instancing).next() else { return Ok(()) };
    let problem = format!("it needs the extension {}", text::quoted(name));
    Err(Unreadable::new(problem, "export it without compression or GPU instancing"))
}

fn for_each_part<'a>(
    document: &'a Document,
    placements: &Placements,
    mut visit: impl FnMut(Part<'a>) -> Result<(), Unreadable>,
) -> Result<(), Unreadable> {
    let mut visit_mesh = |index, node: Option<&'a Node>, transform| {
        let mesh = entry(&document.meshes, "mesh", index)?;
        let weights = node.and_then(|node| node.weights.as_deref()).unwrap_or(&mesh.weights);
        let surfaces =
            mesh.primitives.iter().filter(|primitive| matches!(primitive.mode, None | Some(TRIANGLES..=FAN)));
        surfaces
            .filter_map(|primitive| {
                let skin =
                    node.and_then(|node| node.skin).filter(|_| primitive.attributes.joint_sets().next().is_some());
                Some(Part { primitive, positions: primitive.attributes.position?, weights, transform, skin })
            })
            .try_for_each(&mut visit)
    };
    if document.scenes.is_empty() {
        return (0..document.meshes.len()).try_for_each(|index| visit_mesh(index, None, DMat4::IDENTITY));
    }
    for &index in &placements.shown {
        let node = &document.nodes[index];
        if let Some(mesh) = node.mesh {
            visit_mesh(mesh, Some(node), placements.of(index)?)?;
        }
    }
    Ok(())
}

fn append(mesh: &mut IndexedMesh, part: &Part<'_>, pose: Option<&Pose>, arrays: &Arrays<'_>) -> Result<(), Unreadable> {
    let Part { primitive, positions, weights, transform, .. } = *part;
    let mut vertices: Vec<_> = arrays.rows(positions)?.into_iter().map(DVec3::from).collect();
    for (target, &weight) in primitive.targets.iter().zip(weights).filter(|&(_, &weight)| weight != 0.0) {
        let moves = target.position.map(|accessor| arrays.rows(accessor)).transpose()?.unwrap_or_default();
        vertices.iter_mut().zip(moves).for_each(|(vertex, by)| *vertex += weight * DVec3::from(by));
    }
    let is_mirrored = if let Some(pose) = pose {
        pose.apply(&mut vertices, &primitive.attributes, arrays)?
    } else {
        vertices.iter_mut().for_each(|vertex| *vertex = transform.transform_point3(*vertex));
        transform.determinant() < 0.0
    };

    let corners: Vec<usize> = match primitive.indices {
        Some(accessor) => arrays.rows(accessor)?.into_iter().map(|[index]| whole(index)).collect::<Result<_, _>>()?,
        None => (0..vertices.len()).collect(),
    };
    if let Some(stray) = corners.iter().find(|&&vertex| vertex >= vertices.len()) {
        return Err(format!("a triangle uses vertex {stray}, but its primitive has {}", vertices.len()).into());
    }
    let mut triangles = assemble(&corners, primitive.mode);
    if is_mirrored {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }

    if let Some(uvs) = &mut mesh.uvs {
        let stored = primitive.attributes.texcoord_0.map(|accessor| arrays.rows(accessor)).transpose()?;
        // glTF's v points down the image.
        let upright = |&[u, v]: &[f64; 2]| finite_uv([u as f32, (1.0 - v) as f32]);
        let uv = |vertex: usize| stored.as_ref().and_then(|rows| rows.get(vertex)).map_or([0.0; 2], upright);
        uvs.extend(triangles.iter().map(|triangle| triangle.map(uv)));
    }
    let first = mesh.vertices.len();
    // Colours that cannot be read are no reason to refuse the shape.
    if let Some(Ok(colors)) = primitive.attributes.color_0.map(|accessor| colors(accessor, arrays)) {
        mesh.colors.resize(first, IndexedMesh::WHITE);
        mesh.colors.extend(colors.into_iter().take(vertices.len()).map(|color| color.map(|channel| channel as f32)));
    }
    mesh.triangles.extend(triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)));
    mesh.vertices.extend(vertices);
    Ok(())
}

/// They are stored with or without an alpha.
fn colors(accessor: usize, arrays: &Arrays<'_>) -> Result<Vec<[f64; 3]>, Unreadable> {
    let without_alpha = |[red, green, blue, _]: [f64; 4]| [red, green, blue];
    arrays.rows(accessor).or_else(|_| Ok(arrays.rows(accessor)?.into_iter().map(without_alpha).collect()))
}

fn assemble(corners: &[usize], mode: Option<u32>) -> Vec<[usize; 3]> {
    let threes = corners.windows(3);
    match mode {
        Some(STRIP) => threes.enumerate().map(|(at, three)| [three[0], three[1 + at % 2], three[2 - at % 2]]).collect(),
        Some(FAN) => threes.map(|three| [corners[0], three[1], three[2]]).collect(),
        _ => corners.as_chunks().0.to_vec(),
    }
}

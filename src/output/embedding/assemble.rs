//! Joins the meshes of a scene's sources into one, as they are at frame 0.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::SOURCE;
use super::pieces::{cut_into_cells, label_islands};
use crate::formats::IndexedMesh;
use crate::formats::ply_attributes::COLOR;
use crate::geometry::Placement;
use crate::geometry::pieces::{PIECE, Pieces};
use crate::scene::{Scene, Shape};
use crate::{Assets, Attribute, InputError, Mesh};

/// One source's mesh, in the world.
#[derive(Default)]
pub(super) struct Part {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[usize; 3]>,
}

pub(super) struct Vertex {
    pub position: DVec3,
    pub uv: [f32; 2],
    pub color: [f32; 3],
    /// Its number in the source's mesh, unless a cut has made it.
    pub source_vertex: Option<usize>,
    pub piece: Option<i32>,
    /// Whether it is on a face that closes a cut.
    pub is_inside: bool,
}

/// Each source's vertices come in their own order, unless it is cut. A vertex has one uv, so copies for the seams follow them.
/// `divided` has the pieces and the particles of each source, or is empty to leave them whole.
pub(crate) fn assemble(
    scene: &Scene,
    assets: &Assets,
    divided: &[(Option<&Pieces>, &[DVec3])],
) -> Result<Mesh, InputError> {
    let (mut whole, mut vertices, mut sources) = (Mesh::default(), Vec::new(), Vec::new());
    let (mut has_uvs, mut has_colors) = (false, false);
    for (index, source) in scene.sources.iter().enumerate() {
        let Some(name) = source.mesh_to_carry() else { continue };
        let mesh = assets.mesh(scene, "sources", index, name)?;
        let mut part = placed(&mesh, &Placement::of(&source.object));
        match divided.get(index) {
            Some((Some(pieces), _)) if !pieces.sites.is_empty() => part = cut_into_cells(&part, pieces),
            Some((Some(pieces), particles)) => {
                let is_own = matches!(&source.object.shape, Shape::Mesh(own) if own == name);
                label_islands(&mut part, (&mesh, is_own), pieces, particles);
            }
            _ => {}
        }
        whole.triangles.extend(part.triangles.iter().map(|corners| corners.map(|at| (vertices.len() + at) as u32)));
        vertices.append(&mut part.vertices);
        let material = scene.materials.get_index_of(&source.material).expect("the scene was validated");
        whole.materials.resize(vertices.len(), material as i32);
        sources.resize(vertices.len(), index as i32);
        has_uvs |= mesh.uvs.is_some();
        has_colors |= !mesh.colors.is_empty();
    }
    whole.positions = vertices.iter().map(|vertex| vertex.position.as_vec3().into()).collect();
    whole.velocities = vec![[0.0; 3]; vertices.len()];
    let ints = |value: fn(&Vertex) -> i32| Attribute::ints(1, vertices.iter().map(value).collect());
    whole.attributes.insert(SOURCE.into(), Attribute::ints(1, sources));
    whole.attributes.insert("source_vertex".into(), ints(|it| it.source_vertex.map_or(-1, |vertex| vertex as i32)));
    whole
        .attributes
        .extend(has_uvs.then(|| ("uv".into(), Attribute::floats(2, vertices.iter().flat_map(|it| it.uv).collect()))));
    if has_colors {
        whole.attributes.insert(COLOR.into(), Attribute::floats(3, vertices.iter().flat_map(|it| it.color).collect()));
    }
    if vertices.iter().any(|vertex| vertex.piece.is_some()) {
        whole.attributes.insert(PIECE.into(), ints(|it| it.piece.unwrap_or(-1)));
        whole.attributes.insert("inside".into(), ints(|it| it.is_inside.into()));
    }
    Ok(whole)
}

fn placed(mesh: &IndexedMesh, placement: &Placement) -> Part {
    let (sides, triangles) = split_at_seams(mesh);
    let vertex = |(vertex, uv): Side| Vertex {
        position: placement.point(mesh.vertices[vertex]),
        uv: uv.unwrap_or_default(),
        color: mesh.color(vertex),
        source_vertex: Some(vertex),
        piece: None,
        is_inside: false,
    };
    // Mirroring would turn the faces inwards.
    let order = if placement.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
    let triangles = triangles.iter().map(|corners| order.map(|corner| corners[corner])).collect();
    Part { vertices: sides.into_iter().map(vertex).collect(), triangles }
}

/// One of the source's vertices, and its uv on one side of a seam.
type Side = (usize, Option<[f32; 2]>);

fn split_at_seams(mesh: &IndexedMesh) -> (Vec<Side>, Vec<[usize; 3]>) {
    let mut vertices: Vec<Side> = (0..mesh.vertices.len()).map(|vertex| (vertex, None)).collect();
    let (mut triangles, mut copies) = (mesh.triangles.clone(), FxHashMap::default());
    let uvs = mesh.uvs.as_deref().unwrap_or_default().as_flattened();
    for (corner, &uv) in triangles.as_flattened_mut().iter_mut().zip(uvs) {
        if *vertices[*corner].1.get_or_insert(uv) != uv {
            *corner = *copies.entry((*corner, uv.map(f32::to_bits))).or_insert_with(|| {
                vertices.push((*corner, Some(uv)));
                vertices.len() - 1
            });
        }
    }
    (vertices, triangles)
}

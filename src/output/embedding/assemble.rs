//! Joins the meshes of a scene's sources into one, as they are at frame 0.

use rustc_hash::FxHashMap;

use super::SOURCE;
use crate::formats::IndexedMesh;
use crate::geometry::Placement;
use crate::scene::Scene;
use crate::{Assets, Attribute, InputError, Mesh};

/// Each source's vertices come in their own order. A vertex has one uv, so copies for the seams follow them.
pub(crate) fn assemble(scene: &Scene, assets: &Assets) -> Result<Mesh, InputError> {
    let mut whole = Mesh::default();
    let (mut sources, mut source_vertices, mut uvs, mut has_uvs) = (Vec::new(), Vec::new(), Vec::new(), false);
    for (index, source) in scene.sources.iter().enumerate() {
        let Some(name) = source.mesh_to_carry() else { continue };
        let (mesh, placement) = (assets.mesh(scene, "sources", index, name)?, Placement::of(&source.object));
        let (vertices, triangles) = split_at_seams(&mesh);
        // Mirroring would turn the faces inwards.
        let (first, order) = (whole.positions.len(), if placement.mirrors() { [0, 2, 1] } else { [0, 1, 2] });
        whole.triangles.extend(triangles.iter().map(|corners| order.map(|corner| (first + corners[corner]) as u32)));
        let material = scene.materials.get_index_of(&source.material).expect("the scene was validated");
        for (vertex, uv) in vertices {
            whole.positions.push(placement.point(mesh.vertices[vertex]).as_vec3().into());
            whole.materials.push(material as i32);
            sources.push(index as i32);
            source_vertices.push(vertex as i32);
            uvs.extend(uv.unwrap_or_default());
        }
        has_uvs |= mesh.uvs.is_some();
    }
    whole.velocities = vec![[0.0; 3]; whole.positions.len()];
    whole.attributes.insert(SOURCE.into(), Attribute::ints(1, sources));
    whole.attributes.insert("source_vertex".into(), Attribute::ints(1, source_vertices));
    whole.attributes.extend(has_uvs.then(|| ("uv".into(), Attribute::floats(2, uvs))));
    Ok(whole)
}

/// One of the source's vertices, and its uv on one side of a seam.
type Vertex = (usize, Option<[f32; 2]>);

fn split_at_seams(mesh: &IndexedMesh) -> (Vec<Vertex>, Vec<[usize; 3]>) {
    let mut vertices: Vec<Vertex> = (0..mesh.vertices.len()).map(|vertex| (vertex, None)).collect();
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

use base64::Engine;
use glam::{DMat4, DQuat};
use serde_json::{Value, json};

use super::*;

/// A document with one node, and the buffer that it needs, in which positions and uvs are interleaved.
fn document(mesh: &IndexedMesh, index_bytes: usize) -> (Value, Vec<u8>) {
    let row = |&at: &DVec3| [at.x as f32, at.y as f32, at.z as f32, uv_at(at)[0], 1.0 - uv_at(at)[1]];
    let mut buffer: Vec<u8> = mesh.vertices.iter().flat_map(row).flat_map(f32::to_le_bytes).collect();
    let (count, split, indices) = (mesh.vertices.len(), buffer.len(), mesh.triangles.as_flattened());
    buffer.extend(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(index_bytes)));
    let index_type = [5121, 5123, 5125][index_bytes / 2];
    let document = json!({
        "asset": { "version": "2.0", "generator": "à la main" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "indices": 2 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3" },
            { "bufferView": 0, "byteOffset": 12, "componentType": 5126, "count": count, "type": "VEC2" },
            { "bufferView": 1, "componentType": index_type, "count": indices.len(), "type": "SCALAR" },
        ],
        "bufferViews": [
            { "buffer": 0, "byteLength": split, "byteStride": 20 },
            { "buffer": 0, "byteOffset": split, "byteLength": buffer.len() - split },
        ],
        "buffers": [{ "byteLength": buffer.len() }],
    });
    (document, buffer)
}

fn glb(document: &Value, buffer: &[u8]) -> Vec<u8> {
    let size = |size: usize| (size as u32).to_le_bytes();
    let json = document.to_string().into_bytes();
    let chunks = [&size(json.len())[..], b"JSON", &json, &size(buffer.len()), b"BIN\0", buffer].concat();
    [&b"glTF"[..], &size(2), &size(12 + chunks.len()), &chunks].concat()
}

#[test]
fn a_buffer_can_be_a_chunk_or_text_or_another_file() {
    let folder = tempfile::tempdir().unwrap();
    for_each_case(|random| {
        let prism = Prism::random(random);
        let (mut document, buffer) = document(&prism.mesh(), pick(random, &[1, 2, 4]));
        prism.assert_is(&mesh("a.GLB", glb(&document, &buffer)).unwrap(), true);

        std::fs::write(folder.path().join("é a.bin"), &buffer).unwrap();
        let digits = base64::engine::general_purpose::STANDARD.encode(&buffer);
        let inline = format!("data:application/octet-stream;base64,{digits}");
        document["buffers"][0]["uri"] = pick(random, &[&inline, "é a.bin", "%C3%A9%20a.bin"]).into();
        let read = mesh(folder.path().join("a.gltf").to_str().unwrap(), resaved(random, &format!("{document:#}")));
        prism.assert_is(&read.unwrap(), true);
    });
}

#[test]
fn nodes_place_their_meshes_and_a_mirror_keeps_them_facing_out() {
    for_each_case(|random| {
        let prism = Prism::random(random);
        let (mut document, buffer) = document(&prism.mesh(), 2);
        let (turn, scale) = (DQuat::from_rotation_y(random.f64()), DVec3::new(pick(random, &[-2.0, 2.0]), 1.0, 1.0));
        let parent = DMat4::from_translation(DVec3::Y) * DMat4::from_rotation_x(random.f64());
        document["nodes"] = json!([
            { "matrix": parent.to_cols_array(), "children": [1, 2] },
            { "mesh": 0, "translation": [3, 0, 0], "rotation": turn.to_array(), "scale": scale.to_array() },
            { "mesh": 0 },
            { "mesh": 0, "name": "in no scene" },
        ]);
        let read = mesh("a.glb", glb(&document, &buffer)).unwrap();
        assert!((read.signed_volume() / prism.volume - 3.0).abs() < 1e-9);
        let first = parent.transform_point3(3.0 * DVec3::X + turn * (scale * prism.vertices[0]));
        assert!(read.vertices[0].abs_diff_eq(first, 1e-9));
    });
}

#[test]
fn strips_fans_and_sparse_morph_targets_are_followed() {
    let vertices = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::ONE];
    let (mut document, buffer) = document(&IndexedMesh { vertices, triangles: vec![[2, 0, 0]], uvs: None }, 1);
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": 1, "componentType": 5121 },
        "values": { "bufferView": 0, "byteOffset": 20 },
    });
    document["accessors"][1] = json!({ "componentType": 5126, "count": 4, "type": "VEC3", "sparse": sparse });
    for (mode, triangles) in [(5, [[0, 1, 2], [1, 3, 2]]), (6, [[0, 1, 2], [0, 2, 3]])] {
        let primitive = json!({ "attributes": { "POSITION": 0 }, "mode": mode, "targets": [{ "POSITION": 1 }] });
        document["meshes"][0] = json!({ "primitives": [primitive], "weights": [0.5] });
        let read = mesh("a.glb", glb(&document, &buffer)).unwrap();
        assert_eq!(read.triangles, triangles);
        assert_eq!(read.vertices[1..3], [DVec3::X, DVec3::new(0.5, 1.0, 0.0)]);
    }
}

#[test]
fn what_cannot_be_read_rightly_is_refused() {
    let (document, buffer) = document(&Prism::random(&mut Rng::with_seed(0)).mesh(), 2);
    let cases = [
        ("/accessors/0", "count", json!(200_000_000), "accessor 0: it promises more than its buffer holds"),
        ("/accessors/0", "count", json!(1_u64 << 60), "more points than the limit"),
        ("/accessors/0", "count", json!(3), "a triangle uses vertex"),
        ("/nodes/0", "children", json!([0]), "its own ancestor"),
        ("/nodes/0", "mesh", json!(1), "it uses mesh 1, but has only 1"),
        ("", "extensionsRequired", json!(["KHR_draco_mesh_compression"]), "KHR_draco_mesh_compression"),
        ("/buffers/0", "uri", json!("gone.bin"), "gone.bin"),
        ("/buffers/0", "uri", json!("/gone.bin"), "not a relative path"),
    ];
    for (place, key, value, words) in cases {
        let mut document = document.clone();
        document.pointer_mut(place).unwrap()[key] = value;
        assert_refused(mesh("a.glb", glb(&document, &buffer)), words);
    }
    assert_refused(mesh("a.glb", &glb(&document, &buffer)[..100]), "promises more than the file holds");
}

#[test]
fn a_flaw_in_what_does_not_shape_the_mesh_is_passed_over() {
    let prism = Prism::random(&mut Rng::with_seed(0));
    let (document, buffer) = document(&prism.mesh(), 2);
    let cases = [
        ("", "asset", Value::Null),
        ("", "scenes", json!([{ "nodes": [0] }, {}])),
        ("", "extensionsRequired", json!(["KHR_mesh_quantization", "KHR_texture_basisu"])),
        ("", "animations", json!([{}])),
        ("/meshes/0/primitives/0", "material", json!(-1)),
        ("/accessors/0", "extras", json!("a note")),
        ("/bufferViews/0", "target", json!(-1)),
        ("/buffers/0", "byteLength", json!(1.0)),
    ];
    for (place, key, value) in cases {
        let mut document = document.clone();
        document.pointer_mut(place).unwrap()[key] = value;
        prism.assert_is(&mesh("a.glb", glb(&document, &buffer)).expect(key), true);
    }
}

#[test]
fn a_node_far_from_the_origin_keeps_its_millimetres() {
    let prism = Prism::random(&mut Rng::with_seed(0));
    let (mut document, buffer) = document(&prism.mesh(), 2);
    let far = DVec3::new(500_000.001, 0.0, 0.0);
    document["nodes"][0]["translation"] = json!(far.to_array());
    assert_eq!(mesh("a.glb", glb(&document, &buffer)).unwrap().vertices[0], prism.vertices[0] + far);
}

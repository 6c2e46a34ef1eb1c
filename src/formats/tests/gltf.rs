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
    let (mut document, buffer) =
        document(&IndexedMesh { vertices, triangles: vec![[2, 0, 0]], ..IndexedMesh::default() }, 1);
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

/// Adds an accessor of floats, and gives its index.
fn add_accessor(document: &mut Value, buffer: &mut Vec<u8>, kind: &str, rows: &[Vec<f64>]) -> usize {
    let start = buffer.len();
    buffer.extend(rows.iter().flatten().flat_map(|&value| (value as f32).to_le_bytes()));
    let views = document["bufferViews"].as_array_mut().unwrap();
    views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": buffer.len() - start }));
    let accessor = json!({ "bufferView": views.len() - 1, "componentType": 5126, "count": rows.len(), "type": kind });
    let accessors = document["accessors"].as_array_mut().unwrap();
    accessors.push(accessor);
    accessors.len() - 1
}

/// Node 0 holds the prism, and nodes 1 and 2 are its joints. All vertices have the same `sets` of joints and weights.
fn skinned(prism: &Prism, sets: &[[[f64; 4]; 2]], inverse_binds: &[DMat4]) -> (Value, Vec<u8>) {
    let (mut document, mut buffer) = document(&prism.mesh(), 2);
    document["nodes"] = json!([{ "mesh": 0, "skin": 0, "translation": [50, 0, 0] }, { "children": [2] }, {}]);
    document["scenes"][0]["nodes"] = json!([0, 1]);
    document["skins"] = json!([{ "joints": [1, 2] }]);
    for (set, rows) in sets.iter().enumerate() {
        for (name, row) in ["JOINTS", "WEIGHTS"].into_iter().zip(rows) {
            let accessor = add_accessor(&mut document, &mut buffer, "VEC4", &vec![row.into(); prism.vertices.len()]);
            document["meshes"][0]["primitives"][0]["attributes"][format!("{name}_{set}")] = accessor.into();
        }
    }
    if !inverse_binds.is_empty() {
        let rows: Vec<_> = inverse_binds.iter().map(|matrix| matrix.to_cols_array().into()).collect();
        document["skins"][0]["inverseBindMatrices"] = add_accessor(&mut document, &mut buffer, "MAT4", &rows).into();
    }
    (document, buffer)
}

const ON_THE_FIRST_JOINT: [[f64; 4]; 2] = [[0.0; 4], [1.0, 0.0, 0.0, 0.0]];

#[test]
fn joints_place_a_skinned_mesh_after_its_morph_targets_and_its_own_node_does_not() {
    for_each_case(|random| {
        let prism = Prism::random(random);
        let binds = [DMat4::from_scale(DVec3::splat(0.5)), DMat4::from_translation(DVec3::Z)];
        let binds = if random.bool() { &binds[..] } else { &[] };
        // The weights sum to 2, and a joint that is out of range has none.
        let sets = [[[0.0, 9.0, 0.0, 0.0], [0.5, 0.0, 0.0, 0.0]], [[0.0, 0.0, 1.0, 1.0], [0.0, 0.0, 1.0, 0.5]]];
        let (mut document, mut buffer) = skinned(&prism, &sets, binds);
        let (hip, knee) = (DMat4::from_rotation_x(random.f64()), DMat4::from_translation(DVec3::Y * random.f64()));
        document["nodes"][1]["matrix"] = json!(hip.to_cols_array());
        document["nodes"][2]["matrix"] = json!(knee.to_cols_array());
        document["scenes"][0]["nodes"] = json!(pick(random, &[&[0, 1][..], &[0]]));
        let target = add_accessor(&mut document, &mut buffer, "VEC3", &vec![vec![0.0, 4.0, 0.0]; prism.vertices.len()]);
        document["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": target }]);
        document["meshes"][0]["weights"] = json!([1.0]);
        document["nodes"][0]["weights"] = json!([0.25]);

        let bound = |joint: usize, at: DVec3| binds.get(joint).map_or(at, |bind| bind.transform_point3(at));
        let read = mesh("a.glb", glb(&document, &buffer)).unwrap();
        for (read, at) in read.vertices.iter().zip(prism.vertices.iter().map(|at| at + DVec3::Y)) {
            let posed = 0.25 * hip.transform_point3(bound(0, at)) + 0.75 * (hip * knee).transform_point3(bound(1, at));
            assert!(read.abs_diff_eq(posed, 1e-9), "{read} is not {posed}");
        }
    });
}

#[test]
fn a_skin_in_its_bind_pose_changes_nothing_and_a_mirrored_one_faces_out() {
    let prism = Prism::random(&mut Rng::with_seed(0));
    let joint = DMat4::from_rotation_z(0.3) * DMat4::from_translation(DVec3::splat(0.7));
    let (mut document, buffer) = skinned(&prism, &[ON_THE_FIRST_JOINT], &[joint.inverse(); 2]);
    document["nodes"][1]["matrix"] = json!(joint.to_cols_array());
    prism.assert_is(&mesh("a.glb", glb(&document, &buffer)).unwrap(), true);

    for set in [ON_THE_FIRST_JOINT, [[0.0; 4]; 2]] {
        let (mut document, buffer) = skinned(&prism, &[set], &[]);
        document["nodes"][1]["scale"] = json!([-2, 1, 1]);
        assert!((mesh("a.glb", glb(&document, &buffer)).unwrap().signed_volume() / prism.volume - 2.0).abs() < 1e-9);
    }
}

#[test]
fn a_primitive_without_joints_follows_its_node() {
    let prism = Prism::random(&mut Rng::with_seed(0));
    let (document, buffer) = skinned(&prism, &[], &[]);
    assert_eq!(mesh("a.glb", glb(&document, &buffer)).unwrap().vertices[0], prism.vertices[0] + 50.0 * DVec3::X);
}

#[test]
fn a_damaged_skin_is_refused() {
    let (document, buffer) = skinned(&Prism::random(&mut Rng::with_seed(0)), &[ON_THE_FIRST_JOINT], &[DMat4::ZERO; 2]);
    let cases = [
        ("/nodes/0", "skin", json!(1), "it uses skin 1, but has only 1"),
        ("/skins/0", "joints", json!([]), "it uses joint 0, but has only 0"),
        ("/skins/0", "joints", json!([3]), "it uses node 3"),
        ("/skins/0", "joints", json!([0, 1, 2]), "fewer inverse bind matrices than joints"),
        ("/skins/0", "joints", json!(-1), "skin 0 is not valid"),
        ("/accessors/4", "count", json!(1), "WEIGHTS_0 has fewer rows"),
    ];
    for (place, key, value, words) in cases {
        let mut document = document.clone();
        document.pointer_mut(place).unwrap()[key] = value;
        assert_refused(mesh("a.glb", glb(&document, &buffer)), words);
    }
}

use super::*;
use crate::Attribute;

const SCENE: &str = r#"
scene = { frames = 3, fps = 50, cell_size = 0.02 }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
materials.sand = { preset = "sand" }
sources = [{ material = "jelly", points = "grains" }, { material = "sand", sphere = { center = [0, 1, 0], radius = 1 } }]
colliders = [{ name = "Ramp", mesh = "ramp", friction = 0.5 }]
"#;
const CORNERS: [[f32; 3]; 3] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];

fn assets() -> Assets {
    let mut assets = Assets::default();
    assets.add_mesh("ramp", &CORNERS, &[[0, 1, 2]]).unwrap();
    assets.add_mesh("slope", &CORNERS, &[[0, 1, 2]]).unwrap();
    assets.add_points("grains", &CORNERS, None).unwrap();
    assets
}

fn made_from(scene: &str, assets: &Assets) -> Provenance {
    Provenance::new(&Scene::from_toml(scene).unwrap(), assets).unwrap()
}

fn changes_after(old: &str, new: &str) -> Vec<String> {
    assert!(SCENE.contains(old), "{old}");
    made_from(SCENE, &assets()).changes(&made_from(&SCENE.replace(old, new), &assets()), 3)
}

#[test]
fn names_output_length_and_spelling_are_not_physics() {
    for (old, new) in [
        ("frames = 3", "frames = 30"),
        ("scene = {", "solver.sleep = false\nscene = {"),
        ("jelly", "pudding"),
        ("points = \"grains\"", "points = \"grains\", carried_mesh = 'ramp'"),
        ("Ramp", "Slide"),
        ("\"ramp\"", "\"slope\""),
        ("colliders =", "output.formats = ['vdb']\ncolliders ="),
        ("density = 1000, youngs_modulus = 1e4", "youngs_modulus = 10000, density = 1e3"),
        ("fps = 50", "fps = 50, gravity = [0, -9.81, 0]"),
    ] {
        assert_eq!(changes_after(old, new), [""; 0], "{new}");
    }
}

#[test]
fn each_change_to_the_physics_is_named() {
    for (old, new, change) in [
        ("density = 1000", "density = 900", "materials.jelly.density was 1000.0, and is now 900.0"),
        ("friction = 0.5", "friction = 0.25", "colliders[0].friction was 0.5, and is now 0.25"),
        ("[0, 1, 0]", "[0, 2, 0]", "sources[1].sphere.center was [0.0,1.0,0.0], and is now [0.0,2.0,0.0]"),
        ("material = \"sand\"", "material = \"jelly\"", "sources[1].material was \"sand\", and is now \"jelly\""),
        ("colliders =", "solver.time_step = 1e-3\ncolliders =", "solver.time_step was added"),
        ("colliders =", "# colliders =", "colliders[0] was removed"),
    ] {
        assert_eq!(changes_after(old, new), [change]);
    }
    let mut lines: Vec<_> = SCENE.lines().collect();
    lines.swap(2, 3);
    assert_eq!(changes_after(SCENE, &lines.join("\n")), ["the materials are in another order"]);
}

#[test]
fn each_change_to_the_hosts_data_is_named() {
    let changes_by = |edit: fn(&mut Assets)| {
        let mut edited = assets();
        edit(&mut edited);
        made_from(SCENE, &assets()).changes(&made_from(SCENE, &edited), 3)
    };
    let (mesh, points) =
        (["colliders[0].mesh \"ramp\" holds other geometry"], ["sources[0].points \"grains\" holds other geometry"]);
    assert_eq!(changes_by(|it| it.add_mesh("ramp", &CORNERS, &[[0, 2, 1]]).unwrap()), mesh);
    assert_eq!(changes_by(|it| it.add_mesh("ramp", &[[1.0; 3]; 3], &[[0, 1, 2]]).unwrap()), mesh);
    assert_eq!(changes_by(|it| it.add_points("grains", &CORNERS, Some(&CORNERS)).unwrap()), points);
    let heavier =
        |it: &mut Assets| it.add_point_attribute("grains", "density", Attribute::ints(1, vec![9; 3])).unwrap();
    assert_eq!(changes_by(heavier), points);
    assert_eq!(changes_by(|it| it.add_fingerprint("the ramp's animation", "2")), ["the ramp's animation was added"]);
}

#[test]
fn a_host_that_feeds_must_keep_its_fingerprints_and_names() {
    let fed = |scene: &str, value| {
        let mut assets = assets();
        assets.add_fingerprint("the ramp's animation", value);
        made_from(scene, &assets)
    };
    assert_eq!(fed(SCENE, "1").changes(&fed(SCENE, "1"), 3), [""; 0]);
    assert_eq!(fed(SCENE, "1").changes(&fed(SCENE, "2"), 3), ["the ramp's animation has changed"]);
    let renamed = fed(&SCENE.replace("Ramp", "Slide"), "1");
    assert_eq!(fed(SCENE, "1").changes(&renamed, 3), ["colliders[0].name was \"Ramp\", and is now \"Slide\""]);
}

#[test]
fn a_grid_is_compared_by_its_content() {
    let windy = |name: &str, speed| {
        let mut assets = assets();
        assets.add_grid(name, &[[speed; 3]], [1; 3], [0.0; 3], [1.0; 3]).unwrap();
        made_from(&format!("{SCENE}forces = [{{ velocity_grid.grid = '{name}' }}]"), &assets)
    };
    assert_eq!(windy("wind", 1.0).changes(&windy("gale", 1.0), 3), [""; 0]);
    assert_eq!(windy("wind", 1.0).changes(&windy("wind", 2.0), 3), ["forces[0].grid \"wind\" holds other geometry"]);
}

#[test]
fn a_file_of_a_sequence_counts_once_its_frame_is_baked() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("shot.toml"), SCENE.replace("\"ramp\"", "'ramp#.obj', sequence.first = 5")).unwrap();
    (5..=8).for_each(|number| std::fs::write(path(&format!("ramp{number}.obj")), "v 0 0 0").unwrap());
    let read = || Provenance::new(&Scene::from_file(path("shot.toml")).unwrap(), &assets()).unwrap();
    let before = read();
    std::fs::write(path("ramp7.obj"), "v 0 0 1").unwrap();
    assert_eq!(before.changes(&read(), 1), [""; 0]);
    assert_eq!(before.changes(&read(), 2), ["colliders[0].mesh \"ramp7.obj\" holds other geometry"]);
}

#[test]
fn the_buffer_beside_a_gltf_file_counts() {
    const GLTF: &str = r#"{
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" }],
        "bufferViews": [{ "buffer": 0, "byteLength": 36 }], "buffers": [{ "uri": "ramp.bin", "byteLength": 36 }]
    }"#;
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let json = format!("{GLTF:width$}", width = GLTF.len().next_multiple_of(4));
    let [whole, chunk] = [json.len() + 20, json.len()].map(|length| (length as u32).to_le_bytes());
    let binary = [b"glTF\x02\0\0\0", &whole[..], &chunk, b"JSON", json.as_bytes()].concat();
    for (name, content) in [("ramp.gltf", json.as_bytes()), ("ramp.glb", &binary)] {
        std::fs::write(path("shot.toml"), SCENE.replace("\"ramp\"", &format!("{name:?}"))).unwrap();
        std::fs::write(path(name), content).unwrap();
        let [small, large] = [1.0, 2.0].map(|scale| {
            let bytes = CORNERS.as_flattened().iter().flat_map(|value| (value * scale).to_le_bytes());
            std::fs::write(path("ramp.bin"), Vec::from_iter(bytes)).unwrap();
            Provenance::new(&Scene::from_file(path("shot.toml")).unwrap(), &assets()).unwrap()
        });
        assert_eq!(small.changes(&large, 3), [format!("colliders[0].mesh {name:?} holds other geometry")]);
    }
}

#[test]
fn a_key_that_an_earlier_release_lacked_counts_as_its_default() {
    let mut earlier = made_from(SCENE, &assets());
    earlier.scene["solver"].as_object_mut().unwrap().shift_remove("damping").unwrap();
    assert_eq!(earlier.changes(&made_from(SCENE, &assets()), 3), [""; 0]);
    let damped = made_from(&format!("{SCENE}solver.damping = 1"), &assets());
    assert_eq!(earlier.changes(&damped, 3), ["solver.damping was 0.0, and is now 1.0"]);
}

#[test]
fn a_key_from_a_later_release_is_not_passed_over() {
    let mut later = made_from(SCENE, &assets());
    later.scene["solver"]["levitation"] = true.into();
    let error = later.require_same(&made_from(SCENE, &assets()), 3, "the cache").unwrap_err();
    assert!(error.message.contains("levitation"), "{error}");
}

/// The file is sparse, and takes no space.
#[cfg(unix)]
#[test]
fn a_file_past_the_limit_is_refused_without_being_read_for_its_digest() {
    let file = tempfile::Builder::new().suffix(".obj").tempfile().unwrap();
    file.as_file().set_len(crate::formats::limits::GEOMETRY_BYTES.most + 1).unwrap();
    let name = file.path().to_str().unwrap();
    let scene = Scene::from_toml(&SCENE.replace("ramp", name)).unwrap();
    let digests = serde_json::to_value(Provenance::new(&scene, &assets()).unwrap().geometry).unwrap();
    assert!(digests.as_array().unwrap().iter().any(|digest| digest["name"] == name && digest["xxh3"].is_null()));
    assert!(assets().mesh(&scene, "colliders", 0, name).unwrap_err().message.contains("more bytes than the limit"));
}

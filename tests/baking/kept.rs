//! The caches in `kept/` must open in every later release. Its solver may differ, so new frames are only roughly known.

use std::fs;
use std::path::Path;

use mpm_lite::scene::{Feed, Scene};
use mpm_lite::{Assets, Attribute, Backend, Cache, CacheReader, Export, Options};
use tempfile::TempDir;

const KEPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/baking/kept");

fn copy_of(name: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(Path::new(KEPT).join(name)).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    folder
}

/// What the host passed in when it baked `version-1`.
fn ingredients() -> (Scene, Assets, Options) {
    let (mut assets, mut options) = (Assets::default(), Options::default());
    assets.add_mesh("sheet", &[[-1.0, 0.0, -1.0], [0.0, 0.0, 1.0], [1.0, 0.0, -1.0]], &[[0, 1, 2]]).unwrap();
    let velocities = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    assets.add_points("grains", &[[0.125, 0.125, 0.0], [0.125, 0.25, 0.0]], Some(&velocities)).unwrap();
    assets.add_point_attribute("grains", "piece", Attribute::ints(1, vec![-7, 9])).unwrap();
    assets.add_point_attribute("grains", "uv", Attribute::floats(2, vec![0.25, 0.5, 0.75, 1.0])).unwrap();
    assets.add_point_attribute("grains", "youngs_modulus", Attribute::floats(1, vec![5e3, 2e4])).unwrap();
    assets.add_grid("air", &[[1.0; 3]], [1; 3], [0.0; 3], [1.0; 3]).unwrap();
    assets.add_fingerprint("the tray's animation", "first take");
    options.backend = Backend::Cpu;
    (Scene::from_file(Path::new(KEPT).join("shot.toml")).unwrap(), assets, options)
}

fn furthest_apart(these: &[[f32; 3]], those: &[[f32; 3]]) -> f32 {
    these.as_flattened().iter().zip(those.as_flattened()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn a_checkpoint_of_version_1_holds_its_frame_and_resumes() {
    let (folder, (scene, assets, options)) = (copy_of("version-1"), ingredients());
    let written = CacheReader::open(&folder).unwrap().particles(2).unwrap();
    assert_eq!(Cache::changes(&folder, &scene, &assets).unwrap(), [""; 0]);

    let (mut cache, mut simulation) = Cache::resume(&folder, &scene, &assets, &options).unwrap();

    assert_eq!((simulation.stats().frame, simulation.stats().integrator), (2, "explicit"));
    let restored = simulation.particles().unwrap();
    assert_eq!((&restored.ids, &restored.materials), (&written.ids, &written.materials));
    assert_eq!((&restored.masses, &restored.radii), (&written.masses, &written.radii));
    assert_eq!((&restored.positions, &restored.velocities), (&written.positions, &written.velocities));
    for name in ["age", "piece", "plastic_strain", "uv"] {
        assert_eq!(restored.attributes[name], written.attributes[name], "{name}");
    }

    assert!(simulation.advance_frame().unwrap_err().to_string().contains("the matrix of \"tray\" was fed"));
    let mut feed = Feed::default();
    let identity = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    feed.objects.entry("tray".into()).or_default().matrix = Some(identity);
    simulation.feed(2, &feed, &Assets::default()).unwrap();
    simulation.advance_frame().unwrap();
    cache.finish(&mut simulation).unwrap();
    let next = CacheReader::open(&folder).unwrap().particles(3).unwrap();
    assert!(next.ids.len() > written.ids.len() && next.ids.starts_with(&written.ids));
    // The fastest moves at about 1 m/s, for a fiftieth of a second.
    assert!((0.01..0.04).contains(&furthest_apart(&next.positions, &written.positions)));
}

#[test]
fn a_cache_of_version_1_exports() {
    let folder = copy_of("version-1");
    let cache = CacheReader::open(&folder).unwrap();
    assert_eq!(cache.scene().unwrap().scene.cell_size, 0.02);
    let output = cache.output().with_json(r#"{ "formats": ["mesh"] }"#).unwrap();

    Export::new(cache, &output, None, &Options::default()).unwrap().write_frame(2).unwrap();

    let mesh = fs::read(folder.path().join(output.formats[0].file_name(2))).unwrap();
    assert!(String::from_utf8_lossy(&mesh).contains("element face 4\n"));
}

/// The first release wrote no manifest and no checkpoint.
#[test]
fn a_cache_of_frames_alone_can_be_read_and_baked_over() {
    let (folder, (scene, assets, options)) = (copy_of("frames-only"), ingredients());
    let particles = CacheReader::open(&folder).unwrap().particles(1).unwrap();
    assert_eq!(particles.ids.len(), 64);
    assert!(furthest_apart(&particles.velocities, &[[0.0, -9.81 / 50.0, 0.0]; 64]) < 1e-5);
    assert_eq!(Cache::changes(&folder, &scene, &assets).unwrap(), ["the cache does not record what it was made from"]);

    let (cache, simulation) = Cache::resume(&folder, &scene, &assets, &options).unwrap();

    assert_eq!(simulation.stats().frame, 0);
    drop(cache);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

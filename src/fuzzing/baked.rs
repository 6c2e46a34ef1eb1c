//! The checks on what a bake leaves behind.

use twox_hash::XxHash3_128;

use crate::scene::Scene;
use crate::{Assets, Attribute, Backend, Cache, CacheReader, Error, Export, Options, Particles, Simulation};

/// What the checkpoint among the seeds was made from, with the cloud below.
const SCENE: &str = r#"
scene = { frames = 3, fps = 200, cell_size = 0.02, particles_per_cell = 1 }
materials.a = { model = "hencky", density = 400, youngs_modulus = 1e4, poisson_ratio = 0.2 }
sources = [{ material = "a", box = { min = [0, 0, 0], max = [0.04, 0.02, 0.02] } }]
emitters = [{ material = "a", points = "flakes" }]
output.attributes = ["age"]
"#;

const CACHE_FILES: [&str; 4] = ["manifest.mpm-lite.json", "stats.jsonl", "particles.0000.ply", "sources.mpm-lite.ply"];
const FORM_FEED: u8 = 0x0c;

/// A checkpoint. Its checksum is put right, so that the checks behind that are reached.
pub fn checkpoint(bytes: &[u8]) -> bool {
    let mut bytes = bytes.to_vec();
    if let Some((content, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = XxHash3_128::oneshot(content).to_le_bytes();
    }
    let (scene, assets, options) = ingredients();
    let particles = Simulation::from_checkpoint(&scene, &assets, &options, &bytes).and_then(|mut it| it.particles());
    particles.inspect(assert_rows_agree).is_ok()
}

/// The files of a cache, with a form feed after each, as they are read to describe it and to export from it.
pub fn cache(bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    for (name, content) in CACHE_FILES.iter().zip(bytes.split(|&byte| byte == FORM_FEED)) {
        std::fs::write(folder.path().join(name), content).expect("the folder takes files");
    }
    let (scene, assets, options) = ingredients();
    let read = || -> Result<(), Error> {
        Cache::changes(&folder, &scene, &assets)?;
        let reader = CacheReader::open(&folder)?;
        assert!(reader.info().status.last_frame.is_some_and(|frame| frame <= reader.last_frame()));
        assert_rows_agree(&reader.particles(0)?);
        let output = reader.output().with_json(r#"{ "formats": ["mesh", "bgeo"] }"#)?;
        Export::new(reader, &output, None, &options)?.write_frame(0)
    };
    read().is_ok()
}

fn ingredients() -> (Scene, Assets, Options) {
    let mut assets = Assets::default();
    assets.add_points("flakes", &[[0.1, 0.0, 0.0]], None).expect("the cloud is valid");
    assets.add_point_attribute("flakes", "uv", Attribute::floats(2, vec![0.25, 0.5])).expect("the attribute fits");
    let options = Options { backend: Backend::Cpu, threads: 1.try_into().ok(), ..Options::default() };
    (Scene::from_toml(SCENE).expect("the scene is valid"), assets, options)
}

fn assert_rows_agree(particles: &Particles) {
    let Particles { positions, velocities, masses, radii, ids, materials, attributes } = particles;
    assert_eq!([positions.len(), velocities.len(), masses.len(), radii.len(), materials.len()], [ids.len(); 5]);
    assert!(attributes.values().all(|attribute| attribute.count() == ids.len() * attribute.columns()));
}

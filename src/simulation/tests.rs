use super::*;
use crate::Cache;

const SCENE: &str = r#"
scene = { frames = 4, fps = 200, cell_size = 0.02 }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
sources = [{ material = "jelly", box = { min = [0, 0, 0], max = [0.04, 0.04, 0.04] }, angular_velocity = [1, 2, 3] }]
output = { formats = ["ply"], checkpoint_every = 2 }
"#;

#[test]
fn a_lost_gpu_leaves_a_cache_that_resumes_on_the_cpu() {
    let (scene, assets) = (Scene::from_toml(SCENE).unwrap(), Assets::default());
    let (folder, on_cpu) = (tempfile::tempdir().unwrap(), Options { backend: Backend::Cpu, ..Options::default() });
    let (mut cache, mut simulation) = Cache::start(&folder, &scene, &assets, &on_cpu).unwrap();
    let (start, device) = (
        Start::new(&scene, &assets, None, &Budget::new(&scene, None).estimated).unwrap(),
        gpu::Device::open(gpu::Request::new(true)).unwrap(),
    );
    let pull_the_plug = device.plug();
    simulation.backend = Box::new(Gpu::new(start.setup.clone(), device, start.particles(), start.flow).unwrap());
    cache.queue_frame(&mut simulation).unwrap();
    let mut frames = Vec::new();
    for _ in 1..=3 {
        simulation.advance_frame().unwrap();
        cache.queue_frame(&mut simulation).unwrap();
        frames.push(simulation.particles().unwrap());
    }

    // Otherwise the last frame may still be on its way from the device.
    cache.wait().unwrap();
    pull_the_plug();

    // Neither between frames nor within one does a checkpoint come from the dead device.
    for error in [cache.finish(&mut simulation).unwrap_err(), simulation.advance_frame().unwrap_err()] {
        assert!(matches!(&error, Error::Device(message) if message.contains("the device was lost")), "{error}");
    }
    cache.finish(&mut simulation).unwrap();
    drop(cache);
    assert_eq!(Cache::status(&folder).last_frame, Some(3));
    let (_cache, mut resumed) = Cache::resume(&folder, &scene, &assets, &on_cpu).unwrap();
    assert_eq!(resumed.stats().frame, 2);
    assert!(resumed.particles().unwrap() == frames[1]);
    resumed.advance_frame().unwrap();
}

//! The wall time to mesh a million particles of water, from file to file: `cargo bench --bench surface`.
//!
//! If the variable `SPLASHSURF` names splashsurf's program, that is timed too, on the same file and voxels: bare, and
//! with the smoothing and normals that make its mesh fit to render.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use mpm_lite::scene::{Format, Scene};
use mpm_lite::{Assets, Backend, Cache, CacheReader, Export, Options};

const SCENE: &str = r#"
scene = { frames = 0, fps = 24, cell_size = 0.01 }
domain = { min = [0, 0, 0], max = [0.8, 1, 0.8] }
output = { formats = ["ply"], checkpoint_every = 0 }
materials.water.preset = "water"
sources = [{ material = "water", box = { min = [0, 0, 0], max = [0.8, 0.2, 0.8] } }]
"#;
/// Its lengths are in particle radii. These give voxels of two thirds of a spacing, as ours are.
const BARE: &str = "--quiet --particle-radius=0.0025 --smoothing-length=2 --cube-size=1.3333";
const SMOOTHED: &str = "--mesh-smoothing-iters=25 --mesh-smoothing-weights=on --mesh-cleanup=on --normals=on \
    --normals-smoothing-iters=10";

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The least of three runs, in s.
fn time(run: impl Fn() -> Outcome) -> Outcome<f64> {
    (0..3).try_fold(f64::INFINITY, |least, _| {
        let started = Instant::now();
        run().map(|()| least.min(started.elapsed().as_secs_f64()))
    })
}

fn export(cache: &Path, format: &str) -> Outcome {
    let cache = CacheReader::open(cache)?;
    let output = cache.output().with_json(&format!(r#"{{ "formats": ["{format}"] }}"#))?;
    Ok(Export::new(cache, &output, None, &Options::default())?.write_frame(0)?)
}

fn main() -> Outcome {
    let (folder, mut options) = (tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?, Options::default());
    options.backend = Backend::Cpu;
    let (mut cache, mut simulation) = Cache::start(&folder, &Scene::from_toml(SCENE)?, &Assets::default(), &options)?;
    cache.finish(&mut simulation)?;
    println!("{} particles, {}", simulation.stats().particles, simulation.stats().device);
    drop((cache, simulation));

    let ours = time(|| export(folder.path(), "surface"))?;
    println!("{:22} {ours:.2} s", "surface");
    println!("{:22} {:.2} s", "level_set", time(|| export(folder.path(), "level_set"))?);

    let Some(program) = std::env::var_os("SPLASHSURF") else { return Ok(()) };
    for (name, flags) in [("splashsurf, bare", ""), ("splashsurf, smoothed", SMOOTHED)] {
        let theirs = time(|| {
            let mut command = Command::new(&program);
            command.arg("reconstruct").arg(folder.path().join(Format::Ply.file_name(0)));
            command.arg("--output-file").arg(folder.path().join("theirs.ply"));
            let status = command.args(BARE.split_whitespace().chain(flags.split_whitespace())).status()?;
            if status.success() { Ok(()) } else { Err(format!("splashsurf ended with {status}").into()) }
        })?;
        println!("{name:22} {theirs:.2} s, of which our surface takes {:.2}", ours / theirs);
    }
    Ok(())
}

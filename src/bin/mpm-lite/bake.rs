//! `mpm-lite bake`: from a scene file to a cache folder.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{HumanCount, HumanDuration};
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Backend, Cache, Error, Options, Progress, Result, Simulation};

use crate::interrupt::Interrupt;
use crate::shot::{BackendChoice, Shot};
use crate::terminal::{self, FrameBar};

/// How long the solver works between updates of the progress bar.
const SLICE: Duration = Duration::from_millis(250);

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    shot: Shot,
    /// The folder for the frames. An earlier bake there is replaced, unless it is resumed
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Where to simulate
    #[arg(long, value_enum, default_value_t = BackendChoice::Auto)]
    backend: BackendChoice,
    /// How many CPU threads to use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop at a checkpoint before the process holds this much memory, as in 8GB or 512MiB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory_limit: Option<NonZeroU64>,
    /// Carry on from the last checkpoint in the folder, or start at frame 0 if there is none. It mends damaged frames
    #[arg(long)]
    resume: bool,
    /// Time the GPU's kernels for the statistics, which slows it down
    #[arg(long)]
    profile: bool,
    /// Print each frame's progress in the form that an Open Job Description scheduler shows
    #[arg(long)]
    openjd: bool,
}

impl Arguments {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.threads = self.threads;
        options.memory_limit = self.memory_limit;
        options.profile = self.profile;
        options.backend = self.backend.into();
        options
    }
}

fn size(text: &str) -> Result<NonZeroU64, &'static str> {
    parse_size::parse_size(text).ok().and_then(NonZeroU64::new).ok_or("give a size above 0, such as 8GB")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let started = Instant::now();
    let scene = arguments.shot.read()?;
    let last_frame = scene.scene.frames;
    let open = if arguments.resume { Cache::resume } else { Cache::start };
    let (cache, simulation) = open(&arguments.out, &scene, &Assets::default(), &arguments.options())?;

    let (stats, folder) = (simulation.stats(), arguments.out.display());
    let first_frame = if stats.frame == 0 { 0 } else { stats.frame.saturating_add(1) };
    if first_frame > last_frame {
        terminal::report(format_args!("{folder} holds frames 0 to {} already", stats.frame));
        return Ok(());
    }
    let (patterns, mut interrupt) = (cache.file_patterns().join(", "), Interrupt::catch());
    let outcome = match bake_and_finish(cache, simulation, &scene, &mut interrupt, arguments) {
        Err(error @ Error::Device(_)) if arguments.backend == BackendChoice::Auto => {
            log::warn!("carrying on from the last checkpoint on the CPU: {error}");
            let mut options = arguments.options();
            options.backend = Backend::Cpu;
            Cache::resume(&arguments.out, &scene, &Assets::default(), &options)
                .and_then(|(cache, simulation)| bake_and_finish(cache, simulation, &scene, &mut interrupt, arguments))
        }
        outcome => outcome,
    };
    // Files have been written, so even a mistake in the input is now a run that failed.
    outcome.map_err(|error| Error::Solver(format!("{error}\n  note: {}", what_is_left(&arguments.out))))?;
    let took = HumanDuration(started.elapsed());
    terminal::report(format_args!("Wrote frames {first_frame} to {last_frame} ({patterns}) to {folder} in {took}"));
    if !arguments.openjd {
        terminal::say(format_args!(
            "To see them, draw preview.png with: {} preview {}",
            invocation(),
            quoted(&arguments.out)
        ));
    }
    Ok(())
}

/// The words that started this program, as far as it can tell.
fn invocation() -> String {
    if std::env::var("CARGO_PKG_NAME").is_ok_and(|package| package == env!("CARGO_PKG_NAME")) {
        return "cargo run --release --".into();
    }
    std::env::args_os().next().map_or_else(|| "mpm-lite".into(), |program| quoted(Path::new(&program)))
}

fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    if text.contains(' ') { format!("\"{text}\"") } else { text }
}

/// A run that stops between frames gets a checkpoint too, whatever stopped it.
fn bake_and_finish(
    mut cache: Cache,
    mut simulation: Simulation,
    scene: &Scene,
    interrupt: &mut Interrupt,
    arguments: &Arguments,
) -> Result<()> {
    let stats = simulation.stats();
    terminal::say(format_args!(
        "Baking {} particles on the {} back end ({}) with the {} integrator{}",
        HumanCount(stats.particles),
        stats.backend,
        stats.device,
        stats.integrator,
        if stats.frame > 0 { format!(", from the checkpoint at frame {}", stats.frame) } else { String::new() },
    ));
    bake(&mut cache, &mut simulation, scene.scene.frames, interrupt, arguments.openjd)
        .and(cache.finish(&mut simulation))
}

fn bake(
    cache: &mut Cache,
    simulation: &mut Simulation,
    last_frame: u32,
    interrupt: &mut Interrupt,
    openjd: bool,
) -> Result<()> {
    cache.queue_frame(simulation)?;
    let bar = FrameBar::start(simulation.stats().frame, last_frame);
    for finished in simulation.stats().frame..last_frame {
        if interrupt.has_come() {
            cache.finish(simulation)?;
            return Err(Error::Solver("the bake was interrupted".into()));
        }
        while let Progress::Partway(fraction) = simulation.advance(SLICE)? {
            bar.show(finished, fraction);
            interrupt.acknowledge();
        }
        cache.queue_frame(simulation)?;
        bar.show(finished + 1, 0.0);
        if openjd {
            let percent = 100.0 * f64::from(finished + 1) / f64::from(last_frame);
            terminal::report(format_args!("openjd_progress: {percent:.1}"));
        }
    }
    Ok(())
}

fn what_is_left(folder: &Path) -> String {
    let status = Cache::status(folder);
    let Some(last_frame) = status.last_frame else { return "no frame was written".into() };
    format!("frames 0 to {last_frame} are whole, and --resume carries on from frame {}", status.checkpoint.unwrap_or(0))
}

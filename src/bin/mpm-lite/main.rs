//! The `mpm-lite` program.

mod bake;
mod check;
mod devices;
mod export;
mod frames;
#[cfg(target_os = "linux")]
mod headless;
mod info;
mod interrupt;
mod job;
mod presets;
mod preview;
mod shot;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use mpm_lite::scene::Scene;
use mpm_lite::{Error, Result};

const RUN_FAILED: u8 = 1;
/// Clap exits with this too, for a mistake in the arguments.
const BAD_INPUT: u8 = 2;

#[derive(Parser)]
#[command(version, about, after_help = "Exit status: 0 done, 1 the run failed, 2 bad input (nothing was written).")]
enum Command {
    /// Simulate a scene and write its frames to a folder
    Bake(bake::Arguments),
    /// Find a scene's mistakes, and estimate its particles, memory and disk
    Check(check::Arguments),
    /// Draw a cache as a picture or an animation
    Preview(preview::Arguments),
    /// Make surfaces, grids and other files from a cache, without simulating again
    Export(export::Arguments),
    /// Write a job for a render farm, with wedges
    Job(job::Arguments),
    /// Describe a cache
    Info(info::Arguments),
    /// List the ready-made materials and their values
    Presets,
    /// List the processor and the GPUs, or test a GPU
    Devices(devices::Arguments),
    /// Print the JSON Schema of a scene, for an editor
    Schema,
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Bake(arguments) => bake::run(&arguments)?,
            Self::Check(arguments) => check::run(&arguments)?,
            Self::Preview(arguments) => preview::run(&arguments)?,
            Self::Export(arguments) => export::run(&arguments)?,
            Self::Job(arguments) => job::run(&arguments)?,
            Self::Info(arguments) => info::run(&arguments)?,
            Self::Presets => presets::list(),
            Self::Devices(arguments) => devices::run(&arguments)?,
            Self::Schema => terminal::report(format_args!("{:#}", Scene::schema())),
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    headless::restart_if_needed();
    let command = Command::parse();
    terminal::show_log();
    match std::panic::catch_unwind(|| command.run()) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            terminal::say(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { BAD_INPUT } else { RUN_FAILED })
        }
        // The panic has printed its own message.
        Err(_) => ExitCode::from(RUN_FAILED),
    }
}

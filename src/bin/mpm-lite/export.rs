//! `mpm-lite export`: more files from a finished cache.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use indicatif::HumanDuration;
use mpm_lite::scene::{Format, Output};
use mpm_lite::{CacheReader, Export, Options, Result};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::frames::{self, Frames};
use crate::terminal::{self, FrameBar};

#[derive(Args)]
#[command(after_help = "A setting that is left out stays as it was in the bake.")]
pub struct Arguments {
    /// The folder of a bake
    #[arg(value_name = "DIR")]
    cache: PathBuf,
    /// Any of usd, surface, level_set, secondary, mesh, vdb, bgeo and ply, with commas between
    #[arg(long, value_name = "LIST", value_delimiter = ',', required = true)]
    formats: Vec<String>,
    /// A frame or a range, such as 12, 10-20 or 10- [default: all]
    #[arg(long, value_name = "RANGE")]
    frames: Option<Frames>,
    /// The folder for the files [default: the cache]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// How many CPU threads to use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

/// The keys of `[output]` that have a flag of the same name.
#[derive(Args, Default, Serialize)]
struct Settings {
    /// Give each material its own surface, level set and density grid
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    by_material: Option<bool>,
    /// Compress .vdb files
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    compress: Option<bool>,
    /// Multiplies how much spray, foam, bubbles, dust and debris is shed, from 0 to 100
    #[arg(long, value_name = "N", value_parser = finite)]
    secondary_amount: Option<f64>,
    /// How long those last on average, in s
    #[arg(long, value_name = "S", value_parser = finite)]
    secondary_life: Option<f64>,
    /// The most of them in one frame
    #[arg(long, value_name = "N")]
    secondary_limit: Option<u32>,
    /// The surface's voxels from one particle to the next, from 0.5 to 4
    #[arg(long, value_name = "N", value_parser = finite)]
    surface_detail: Option<f64>,
    /// How far particles blend into the surface, from 2 to 4 particle spacings
    #[arg(long, value_name = "N", value_parser = finite)]
    surface_radius: Option<f64>,
    /// How widely the surface's bumps are evened out, from 0 to 100
    #[arg(long, value_name = "N")]
    surface_smoothing: Option<u32>,
    /// The edge of a voxel in the density grid, in m
    #[arg(long, value_name = "M", value_parser = finite)]
    voxel_size: Option<f64>,
}

impl Settings {
    /// One that was left out is null.
    fn entries(&self) -> Map<String, Value> {
        json!(self).as_object().cloned().unwrap_or_default()
    }
}

impl Arguments {
    /// The flags as keys of `[output]`, so that they get a scene's checks.
    fn output_keys(&self) -> Value {
        let given = self.settings.entries().into_iter().filter(|(_, value)| !value.is_null());
        given.chain([("formats".into(), json!(self.formats))]).collect()
    }
}

/// The flags that make `formats` with the settings of `output`, whatever the bake's were.
pub fn flags_for(output: &Output, formats: &[Format]) -> Vec<String> {
    let names: Vec<_> = formats.iter().filter_map(|format| json!(format).as_str().map(String::from)).collect();
    let (keys, values) = (Settings::default().entries(), json!(output));
    let is_needed = |key: &&String| !key.starts_with("secondary") || formats.contains(&Format::Secondary);
    let flags = keys.keys().filter(is_needed).filter_map(|key| {
        let value = values.get(key)?;
        let text = value.as_f64().map_or_else(|| value.to_string(), |number| number.to_string());
        Some(format!("--{}={text}", key.replace('_', "-")))
    });
    [format!("--formats={}", names.join(","))].into_iter().chain(flags).collect()
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("give a finite number")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (started, cache) = (Instant::now(), CacheReader::open(&arguments.cache)?);
    let output = cache.output().with_json(&arguments.output_keys().to_string())?;
    let (first, last) = frames::select(arguments.frames, &cache)?.into_inner();
    let mut options = Options::default();
    options.threads = arguments.threads;
    let export = Export::new(cache, &output, arguments.out.as_deref(), &options)?;

    let bar = FrameBar::start(0, last - first + 1);
    for frame in first..=last {
        export.write_frame(frame)?;
        bar.show(frame - first + 1, 0.0);
    }
    drop(bar);

    terminal::report(format_args!(
        "Wrote frames {first} to {last} ({}) to {} in {}",
        export.file_patterns().join(", "),
        arguments.out.as_ref().unwrap_or(&arguments.cache).display(),
        HumanDuration(started.elapsed()),
    ));
    Ok(())
}

#[cfg(test)]
mod tests {
    use clap::{Command, FromArgMatches};

    use super::*;

    #[test]
    fn the_flags_for_an_output_give_it_back() {
        let keys = json!({
            "formats": ["level_set", "vdb", "secondary"], "by_material": true, "compress": false,
            "secondary_amount": 2.5, "secondary_life": 0.5, "secondary_limit": 1000,
            "surface_detail": 0.7, "surface_radius": 3.0, "surface_smoothing": 4, "voxel_size": 1e-7,
        });
        let output = Output::default().with_json(&keys.to_string()).unwrap();
        let words = ["export".into(), "cache".into()].into_iter().chain(flags_for(&output, &output.formats));
        let matches = Arguments::augment_args(Command::new("export")).try_get_matches_from(words).unwrap();
        assert_eq!(Arguments::from_arg_matches(&matches).unwrap().output_keys(), keys);
    }

    #[test]
    fn a_key_that_is_not_set_gets_no_flag() {
        assert_eq!(
            flags_for(&Output::default(), &[Format::Vdb]).join(" "),
            "--formats=vdb --by-material=false --compress=true --surface-detail=1.5 --surface-radius=2 \
             --surface-smoothing=10"
        );
    }
}

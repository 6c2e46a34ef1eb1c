//! `mpm-lite info`: what a cache holds.

use std::path::PathBuf;

use clap::Args;
use indicatif::{DecimalBytes, HumanCount};
use mpm_lite::{CacheReader, Damage, Result};

use crate::terminal::{field, report};

#[derive(Args)]
pub struct Arguments {
    /// The folder of a bake
    #[arg(value_name = "DIR")]
    cache: PathBuf,
    /// Print JSON, with the whole scene
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let cache = CacheReader::open(&arguments.cache)?;
    let info = cache.info();
    if arguments.json {
        report(format_args!("{:#}", serde_json::json!(info)));
        return Ok(());
    }

    let state = if info.status.is_baking { ", which a bake is writing to" } else { "" };
    report(format_args!("{}{state}", arguments.cache.display()));
    let planned = info.scene.as_ref().map(|it| format!(" of {}, at {} a second", it.scene.frames, it.scene.fps));
    field("frames", format_args!("0 to {}{}", cache.last_frame(), planned.unwrap_or_default()));
    field("checkpoint", info.status.checkpoint.map_or("none".into(), |frame| format!("at frame {frame}")));
    field("particles", format_args!("{} in the last frame", HumanCount(info.particles)));
    if let Some(scene) = &info.scene {
        field("cell size", format_args!("{} m", scene.scene.cell_size));
        field("materials", Vec::from_iter(scene.materials.keys().map(String::as_str)).join(", "));
    }
    field("stepping", format_args!("{:.1} s", info.step_seconds));
    field("disk", DecimalBytes(info.bytes));
    for series in &info.files {
        field("", format_args!("{} × {}, {}", series.count, series.pattern, DecimalBytes(series.bytes)));
    }
    report_damage(&info.damaged);
    Ok(())
}

fn report_damage(damaged: &[Damage]) {
    const MOST_LISTED: usize = 10;
    for (index, damage) in damaged.iter().take(MOST_LISTED).enumerate() {
        field(if index == 0 { "damaged" } else { "" }, format_args!("{} {}", damage.file, damage.problem));
    }
    if damaged.len() > MOST_LISTED {
        field("", format_args!("and {} more", damaged.len() - MOST_LISTED));
    }
    if !damaged.is_empty() {
        field("", "`bake --resume` mends what the bake wrote, and `export` what was exported");
    }
}

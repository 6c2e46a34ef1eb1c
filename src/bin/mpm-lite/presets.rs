//! `mpm-lite presets`: the ready-made materials, in the keys of a scene.

use mpm_lite::Preset;

use crate::terminal::report;

pub fn list() {
    report(format_args!(
        "These values suit an object {} m across. Stresses, tensions and viscosities are scaled to a material's size.",
        Preset::SIZE
    ));
    for preset in Preset::all() {
        report(format_args!("\n{}: {}\n  {:<22}{}", preset.name, preset.summary, "model", preset.model));
        for (key, value, unit) in preset.values() {
            let number = if value < 1e4 { format!("{value}") } else { format!("{value:e}") };
            report(format_args!("  {key:<22}{}", format!("{number} {unit}").trim_end()));
        }
    }
}

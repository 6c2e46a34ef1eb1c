//! `mpm-lite preview`: a cache as an image or an animation.

mod camera;
mod depth;
mod image;
mod shade;
mod triangles;

use std::io;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use glam::DVec3;
use mpm_lite::{CacheColliders, CacheReader, Error, Result};

use crate::export::finite;
use crate::frames::{self, Frames};
use crate::terminal::{self, FrameBar};
use camera::Camera;
use image::{Animation, Image};
use shade::{Frame, Role};

/// How many frames an image of a range shows.
const SHEET_FRAMES: u32 = 6;
/// How many frames the camera is fitted to. Twice the gaps of a sheet, so that those are among them.
const FITTED_FRAMES: u32 = 2 * SHEET_FRAMES - 1;
/// Viewers slow down a GIF that is faster.
const MOST_GIF_FPS: f64 = 50.0;

#[derive(Args)]
pub struct Arguments {
    /// The folder of a bake
    #[arg(value_name = "DIR")]
    cache: PathBuf,
    /// A .png for an image of up to six frames, or a .gif for an animation
    #[arg(long, value_name = "FILE", default_value = "preview.png", value_parser = image_file)]
    out: PathBuf,
    /// A frame or a range, such as 12, 10-20 or 10- [default: all]
    #[arg(long, value_name = "RANGE")]
    frames: Option<Frames>,
    /// The width of one frame, in pixels
    #[arg(long, value_name = "N", default_value_t = 640, value_parser = clap::value_parser!(u16).range(16..=4096))]
    width: u16,
    /// How far the camera is turned about the vertical, in degrees
    #[arg(long, value_name = "ANGLE", default_value_t = 30.0, allow_negative_numbers = true, value_parser = finite)]
    turn: f64,
    /// How far the camera looks down, in degrees
    #[arg(long, value_name = "ANGLE", default_value_t = 20.0, allow_negative_numbers = true, value_parser = finite)]
    tilt: f64,
}

fn image_file(name: &str) -> Result<PathBuf, &'static str> {
    let is_known = [".png", ".gif"].iter().any(|ending| name.to_lowercase().ends_with(ending));
    is_known.then(|| name.into()).ok_or("the name must end in .png or .gif")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let cache = CacheReader::open(&arguments.cache)?;
    let range = frames::select(arguments.frames, &cache)?;
    let settings = cache.scene().map(|scene| &scene.scene);
    let gravity = settings.map_or(DVec3::NEG_Y, |settings| settings.gravity.into());
    let roles = Vec::from_iter(cache.scene().into_iter().flat_map(|scene| &scene.colliders).map(Role::of));
    let mut colliders = CacheColliders::new(&cache);
    let mut read = |frame| {
        Ok::<_, Error>(Frame { particles: cache.particles(frame)?, surfaces: colliders.at(frame)?, roles: &roles })
    };
    let mut outline = Vec::new();
    for frame in spread(&range, FITTED_FRAMES) {
        outline.extend(camera::outline(&read(frame)?));
    }
    let camera = Camera::around(&outline, gravity, [arguments.turn, arguments.tilt], arguments.width.into());
    let mut draw = |frame| Ok::<_, Error>(shade::draw(&read(frame)?, &camera));
    let failed = |source: io::Error| Error::Write { path: arguments.out.clone(), source };

    let (bytes, shown) = if arguments.out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gif")) {
        let fps = settings.map_or(24.0, |settings| settings.fps);
        let stride = (fps / MOST_GIF_FPS).ceil().max(1.0);
        let frames: Vec<_> = range.clone().step_by(stride as usize).collect();
        let mut animation = Animation::new(camera.size(), stride / fps).map_err(failed)?;
        let bar = FrameBar::start(0, frames.len() as u32);
        for (done, frame) in (1..).zip(frames) {
            animation.add(&draw(frame)?).map_err(failed)?;
            bar.show(done, 0.0);
        }
        (animation.into_gif(), format!("{} to {}", range.start(), range.end()))
    } else {
        let frames = spread(&range, SHEET_FRAMES);
        let images = frames.iter().map(|&frame| draw(frame)).collect::<Result<Vec<_>>>()?;
        (Image::sheet(&images).to_png(), Vec::from_iter(frames.iter().map(u32::to_string)).join(", "))
    };
    bytes.and_then(|bytes| std::fs::write(&arguments.out, bytes)).map_err(failed)?;
    let noun = if range.start() == range.end() { "frame" } else { "frames" };
    terminal::report(format_args!("Drew {noun} {shown} in {}", arguments.out.display()));
    Ok(())
}

/// Up to `count` frames at even gaps, from the first of `range` to its last.
fn spread(range: &RangeInclusive<u32>, count: u32) -> Vec<u32> {
    let gap = f64::from(range.end() - range.start()) / f64::from(count - 1);
    let mut frames: Vec<_> = (0..count).map(|step| range.start() + (gap * f64::from(step)).round() as u32).collect();
    frames.dedup();
    frames
}

//! All that the program prints. Errors in printing are ignored: a closed pipe must not end a bake.

use std::fmt::{Arguments, Display};
use std::io::{self, Write};
use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};

/// Shared, so that a message can step around the bar. It draws nothing unless standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Prints a line on standard error.
pub fn say(line: Arguments<'_>) {
    let _ = BARS.suspend(|| writeln!(io::stderr(), "{line}"));
}

/// Prints a command's result on standard output.
pub fn report(line: Arguments<'_>) {
    let _ = writeln!(io::stdout(), "{line}");
}

/// Prints a line of a table of facts on standard output.
pub fn field(name: &str, value: impl Display) {
    report(format_args!("  {name:<12}{value}"));
}

/// Prints warnings and errors from now on.
pub fn show_log() {
    log::set_logger(&Warnings).expect("the program sets one logger");
    log::set_max_level(LevelFilter::Warn);
}

struct Warnings;

impl Log for Warnings {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        // What wgpu has to say of a failure is in our error.
        metadata.level() <= Level::Warn && !metadata.target().starts_with("wgpu_core")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            say(format_args!("warning: {}", record.args()));
        }
    }

    fn flush(&self) {}
}

/// A progress bar over frames, with the time remaining. It disappears when dropped.
pub struct FrameBar {
    bar: ProgressBar,
    last_frame: u32,
}

impl FrameBar {
    /// One frame can take minutes, so the bar moves within frames too.
    const TICKS_PER_FRAME: u64 = 1000;

    pub fn start(finished_frames: u32, last_frame: u32) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::new(u64::from(last_frame) * Self::TICKS_PER_FRAME)
            .with_style(style.expect("the template is valid"))
            .with_position(u64::from(finished_frames) * Self::TICKS_PER_FRAME)
            .with_finish(ProgressFinish::AndClear);
        // Frames that were resumed took no time, and must not count towards the speed.
        bar.reset_eta();
        Self { bar: BARS.add(bar), last_frame }
    }

    pub fn show(&self, finished_frames: u32, fraction_of_next: f64) {
        self.bar.set_message(format!("frame {finished_frames}/{}", self.last_frame));
        self.bar.set_position(((f64::from(finished_frames) + fraction_of_next) * Self::TICKS_PER_FRAME as f64) as u64);
    }
}

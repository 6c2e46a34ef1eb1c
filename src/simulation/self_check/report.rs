//! The full comparison and a short benchmark, as a report that a user can send.

use std::fmt::Write;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::comparison::{Case, TOLERANCE};
use super::passes;
use crate::backend::gpu::{Device, Request};
use crate::scene::Scene;
use crate::{Assets, Backend, Options, Result, Simulation, devices};

/// 125,000 particles of sand collapse on a floor.
const BENCHMARK: &str = r#"
scene = { frames = 24, fps = 100, cell_size = 0.01 }
materials.sand.preset = "sand"
sources = [{ material = "sand", box = { min = [0, 0, 0], max = [0.25, 0.25, 0.25] } }]
colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] }, friction = 0.5 }]
"#;
/// Each back end is timed for about this long, or to the last frame.
const BENCHMARK_TIME: Duration = Duration::from_secs(2);

/// What [`test_device`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeviceReport {
    /// Whether there is a GPU, and every comparison held.
    pub passed: bool,
    /// Plain text: the machine, each comparison, and the speed of each back end.
    pub text: String,
}

/// Compares the GPU that [`Backend::Gpu`] would take with the CPU, under every integrator, and times both. If it is
/// `quick`, it runs only the self-check that [`Backend::Auto`] does.
pub fn test_device(quick: bool) -> DeviceReport {
    let mut report = DeviceReport { passed: true, text: String::new() };
    let system = sysinfo::System::long_os_version().unwrap_or_default();
    report.line("release", format!("{} on {system}, {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH));
    devices().iter().for_each(|device| report.line(device.backend, format!("{}: {}", device.name, device.detail)));
    let identity = match Device::open(Request::new(true)) {
        Ok(device) => {
            report.line("tested", format!("{}; it binds {} MiB", device.identity(), device.most_binding_bytes() >> 20));
            device.identity()
        }
        Err(error) => {
            report.judge("tested", Err(error));
            return report;
        }
    };

    for case in [Case::QUICK].into_iter().chain(Case::FULL.into_iter().filter(|_| !quick)) {
        report.judge(case.name, compare(case, case.name == Case::QUICK.name && !quick));
    }
    passes::set(&identity, report.passed);
    if !quick {
        report.judge("speed", benchmark().map(|figures| (true, figures)));
    }
    report.line("result", if report.passed { "passed" } else { "FAILED" });
    report
}

impl DeviceReport {
    fn line(&mut self, label: &str, text: impl AsRef<str>) {
        _ = writeln!(self.text, "{label:<28} {}", text.as_ref());
    }

    /// `outcome` says whether it held, and with what figures.
    fn judge(&mut self, label: &str, outcome: Result<(bool, String)>) {
        let (has_held, text) = outcome.unwrap_or_else(|error| (false, error.to_string()));
        self.line(label, if has_held { text } else { format!("FAILED: {text}") });
        self.passed &= has_held;
    }
}

fn compare(case: Case, repeats: bool) -> Result<(bool, String)> {
    let (began, outcome) = (Instant::now(), case.compare()?);
    let (apart, seconds) = (outcome.apart, began.elapsed().as_secs_f64());
    let figures = format!("{apart:.5} cells from the CPU (at most {TOLERANCE}), in {seconds:.1} s");
    if repeats && case.run(Backend::Gpu)? != outcome.on_gpu {
        return Ok((false, format!("{figures}, but a second run differs")));
    }
    Ok((apart <= TOLERANCE, figures))
}

fn benchmark() -> Result<String> {
    let [gpu, cpu] = [rate(Backend::Gpu)?, rate(Backend::Cpu)?].map(|rate| rate / 1e6);
    Ok(format!("{gpu:.2} million particle-steps a second in sand, {:.2} times the CPU's {cpu:.2}", gpu / cpu))
}

/// In particle-steps a second, without the first frame, which compiles the kernels.
fn rate(backend: Backend) -> Result<f64> {
    let scene = Scene::from_toml(BENCHMARK)?;
    let mut simulation = Simulation::new(&scene, &Assets::default(), &Options { backend, ..Options::default() })?;
    simulation.advance_frame()?;
    let (began, mut work) = (Instant::now(), 0);
    while began.elapsed() < BENCHMARK_TIME && simulation.stats().frame < scene.scene.frames {
        simulation.advance_frame()?;
        work += simulation.stats().particles * simulation.stats().steps;
    }
    Ok(work as f64 / began.elapsed().as_secs_f64())
}

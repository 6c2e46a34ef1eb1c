//! Building a simulation, advancing it, and asking for its results.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::time::Duration;

use parking_lot::FairMutex;

use super::arguments::{optional, required};
use super::assets::{MpmLiteAssets, or_none};
use super::handles::{Object, create, destroy, find};
use super::output::MpmLiteOutput;
use super::scene::MpmLiteScene;
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;
use crate::{InputError, Options, Progress, Result, Simulation};

/// A scene in motion.
pub struct MpmLiteSimulation(pub(super) FairMutex<Simulation>);

impl Object for MpmLiteSimulation {
    const KIND: &str = "MpmLiteSimulation";
    const HAS_THREADS: bool = true;
}

impl From<Simulation> for MpmLiteSimulation {
    fn from(simulation: Simulation) -> Self {
        Self(FairMutex::new(simulation))
    }
}

/// Fills the scene's sources and stands at frame 0. The simulation does not refer to `scene` or `assets` afterwards.
///
/// `assets` and `options_json` may be null. The options are `backend` ("auto", "cpu" or "gpu"), `threads`,
/// `memory_limit` (bytes, for the whole process) and `profile` (whether a GPU times its kernels).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_create(
    scene: *const MpmLiteScene,
    assets: *const MpmLiteAssets,
    options_json: *const c_char,
    simulation: Option<&mut MaybeUninit<*mut MpmLiteSimulation>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(simulation, "simulation", || {
            // SAFETY: The header requires text that ends in NUL.
            let options = unsafe { options(options_json) }?;
            Simulation::new(&find(scene, "scene")?.0, or_none(assets)?.as_ref(), &options).map(Into::into)
        })
    })
}

/// # Safety
///
/// `json` is null, or points to text that ends in NUL.
pub(super) unsafe fn options(json: *const c_char) -> Result<Options> {
    // SAFETY: The caller promises the same.
    let Some(json) = unsafe { optional(json, "options_json") }? else { return Ok(Options::default()) };
    serde_json::from_str(json).map_err(|cause| {
        let help = r#"options look like {"backend": "cpu", "threads": 4}"#;
        InputError::new(format!("the options are not valid: {cause}")).help(help).into()
    })
}

/// Works towards the next frame for about `budget_seconds`, so that the host can show progress and cancel between
/// calls. A budget of 0 still makes progress, and `INFINITY` finishes the frame. Budgets do not change the result.
///
/// `frame_done` says whether the frame is finished. `fraction`, which may be null, says how much of it is, 0 to 1.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_advance(
    simulation: *mut MpmLiteSimulation,
    budget_seconds: f64,
    frame_done: Option<&mut MaybeUninit<bool>>,
    fraction: Option<&mut MaybeUninit<f64>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        let (simulation, frame_done) = (find(simulation, "simulation")?, required(frame_done, "frame_done")?);
        let (is_done, part_done) = match simulation.0.lock().advance(budget(budget_seconds)?)? {
            Progress::Partway(part) => (false, part),
            Progress::FrameDone => (true, 1.0),
        };
        frame_done.write(is_done);
        if let Some(fraction) = fraction {
            fraction.write(part_done);
        }
        Ok(())
    })
}

fn budget(seconds: f64) -> Result<Duration> {
    if seconds >= 0.0 {
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    } else {
        Err(InputError::new(format!("budget_seconds must be 0 or more, but it is {seconds}")).into())
    }
}

/// Gives the statistics of the last finished frame as JSON, with the keys of `stats.jsonl`.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_read_stats(
    simulation: *const MpmLiteSimulation,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        required(json, "json")?.write(lend_json(find(simulation, "simulation")?.0.lock().stats()));
        Ok(())
    })
}

/// Copies out the particles, in order of id. This is bad input while a frame is partway.
///
/// The float arrays are "position" (3 a row, m), "velocity" (3, m/s), "mass" (kg) and "radius" (m).
/// The integer arrays are "id" and "material". The description lists the others as `attributes`: those that point
/// clouds carried in, and those that the scene's `output.attributes` asks for.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_read_particles(
    simulation: *mut MpmLiteSimulation,
    output: Option<&mut MaybeUninit<*mut MpmLiteOutput>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(output, "output", || MpmLiteOutput::particles_of(&mut find(simulation, "simulation")?.0.lock()))
    })
}

/// Copies out the active voxels of the density and velocity grids. This is bad input while a frame is partway.
///
/// The float arrays are "density" and "velocity" (3 a row, m/s). The integer arrays "density_index" and
/// "velocity_index" (3 a row) give their voxels. The description has `voxel_size` (m), which times an index is a
/// voxel's centre, and `reference_density` (kg/m^3), which is the density that reads as 1.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_read_volume(
    simulation: *mut MpmLiteSimulation,
    output: Option<&mut MaybeUninit<*mut MpmLiteOutput>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(output, "output", || {
            let simulation = find(simulation, "simulation")?;
            let simulation = &mut *simulation.0.lock();
            let particles = simulation.particles()?;
            Ok(simulation.volume(&particles).into())
        })
    })
}

/// Frees the simulation, at any point in a frame. Its outputs stay valid.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_destroy(simulation: *mut MpmLiteSimulation) {
    destroy(simulation);
}

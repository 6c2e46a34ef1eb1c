//! Meshes and files for rendering, from a simulation or from a cache, and the size of a bake.
//!
//! `output_json` is null, or an object with any keys of a scene's `output`, which replace the scene's.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::Arc;

use super::arguments::{optional, required, text};
use super::assets::{MpmLiteAssets, or_none};
use super::handles::{Object, create, destroy, find, find_optional};
use super::output::MpmLiteOutput;
use super::scene::MpmLiteScene;
use super::simulation::{MpmLiteSimulation, options};
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;
use crate::output::surroundings::Surroundings;
use crate::scene::Output;
use crate::{CacheReader, Estimate, Export, Particles, Result, Secondary, Simulation};

/// A cache, and the files to make from its frames.
pub struct MpmLiteExport(Export);

impl Object for MpmLiteExport {
    const KIND: &str = "MpmLiteExport";
    const HAS_THREADS: bool = true;
}

/// Makes the closed surface around `particles`, which were read from this simulation at any frame. If they are null,
/// it is around those of the last finished frame. `output_json` is null, or has keys that replace the scene's `output`.
///
/// Beside the arrays of any mesh, it has "vertex normal" (3 a row).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_read_surface(
    simulation: *mut MpmLiteSimulation,
    particles: *const MpmLiteOutput,
    output_json: *const c_char,
    surface: Option<&mut MaybeUninit<*mut MpmLiteOutput>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(surface, "surface", || {
            let simulation = find(simulation, "simulation")?;
            let simulation = &mut *simulation.0.lock();
            // SAFETY: The header requires text that ends in NUL.
            let output = unsafe { edited(simulation.output(), output_json) }?;
            let (particles, surroundings) = given_or_latest(particles, simulation)?;
            Ok(simulation.frame_writer(&output)?.surface_mesh(&particles, &surroundings).into())
        })
    })
}

/// Gives the sources' own meshes as the particles carry them. `particles` is as for a surface.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_read_mesh(
    simulation: *mut MpmLiteSimulation,
    particles: *const MpmLiteOutput,
    mesh: Option<&mut MaybeUninit<*mut MpmLiteOutput>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(mesh, "mesh", || {
            let simulation = find(simulation, "simulation")?;
            let simulation = &mut *simulation.0.lock();
            let (particles, _) = given_or_latest(particles, simulation)?;
            Ok(simulation.mesh(&particles).into())
        })
    })
}

/// Moves spray, foam, bubbles, dust and debris on by a frame, and adds those that `particles` shed. `before` is what
/// this gave for the frame before, or null to start with none. `particles` and `output_json` are as for a surface.
///
/// The float arrays are "position" (3 a row, m), "velocity" (3, m/s), "radius" (m), "age" and "life" (s). The integer
/// arrays are "id", "material" and "kind": 0 for spray, 1 for foam, 2 for a bubble, 3 for dust and 4 for debris.
/// If `output.attributes` has "orient", there is a float array of that name (4 a row).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_read_secondary(
    simulation: *mut MpmLiteSimulation,
    particles: *const MpmLiteOutput,
    before: *const MpmLiteOutput,
    output_json: *const c_char,
    secondary: Option<&mut MaybeUninit<*mut MpmLiteOutput>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(secondary, "secondary", || {
            let (simulation, before) = (find(simulation, "simulation")?, find_optional(before, "before")?);
            let simulation = &mut *simulation.0.lock();
            // SAFETY: The header requires text that ends in NUL.
            let output = unsafe { edited(simulation.output(), output_json) }?;
            let before = before.as_ref().map(|before| before.as_secondary()).transpose()?;
            let (particles, surroundings) = given_or_latest(particles, simulation)?;
            let (writer, none) = (simulation.frame_writer(&output)?, Secondary::default());
            let secondary = writer.secondary(before.unwrap_or(&none), &particles, &surroundings);
            Ok(MpmLiteOutput::of_secondary(secondary, &output))
        })
    })
}

/// Writes one frame's files to a folder that is no cache, with `frame` in their names. `particles` and `output_json`
/// are as for a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_export(
    simulation: *mut MpmLiteSimulation,
    particles: *const MpmLiteOutput,
    output_json: *const c_char,
    folder: *const c_char,
    frame: u32,
) -> MpmLiteStatus {
    catch_errors(|| {
        let simulation = find(simulation, "simulation")?;
        let simulation = &mut *simulation.0.lock();
        // SAFETY: The header requires text that ends in NUL.
        let (output, folder) = unsafe { (edited(simulation.output(), output_json)?, text(folder, "folder")?) };
        let (particles, surroundings) = given_or_latest(particles, simulation)?;
        Export::write_among(simulation, (&particles, &surroundings), &output, Path::new(folder), frame)
    })
}

/// Gets ready to make files from the particles in a cache. `output_json` is null, or has keys that replace the bake's
/// `output`. Files go to `out_folder`, or to the cache if that is null. `options_json` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_export_create(
    cache_folder: *const c_char,
    output_json: *const c_char,
    out_folder: *const c_char,
    options_json: *const c_char,
    handle: Option<&mut MaybeUninit<*mut MpmLiteExport>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(handle, "handle", || {
            // SAFETY: The header requires text that ends in NUL.
            let (cache, options) = unsafe { (text(cache_folder, "cache_folder")?, options(options_json)?) };
            let cache = CacheReader::open(cache)?;
            // SAFETY: As above.
            let (output, out) = unsafe { (edited(&cache.output(), output_json)?, optional(out_folder, "out_folder")?) };
            Export::new(cache, &output, out.map(Path::new), &options).map(MpmLiteExport)
        })
    })
}

/// Writes one of the cache's frames in each of the formats.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_export_write_frame(handle: *const MpmLiteExport, frame: u32) -> MpmLiteStatus {
    catch_errors(|| find(handle, "handle")?.0.write_frame(frame))
}

/// Frees the handle. The files stay.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_export_destroy(handle: *mut MpmLiteExport) {
    destroy(handle);
}

/// Describes a cache as JSON: the keys of `mpm_lite_cache_status`, and `particles`, `step_seconds`, `bytes`, `files`,
/// `damaged` and `scene`. It is bad input if the folder holds no finished frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_info(
    folder: *const c_char,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let cache = CacheReader::open(unsafe { text(folder, "folder") }?)?;
        required(json, "json")?.write(lend_json(&cache.info()));
        Ok(())
    })
}

/// Estimates a bake without making particles, as JSON: `particles`, `memory_bytes`, `disk_bytes`, and
/// `machine_memory_bytes` or null. `assets` may be null.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_scene_estimate(
    scene: *const MpmLiteScene,
    assets: *const MpmLiteAssets,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        let estimate = Estimate::new(&find(scene, "scene")?.0, or_none(assets)?.as_ref())?;
        required(json, "json")?.write(lend_json(&estimate));
        Ok(())
    })
}

fn given_or_latest(
    particles: *const MpmLiteOutput,
    simulation: &mut Simulation,
) -> Result<(Particles, Arc<Surroundings>)> {
    let latest = || Ok((simulation.particles()?, simulation.surroundings()));
    find_optional(particles, "particles")?.map_or_else(latest, |given| given.to_particles())
}

/// # Safety
///
/// `json` is null, or points to text that ends in NUL.
unsafe fn edited(output: &Output, json: *const c_char) -> Result<Output> {
    // SAFETY: The caller promises the same.
    Ok(output.with_json(unsafe { optional(json, "output_json") }?.unwrap_or("{}"))?)
}

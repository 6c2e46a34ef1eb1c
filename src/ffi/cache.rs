//! Writing frames to disk, as the command line does.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::ptr;

use parking_lot::FairMutex;

use super::arguments::{required, text};
use super::assets::{MpmLiteAssets, or_none};
use super::handles::{Object, create, destroy, find, register};
use super::scene::MpmLiteScene;
use super::simulation::{MpmLiteSimulation, options};
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;
use crate::Cache;

/// A folder that receives the frames of one bake, in the formats that the scene asks for.
pub struct MpmLiteCache(FairMutex<Cache>);

impl Object for MpmLiteCache {
    const KIND: &str = "MpmLiteCache";
    const HAS_THREADS: bool = true;
}

impl From<Cache> for MpmLiteCache {
    fn from(cache: Cache) -> Self {
        Self(FairMutex::new(cache))
    }
}

/// Makes the folder if need be, and removes what an earlier bake wrote there.
///
/// Create the simulation first, so that a mistake in the scene does not cost the earlier bake.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_create(
    folder: *const c_char,
    scene: *const MpmLiteScene,
    cache: Option<&mut MaybeUninit<*mut MpmLiteCache>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(cache, "cache", || {
            // SAFETY: The header requires text that ends in NUL.
            let folder = unsafe { text(folder, "folder") }?;
            Cache::create(folder, &find(scene, "scene")?.0).map(Into::into)
        })
    })
}

/// Takes the folder for a bake, and makes its simulation. `assets` and `options_json` may be null.
///
/// Without `resume`, the simulation stands at frame 0 and an earlier bake is removed. With it, the simulation stands at
/// the newest checkpoint that is whole and comes before any damaged frame, or else at frame 0, and it is bad input if
/// the physics has changed. So it is, either way, if the scene reads a file that the bake would replace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_open(
    folder: *const c_char,
    scene: *const MpmLiteScene,
    assets: *const MpmLiteAssets,
    options_json: *const c_char,
    resume: bool,
    cache: Option<&mut MaybeUninit<*mut MpmLiteCache>>,
    simulation: Option<&mut MaybeUninit<*mut MpmLiteSimulation>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        let simulation = simulation.map(|handle| handle.write(ptr::null_mut()));
        create(cache, "cache", || {
            // SAFETY: The header requires text that ends in NUL.
            let (folder, options) = unsafe { (text(folder, "folder")?, options(options_json)?) };
            let (handle, scene) = (required(simulation, "simulation")?, find(scene, "scene")?);
            let open = if resume { Cache::resume } else { Cache::start };
            let (cache, simulation) = open(folder, &scene.0, or_none(assets)?.as_ref(), &options)?;
            *handle = register(simulation.into());
            Ok(cache.into())
        })
    })
}

/// Writes the simulation's last finished frame. This is bad input while a frame is partway.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_cache_write_frame(
    cache: *mut MpmLiteCache,
    simulation: *mut MpmLiteSimulation,
) -> MpmLiteStatus {
    catch_errors(|| find(cache, "cache")?.0.lock().write_frame(&mut find(simulation, "simulation")?.0.lock()))
}

/// As `mpm_lite_cache_write_frame`, but the files are written while the host goes on, so a failure to write them comes
/// from the next call. The frame that was last queued or resumed from is not written again.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_cache_queue_frame(
    cache: *mut MpmLiteCache,
    simulation: *mut MpmLiteSimulation,
) -> MpmLiteStatus {
    catch_errors(|| find(cache, "cache")?.0.lock().queue_frame(&mut find(simulation, "simulation")?.0.lock()))
}

/// Waits until the frames that were queued are on the disk.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_cache_wait(cache: *mut MpmLiteCache) -> MpmLiteStatus {
    catch_errors(|| find(cache, "cache")?.0.lock().wait())
}

/// Ends a bake, early or not: writes the frame that the simulation stands at, with a checkpoint, and waits. If a frame
/// is partway it only waits.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_cache_finish(cache: *mut MpmLiteCache, simulation: *mut MpmLiteSimulation) -> MpmLiteStatus {
    catch_errors(|| find(cache, "cache")?.0.lock().finish(&mut find(simulation, "simulation")?.0.lock()))
}

/// Describes a folder, which need not exist, as JSON: `last_frame` and `checkpoint`, which are frames or null, and
/// `is_baking`. It is quick enough to poll.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_status(
    folder: *const c_char,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        required(json, "json")?.write(lend_json(&Cache::status(unsafe { text(folder, "folder") }?)));
        Ok(())
    })
}

/// Says why the folder's frames are not what this scene would give, as JSON: `changes` lists a phrase for each reason,
/// and none if the cache is up to date or empty. `assets` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_changes(
    folder: *const c_char,
    scene: *const MpmLiteScene,
    assets: *const MpmLiteAssets,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let folder = unsafe { text(folder, "folder") }?;
        let changes = Cache::changes(folder, &find(scene, "scene")?.0, or_none(assets)?.as_ref())?;
        required(json, "json")?.write(lend_json(&serde_json::json!({ "changes": changes })));
        Ok(())
    })
}

/// Removes what bakes wrote to the folder, and nothing else. This is bad input while a bake is writing there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_cache_clear(folder: *const c_char) -> MpmLiteStatus {
    // SAFETY: The header requires text that ends in NUL.
    catch_errors(|| Cache::clear(unsafe { text(folder, "folder") }?))
}

/// Waits for the frames that were queued, unlocks the folder and frees the handle. The files stay.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_cache_destroy(cache: *mut MpmLiteCache) {
    destroy(cache);
}

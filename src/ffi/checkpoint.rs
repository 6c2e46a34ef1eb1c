//! A simulation's state in memory, for a host that scrubs.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::arguments::{self, required};
use super::assets::{MpmLiteAssets, or_none};
use super::handles::{Object, create, destroy, find};
use super::scene::MpmLiteScene;
use super::simulation::{MpmLiteSimulation, options};
use super::status::{MpmLiteStatus, catch_errors};
use crate::Simulation;

/// The state of a simulation at one frame, in the bytes of a checkpoint file.
pub struct MpmLiteCheckpoint(Vec<u8>);

impl Object for MpmLiteCheckpoint {
    const KIND: &str = "MpmLiteCheckpoint";
}

/// Copies out the state. This is bad input while a frame is partway.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_simulation_read_checkpoint(
    simulation: *mut MpmLiteSimulation,
    checkpoint: Option<&mut MaybeUninit<*mut MpmLiteCheckpoint>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(checkpoint, "checkpoint", || {
            find(simulation, "simulation")?.0.lock().checkpoint().map(MpmLiteCheckpoint)
        })
    })
}

/// Lends the bytes until the checkpoint is destroyed.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_checkpoint_get_bytes(
    checkpoint: *const MpmLiteCheckpoint,
    bytes: Option<&mut MaybeUninit<*const u8>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        let content = &find(checkpoint, "checkpoint")?.0;
        let (bytes, count) = (required(bytes, "bytes")?, required(count, "count")?);
        bytes.write(content.as_ptr());
        count.write(content.len());
        Ok(())
    })
}

/// As `mpm_lite_simulation_create`, but it stands at the checkpoint's frame, on either back end. It is bad input if
/// the bytes are damaged, or the physics is not what they were made with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_from_checkpoint(
    scene: *const MpmLiteScene,
    assets: *const MpmLiteAssets,
    options_json: *const c_char,
    bytes: *const u8,
    byte_count: usize,
    simulation: Option<&mut MaybeUninit<*mut MpmLiteSimulation>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        create(simulation, "simulation", || {
            // SAFETY: The header requires text that ends in NUL, and arrays as long as their counts say.
            let (options, bytes) = unsafe { (options(options_json)?, arguments::bytes(bytes, byte_count, "bytes")?) };
            let scene = &find(scene, "scene")?.0;
            Simulation::from_checkpoint(scene, or_none(assets)?.as_ref(), &options, bytes).map(Into::into)
        })
    })
}

/// Frees the checkpoint.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_checkpoint_destroy(checkpoint: *mut MpmLiteCheckpoint) {
    destroy(checkpoint);
}

//! What a host passes in frame by frame.

use std::ffi::c_char;

use super::arguments::{optional, text, triples};
use super::assets::{MpmLiteAssets, or_none};
use super::handles::find;
use super::simulation::MpmLiteSimulation;
use super::status::{MpmLiteStatus, catch_errors};
use crate::scene::Feed;

/// Says how things are at `frame`. If that is the next frame, they travel there as it is simulated. If it is the frame
/// that the simulation stands at, they jump there: do that first, and again after resuming. What is left out stays.
///
/// `values_json` and `assets` may be null. The values are `gravity`, `time_scale`, and `objects`, which holds for each
/// name any of `matrix` (three rows of four), `active`, `velocity` (of an emitter) and `strength` (of a force).
/// Each mesh, cloud and grid in `assets` takes the place of the one that the scene knows by that name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_simulation_feed(
    simulation: *mut MpmLiteSimulation,
    frame: u32,
    values_json: *const c_char,
    assets: *const MpmLiteAssets,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let json = unsafe { optional(values_json, "values_json") }?;
        let values = json.map(Feed::from_json).transpose()?.unwrap_or_default();
        find(simulation, "simulation")?.0.lock().feed(frame, &values, or_none(assets)?.as_ref())
    })
}

/// Copies in a grid of vectors for a `velocity_grid` or `force_grid`: x, y and z for each of `x_count * y_count *
/// z_count` points, where z runs fastest. `origin` and `spacing` are three numbers each, in metres, and point
/// (i, j, k) is at `origin + (i, j, k) * spacing`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_grid(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    values: *const f32,
    x_count: usize,
    y_count: usize,
    z_count: usize,
    origin: *const f64,
    spacing: *const f64,
) -> MpmLiteStatus {
    catch_errors(|| {
        let count = x_count.saturating_mul(y_count).saturating_mul(z_count);
        // SAFETY: The header requires text that ends in NUL, and arrays as long as it says.
        let (name, values, origin, spacing) = unsafe {
            let [origin, spacing] = [triples(origin, 1, "origin")?[0], triples(spacing, 1, "spacing")?[0]];
            (text(name, "name")?, triples(values, count, "values")?, origin, spacing)
        };
        Ok(find(assets, "assets")?.edit().add_grid(name, values, [x_count, y_count, z_count], origin, spacing)?)
    })
}

//! What hosts build their controls from.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::arguments::required;
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;

/// Gives a JSON object. `scene` is the JSON Schema of a scene, `models` has a JSON Schema of each model's parameters,
/// and `presets` has each preset's `description`, `model` and `values`, which suit an object of its `size`.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_catalog(json: Option<&mut MaybeUninit<*const c_char>>) -> MpmLiteStatus {
    catch_errors(|| {
        required(json, "json")?.write(lend_json(&crate::catalog()));
        Ok(())
    })
}

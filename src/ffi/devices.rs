//! The test of a GPU.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::arguments::required;
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;

/// Compares the GPU with the CPU and times both, which can take a minute, or if `quick` runs only the self-check of the
/// "auto" back end. It gives JSON: `passed`, and `text` to show the user. A GPU that fails is no failure of the call.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_device_test(quick: bool, json: Option<&mut MaybeUninit<*const c_char>>) -> MpmLiteStatus {
    catch_errors(|| {
        required(json, "json")?.write(lend_json(&crate::test_device(quick)));
        Ok(())
    })
}

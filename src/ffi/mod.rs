//! The C ABI. `include/mpm_lite.h` is generated from this module, doc comments included.
//!
//! [`handles`] checks each handle against a table. Results cross as `Option<&mut T>`, which has the layout of a pointer
//! and cannot be used without a test for null. Only text and arrays are read through raw pointers, and only by
//! [`arguments`]. The header's preamble, in `cbindgen.toml`, is every function's safety contract.
//!
//! An object that changes has a fair lock, so that a thread which advances it without a pause starves no other. A call
//! that needs a cache and a simulation locks the cache first.

#![allow(unsafe_code, reason = "exporting a symbol is unsafe, and so is reading text and arrays from C")]

mod arguments;
mod assets;
mod cache;
mod catalog;
mod checkpoint;
mod devices;
mod feed;
mod handles;
mod logging;
mod output;
mod render;
mod scene;
mod simulation;
mod status;
mod text;

use std::ffi::c_char;

/// The ABI that this header describes. It rises when something is added, and nothing is ever changed or removed.
pub const MPM_LITE_ABI_VERSION: u32 = 4;

/// The library's ABI version. A host works with any library whose version is at least that of its header.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_abi_version() -> u32 {
    MPM_LITE_ABI_VERSION
}

/// The library's release, such as "0.1.0". The text stays valid for as long as the library is loaded.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

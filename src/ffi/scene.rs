//! Scenes, as text. A new parameter is a new key, and never a change to the ABI.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::arguments::{required, text};
use super::handles::{Object, create, destroy, find};
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;
use crate::scene::Scene;

/// The settings of a shot.
pub struct MpmLiteScene(pub(super) Scene);

impl Object for MpmLiteScene {
    const KIND: &str = "MpmLiteScene";
}

/// Reads a scene from JSON with the keys of a scene file. Paths in it start at the working directory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_scene_from_json(
    json: *const c_char,
    scene: Option<&mut MaybeUninit<*mut MpmLiteScene>>,
) -> MpmLiteStatus {
    // SAFETY: The header requires text that ends in NUL.
    catch_errors(|| create(scene, "scene", || Ok(MpmLiteScene(Scene::from_json(unsafe { text(json, "json") }?)?))))
}

/// Reads a scene file. Paths in it start at the file's folder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_scene_from_file(
    path: *const c_char,
    scene: Option<&mut MaybeUninit<*mut MpmLiteScene>>,
) -> MpmLiteStatus {
    // SAFETY: The header requires text that ends in NUL.
    catch_errors(|| create(scene, "scene", || Ok(MpmLiteScene(Scene::from_file(unsafe { text(path, "path") }?)?))))
}

/// Gives the scene as JSON, with its defaults filled in.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_scene_to_json(
    scene: *const MpmLiteScene,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        required(json, "json")?.write(lend_json(&find(scene, "scene")?.0));
        Ok(())
    })
}

/// Frees the scene.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_scene_destroy(scene: *mut MpmLiteScene) {
    destroy(scene);
}

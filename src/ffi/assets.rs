//! Geometry from the host.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::sync::Arc;

use parking_lot::{FairMutex, FairMutexGuard, MappedFairMutexGuard};

use super::arguments::{rows, text, triples};
use super::handles::{Object, create, destroy, find, find_optional};
use super::output::MpmLiteType;
use super::status::{MpmLiteStatus, catch_errors};
use crate::data::attribute::check_columns;
use crate::{Assets, Attribute, InputError, Result};

/// Named meshes and point clouds. A scene's `mesh` and `points` keys look here before they look for a file.
pub struct MpmLiteAssets(FairMutex<Arc<Assets>>);

impl Object for MpmLiteAssets {
    const KIND: &str = "MpmLiteAssets";
}

impl MpmLiteAssets {
    /// A call that is reading them on another thread goes on with them as they were.
    pub(super) fn edit(&self) -> MappedFairMutexGuard<'_, Assets> {
        FairMutexGuard::map(self.0.lock(), Arc::make_mut)
    }
}

/// The assets as they are now, or an empty set for null.
pub(super) fn or_none(assets: *const MpmLiteAssets) -> Result<Arc<Assets>> {
    Ok(find_optional(assets, "assets")?.map(|assets| Arc::clone(&assets.0.lock())).unwrap_or_default())
}

/// Makes an empty set of assets.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_assets_create(assets: Option<&mut MaybeUninit<*mut MpmLiteAssets>>) -> MpmLiteStatus {
    catch_errors(|| create(assets, "assets", || Ok(MpmLiteAssets(FairMutex::default()))))
}

/// Copies in a mesh: x, y and z in metres for each vertex, and three vertex indices, from 0, for each triangle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_mesh(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    vertices: *const f32,
    vertex_count: usize,
    triangles: *const u32,
    triangle_count: usize,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL, and arrays as long as their counts say.
        let (name, vertices, triangles) = unsafe {
            (
                text(name, "name")?,
                triples(vertices, vertex_count, "vertices")?,
                triples(triangles, triangle_count, "triangles")?,
            )
        };
        Ok(find(assets, "assets")?.edit().add_mesh(name, vertices, triangles)?)
    })
}

/// Copies in texture coordinates for a mesh that was added: u and v for each of the three corners of each triangle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_mesh_uvs(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    uvs: *const f32,
    triangle_count: usize,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL, and arrays as long as their counts say.
        let (name, uvs) = unsafe { (text(name, "name")?, rows(uvs, triangle_count, 6, "uvs")?) };
        Ok(find(assets, "assets")?.edit().add_mesh_uvs(name, bytemuck::cast_slice(uvs))?)
    })
}

/// Copies in colours for a mesh that was added: linear red, green and blue for each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_mesh_colors(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    colors: *const f32,
    vertex_count: usize,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL, and arrays as long as their counts say.
        let (name, colors) = unsafe { (text(name, "name")?, rows(colors, vertex_count, 3, "colors")?) };
        Ok(find(assets, "assets")?.edit().add_mesh_colors(name, bytemuck::cast_slice(colors))?)
    })
}

/// Copies in a point cloud: x, y and z for each point, in metres and in m/s. `velocities` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_points(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    positions: *const f32,
    velocities: *const f32,
    point_count: usize,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL, and arrays as long as their counts say.
        let (name, positions, velocities) = unsafe {
            (
                text(name, "name")?,
                triples(positions, point_count, "positions")?,
                if velocities.is_null() { None } else { Some(triples(velocities, point_count, "velocities")?) },
            )
        };
        Ok(find(assets, "assets")?.edit().add_points(name, positions, velocities)?)
    })
}

/// Copies in an attribute of the cloud `points`: a row of 1 to 16 `columns` for each point. `value_type` is a
/// `MpmLiteType`, and says what `values` points to.
///
/// An attribute that is named like a parameter of a source's model sets it for each particle. Any other becomes an
/// array of the particles. The name is of ASCII letters, digits, _ and -, and is not that of a result, such as "mass".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_point_attribute(
    assets: *mut MpmLiteAssets,
    points: *const c_char,
    name: *const c_char,
    values: *const c_void,
    point_count: usize,
    columns: u32,
    value_type: i32,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let (points, name) = unsafe { (text(points, "points")?, text(name, "name")?) };
        let columns = columns as usize;
        // Before the array is read, since a wild number of columns would reach far past its end.
        check_columns(name, columns)?;
        // The type comes as an integer, because a Rust enum with a value that it does not list is undefined behaviour.
        let attribute = if value_type == MpmLiteType::Float32 as i32 {
            // SAFETY: The header requires an array of this type, as long as its count says.
            Attribute::floats(columns, unsafe { rows(values.cast(), point_count, columns, "values") }?.to_vec())
        } else if value_type == MpmLiteType::Int32 as i32 {
            // SAFETY: As above.
            Attribute::ints(columns, unsafe { rows(values.cast(), point_count, columns, "values") }?.to_vec())
        } else {
            return Err(InputError::new(format!("value_type must be a MpmLiteType, but it is {value_type}")).into());
        };
        Ok(find(assets, "assets")?.edit().add_point_attribute(points, name, attribute)?)
    })
}

/// Notes something else that the result depends on, such as an animation that the host feeds frame by frame. `value`
/// is any text that changes when that does. A cache or checkpoint made with another value is out of date.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_assets_add_fingerprint(
    assets: *mut MpmLiteAssets,
    name: *const c_char,
    value: *const c_char,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let (name, value) = unsafe { (text(name, "name")?, text(value, "value")?) };
        find(assets, "assets")?.edit().add_fingerprint(name, value);
        Ok(())
    })
}

/// Frees the assets.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_assets_destroy(assets: *mut MpmLiteAssets) {
    destroy(assets);
}

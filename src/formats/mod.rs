//! Readers and writers of file formats. Nothing here knows of the solver or of folders.

mod blosc;
mod by_name;
pub(crate) mod contour;
pub(crate) mod file;
pub(crate) mod geo;
mod gltf;
mod gzip;
pub(crate) mod limits;
mod mesh;
mod obj;
mod ply;
pub(crate) mod ply_attributes;
pub(crate) mod ply_mesh;
pub(crate) mod ply_particles;
mod points;
mod polygon;
mod scalar;
mod stl;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod unreadable;
pub(crate) mod usd;
pub(crate) mod vdb;
pub(crate) mod written;

pub(crate) use by_name::{read_mesh, read_points};
pub(crate) use mesh::IndexedMesh;
pub(crate) use points::Points;
pub(crate) use unreadable::Unreadable;

/// The name under which every file that we write states [`VERSION`], near its start. It also marks the file as ours.
pub(crate) const VERSION_KEY: &str = "mpm_lite_format";

/// Rises when a reader of older files would misread newer ones. A new property, grid or key does not raise it.
pub(crate) const VERSION: i32 = 1;

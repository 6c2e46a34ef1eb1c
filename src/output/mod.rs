//! What a renderer takes: a frame's files, and the surfaces, volumes and carried meshes in them.

pub(crate) mod embedding;
pub(crate) mod frame;
pub(crate) mod surface;
pub(crate) mod vdb;
pub(crate) mod volume;

//! Particles, meshes and their attributes as plain arrays, which is how hosts and files receive them.

pub(crate) mod attribute;
mod mesh;
mod particles;
#[cfg(test)]
mod testing;

pub use attribute::Attribute;
pub use mesh::Mesh;
pub use particles::Particles;

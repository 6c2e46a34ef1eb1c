//! A triangle mesh of one frame, as hosts and files receive it.

use std::collections::BTreeMap;

use crate::Attribute;

/// Triangles that share vertices. Every array but `triangles` has a row for each vertex.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Positions, in m.
    pub positions: Vec<[f32; 3]>,
    /// Velocities, in m/s.
    pub velocities: Vec<[f32; 3]>,
    /// Each vertex's material, counted from 0 in the order in which the scene lists them.
    pub materials: Vec<i32>,
    /// On a surface, the particles' attributes. On the sources' meshes, `source`, `source_vertex` and perhaps `uv`
    /// and `color`.
    pub attributes: BTreeMap<String, Attribute>,
    /// The vertices at each triangle's corners, which run anticlockwise when seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

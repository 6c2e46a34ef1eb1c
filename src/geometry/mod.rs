//! Shapes and meshes: what is inside, how far the surface is, and filling with particles.
//!
//! Everything here is in world units and f64.

mod aabb;
mod aabb_tree;
mod assets;
mod body;
pub(crate) mod digest;
mod disjoint_sets;
mod edges;
mod fill;
mod grid;
mod lattice;
mod mesh;
mod moments;
pub(crate) mod pieces;
mod placement;
mod primitive;
mod scatter;
mod seed;
mod skin;
#[cfg(test)]
mod testing;
mod tree;
mod triangle;

pub(crate) use aabb::Aabb;
pub(crate) use aabb_tree::AabbTree;
pub use assets::Assets;
pub(crate) use assets::Cloud;
pub(crate) use body::Body;
pub(crate) use disjoint_sets::DisjointSets;
pub(crate) use grid::Grid;
pub(crate) use lattice::Span;
pub(crate) use moments::Moments;
pub(crate) use placement::Placement;
pub(crate) use scatter::{Scatter, TILE_SITES};
pub(crate) use seed::{FURTHEST_CELLS, Seeds, depths, expected_particles, seed};
pub(crate) use skin::Skin;
pub(crate) use triangle::Triangle;

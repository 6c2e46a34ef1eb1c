//! Colliders as the kernels meet them. Each file has a twin of the same name in `shaders/collision/`.
//!
//! Particles query the nearest surface ([`closest_point`], [`bvh`]). Their contact samples are reduced to constraints
//! on the nodes ([`sample`]), where the forces of contact act ([`contact`]). Material on the two sides of a sheet moves
//! in different velocity fields ([`velocity_field`]). Whatever the nodes do, conservative advancement keeps every
//! particle from passing through a surface ([`advancement`]).

pub(crate) mod advancement;
pub(crate) mod bodies;
pub(crate) mod body;
mod broad_phase;
pub(crate) mod bvh;
pub(crate) mod closest_point;
pub(crate) mod collider_set;
pub(crate) mod contact;
pub(crate) mod face;
pub(crate) mod glue;
pub(crate) mod pinch;
pub(crate) mod sample;
pub(crate) mod spring;
pub(crate) mod support;
#[cfg(test)]
mod tests;
pub(crate) mod velocity_field;

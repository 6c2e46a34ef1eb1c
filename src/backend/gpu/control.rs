//! The two small structures through which the host steers the kernels. `bindings.wgsl` explains their fields.

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StepUniform {
    pub gravity: [f32; 3],
    pub dt: f32,
    pub inertia: f32,
    pub stress_scale: f32,
    pub flip: f32,
    pub has_volumes: u32,
    pub blocks: u32,
    pub time: f32,
    pub share: f32,
    pub goal: f32,
    pub colliders: u32,
    pub has_shapes: u32,
    pub collider_speed: f32,
    pub particle_radius: f32,
    pub contact_room: u32,
    pub pinned: u32,
    pub pushed: u32,
    pub has_coarse_grids: u32,
    pub band_blocks: u32,
    pub near_colliders: u32,
}

/// The [`Status::halt`] that asks for a regrid.
pub(super) const NEEDS_REGRID: u32 = 1;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Status {
    pub halt: u32,
    pub steps: u32,
    pub fastest: f32,
    pub flow: f32,
    pub stiffest: f32,
    pub cursor: u32,
    pub contacts: u32,
    pub travel: f32,
    pub strayed: u32,
    pub owed: f32,
    pub balance: [f32; 6],
    pub iterations: u32,
    pub finished: u32,
    pub residual: f32,
    pub decrement: f32,
}

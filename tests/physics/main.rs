//! Whole simulations against what mechanics says of them.

mod accuracy;
mod back_ends;
mod bodies;
mod colliders;
mod controls;
mod direction;
mod elastic;
mod emitters;
mod flow;
mod leaks;
mod materials;
mod pieces;
mod pins;
mod resting;
mod rigid_bodies;
mod rigid_coupling;
mod run;
mod scene_colliders;
mod shapes;
mod sleep;
mod solids;
mod solvers;
mod splitting;
mod tension;

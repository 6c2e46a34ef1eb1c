//! Pins and force fields, sampled at grid nodes on the host. Both back ends work from these samples.

use std::sync::Arc;

use glam::{IVec4, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::blocks::{Blocks, lattice};
use super::boundary::{BoundaryConditions, ForceField, Pins, Push, is_same};

/// The controls at the nodes of one block, which are numbered with x running fastest.
#[derive(Default)]
pub(crate) struct Sample {
    /// The nodes that are held, and their velocities.
    pub pins: Vec<(u32, Vec3)>,
    /// One for each node, or none.
    pub pushes: Vec<Push>,
}

/// The samples of a grid, kept for as long as they hold.
#[derive(Default)]
pub(crate) struct Controls {
    pins: Option<Arc<dyn Pins>>,
    force_field: Option<Arc<dyn ForceField>>,
    blocks: Vec<Entry>,
}

#[derive(Default)]
struct Entry {
    block: IVec4,
    sample: Sample,
    has_pins: bool,
    has_pushes: bool,
}

impl Controls {
    pub fn begin_span(&mut self, boundary: &BoundaryConditions) {
        let (same_pins, same_force_field) =
            (is_same(&self.pins, &boundary.pins), is_same(&self.force_field, &boundary.force_field));
        for entry in &mut self.blocks {
            entry.has_pins &= same_pins;
            entry.has_pushes &= same_force_field;
        }
        (self.pins, self.force_field) = (boundary.pins.clone(), boundary.force_field.clone());
    }

    /// Follows a change of the grid's blocks.
    pub fn fit(&mut self, blocks: &Blocks) {
        let mut known: FxHashMap<_, _> = self.blocks.drain(..).map(|entry| (entry.block, entry)).collect();
        let entry = |&block: &IVec4| known.remove(&block).unwrap_or(Entry { block, ..Entry::default() });
        self.blocks = blocks.coordinates.iter().map(entry).collect();
    }

    /// Samples what is new or has changed, in blocks of `edge`³ nodes, and says whether there was any.
    pub fn update(&mut self, edge: i32) -> bool {
        if self.blocks.iter().all(|entry| entry.has_pins && entry.has_pushes) {
            return false;
        }
        self.blocks.par_iter_mut().for_each(|entry| {
            let first = entry.block.truncate() * edge;
            let nodes = || lattice(first, first + (edge - 1)).map(|node| node.as_dvec3());
            if !std::mem::replace(&mut entry.has_pins, true) {
                let (middle, radius) = (first.as_dvec3() + f64::from(edge - 1) / 2.0, f64::from(edge) * 0.87);
                let near = self.pins.iter().filter(|pins| pins.may_meet(middle, radius));
                let held = near.flat_map(|pins| (0..).zip(nodes()).filter_map(|(k, node)| Some((k, pins.hold(node)?))));
                entry.sample.pins = held.collect();
            }
            if !std::mem::replace(&mut entry.has_pushes, true) {
                entry.sample.pushes = self
                    .force_field
                    .iter()
                    .flat_map(|force_field| nodes().map(|node| force_field.push(node)))
                    .collect();
            }
        });
        true
    }

    pub fn on(&self, block: usize) -> &Sample {
        &self.blocks[block].sample
    }
}

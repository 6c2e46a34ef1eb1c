//! The coast: the blocks near a collider or a pin, which are all that the kernels of contact run on.

use glam::{IVec4, Vec3};
use rayon::prelude::*;

use super::Gpu;
use super::grid::EDGE;
use crate::Result;
use crate::solver::collision::guard::REACH;

/// What may touch a block's nodes or stop its particles in a span.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Neighbourhood {
    /// A bit for each collider, by its number modulo 32.
    colliders: u32,
    pinned: bool,
}

impl Neighbourhood {
    fn is_coastal(self) -> bool {
        self != Self::default()
    }
}

impl Gpu {
    fn survey_coast(&self) -> Vec<Neighbourhood> {
        let (scenery, controls) = (&self.surroundings.scenery, &self.surroundings.controls);
        let with = |bits: u32, collider: u32| bits | 1 << (collider % 32);
        let shapes =
            (0..).zip(&scenery.bodies).filter(|(_, body)| !body.is_plane()).map(|(number, _)| number).fold(0, with);
        // The block's own particles, and those that reach its nodes, are within three cells of its nodes' middle.
        let (middle, half_size) = (Vec3::splat(1.5), Vec3::splat(3.0));
        let ends = [0.0, self.surroundings.duration].map(|time| scenery.at(time));
        let survey = |(number, block): (usize, &IVec4)| {
            let walls = ends.iter().flat_map(|moment| moment.walls(block.truncate() * EDGE));
            let near = walls.filter(|wall| wall.distance_to_box(middle, half_size) < REACH);
            let colliders = near.map(|wall| wall.collider).fold(shapes, with);
            Neighbourhood { colliders, pinned: !controls.on(number).pins.is_empty() }
        };
        self.blocks.par_iter().enumerate().with_min_len(1024).map(survey).collect()
    }

    /// Tells the device of the coast, if that has changed.
    pub(super) fn update_coast(&mut self) -> Result<()> {
        let neighbourhoods = self.survey_coast();
        if neighbourhoods != self.neighbourhoods {
            self.upload_coast(neighbourhoods)?;
            if self.uniform.colliders > 0 {
                self.kernels.upload("step", &[self.uniform])?;
                self.run_on_cells("forget_witnesses");
            }
        }
        Ok(())
    }

    /// Uploads the blocks, with what is near each.
    pub(super) fn upload_coast(&mut self, neighbourhoods: Vec<Neighbourhood>) -> Result<()> {
        let is_coastal = |block: &u32| neighbourhoods[*block as usize].is_coastal();
        let coast: Vec<_> = (0..self.blocks.len() as u32).filter(is_coastal).collect();
        for (number, (block, near)) in self.linked_blocks.iter_mut().zip(&neighbourhoods).enumerate() {
            (block.colliders, block.coast) = (near.colliders, coast.get(number).copied().unwrap_or(0));
        }
        self.kernels.upload("blocks", &self.linked_blocks)?;
        self.uniform.coastal_blocks = coast.len() as u32;
        self.uniform.near_colliders = neighbourhoods.iter().fold(0, |bits, near| bits | near.colliders);
        self.neighbourhoods = neighbourhoods;
        Ok(())
    }
}

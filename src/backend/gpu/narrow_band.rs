//! The coast: the blocks near a collider or a pin, which are all that the kernels of contact run on.

use glam::{IVec4, Vec3};
use rayon::prelude::*;

use super::Gpu;
use super::grid::EDGE;
use crate::Result;
use crate::solver::collision::advancement::REACH;

/// What may constraint a block's nodes or stop its particles in a span.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Neighbourhood {
    /// A bit for each collider, by its number modulo 32.
    colliders: u32,
    pinned: bool,
}

impl Neighbourhood {
    fn is_in_band(self) -> bool {
        self != Self::default()
    }
}

impl Gpu {
    fn find_band(&self) -> Vec<Neighbourhood> {
        let (collider_set, controls) = (&self.surroundings.collider_set, &self.surroundings.controls);
        let with = |bits: u32, collider: u32| bits | 1 << (collider % 32);
        let shapes = (0..)
            .zip(&collider_set.bodies)
            .filter(|(_, body)| !body.is_plane())
            .map(|(number, _)| number)
            .fold(0, with);
        // The block's own particles, and those that reach its nodes, are within three cells of its nodes' middle.
        let (middle, half_size) = (Vec3::splat(1.5), Vec3::splat(3.0));
        let ends = [0.0, self.surroundings.duration].map(|time| collider_set.at(time));
        let survey = |(number, block): (usize, &IVec4)| {
            let walls = ends.iter().flat_map(|moment| moment.walls(block.truncate() * EDGE));
            let near = walls.filter(|wall| wall.distance_to_box(middle, half_size) < REACH);
            let colliders = near.map(|wall| wall.collider).fold(shapes, with);
            Neighbourhood { colliders, pinned: !controls.on(number).pins.is_empty() }
        };
        self.blocks.par_iter().enumerate().with_min_len(1024).map(survey).collect()
    }

    /// Tells the device of the narrow band, if that has changed.
    pub(super) fn update_band(&mut self) -> Result<()> {
        let neighbourhoods = self.find_band();
        if neighbourhoods != self.neighbourhoods {
            self.upload_band(neighbourhoods)?;
            if self.uniform.colliders > 0 {
                self.kernels.upload("step", &[self.uniform])?;
                self.run_on_cells("reset_samples");
            }
        }
        Ok(())
    }

    /// Uploads the blocks, with what is near each.
    pub(super) fn upload_band(&mut self, neighbourhoods: Vec<Neighbourhood>) -> Result<()> {
        let is_in_band = |block: &u32| neighbourhoods[*block as usize].is_in_band();
        let band: Vec<_> = (0..self.blocks.len() as u32).filter(is_in_band).collect();
        for (number, (block, near)) in self.linked_blocks.iter_mut().zip(&neighbourhoods).enumerate() {
            (block.colliders, block.band) = (near.colliders, band.get(number).copied().unwrap_or(0));
        }
        self.kernels.upload("blocks", &self.linked_blocks)?;
        self.uniform.band_blocks = band.len() as u32;
        self.uniform.near_colliders = neighbourhoods.iter().fold(0, |bits, near| bits | near.colliders);
        self.neighbourhoods = neighbourhoods;
        Ok(())
    }
}

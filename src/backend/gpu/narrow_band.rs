//! The narrow band: the blocks near a collider or a pin, which are all that the kernels of contact run on.

use glam::{IVec4, Vec3};
use rayon::prelude::*;

use super::colliders::Colliders;
use super::grid::Grid;
use super::ids::{Buffer, Kernel};
use super::layout::EDGE;
use super::queue::Queue;
use crate::Result;
use crate::solver::collision::advancement::REACH;

/// What may constrain a block's nodes or stop its particles in a span.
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

impl Grid {
    fn find_band(&self, colliders: &Colliders) -> Vec<Neighbourhood> {
        let (collider_set, controls) = (&colliders.set, &self.controls);
        let with = |bits: u32, collider: u32| bits | 1 << (collider % 32);
        let shapes = (0..)
            .zip(&collider_set.bodies)
            .filter(|(_, body)| !body.is_plane())
            .map(|(number, _)| number)
            .fold(0, with);
        // The block's own particles, and those that reach its nodes, are within three cells of its nodes' middle.
        let (middle, half_size) = (Vec3::splat(1.5), Vec3::splat(3.0));
        let ends = [0.0, colliders.duration].map(|time| collider_set.at(time));
        let survey = |(number, block): (usize, &IVec4)| {
            let walls = ends.iter().flat_map(|moment| moment.walls(block.truncate() * EDGE));
            let near = walls.filter(|wall| wall.distance_to_box(middle, half_size) < REACH);
            let colliders = near.map(|wall| wall.collider).fold(shapes, with);
            Neighbourhood { colliders, pinned: !controls.on(number).pins.is_empty() }
        };
        self.blocks.par_iter().enumerate().with_min_len(1024).map(survey).collect()
    }

    /// Tells the device of the narrow band, if that has changed.
    pub fn update_band(&mut self, queue: &mut Queue, colliders: &Colliders) -> Result<()> {
        let neighbourhoods = self.find_band(colliders);
        if neighbourhoods != self.neighbourhoods {
            self.upload_band(queue, neighbourhoods)?;
            if queue.uniform.colliders > 0 {
                queue.send_uniform()?;
                self.run(queue, Kernel::ResetSamples);
            }
        }
        Ok(())
    }

    /// Uploads the blocks, with what is near each.
    pub fn upload_band(&mut self, queue: &mut Queue, neighbourhoods: Vec<Neighbourhood>) -> Result<()> {
        let is_in_band = |block: &u32| neighbourhoods[*block as usize].is_in_band();
        let band: Vec<_> = (0..self.blocks.len() as u32).filter(is_in_band).collect();
        for (number, (block, near)) in self.linked_blocks.iter_mut().zip(&neighbourhoods).enumerate() {
            (block.colliders, block.band) = (near.colliders, band.get(number).copied().unwrap_or(0));
        }
        queue.upload(Buffer::Blocks, &self.linked_blocks)?;
        queue.uniform.band_blocks = band.len() as u32;
        queue.uniform.near_colliders = neighbourhoods.iter().fold(0, |bits, near| bits | near.colliders);
        self.neighbourhoods = neighbourhoods;
        Ok(())
    }
}

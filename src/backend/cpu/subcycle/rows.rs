//! The rows of eight nodes that have any mass, in one plane across z. A cell goes by its lowest corner.
//!
//! Rows that follow each other along x do so in the list too, so the next nodes along x are the next floats of an array.
//! Where the next row is another, the cell between them is empty, and what is read for it does not matter.

use std::ops::Range;

use glam::IVec3;

use crate::backend::cpu::bin::EDGE;
use crate::backend::cpu::grid::Grid;
use crate::solver::blocks::{ABSENT, link_to};

const SIDE: usize = EDGE as usize;

/// Row 0 stands for every row that is absent.
#[derive(Default)]
pub(super) struct Rows {
    /// Those that the plane cuts.
    pub blocks: Range<usize>,
    /// The plane's place in them.
    pub z: usize,
    /// Each row's block, and its number in the block.
    pub places: Vec<(u32, u8)>,
    /// For each of the blocks, the numbers of its rows.
    numbers: Vec<[u32; SIDE]>,
}

impl Rows {
    /// The blocks of each plane and its place in them, and then a plane with none.
    pub fn planes_of(grid: &Grid) -> Vec<(Range<usize>, usize)> {
        let (mut planes, mut first) = (Vec::new(), 0);
        for blocks in grid.blocks.coordinates.chunk_by(|a, b| a.z == b.z) {
            planes.extend((0..SIDE).map(|z| (first..first + blocks.len(), z)));
            first += blocks.len();
        }
        planes.push((first..first, 0));
        planes
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn list(&mut self, grid: &Grid, (blocks, z): (Range<usize>, usize)) {
        (self.blocks, self.z) = (blocks.clone(), z);
        self.places.clear();
        self.places.push((ABSENT, 0));
        self.numbers.clear();
        self.numbers.resize(blocks.len(), [0; SIDE]);
        let is_reached =
            |block: &usize| (grid.reached[*block].low.z..=grid.reached[*block].high.z).contains(&(z as i32));
        let line = |block: &usize| (grid.blocks.coordinates[*block].w, grid.blocks.coordinates[*block].y);
        let mut reached: Vec<_> = blocks.clone().filter(is_reached).collect();
        reached.sort_by_key(line);
        for along_x in reached.chunk_by(|a, b| line(a) == line(b)) {
            for (y, &block) in (0..SIDE).flat_map(|y| along_x.iter().map(move |block| (y, block))) {
                let row = y + SIDE * z;
                if grid.masses[block][SIDE * row..][..SIDE].iter().fold(false, |any, mass| any | (*mass > 0.0)) {
                    self.numbers[block - blocks.start][y] = self.places.len() as u32;
                    self.places.push((block as u32, row as u8));
                }
            }
        }
    }

    /// The number of the row at `y` in a block, or 0.
    pub fn number(&self, block: u32, y: usize) -> u32 {
        self.numbers.get((block as usize).wrapping_sub(self.blocks.start)).map_or(0, |numbers| numbers[y])
    }

    /// The number of each row of a block, and that of its first node in the block.
    pub fn of_block(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        let numbers = self.numbers[block - self.blocks.start].iter().enumerate().filter(|(_, number)| **number > 0);
        numbers.map(|(y, &number)| (number as usize, SIDE * (y + SIDE * self.z)))
    }

    /// The rows at the corners of a row of cells: its own and the next along y, and the same two in the plane `above`.
    pub fn corners(&self, grid: &Grid, above: &Self, row: usize) -> [u32; 4] {
        let (block, place) = self.places[row];
        let (links, y, z) = (&grid.links[block as usize], usize::from(place) % SIDE, (self.z + 1) / SIDE);
        let corner = |rows: &Self, y: usize, z: usize| {
            rows.number(links[link_to(IVec3::new(0, (y / SIDE) as i32, z as i32))], y % SIDE)
        };
        [row as u32, corner(self, y + 1, 0), corner(above, y, z), corner(above, y + 1, z)]
    }
}

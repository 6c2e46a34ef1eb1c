//! Load (G2P): from nodes to cell centres, and from centres to particles (paper, "Load Information to Particles").

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16};
use glam::IVec3;

use super::bin::{Bin, EDGE, Extent, MARGIN, TILE_CENTRES, blocks_holding, into_block};
use super::columns::{Columns, GRADIENT, POSITION, VELOCITY};
use super::grid::{Grid, NodeVectors};
use super::simd::{Lanes, Native, PACK, transpose_pack};
use super::stencil::{CORNERS, SPAN, Stencil};
use crate::material::cell::Outcome;
use crate::math::{Mat3, Real, cross, dot, three};
use crate::solver::blocks::{lattice, link_to};
use crate::solver::particle::FRACTIONS_PER_CELL;

/// Four groups of four: the velocity and the packing, or the displacement, and then their derivatives by x, y and z.
type Centre = Lanes;
/// The packing's derivatives, which nothing needs. Beside a velocity they give way to FLIP's velocity from before the
/// step, and beside a displacement to the cell's [`Outcome`].
const SPARE: [usize; 3] = [7, 11, 15];

/// A pack's velocities, or displacements, and their gradients, in the channels of a [`Centre`]. They pass from Load to Unload in the
/// cache, so most steps never store them.
#[derive(Default)]
pub(super) struct Motion([Lanes; 16]);

impl Motion {
    #[inline(always)]
    pub fn velocity<S: Simd>(&self, simd: S, lane: usize) -> [Native<S>; 3] {
        three!(i => Native::load(simd, &self.0[i].0[lane..]))
    }

    #[inline(always)]
    pub fn gradient<S: Simd>(&self, simd: S, lane: usize) -> Mat3<Native<S>> {
        Mat3(three!(i => three!(j => Native::load(simd, &self.0[4 + 4 * j + i].0[lane..]))))
    }

    #[inline(always)]
    pub fn packing<S: Simd>(&self, simd: S, lane: usize) -> Native<S> {
        Native::load(simd, &self.0[3].0[lane..])
    }

    /// How far it carries the particles in `dt`.
    #[inline(always)]
    pub fn shifts<S: Simd>(&self, simd: S, dt: f32) -> [Lanes; 3] {
        let mut shifts = [Lanes::default(); 3];
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            for (shift, velocity) in shifts.iter_mut().zip(self.velocity(simd, lane)) {
                (velocity * Native::splat(simd, dt)).store(&mut shift.0[lane..]);
            }
        }
        shifts
    }

    /// Of a sub-cycled step's displacement.
    #[inline(always)]
    pub fn outcome<S: Simd>(&self, simd: S, lane: usize) -> Outcome<Native<S>> {
        let [kept, added, log_jp] = three!(k => Native::load(simd, &self.0[SPARE[k]].0[lane..]));
        Outcome { kept, added, log_jp }
    }

    /// The displacement of particles that stay as they are.
    pub fn at_rest() -> Self {
        let mut motion = Self::default();
        motion.0[SPARE[0]] = Lanes([1.0; PACK]);
        motion
    }

    /// The cells' gradients are by the axes that the step began with. This turns those by the spin in `displacement`.
    /// Otherwise a spin would look like a squeeze, and be lost. The stretch is left out: in spray it would feed itself.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, displacement: &Self) {
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let h = displacement.gradient(simd, lane).0;
            let half_turn = three!(i => (h[(i + 2) % 3][(i + 1) % 3] - h[(i + 1) % 3][(i + 2) % 3]) * 0.25);
            let scale = (dot(half_turn, half_turn) + 1.0).recip() * 2.0;
            for (i, row) in self.gradient(simd, lane).0.into_iter().enumerate() {
                // Cayley's rotation.
                let across = cross(half_turn, row);
                let inward = cross(half_turn, across);
                three!(j => (across[j] + inward[j]).mul_add(scale, row[j]).store(&mut self.0[4 + 4 * j + i].0[lane..]));
            }
        }
    }

    /// The channel of the column that is `index` after [`VELOCITY`].
    const fn channel(index: usize) -> usize {
        const { assert!(GRADIENT == VELOCITY + 3) };
        index + index / 3
    }

    #[inline(always)]
    pub fn recall(&mut self, particles: &Columns, pack: usize) {
        for index in 0..12 {
            self.0[Self::channel(index)] = *particles.at(VELOCITY + index, pack);
        }
    }

    #[inline(always)]
    pub fn keep(&self, particles: &mut Columns, pack: usize) {
        for index in 0..12 {
            *particles.at_mut(VELOCITY + index, pack) = self.0[Self::channel(index)];
        }
    }
}

/// The grid's motion at the centres of one bin's tile.
pub(super) struct LoadTile {
    nodes: Vec<[f32; 4]>,
    /// With a pack to spare at the end.
    centres: Vec<Centre>,
    /// What each particle of a pack gets from them.
    samples: [Centre; PACK],
}

impl LoadTile {
    const NODES: Extent = Extent { low: IVec3::ZERO, high: IVec3::splat(TILE_CENTRES.high.x + 1) };

    pub fn new() -> Self {
        Self {
            nodes: vec![[0.0; 4]; Self::NODES.count()],
            centres: vec![Centre::default(); TILE_CENTRES.count() + PACK],
            samples: Default::default(),
        }
    }

    /// Samples the velocity and its gradient at the centres that the bin's particles use.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, bin: &Bin, grid: &Grid) {
        self.sample(simd, bin, &grid.velocities);
        if grid.unloaded.is_empty() {
            return;
        }
        let centres = bin.cells.grown(0, 1);
        self.fetch(bin, |block| &grid.unloaded[block]);
        for at in lattice(centres.low, centres.high) {
            let before =
                (Self::face(&self.nodes, simd, at)[0] + Self::face(&self.nodes, simd, at + IVec3::X)[0]) * 0.125;
            let centre = &mut self.centres[TILE_CENTRES.index(at)];
            [centre.0[SPARE[0]], centre.0[SPARE[1]], centre.0[SPARE[2]]] = three!(i => before[i]);
        }
    }

    /// The same for the displacement that substeps have left, with the outcomes of the bin's material.
    #[inline(always)]
    pub fn fill_displacements<S: Simd>(&mut self, simd: S, bin: &Bin, grid: &Grid) {
        self.sample(simd, bin, &grid.displacements);
        self.fetch(bin, |block| grid.outcomes[block].of(bin.material));
        let centres = bin.cells.grown(0, 1);
        for row in centres.rows() {
            let outcomes = &self.nodes[Self::NODES.index(row)..][..centres.width()];
            for (centre, outcome) in self.centres[TILE_CENTRES.index(row)..].iter_mut().zip(outcomes) {
                [centre.0[SPARE[0]], centre.0[SPARE[1]], centre.0[SPARE[2]]] = three!(k => outcome[k]);
            }
        }
    }

    #[inline(always)]
    fn sample<S: Simd>(&mut self, simd: S, bin: &Bin, blocks: &[NodeVectors]) {
        let centres = bin.cells.grown(0, 1);
        self.fetch(bin, |block| &blocks[block]);
        for row in centres.rows() {
            let mut left = Self::face(&self.nodes, simd, row);
            for (x, centre) in (1..).zip(&mut self.centres[TILE_CENTRES.index(row)..][..centres.width()]) {
                let right = Self::face(&self.nodes, simd, row + IVec3::new(x, 0, 0));
                ((right[0] + left[0]) * 0.125).combine((right[0] - left[0]) * 0.25).store_slice(&mut centre.0[..8]);
                ((right[1] + left[1]).combine(right[2] + left[2]) * 0.25).store_slice(&mut centre.0[8..]);
                left = right;
            }
        }
    }

    #[inline(always)]
    fn fetch<'a>(&mut self, bin: &Bin, block: impl Fn(usize) -> &'a NodeVectors) {
        let nodes = bin.cells.grown(0, 2);
        for offset in blocks_holding(nodes) {
            let (block, shift) = (block(bin.links[link_to(offset)] as usize), into_block(offset));
            let part = nodes.shifted(shift).intersection(Extent::BLOCK);
            // All of a row that is in the tile, because a copy of a fixed length needs no call.
            match offset.x {
                -1 => self.copy_rows::<{ MARGIN as usize }>(block, part, EDGE - MARGIN, shift),
                0 => self.copy_rows::<{ EDGE as usize }>(block, part, 0, shift),
                _ => self.copy_rows::<{ MARGIN as usize + 2 }>(block, part, 0, shift),
            }
        }
    }

    #[inline(always)]
    fn copy_rows<const WIDTH: usize>(&mut self, block: &NodeVectors, part: Extent, from_x: i32, shift: IVec3) {
        for row in part.rows() {
            let row = row.with_x(from_x);
            let source = &block[Extent::BLOCK.index(row)..][..WIDTH];
            self.nodes[Self::NODES.index(row - shift)..][..WIDTH].copy_from_slice(source);
        }
    }

    /// Over the four nodes of the face across x that starts at `at`: their sum, and their differences along y and z.
    #[inline(always)]
    fn face<S: Simd>(nodes: &[[f32; 4]], simd: S, at: IVec3) -> [f32x4<S>; 3] {
        let (y, z) = (Self::NODES.index(IVec3::Y), Self::NODES.index(IVec3::Z));
        let nodes = &nodes[Self::NODES.index(at)..][..=y + z];
        let (a, b) = (f32x4::load_array(simd, nodes[0]), f32x4::load_array(simd, nodes[y]));
        let (c, d) = (f32x4::load_array(simd, nodes[z]), f32x4::load_array(simd, nodes[y + z]));
        [(a + b) + (c + d), (b - a) + (d - c), (c + d) - (a + b)]
    }

    /// The centres from number `first` on, as if they were a pack's particles.
    #[inline(always)]
    pub fn centres_from<S: Simd>(&self, simd: S, first: usize, motion: &mut Motion) {
        transpose_pack(simd, &self.centres[first..].as_chunks().0[0], &mut motion.0);
    }

    /// Interpolates to a pack's particles. The vectors run across a centre's channels, so nothing is gathered.
    #[inline(always)]
    pub fn interpolate<S: Simd>(&mut self, simd: S, stencil: &Stencil, motion: &mut Motion) {
        let all = &self.centres[..];
        for (lane, (sample, &first)) in self.samples.iter_mut().zip(&stencil.first).enumerate() {
            let (centres, mut sum) = (&all[first as usize..][..SPAN], f32x16::splat(simd, 0.0));
            for (corner, weights) in CORNERS.into_iter().zip(&stencil.weights) {
                sum = centres[corner].load(simd).mul_add(f32x16::splat(simd, weights.0[lane]), sum);
            }
            sample.store(sum);
        }
        transpose_pack(simd, &self.samples, &mut motion.0);
    }
}

/// Moves a pack's particles by `shifts`, and blends FLIP into their `motion`.
#[inline(always)]
pub(super) fn advect<S: Simd>(
    simd: S,
    particles: &mut Columns,
    pack: usize,
    motion: &mut Motion,
    shifts: &[Lanes; 3],
    flip: f32,
) {
    for lane in (0..PACK).step_by(S::f32s::LEN) {
        for (axis, velocity) in motion.velocity(simd, lane).into_iter().enumerate() {
            let position = &mut particles.at_mut(POSITION + axis, pack).0[lane..];
            let shift = Native::load(simd, &shifts[axis].0[lane..]) * f64::from(FRACTIONS_PER_CELL);
            let shift = S::i32s::truncate_from(shift.0.round_ties_even());
            let moved = Native::load(simd, position).0.to_bits() + shift.bitcast::<S::u32s>();
            Native::<S>::new(S::f32s::from_bits(moved)).store(position);
            if flip > 0.0 {
                let own = Native::load(simd, &particles.at(VELOCITY + axis, pack).0[lane..]);
                let lost = own - Native::load(simd, &motion.0[SPARE[axis]].0[lane..]);
                lost.mul_add(Native::splat(simd, flip), velocity).store(&mut motion.0[axis].0[lane..]);
            }
        }
    }
}

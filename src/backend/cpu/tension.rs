//! [Surface tension](crate::solver::tension), for a block at a time with a halo around it.

use std::ops::Range;

use fearless_simd::Level;
use fearless_simd::prelude::*;
use glam::{IVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::bin::{Bin, EDGE, Extent};
use super::constrain::{Stack, by_stack};
use super::grid::{Grid, NODES};
use super::simd::{Native, PACK, with_simd};
use crate::math::{Real, three};
use crate::solver::Setup;
use crate::solver::blocks::{ABSENT, in_field, link_offset};
use crate::solver::collision::velocity_field::VELOCITY_FIELDS;
use crate::solver::tension::{CellForces, Colour, Fill, TENSION_REACH, Unloaded};

const TILE: Extent = Extent { low: IVec3::splat(-TENSION_REACH), high: IVec3::splat(EDGE + TENSION_REACH - 1) };
const SIDE: usize = (EDGE + 2 * TENSION_REACH) as usize;
const STRIDES: [usize; 3] = [1, SIDE, SIDE * SIDE];
/// From a node to the next along all three axes. A blur leaves its results this far back.
const DIAGONAL: usize = STRIDES[0] + STRIDES[1] + STRIDES[2];
/// A tile's array has room for the last vector to read its neighbours.
const ROOM: usize = SIDE.pow(3) + 2 * DIAGONAL + PACK;

/// Each component of the acceleration of a block's nodes.
pub(super) type Accelerations = [[f32; NODES]; 3];

/// The nodes of a stack, with an array for each field of a [`Fill`].
struct Fills {
    fields: Box<[[f32; NODES]; 6]>,
    /// The nodes that have mass are in it.
    extent: Extent,
    has_air: bool,
    has_tension: bool,
}

/// A block with its halo. The fills give way to the fields of a [`Colour`].
struct Tile {
    fields: [Vec<f32>; 6],
    forces: [Vec<f32>; 3],
}

impl Grid {
    /// Finds the accelerations. Unless substeps will apply them, it lets them act for `dt`.
    pub fn add_tension(&mut self, level: Level, bins: &[Bin], setup: &Setup, dt: f32) {
        let fills: Vec<_> = self.stacks.par_iter().map(|stack| self.fills_of(stack, bins, setup)).collect();
        let accelerations = |tile: &mut Tile, (stack, own): (&Stack, &Option<Fills>)| {
            let own = own.as_ref()?;
            let nodes = tile.gather(self, stack, own.extent, &fills)?;
            with_simd!(level, simd => tile.pull(simd, nodes));
            Some(tile.accelerations(own))
        };
        self.tensions = (&self.stacks, &fills).into_par_iter().map_init(Tile::new, accelerations).collect();
        let time = setup.forcing_time(dt) / setup.inertia(dt);
        if time > 0.0 {
            let stacks = (&self.tensions, by_stack(&self.stacks, &mut self.velocities)).into_par_iter();
            stacks.filter_map(|(own, blocks)| Some((own.as_ref()?, blocks))).for_each(|(own, blocks)| {
                for (node, velocity) in blocks.iter_mut().flat_map(|block| block.iter_mut().enumerate()) {
                    let change = Vec3::from(three!(i => own[i][node])) * time;
                    *velocity = (Vec4::from(*velocity) + change.extend(0.0)).into();
                }
            });
        }
    }

    /// `None` if no particle reaches it.
    fn fills_of(&self, stack: &Stack, bins: &[Bin], setup: &Setup) -> Option<Fills> {
        let (mut nodes, mut extent) = ([Unloaded::default(); NODES], Extent::EMPTY);
        for source in self.sources[stack.blocks.clone()].iter().flatten() {
            let bin = &bins[source.bin as usize];
            let corners = bin.sums.corners().shifted(source.shift);
            let (part, tension) =
                (corners.intersection(Extent::BLOCK), setup.tension_of(&setup.materials[bin.material as usize]));
            for row in part.rows() {
                let sums = &bin.sums.nodes[corners.index(row)..][..part.width()];
                for (node, sums) in nodes[Extent::BLOCK.index(row)..].iter_mut().zip(sums) {
                    (node.volume, node.tension) = (node.volume + sums.0[7], node.tension + sums.0[7] * tension);
                }
            }
            extent = if part.is_empty() { extent } else { extent.union(part) };
        }
        if extent.is_empty() {
            return None;
        }
        for constrained in &stack.constrained_nodes {
            nodes[constrained.node].wetting += constrained.constraints.wetting;
        }
        let mut fills = Fills { fields: bytemuck::zeroed_box(), extent, has_air: false, has_tension: false };
        for at in extent.rows().map(|row| Extent::BLOCK.index(row)).flat_map(|first| first..first + extent.width()) {
            let mut node = nodes[at];
            for block in stack.blocks.clone().filter(|&block| self.masses[block][at] > 0.0) {
                node.mass += self.masses[block][at];
                node.packing = node.packing.max(self.velocities[block][at][3]);
            }
            if node.mass > 0.0 {
                let Fill { liquid, solid, air, mass, tension, wetted } = Fill::of(node);
                for (field, value) in fills.fields.iter_mut().zip([liquid, solid, air, mass, tension, wetted]) {
                    field[at] = value;
                }
                (fills.has_air, fills.has_tension) = (fills.has_air || air > 0.0, fills.has_tension || tension > 0.0);
            }
        }
        Some(fills)
    }
}

/// By a quarter, a half and a quarter along each axis. A node's result ends up [`DIAGONAL`] before it.
#[inline(always)]
fn blur<S: Simd>(simd: S, values: &mut [f32], nodes: Range<usize>) {
    for stride in STRIDES {
        for at in nodes.clone().step_by(S::f32s::LEN) {
            let [before, own, after] = three!(k => Native::load(simd, &values[at + k * stride..]));
            ((before + after + own + own) * 0.25).store(&mut values[at..]);
        }
    }
}

/// From a cell's lowest corner to one of the eight.
const fn to_corner(corner: usize) -> usize {
    (corner & 1) + (corner >> 1 & 1) * STRIDES[1] + (corner >> 2) * STRIDES[2]
}

/// Of the cells from `first` on.
#[inline(always)]
fn corners<S: Simd>(simd: S, values: &[f32], first: usize) -> [Native<S>; 8] {
    let (values, mut all) = (&values[first..][..DIAGONAL + S::f32s::LEN], [Native::splat(simd, 0.0); 8]);
    for (corner, value) in all.iter_mut().enumerate() {
        *value = Native::load(simd, &values[to_corner(corner)..]);
    }
    all
}

impl Tile {
    fn new() -> Self {
        Self { fields: std::array::from_fn(|_| vec![0.0; ROOM]), forces: std::array::from_fn(|_| vec![0.0; ROOM]) }
    }

    /// Takes in the nodes that reach `extent`, and gives the range of their planes. `None` unless they have both tension
    /// and air.
    fn gather(&mut self, grid: &Grid, stack: &Stack, extent: Extent, fills: &[Option<Fills>]) -> Option<Range<usize>> {
        let (place, wanted) = (grid.blocks.coordinates[stack.blocks.start], extent.grown(TENSION_REACH, TENSION_REACH));
        let part_at = |offset: IVec3| {
            let mut copies =
                (0..VELOCITY_FIELDS as u8).map(|field| grid.blocks.find(in_field(place + offset.extend(0), field)));
            let theirs = fills[grid.stack_number(copies.find(|&block| block != ABSENT)?)].as_ref()?;
            Some((theirs, offset * EDGE, theirs.extent.shifted(offset * EDGE).intersection(wanted)))
        };
        let offsets =
            (0..27).map(link_offset).filter(|&it| !Extent::BLOCK.shifted(it * EDGE).intersection(wanted).is_empty());
        let parts: Vec<_> = offsets.filter_map(part_at).filter(|(.., part)| !part.is_empty()).collect();
        if !parts.iter().any(|(theirs, ..)| theirs.has_air) || !parts.iter().any(|(theirs, ..)| theirs.has_tension) {
            return None;
        }
        let nodes = TILE.index(wanted.low)..TILE.index(wanted.high) + 1;
        self.fields
            .iter_mut()
            .chain(&mut self.forces)
            .for_each(|it| it[nodes.start..nodes.end + 2 * DIAGONAL + PACK].fill(0.0));
        for (theirs, first, part) in parts {
            for row in part.rows() {
                let (from, to) = (Extent::BLOCK.index(row - first), TILE.index(row));
                for (field, theirs) in self.fields.iter_mut().zip(&*theirs.fields) {
                    field[to..][..part.width()].copy_from_slice(&theirs[from..][..part.width()]);
                }
            }
        }
        Some(nodes)
    }

    /// Each stage spoils a layer of the halo, and has fewer `nodes` to work on. The accelerations end up twice
    /// [`DIAGONAL`] before their nodes.
    #[inline(always)]
    fn pull<S: Simd>(&mut self, simd: S, nodes: Range<usize>) {
        let lanes = |spoilt: usize| (nodes.start..nodes.end - spoilt * DIAGONAL).step_by(S::f32s::LEN);
        for field in &mut self.fields {
            blur(simd, field, nodes.clone());
        }
        for at in lanes(2) {
            let [liquid, solid, air] = three!(k => Native::load(simd, &self.fields[k][at..]));
            let [mass, tension, wetted] = three!(k => Native::load(simd, &self.fields[3 + k][at..]));
            let Colour { level, colour, open, tension, wetted, lightness } =
                Colour::of(Fill { liquid, solid, air, mass, tension, wetted });
            for (field, value) in self.fields.iter_mut().zip([level, colour, open, tension, wetted, lightness]) {
                value.store(&mut field[at..]);
            }
        }
        let [level, colour, open, tension, wetted, lightness] = &self.fields;
        for at in lanes(3) {
            let colour = corners(simd, colour, at);
            let mut spread = colour[0].zero();
            for other in colour {
                spread = spread + (other - colour[0]).abs();
            }
            if !Native::<S>::any(spread.above(0.0)) {
                continue;
            }
            let [level, open, tension] = three!(k => corners(simd, [level, open, tension][k], at));
            let (wetted, lightness) = (corners(simd, wetted, at), corners(simd, lightness, at));
            let cell = CellForces::of(&Colour { level, colour, open, tension, wetted, lightness });
            for (corner, lightness) in lightness.into_iter().enumerate() {
                for (sums, force) in self.forces.iter_mut().zip(cell.on(corner)) {
                    let sums = &mut sums[at + to_corner(corner)..];
                    force.mul_add(lightness, Native::load(simd, sums)).store(sums);
                }
            }
        }
        for component in &mut self.forces {
            blur(simd, component, nodes.start + DIAGONAL..nodes.end - 3 * DIAGONAL);
        }
    }

    /// They are 0 at nodes without mass.
    fn accelerations(&self, own: &Fills) -> Box<Accelerations> {
        let (mut all, width): (Box<Accelerations>, _) = (bytemuck::zeroed_box(), own.extent.width());
        for row in own.extent.rows() {
            let (from, to) = (TILE.index(row) - 2 * DIAGONAL, Extent::BLOCK.index(row));
            let [.., masses, _, _] = &*own.fields;
            for (component, forces) in all.iter_mut().zip(&self.forces) {
                for ((value, force), mass) in
                    component[to..][..width].iter_mut().zip(&forces[from..]).zip(&masses[to..])
                {
                    *value = if *mass > 0.0 { *force } else { 0.0 };
                }
            }
        }
        all
    }
}

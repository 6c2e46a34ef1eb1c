//! The kernels of the [multigrid preconditioner](crate::solver::multigrid). A vector runs along a tile's four nodes.

use glam::{IVec3, Mat3, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles};
use rayon::prelude::*;

use super::rows::{CHUNK, Rows};
use super::{Chunk, total};
use crate::backend::cpu::grid::Grid;
use crate::backend::cpu::row::Vectors;
use crate::backend::cpu::simd::Eight;
use crate::math::three;
use crate::solver::blocks::lattice;
use crate::solver::multigrid::{Hierarchy, TILE};

/// Fewer points than this are not worth a second thread.
const TASK_POINTS: usize = 2048;
/// The weights of a tile's nodes on its near side, and on its far side.
const SIDES: [Vec4; 2] = [Vec4::new(1.0, 0.75, 0.5, 0.25), Vec4::new(0.0, 0.25, 0.5, 0.75)];

struct Tile {
    /// With y running fastest.
    rows: [u32; 16],
    first_lane: usize,
}

/// Each array of vectors has an entry a point.
#[derive(Default)]
pub(super) struct Multigrid {
    hierarchy: Hierarchy,
    tiles: Vec<Tile>,
    /// For each row, the tiles of its halves. A half with no mass has any.
    halves: Vec<[u32; 2]>,
    /// A restricted force, which [`Self::correct`] turns into a velocity.
    values: Vec<Vec4>,
    /// The stiffness of contact on and off the diagonal, ending in mass and in the material's stiffness.
    diagonals: [Vec<Vec4>; 2],
    inverses: Vec<Mat3>,
}

impl Multigrid {
    pub fn new(grid: &Grid, rows: &Rows, mass: &[Eight]) -> Self {
        let (mut tiles, mut places, mut halves) = (Vec::new(), Vec::new(), vec![[0; 2]; rows.len()]);
        for block in (0..).zip(&rows.blocks).filter(|(_, (mask, _))| *mask != 0).map(|(block, _)| block) {
            for at in lattice(IVec3::ZERO, IVec3::ONE) {
                let row = |k: usize| (k as i32 % TILE + TILE * at.y + 8 * (k as i32 / TILE + TILE * at.z)) as u32;
                let rows = std::array::from_fn(|k| rows.number(block, row(k)));
                let tile = Tile { rows, first_lane: (TILE * at.x) as usize };
                if tile.sum(mass) > 0.0 {
                    for row in rows {
                        halves[row as usize][at.x as usize] = tiles.len() as u32;
                    }
                    tiles.push(tile);
                    places.push(grid.origin(block as usize) / TILE + at);
                }
            }
        }
        let hierarchy = Hierarchy::new(places.into_iter());
        let zeros = vec![Vec4::ZERO; hierarchy.spans.len()];
        Self {
            hierarchy,
            tiles,
            halves,
            values: zeros.clone(),
            diagonals: [zeros.clone(), zeros],
            inverses: Vec::new(),
        }
    }

    /// Works out each coarse point's diagonal. `stiffness` includes `mass`.
    pub fn prepare(&mut self, rows: &Rows, chunks: &[Chunk], mass: &[Eight], stiffness: &[Eight]) {
        let [on, off] = &mut self.diagonals;
        let tasks = (&self.tiles, on.par_chunks_mut(8), off.par_chunks_mut(8)).into_par_iter();
        tasks.with_min_len(TASK_POINTS / 64).for_each(|(tile, on, off)| {
            // Every corner gets the same stiffness, since it has the same slope wherever the material is.
            off.fill(Vec4::W * (tile.sum(stiffness) - tile.sum(mass)).max(0.0) / (8 * TILE * TILE) as f32);
            for (on, mass) in on.iter_mut().zip(tile.restrict(|row| &mass[row])) {
                *on = Vec4::W * mass;
            }
        });
        for (number, node) in
            chunks.iter().enumerate().flat_map(|(k, chunk)| chunk.contacts.iter().map(move |c| (k, c)))
        {
            let (row, turn) = (number * CHUNK + node.row, node.linearised.turn);
            let held = (Mat3::IDENTITY - node.linearised.freedom) * stiffness[row].0[node.lane];
            let own_on = (Vec3::new(held.x_axis.x, held.y_axis.y, held.z_axis.z) + turn * turn).extend(0.0);
            let own_off =
                (Vec3::new(held.y_axis.x, held.z_axis.x, held.z_axis.y) + turn.xxy() * turn.yzz()).extend(0.0);
            let first = 8 * self.halves[row][node.lane / 4] as usize;
            for corner in 0..8 {
                let weight = SIDES[corner % 2][node.lane % 4] * row_weights(rows.places[row].1)[corner / 2];
                on[first + corner] += own_on * (weight * weight);
                off[first + corner] += own_off * (weight * weight);
            }
        }
        climb(&self.hierarchy, on, 1.0);
        climb(&self.hierarchy, off, 0.25);
        let corners = 8 * self.tiles.len();
        let inverses = on[corners..].par_iter().zip(&off[corners..]).with_min_len(TASK_POINTS);
        inverses.map(|(on, off)| coarse_inverse(*on, *off)).collect_into_vec(&mut self.inverses);
    }

    /// Restricts a force, and gives the coarse grids' part in `force · preconditioner · force`.
    pub fn measure(&mut self, force: &[Vectors]) -> f32 {
        let tasks = self.tiles.par_iter().zip(self.values.par_chunks_mut(8)).with_min_len(TASK_POINTS / 64);
        tasks.for_each(|(tile, corners)| {
            let [x, y, z] = three!(axis => tile.restrict(|row| &force[row][axis]));
            for (k, corner) in corners.iter_mut().enumerate() {
                *corner = Vec4::new(x[k], y[k], z[k], 0.0);
            }
        });
        climb(&self.hierarchy, &mut self.values, 1.0);
        let tasks =
            self.values[8 * self.tiles.len()..].par_chunks(TASK_POINTS).zip(self.inverses.par_chunks(TASK_POINTS));
        let energy = |(value, inverse): (&Vec4, &Mat3)| value.xyz().dot(*inverse * value.xyz());
        total(tasks.map(|(values, inverses)| [values.iter().zip(inverses).map(energy).sum()]))[0]
    }

    /// Turns the force that was measured last into velocities at the tiles' corners.
    pub fn correct(&mut self) {
        let Self { ref hierarchy, ref inverses, .. } = *self;
        let corners = 8 * self.tiles.len();
        for level in hierarchy.levels().rev() {
            let (own, above) = self.values[level.start..].split_at_mut(level.len());
            own.par_iter_mut().zip(level.clone()).with_min_len(TASK_POINTS).for_each(|(value, point)| {
                let own = point.checked_sub(corners).map_or(Vec3::ZERO, |point| inverses[point] * value.xyz());
                let links = hierarchy.above(point).iter();
                *value = links.fold(own.extend(0.0), |sum, up| sum + above[up.point as usize - level.end] * up.weight);
            });
        }
    }

    /// Takes those velocities from the nodes of a row that have mass.
    #[inline]
    pub fn subtract(&self, row: usize, place: u8, mass: &Eight, values: &mut Vectors) {
        let weights = row_weights(place);
        for (lane, tile) in [0, 4].into_iter().zip(self.halves[row]) {
            let corners = &self.values[8 * tile as usize..][..8];
            let (mut near, mut far) = (Vec4::ZERO, Vec4::ZERO);
            for (pair, weight) in corners.chunks_exact(2).zip(weights) {
                (near, far) = (near + pair[0] * weight, far + pair[1] * weight);
            }
            let has_mass = Vec4::from_slice(&mass.0[lane..]).cmpgt(Vec4::ZERO);
            for (axis, lanes) in values.iter_mut().enumerate() {
                let coarse = Vec4::select(has_mass, SIDES[0] * near[axis] + SIDES[1] * far[axis], Vec4::ZERO);
                (Vec4::from_slice(&lanes.0[lane..]) - coarse).write_to_slice(&mut lanes.0[lane..]);
            }
        }
    }
}

impl Tile {
    #[inline(always)]
    fn lanes(&self, row: &Eight) -> Vec4 {
        Vec4::from_slice(&row.0[self.first_lane..])
    }

    fn sum(&self, values: &[Eight]) -> f32 {
        self.rows.iter().map(|&row| self.lanes(&values[row as usize])).sum::<Vec4>().element_sum()
    }

    /// Shares a values out among the corners.
    #[inline(always)]
    fn restrict<'a>(&self, values: impl Fn(usize) -> &'a Eight) -> [f32; 8] {
        let mut edges = [Vec4::ZERO; 4];
        for (z, rows) in self.rows.chunks_exact(4).enumerate() {
            let mut sides = [Vec4::ZERO; 2];
            for (y, &row) in rows.iter().enumerate() {
                let lanes = self.lanes(values(row as usize));
                sides = [sides[0] + lanes * SIDES[0][y], sides[1] + lanes * SIDES[1][y]];
            }
            for (yz, edge) in edges.iter_mut().enumerate() {
                *edge += sides[yz % 2] * SIDES[yz / 2][z];
            }
        }
        let mut corners = [0.0; 8];
        for (corner, sum) in corners.iter_mut().enumerate() {
            *sum = edges[corner / 2].dot(SIDES[corner % 2]);
        }
        corners
    }
}

/// The weights of a block's row on the four edges of its tiles, with y running fastest.
#[inline(always)]
fn row_weights(place: u8) -> [f32; 4] {
    let (y, z) = (f32::from(place % 4) / 4.0, f32::from(place / 8 % 4) / 4.0);
    [(1.0 - y) * (1.0 - z), y * (1.0 - z), (1.0 - y) * z, y * z]
}

/// Restricts the corners' values to every grid. Each halving of a grid multiplies their last entries by `last_scale`.
fn climb(hierarchy: &Hierarchy, values: &mut [Vec4], last_scale: f32) {
    for (number, level) in hierarchy.levels().enumerate().skip(1) {
        let (below, own) = values[..level.end].split_at_mut(level.start);
        let scale = Vec4::ONE.with_w(if number > 1 { last_scale } else { 1.0 });
        own.par_iter_mut().zip(level).with_min_len(TASK_POINTS).for_each(|(value, point)| {
            *value = hierarchy
                .below(point)
                .iter()
                .fold(Vec4::ZERO, |sum, down| sum + below[down.point as usize] * down.weight)
                * scale;
        });
    }
}

fn coarse_inverse(on: Vec4, off: Vec4) -> Mat3 {
    let (mass, stiffness) = (on.w, off.w);
    let diagonal = on.xyz() + (mass + stiffness);
    // Where mass outweighs stiffness, the grid below has done the work already.
    let (need, scale) = (stiffness / (stiffness + mass / 4.0), diagonal.element_sum().recip());
    if !(need * scale).is_normal() {
        return Mat3::ZERO;
    }
    let ([a, b, c], [xy, xz, yz]) = ((diagonal * scale + 1e-6).into(), (off.xyz() * scale).into());
    Mat3::from_cols_array(&[a, xy, xz, xy, b, yz, xz, yz, c]).inverse() * (need * scale)
}

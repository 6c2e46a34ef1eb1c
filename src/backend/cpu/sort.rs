//! Moves particles that have left their block to the right bin, and puts each bin in order of cell.

use std::ops::Range;

use glam::IVec4;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::bin::{Bin, EDGE, Extent, MARGIN, place_of};
use super::columns::{ID, POSITION};
use crate::material::Material;
use crate::solver::blocks::{block_at, in_field};
use crate::solver::collision::closest_point::ClosestPoint;
use crate::solver::particle::{FRACTION_BITS, Particle};

const CELLS: usize = (EDGE * EDGE * EDGE) as usize;
/// The key of a particle that leaves the bin.
const GONE: u16 = CELLS as u16;

/// For each of a bin's particles its new velocity field or [`REMOVED`]; or `None` if all stay in the bin's.
pub(super) type Destinations = Option<Vec<u8>>;
pub(super) const REMOVED: u8 = u8::MAX;

/// What a sort does beside following the particles' moves.
#[derive(Default)]
pub(super) struct Sort {
    /// For each bin, or empty.
    pub destinations: Vec<Destinations>,
    /// Whether a cell's particles are put in order of id, which leaves no trace of the order before.
    pub by_id: bool,
    /// The columns that are not worth moving.
    pub stale: Range<usize>,
}

impl Sort {
    /// Sorts the bins and `newcomers` together. Bins that become empty stay, because the grid still needs their tile
    /// sums.
    pub fn run(mut self, bins: &mut Vec<Bin>, newcomers: impl Iterator<Item = Particle>, materials: &[Material]) {
        self.destinations.resize(bins.len(), None);
        let (mut keys, leavers): (Vec<_>, Vec<_>) = bins.par_iter().zip(&self.destinations).map(survey).unzip();

        let mut routes = Routes::new(bins, materials);
        for (from, Leavers { blocks, rows, closest_points }) in leavers.into_iter().enumerate() {
            let (material, width) = (routes.bins[from].material, routes.bins[from].particles.width());
            for (leaver, (block, row)) in blocks.into_iter().zip(rows.chunks_exact(width)).enumerate() {
                let (_, own) = routes.to(block, material);
                own.closest_points.extend(closest_points.get(leaver).map(|it| (own.rows.len() / width, *it)));
                own.rows.extend_from_slice(row);
            }
        }
        let arrivals = routes.with(newcomers);
        keys.resize(bins.len(), Vec::new());

        (&mut *bins, keys, arrivals).into_par_iter().for_each(|(bin, keys, arrivals)| {
            self.settle(bin, keys, &arrivals);
        });
        put_in_order(bins);
    }

    /// A counting sort, which is stable, and so repeatable.
    fn settle(&self, bin: &mut Bin, mut keys: Vec<u16>, Arrivals { rows: arrivals, closest_points }: &Arrivals) {
        let rows = || arrivals.chunks_exact(bin.particles.width());
        keys.extend(rows().map(|row| key([row[POSITION], row[POSITION + 1], row[POSITION + 2]])));
        let mut starts = [0u32; CELLS + 1];
        for &key in &keys {
            starts[usize::from(key)] += 1;
        }
        let (mut staying, mut cells) = (0, Extent::EMPTY);
        for (key, start) in starts[..CELLS].iter_mut().enumerate().filter(|(_, count)| **count > 0) {
            let cell = place_of(key) + MARGIN;
            cells = cells.union(Extent { low: cell, high: cell });
            staying += std::mem::replace(start, staying);
        }
        bin.cells = cells;
        if !self.by_id && arrivals.is_empty() && staying as usize == keys.len() && keys.is_sorted() {
            return;
        }
        let mut order = vec![0; staying as usize];
        for (index, &key) in (0..).zip(&keys).filter(|(_, key)| **key != GONE) {
            order[starts[usize::from(key)] as usize] = index;
            starts[usize::from(key)] += 1;
        }
        if self.by_id {
            let own = bin.particles.column(ID).iter().map(|id| id.to_bits());
            let ids: Vec<_> = own.chain(rows().map(|row| row[ID])).collect();
            for cell in order.chunk_by_mut(|a, b| keys[*a as usize] == keys[*b as usize]) {
                cell.sort_unstable_by_key(|index| ids[*index as usize]);
            }
        }
        for (arrival, closest_point) in closest_points {
            bin.closest_points.set(bin.particles.len() + arrival, closest_point);
        }
        bin.rearrange(&order, arrivals, self.stale.clone());
    }
}

/// Takes out the particles that `destinations` remove and appends `newcomers`, without sorting. The bins that change lose
/// their tile sums.
pub(super) fn amend(
    bins: &mut Vec<Bin>,
    mut destinations: Vec<Destinations>,
    newcomers: Vec<Particle>,
    materials: &[Material],
) {
    let arrivals = Routes::new(bins, materials).with(newcomers.into_iter());
    destinations.resize(bins.len(), None);
    (&mut *bins, destinations, arrivals).into_par_iter().for_each(|(bin, destinations, Arrivals { rows, .. })| {
        if destinations.is_some() || !rows.is_empty() {
            let is_kept =
                |index: &u32| destinations.as_ref().and_then(|all| all.get(*index as usize)) != Some(&REMOVED);
            let count = bin.particles.len() + rows.len() / bin.particles.width();
            bin.rearrange(&Vec::from_iter((0..count as u32).filter(is_kept)), &rows, 0..0);
            (bin.sums, bin.proximity) = Default::default();
        }
    });
    put_in_order(bins);
}

/// Drops the bins that nothing needs.
fn put_in_order(bins: &mut Vec<Bin>) {
    bins.retain(|bin| bin.particles.len() > 0 || !bin.sums.centres.is_empty());
    bins.sort_unstable_by_key(|bin| (bin.block.z, bin.block.y, bin.block.x, bin.block.w, bin.material));
}

/// Gathers the arrivals of each bin, and makes the bins that are missing.
struct Routes<'a> {
    bins: &'a mut Vec<Bin>,
    materials: &'a [Material],
    numbers: FxHashMap<(IVec4, u32), usize>,
    arrivals: Vec<Arrivals>,
}

impl<'a> Routes<'a> {
    fn new(bins: &'a mut Vec<Bin>, materials: &'a [Material]) -> Self {
        let numbers = bins.iter().map(|bin| (bin.block, bin.material)).zip(0..).collect();
        Self { arrivals: vec![Arrivals::default(); bins.len()], bins, materials, numbers }
    }

    fn to(&mut self, block: IVec4, material: u32) -> (&Bin, &mut Arrivals) {
        let number = *self.numbers.entry((block, material)).or_insert_with(|| {
            self.bins.push(Bin::new(block, material, self.materials));
            self.arrivals.push(Arrivals::default());
            self.bins.len() - 1
        });
        (&self.bins[number], &mut self.arrivals[number])
    }

    /// The arrivals of each bin, which end with its `newcomers`.
    fn with(mut self, newcomers: impl Iterator<Item = Particle>) -> Vec<Arrivals> {
        for particle in newcomers {
            let block = block_at(particle.cell.div_euclid([EDGE; 3].into()), particle.record.body);
            let (bin, own) = self.to(block, particle.material);
            bin.particles.push_row_of(&particle.record_from(bin.origin()), &mut own.rows);
        }
        self.arrivals
    }
}

/// The number of a position's cell within the block, or [`GONE`].
#[inline(always)]
fn key([x, y, z]: [u32; 3]) -> u16 {
    let cell = |position: u32| (position >> FRACTION_BITS).wrapping_sub(MARGIN as u32);
    let (x, y, z, edge) = (cell(x), cell(y), cell(z), EDGE as u32);
    if x | y | z < edge { (x + edge * (y + edge * z)) as u16 } else { GONE }
}

/// The particles that go from one bin to others.
#[derive(Default)]
struct Leavers {
    blocks: Vec<IVec4>,
    /// Their positions count from their new bins.
    rows: Vec<u32>,
    /// Empty if the bin has none.
    closest_points: Vec<ClosestPoint>,
}

/// The particles that come to a bin.
#[derive(Clone, Default)]
struct Arrivals {
    rows: Vec<u32>,
    /// With their rows' numbers. Without them, a particle would lose its velocity field at the next sort.
    closest_points: Vec<(usize, ClosestPoint)>,
}

/// Each particle's key, and those that leave.
fn survey((bin, destinations): (&Bin, &Destinations)) -> (Vec<u16>, Leavers) {
    let [x, y, z] = [0, 1, 2].map(|axis| bin.particles.column(POSITION + axis));
    let mut keys: Vec<_> =
        x.iter().zip(y).zip(z).map(|((x, y), z)| key([x.to_bits(), y.to_bits(), z.to_bits()])).collect();
    for (key, _) in
        keys.iter_mut().zip(destinations.iter().flatten()).filter(|(_, destination)| **destination != bin.field())
    {
        *key = GONE;
    }
    let destination = |index: usize| destinations.as_ref().map_or(bin.field(), |destinations| destinations[index]);
    let gone = (0..keys.len()).filter(|&index| keys[index] == GONE && destination(index) != REMOVED);
    let mut leavers = Leavers::default();
    for index in gone {
        let (offset, row) = ((bin.particles.cell(index) - MARGIN).div_euclid([EDGE; 3].into()), leavers.rows.len());
        leavers.blocks.push(in_field(bin.block + offset.extend(0), destination(index)));
        bin.particles.push_row(index, &mut leavers.rows);
        leavers.closest_points.extend((!bin.closest_points.is_empty()).then(|| bin.closest_points.get(index)));
        for (position, offset) in leavers.rows[row + POSITION..].iter_mut().zip(offset.to_array()) {
            *position = position.wrapping_sub((offset * EDGE).cast_unsigned() << FRACTION_BITS);
        }
    }
    (keys, leavers)
}

//! The particles of one material in one block, and the tile of cells that they can reach.

use std::ops::Range;

use glam::{DVec3, IVec3, IVec4, Vec3};

use super::closest_points::ClosestPoints;
use super::columns::{CLEARANCE, Columns};
use super::simd::Eight;
use crate::material::Material;
use crate::solver::blocks::{ABSENT, field_of, lattice};
use crate::solver::collision::collider_set::Wall;
use crate::solver::collision::sample::ContactSample;
use crate::solver::collision::spring::Spring;
use crate::solver::particle::{FRACTIONS_PER_CELL, Particle, Record, WORDS};

/// A block is this many cells, and nodes, across. A row of it is one vector.
pub(super) const EDGE: i32 = 8;
/// How many cells a particle may stray from its bin's block between sorts.
pub(super) const MARGIN: i32 = 2;
/// A tile is this many cell centres across: the block, its margins, and the far centre of the last particle.
pub(super) const TILE: usize = (EDGE + 2 * MARGIN + 1) as usize;

/// A box of lattice points, with both corners included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub low: IVec3,
    pub high: IVec3,
}

impl Extent {
    pub const EMPTY: Self = Self { low: IVec3::splat(1 << 20), high: IVec3::splat(-(1 << 20)) };
    pub const BLOCK: Self = Self { low: IVec3::ZERO, high: IVec3::splat(EDGE - 1) };

    pub fn is_empty(self) -> bool {
        self.low.cmpgt(self.high).any()
    }

    pub fn contains(self, point: IVec3) -> bool {
        point.cmpge(self.low).all() && point.cmple(self.high).all()
    }

    pub fn grown(self, below: i32, above: i32) -> Self {
        Self { low: self.low - below, high: self.high + above }
    }

    pub fn shifted(self, by: IVec3) -> Self {
        Self { low: self.low + by, high: self.high + by }
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn width(self) -> usize {
        (self.high.x - self.low.x + 1) as usize
    }

    pub fn count(self) -> usize {
        (self.high - self.low + 1).max(IVec3::ZERO).element_product() as usize
    }

    /// Where `point` is in an array over the box, with x running fastest.
    #[inline(always)]
    pub fn index(self, point: IVec3) -> usize {
        let (size, at) = (self.high - self.low + 1, point - self.low);
        (at.x + size.x * (at.y + size.y * at.z)) as usize
    }

    /// The first point of each row along x.
    #[inline(always)]
    pub fn rows(self) -> Rows {
        Rows { extent: self, next: if self.is_empty() { self.high + 1 } else { self.low } }
    }
}

pub(super) struct Rows {
    extent: Extent,
    next: IVec3,
}

impl Iterator for Rows {
    type Item = IVec3;

    #[inline(always)]
    fn next(&mut self) -> Option<IVec3> {
        let (row, Extent { low, high }) = (self.next, self.extent);
        self.next = if row.y < high.y { row + IVec3::Y } else { IVec3::new(row.x, low.y, row.z + 1) };
        (row.z <= high.z).then_some(row)
    }
}

/// The centres of a tile.
pub(super) const TILE_CENTRES: Extent = Extent { low: IVec3::ZERO, high: IVec3::splat(TILE as i32 - 1) };

/// Positions and extents in a bin count from the first cell of its tile.
pub(super) struct Bin {
    /// Ends in the body and the velocity field.
    pub block: IVec4,
    pub material: u32,
    pub particles: Columns,
    /// Holds each particle's [`cell`](crate::solver::particle::Particle::cell).
    pub cells: Extent,
    /// The grid blocks around this one.
    pub links: [u32; 27],
    pub sums: TileSums,
    pub closest_points: ClosestPoints,
    pub proximity: Proximity,
    /// With their nodes. A node may come up more than once.
    pub contact_samples: Vec<(IVec3, ContactSample)>,
    /// Those of the present step.
    pub springs: Vec<BinSpring>,
    /// The largest component of a particle's velocity, in the last pass over them.
    pub fastest: f32,
}

pub(super) struct BinSpring {
    pub particle: usize,
    /// The one that the particle is in.
    pub cell: IVec3,
    pub spring: Spring,
}

/// Whether a whole bin is out of reach of the colliders that are not planes. Its particles then keep no clearances.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Proximity {
    /// It has just been sorted.
    #[default]
    Unknown,
    /// By this many cells, when it was sorted.
    Clear(f32),
    Near,
}

/// The accumulator of a bin's tile: what it has unloaded. The grid gathers it from here, in a fixed order.
pub(super) struct TileSums {
    /// The centres that received any.
    pub centres: Extent,
    /// For the corners of those centres: momentum, mass, the force times `cell_size²`, and volume. Among bodies, the
    /// volume's first moment takes the place of the force.
    pub nodes: Vec<Eight>,
    /// For the centres, when steps are implicit: the stress, and the
    /// [`quadrature`](super::unload::quadrature) channels.
    pub quadrature: Vec<[Eight; 2]>,
}

impl Default for TileSums {
    fn default() -> Self {
        Self { centres: Extent::EMPTY, nodes: Vec::new(), quadrature: Vec::new() }
    }
}

impl TileSums {
    pub fn corners(&self) -> Extent {
        self.centres.grown(0, 1)
    }
}

impl Bin {
    pub fn new(block: IVec4, material: u32, materials: &[Material]) -> Self {
        let particles = Columns::new(&materials[material as usize]);
        let (sums, closest_points, proximity, contact_samples, springs, fastest) = Default::default();
        let (cells, links) = (Extent::EMPTY, [ABSENT; 27]);
        Self {
            block,
            material,
            particles,
            cells,
            links,
            sums,
            closest_points,
            proximity,
            contact_samples,
            springs,
            fastest,
        }
    }

    /// The first cell of the tile.
    pub fn origin(&self) -> IVec3 {
        self.block.truncate() * EDGE - MARGIN
    }

    pub fn field(&self) -> u8 {
        field_of(self.block)
    }

    pub fn particle(&self, index: usize) -> Particle {
        Particle::from_record(self.particles.record(index), self.origin(), self.material)
    }

    /// Shows `visit` each particle, with zeros for the words that are not wanted.
    pub fn read(&self, is_wanted: impl Fn(usize) -> bool, visit: &mut dyn FnMut(&Particle)) {
        let column = |word| Some((word, self.particles.column(self.particles.find(word)?)));
        let columns = Vec::from_iter((0..WORDS).filter(|&word| is_wanted(word)).filter_map(column));
        let mut words = [0; WORDS];
        for index in 0..self.particles.len() {
            columns.iter().for_each(|(word, values)| words[*word] = values[index].to_bits());
            visit(&Particle::from_record(Record::from_words(words), self.origin(), self.material));
        }
    }

    /// That of [`Self::particle`], to the bit.
    pub fn position(&self, index: usize) -> DVec3 {
        self.origin().as_dvec3() + 0.5 + self.particles.position(index).as_dvec3() / f64::from(FRACTIONS_PER_CELL)
    }

    /// The middle of a box around the particles, from the node at the origin, and half its size.
    fn bounds(&self) -> (Vec3, Vec3) {
        let Extent { low, high } = self.cells;
        ((low + high + 2).as_vec3() / 2.0, (high - low + 1).as_vec3() / 2.0)
    }

    /// The centre and radius of a ball around the particles.
    pub fn ball(&self) -> (Vec3, f32) {
        (self.bounds().0, self.bounds().1.length())
    }

    /// [`Columns::rearrange`], which the closest points follow.
    pub fn rearrange(&mut self, order: &[u32], arrivals: &[u32], stale: Range<usize>) {
        self.particles.rearrange(order, arrivals, stale);
        if !self.closest_points.is_empty() {
            self.closest_points = self.closest_points.rearranged(order);
        }
    }

    pub fn forget_shapes(&mut self) {
        self.closest_points = ClosestPoints::default();
        self.particles.clear(CLEARANCE);
    }

    /// Whether a particle may be within `reach` of a wall, or behind it.
    pub fn is_within(&self, reach: f32, wall: &Wall) -> bool {
        let (middle, half) = self.bounds();
        wall.distance_to_box(middle, half) < reach
    }
}

/// Turns a bin's coordinates into those of the block at `offset` from its own.
pub(super) fn into_block(offset: IVec3) -> IVec3 {
    -offset * EDGE - MARGIN
}

/// Where a node is in its block.
pub(super) fn place_of(node: usize) -> IVec3 {
    IVec3::new(node as i32 % EDGE, node as i32 / EDGE % EDGE, node as i32 / (EDGE * EDGE))
}

/// The offsets from a bin's block of those that hold `nodes`.
#[inline(always)]
pub(super) fn blocks_holding(nodes: Extent) -> impl Iterator<Item = IVec3> {
    let offset = |corner: IVec3| (corner - MARGIN).div_euclid(IVec3::splat(EDGE));
    lattice(offset(nodes.low), offset(nodes.high))
}

//! A cube of 8³ voxels that stores only the active ones.

use glam::IVec3;

/// Voxels along a leaf's edge.
pub(crate) const WIDTH: i32 = 8;
/// Voxels in a leaf.
pub(crate) const SLOTS: usize = WIDTH.pow(3) as usize;

/// The layout is that of a leaf in a `.vdb` file, so writing one is a copy.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Leaf<T> {
    /// The lowest voxel: a multiple of 8 on each axis.
    pub origin: IVec3,
    /// A bit a slot, lowest bit first.
    pub active: [u8; SLOTS / 8],
    /// The values of the active slots, in order.
    pub values: Vec<T>,
}

impl<T: Copy> Leaf<T> {
    /// Asks for the value at each offset from `origin`. Gives no leaf if no voxel has one.
    pub fn from_fn(origin: IVec3, value_at: impl Fn(IVec3) -> Option<T>) -> Option<Self> {
        let mut leaf = Self { origin, active: [0; SLOTS / 8], values: Vec::new() };
        for slot in 0..SLOTS {
            if let Some(value) = value_at(offset_of(slot)) {
                leaf.active[slot / 8] |= 1 << (slot % 8);
                leaf.values.push(value);
            }
        }
        (!leaf.values.is_empty()).then_some(leaf)
    }

    /// The index and value of each active voxel.
    pub fn voxels(&self) -> impl Iterator<Item = ([i32; 3], T)> {
        (0..SLOTS)
            .filter(|slot| self.active[slot / 8] & (1 << (slot % 8)) != 0)
            .map(|slot| (self.origin + offset_of(slot)).to_array())
            .zip(self.values.iter().copied())
    }
}

/// Slots count along z first and x last.
fn offset_of(slot: usize) -> IVec3 {
    let slot = slot as i32;
    IVec3::new(slot / (WIDTH * WIDTH), slot / WIDTH % WIDTH, slot % WIDTH)
}

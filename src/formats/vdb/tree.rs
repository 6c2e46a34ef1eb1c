//! OpenVDB's standard tree: a root, nodes of 32³ children, nodes of 16³ children, and leaves of 8³ voxels.
//!
//! No node is ever built. With the leaves in depth-first order, a node is a run of them.

use bytemuck::Pod;
use glam::IVec3;

use super::encode::Encoder;
use crate::formats::blosc;
use crate::formats::vdb::Leaf;

/// The log₂ of a node's width in voxels, from the root's children down to the leaves.
const LEVELS: [u32; 3] = [5 + 4 + 3, 4 + 3, 3];
const BUFFER_COUNT: i32 = 1;
/// Precedes a node's active values, and says that all its other values are the background.
const INACTIVE_IS_BACKGROUND: u8 = 0;
/// The same, but a mask follows, and where that is off the value is the background's negative.
const INACTIVE_IS_SIGNED: u8 = 3;

pub(super) struct Tree<'a, T> {
    pub leaves: Vec<&'a Leaf<T>>,
    /// Whether values are packed with Blosc.
    pub compress: bool,
    background: T,
    /// For a level set, whether a voxel is inside.
    encloses: Option<&'a dyn Fn(IVec3) -> bool>,
}

impl<'a, T: Pod> Tree<'a, T> {
    pub fn new(leaves: &'a [Leaf<T>], compress: bool) -> Self {
        let mut leaves: Vec<_> = leaves.iter().collect();
        leaves.sort_by_key(|leaf| LEVELS.map(|level| (leaf.origin >> level).to_array()));
        Self { leaves, compress, background: T::zeroed(), encloses: None }
    }

    /// Makes the inactive voxels `background`, or its negative where they are enclosed. The root gets no such tiles:
    /// a surface around 4096³ voxels would not fit in memory.
    pub fn signed(self, background: T, encloses: &'a dyn Fn(IVec3) -> bool) -> Self {
        Self { background, encloses: Some(encloses), ..self }
    }

    /// Says which nodes exist and which voxels are active.
    pub fn put_topology(&self, out: &mut Encoder) {
        let tile_count = 0_u32;
        let children: Vec<_> = nodes(&self.leaves, LEVELS[0]).collect();
        out.put(BUFFER_COUNT).put(self.background).put(tile_count).put(children.len() as u32);
        for child in children {
            out.put(child[0].origin >> LEVELS[0] << LEVELS[0]);
            self.put_node(out, child, &LEVELS);
        }
    }

    pub fn put_values(&self, out: &mut Encoder) {
        for leaf in &self.leaves {
            out.put_slice(&leaf.active);
            self.put_inactive(out, leaf.origin, [LEVELS[2], 0]);
            self.put_active(out, &leaf.values);
        }
    }

    /// Writes the topology of the node at `levels[0]` that holds `leaves`, and then its children's.
    fn put_node(&self, out: &mut Encoder, leaves: &[&Leaf<T>], levels: &[u32]) {
        let &[level, child_level, ..] = levels else {
            out.put_slice(&leaves[0].active);
            return;
        };
        let width: i32 = 1 << (level - child_level);
        let active_tiles = vec![0_u8; width.pow(3) as usize / 8];
        let mut children = active_tiles.clone();
        for child in nodes(leaves, child_level) {
            let IVec3 { x, y, z } = (child[0].origin >> child_level) & (width - 1);
            let slot = ((x * width + y) * width + z) as usize;
            children[slot / 8] |= 1 << (slot % 8);
        }
        out.put_slice(&children).put_slice(&active_tiles);
        self.put_inactive(out, leaves[0].origin >> level << level, [level, child_level]);
        self.put_active(out, &[]);
        for child in nodes(leaves, child_level) {
            self.put_node(out, child, &levels[1..]);
        }
    }

    /// Says what the inactive slots of the node at `origin` hold.
    fn put_inactive(&self, out: &mut Encoder, origin: IVec3, [level, slot_level]: [u32; 2]) {
        let width: i32 = 1 << (level - slot_level);
        let voxel =
            |slot: i32| origin + (IVec3::new(slot / (width * width), slot / width % width, slot % width) << slot_level);
        let outside = self.encloses.map(|encloses| {
            let byte = |first: i32| (0..8).map(|bit| u8::from(!encloses(voxel(first + bit))) << bit).sum();
            (0..width.pow(3)).step_by(8).map(byte).collect::<Vec<u8>>()
        });
        match outside.filter(|mask| mask.iter().any(|&byte| byte != u8::MAX)) {
            Some(mask) => out.put(INACTIVE_IS_SIGNED).put_slice(&mask),
            None => out.put(INACTIVE_IS_BACKGROUND),
        };
    }

    /// In a compressed grid they follow their length, which is negative if they are stored as they are.
    fn put_active(&self, out: &mut Encoder, values: &[T]) {
        let plain: &[u8] = bytemuck::cast_slice(values);
        match self.compress.then(|| blosc::pack(plain)) {
            Some(packed) if packed.len() < plain.len() => out.put(packed.len() as i64).put_slice(&packed),
            Some(_) => out.put(-(plain.len() as i64)).put_slice(plain),
            None => out.put_slice(plain),
        };
    }
}

/// Splits leaves into the runs that share a node of this level.
fn nodes<'a, T>(leaves: &'a [&'a Leaf<T>], level: u32) -> impl Iterator<Item = &'a [&'a Leaf<T>]> {
    leaves.chunk_by(move |a, b| a.origin >> level == b.origin >> level)
}

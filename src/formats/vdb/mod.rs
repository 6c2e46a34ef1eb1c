//! Volumes as OpenVDB files.
//!
//! We write the format ourselves because Blender and Houdini each bring their own OpenVDB, which a second copy in
//! the same process would clash with. The layout follows `io/Archive.cc` in OpenVDB's source.

mod encode;
#[cfg(any(test, fuzzing, feature = "openvdb"))]
pub(crate) mod extent;
pub(crate) mod leaf;
// The tests link OpenVDB in any case, so they need no build of their own to cover this.
#[cfg(any(test, feature = "openvdb"))]
pub(super) mod read;
mod tree;

use std::io::{self, Write};

use bytemuck::Pod;
use glam::IVec3;

use self::encode::Encoder;
pub(crate) use self::encode::Metadata;
pub(crate) use self::leaf::Leaf;
use self::tree::Tree;
use super::{VERSION, VERSION_KEY};

const MAGIC: i64 = 0x5644_4220;
const FILE_VERSION: u32 = 224;
/// The release of OpenVDB whose files ours are modelled on, major and minor.
const LIBRARY_VERSION: [u32; 2] = [10, 0];
const HAS_GRID_OFFSETS: u8 = 1;
/// Only the values of active voxels are stored.
const COMPRESS_ACTIVE_MASK: u32 = 2;
const COMPRESS_BLOSC: u32 = 4;

pub(crate) fn write(out: &mut impl Write, grids: &[Grid], metadata: Option<(&str, Metadata<'_>)>) -> io::Result<()> {
    let mut header = Encoder::default();
    header.put(MAGIC).put(FILE_VERSION).put(LIBRARY_VERSION).put(HAS_GRID_OFFSETS);
    header.put_slice(uuid(grids).as_bytes());
    header.put_metadata(&Vec::from_iter([(VERSION_KEY, Metadata::Int32(VERSION))].into_iter().chain(metadata)));
    header.put(grids.len() as i32);
    out.write_all(&header)?;

    let mut position = header.len();
    for grid in grids {
        let descriptor = grid.descriptor(position);
        out.write_all(&descriptor)?;
        out.write_all(&grid.body)?;
        position += descriptor.len() + grid.body.len();
    }
    Ok(())
}

/// Readers tell files apart by this. It is a hash, not a random number, so that equal volumes give equal files.
fn uuid(grids: &[Grid]) -> String {
    let mut hasher = twox_hash::XxHash3_128::new();
    grids.iter().for_each(|grid| hasher.write(&grid.body));
    let hex = format!("{:032x}", hasher.finish_128());
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

/// What a grid is, in OpenVDB's words.
struct GridKind {
    tree_type: &'static str,
    class: &'static str,
    /// How values change when a host transforms the grid.
    vector_type: &'static str,
}

const DENSITY: GridKind = GridKind { tree_type: "Tree_float_5_4_3", class: "fog volume", vector_type: "invariant" };
const LEVEL_SET: GridKind = GridKind { class: "level set", ..DENSITY };
const VELOCITY: GridKind =
    GridKind { tree_type: "Tree_vec3s_5_4_3", class: "unknown", vector_type: "contravariant relative" };

/// A grid, encoded ahead of the header and descriptor that give its hash and its size.
pub(crate) struct Grid {
    name: String,
    kind: &'static GridKind,
    body: Encoder,
    /// Where in the body the topology ends and the leaves' values begin.
    values_start: usize,
}

impl Grid {
    pub fn fog(name: &str, leaves: &[Leaf<f32>], voxel_size: f64, compress: bool) -> Self {
        Self::encode(name, &DENSITY, &Tree::new(leaves, compress), voxel_size)
    }

    pub fn velocity(name: &str, leaves: &[Leaf<[f32; 3]>], voxel_size: f64, compress: bool) -> Self {
        Self::encode(name, &VELOCITY, &Tree::new(leaves, compress), voxel_size)
    }

    /// A voxel outside the band has the distance `background`, which is negative if the surface `encloses` it.
    pub fn level_set(
        name: &str,
        leaves: &[Leaf<f32>],
        background: f32,
        encloses: &dyn Fn(IVec3) -> bool,
        voxel_size: f64,
        compress: bool,
    ) -> Self {
        Self::encode(name, &LEVEL_SET, &Tree::new(leaves, compress).signed(background, encloses), voxel_size)
    }

    fn encode<T: Pod>(name: &str, kind: &'static GridKind, tree: &Tree<'_, T>, voxel_size: f64) -> Self {
        let leaves = &tree.leaves;
        let indices = leaves.iter().flat_map(|leaf| leaf.voxels()).map(|(index, _)| IVec3::from(index));
        let (min, max) = indices.fold((IVec3::MAX, IVec3::MIN), |(min, max), index| (min.min(index), max.max(index)));

        let mut body = Encoder::default();
        body.put(COMPRESS_ACTIVE_MASK | if tree.compress { COMPRESS_BLOSC } else { 0 });
        body.put_metadata(&[
            ("class", Metadata::String(kind.class)),
            // The `file_` entries let a host show a grid's extent without loading it.
            ("file_bbox_max", Metadata::Vec3i(max)),
            ("file_bbox_min", Metadata::Vec3i(min)),
            ("file_voxel_count", Metadata::Int64(leaves.iter().map(|leaf| leaf.values.len() as i64).sum())),
            ("name", Metadata::String(name)),
            ("vector_type", Metadata::String(kind.vector_type)),
        ]);
        put_transform(&mut body, voxel_size);

        tree.put_topology(&mut body);
        let values_start = body.len();
        tree.put_values(&mut body);
        Self { name: name.into(), kind, body, values_start }
    }

    /// The entry that precedes the body, for a file that is `position` bytes long so far.
    fn descriptor(&self, position: usize) -> Encoder {
        let mut out = Encoder::default();
        let shares_tree_with = "";
        out.put_string(&self.name).put_string(self.kind.tree_type).put_string(shares_tree_with);
        let body_start = position + out.len() + size_of::<[i64; 3]>();
        out.put([0, self.values_start, self.body.len()].map(|offset| (body_start + offset) as i64));
        out
    }
}

/// OpenVDB stores a scale together with four values derived from it, and recomputes none of them.
fn put_transform(out: &mut Encoder, voxel_size: f64) {
    let (scale, inverse) = (voxel_size, voxel_size.recip());
    out.put_string("UniformScaleMap");
    out.put([scale, voxel_size, inverse, inverse * inverse, inverse / 2.0].map(|value| [value; 3]));
}

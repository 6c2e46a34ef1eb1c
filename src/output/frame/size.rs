//! How large a frame's files are, before there are particles to make them from.

use crate::output::secondary::file::ROW_BYTES;
use crate::scene::{Format, Output};

/// The area of material, as a multiple of its volume to the power ⅔. A cube has 6, and spray has far more.
const AREA_FACTOR: f64 = 8.0;
/// The masks of a tree's upper nodes, which even a small grid has.
const GRID_BYTES: f64 = 6e4;
/// What Blosc leaves of the values in a file.
const PACKED_SHARE: f64 = 0.7;
/// The secondary particles for each particle of a splash. Calm material has none.
const SECONDARY_SHARE: f64 = 0.5;

/// The bytes of one frame. `spacing` and `cell_size` are in m, and `mesh_vertices` counts those of the sources.
pub(crate) fn rough_bytes(output: &Output, particles: f64, spacing: f64, cell_size: f64, mesh_vertices: usize) -> f64 {
    let area = AREA_FACTOR * particles.powf(2.0 / 3.0);
    let columns: usize = output.attributes.iter().map(|attribute| attribute.columns()).sum();
    let (history, packed) = (4.0 * columns as f64, if output.compress { PACKED_SHARE } else { 1.0 });
    let bytes = |format: &Format| match format {
        Format::Ply => particles * (40.0 + history),
        Format::Bgeo => particles * (40.0 + history) * PACKED_SHARE,
        Format::Vdb => {
            let per_spacing = spacing / output.voxel_size.unwrap_or(cell_size);
            let voxels = particles * per_spacing.powi(3) + 2.0 * area * per_spacing.powi(2);
            2.0 * GRID_BYTES + voxels * if output.by_material { 20.0 } else { 16.0 } * packed
        }
        // A vertex comes with two triangles, of 13 bytes each.
        Format::Surface => 1.3 * area * output.surface_detail.powi(2) * (66.0 + history),
        Format::Mesh => mesh_vertices as f64 * 70.0,
        Format::Secondary => {
            (SECONDARY_SHARE * output.secondary_amount * particles).min(output.secondary_limit.into())
                * ROW_BYTES as f64
        }
        Format::LevelSet => GRID_BYTES + 22.0 * area * output.surface_detail.powi(2) * packed,
        Format::Usd => particles * (48.0 + history),
    };
    // A USD layer holds these again.
    let is_copied = |format: &&Format| {
        output.formats.contains(&Format::Usd) && matches!(format, Format::Surface | Format::Mesh | Format::Secondary)
    };
    output.formats.iter().chain(output.formats.iter().filter(is_copied)).map(bytes).sum()
}

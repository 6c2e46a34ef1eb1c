//! Which grids a frame's `.vdb` files hold.

use std::io::{self, Write};

use super::surface::LevelSet;
use super::volume::Volume;
use crate::formats::vdb::{self, Grid, Metadata};

/// Writes the fog volume `density`, the vector grid `velocity`, and the density of each of `parts` under its name.
pub(crate) fn write_volume(
    out: &mut impl Write,
    volume: &Volume,
    parts: &[(String, Volume)],
    compress: bool,
) -> io::Result<()> {
    let size = volume.voxel_size();
    let density = |name: &str, of: &Volume| Grid::fog(name, &of.density_leaves, size, compress);
    let velocity = Grid::velocity("velocity", &volume.velocity_leaves, size, compress);
    let mut grids = vec![density("density", volume), velocity];
    grids.extend(parts.iter().map(|(name, part)| density(name, part)));
    vdb::write(out, &grids, Some(("reference_density", Metadata::Double(volume.reference_density()))))
}

pub(crate) fn write_level_sets(out: &mut impl Write, named: &[(String, LevelSet)], compress: bool) -> io::Result<()> {
    let grid = |(name, level_set): &(String, LevelSet)| {
        let encloses = |voxel| level_set.encloses(voxel);
        Grid::level_set(name, &level_set.leaves, level_set.background(), &encloses, level_set.voxel_size, compress)
    };
    vdb::write(out, &Vec::from_iter(named.iter().map(grid)), None)
}

#[cfg(test)]
mod tests;

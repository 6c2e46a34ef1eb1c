//! OpenVDB itself reads back what we write.

use std::collections::BTreeMap;

use crate::formats::vdb::Leaf;
use crate::output::frame::Context;
use crate::output::surface::Surface;
use crate::output::surroundings::Surroundings;
use crate::scene::Output;
use crate::{Particles, Volume};

fn volume_around(centre: f32, reach: f32) -> Volume {
    Volume::from_particles(&Particles::scattered(300, centre, reach), 0.25, 1250.0)
}

fn bytes_of(volume: &Volume, compress: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    super::write_volume(&mut bytes, volume, &[], compress).unwrap();
    bytes
}

fn with_file<T>(bytes: &[u8], read: impl Fn(&str) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("volume.vdb");
    std::fs::write(&path, bytes).unwrap();
    read(path.to_str().unwrap())
}

fn read_back(volume: &Volume) -> openvdb_sys::File {
    with_file(&bytes_of(volume, true), openvdb_sys::read).unwrap()
}

fn active_voxels(file: &openvdb_sys::File, name: &str) -> BTreeMap<[i32; 3], [f32; 3]> {
    let active = &file.grid(name).unwrap().active;
    assert!(active.iter().all(|cube| cube.width == 1));
    active.iter().map(|cube| (cube.origin, cube.value)).collect()
}

fn assert_voxels_survive(volume: &Volume) {
    for compress in [false, true] {
        let file = with_file(&bytes_of(volume, compress), openvdb_sys::read).unwrap();
        let density = volume.density().map(|(index, value)| (index, [value, 0.0, 0.0]));
        assert_eq!(active_voxels(&file, "density"), density.collect());
        assert_eq!(active_voxels(&file, "velocity"), volume.velocity().collect());
    }
}

#[test]
fn compression_shrinks_solid_material_and_loses_nothing() {
    let volume = Volume::from_particles(&Particles::lattice(0.1, 24, 1.0, |_| true), 0.1, 1000.0);
    assert!(2 * bytes_of(&volume, true).len() < bytes_of(&volume, false).len());
    assert_voxels_survive(&volume);
}

#[test]
fn a_level_set_keeps_its_band_and_its_inside() {
    // Wide enough for tiles of 8³ voxels, and astride the root's children.
    let particles = Particles::lattice(0.1, 12, 0.0, |place| place.length() < 1.2);
    let output = Output::default().with_json(r#"{"surface_detail": 2}"#).unwrap();
    let context = Context { particle_spacing: 0.1, ..Context::guess(&particles).unwrap() };
    let surface = Surface::new(&particles, &Surroundings::default(), &context, &output);
    let named = [("ball".to_owned(), surface.level_sets().remove(0))];
    let band = named[0].1.leaves.iter().flat_map(Leaf::voxels).map(|(index, value)| (index, [value, 0.0, 0.0]));
    let band: BTreeMap<_, _> = band.collect();
    for compress in [false, true] {
        let mut bytes = Vec::new();
        super::write_level_sets(&mut bytes, &named, compress).unwrap();
        assert_eq!(active_voxels(&with_file(&bytes, openvdb_sys::read).unwrap(), "ball"), band);

        let grid = with_file(&bytes, |path| openvdb_sys::read_grid(path, 0)).unwrap();
        assert_eq!((grid.metadata("class"), grid.background[0]), (Some("level set"), 0.15));
        let inside = grid.active.iter().filter(|cube| cube.value[0] < 0.0);
        assert!(inside.clone().any(|cube| cube.width == 8));
        assert!(inside.clone().all(|cube| glam::IVec3::from(cube.origin).as_vec3().length() < 25.0));
        let voxels: i32 = inside.map(|cube| cube.width.pow(3)).sum();
        assert!((f64::from(voxels) / (8 * particles.len()) as f64 - 1.0).abs() < 0.05, "{voxels}");
    }
}

#[test]
fn voxels_on_every_side_of_the_origin_survive() {
    assert_voxels_survive(&volume_around(0.0, 3.0));
}

#[test]
fn voxels_spread_over_many_nodes_survive() {
    assert_voxels_survive(&volume_around(1000.0, 100.0));
}

#[test]
fn voxels_far_from_the_origin_survive() {
    assert_voxels_survive(&volume_around(-2.5e8, 50.0));
    assert_voxels_survive(&volume_around(2.5e8, 50.0));
}

#[test]
fn an_empty_volume_keeps_both_grids() {
    let file = read_back(&Volume::from_particles(&Particles::default(), 0.25, 1000.0));
    let grids: Vec<_> = file.grids.iter().map(|grid| (grid.name.as_str(), grid.active.len())).collect();
    assert_eq!(grids, [("density", 0), ("velocity", 0)]);
}

#[test]
fn metadata_and_transforms_describe_the_grids() {
    let volume = volume_around(0.0, 1.0);
    let file = read_back(&volume);
    assert_eq!(file.metadata("reference_density"), Some("1250"));
    assert_eq!(file.metadata("mpm_lite_format"), Some("1"));

    let (density, velocity) = (file.grid("density").unwrap(), file.grid("velocity").unwrap());
    assert_eq!((density.value_type.as_str(), velocity.value_type.as_str()), ("float", "vec3s"));
    assert_eq!(density.metadata("class"), Some("fog volume"));
    assert_eq!(density.metadata("file_voxel_count"), Some(volume.density().count().to_string().as_str()));
    assert_eq!(density.metadata("file_bbox_min"), Some("[-4, -4, -4]"));
    assert_eq!(velocity.metadata("file_bbox_max"), Some("[5, 5, 5]"));
    assert_eq!(velocity.metadata("vector_type"), Some("contravariant relative"));
    for grid in [density, velocity] {
        assert_eq!(grid.background, [0.0; 3]);
        assert_eq!(grid.index_to_world, glam::DMat4::from_scale([0.25; 3].into()).to_cols_array());
        assert_eq!(grid.world_to_index, glam::DMat4::from_scale([4.0; 3].into()).to_cols_array());
    }
}

#[test]
fn the_uuid_and_all_else_follow_from_the_volume() {
    let (one, other) = (volume_around(0.0, 1.0), volume_around(0.1, 1.0));
    assert_eq!(bytes_of(&one, true), bytes_of(&volume_around(0.0, 1.0), true));
    assert_ne!(read_back(&one).uuid, read_back(&other).uuid);
}

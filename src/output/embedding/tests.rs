use glam::{DAffine3, DMat3, DQuat, DVec3, Vec3, dvec3};

use super::{Embedding, assemble};
use crate::formats::ply_mesh;
use crate::scene::Scene;
use crate::{Assets, Mesh, Particles};

const SPACING: f64 = 0.01;
const SQUARE: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
/// The two triangles agree at vertex 0, and have a seam at vertex 2.
const UVS: [[[f32; 2]; 3]; 2] = [[[0.0, 0.0], [0.5, 0.0], [0.5, 0.5]], [[0.0, 0.0], [0.75, 0.5], [0.0, 0.5]]];

/// A source that is no mesh, and then squares with these further keys.
fn squares(keys: &[&str]) -> Mesh {
    let mut assets = Assets::default();
    assets.add_mesh("square", &SQUARE, &[[0, 1, 2], [0, 2, 3]]).unwrap();
    assets.add_mesh_uvs("square", &UVS).unwrap();
    let sources: String = keys.iter().map(|keys| format!(", {{ material = 'b', mesh = 'square', {keys} }}")).collect();
    let scene = format!(
        "scene = {{ frames = 1, fps = 24, cell_size = 0.02 }}
        materials = {{ a.preset = 'sand', b.preset = 'jelly' }}
        sources = [{{ material = 'a', sphere = {{ center = [0, 0, 0], radius = 1 }} }}{sources}]"
    );
    assemble(&Scene::from_toml(&scene).unwrap(), &assets, &[]).unwrap()
}

/// A square that lies half a spacing above a slab of particles.
fn square_on_slab(layers: f64) -> (Embedding, Particles) {
    let slab = Particles::lattice(SPACING, 6, 0.0, |place| (-layers * SPACING..0.0).contains(&place.z));
    (Embedding::new(squares(&["scale = 0.05"]), &[0, slab.len() as u32], slab.positions.iter().copied()), slab)
}

fn moved(points: &[[f32; 3]], map: impl Fn(DVec3) -> DVec3) -> Vec<[f32; 3]> {
    points.iter().map(|&point| map(Vec3::from(point).as_dvec3()).as_vec3().into()).collect()
}

#[track_caller]
fn assert_near(found: &[[f32; 3]], expected: &[[f32; 3]], spacings: f64) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert!(
            Vec3::from(found).distance(expected.into()) < (spacings * SPACING) as f32,
            "{found:?} for {expected:?}"
        );
    }
}

#[test]
fn sources_are_placed_and_joined_with_copies_at_seams() {
    let mesh = squares(&["translate = [0, 0, 2]", "scale = [-1, 1, 1]"]);
    assert_eq!(mesh.triangles, [[0, 1, 2], [0, 4, 3], [5, 7, 6], [5, 8, 9]]);
    assert_eq!((mesh.positions[4], mesh.positions[9]), ([1.0, 1.0, 2.0], [-1.0, 1.0, 0.0]));
    assert_eq!(mesh.materials, [1; 10]);
    assert_eq!(mesh.attributes["source"].as_ints().unwrap(), [1, 1, 1, 1, 1, 2, 2, 2, 2, 2]);
    assert_eq!(mesh.attributes["source_vertex"].as_ints().unwrap()[..5], [0, 1, 2, 3, 2]);
    assert_eq!(mesh.attributes["uv"].as_floats().unwrap()[4..10], [0.5, 0.5, 0.0, 0.5, 0.75, 0.5]);

    let mut file = Vec::new();
    ply_mesh::write(&mut file, &mesh).unwrap();
    assert_eq!(ply_mesh::read(&file).unwrap(), mesh);
}

#[test]
fn vertices_follow_any_turn_even_on_a_sheet_of_particles() {
    for (layers, angle) in [(4.0, 0.0), (4.0, 2.0), (1.0, 1.0), (1.0, std::f64::consts::PI)] {
        let (embedding, mut particles) = square_on_slab(layers);
        let map = DAffine3::from_rotation_translation(DQuat::from_axis_angle(dvec3(0.6, 0.8, 0.0), angle), DVec3::ONE);
        particles.positions = moved(&particles.positions, |point| map.transform_point3(point));
        let expected = moved(&embedding.mesh.positions, |point| map.transform_point3(point));
        assert_near(&embedding.carried_by(&particles).positions, &expected, 1e-3);
    }
}

#[test]
fn vertices_follow_stretch_and_shear_and_take_the_velocity_there() {
    let (embedding, mut particles) = square_on_slab(4.0);
    let strain = DMat3::from_cols_array(&[1.5, 0.0, 0.2, 0.0, 1.2, 0.0, 0.4, 0.0, 0.6]);
    particles.positions = moved(&particles.positions, |point| strain * point);
    particles.velocities = moved(&particles.positions, |point| DVec3::X.cross(point));
    let (mesh, expected) = (embedding.carried_by(&particles), moved(&embedding.mesh.positions, |point| strain * point));
    assert_near(&mesh.positions, &expected, 0.02);
    assert_near(&mesh.velocities, &moved(&expected, |point| DVec3::X.cross(point)), 0.02);
}

#[test]
fn a_vertex_follows_only_its_own_source_and_goes_with_its_particles() {
    let slab = square_on_slab(4.0).1;
    let (count, rest) = (slab.len() as u32, slab.positions.iter().copied());
    let twins = Embedding::new(squares(&["scale = 0.05"; 2]), &[0, count, count], rest.clone().chain(rest));
    let second = Particles {
        positions: moved(&slab.positions, |point| point + DVec3::Y),
        ids: slab.ids.iter().map(|id| id + count as i32).collect(),
        ..slab.clone()
    };
    let mesh = twins.carried_by(&second);
    assert_eq!(mesh.triangles, twins.mesh.triangles[2..]);
    assert_near(&mesh.positions[5..], &moved(&twins.mesh.positions[5..], |point| point + DVec3::Y), 1e-3);
}

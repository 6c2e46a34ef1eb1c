//! Particles, meshes and rigid bodies as prims.

use glam::{DAffine3, DMat3, DQuat, DVec3, Vec3};

use super::normals::corner_normals;
use super::primvars::primvars;
use crate::formats::ply_mesh::{NORMAL, normals_in};
use crate::formats::usd::{Attribute, Bytes, Prim, Type};
use crate::{Mesh, Particles};

/// Without their masses. Velocities are multiplied by `time_scale`.
pub(super) fn points<'a>(name: &str, particles: &'a Particles, time_scale: f32) -> Prim<'a> {
    let Particles { positions, velocities, radii, ids, materials, attributes, .. } = particles;
    let mut all = vec![
        Attribute::array("extent", Type::FLOAT3, extent(positions, radii.iter().copied().fold(0.0, f32::max))),
        Attribute::array("points", Type::POINT, positions[..].into()),
        scaled_velocities(velocities, time_scale),
        Attribute::array("widths", Type::FLOAT, radii.iter().map(|radius| 2.0 * radius).collect()),
        Attribute::array("ids", Type::INT64, ids.iter().map(|&id| i64::from(id)).collect()),
        // Blender does not read `ids`.
        Attribute::primvar("pid", Type::INT, ids[..].into()),
        Attribute::primvar("material", Type::INT, materials[..].into()),
    ];
    all.extend(primvars(attributes.iter()));
    Prim::new("Points", name, all)
}

pub(super) fn mesh<'a>(name: &str, mesh: &'a Mesh, time_scale: f32) -> Prim<'a> {
    let Mesh { positions, velocities, materials, attributes, triangles } = mesh;
    let mut prim = polygons(name, positions, triangles);
    prim.attributes.push(match normals_in(attributes) {
        Some(normals) => Attribute::array("normals", Type::NORMAL, normals.collect()),
        None => creased_normals(positions, triangles),
    });
    prim.attributes.push(scaled_velocities(velocities, time_scale));
    prim.attributes.push(Attribute::primvar("material", Type::INT, materials[..].into()));
    prim.attributes.extend(primvars(attributes.iter().filter(|(name, _)| !NORMAL.contains(&name.as_str()))));
    prim
}

/// Its points stay the same, and a turn about their middle and a move take them where `map` does. USD interpolates
/// those two well, and would shrink a matrix between frames.
pub(super) fn body(name: &str, vertices: &[DVec3], triangles: &[[u32; 3]], map: &DAffine3) -> Prim<'static> {
    let x = map.matrix3.x_axis.normalize();
    let y = map.matrix3.y_axis.reject_from_normalized(x).normalize();
    let turn = DMat3::from_cols(x, y, x.cross(y));
    let (shape, middle) =
        (turn.transpose() * map.matrix3, vertices.iter().sum::<DVec3>() / vertices.len().max(1) as f64);
    let points: Vec<[f32; 3]> = vertices.iter().map(|vertex| (shape * (*vertex - middle)).as_vec3().into()).collect();
    let order = if shape.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
    let triangles: Vec<_> = triangles.iter().map(|corners| order.map(|corner| corners[corner])).collect();

    let mut prim = polygons(name, &points, &triangles);
    prim.constants.push(r#"uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:orient"]"#.into());
    prim.attributes.push(creased_normals(&points, &triangles));
    let transform = [
        Attribute::single("xformOp:translate", Type::DOUBLE3, map.transform_point3(middle).to_array()),
        Attribute::single("xformOp:orient", Type::QUATERNION, DQuat::from_mat3(&turn).as_quat().to_array()),
    ];
    // One that is gone has no place for the frame before to blur towards.
    prim.attributes.extend(transform.map(|part| if points.is_empty() { part.blocked() } else { part }));
    prim
}

/// The corners of the box around `positions`, grown by `margin`.
pub(super) fn extent(positions: &[[f32; 3]], margin: f32) -> Bytes<'static> {
    let corner =
        |choose: fn(Vec3, Vec3) -> Vec3| positions.iter().map(|&it| Vec3::from(it)).reduce(choose).unwrap_or_default();
    Bytes::from_iter([corner(Vec3::min) - margin, corner(Vec3::max) + margin])
}

fn polygons(name: &str, positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Prim<'static> {
    let attributes = vec![
        Attribute::array("extent", Type::FLOAT3, extent(positions, 0.0)),
        Attribute::array("points", Type::POINT, positions.iter().copied().collect()),
        Attribute::array("faceVertexCounts", Type::INT, std::iter::repeat_n(3_i32, triangles.len()).collect()),
        Attribute::array("faceVertexIndices", Type::INT, triangles.iter().copied().collect()),
    ];
    Prim {
        constants: vec![r#"uniform token subdivisionScheme = "none""#.into()],
        ..Prim::new("Mesh", name, attributes)
    }
}

fn creased_normals(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Attribute<'static> {
    let normals = corner_normals(positions, triangles).into_iter().collect();
    Attribute::array("normals", Type::NORMAL, normals).interpolated("faceVarying")
}

fn scaled_velocities(velocities: &[[f32; 3]], time_scale: f32) -> Attribute<'static> {
    Attribute::array("velocities", Type::VECTOR, velocities.iter().map(|&it| Vec3::from(it) * time_scale).collect())
}

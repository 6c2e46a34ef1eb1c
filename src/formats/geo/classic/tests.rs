//! Classic files, laid out byte by byte.

use super::*;
use crate::Attribute;
use crate::formats::tests::{Prism, assert_refused, for_each_case, gzipped, mesh, pick, points, uv_at};

fn ints(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_be_bytes()).collect()
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn short(value: usize) -> Vec<u8> {
    (value as u16).to_be_bytes().into()
}

/// `attributes` counts those of points, vertices and primitives.
fn header(points: usize, primitives: usize, attributes: [usize; 3]) -> Vec<u8> {
    [b"BgeoV".into(), ints(&[5, points, primitives, 0, 0]), ints(&attributes), ints(&[0])].concat()
}

fn definition(name: &str, size: usize, kind: usize) -> Vec<u8> {
    let rest = if kind == 4 { [ints(&[1]), short(4), b"sand".into()].concat() } else { vec![0; 4 * size] };
    [short(name.len()), name.into(), short(size), ints(&[kind]), rest].concat()
}

fn position(at: DVec3) -> Vec<u8> {
    floats(&at.as_vec3().extend(1.0).to_array())
}

#[test]
fn points_keep_their_attributes_whether_or_not_they_are_gzipped() {
    for_each_case(|random| {
        let places = Prism::random(random).vertices;
        let (count, systems) = (places.len(), random.usize(..3));
        let mut bytes = header(count, systems, [5, 0, 1]);
        let velocity = pick(random, &["v", "velocity"]);
        let attributes = [("name", 1, 4), (velocity, 3, 5), ("layer", 1, 1), ("Cd", 3, 0x4_0000), ("pscale", 1, 0)];
        bytes.extend(attributes.into_iter().flat_map(|(name, size, kind)| definition(name, size, kind)));
        for (row, &at) in places.iter().enumerate() {
            let velocity = floats(&(-at).as_vec3().to_array());
            bytes.extend([position(at), ints(&[0]), velocity, ints(&[row]), floats(&[0.25, 0.5, 1.0, 9.0])].concat());
        }
        bytes.extend(definition("generator", 1, 4));
        bytes.extend([ints(&[PARTICLE_SYSTEM, 2]), short(0), short(1), ints(&[0])].concat().repeat(systems));

        let bytes = if random.bool() { gzipped(&bytes) } else { bytes };
        let read = points(pick(random, &["a.bgeo", "a.0001.BGEO.GZ", "a.bhclassic"]), bytes).unwrap();
        assert_eq!(read.velocities, Some(places.iter().map(|&at| -at).collect()));
        assert_eq!((read.positions, read.left_out), (places, vec!["name".into(), "pscale".into()]));
        let color = ("color".into(), Attribute::floats(3, [0.25, 0.5, 1.0].repeat(count)));
        assert_eq!(read.attributes, [color, ("layer".into(), Attribute::ints(1, (0..count as i32).collect()))].into());
    });
}

#[test]
fn polygons_are_read_alone_or_in_runs_with_the_uvs_of_vertices_or_points() {
    for_each_case(|random| {
        let (prism, [of_points, of_vertices]) = (Prism::random(random), pick(random, &[[0, 0], [1, 0], [0, 1]]));
        let uv = |at: DVec3, count: usize| floats(&[uv_at(at)[0], uv_at(at)[1], 0.0]).repeat(count);
        let mut bytes = header(prism.vertices.len(), prism.faces.len(), [of_points, of_vertices, 1]);
        bytes.extend(definition("uv", 3, 0).repeat(of_points));
        bytes.extend(prism.vertices.iter().flat_map(|&at| [position(at), uv(at, of_points)].concat()));
        bytes.extend([definition("uv", 3, 0).repeat(of_vertices), definition("piece", 1, 1)].concat());
        for run in prism.faces.chunks(random.usize(1..5)) {
            bytes.extend([ints(&[RUN]), short(run.len())].concat().repeat(usize::from(run.len() > 1)));
            bytes.extend(ints(&[POLYGON]));
            for face in run {
                bytes.extend([ints(&[face.len()]), b"<".into()].concat());
                let clockwise = face[..1].iter().chain(face[1..].iter().rev());
                bytes.extend(clockwise.flat_map(|&at| [short(at), uv(prism.vertices[at], of_vertices)].concat()));
                bytes.extend(ints(&[7]));
            }
        }
        prism.assert_is(&mesh("a.bgeo", &bytes).unwrap(), of_points + of_vertices > 0);
        assert_eq!(points("a.bgeo", &bytes).unwrap().positions, prism.vertices);
    });
}

#[test]
fn point_numbers_have_32_bits_once_16_cannot_count_the_points() {
    for (count, index) in [(0xffff, short as fn(_) -> _), (0x1_0000, |at| ints(&[at]))] {
        let polygon = [ints(&[POLYGON, 3]), b"<".into(), index(0), index(1), index(count - 1)].concat();
        let bytes = [header(count, 1, [0; 3]), position(DVec3::ONE).repeat(count), polygon].concat();
        assert_eq!(mesh("a.bgeo", bytes).unwrap().triangles, [[0, count - 1, 1]]);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let file = |primitive: &[Vec<u8>]| [header(1, 1, [0; 3]), position(DVec3::ONE), primitive.concat()].concat();
    assert_refused(points("a.bgeo", file(&[ints(&[0x2000])])), "\"Sphere\"");
    assert_refused(mesh("a.bgeo", file(&[ints(&[PARTICLE_SYSTEM, 0])])), "\"Part\"");
    assert_refused(mesh("a.bgeo", file(&[ints(&[POLYGON, 1]), b":".into(), short(0)])), "open curves");
    assert_refused(mesh("a.bgeo", file(&[ints(&[POLYGON, 1]), b"<".into(), short(1)])), "uses vertex 1");
    assert_refused(points("a.bgeo", header(200_000_000, 0, [0; 3])), "promises more than the file holds");
    assert_refused(points("a.bgeo", [header(0, 0, [1, 0, 0]), definition("a", 1, 9)].concat()), "unknown type 9");
    assert_refused(points("a.bgeo", b"BgeoV\0\0\0\x02"), "not of version 5");
}

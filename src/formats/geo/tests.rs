//! Random geometry in each of Houdini's layouts and encodings, and our own files read back.

use std::io::Write;

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::*;
use crate::formats::blosc;
use crate::formats::tests::{Prism, assert_refused, for_each_case, gzipped, mesh, pick, points, resaved, uv_at};
use crate::{Attribute, Particles};

/// Binary JSON, with each choice that the encoding leaves open made at random.
fn binary(random: &mut Rng, value: &Json, is_big_endian: bool, out: &mut Vec<u8>) {
    let ordered = |bytes: &[u8]| if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let length = |length: usize| [vec![tag::LENGTH_32], ordered(&(length as u32).to_le_bytes())].concat();
    let real = |number: &Json| ordered(&(number.as_f64().unwrap() as f32).to_le_bytes());
    match value {
        Json::Bool(flag) => out.push(if *flag { tag::TRUE } else { tag::FALSE }),
        Json::Number(number) => out.extend(match number.as_i64() {
            Some(whole) => [vec![tag::INT32], ordered(&(whole as i32).to_le_bytes())].concat(),
            None => [vec![tag::REAL32], real(value)].concat(),
        }),
        Json::String(text) => {
            let (before, after): (&[u8], &[u8]) =
                if random.bool() { (&[tag::STRING], &[]) } else { (&[tag::DEFINE_TOKEN, 7], &[tag::TOKEN, 7]) };
            out.extend([before, &[text.len() as u8], text.as_bytes(), after].concat());
        }
        Json::Array(items) if !items.is_empty() && items.iter().all(Json::is_number) && random.bool() => {
            out.extend([vec![tag::UNIFORM_ARRAY, tag::REAL32], length(items.len())].concat());
            out.extend(items.iter().flat_map(real));
        }
        Json::Array(items) if !items.is_empty() && items.iter().all(Json::is_boolean) => {
            out.extend([vec![tag::UNIFORM_ARRAY, tag::BOOL], length(items.len())].concat());
            let word = |flags: &[Json]| flags.iter().rev().fold(0, |word, flag| word << 1 | u32::from(*flag == true));
            out.extend(items.chunks(32).flat_map(|flags| ordered(&word(flags).to_le_bytes())));
        }
        Json::Array(items) => {
            out.push(b'[');
            items.iter().for_each(|item| binary(random, item, is_big_endian, out));
            out.push(b']');
        }
        _ => unreachable!("these tests write no map and no null"),
    }
}

fn saved(random: &mut Rng, root: &Json) -> Vec<u8> {
    let mut bytes = pick(random, &[*b"\x7fNSJb", *b"\x7fbJSN"]).to_vec();
    binary(random, root, bytes[1] == b'b', &mut bytes);
    match random.u8(..5) {
        0 => resaved(random, &format!("{root:#}")),
        1 => bytes,
        2 => gzipped(&bytes),
        3 => gzipped(root.to_string().as_bytes()),
        _ => {
            let mut packed = Vec::new();
            let mut packer = sc::Packer::new(&mut packed).unwrap();
            packer.write_all(&bytes).and_then(|()| packer.finish()).unwrap();
            packed
        }
    }
}

fn attribute(random: &mut Rng, name: &str, rows: &[[f64; 3]]) -> Json {
    let values = match random.u8(..3) {
        0 => json!(["tuples", rows]),
        1 => json!(["arrays", ([0, 1, 2].map(|column| rows.iter().map(|row| row[column]).collect::<Vec<_>>()))]),
        _ => {
            let (page_rows, mut data, mut flags) = (random.usize(1..8), Vec::new(), [Vec::new(), Vec::new()]);
            for page in rows.chunks(page_rows) {
                for (group, flags) in [0..2, 2..3].into_iter().zip(&mut flags) {
                    let is_constant = page.iter().all(|row| row[group.clone()] == page[0][group.clone()]);
                    flags.push(is_constant);
                    let stored = if is_constant { &page[..1] } else { page };
                    data.extend(stored.iter().flat_map(|row| &row[group.clone()]).copied());
                }
            }
            json!(["packing", [2, 1], "pagesize", page_rows, "constantpageflags", flags, "rawpagedata", data])
        }
    };
    json!([["type", "numeric", "name", name], ["size", 3, "storage", "fpreal32", "values", values]])
}

/// The faces are of these sizes, and use the vertices in order.
fn primitives(random: &mut Rng, sizes: &[usize]) -> Json {
    let lists = sizes.iter().scan(0, |next, size| Some(Vec::from_iter(std::mem::replace(next, *next + size)..*next)));
    let pairs: Vec<_> = sizes.chunk_by(usize::eq).flat_map(|run| [run[0], run.len()]).collect();
    match random.u8(..4) {
        0 => json!([[["type", "p_r"], ["s_v", 0, "n_p", sizes.len(), "r_v", pairs]]]),
        1 => json!([[["type", "Polygon_run"], ["startvertex", 0, "nprimitives", sizes.len(), "nvertices", sizes]]]),
        2 => lists.map(|list| json!([["type", "Poly"], ["vertex", list, "closed", true]])).collect(),
        _ => {
            let uniform = json!(["closed", true]);
            let header =
                json!(["type", "run", "runtype", "Poly", "varyingfields", ["vertex"], "uniformfields", uniform]);
            json!([[header, (lists.map(|list| [list]).collect::<Vec<_>>())]])
        }
    }
}

fn geometry(points: usize, point_of: &[usize], attributes: Json, primitives: Json) -> Json {
    let topology = json!(["pointref", ["indices", point_of]]);
    json!(["pointcount", points, "topology", topology, "attributes", attributes, "primitives", primitives])
}

#[test]
fn every_layout_and_encoding_reads_the_same() {
    for_each_case(|random| {
        let prism = Prism::random(random);
        let clockwise = prism.faces.iter().flat_map(|face| face[..1].iter().chain(face[1..].iter().rev()));
        let point_of: Vec<_> = clockwise.copied().collect();
        let places: Vec<_> = prism.vertices.iter().map(DVec3::to_array).collect();
        let uvs = point_of.iter().map(|&point| uv_at(prism.vertices[point])).map(|[u, v]| [u.into(), v.into(), 0.0]);
        let uvs = attribute(random, "uv", &uvs.collect::<Vec<_>>());
        let of_points = ["P", "v", "Cd"].map(|name| attribute(random, name, &places));
        let attributes = json!(["vertexattributes", [uvs], "pointattributes", of_points]);
        let primitives = primitives(random, &prism.faces.iter().map(Vec::len).collect::<Vec<_>>());
        let bytes = saved(random, &geometry(places.len(), &point_of, attributes, primitives));

        let name = pick(random, &["a.geo", "a.bgeo", "a.BGEO.SC", "a.geo.gz"]);
        prism.assert_is(&mesh(name, &bytes).unwrap(), true);
        let read = points(name, &bytes).unwrap();
        assert_eq!((&read.positions, read.velocities.as_ref()), (&prism.vertices, Some(&prism.vertices)));
        assert_eq!(read.attributes["color"], Attribute::narrowed(false, 3, places.into_iter().flatten()));
    });
}

#[test]
fn what_cannot_be_read_is_named() {
    let position = json!(["pointattributes", [attribute(&mut Rng::with_seed(0), "P", &[[0.0; 3]])]]);
    let file = |count, primitives| geometry(count, &[0], position.clone(), primitives).to_string();
    for kind in ["PackedGeometry", "VDB", "NURBMesh"] {
        let file = file(1, json!([[["type", kind], ["vertex", 0]]]));
        assert_refused(mesh("a.geo", &file), kind);
        assert_refused(points("a.geo", &file), kind);
    }
    assert_refused(mesh("a.geo", file(1, json!([[["type", "c_r"], []]]))), "open curves");
    let run = json!([[["type", "p_r"], ["s_v", 0, "r_v", [1, 1_u64 << 50]]]]);
    assert_refused(mesh("a.geo", file(1, run)), "vertices that it does not have");
    assert_refused(points("a.geo", file(200_000_000, json!([]))), "not as many as the header promises");
    assert_refused(points("a.geo", file(1 << 40, json!([]))), "more points than the limit");
    assert_refused(points("a.bgeo", [&b"\x7fNSJb"[..], &[b'['; 200]].concat()), "levels of nesting");
    assert_refused(points("a.bgeo", b"\x7fNSJb\x40\x19\xf4\xff\xff\xff\xff"), "promises more than it holds");
    assert_refused(points("a.geo", "PGEOMETRY V5"), "classic text format");
    assert_refused(points("a.bgeo.sc", "scf1\0\0\0\0\0\0\0\0"), "cut short");
}

#[test]
fn chunks_of_any_length_unpack_to_what_was_packed() {
    for_each_case(|random| {
        let (length, most) = (pick(random, &[0, 500, 5000]) + random.usize(..20), pick(random, &[0, 3, 255]));
        let bytes: Vec<_> = (0..length).map(|at| random.u8(..=if at % 4 == 0 { 255 } else { most })).collect();
        let (packed, mut unpacked) = (blosc::pack(&bytes), Vec::new());
        blosc::Chunk::take(&mut packed.as_slice()).unwrap().unpack_onto(&mut unpacked).unwrap();
        assert_eq!(unpacked, bytes);
        assert!(most > 0 || length < 5000 || packed.len() < length / 3);
    });
}

#[test]
fn our_own_files_read_back_under_houdinis_names() {
    for count in [0, 1, 1025, 50_000] {
        let mut particles = Particles::scattered(count, 1.0, 2.0);
        let (color, layer) = (particles.positions.concat(), particles.ids.clone());
        particles.attributes =
            [("color".into(), Attribute::floats(3, color)), ("layer".into(), Attribute::ints(1, layer))].into();
        let mut bytes = Vec::new();
        write(&mut bytes, &particles, 0.5, 0.25).unwrap();

        let read = points("a.bgeo.sc", &bytes).unwrap();
        let narrow = |vectors: Vec<DVec3>| Vec::from_iter(vectors.iter().map(|vector| vector.as_vec3().to_array()));
        assert!(narrow(read.positions) == particles.positions);
        assert!(narrow(read.velocities.unwrap()) == particles.velocities);
        assert!(read.attributes == particles.attributes);

        let unpacked = unpack(&bytes).unwrap();
        let root = parse(&unpacked).unwrap();
        let stored = |owner, name, rows| {
            find(&attribute::list(&root, owner).unwrap(), name, 1).unwrap().read(rows).unwrap().values
        };
        let of_points = |name| stored("pointattributes", name, particles.len()).into_iter();
        assert!(of_points("id").eq(particles.ids.iter().map(|&id| f64::from(id))));
        assert!(of_points("material").eq(particles.materials.iter().map(|&index| f64::from(index))));
        assert!(of_points("pscale").eq(particles.radii.iter().map(|&radius| f64::from(radius))));
        assert!(of_points("mass").eq(particles.masses.iter().map(|&mass| f64::from(mass))));
        assert_eq!(
            ["dx", "particlesep", "gridscale"].map(|name| stored("globalattributes", name, 1)[0]),
            [0.5, 0.25, 2.0]
        );
    }
}

#[test]
fn a_deformation_is_written_as_a_matrix_that_acts_on_rows() {
    let mut particles = Particles::scattered(1, 1.0, 2.0);
    particles.attributes.insert("deformation".into(), Attribute::floats(9, (0..9_u8).map(f32::from).collect()));
    let mut bytes = Vec::new();
    write(&mut bytes, &particles, 0.5, 0.25).unwrap();

    let unpacked = unpack(&bytes).unwrap();
    let root = parse(&unpacked).unwrap();
    let stored = find(&attribute::list(&root, "pointattributes").unwrap(), "F", 9).unwrap().read(1).unwrap().values;
    assert_eq!(stored, [0.0, 3.0, 6.0, 1.0, 4.0, 7.0, 2.0, 5.0, 8.0]);
}

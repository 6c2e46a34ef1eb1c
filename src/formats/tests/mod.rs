//! Seeded random shapes, saved in the many ways that each format allows, must read as they were.

mod gltf;
mod obj;
mod ply;
mod stl;
mod table;

use std::io::Write;
use std::path::Path;

use fastrand::Rng;
use glam::{DVec2, DVec3};

use super::mesh::Polygons;
use super::{IndexedMesh, Points, Unreadable, limits};

const CASES: u64 = 200;

/// A closed mesh with concave faces. Its coordinates are exact in 32 bits and in decimals.
pub(super) struct Prism {
    pub vertices: Vec<DVec3>,
    pub faces: Vec<Vec<usize>>,
    volume: f64,
}

impl Prism {
    pub fn random(random: &mut Rng) -> Self {
        let count = random.usize(4..12);
        let corner = |at: usize| {
            let direction = DVec2::from_angle(std::f64::consts::TAU * at as f64 / count as f64);
            (direction * f64::from(random.u8(10..80))).round() / 8.0
        };
        let outline: Vec<_> = (0..count).map(corner).collect();
        let (bottom, height) = (f64::from(random.i8(..)) / 4.0, f64::from(random.u8(1..)) / 16.0);
        let next = |at: usize| (at + 1) % count;
        let sides = (0..count).map(|at| vec![at, next(at), count + next(at), count + at]);
        Self {
            vertices: [bottom, bottom + height]
                .iter()
                .flat_map(|&z| outline.iter().map(move |at| at.extend(z)))
                .collect(),
            faces: sides.chain([(0..count).rev().collect(), (count..2 * count).collect()]).collect(),
            volume: (0..count).map(|at| outline[at].perp_dot(outline[next(at)]) * height / 2.0).sum(),
        }
    }

    pub fn mesh(&self) -> IndexedMesh {
        let mut polygons = Polygons { vertices: self.vertices.clone(), ..Polygons::default() };
        for face in &self.faces {
            polygons.corners.extend(face);
            polygons.end_face();
        }
        polygons.triangulate().unwrap()
    }

    /// If it has uvs, each must be that of its corner's place.
    pub fn assert_is(&self, mesh: &IndexedMesh, has_uvs: bool) {
        assert_eq!(corners(mesh), corners(&self.mesh()));
        assert_eq!(mesh.uvs, has_uvs.then(|| corners(mesh).into_iter().map(|corners| corners.map(uv_at)).collect()));
    }
}

pub(super) fn uv_at(vertex: DVec3) -> [f32; 2] {
    [vertex.x as f32, vertex.z as f32]
}

fn corners(mesh: &IndexedMesh) -> Vec<[DVec3; 3]> {
    mesh.triangles.iter().map(|triangle| triangle.map(|vertex| mesh.vertices[vertex])).collect()
}

/// A test that fails prints the seeds so far, of which the last is at fault.
pub(super) fn for_each_case(mut check: impl FnMut(&mut Rng)) {
    for seed in 0..CASES {
        print!("{seed} ");
        check(&mut Rng::with_seed(seed));
    }
}

pub(super) fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

pub(super) fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// With any line ends and in any encoding. `text` has nothing beyond Latin-1.
pub(super) fn resaved(random: &mut Rng, text: &str) -> Vec<u8> {
    let text = if random.bool() { text.trim_end() } else { text };
    let text = text.replace('\n', pick(random, &["\n", "\r\n", "\r", " \t\n", "\r\r\n"]));
    let marked = format!("{}{text}", pick(random, &["", "\u{feff}"]));
    match random.u8(..6) {
        0 => text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        _ => marked.into_bytes(),
    }
}

pub(super) fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

pub(super) fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> Result<IndexedMesh, Unreadable> {
    super::read_mesh(Path::new(name), bytes.as_ref())
}

pub(super) fn points(name: &str, bytes: impl AsRef<[u8]>) -> Result<Points, Unreadable> {
    super::read_points(Path::new(name), bytes.as_ref())
}

#[track_caller]
pub(super) fn assert_refused<T: std::fmt::Debug>(result: Result<T, Unreadable>, words: &str) {
    let problem = result.expect_err(words).problem;
    assert!(problem.contains(words), "{problem:?} lacks {words:?}");
}

#[test]
fn concave_faces_are_cut_without_overlap_or_gap() {
    for_each_case(|random| {
        let prism = Prism::random(random);
        let mesh = prism.mesh();
        assert!((mesh.signed_volume() / prism.volume - 1.0).abs() < 1e-12);
        // Overlaps would cancel in the volume, but not here.
        let cover: f64 = corners(&mesh).iter().map(|&[a, b, c]| (b - a).cross(c - a).z.abs() / 4.0).sum();
        assert_eq!(cover * (prism.vertices.last().unwrap().z - prism.vertices[0].z), prism.volume);
    });
}

#[test]
fn what_people_have_in_place_of_a_file_is_named() {
    assert_refused(mesh("a.obj", ""), "empty");
    assert_refused(mesh("a.stl", "version https://git-lfs.github.com/spec/v1\n"), "Git LFS");
    assert_refused(points("a.csv.gz", b"\x1f\x8b\x08\0"), "gzip");
    assert_refused(mesh("a.fbx", "Kaydara"), "does not end in .obj");
    assert_refused(points("a.stl", "solid"), "does not end in .ply");
}

#[test]
fn a_scene_reads_the_same_however_it_was_saved() {
    use crate::scene::Scene;
    let toml = "scene = { frames = 2, fps = 24, cell_size = 0.5 } # größer\n[materials.\"gelée\"]\npreset = 'jelly'\n\
                [[sources]]\nmaterial = 'gelée'\nmesh = 'modèles/würfel.obj'\n";
    let clean = serde_json::to_value(Scene::from_toml(toml).unwrap()).unwrap();
    let json = serde_json::to_string_pretty(&clean).unwrap();
    for_each_case(|random| {
        let (name, text) = pick(random, &[("a.toml", toml), ("a.TOML", toml), ("a.JSON", &json)]);
        let scene = Scene::from_bytes(Path::new(name), &resaved(random, text), &[]).unwrap();
        assert_eq!(serde_json::to_value(scene).unwrap(), clean);
    });
}

#[test]
fn a_scene_past_a_limit_or_with_an_invisible_slip_is_told_so() {
    let cases = [
        (format!("a = {}{}", "[".repeat(17), "]".repeat(17)), "levels of nesting"),
        (format!("a = {}", "[".repeat(100_000)), "not valid TOML"),
        (format!("{}a = 1", "a.".repeat(100_000)), "not valid TOML"),
        (format!("{} = 1", "a".repeat(1025)), "bytes in a key"),
        ("fps = 23,976".into(), "the decimal mark is a point"),
        ("mesh = “a.obj”".into(), "word processor"),
        (r#"mesh = "C:\Users\a.obj""#.into(), "write paths with /"),
    ];
    for (text, words) in cases {
        let error = crate::scene::Scene::from_toml(&text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_file_past_its_limit_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::SCENE_BYTES.most + 1).unwrap();
    let error = crate::scene::Scene::from_file(file.path()).unwrap_err();
    assert!(error.message.contains("more bytes than the limit of 67108864"), "{error}");
}

#[test]
fn a_face_or_a_table_past_its_limit_is_refused() {
    let corners = limits::CONCAVE_CORNERS.most as usize + 1;
    let saw = (0..corners).map(|at| format!("v {at} {} 0\n", at % 2));
    assert_refused(mesh("a.obj", format!("{}f {}", joined(saw, ""), joined(1..=corners, " "))), "a concave face");
    assert_refused(points("a.csv", joined(0..=limits::COLUMNS.most, ",")), "more columns");
}

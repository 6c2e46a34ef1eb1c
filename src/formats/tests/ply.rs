use super::*;
use crate::Attribute;

const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// Each row is a list of numbers with their types.
fn file(random: &mut Rng, header: &str, rows: &[Vec<(&str, f64)>]) -> Vec<u8> {
    let format = pick(random, &FORMATS);
    let header = format!("ply\nformat {format} 1.0\ncomment créé\n{header}end_header\n");
    if format == "ascii" {
        let lines = rows.iter().map(|row| joined(row.iter().map(|(_, value)| value), " "));
        return resaved(random, &format!("{header}{}\n", joined(lines, "\n")));
    }
    let mut bytes = header.replace('\n', pick(random, &["\n", "\r\n"])).into_bytes();
    for &(kind, value) in rows.iter().flatten() {
        let mut number = match kind {
            "double" => value.to_le_bytes().to_vec(),
            "float" | "float32" => (value as f32).to_le_bytes().to_vec(),
            "int" | "uint" => (value as i64).to_le_bytes()[..4].to_vec(),
            "short" | "uint16" => (value as i64).to_le_bytes()[..2].to_vec(),
            _ => vec![value as u8],
        };
        if format == "binary_big_endian" {
            number.reverse();
        }
        bytes.extend(number);
    }
    bytes
}

fn declared<'a>(columns: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    columns.into_iter().map(|(kind, name)| format!("property {kind} {name}\n")).collect()
}

#[test]
fn every_way_to_write_a_mesh_reads_the_same() {
    for_each_case(|random| {
        let (prism, has_uvs) = (Prism::random(random), random.bool());
        let (real, index) = (pick(random, &["float", "float32", "double"]), pick(random, &["int", "uint", "uint16"]));
        let [u, v] = if has_uvs { pick(random, &[["s", "t"], ["texture_u", "texture_v"]]) } else { ["nx", "ny"] };
        let mut columns =
            [(real, "x", 0), (real, "y", 1), (real, "z", 2), (real, u, 0), (real, v, 2), ("uchar", "red", 3)];
        random.shuffle(&mut columns);
        let header = format!(
            "element camera 1\nproperty short zoom\nelement vertex {}\n{}element face {}\nproperty list uchar {index} {}\n",
            prism.vertices.len(),
            declared(columns.map(|(kind, name, _)| (kind, name))),
            prism.faces.len(),
            pick(random, &["vertex_indices", "vertex_index"]),
        );
        let mut rows = vec![vec![("short", 10.0)]];
        rows.extend(prism.vertices.iter().map(|at| columns.map(|(kind, _, axis)| (kind, at.extend(9.0)[axis])).into()));
        for face in &prism.faces {
            rows.push(
                [("uchar", face.len() as f64)].into_iter().chain(face.iter().map(|&at| (index, at as f64))).collect(),
            );
        }
        let bytes = file(random, &header, &rows);
        prism.assert_is(&mesh("a.PLY", &bytes).unwrap(), has_uvs);
        assert_eq!(points("a.ply", &bytes).unwrap().positions, prism.vertices);
    });
}

#[test]
fn properties_are_joined_into_attributes_or_left_out() {
    let columns = "float x,float y,float z,double vx,double vy,double vz,uchar red,uchar green,uchar blue,uchar alpha,\
                   float s,float t,int cell_1,int cell_0,short lone_0,uint hash,float mass";
    let columns: Vec<_> = columns.split(',').filter_map(|column| column.split_once(' ')).collect();
    let values = "0 0 0 4 5 6.5 255 128 0 51 0.25 0.75 16777217 -4 5 4294967295 1".split(' ');
    let row = columns.iter().zip(values).map(|(&(kind, _), value)| (kind, value.parse().unwrap()));
    let rows = [row.chain([("uchar", 1.0), ("int", 7.0)]).collect()];
    let header = format!("element vertex 1\n{}property list uchar int near\n", declared(columns));
    for_each_case(|random| {
        let Points { mut attributes, left_out, velocities, .. } =
            points("a.ply", file(random, &header, &rows)).unwrap();
        let color = glam::Vec4::from_slice(attributes.remove("color").unwrap().as_floats().unwrap());
        assert!(color.abs_diff_eq(glam::vec4(1.0, 0.215_86, 0.0, 0.2), 1e-5), "{color}");
        let others = [
            ("cell".into(), Attribute::ints(2, vec![-4, 16_777_217])),
            ("hash".into(), Attribute::ints(1, vec![-1])),
            ("lone_0".into(), Attribute::ints(1, vec![5])),
            ("uv".into(), Attribute::floats(2, vec![0.25, 0.75])),
        ];
        assert_eq!(attributes, others.into());
        assert_eq!((left_out, velocities), (vec!["mass".into(), "near".into()], Some(vec![DVec3::new(4.0, 5.0, 6.5)])));
    });
}

#[test]
fn a_header_that_is_untrue_or_incomplete_is_refused() {
    let file = |format: &str, count: u64, names: &str, body: &str| {
        let columns = declared(names.split(' ').map(|name| ("float", name)));
        points("a.ply", format!("ply\nformat {format} 1.0\nelement vertex {count}\n{columns}end_header\n{body}"))
    };
    for format in FORMATS {
        assert_refused(file(format, 1 << 60, "x y z", "0 0 0"), "more than the file holds");
        assert_refused(file(format, 0, "x y", ""), "x, y and z");
    }
    assert_refused(file("ascii", 2, "x y z", "0.0 0.0 0.0\n"), "vertex 1 of 2: the end of file");
    assert_refused(file("ascii", 1, "x y z", "0,5 0 0"), "has a comma");
    assert_refused(file("ascii", 1, "x y z x", ""), "line 7");
    assert_refused(file("ascii", 0, &joined((0..1025).map(|at| format!("a{at}")), " "), ""), "limit of 1024");
}

#[test]
fn free_text_in_the_header_is_passed_over_but_a_misspelt_declaration_is_not() {
    let header =
        |line: &str| format!("{line}\nelement vertex 1\n{line}\n{}", declared(["x", "y", "z"].map(|x| ("float", x))));
    let rows = [vec![("float", 1.0), ("float", 2.0), ("float", 3.0)]];
    for_each_case(|random| {
        let texts =
            ["Scanned in 2004", "© Musée", "property of the museum", "Uses float numbers", "# 1 2 3", "comment a 1"];
        let header = header(pick(random, &texts));
        assert_eq!(points("a.ply", file(random, &header, &rows)).unwrap().positions, [DVec3::new(1.0, 2.0, 3.0)]);
    });
    for line in [
        "proprety float w",
        "*property float w",
        "PROPERTY FLOAT W",
        "elemnt camera 1",
        "property int64 w",
        "element camera",
    ] {
        assert_refused(points("a.ply", file(&mut Rng::with_seed(0), &header(line), &rows)), line);
    }
    let mac = "ply\rMade by hand\rformat ascii 1.0\relement vertex 1\rproperty float x\rproperty float y\r\
               property float z\rend_header\r1 1 1\r";
    assert_eq!(points("a.ply", mac).unwrap().positions, [DVec3::ONE]);
}

use super::*;
use crate::Attribute;

#[test]
fn every_way_to_write_a_table_reads_the_same() {
    for_each_case(|random| {
        let positions = Prism::random(random).vertices;
        let separator = pick(random, &[",", ", ", ";", "\t", " ", "   ", "|"]);
        let mark = if separator == ";" { pick(random, &[".", ","]) } else { "." };
        let quote = pick(random, &["", "\""]);
        let line = |fields: Vec<String>| joined(fields.iter().map(|field| format!("{quote}{field}{quote}")), separator);

        let headers = [None, Some(["x", "y", "z"]), Some(["X", "Y", "Z"]), Some(["P[0]", "P[1]", "P[2]"])];
        let (header, mut order) = (pick(random, &headers), vec![0, 1, 2]);
        let mut lines = vec![pick(random, &["", "Relevé du 3 mars", "# 1 2 3", "#RAW 1 2 3", "24"]).to_owned()];
        if let Some([x, y, z]) = header {
            order.extend([3, 4]);
            random.shuffle(&mut order);
            lines.push(line(order.iter().map(|&column| [x, y, z, "Layer", "label"][column].into()).collect()));
        }
        for (row, position) in positions.iter().enumerate() {
            let [x, y, z] = position.to_array().map(|value| value.to_string().replace('.', mark));
            let fields = [x, y, z, row.to_string(), "é".into()];
            lines.push(line(order.iter().map(|&column| fields[column].clone()).collect()));
            lines.extend(pick(random, &[None, None, Some(""), Some(separator)]).map(String::from));
        }

        let name = pick(random, &["a.csv", "a.CSV", "a.xyz", "a.txt"]);
        let read = points(name, resaved(random, &lines.join("\n"))).unwrap();
        assert_eq!(read.positions, positions);
        let layers = header.map(|_| Attribute::ints(1, (0..positions.len() as i32).collect()));
        assert_eq!(read.attributes.get("layer"), layers.as_ref());
    });
}

#[test]
fn named_columns_become_velocities_and_attributes() {
    let header = "//X,Y,Z,Velocity:0,Velocity:1,Velocity:2,Youngs Modulus (Pa),Red,Green,Blue,ID,Day";
    let read = points("a.csv", format!("{header}\n1,2,3,4,5,6,2e4,255,0,255,7,02.01.2024")).unwrap();
    assert_eq!(read.velocities, Some(vec![DVec3::new(4.0, 5.0, 6.0)]));
    let attributes =
        [("color", Attribute::floats(3, vec![1.0, 0.0, 1.0])), ("youngs_modulus", Attribute::floats(1, vec![2e4]))];
    assert_eq!(read.attributes, attributes.map(|(name, attribute)| (name.into(), attribute)).into());
    assert_eq!(read.left_out, ["id", "day"]);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    let cases = [
        ("1,500\t2\t3", "line 1: the comma in \"1,500\" could be a decimal mark or separate thousands"),
        ("1;2;3\n1,5;2.5;3", "line 2: \"1,5\" has a comma, but \"2.5\" on line 2 a point"),
        ("x,y,z\n1,2,3\n1,5,2,5,3,5", "line 3: it has 6 fields, but there are 3 columns"),
        ("x,y,z\n1,2,3\n1,,3", "line 3: y is \"\", which is not a number"),
        ("x,y,z\n1,2,3\n#N/A,2,3", "line 3: x is \"#N/A\", which is not a number"),
        ("x;y;z\n#WERT!;2;3\n1;2;3", "line 2: \"#WERT!;2;3\" is neither a title nor a point"),
        ("1;2;3\n1.250,5;2;3", "line 2: x is \"1.250,5\", which has marks between its thousands"),
        ("x;y;z;density\n1;2;3;1 600", "line 2: density is \"1 600\", which has marks between its thousands"),
        ("x,y,z,density\n1,2,3,\n1,2,3,900", "line 2: density is \"\", which is not a number"),
        ("1,2,oops\n1,2,3", "line 1: \"1,2,oops\" is neither a title nor a point"),
        ("id,a,b,c\n1,2,3,4", "line 1: which columns"),
        ("x,y,z,a,A\n1,2,3,4,5", "two columns are called \"a\""),
        ("a,b\n1,2", "no line has the three numbers"),
    ];
    for (text, words) in cases {
        assert_refused(points("a.csv", text), words);
    }
}

const FIRST: DVec3 = DVec3::new(0.1, 0.2, 0.3);

#[track_caller]
fn read_with_first_point(text: &str) -> Points {
    let read = points("a.txt", text).expect(text);
    assert!(read.positions[0].abs_diff_eq(FIRST, 1e-12), "{text:?} starts at {}", read.positions[0]);
    read
}

#[track_caller]
fn assert_all_refused(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(text, words)| assert_refused(points("a.txt", text), words));
}

#[test]
fn axes_are_found_by_name_in_any_order() {
    let headers = [
        "Z Coordinate,Y Coordinate,X Coordinate",
        "Point Z Coordinate,Point Y Coordinate,Point X Coordinate",
        "zpos,ypos,xpos",
        "LocationZ,LocationY,LocationX",
        "z-axis,y-axis,x-axis",
        "Position (z),Position (y),Position (x)",
        "Elevation,Northing,Easting",
        "z (up),y,x",
        "height,y,x",
        "z,height,x",
        "0,1,2\nz,y,x",
    ];
    for header in headers {
        let read = read_with_first_point(&format!("{header}\n0.3,0.2,0.1"));
        assert_eq!((read.positions.len(), read.attributes.len(), read.warnings.len()), (1, 0, 0), "{header}");
    }
}

#[test]
fn three_columns_with_other_names_are_read_with_a_warning() {
    for text in ["Tip Z,Tip X,Tip Y\n0.3,0.1,0.2", "sy;sx;sz\n0,2;0,1;0,3", "A (cm),B (cm),C (cm)\n10,20,30"] {
        assert!(read_with_first_point(text).warnings[0].contains("for the axes of a position"), "{text}");
    }
}

#[test]
fn prose_above_the_numbers_gives_neither_names_nor_units() {
    for title in ["Scan no 5", "# Local east north up", "x y z\n# taken in May", "x y z\n(first of two)"] {
        assert_eq!(read_with_first_point(&format!("{title}\n0.1 0.2 0.3")).warnings, [""; 0]);
    }
}

#[test]
fn names_may_hold_spaces_where_spaces_separate_them() {
    let cases = [
        ("Point ID X Y Z Heat\n7 0.1 0.2 0.3 9", "heat"),
        ("Pt No. Easting Northing Elevation Heat\n7 0.1 0.2 0.3 9", "heat"),
        ("X [m] Y [m] Z [m] Heat [J]\n0.1 0.2 0.3 9", "heat"),
        ("Z Pos (cm) Y Pos (cm) X Pos (cm) Heat\n30 20 10 9", "heat"),
        ("Pos Z mm Pos Y mm Pos X mm Heat\n300 200 100 9", "heat"),
        ("Grain Size  X  Y  Z\n9 0.1 0.2 0.3", "grain_size"),
        ("\"Grain Size\" X Y Z\n9 0.1 0.2 0.3", "grain_size"),
        ("Yield Stress (Pa) X Y Z\n9 0.1 0.2 0.3", "yield_stress"),
        ("Density (kg / m3) X Y Z\n9 0.1 0.2 0.3", "density"),
        ("# Columns: x y z heat\n0.1 0.2 0.3 9", "heat"),
        ("id x y z heat remark\n7 0.1 0.2 0.3 9", "heat"),
        ("# x y z heat (one point to a line)\n0.1 0.2 0.3 9", "heat"),
    ];
    for (text, name) in cases {
        assert_eq!(read_with_first_point(text).attributes[name], Attribute::ints(1, vec![9]), "{text}");
    }
    let moving = read_with_first_point("X Y Z Velocity Z Velocity Y Velocity X\n0.1 0.2 0.3 6 5 4");
    assert_eq!(moving.velocities, Some(vec![DVec3::new(4.0, 5.0, 6.0)]));
    assert_all_refused(&[
        ("Grain Size X Y Z Heat\n9 0.1 0.2 0.3 9", "has 6 words for 5 columns"),
        ("Bore Hole East North Up Soil Type\n9 0.1 0.2 0.3 9", "has 7 words for 5 columns"),
        ("X Y Z Grain Size Density\n0.1 0.2 0.3 9 900", "has 6 words for 5 columns"),
        ("Point No X Y Z Grain Size\n7 0.1 0.2 0.3 9", "has 7 words for 5 columns"),
    ]);
}

#[test]
fn lengths_are_turned_into_metres() {
    let tables = [
        "x (mm),y [cm],z (m)\n100,20,0.3",
        "X (MM),Y (MM),Z (MM)\n100,200,300",
        "P[0] (µm),P[1] (µm),P[2] (µm)\n1e5,2e5,3e5",
        "x {mm},y <mm>,z-mm\n100,200,300",
        "x（cm）,y（cm）,z（cm）\n10,20,30",
        "a,b,c\ncm,cm,cm\n10,20,30",
        "x_mm,y_mm,z_mm\n100,200,300",
        "x / km;y / km;z / km\n0,0001;0,0002;0,0003",
        "x in cm,y in cm,z in cm\n10,20,30",
        "id,x,y,z\n,mm,mm,mm\n1,100,200,300",
        "x y z\n[cm] [cm] [cm]\n10 20 30",
        "\"x\n(mm)\",\"y\n(mm)\",\"z\n(mm)\"\n100,200,300",
        "x_cm,y_cm,z_cm,x,y,z\n1,1,1,0.1,0.2,0.3",
    ];
    tables.into_iter().for_each(|text| drop(read_with_first_point(text)));
    let imperial = points("a.csv", "x (in),y (ft),z (yd)\n1,1,1").unwrap();
    assert!(imperial.positions[0].abs_diff_eq(DVec3::new(0.0254, 0.3048, 0.9144), 1e-15));
}

#[test]
fn velocities_and_parameters_are_turned_into_the_scenes_units() {
    let moving = read_with_first_point("x,y,z,vx (km/h),vy [mm s⁻¹],vz (ft/s)\n0.1,0.2,0.3,36,500,10");
    assert!(moving.velocities.unwrap()[0].abs_diff_eq(DVec3::new(10.0, 0.5, 3.048), 1e-12));
    let cases = [
        ("Density (g/cm3)", "density", 2e3),
        ("density [g cm^-3]", "density", 2e3),
        ("density_kg_l", "density", 2e3),
        ("Density (Mg/m³)", "density", 2e3),
        ("Density (lb/ft3)", "density", 32.036_926),
        ("Young's Modulus (MPa)", "youngs_modulus", 2e6),
        ("Bulk modulus (GPa)", "bulk_modulus", 2e9),
        ("Yield stress (mPa)", "yield_stress", 2e-3),
        ("YIELD STRESS (PSI)", "yield_stress", 13_789.515),
        ("Cohesion (kN/m2)", "cohesion", 2e3),
        ("Friction angle (rad)", "friction_angle", 114.591_56),
        ("Friction angle (°)", "friction_angle", 2.0),
        ("Poisson's ratio (%)", "poisson_ratio", 0.02),
        ("Poisson ratio [-]", "poisson_ratio", 2.0),
        ("Grain size (mm)", "grain_size", 2.0),
    ];
    for (heading, name, value) in cases {
        let read = read_with_first_point(&format!("x,y,z,{heading}\n0.1,0.2,0.3,2"));
        assert!((read.attributes[name].get(0, 0) / value - 1.0).abs() < 1e-6, "{heading}");
    }
    assert_eq!(read_with_first_point("x,y,z,Mass (g),Radius (px)\n0.1,0.2,0.3,2,2").left_out, ["mass", "radius"]);
}

#[test]
fn a_unit_that_is_unknown_or_in_doubt_is_refused_by_name() {
    assert_all_refused(&[
        ("x (px),y (px),z (px)\n1,2,4", "line 1: \"px\" is not a known unit for the column \"x (px)\""),
        ("x y z\n[px] [px] [px]\n1 2 4", "\"px\" is not a known unit"),
        ("x,y,z,Density (mm)\n1,2,4,8", "\"mm\" is not a known unit for the column \"Density (mm)\""),
        ("x,y,z,density (10^3 kg/m3)\n1,2,4,8", "\"10^3 kg/m3\" is not a known unit"),
        ("x,y,z,vx (m/frame),vy,vz\n1,2,4,0,0,0", "\"m/frame\" is not a known unit"),
        ("x,y,z (mm)\n1,2,4", "the column \"z (mm)\" has a unit, but \"x\" has none"),
    ]);
}

#[test]
fn a_row_of_column_numbers_is_never_taken_for_a_point_in_silence() {
    let tables =
        ["0,1,2\n0.1,0.2,0.3", "1\t2\t3\t4\n0.1\t0\t0\t5", ",0,1,2\n0,0.1,0.2,0.3", "x;y;z;a\n1;2;3;4\n0,1;0;0;5"];
    assert_all_refused(&tables.map(|text| (text, "could be a point or a header of column numbers")));
    for (text, warnings) in
        [("0 1 2\n3 4 5", 1), ("x y z\n0 1 2\n0.5 0 0", 1), ("0.0 1.0 2.0\n0.5 0 0", 0), ("0 1 2", 0)]
    {
        let read = points("a.txt", text).unwrap();
        assert_eq!((read.positions[0], read.warnings.len()), (DVec3::new(0.0, 1.0, 2.0), warnings), "{text}");
    }
}

#[test]
fn a_quoted_field_may_hold_line_breaks_but_a_stray_quote_swallows_no_row() {
    let notes = [
        ["\"a\n7,8,9\"", "b"],
        ["\"a \"\"b\"\",\r\n\r\n# c\"", "\"d\""],
        ["\"", "\""],
        ["\"a", "\"b\""],
        ["5\"", "6\""],
    ];
    for [first, second] in notes {
        let read = read_with_first_point(&format!("x,y,z,note\n0.1,0.2,0.3,{first}\n4,5,6,{second}\n"));
        assert_eq!(read.positions, [FIRST, DVec3::new(4.0, 5.0, 6.0)], "{first}");
    }
    read_with_first_point("note,size,x,y,z\n\"a\nb\",5\" pipe,0.1,0.2,0.3");
    assert_refused(points("a.csv", "x,y,z,note\n1,2,4,\"a\nb\"\n1,,4,c"), "line 4: y is");
}

#[test]
fn a_missing_axis_is_named() {
    assert_all_refused(&[
        ("id,x,y\n1,0.1,0.2", "line 1: the header \"id,x,y\" has no column for z"),
        ("x,y\n1,2", "has no column for z"),
        ("# id x z\n1 0.1 0.2", "has no column for y"),
        ("Y [m] Z [m] Heat\n1 0.1 0.2", "has no column for x"),
        ("PosX;PosY;vx;vy;vz\n1;2;0;0;0", "has no column for z"),
        ("x,y,z,vx,vy\n1,2,4,0,0", "the velocity has no column for z"),
        ("r,theta,z\n1,2,4", "which columns"),
        ("vx,vy,vz\n1,2,4", "which columns"),
        ("lat,lon,alt\n51.5,0.1,20", "which columns"),
    ]);
}

#[test]
fn a_gap_in_a_column_that_is_used_is_refused_with_its_line() {
    let late = format!("x,y,z,density\n{}1,2,4,900", "1,2,4,\n".repeat(200));
    assert_all_refused(&[
        (&late, "line 2: density is \"\""),
        ("x y z cohesion\n1 2 4\n1 2 4\n1 2 4 50", "line 2: cohesion is \"\""),
        ("x,y,z\n1,,\n1,2,4", "line 2: \"1,,\" is neither a title nor a point: it has no number for \"y\""),
        ("x,y,z\n1,2,\n3,4,", "it has no number for \"z\""),
        ("1 2 4 55\n1 4 55", "line 2: it has 3 fields, but there are 4 columns"),
    ]);
    assert_eq!(read_with_first_point("x,y,z,density\n0.1,0.2,0.3,\n1,2,4,high").left_out, ["density"]);
}

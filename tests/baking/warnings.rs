//! What a bake would lose in silence gets a warning, whose advice cures it.

use crate::shot::Shot;

/// What is printed for a scene of this source.
fn words(shot: &Shot, cell_size: &str, source: &str) -> String {
    let settings = format!("scene = {{ frames = 0, fps = 24, cell_size = {cell_size} }}\noutput.formats = ['ply']");
    shot.write("shot.toml", format!("{settings}\nmaterials.it.preset = 'jelly'\n{source}\nmaterial = 'it'"));
    let outcome = shot.bake(&[]);
    outcome.expect(0, &[]);
    outcome.text
}

#[track_caller]
fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    text.split_once(before).and_then(|(_, rest)| rest.split_once(after)).unwrap_or_else(|| panic!("{text}")).0
}

fn obj_box(min: [f64; 3], max: [f64; 3]) -> String {
    let coordinate = |corner: usize, axis: usize| [min, max][corner >> axis & 1][axis];
    let vertices = (0..8).map(|it| format!("v {} {} {}\n", coordinate(it, 0), coordinate(it, 1), coordinate(it, 2)));
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    vertices.chain(faces.map(|face| format!("f {}\n", face.map(|corner| (corner - 8).to_string()).join(" ")))).collect()
}

#[test]
fn map_coordinates() {
    let shot = Shot::new();
    shot.write("survey.csv", "x,y,z\n500000.1,12.0,4100000.1\n500000.15,12.0,4100000.15\n");
    for list in ["sources", "emitters"] {
        let source = |translate: &str| format!("[[{list}]]\npoints = 'survey.csv'\ntranslate = {translate}");
        let warning = words(&shot, "0.1", &source("[0, 1, 7]"));
        assert!(
            warning.contains(&format!("{list}[0] reaches 4100007 m")) && warning.contains("2.50e-1 m"),
            "{warning}"
        );
        let cure = between(&warning, "translate = ", ", and move");
        assert_eq!(cure, "[-500000, 1, -4099993]");
        assert!(!words(&shot, "0.1", &source(cure)).contains("warning"));
    }
    assert!(!words(&shot, "0.01", "[[sources]]\nsphere = { center = [900, 0, 0], radius = 0.02 }").contains("warning"));
}

#[test]
fn material_that_travels_too_far() {
    let shot = Shot::new();
    words(&shot, "0.01", "[[sources]]\nsphere = { center = [4095.9, 0, 0], radius = 0.02 }\nvelocity = [6, 0, 0]");
    shot.edit("shot.toml", "4095.9", "8191.9");
    let outcome = shot.bake(&["--frames", "2"]);
    outcome.expect(0, &["material in frame 1 reaches 8192 m", "add [-8190, 0, 0] to the translate"]);
    assert_eq!(outcome.text.matches("warning").count(), 1);
}

#[test]
fn thin_parts() {
    let (shot, source, block) = (Shot::new(), "[[sources]]\nmesh = 'it.obj'", obj_box([0.0; 3], [0.5; 3]));
    shot.write("it.obj", &block);
    assert!(!words(&shot, "0.1", source).contains("warning"));

    // Beyond two spacings from the block, the wing has 0.9 of the 2.53 m².
    shot.write("it.obj", block.clone() + &obj_box([0.5, 0.235, 0.0], [1.5, 0.255, 0.5]));
    let warning = words(&shot, "0.1", source);
    let share: f64 = between(&warning, "its shape: ", "% of its surface has no particle").parse().unwrap();
    assert!((share - 37.0).abs() < 3.0, "{warning}");
    let cell_size = between(&warning, "set cell_size to ", " or less");
    assert!(cell_size.parse::<f64>().unwrap() > 0.01 && !words(&shot, cell_size, source).contains("warning"));

    shot.write("it.obj", block + "v 0.6 0 0\nv 1.5 0 0\nv 1.5 0 0.5\nf -3 -2 -1\n");
    assert!(words(&shot, "0.1", source).contains("give them thickness"));
}

#[test]
fn material_inside_a_collider() {
    let shot = Shot::new();
    shot.write("post.obj", obj_box([-1.0; 3], [0.02, 1.0, 1.0]));
    shot.write("jar.obj", obj_box([-1.0; 3], [1.0; 3]));
    let source = "[[sources]]\nbox = { min = [0, 0, 0], max = [0.08, 0.01, 0.01] }";
    for post in ["box = { min = [-1, -1, -1], max = [0.02, 1, 1] }", "mesh = 'post.obj'"] {
        let warning = words(&shot, "0.01", &format!("[[colliders]]\n{post}\n{source}"));
        assert!(warning.contains("16 particles, or 25.0% of the sources, start inside colliders"), "{warning}");
        assert_eq!(shot.stats("particles"), [48]);
    }
    assert!(!words(&shot, "0.01", &format!("[[colliders]]\nmesh = 'jar.obj'\n{source}")).contains("warning"));
}

//! The commands around a bake, as a user runs them: export, preview, check, info, devices and schema.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;
use std::process::Command;

use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Cache, CacheReader, Estimate, Options};
use serde_json::{Value, json};
use tempfile::TempDir;

/// A gem of jelly and a ball of sand, falling side by side.
const SCENE: &str = r#"
scene = { frames = 3, fps = 24, cell_size = 0.01 }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
materials."dry sand" = { model = "hencky", density = 1600, youngs_modulus = 1e4, poisson_ratio = 0.3 }
sources = [
    { material = "jelly", mesh = "gem.obj", scale = 0.06, translate = [-0.07, 0, 0], angular_velocity = [0, 0, 5] },
    { material = "dry sand", sphere = { center = [0.07, 0, 0], radius = 0.05 } },
]
"#;
const GEM: &str = "v 1 0 0\nv -1 0 0\nv 0 1 0\nv 0 -1 0\nv 0 0 1\nv 0 0 -1
f 1 3 5\nf 3 2 5\nf 2 4 5\nf 4 1 5\nf 3 1 6\nf 2 3 6\nf 4 2 6\nf 1 4 6\n";
const EVERY_FORMAT: &str = "output.formats = ['ply', 'vdb', 'bgeo', 'surface', 'level_set', 'mesh']\n";

/// A folder that holds `shot.toml`, in which the program runs.
struct Shot(TempDir);

impl Shot {
    fn new(scene: &str) -> Self {
        let shot = Self(tempfile::tempdir().unwrap());
        fs::write(shot.path("shot.toml"), scene).unwrap();
        fs::write(shot.path("gem.obj"), GEM).unwrap();
        shot
    }

    /// With more keys for the scene, and a bake in `cache`.
    fn baked(keys: &str) -> Self {
        let shot = Self::new(&format!("{keys}\n{SCENE}"));
        shot.run("bake shot.toml --out cache --backend cpu");
        shot
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn count(&self, folder: &str) -> usize {
        fs::read_dir(self.path(folder)).unwrap().count()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> [String; 2] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mpm-lite"));
        let output = command.current_dir(&self.0).args(line.split(' ')).output().unwrap();
        let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}: {printed:?}");
        printed
    }

    #[track_caller]
    fn run(&self, line: &str) -> String {
        let [stdout, _] = self.exits(0, line);
        stdout
    }

    #[track_caller]
    fn refuses(&self, line: &str, words: &str) {
        let [_, stderr] = self.exits(2, line);
        assert!(stderr.contains(words), "{line}: {stderr}");
    }

    fn grids(&self, name: &str) -> openvdb_sys::File {
        openvdb_sys::read(self.path(name).to_str().unwrap()).unwrap()
    }
}

#[test]
fn an_export_gives_the_bytes_of_a_bake_without_the_scenes_files() {
    let keys = "output.by_material = true\noutput.voxel_size = 0.004\noutput.attributes = ['age']";
    let (direct, later) = (Shot::baked(&format!("{EVERY_FORMAT}{keys}")), Shot::baked("output.attributes = ['age']"));
    ["shot.toml", "gem.obj"].iter().for_each(|name| fs::remove_file(later.path(name)).unwrap());
    let flags = "--formats vdb,bgeo,surface,level_set,mesh --by-material --voxel-size 0.004";
    let said = later.run(&format!("export cache {flags} --frames 2- --threads 3"));

    assert!(said.starts_with("Wrote frames 2 to 3 (density.*.vdb, particles.*.bgeo.sc, surface.*.ply, "), "{said}");
    for name in
        ["density.0002.vdb", "particles.0003.bgeo.sc", "surface.0002.ply", "level_set.0003.vdb", "mesh.0003.ply"]
    {
        assert!(later.read(&format!("cache/{name}")) == direct.read(&format!("cache/{name}")), "{name}");
    }
    assert!(!later.path("cache/surface.0001.ply").exists());

    Cache::clear(later.path("cache")).unwrap();
    assert_eq!(later.count("cache"), 0);
}

#[test]
fn each_material_has_a_grid_that_holds_its_mass() {
    let shot = Shot::baked("");
    shot.run("export cache --formats vdb,level_set --frames 3 --by-material --voxel-size 0.003 --out grids");
    assert_eq!(shot.count("grids"), 2);
    let names = |file: &openvdb_sys::File| Vec::from_iter(file.grids.iter().map(|grid| grid.name.clone()));
    assert_eq!(names(&shot.grids("grids/level_set.0003.vdb")), ["surface_dry_sand", "surface_jelly"]);
    let file = shot.grids("grids/density.0003.vdb");
    assert_eq!(names(&file), ["density", "density_dry_sand", "density_jelly", "velocity"]);

    let (gem, ball) =
        (1000.0 * 4.0 / 3.0 * 0.06_f64.powi(3), 1600.0 * 4.0 / 3.0 * std::f64::consts::PI * 0.05_f64.powi(3));
    for (name, mass) in [("density_jelly", gem), ("density_dry_sand", ball), ("density", gem + ball)] {
        let grid = file.grid(name).unwrap();
        let sum: f64 = grid.active.iter().map(|cube| f64::from(cube.value[0])).sum();
        assert_eq!(grid.index_to_world[0], 0.003);
        assert!((sum * 1600.0 * 0.003_f64.powi(3) / mass - 1.0).abs() < 1e-4, "{name}");
    }
}

#[test]
fn a_bad_export_names_the_cause_and_writes_nothing() {
    let shot = Shot::baked("");
    fs::write(shot.path("cache/surface.0002.ply"), "an artist's own").unwrap();
    let files = shot.count("cache");
    for (flags, words) in [
        ("cache --formats surfaces", "did you mean \"surface\""),
        ("cache --formats vdb --frames 2-4", "it has no frame 4: the last is 3"),
        ("cache --formats vdb --frames 9-", "it has no frame 9"),
        ("cache --formats vdb --frames 3-1", "did you mean 1-3"),
        ("cache --formats vdb --voxel-size 0.0001", "output.voxel_size must be from 0.00125 to"),
        ("cache --formats vdb --voxel-size NaN", "give a finite number"),
        ("cache --formats level_set --surface-detail 9", "output.surface_detail must be"),
        ("cache --formats vdb --threads 5000", "threads must be from 1 to 1024"),
        ("cache --formats ply", "there is nothing to export"),
        ("cache --formats mesh,surface", "mpm-lite did not write this file"),
        ("elsewhere --formats vdb", "there is no such folder"),
        (". --formats vdb", "no bake has finished a frame here"),
    ] {
        shot.refuses(&format!("export {flags}"), words);
    }
    assert_eq!(shot.count("cache"), files);

    fs::write(shot.path("cache/particles.0001.ply"), &shot.read("cache/particles.0001.ply")[..999]).unwrap();
    shot.refuses("export cache --formats vdb --frames 1", "particles.0001.ply: cannot read it");
    Shot::baked("output.formats = ['vdb']").refuses("export cache --formats surface", "bake with \"ply\"");
    let no_mesh = Shot::new(&format!("{EVERY_FORMAT}{}", SCENE.replace("mesh = \"gem.obj\"", "points = \"gem.obj\"")));
    no_mesh.refuses("check shot.toml", "shot.toml:1: output.formats has \"mesh\", but there is no source mesh");
}

#[test]
fn a_running_bake_can_be_read_but_not_written_to() {
    let shot = Shot::baked("");
    let scene = Scene::from_file(shot.path("shot.toml")).unwrap();
    let _running = Cache::resume(shot.path("cache"), &scene, &Assets::default(), &Options::default()).unwrap();
    shot.refuses("export cache --formats surface", "a bake is writing to this folder");
    shot.run("export cache --formats surface --frames 0 --out elsewhere");
    assert!(shot.run("info cache").starts_with("cache, which a bake is writing to"));
}

#[test]
fn a_cache_without_a_manifest_is_still_meshed_drawn_and_described() {
    let shot = Shot::baked("");
    fs::remove_file(shot.path("cache/manifest.mpm-lite.json")).unwrap();
    let [_, warning] = shot.exits(0, "export cache --formats level_set --by-material --frames 1");
    assert!(warning.contains("its cell_size is taken to be 0.0100"), "{warning}");
    assert!(shot.grids("cache/level_set.0001.vdb").grid("surface_1").unwrap().active.len() > 1000);
    shot.refuses("export cache --formats mesh", "no source mesh");
    shot.run("preview cache --width 32");
    assert!(shot.run("info cache").contains("0 to 3\n"));
}

#[test]
fn info_adds_up_a_cache() {
    let shot = Shot::baked("");
    shot.run("export cache --formats mesh --frames 1-2");
    let info: Value = serde_json::from_str(&shot.run("info cache --json")).unwrap();
    let bytes: u64 = fs::read_dir(shot.path("cache")).unwrap().map(|it| it.unwrap().metadata().unwrap().len()).sum();
    let particles = CacheReader::open(shot.path("cache")).unwrap().particles(3).unwrap().len();
    assert_eq!(
        [&info["last_frame"], &info["bytes"], &info["particles"]],
        [&json!(3), &json!(bytes), &json!(particles)]
    );
    let mesh_bytes = 2 * shot.read("cache/mesh.0001.ply").len();
    assert_eq!(info["files"][2], json!({ "format": "mesh", "pattern": "mesh.*.ply", "count": 2, "bytes": mesh_bytes }));
    assert_eq!(info["scene"]["scene"]["cell_size"], 0.01);

    let text = shot.run("info cache");
    assert!(["0 to 3 of 3", "jelly, dry sand", "4 × particles.*.ply"].iter().all(|it| text.contains(it)), "{text}");
}

#[test]
fn the_estimate_is_near_what_a_bake_takes() {
    let tap = "[[emitters]]\nmaterial = 'jelly'\nvelocity = [0, 0, 2]\nend = 0.1
        cylinder = { start = [0, 0, 0.1], end = [0, 0, 0.11], radius = 0.03 }\n";
    for format in ["ply", "vdb", "bgeo", "surface", "level_set"] {
        let shot = Shot::new(&format!("output = {{ formats = ['{format}'], checkpoint_every = 0 }}{SCENE}{tap}"));
        shot.run("bake shot.toml --out cache --backend cpu");
        let estimate = Estimate::new(&Scene::from_file(shot.path("shot.toml")).unwrap(), &Assets::default()).unwrap();
        let info = CacheReader::open(shot.path("cache")).unwrap().info();
        assert!((estimate.particles as f64 / info.particles as f64 - 1.0).abs() < 0.05, "{estimate:?} {info:?}");
        let ratio = estimate.disk_bytes as f64 / info.bytes as f64;
        assert!((0.5..2.0).contains(&ratio), "{format}: {ratio}");
    }
}

#[test]
fn check_finds_what_a_bake_would_and_writes_nothing() {
    let shot = Shot::new(SCENE);
    let said = shot.run("check shot.toml");
    assert_eq!(shot.count("."), 2);
    let [_, baking] = shot.exits(0, "bake shot.toml --out cache --backend cpu --frames 0");
    let count = baking.split(' ').nth(1).unwrap();
    assert!(said.contains(&format!("particles   {count}\n")) && said.contains("memory      about "), "{said}");

    Shot::new(&SCENE.replace("0.05", "0.0005")).refuses("check shot.toml", "holds no particles");
    Shot::new(&SCENE.replace("0.01", "0.00001")).refuses("check shot.toml", "cell_size");
    Shot::new(&format!("output.voxel_size = 1e-4{SCENE}")).refuses("check shot.toml", "shot.toml:1: output.voxel_size");
}

/// The width and the pixels of a PNG file.
fn decode(bytes: Vec<u8>) -> (usize, Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![[0; 3]; reader.output_buffer_size().unwrap() / 3];
    (reader.next_frame(pixels.as_flattened_mut()).unwrap().width as usize, pixels)
}

#[test]
fn a_preview_shows_each_material_falling_down_the_picture() {
    for gravity in ["[0, -9.81, 0]", "[0, 0, -9.81]"] {
        let shot = Shot::new(&SCENE.replace("fps = 24", &format!("fps = 24, gravity = {gravity}")));
        shot.run("bake shot.toml --out cache --backend cpu");
        assert_eq!(shot.run("preview cache --width 120 --turn 0"), "Drew frames 0, 1, 2, 3 in preview.png\n");
        let (width, pixels) = decode(shot.read("preview.png"));
        assert_eq!((width, pixels.len() / width), (242, 182));

        // Of the pixels with more of one channel than of another, in the frame with this corner.
        let centre = |[left, top]: [usize; 2], more: usize, less: usize| {
            let places = (0..90).flat_map(|y| (0..120).map(move |x| [x, y]));
            let pixel = |[x, y]: [usize; 2]| pixels[(top + y) * width + left + x].map(i32::from);
            let found: Vec<_> = places.filter(|&place| pixel(place)[more] > pixel(place)[less] + 30).collect();
            assert!(found.len() > 400, "{}", found.len());
            [0, 1].map(|axis| found.iter().map(|place| place[axis]).sum::<usize>() / found.len())
        };
        let (orange, blue, fallen) = (centre([0, 0], 0, 2), centre([0, 0], 2, 0), centre([122, 92], 2, 0));
        assert!(orange[0] + 30 < blue[0] && blue[1] + 15 < fallen[1], "{orange:?} {blue:?} {fallen:?}");
    }
}

#[test]
fn a_preview_shows_a_rigid_body_falling_beside_a_mesh_that_stands_still() {
    let colliders = "colliders = [
        { sphere = { center = [0.3, 0.2, 0], radius = 0.05 }, density = 500 },
        { mesh = 'sheet.obj' },
    ]";
    let shot = Shot::new(&format!("{colliders}\n{SCENE}"));
    fs::write(shot.path("sheet.obj"), "v 0.1 0.1 -1\nv 0.2 0.1 -1\nv 0.2 0.2 -1\nv 0.1 0.2 -1\nf 1 2 3 4\n").unwrap();
    shot.run("bake shot.toml --out deep/cache --backend cpu");
    // The rows of the body's pixels, and of the sheet's.
    let rows = |frame: u32| {
        shot.run(&format!("preview deep/cache --width 120 --turn 0 --tilt 0 --frames {frame}-3"));
        let (width, pixels) = decode(shot.read("preview.png"));
        let places = (0..90).flat_map(|y| (0..120).map(move |x| (y, y * width + x)));
        let with =
            |test: fn([u8; 3]) -> bool| Vec::from_iter(places.clone().filter(|it| test(pixels[it.1])).map(|it| it.0));
        [with(|[r, g, b]| r.min(b) > g.saturating_add(30)), with(|[r, g, b]| r == g && g == b && r < 190)]
    };
    let [body, sheet] = rows(0);
    assert!((body.len() as f64 / sheet.len() as f64 - 0.785).abs() < 0.1, "{} {}", body.len(), sheet.len());
    let (width, pixels) = decode(shot.read("preview.png"));
    let last =
        (92..182).find(|y| pixels[y * width + 122..][..120].iter().any(|&[r, g, b]| r.min(b) > g.saturating_add(30)));
    let (fall, diameter) = ((last.unwrap() - 92 - body[0]) as f64, (body[body.len() - 1] - body[0] + 1) as f64);
    assert!((fall / diameter - 9.81 / 2.0 / 64.0 / 0.1).abs() < 0.1, "{fall} {diameter}");

    fs::remove_file(shot.path("sheet.obj")).unwrap();
    assert!(shot.exits(0, "preview deep/cache --width 16")[1].contains("1 of the colliders cannot be shown"));
    assert!(rows(0)[1].is_empty());
}

#[test]
fn an_animation_has_every_frame_at_the_scenes_rate() {
    let shot = Shot::baked("");
    shot.run("preview cache --out shot.GIF --width 64");
    let decoder = gif::DecodeOptions::new().read_info(Cursor::new(shot.read("shot.GIF"))).unwrap();
    let frames: Vec<_> = decoder.into_iter().map(Result::unwrap).map(|it| (it.width, it.height, it.delay)).collect();
    assert!(frames.len() == 4 && frames.iter().all(|frame| matches!(frame, (64, 48, 4 | 5))), "{frames:?}");
    assert_eq!(frames.iter().map(|&(_, _, hundredths)| hundredths).sum::<u16>(), 17);

    shot.refuses("preview cache --out shot.mp4", ".png or .gif");
    assert!(shot.exits(1, "preview cache --width 16 --out none/shot.png")[1].contains("cannot write none/shot.png"));
}

#[test]
fn devices_and_the_schema_are_listed() {
    let shot = Shot::new(SCENE);
    let devices = shot.run("devices");
    assert!(devices.starts_with("cpu  ") && devices.contains("\ngpu  "), "{devices}");
    assert_eq!(devices.matches("(the default)").count(), 1, "{devices}");
    assert_eq!(&serde_json::from_str::<Value>(&shot.run("schema")).unwrap(), Scene::schema());
}

/// Water and sand that are thrown at a floor which rises.
const SPLASH: &str = r#"
scene = { frames = 5, fps = 48, cell_size = 0.02, keys = [{ time = 0, time_scale = 1 }, { time = 0.1, time_scale = 0.7 }] }
materials.water = { model = "water", density = 1000, bulk_modulus = 1e5 }
materials.sand = { preset = "sand", youngs_modulus = 1e5 }
sources = [
    { material = "water", sphere = { center = [-0.2, 0.08, 0], radius = 0.06 }, velocity = [0, -2, 0] },
    { material = "sand", sphere = { center = [0.2, 0.08, 0], radius = 0.06 }, velocity = [0, -2, 0] },
]
colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] }, velocity = [0, 0.3, 0] }]
"#;

#[test]
fn secondary_particles_are_the_same_from_a_bake_a_resumed_bake_and_an_export() {
    let shot = Shot::new(&format!("output.formats = ['ply', 'secondary']{SPLASH}"));
    shot.run("bake shot.toml --out whole --backend cpu --threads 1");
    shot.run("bake shot.toml --out resumed --backend cpu --frames 3");
    shot.run("bake shot.toml --out resumed --backend cpu --resume");
    shot.run("export whole --formats secondary --frames 4- --out late --threads 3");

    let last = shot.read("whole/secondary.0005.ply");
    assert!(last.len() > 48 * 300, "{}", last.len());
    assert!(last == shot.read("resumed/secondary.0005.ply") && last == shot.read("late/secondary.0005.ply"));
    assert!(shot.read("whole/secondary.0000.ply").ends_with(b"end_header\n"));
    assert_eq!(shot.count("late"), 2);

    shot.refuses("export whole --formats secondary --secondary-life 0", "output.secondary_life must be");
    fs::remove_file(shot.path("whole/manifest.mpm-lite.json")).unwrap();
    shot.refuses("export whole --formats secondary", "it has no manifest");
}

//! `mpm-lite` as a user runs it, and the folder that a bake leaves.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A litre of jelly, falling freely from rest.
const SCENE: &str = r#"
scene = { frames = 3, fps = 50, cell_size = 0.02 }
materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 1e4, poisson_ratio = 0.3 }
sources = [{ material = "jelly", box = { min = [-0.1, 0, 0], max = [0, 0.1, 0.1] } }]
"#;

/// A folder that holds `shot.toml`, in which the program bakes to `caché`.
struct Shot(TempDir);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Shot {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn bake(&self, scene: &str, flags: &[&str]) -> Outcome {
        self.bake_with(scene, flags, &[])
    }

    fn bake_with(&self, scene: &str, flags: &[&str], variables: &[(&str, &str)]) -> Outcome {
        fs::write(self.0.path().join("shot.toml"), scene).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_mpm-lite"));
        command.current_dir(&self.0).args(["bake", "shot.toml", "--out", "caché", "--backend", "cpu"]).args(flags);
        let output = command.envs(variables.iter().copied()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    fn baked() -> Self {
        let shot = Self::new();
        let outcome = shot.bake(SCENE, &[]);
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        shot
    }

    fn cache(&self) -> PathBuf {
        self.0.path().join("caché")
    }

    fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.cache()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn stats(&self) -> Vec<Value> {
        let text = fs::read_to_string(self.cache().join("stats.jsonl")).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

#[test]
fn a_bake_says_where_it_runs_and_what_it_wrote() {
    let shot = Shot::new();
    let Outcome { status, stdout, stderr } = shot.bake(SCENE, &["--frames", "1"]);

    assert_eq!(status, 0, "{stderr}");
    assert!(stderr.starts_with("Baking 1,000 particles on the cpu back end"), "{stderr}");
    assert_eq!(stderr.lines().count(), 2, "a pipe gets no progress bar: {stderr}");
    assert!(stderr.ends_with(" preview caché\n"), "{stderr}");
    assert!(stdout.starts_with("Wrote frames 0 to 1 (particles.*.ply, density.*.vdb, stats.jsonl) to caché in "));
    let files = "checkpoint.0001.mpm-lite density.0000.vdb density.0001.vdb manifest.mpm-lite.json \
                 particles.0000.ply particles.0001.ply stats.jsonl";
    assert_eq!(shot.files().join(" "), files);
}

#[test]
fn no_driver_speaks_on_a_machine_with_no_desktop() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mpm-lite"));
    let output = command.arg("devices").env_remove("XDG_RUNTIME_DIR").output().unwrap();
    assert!(output.status.success() && !output.stdout.is_empty());
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
fn warnings_are_shown() {
    let sliver =
        SCENE.replace("min = [-0.1, 0, 0], max = [0, 0.1, 0.1]", "min = [0, 0.004, 0], max = [0.1, 0.006, 0.1]");
    let Outcome { status, stderr, .. } = Shot::new().bake(&sliver, &[]);
    assert_eq!(status, 0, "{stderr}");
    assert!(stderr.starts_with("warning: ") && stderr.contains("too thin"), "{stderr}");
}

#[test]
fn the_statistics_have_a_line_a_frame() {
    let stats = Shot::baked().stats();
    assert_eq!(stats.len(), 4);
    for (frame, line) in stats.iter().enumerate() {
        assert_eq!(line["mpm_lite_format"], 1);
        assert_eq!(line["frame"], frame);
        assert_eq!(line["time"], frame as f64 / 50.0);
        assert_eq!(line["particles"], 1000);
        assert_eq!(line["backend"], "cpu");
    }
    for line in &stats[1..] {
        let stages = line["stage_seconds"].as_object().unwrap();
        assert!(stages.keys().eq(["contact", "grid", "script", "sort", "substeps", "transfer"]), "{line}");
        let seconds = stages.values().map(|seconds| seconds.as_f64().unwrap());
        assert!(
            seconds.clone().all(|part| part > 0.0) && seconds.sum::<f64>() <= line["step_seconds"].as_f64().unwrap()
        );
    }
}

#[test]
fn a_variable_chooses_the_instruction_set() {
    let shot = Shot::new();
    let refused = shot.bake_with(SCENE, &[], &[("MPM_LITE_SIMD", "mmx")]);
    assert!(refused.status == 2 && !shot.cache().exists());
    assert!(refused.stderr.contains("MPM_LITE_SIMD is \"mmx\"") && refused.stderr.contains("portable"));
    assert_eq!(shot.bake_with(SCENE, &["--threads", "1"], &[("MPM_LITE_SIMD", "portable")]).status, 0);
    assert_eq!(shot.stats()[1]["device"], "portable, 1 thread");
}

#[test]
fn openvdb_finds_the_mass_and_speed_of_the_falling_block() {
    let shot = Shot::baked();
    let file = openvdb_sys::read(shot.cache().join("density.0003.vdb").to_str().unwrap()).unwrap();

    let density = file.grid("density").unwrap();
    let reference_density: f64 = file.metadata("reference_density").unwrap().parse().unwrap();
    let full_voxels: f64 = density.active.iter().map(|voxel| f64::from(voxel.value[0])).sum();
    let mass = full_voxels * reference_density * density.index_to_world[0].powi(3);
    assert!((mass - 1.0).abs() < 1e-4, "{mass} kg");
    for voxel in &file.grid("velocity").unwrap().active {
        assert!((voxel.value[1] + 9.81 * 0.06).abs() < 1e-3, "{voxel:?}");
    }
}

#[test]
fn frames_are_the_same_bytes_at_any_number_of_threads() {
    let last_frame = |threads| {
        let shot = Shot::new();
        shot.bake(SCENE, &["--threads", threads]);
        ["particles.0003.ply", "density.0003.vdb"].map(|name| fs::read(shot.cache().join(name)).unwrap())
    };
    assert!(last_frame("1") == last_frame("3"));
}

#[test]
fn a_new_bake_removes_the_old_one_and_nothing_else() {
    let shot = Shot::baked();
    fs::copy(shot.cache().join("particles.0003.ply"), shot.cache().join("particles.best.ply")).unwrap();
    for name in ["notes.txt", "density.0009.vdb", ".particles.0004.ply.mpm-lite-unfinished"] {
        fs::write(shot.cache().join(name), "something else").unwrap();
    }

    let outcome = shot.bake(&format!("{SCENE}output.formats = ['ply']"), &["--frames", "0"]);

    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert_eq!(
        shot.files(),
        [
            "density.0009.vdb",
            "manifest.mpm-lite.json",
            "notes.txt",
            "particles.0000.ply",
            "particles.best.ply",
            "stats.jsonl"
        ]
    );
    assert_eq!(shot.stats().len(), 1);
}

#[test]
fn another_programs_file_is_never_overwritten() {
    for name in ["density.0002.vdb", "stats.jsonl"] {
        let shot = Shot::baked();
        fs::write(shot.cache().join(name), "smoke").unwrap();
        let before = shot.files();

        let Outcome { status, stderr, .. } = shot.bake(SCENE, &[]);

        assert_eq!(status, 2);
        assert!(stderr.contains(name) && stderr.contains("another folder"), "{stderr}");
        assert_eq!(shot.files(), before);
        assert_eq!(fs::read(shot.cache().join(name)).unwrap(), b"smoke");
    }
}

#[test]
fn bad_input_exits_with_2_and_makes_no_folder() {
    let missing_mesh = format!("{SCENE}colliders = [{{ mesh = 'absent.obj' }}]");
    let mistakes: [(&str, &[&str], &str); 4] = [
        (&SCENE.replace("fps = 50", "fps = 0"), &[], "shot.toml:2"),
        (&missing_mesh, &[], "absent.obj"),
        (SCENE, &["--threads", "0"], "--threads"),
        (SCENE, &["--threads", "1025"], "threads must be from 1 to 1024, but it is 1025"),
    ];
    for (scene, flags, culprit) in mistakes {
        let shot = Shot::new();
        let Outcome { status, stdout, stderr } = shot.bake(scene, flags);
        assert_eq!((status, stdout.as_str()), (2, ""));
        assert!(stderr.starts_with("error: ") && stderr.contains(culprit), "{stderr}");
        assert!(!shot.cache().exists());
    }
}

#[test]
fn bad_input_leaves_the_last_bake_alone() {
    let shot = Shot::baked();
    assert_eq!(shot.bake(&SCENE.replace("0.3", "0.5"), &[]).status, 2);
    assert_eq!(shot.files().len(), 11);
}

#[test]
fn a_folder_that_cannot_be_made_exits_with_1() {
    let shot = Shot::new();
    fs::write(shot.cache(), "a file in the way").unwrap();
    let Outcome { status, stderr, .. } = shot.bake(SCENE, &[]);
    assert_eq!(status, 1);
    assert!(stderr.contains("cannot write") && stderr.contains("caché"), "{stderr}");
}

#[test]
fn the_example_bakes() {
    let shot = Shot::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mpm-lite"));
    command.args(["bake", "examples/suzanne.toml", "--frames", "1", "--out"]).arg(shot.cache());
    let output = command.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(shot.stats()[1]["particles"].as_u64().unwrap() > 20_000);
}

#[test]
fn presets_are_listed_with_their_values_and_units() {
    let output = Command::new(env!("CARGO_BIN_EXE_mpm-lite")).arg("presets").output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let entries: Vec<_> =
        text.split("\n\n").map(|entry| entry.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(entries.len(), 1 + mpm_lite::Preset::all().len());
    let water = entries.iter().find(|entry| entry.starts_with("water: ")).unwrap();
    assert!(
        water.contains("model water density 1000 kg/m³ bulk_modulus ")
            && water.ends_with(" Pa surface_tension 0.072 N/m"),
        "{water}"
    );
}

#[test]
fn a_gpu_bake_satisfies_vulkans_validation_layers() {
    let shot = Shot::new();
    let settings =
        ["debug_action = VK_DBG_LAYER_ACTION_LOG_MSG", "report_flags = error,warn,info", "log_filename = stdout"];
    let settings: String = settings.iter().map(|line| format!("khronos_validation.{line}\n")).collect();
    fs::write(shot.0.path().join("vk_layer_settings.txt"), settings).unwrap();
    for integrator in ["explicit", "newton", "vbd"] {
        let floor = "colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] }, friction = 0.3 }]";
        fs::write(shot.0.path().join("shot.toml"), format!("{SCENE}solver.integrator = '{integrator}'\n{floor}"))
            .unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_mpm-lite"));
        command.current_dir(&shot.0).args(["bake", "shot.toml", "--out", "cache", "--backend", "gpu", "--frames", "1"]);
        command.envs([("WGPU_BACKEND", "vulkan"), ("WGPU_VALIDATION", "1"), ("VK_LAYER_SETTINGS_PATH", ".")]);
        let output = command.output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        // The layer's greeting shows that it ran, and that its findings would have been heard.
        assert!(log.contains("Validation Information"), "{log}");
        assert!(!log.contains("Validation Error") && !log.contains("Validation Warning"), "{log}");
    }
}

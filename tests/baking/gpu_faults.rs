//! A GPU that is lost, runs out of memory, drops work or computes wrongly, by way of `faulty_driver.c`.

use std::fs;
use std::process::Command;

use crate::shot::{Outcome, PROGRAM, Shot};

const SCENE: &str = r#"
scene = { frames = 6, fps = 50, cell_size = 0.02 }
output = { formats = ["ply", "vdb"], checkpoint_every = 2 }
materials.sand = { preset = "sand", youngs_modulus = 1e5 }
sources = [{ material = "sand", box = { min = [0, 0, 0], max = [0.06, 0.06, 0.06] } }]
colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] } }]
"#;
const FALLBACK: &str = "carrying on from the last checkpoint on the CPU";

struct FaultyShot {
    shot: Shot,
    /// The words that start a program with the driver, but for the fault.
    environment: Vec<String>,
}

impl FaultyShot {
    fn new(backend: &'static str) -> Self {
        let mut shot = Shot::new();
        shot.backend = backend;
        shot.write("shot.toml", SCENE);
        let mut compile = Command::new("cc");
        // If it were unloaded, the real loader would answer to its name the next time.
        compile.args(["-Wall", "-Werror", "-shared", "-fPIC", "-Wl,-z,nodelete", "tests/baking/faulty_driver.c", "-o"]);
        assert!(compile.arg(shot.path("libvulkan.so.1")).status().unwrap().success());
        let loader = Command::new("cc").arg("-print-file-name=libvulkan.so.1").output().unwrap().stdout;
        let loader = fs::canonicalize(String::from_utf8(loader).unwrap().trim()).unwrap();
        let paths = [
            ("REAL_LOADER", loader),
            ("LD_LIBRARY_PATH", shot.path("")),
            ("XDG_CACHE_HOME", shot.path("home")),
            ("MESA_SHADER_CACHE_DIR", env!("CARGO_TARGET_TMPDIR").into()),
        ];
        let variables = paths.map(|(name, path)| format!("{name}={}", path.display()));
        // With a name, `auto` takes a software device too.
        let environment = ["env".into(), "WGPU_ADAPTER_NAME=llvmpipe".into()].into_iter().chain(variables).collect();
        Self { shot, environment }
    }

    fn bake(&self, fault: &str) -> Outcome {
        let fault = format!("FAULT={fault}");
        let wrapper: Vec<_> = self.environment.iter().chain([&fault]).map(String::as_str).collect();
        Outcome::of(self.shot.start(&wrapper, &[]))
    }

    fn test_device(&self, fault: &str) -> Outcome {
        let mut command = Command::new(&self.environment[0]);
        command.args(&self.environment[1..]).arg(format!("FAULT={fault}"));
        let output = command.args([PROGRAM, "devices", "--test", "--quick"]).output().unwrap();
        Outcome {
            status: output.status.code(),
            text: String::from_utf8([output.stderr, output.stdout].concat()).unwrap(),
        }
    }

    fn backends(&self) -> Vec<String> {
        let lines = String::from_utf8(self.shot.read("cache/stats.jsonl")).unwrap();
        let backend =
            |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["backend"].as_str().unwrap().into();
        lines.lines().map(backend).collect()
    }
}

#[test]
fn a_gpu_that_fails_at_any_point_says_why_and_leaves_whole_frames() {
    let (whole, faulty) = (FaultyShot::new("gpu"), FaultyShot::new("gpu"));
    whole.bake("none").expect(0, &[]);
    let cases: [(_, &[u32], &[_]); 3] = [
        ("lose", &[1, 4, 9, 16], &["the device was lost", "216 particles", "cpu back end"]),
        ("starve", &[1, 2], &["memory", "cpu back end"]),
        ("drop", &[2, 40], &["dropped some of its work", "cpu back end"]),
    ];
    for (fault, numbers, phrases) in cases {
        for number in numbers {
            _ = fs::remove_dir_all(faulty.shot.cache());
            let outcome = faulty.bake(&format!("{fault} {number}"));
            outcome.expect(1, phrases);
            assert!(!outcome.text.contains("panicked"), "{outcome:#?}");
            if faulty.shot.cache().exists() {
                faulty.shot.assert_part_of(&whole.shot);
            }
        }
        faulty.shot.assert_resumes_to(&whole.shot, &[]);
    }
}

#[test]
fn auto_checks_a_gpu_once_and_carries_on_without_it() {
    let faulty = FaultyShot::new("auto");
    faulty.bake("miscompile").expect(0, &["fails its self-check", "on the cpu back end"]);
    faulty.test_device("miscompile").expect(1, &["FAILED", "cells from the CPU"]);
    faulty.test_device("none").expect(0, &["llvmpipe", "passed"]);

    // It has passed now, so the waits that are counted are the bake's own.
    faulty.bake("lose 22").expect(0, &[FALLBACK, "the device was lost", "from the checkpoint at frame"]);
    let backends = faulty.backends();
    assert!(backends.len() == 7 && backends[1] == "gpu" && backends[6] == "cpu", "{backends:?}");

    faulty.bake("starve 2").expect(0, &["on the CPU", "memory"]);
    assert_eq!(faulty.backends(), ["cpu"; 7]);
}

//! A cache that a copy or a full disk has damaged is reported, and resuming mends it.

use std::fs;

use mpm_lite::CacheReader;

use crate::shot::Shot;

/// With every format that is laid out differently.
fn shot() -> Shot {
    let shot = Shot::new();
    shot.edit("shot.toml", r#"["ply", "vdb"]"#, r#"["ply", "vdb", "bgeo", "surface"]"#);
    shot.baked()
}

fn cut(shot: &Shot, name: &str, length: impl Fn(usize) -> usize) {
    let bytes = shot.read(&format!("cache/{name}"));
    shot.write(&format!("cache/{name}"), &bytes[..length(bytes.len())]);
}

fn damaged(shot: &Shot) -> Vec<String> {
    CacheReader::open(shot.cache()).unwrap().info().damaged.into_iter().map(|damage| damage.file).collect()
}

#[test]
fn a_file_that_is_cut_short_is_made_again_from_the_checkpoint_before_it() {
    let (whole, shot) = (shot(), shot());
    assert_eq!(damaged(&whole), [""; 0]);
    let lengths: [fn(usize) -> usize; 4] = [|_| 0, |_| 9, |all| all / 2, |all| all - 2];
    for (name, from) in [
        ("particles.0007.ply", 6),
        ("particles.0008.bgeo.sc", 6),
        ("density.0006.vdb", 0),
        ("surface.0000.ply", 0),
        ("stats.jsonl", 0),
    ] {
        for (case, length) in lengths.iter().enumerate() {
            cut(&shot, name, length);
            assert_eq!(damaged(&shot), [name], "{case}");
            let from = if (name, case) == ("stats.jsonl", 3) { 6 } else { from };
            shot.assert_resumes_to(&whole, &[name, &format!("going back to frame {from} ")]);
            assert!(shot.files("surface") == whole.files("surface") && damaged(&shot).is_empty(), "{name} {case}");
            assert_eq!(shot.checkpoints(), [6, 8]);
        }
    }
}

#[test]
fn a_frame_that_is_missing_is_made_again_unless_those_before_it_are_gone_too() {
    let (whole, shot) = (shot(), shot());
    fs::remove_file(shot.path("cache/density.0007.vdb")).unwrap();
    assert_eq!(damaged(&shot), ["density.0007.vdb"]);
    shot.assert_resumes_to(&whole, &["density.0007.vdb is missing"]);

    fs::remove_file(shot.path("cache/density.0000.vdb")).unwrap();
    assert_eq!(damaged(&shot), [""; 0]);
    shot.bake(&["--resume"]).expect(0, &["holds frames 0 to 8 already"]);
}

#[test]
fn records_are_mended_without_simulating() {
    let (whole, shot) = (shot(), shot());
    cut(&shot, "manifest.mpm-lite.json", |all| all / 2);
    cut(&shot, "stats.jsonl", |all| all - 1);
    cut(&shot, "checkpoint.0006.mpm-lite", |all| all - 1);
    assert_eq!(damaged(&shot), ["stats.jsonl", "manifest.mpm-lite.json", "checkpoint.0006.mpm-lite"]);

    shot.bake(&["--resume"]).expect(0, &["holds frames 0 to 8 already"]);

    assert_eq!(damaged(&shot), ["checkpoint.0006.mpm-lite"]);
    assert!(shot.files("manifest") == whole.files("manifest") && shot.read("cache/stats.jsonl").ends_with(b"\n"));
}

#[test]
fn mending_the_first_frames_keeps_the_later_checkpoints() {
    let shot = shot();
    cut(&shot, "particles.0001.ply", |all| all / 2);
    shot.bake(&["--resume", "--frames", "4"]).expect(0, &["Wrote frames 0 to 4"]);
    shot.bake(&["--resume"]).expect(0, &["holds frames 0 to 8 already"]);
}

#[test]
fn a_damaged_cache_of_other_physics_is_not_replaced() {
    for lost in ["manifest.mpm-lite.json", "checkpoint.0006.mpm-lite checkpoint.0008.mpm-lite"] {
        let shot = Shot::new().baked();
        ["stats.jsonl"].into_iter().chain(lost.split(' ')).for_each(|name| cut(&shot, name, |_| 0));
        shot.edit("shot.toml", "friction = 0.4", "friction = 0.5");
        let before = shot.files("");
        shot.bake(&["--resume"]).expect(2, &["the physics has changed"]);
        assert!(shot.files("") == before);
    }
}

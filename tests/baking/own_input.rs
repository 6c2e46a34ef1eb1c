//! A bake does not delete a file that its scene reads.

use std::fs;

use mpm_lite::scene::Scene;
use mpm_lite::{Cache, Error};

use crate::shot::Shot;

fn baked() -> Shot {
    let shot = Shot::new();
    shot.edit("shot.toml", r#"["ply", "vdb"]"#, r#"["ply", "surface"]"#);
    shot.baked()
}

#[track_caller]
fn assert_refused(shot: &Shot, (old, new): (&str, &str), victim: &str) {
    let (scene, before) = (shot.read("shot.toml"), shot.files(""));
    shot.edit("shot.toml", old, new);
    for flags in [&[][..], &["--resume"]] {
        shot.bake(flags).expect(2, &["shot.toml:", &format!("would delete {victim}")]);
    }
    let created = Cache::create(shot.cache(), &Scene::from_file(shot.path("shot.toml")).unwrap());
    assert!(matches!(created, Err(Error::Input(_))) && shot.files("") == before);
    shot.write("shot.toml", scene);
}

#[test]
fn whatever_reads_it() {
    let shot = baked();
    assert_refused(&shot, ("grains0.csv", "cache/particles.0002.ply"), "particles.0002.ply");
    assert_refused(&shot, ("grains#.csv", "cache/particles.####.ply"), "particles.0000.ply");
    assert_refused(&shot, ("sheet#.obj", "cache/surface.####.ply"), "surface.0000.ply");
    let carried = ("velocity = [0, -1, 0] }", "carried_mesh = 'cache/surface.0003.ply' }");
    assert_refused(&shot, carried, "surface.0003.ply");
}

#[cfg(unix)]
#[test]
fn however_it_is_spelt_or_linked() {
    use std::os::unix::fs::symlink;
    let shot = baked();
    symlink("cache", shot.path("linked")).unwrap();
    symlink("linked/particles.0002.ply", shot.path("first.ply")).unwrap();
    symlink("first.ply", shot.path("second.ply")).unwrap();
    // The link would go, though the file that it leads to would stay.
    fs::rename(shot.path("cache/particles.0003.ply"), shot.path("moved.ply")).unwrap();
    symlink("../moved.ply", shot.path("cache/particles.0003.ply")).unwrap();
    let absolute = shot.path("cache/particles.0002.ply").display().to_string();
    for name in ["./cache/../cache/particles.0002.ply", r"cache\\particles.0002.ply", &absolute, "second.ply"] {
        assert_refused(&shot, ("grains0.csv", name), "particles.0002.ply");
    }
    assert_refused(&shot, ("grains0.csv", "linked/particles.0003.ply"), "particles.0003.ply");
}

#[test]
fn a_file_that_the_bake_leaves_alone_may_be_in_its_folder() {
    let shot = baked();
    let start = shot.read("cache/particles.0002.ply");
    fs::hard_link(shot.path("cache/particles.0002.ply"), shot.path("cache/start.ply")).unwrap();
    shot.edit("shot.toml", "grains0.csv", "cache/start.ply");
    shot.bake(&["--frames", "2"]).expect(0, &[]);
    assert!(shot.read("cache/start.ply") == start);
}

//! A bake that outgrows its memory stops at a checkpoint, and says why.

use crate::shot::{Outcome, Shot};

/// Its emitter adds about 40,000 particles a frame, in one step.
const STREAM: &str = r#"
scene = { frames = 200, fps = 24, cell_size = 0.01, gravity = [0, 0, 0] }
materials.dust = { model = "hencky", density = 1000, youngs_modulus = 1, poisson_ratio = 0.3 }
emitters = [{ material = "dust", box = { min = [0, 0, 0], max = [1, 0.005, 1] }, velocity = [0, 0.11, 0] }]
output.formats = ["ply"]
"#;

fn shot(scene: &str) -> Shot {
    let shot = Shot::new();
    shot.write("shot.toml", scene);
    shot
}

#[track_caller]
fn assert_stopped_at_a_checkpoint(shot: &Shot, outcome: &Outcome, cause: &str) {
    let frame = *shot.stats("frame").last().unwrap_or_else(|| panic!("{outcome:?}"));
    outcome
        .expect(1, &[cause, &format!("frames 0 to {frame} are whole, and --resume carries on from frame {frame}\n")]);
    let next = (frame + 1).to_string();
    shot.bake(&["--resume", "--frames", &next]).expect(0, &[&format!("checkpoint at frame {frame}\n")]);
}

#[test]
fn under_the_users_limit() {
    let shot = shot(STREAM);
    let outcome = shot.bake(&["--memory-limit", "120MB", "--threads", "2"]);
    assert_stopped_at_a_checkpoint(&shot, &outcome, "the 120 MB of memory that the memory limit allows");
}

#[cfg(target_os = "linux")]
#[test]
fn under_ulimit() {
    for (flag, kibibytes) in [("-d", 150_000), ("-v", 600_000)] {
        let (shot, limited) = (shot(STREAM), format!("ulimit {flag} {kibibytes}; exec \"$0\" \"$@\""));
        let outcome = Outcome::of(shot.start(&["bash", "-c", &limited], &["--threads", "2"]));
        assert_stopped_at_a_checkpoint(&shot, &outcome, &format!("that `ulimit {flag}` allows"));
    }
}

#[test]
fn when_an_emitter_starts_with_more_than_fits() {
    let burst = "sources = [{ material = 'dust', sphere = { center = [0, -1, 0], radius = 0.02 } }]\nemitters";
    let shot = shot(&STREAM.replace("emitters", burst).replace("0.005, 1] },", "0.05, 1] }, start = 0.15,"));
    let outcome = shot.bake(&["--memory-limit", "120MB", "--threads", "2"]);
    assert_eq!(shot.stats("frame"), [0, 1, 2, 3]);
    assert_stopped_at_a_checkpoint(&shot, &outcome, "emitters[0] would make too many particles");
}

#[test]
fn sources_that_do_not_fit_are_refused() {
    let shot = shot(&STREAM.replace("emitters", "sources").replace("0.005", "0.1"));
    shot.bake(&["--memory-limit", "100MB"]).expect(2, &["fit in the 100 MB of memory", "set cell_size to"]);
    shot.bake(&["--memory-limit", "lots"]).expect(2, &["such as 8GB"]);
}

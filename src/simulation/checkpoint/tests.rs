use super::*;
use crate::scene::Scene;
use crate::{Assets, Attribute, Backend, Error, Options, Result, Simulation};

const SCENE: &str = r#"
scene = { frames = 3, fps = 200, cell_size = 0.02 }
materials.snow = { model = "snow", density = 400, youngs_modulus = 1e4, poisson_ratio = 0.2, critical_compression = 0.02, critical_stretch = 0.01 }
sources = [{ material = "snow", box = { min = [0, 0, 0], max = [0.02, 0.02, 0.02] }, angular_velocity = [1, 2, 3] }]
emitters = [{ material = "snow", points = "flakes" }]
output.attributes = ["age"]
"#;

fn open(checkpoint: Option<&[u8]>) -> Result<Simulation> {
    let (scene, mut assets) = (Scene::from_toml(SCENE)?, Assets::default());
    assets.add_points("flakes", &[[0.1, 0.0, 0.0], [0.1, 0.1, 0.0]], None)?;
    assets.add_point_attribute("flakes", "uv", Attribute::floats(2, vec![0.1, 0.2, 0.3, 0.4]))?;
    assets.add_point_attribute("flakes", "piece", Attribute::ints(1, vec![-7, i32::MAX]))?;
    let options = Options { backend: Backend::Cpu, threads: 1.try_into().ok(), ..Options::default() };
    match checkpoint {
        Some(bytes) => Simulation::from_checkpoint(&scene, &assets, &options, bytes),
        None => Simulation::new(&scene, &assets, &options),
    }
}

fn sample() -> Vec<u8> {
    let mut simulation = open(None).unwrap();
    simulation.advance_frame().unwrap();
    simulation.checkpoint().unwrap()
}

/// With a checksum that fits again, so that the checks behind it are reached.
fn edited(bytes: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut content = bytes[..bytes.len() - CHECKSUM_BYTES].to_vec();
    edit(&mut content);
    content.extend(XxHash3_128::oneshot(&content).to_le_bytes());
    content
}

fn with_text(old: &str, new: &str) -> Vec<u8> {
    edited(&sample(), |bytes| {
        let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).expect(old);
        bytes.splice(at..at + old.len(), new.bytes());
    })
}

#[test]
fn what_is_read_is_written_back_the_same() {
    let bytes = sample();
    let checkpoint = Checkpoint::parse(&bytes).unwrap();
    assert_eq!((checkpoint.particles().count(), checkpoint.carried.len()), (10, 2));
    assert!(encoded(&checkpoint, 1, Vec::new()).unwrap() == bytes);
}

/// Writes `checkpoint` to `out`, with each particle `copies` times.
fn encoded<W: Write>(checkpoint: &Checkpoint<'_>, copies: usize, mut out: W) -> io::Result<W> {
    let read = |visit: &mut dyn FnMut(&Particle)| {
        (0..copies).flat_map(|_| checkpoint.particles()).for_each(|particle| visit(&particle));
        Ok(())
    };
    Encoder::new(checkpoint.state.clone(), &checkpoint.carried, &[]).write(&mut out, read).unwrap().map(|()| out)
}

#[test]
fn one_of_many_pieces_is_whole_unless_a_write_fails() {
    let bytes = sample();
    let checkpoint = Checkpoint::parse(&bytes).unwrap();
    let long = encoded(&checkpoint, 500, Vec::new()).unwrap();
    assert_eq!(long.len(), bytes.len() + 4990 * row::FIRST_WIDTH * size_of::<Word>());
    assert!(unwrap(&long).is_ok());
    assert_eq!(encoded(&checkpoint, 500, &mut [0; 1000][..]).unwrap_err().kind(), io::ErrorKind::WriteZero);
}

#[test]
fn every_word_of_a_particle_has_its_place() {
    let row: [Word; row::MOST_WIDTH] = std::array::from_fn(|word| (word as u32 + 1).to_le_bytes());
    assert_eq!(row::encode(&row::decode(&row)), row);
    // A field that the solver gains must be stored, or be scratch as `clearance` is.
    assert_eq!(size_of::<Particle>(), size_of_val(&row) + size_of::<f32>());
}

#[test]
fn a_row_starts_as_it_did_in_the_first_release() {
    let row: [Word; row::FIRST_WIDTH] = std::array::from_fn(|word| (word as u32).to_le_bytes());
    let Particle { cell, material, record } = row::decode(&row);
    assert_eq!((record.id, material, cell.x, record.position[0]), (0, 1, 2, 5));
    let firsts = [record.velocity[0], record.gradient[0][0], record.strain[0], record.plastic_strain, record.log_jp];
    assert_eq!(firsts.map(f32::to_bits), [8, 11, 20, 26, 27]);
    assert_eq!([record.mass, record.volume, record.coefficients[3]].map(f32::to_bits), [28, 29, 33]);
}

#[test]
fn the_bound_from_a_failed_step_outlives_a_checkpoint() {
    let mut simulation = open(Some(&with_text("\"caution\":null", "\"caution\":1e-5"))).unwrap();
    assert_eq!(Checkpoint::parse(&simulation.checkpoint().unwrap()).unwrap().state.retry_bound, Some(1e-5));
    simulation.advance_frame().unwrap();
    assert!(simulation.stats().steps > 16);
}

#[test]
fn any_cut_and_any_changed_byte_is_noticed() {
    let (bytes, mut random) = (sample(), fastrand::Rng::with_seed(1));
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= random.u8(1..);
        for damaged in [&bytes[..at], &changed] {
            assert!(matches!(Checkpoint::parse(damaged), Err(Flaw::Damaged(_))), "{at}");
        }
    }
}

#[test]
fn a_later_version_is_not_taken_for_damage_and_a_new_key_is_passed_over() {
    assert_eq!(Checkpoint::parse(&with_text(" 1 checkpoint", " 2 checkpoint")).err(), Some(Flaw::Newer(2)));
    assert!(Checkpoint::parse(&with_text("\"frame\":", "\"mood\":1,\"frame\":")).is_ok());
}

#[test]
fn a_header_that_claims_too_much_is_refused() {
    for (old, new, words) in [
        ("\"alive\":10", "\"alive\":18446744073709551615", "particles that it claims"),
        ("\"rows\":2", "\"rows\":4611686018427387904", "rows of \"piece\" that it claims"),
        ("\"columns\":2", "\"columns\":0", "0 columns"),
        ("\"next_id\":10", "\"next_id\":9", "count of ids"),
        ("\"caution\":null", "\"caution\":0", "bounds on the step"),
    ] {
        let error = open(Some(&with_text(old, new))).err().expect(new).to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn nonsense_behind_a_right_checksum_is_refused_or_can_be_read() {
    let (bytes, mut random) = (sample(), fastrand::Rng::with_seed(2));
    let mut opened = 0;
    for _ in 0..400 {
        let nonsense = edited(&bytes, |bytes| {
            let at = random.usize(..bytes.len());
            bytes[at] = if bytes[at].is_ascii_digit() { random.u8(b'0'..=b'9') } else { random.u8(..) };
        });
        match open(Some(&nonsense)) {
            Ok(mut simulation) => opened += simulation.particles().is_ok_and(|all| all.ids.len() == 10) as u32,
            Err(error) => assert!(matches!(error, Error::Input(_)), "{error}"),
        }
    }
    assert!((50..350).contains(&opened), "{opened}");
}

#[test]
fn one_of_the_first_release_goes_on_with_its_integrator_and_its_presets() {
    let scene = |material: &str, integrator: &str| {
        Scene::from_toml(&format!(
            "scene = {{ frames = 2, fps = 50, cell_size = 0.02 }}
            solver.integrator = '{integrator}'
            domain = {{ min = [0, 0, 0], max = [1, 1, 1] }}
            materials.it = {{ preset = 'water', size = 1, {material} }}
            sources = [{{ material = 'it', box = {{ min = [0, 0, 0], max = [0.04, 0.04, 0.04] }} }}]"
        ))
        .unwrap()
    };
    let (assets, options) =
        (Assets::default(), Options { backend: Backend::Cpu, threads: 1.try_into().ok(), ..Options::default() });
    let start = |scene| Simulation::new(&scene, &assets, &options).unwrap();
    let old = edited(&start(scene("", "auto")).checkpoint().unwrap(), |bytes| {
        let keys = format!("\"subcycled\":true,\"preset_edition\":{},", crate::material::presets::EDITION);
        let at = bytes.windows(keys.len()).position(|window| window == keys.as_bytes()).unwrap();
        bytes.drain(at..at + keys.len());
    });
    let reopen = |bytes: &[u8]| Simulation::from_checkpoint(&scene("", "auto"), &assets, &options, bytes).unwrap();
    // What it writes must remember them too.
    let resumed = reopen(&reopen(&old).checkpoint().unwrap());
    assert_eq!(resumed.stats().integrator, "explicit");
    let stated = format!("surface_tension = 0, bulk_modulus = {}", 2e5 / crate::Preset::SIZE);
    let [resumed, then, now] =
        [resumed, start(scene(&stated, "explicit")), start(scene("", "explicit"))].map(|mut it| {
            it.advance_frame().unwrap();
            it.particles().unwrap()
        });
    assert!(resumed == then && resumed != now);
}

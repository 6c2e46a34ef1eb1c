//! Point clouds with attributes: those that set parameters, and those that are carried to the output.

use glam::Vec3;
use mpm_lite::scene::Scene;
use mpm_lite::{Assets, Attribute, Backend, Cache, Options, Particles, Result, Simulation};

const SETTINGS: &str = r#"
scene = { frames = 1, fps = 20, cell_size = 0.02 }
colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] } }]
materials.soft = { model = "hencky", density = 1000, youngs_modulus = 4e3, poisson_ratio = 0.25 }
materials.stiff = { model = "hencky", density = 2000, youngs_modulus = 1e5, poisson_ratio = 0.25 }
"#;
const CLOUD: &str = "sources = [{ name = 'dough', material = 'soft', points = 'cloud' }]";
const BLOCK_POINTS: usize = 512;

/// A block of 8 cm that stands on the floor, from `x`.
fn block(x: f32) -> Vec<[f32; 3]> {
    let point = |index: usize| Vec3::from([index % 8, index / 8 % 8, index / 64].map(|site| site as f32 + 0.5));
    (0..BLOCK_POINTS).map(|index| (point(index) * 0.01 + Vec3::X * x).into()).collect()
}

fn cloud(points: &[[f32; 3]], attributes: impl IntoIterator<Item = (&'static str, Attribute)>) -> Assets {
    let mut assets = Assets::default();
    assets.add_points("cloud", points, None).unwrap();
    for (name, attribute) in attributes {
        assets.add_point_attribute("cloud", name, attribute).unwrap();
    }
    assets
}

fn scalars(values: &[f32]) -> Attribute {
    Attribute::floats(1, values.into())
}

fn start_on(backend: Backend, keys: &str, assets: &Assets) -> Result<Simulation> {
    let mut options = Options::default();
    options.backend = backend;
    Simulation::new(&Scene::from_toml(&format!("{SETTINGS}{keys}"))?, assets, &options)
}

fn start(keys: &str, assets: &Assets) -> Result<Simulation> {
    start_on(Backend::Cpu, keys, assets)
}

fn next_frame(simulation: Result<Simulation>) -> Particles {
    let mut simulation = simulation.unwrap();
    simulation.advance_frame().unwrap();
    simulation.particles().unwrap()
}

/// How far the centre of a block has sunk, in m.
fn sag(block: &[[f32; 3]]) -> f32 {
    0.04 - block.iter().map(|position| position[1]).sum::<f32>() / block.len() as f32
}

fn largest_gap(these: &[[f32; 3]], those: &[[f32; 3]]) -> f32 {
    these.iter().zip(those).map(|(&this, &that)| Vec3::from(this).distance(that.into())).fold(0.0, f32::max)
}

#[test]
fn a_cloud_with_a_soft_half_and_a_stiff_half_moves_like_two_materials() {
    let halves = |soft, stiff| scalars(&[[soft; BLOCK_POINTS], [stiff; BLOCK_POINTS]].concat());
    let attributes = [("youngs_modulus", halves(4e3, 1e5)), ("density", halves(1000.0, 2000.0))];
    let mut assets = cloud(&[block(0.0), block(0.2)].concat(), attributes);
    assets.add_points("left", &block(0.0), None).unwrap();
    assets.add_points("right", &block(0.2), None).unwrap();
    let apart = "sources = [{ material = 'soft', points = 'left' }, { material = 'stiff', points = 'right' }]";

    for backend in [Backend::Cpu, Backend::Gpu] {
        for solver in ["{ integrator = 'explicit', time_step = 5e-4 }", "{ integrator = 'newton', time_step = 5e-3 }"] {
            let [varied, two] = [CLOUD, apart]
                .map(|sources| next_frame(start_on(backend, &format!("solver = {solver}\n{sources}"), &assets)));
            let (soft, stiff) = varied.positions.split_at(BLOCK_POINTS);
            assert!(sag(soft) > 2e-3 && sag(soft) > 5.0 * sag(stiff), "{} and {}", sag(soft), sag(stiff));
            let gap = largest_gap(&varied.positions, &two.positions);
            assert!(gap < 2e-5, "{backend:?}, {solver}: {gap} m");
            assert_eq!(varied.masses, two.masses);
            assert!(varied.attributes.is_empty(), "parameters are used up");
        }
    }
}

#[test]
fn other_sources_of_a_material_that_varies_keep_its_values() {
    let keys = "solver.time_step = 5e-4
        sources = [{ material = 'soft', box = { min = [0, 0, 0], max = [0.08, 0.08, 0.08] } },
                   { material = 'soft', points = 'cloud' }]";
    let varied = next_frame(start(keys, &cloud(&block(0.2), [("youngs_modulus", scalars(&[1e5; BLOCK_POINTS]))])));
    let plain = next_frame(start(keys, &cloud(&block(0.2), [])));
    assert!(largest_gap(&varied.positions[..BLOCK_POINTS], &plain.positions) < 1e-6);
    assert!(largest_gap(&varied.positions, &plain.positions) > 2e-3);
}

#[test]
fn the_stiffest_point_chooses_the_integrator_and_the_densest_reads_1() {
    let points = [[0.0, 1.0, 0.0], [0.5, 1.0, 0.0]];
    let sand = "solver.time_step = 5e-4
        materials.sand = { model = 'drucker_prager', density = 1000, youngs_modulus = 4e3, poisson_ratio = 0.25, friction_angle = 30 }
        sources = [{ material = 'sand', points = 'cloud' }]";
    let integrator = |assets| start(sand, &assets).unwrap().stats().integrator;
    assert_eq!(integrator(cloud(&points, [])), "explicit");
    assert_eq!(integrator(cloud(&points, [("youngs_modulus", scalars(&[4e3, 1e11]))])), "subcycled");

    let mut simulation = start(CLOUD, &cloud(&points, [("density", Attribute::ints(1, vec![500, 3000]))])).unwrap();
    let particles = simulation.particles().unwrap();
    assert_eq!(particles.masses, [5e-4, 3e-3]);
    assert_eq!(simulation.volume(&particles).reference_density(), 3000.0);
}

#[test]
fn a_bad_parameter_is_refused_with_its_source_and_point() {
    // The domain drops point 0, whose value then does not matter, and the others keep their numbers.
    let keys = format!("domain = {{ min = [0, 0, 0], max = [1, 1, 1] }}\n{CLOUD}");
    let points = [[-1.0; 3], [0.1; 3], [0.2; 3]];
    let mistakes = [
        ("poisson_ratio", scalars(&[0.9, 0.3, 0.6]), "is out of range at point 2: it is 0.6"),
        ("density", scalars(&[1.0, 0.0, 1.0]), "is out of range at point 1: it is 0.0"),
        ("density", Attribute::floats(2, vec![1.0; 6]), "has 2 columns"),
    ];
    for (name, attribute, problem) in mistakes {
        let error = start(&keys, &cloud(&points, [(name, attribute)])).err().unwrap().to_string();
        let wanted = format!("line 7: source \"dough\" has the attribute \"{name}\", which {problem}\n");
        assert!(error.starts_with(&wanted), "{error}");
    }
}

#[test]
fn attributes_stay_with_their_particles_and_other_sources_get_zeros() {
    let mut assets = cloud(
        &[[0.9, 0.5, 0.5], [5.0; 3], [0.1, 0.5, 0.5]],
        [
            ("uv", Attribute::floats(2, vec![0.1, 0.2, 9.0, 9.0, 0.3, 0.4])),
            ("piece", Attribute::ints(1, vec![7, 8, -9])),
        ],
    );
    assets.add_points("bare", &[[0.5; 3]], None).unwrap();
    assets.add_points("wider", &[[0.7; 3]], None).unwrap();
    assets.add_point_attribute("wider", "uv", Attribute::ints(3, vec![1, 2, 3])).unwrap();
    let sources = ["bare", "cloud", "bare", "wider"].map(|name| format!("{{ material = 'soft', points = '{name}' }}"));
    let keys = format!("domain = {{ min = [0, 0, 0], max = [1, 1, 1] }}\nsources = [{}]", sources.join(", "));

    let particles = next_frame(start(&keys, &assets));

    assert_eq!(particles.positions.iter().map(|at| (at[0] * 10.0).round()).collect::<Vec<_>>(), [5., 9., 1., 5., 7.]);
    assert_eq!(particles.attributes["piece"], Attribute::ints(1, vec![0, 7, -9, 0, 0]));
    let uv = [[0.0; 3], [0.1, 0.2, 0.0], [0.3, 0.4, 0.0], [0.0; 3], [1.0, 2.0, 3.0]];
    assert_eq!(particles.attributes["uv"], Attribute::floats(3, uv.concat()));
}

#[test]
fn a_baked_frame_is_a_source_with_the_same_attributes() {
    let color = [0.0, 0.002, 0.5, 0.25, 1.0, 4.0, 0.2, 1.0];
    let attributes = [
        ("color", Attribute::floats(4, color.into())),
        ("uv", Attribute::floats(2, vec![0.1, 0.2, 0.3, 0.4])),
        ("piece", Attribute::ints(1, vec![i32::MAX, -3])),
    ];
    let mut simulation = start(CLOUD, &cloud(&[[0.1; 3], [0.2; 3]], attributes.clone())).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let scene = Scene::from_toml(&format!("{SETTINGS}{CLOUD}")).unwrap();
    Cache::create(&folder, &scene).unwrap().write_frame(&mut simulation).unwrap();

    let keys = CLOUD.replace("cloud", folder.path().join("particles.0000.ply").to_str().unwrap());
    let found = next_frame(start(&keys, &Assets::default())).attributes;

    assert_eq!(found.keys().collect::<Vec<_>>(), ["color", "piece", "uv"]);
    assert_eq!([&found["uv"], &found["piece"]], [&attributes[1].1, &attributes[2].1]);
    let near = |(found, wanted): (&f32, f32)| (found - wanted).abs() < 1e-5;
    assert!(found["color"].columns() == 4 && found["color"].as_floats().unwrap().iter().zip(color).all(near));
}

#[test]
fn an_attribute_that_cannot_be_carried_is_refused_by_name() {
    let mut assets = cloud(&[[0.1; 3], [0.2; 3]], [("uv", Attribute::floats(2, vec![0.0; 4]))]);
    let mistakes = [
        ("clod", "wet", scalars(&[0.0; 2]), "there are no points \"clod\""),
        ("cloud", "mass", scalars(&[0.0; 2]), "\"mass\" has the name of one of the solver's results"),
        ("cloud", "UV Map", scalars(&[0.0; 2]), "\"UV Map\" has a name that a PLY header cannot hold"),
        ("cloud", "", scalars(&[0.0; 2]), "\"\" has a name that a PLY header cannot hold"),
        ("cloud", "wet", scalars(&[0.0; 3]), "\"wet\" has 3 numbers in rows of 1, but there are 2 points"),
        ("cloud", "wet", Attribute::ints(0, Vec::new()), "\"wet\" has 0 columns"),
        ("cloud", "wet", Attribute::floats(2, vec![0.0, 0.0, 0.0, f32::NAN]), "\"wet\" is NaN at point 1"),
    ];
    for (points, name, attribute, problem) in mistakes {
        let error = assets.add_point_attribute(points, name, attribute).unwrap_err();
        assert!(error.message.contains(problem), "{error}");
    }
    assets.add_point_attribute("cloud", "uv_1", scalars(&[0.0; 2])).unwrap();
    let error = start(CLOUD, &assets).err().unwrap().to_string();
    assert!(error.contains("\"uv\" and \"uv_1\" would both be written as uv_1"), "{error}");
}

#[test]
fn an_elastic_solid_reports_its_age_and_no_plasticity() {
    let keys = format!("output.attributes = ['plastic_strain', 'jp', 'age']\n{CLOUD}");
    let found = next_frame(start(&keys, &cloud(&block(0.0), [("age", scalars(&[9.0; BLOCK_POINTS]))]))).attributes;
    for (name, value) in [("plastic_strain", 0.0), ("jp", 1.0), ("age", 0.05)] {
        assert_eq!(found[name], scalars(&[value; BLOCK_POINTS]), "{name}");
    }
}

#[test]
fn only_the_weak_half_of_a_cloud_reports_plastic_strain() {
    let keys = "output.attributes = ['plastic_strain']
        materials.clay = { preset = 'clay' }
        sources = [{ material = 'clay', points = 'cloud' }]";
    let strengths = scalars(&[[100.0; BLOCK_POINTS], [1e6; BLOCK_POINTS]].concat());
    let assets = cloud(&[block(0.0), block(0.2)].concat(), [("yield_stress", strengths)]);
    let particles = next_frame(start(keys, &assets));
    let (weak, strong) = particles.attributes["plastic_strain"].as_floats().unwrap().split_at(BLOCK_POINTS);
    let mean = weak.iter().sum::<f32>() / BLOCK_POINTS as f32;
    assert!((0.05..0.5).contains(&mean), "{mean}");
    assert_eq!(strong, [0.0; BLOCK_POINTS]);
}

#[test]
fn snow_that_hits_the_floor_reports_that_it_is_packed() {
    let keys = "output.attributes = ['jp']
        materials.snow = { preset = 'snow' }
        sources = [{ material = 'snow', points = 'cloud', velocity = [0, -2, 0] }]";
    let particles = next_frame(start(keys, &cloud(&block(0.0), [])));
    let least = particles.attributes["jp"].as_floats().unwrap().iter().copied().fold(1.0, f32::min);
    assert!((0.5..0.97).contains(&least), "{least}");
}

#[test]
fn a_parameter_that_cannot_vary_is_refused_only_in_a_model_that_has_it() {
    let assets = cloud(&[[0.1; 3]], [("viscosity", scalars(&[2.0]))]);
    assert_eq!(next_frame(start(CLOUD, &assets)).attributes["viscosity"], scalars(&[2.0]));

    let honey = format!("materials.honey.preset = 'honey'\n{}", CLOUD.replace("soft", "honey"));
    let error = start(&honey, &assets).err().unwrap().to_string();
    assert!(error.contains("\"dough\" has the attribute \"viscosity\", which cannot vary by particle"), "{error}");
}

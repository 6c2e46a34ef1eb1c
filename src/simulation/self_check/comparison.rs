//! The scenes of the self-check, and how far apart the two back ends leave their particles.

use glam::Vec3;
use serde_json::{Map, Value, json};

use crate::scene::Scene;
use crate::{Assets, Backend, Options, Particles, Result, Simulation};

/// In cells. Round-off gives up to a fiftieth of this, and the material moves a hundred times as far.
pub(super) const TOLERANCE: f64 = 0.01;
const CELL_SIZE: f64 = 0.02;

/// A row of blocks that are thrown at a floor, with a ramp of triangles beside them.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub name: &'static str,
    integrator: &'static str,
    flip: f64,
    /// One for each block.
    presets: &'static [&'static str],
}

pub(super) struct Outcome {
    /// The largest distance between a particle on the GPU and on the CPU, in cells.
    pub apart: f64,
    pub on_gpu: Particles,
}

/// A preset of each model.
const EVERY_MODEL: &[&str] = &["jelly", "foam", "clay", "sand", "candy", "snow", "cream", "water"];

impl Case {
    pub const QUICK: Self =
        Self { name: "self-check", integrator: "subcycled", flip: 0.0, presets: &["sand", "water"] };
    pub const FULL: [Self; 4] = [
        Self { name: "subcycled, every model", presets: EVERY_MODEL, ..Self::QUICK },
        Self { name: "explicit, every model, FLIP", integrator: "explicit", flip: 0.9, presets: EVERY_MODEL },
        Self { name: "newton", integrator: "newton", flip: 0.0, presets: &["jelly", "clay"] },
        Self { name: "vbd", integrator: "vbd", flip: 0.0, presets: &["jelly"] },
    ];

    pub fn compare(self) -> Result<Outcome> {
        let (on_gpu, on_cpu) = (self.run(Backend::Gpu)?, self.run(Backend::Cpu)?);
        let pairs = on_gpu.positions.iter().zip(&on_cpu.positions);
        let furthest = pairs.map(|(&ours, &theirs)| Vec3::from(ours).distance(theirs.into())).fold(0.0, f32::max);
        Ok(Outcome { apart: f64::from(furthest) / CELL_SIZE, on_gpu })
    }

    /// The particles after two frames.
    pub fn run(self, backend: Backend) -> Result<Particles> {
        // A device that computes wrongly may also take ever shorter steps.
        const MOST_SLICES: usize = 2000;
        let mut assets = Assets::default();
        assets.add_mesh("ramp", &[[-1.0, -0.005, 0.04], [-1.0, 0.1, 0.14], [3.0, -0.005, 0.04]], &[[0, 1, 2]])?;
        let options = Options { backend, threads: 1.try_into().ok(), ..Options::default() };
        let mut simulation = Simulation::new(&Scene::from_json(&self.scene().to_string())?, &assets, &options)?;
        for _ in 0..MOST_SLICES {
            simulation.advance(std::time::Duration::ZERO)?;
            if simulation.stats().frame == 2 {
                return simulation.particles();
            }
        }
        Err(crate::Error::Device(format!(
            "a tiny scene takes over {MOST_SLICES} steps on {}",
            simulation.stats().device
        )))
    }

    fn scene(self) -> Value {
        // Soft, so that explicit steps are few.
        let material = |&preset: &&str| {
            let modulus = if preset == "water" { "bulk_modulus" } else { "youngs_modulus" };
            (preset.to_owned(), json!({ "preset": preset, modulus: 2e4 }))
        };
        let source = |(place, preset): (u32, &&str)| {
            let block = json!({ "min": [0.0, 0.01, 0.0], "max": [0.04, 0.05, 0.04] });
            json!({ "material": preset, "box": block, "translate": [0.07 * f64::from(place), 0, 0], "velocity": [0.2, -0.6, 0.6] })
        };
        json!({
            "scene": { "frames": 2, "fps": 50, "cell_size": CELL_SIZE },
            "solver": { "integrator": self.integrator, "flip": self.flip, "time_step": if self.integrator == "explicit" { 5e-4 } else { 4e-3 } },
            "materials": Map::from_iter(self.presets.iter().map(material)),
            "sources": Vec::from_iter((0..).zip(self.presets).map(source)),
            "colliders": [{ "plane": { "point": [0, 0, 0], "normal": [0, 1, 0] }, "friction": 0.4 }, { "mesh": "ramp" }],
        })
    }
}

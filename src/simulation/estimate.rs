//! What a scene will take, without filling it.

use glam::DVec3;
use serde::Serialize;

use super::budget::{bytes_per_particle, optional_bytes};
use super::threads;
use crate::geometry::{Aabb, Body, Placement, expected_particles};
use crate::memory::Limit;
use crate::output::embedding::assemble;
use crate::output::frame;
use crate::scene::{Format, Scene, Shape};
use crate::{Assets, InputError, Options};

/// A particle's row in one checkpoint. A cache keeps two checkpoints.
const CHECKPOINT_PARTICLE_BYTES: f64 = 136.0;

/// The size of a bake. Making one takes no longer at a small cell size than at a large one.
///
/// ```
/// use mpm_lite::{Assets, Estimate, scene::Scene};
///
/// let scene = Scene::from_toml(r#"
///     scene = { frames = 24, fps = 24, cell_size = 0.002 }
///     materials.sand.preset = "sand"
///     sources = [{ material = "sand", box = { min = [0, 0, 0], max = [1, 1, 1] } }]
/// "#)?;
/// assert_eq!(Estimate::new(&scene, &Assets::default())?.particles, 1_000_000_000);
/// # Ok::<(), mpm_lite::InputError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// At the last frame, if no sink removes any. Sources that overlap count twice, an emitter that refills counts
    /// once, and points that are fed or come in a sequence do not count.
    pub particles: u64,
    /// What a bake needs at its peak, on the CPU back end. Resuming also holds a checkpoint for a moment.
    pub memory_bytes: u64,
    /// What this machine has, or its container or `ulimit` allows, if it says.
    pub machine_memory_bytes: Option<u64>,
    /// Of the whole cache.
    pub disk_bytes: u64,
}

impl Estimate {
    /// Reads the scene's geometry, but makes no particles, so it misses mistakes that only they would show.
    pub fn new(scene: &Scene, assets: &Assets) -> Result<Self, InputError> {
        let threads = threads::start(&Options::default()).map_err(|error| InputError::new(error.to_string()))?;
        threads.install(|| Self::measure(scene, assets))
    }

    fn measure(scene: &Scene, assets: &Assets) -> Result<Self, InputError> {
        const SAMPLES: u32 = 32;
        scene.validate()?;
        let (settings, output) = (&scene.scene, &scene.output);
        let sources = expected_particles(scene, assets)?;
        let streams = (0..scene.emitters.len()).map(|index| Stream::new(scene, assets, index));
        let streams = streams.collect::<Result<Vec<_>, _>>()?;
        let duration = f64::from(settings.frames) / settings.fps;
        let count_at = |share: f64| sources + streams.iter().map(|it| it.count_at(share * duration)).sum::<f64>();

        let vertices =
            if output.formats.contains(&Format::Mesh) { assemble(scene, assets, &[])?.positions.len() } else { 0 };
        let bytes_at = |sample: u32| {
            let count = count_at((f64::from(sample) + 0.5) / f64::from(SAMPLES));
            frame::rough_bytes(output, count, settings.particle_spacing(), settings.cell_size, vertices)
        };
        let frames = (0..SAMPLES).map(bytes_at).sum::<f64>() / f64::from(SAMPLES) * (f64::from(settings.frames) + 1.0);
        let (particles, checkpoints) = (count_at(1.0), if output.checkpoint_every == Some(0) { 0.0 } else { 2.0 });
        Ok(Self {
            particles: particles.round() as u64,
            memory_bytes: (particles * bytes_per_particle(scene)) as u64,
            machine_memory_bytes: Limit::all(None).iter().map(|limit| limit.bytes).min(),
            disk_bytes: (frames + checkpoints * particles * (CHECKPOINT_PARTICLE_BYTES + optional_bytes(scene))) as u64,
        })
    }
}

/// The particles that an emitter adds. Times are the scene's, in s.
struct Stream {
    start: f64,
    end: f64,
    at_start: f64,
    each_second: f64,
}

impl Stream {
    fn new(scene: &Scene, assets: &Assets, index: usize) -> Result<Self, InputError> {
        let emitter = &scene.emitters[index];
        let (mut object, animation) = (emitter.object.clone(), &emitter.animation);
        let (start, end) = (animation.period.start.max(0.0), animation.period.end.unwrap_or(f64::INFINITY));
        let mut stream = Self { start, end, at_start: 0.0, each_second: 0.0 };
        match (&mut object.shape, animation.sequence) {
            (Shape::Points(name), None) if !emitter.fed => {
                stream.at_start = assets.cloud(scene, "emitters", index, name)?.positions.len() as f64;
                return Ok(stream);
            }
            (Shape::Points(_), _) => return Ok(stream),
            (Shape::Mesh(name), Some(sequence)) => *name = sequence.name_at(name, 0),
            _ => {}
        }
        let body = Body::new(scene, assets, "emitters", index, &object)?;
        let velocities = animation.keys.iter().filter_map(|key| key.velocity).chain([emitter.velocity]);
        let fastest = velocities.map(DVec3::from).max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
        let particle_volume = scene.scene.particle_spacing().powi(3);
        stream.at_start = body.volume_within(body.bounds()) / particle_volume;
        if let Some(direction) = (Placement::of(&object).rotation * fastest).try_normalize() {
            let flow = shadow_area(&body, direction) * fastest.length() * scene.scene.time_scale;
            stream.each_second = flow / particle_volume;
        }
        Ok(stream)
    }

    fn count_at(&self, time: f64) -> f64 {
        if time < self.start {
            0.0
        } else {
            self.at_start + self.each_second * (time.min(self.end) - self.start).max(0.0)
        }
    }
}

/// The area that `body` covers when seen along `direction`.
fn shadow_area(body: &Body, direction: DVec3) -> f64 {
    const RAYS: u32 = 32;
    let (across, up) = direction.any_orthonormal_pair();
    let to_world = glam::DMat3::from_cols(across, up, direction);
    let view = Aabb::around(body.bounds().corners().map(|corner| to_world.transpose() * corner));
    let (size, run_up) = (view.size(), 0.01 * view.size().length());
    let hits = (0..RAYS * RAYS).filter(|ray| {
        let [x, y] = [ray % RAYS, ray / RAYS].map(|step| (f64::from(step) + 0.5) / f64::from(RAYS));
        let entry = to_world * (view.min + size * DVec3::new(x, y, 0.0));
        body.crossing(entry - direction * run_up, entry + direction * (size.z + run_up)).is_some()
    });
    size.x * size.y * hits.count() as f64 / f64::from(RAYS * RAYS)
}

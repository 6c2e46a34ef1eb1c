//! What is made from a simulation's particles for rendering.

use std::sync::Arc;

use super::Simulation;
use super::start::Start;
use crate::output::embedding::{Embedding, assemble};
use crate::output::frame::{Context, FrameWriter};
use crate::output::secondary::{Secondary, Shedding};
use crate::output::surroundings::Surroundings;
use crate::output::usd::Shot;
use crate::scene::{Output, Scene, Shape, from_rows};
use crate::{Assets, Mesh, Particles, Result, Volume};

/// What a simulation keeps from its start for that.
pub(super) struct Rendering {
    output: Output,
    context: Context,
    embedding: Arc<Embedding>,
    /// The scene's walls.
    bare: Surroundings,
    /// Whether it has colliders whose meshes are in memory.
    has_host_meshes: bool,
}

impl Rendering {
    pub fn new(scene: &Scene, assets: &Assets, start: &Start<'_>) -> Result<Self> {
        let cell_size = scene.scene.cell_size;
        let context = Context {
            cell_size,
            particle_spacing: scene.scene.particle_spacing(),
            reference_density: start.materials.greatest_density(),
            materials: scene.materials.keys().cloned().collect(),
            source_particles: start.seeds.iter().map(|seeds| seeds.positions.len() as u32).collect(),
            sheddings: Shedding::of_materials(scene)?,
            shot: Some(Shot::new(scene)),
        };
        // Rounded as they are when read out, so that an export from frame 0's file gives the same mesh.
        let rest = start.fresh_particles().map(|particle| (particle.position() * cell_size).as_vec3().into());
        let divided: Vec<_> = start
            .pieces
            .iter()
            .zip(&start.seeds)
            .map(|(pieces, seeds)| (pieces.as_ref(), &seeds.positions[..]))
            .collect();
        let labels = divided.iter().flat_map(|(pieces, particles)| {
            pieces.iter().flat_map(|it| it.particle_labels()).chain(std::iter::repeat(0)).take(particles.len())
        });
        let embedding = Embedding::new(assemble(scene, assets, &divided)?, &context.source_particles, rest);
        let embedding = Arc::new(embedding.in_pieces(labels));
        let is_in_memory = |shape: &Shape| matches!(shape, Shape::Mesh(name) if assets.meshes.contains_key(name));
        let has_host_meshes = scene.colliders.iter().any(|it| is_in_memory(&it.object.shape));
        Ok(Self { output: scene.output.clone(), context, embedding, bare: Surroundings::bare(scene), has_host_meshes })
    }
}

impl Simulation {
    /// The scene's output settings.
    pub fn output(&self) -> &Output {
        &self.rendering.output
    }

    /// The density and velocity grids of `particles`, at the scene's voxel size. The densest particles read 1.
    pub fn volume(&self, particles: &Particles) -> Volume {
        let Rendering { output, context, .. } = &self.rendering;
        self.threads.install(|| context.volume(particles, 0..particles.positions.len(), output))
    }

    /// The closed surface around `particles`, which may be those of any frame. It meets the present colliders.
    ///
    /// ```
    /// use mpm_lite::{Assets, Options, Simulation, scene::Scene};
    ///
    /// let scene = Scene::from_toml(r#"
    ///     scene = { frames = 24, fps = 24, cell_size = 0.02 }
    ///     materials.jelly.preset = "jelly"
    ///     sources = [{ material = "jelly", sphere = { center = [0, 0, 0], radius = 0.05 } }]
    /// "#)?;
    /// let mut simulation = Simulation::new(&scene, &Assets::default(), &Options::default())?;
    /// let particles = simulation.particles()?;
    /// let ball = simulation.surface(&particles, &scene.output)?;
    /// assert_eq!(ball.triangles.len(), 2 * ball.positions.len() - 4);
    /// # Ok::<(), mpm_lite::Error>(())
    /// ```
    pub fn surface(&self, particles: &Particles, output: &Output) -> Result<Mesh> {
        Ok(self.frame_writer(output)?.surface_mesh(particles, &self.surroundings()))
    }

    /// The sources' own meshes, as `particles` of any frame carry them. It is empty if no source has one to carry.
    pub fn mesh(&self, particles: &Particles) -> Mesh {
        let embedding = &self.rendering.embedding;
        self.threads.install(|| embedding.carried_by(particles))
    }

    /// The spray, foam, bubbles, dust and debris at the last finished frame, whose particles are `particles`. `before`
    /// is what this gave for the frame before, or `None` to start with none.
    ///
    /// ```
    /// use mpm_lite::{Assets, Options, Simulation, scene::Scene};
    ///
    /// let scene = Scene::from_toml(r#"
    ///     scene = { frames = 2, fps = 24, cell_size = 0.02 }
    ///     materials.water.preset = "water"
    ///     sources = [{ material = "water", sphere = { center = [0, 0.12, 0], radius = 0.06 }, velocity = [0, -2, 0] }]
    ///     colliders = [{ plane = { point = [0, 0, 0], normal = [0, 1, 0] } }]
    /// "#)?;
    /// let mut simulation = Simulation::new(&scene, &Assets::default(), &Options::default())?;
    /// let mut spray = None;
    /// for _ in 0..2 {
    ///     simulation.advance_frame()?;
    ///     let particles = simulation.particles()?;
    ///     spray = Some(simulation.secondary(&particles, spray.as_ref(), &scene.output)?);
    /// }
    /// assert!(spray.is_some_and(|spray| !spray.particles.is_empty()));
    /// # Ok::<(), mpm_lite::Error>(())
    /// ```
    pub fn secondary(&self, particles: &Particles, before: Option<&Secondary>, output: &Output) -> Result<Secondary> {
        let (writer, none) = (self.frame_writer(output)?, Secondary::default());
        Ok(writer.secondary(before.unwrap_or(&none), particles, &self.surroundings()))
    }

    /// Those of the last finished frame.
    pub(crate) fn surroundings(&self) -> Arc<Surroundings> {
        let Self { timeline, stats, .. } = self;
        let bodies = stats.colliders.iter().map(|collider| Some(from_rows(collider.body.as_ref()?.matrix)));
        Arc::new(Surroundings {
            gravity: timeline.gravity_at(stats.frame),
            seconds: timeline.frame_length(),
            colliders: timeline.placed_colliders(stats.frame, bodies),
            ..self.rendering.bare
        })
    }

    /// Whether a cache has to record its surroundings, because the scene and its files would not give them again.
    pub(crate) fn needs_record(&self) -> bool {
        self.rendering.has_host_meshes || self.timeline.is_fed()
    }

    /// A value that makes the files of this simulation's frames, and can be sent to another thread.
    pub(crate) fn frame_writer(&self, output: &Output) -> Result<FrameWriter> {
        let Rendering { context, embedding, .. } = &self.rendering;
        FrameWriter::new(output, context.clone(), Arc::clone(embedding), self.threads.current_num_threads())
    }
}

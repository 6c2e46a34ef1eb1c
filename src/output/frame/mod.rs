//! From the particles of a frame to its files. Nothing here knows of the solver or of folders, so the work can be done
//! on another thread during a bake, or long after it.

mod context;
mod names;
mod size;

use std::io::{self, Write};
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

pub(crate) use context::Context;
pub(crate) use size::rough_bytes;

use crate::formats::{geo, ply_mesh, ply_particles};
use crate::output::embedding::Embedding;
use crate::output::secondary::{self, Secondary};
use crate::output::surface::Surface;
use crate::output::surroundings::Surroundings;
use crate::output::vdb;
use crate::scene::{Format, Output};
use crate::{Error, Mesh, Particles, Result, Volume};

/// Writes the content of one file, to a writer that should be buffered.
pub(crate) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// All that one frame's files are made from.
pub(crate) struct Moment<'a> {
    pub frame: u32,
    pub particles: &'a Particles,
    /// These two may be left empty unless a format needs them.
    pub surroundings: &'a Arc<Surroundings>,
    pub secondary: &'a Secondary,
}

/// Makes the files of any frame of one bake. The same particles give the same bytes, at any number of threads.
#[derive(Debug)]
pub(crate) struct FrameWriter {
    output: Output,
    pub context: Context,
    pub embedding: Arc<Embedding>,
    threads: ThreadPool,
}

impl FrameWriter {
    /// `threads` is 0 for one a core.
    pub fn new(output: &Output, context: Context, embedding: Arc<Embedding>, threads: usize) -> Result<Self> {
        output.validate(context.particle_spacing, !embedding.mesh.positions.is_empty())?;
        let threads = ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("mpm-lite out {index}"))
            .build()
            .map_err(|error| Error::Solver(format!("cannot start the threads that write frames: {error}")))?;
        Ok(Self { output: output.clone(), context, embedding, threads })
    }

    /// Hands `store` the name and the content of each of the frame's files, and stops at the first error.
    pub fn write(
        &self,
        Moment { frame, particles, surroundings, secondary }: Moment<'_>,
        mut store: impl FnMut(&str, Content<'_>) -> Result<()>,
    ) -> Result<()> {
        let Self { output: Output { formats, by_material, compress, .. }, context, threads, .. } = self;
        for &format in formats {
            let name = format.file_name(frame);
            match format {
                Format::Ply => store(&name, &|mut out| ply_particles::write(&mut out, particles)),
                Format::Bgeo => store(&name, &|mut out| {
                    geo::write(&mut out, particles, context.cell_size, context.particle_spacing)
                }),
                Format::Vdb => {
                    let (volume, parts) = (self.volume(particles), self.volumes_by_material(particles));
                    store(&name, &|mut out| vdb::write_volume(&mut out, &volume, &parts, *compress))
                }
                Format::Secondary => {
                    let attributes = secondary.attributes(&self.output);
                    store(&name, &|mut out| secondary::file::write(&mut out, &secondary.particles, &attributes))
                }
                // These two come from one surface, below.
                Format::Surface | Format::LevelSet => Ok(()),
                Format::Mesh => {
                    let mesh = threads.install(|| self.embedding.carried_by(particles));
                    store(&name, &|mut out| ply_mesh::write(&mut out, &mesh))
                }
            }?;
        }

        let [wants_mesh, wants_level_set] = [Format::Surface, Format::LevelSet].map(|it| formats.contains(&it));
        if !wants_mesh && !wants_level_set {
            return Ok(());
        }
        let surface = self.surface(particles, surroundings);
        if wants_mesh {
            let mesh = threads.install(|| surface.mesh());
            store(&Format::Surface.file_name(frame), &|mut out| ply_mesh::write(&mut out, &mesh))?;
        }
        if wants_level_set {
            let names = if *by_material { context.grid_names("surface") } else { vec!["surface".into()] };
            let named: Vec<_> = names.into_iter().zip(threads.install(|| surface.level_sets())).collect();
            store(&Format::LevelSet.file_name(frame), &|mut out| vdb::write_level_sets(&mut out, &named, *compress))?;
        }
        Ok(())
    }

    /// The names of its files, with `*` for the frame number.
    pub fn file_patterns(&self) -> Vec<String> {
        self.output.formats.iter().map(|format| format.file_pattern()).collect()
    }

    pub fn needs_surroundings(&self) -> bool {
        self.output.formats.iter().any(|format| format.needs_surroundings())
    }

    pub fn needs_secondary(&self) -> bool {
        self.output.formats.contains(&Format::Secondary)
    }

    /// The secondary particles of a frame, from those of the frame `before`.
    pub fn secondary(&self, before: &Secondary, particles: &Particles, surroundings: &Arc<Surroundings>) -> Secondary {
        let materials = (self.context.particle_spacing, &self.context.sheddings[..]);
        self.threads.install(|| before.next(particles, surroundings, materials, &self.output))
    }

    pub fn surface_mesh(&self, particles: &Particles, surroundings: &Surroundings) -> Mesh {
        let surface = self.surface(particles, surroundings);
        self.threads.install(|| surface.mesh())
    }

    fn surface<'a>(&self, particles: &'a Particles, surroundings: &Surroundings) -> Surface<'a> {
        self.threads.install(|| Surface::new(particles, surroundings, &self.context, &self.output))
    }

    fn volume(&self, particles: &Particles) -> Volume {
        self.threads.install(|| self.context.volume(particles, 0..particles.len(), &self.output))
    }

    fn volumes_by_material(&self, particles: &Particles) -> Vec<(String, Volume)> {
        let names = if self.output.by_material { self.context.grid_names("density") } else { Vec::new() };
        let volume = |material| self.context.volume(particles, particles.rows_of(material).into_iter(), &self.output);
        self.threads.install(|| names.into_iter().zip((0..).map(volume)).collect())
    }
}

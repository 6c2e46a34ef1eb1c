//! From the particles of a frame to its files. Nothing here knows of the solver or of folders, so the work can be done
//! on another thread during a bake, or long after it.

mod context;
mod names;
mod size;

use std::io::{self, Write};
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

pub(crate) use context::{Context, plain_names};
pub(crate) use size::rough_bytes;

use crate::formats::{geo, ply_mesh, ply_particles};
use crate::output::embedding::Embedding;
use crate::output::secondary::{self, Secondary};
use crate::output::surface::Surface;
use crate::output::surroundings::Surroundings;
use crate::output::usd::{self, Companions, Shot};
use crate::output::vdb;
use crate::scene::{Format, Output};
use crate::{Error, Mesh, Particles, Result, Volume};

/// Writes the content of one file, to a writer that should be buffered.
pub(crate) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// All that one frame's files are made from.
#[derive(Clone, Copy)]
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
    pub output: Output,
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

    /// Hands `store` the name and the content of each of the frame's files, and stops at the first error. `companions`
    /// are for its USD layer, in the formats that are not written here.
    pub fn write(
        &self,
        moment @ Moment { frame, particles, surroundings, secondary }: Moment<'_>,
        mut companions: Companions,
        mut store: impl FnMut(&str, Content<'_>) -> Result<()>,
    ) -> Result<()> {
        let Self { output: output @ Output { formats, compress, .. }, context, threads, .. } = self;
        let shot = self.usd_shot();
        for &format in formats {
            let name = format.file_name(frame);
            match format {
                Format::Ply => store(&name, &|mut out| ply_particles::write(&mut out, particles))?,
                Format::Bgeo => store(&name, &|mut out| {
                    geo::write(&mut out, particles, context.cell_size, context.particle_spacing)
                })?,
                Format::Vdb => {
                    let (volume, parts) = (self.volume(particles), self.volumes_by_material(particles));
                    store(&name, &|mut out| vdb::write_volume(&mut out, &volume, &parts, *compress))?;
                    companions.volume = Some(format!("./{name}"));
                }
                Format::Secondary => {
                    let attributes = secondary.attributes(output);
                    store(&name, &|mut out| secondary::file::write(&mut out, &secondary.particles, &attributes))?;
                    companions.secondary = shot.map(|_| secondary.as_particles(output));
                }
                Format::Mesh => {
                    let mesh = threads.install(|| self.embedding.carried_by(particles));
                    store(&name, &|mut out| ply_mesh::write(&mut out, &mesh))?;
                    companions.mesh = shot.and(Some(mesh));
                }
                // The first two come from one surface, and the last from all the rest.
                Format::Surface | Format::LevelSet | Format::Usd => {}
            }
        }

        let [wants_mesh, wants_level_set] = [Format::Surface, Format::LevelSet].map(|it| formats.contains(&it));
        if wants_mesh || wants_level_set {
            let surface = self.surface(particles, surroundings);
            if wants_mesh {
                let mesh = threads.install(|| surface.mesh());
                store(&Format::Surface.file_name(frame), &|mut out| ply_mesh::write(&mut out, &mesh))?;
                companions.surface = shot.and(Some(mesh));
            }
            if wants_level_set {
                let (name, level_sets) = (Format::LevelSet.file_name(frame), threads.install(|| surface.level_sets()));
                let named: Vec<_> = context.level_set_names(output).into_iter().zip(level_sets).collect();
                store(&name, &|mut out| vdb::write_level_sets(&mut out, &named, *compress))?;
                companions.level_set = Some(format!("./{name}"));
            }
        }
        let Some(shot) = shot else { return Ok(()) };
        store(&Format::Usd.file_name(frame), &|mut out| {
            usd::write(&mut out, moment, &companions, (shot, context, output))
        })
    }

    /// `None` unless it writes USD.
    pub fn usd_shot(&self) -> Option<&Shot> {
        self.context.shot.as_ref().filter(|_| self.output.formats.contains(&Format::Usd))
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

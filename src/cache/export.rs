//! Makes a frame's files apart from a bake.
//!
//! The folder is not locked, so that the machines of a farm can each export a part of one cache.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once};

use super::contents::{Contents, is_foreign, require_room_at};
use super::reader::{self, CacheReader, refusal};
use super::{enter, lock, manifest, names, secondary, stage, whole_file, write_error};
use crate::formats::ply_mesh;
use crate::output::frame::{FrameWriter, Moment};
use crate::output::secondary::{Secondary, file};
use crate::output::surroundings::{Playback, Surroundings};
use crate::output::usd::Companions;
use crate::scene::{Format, Output};
use crate::{InputError, Options, Particles, Result, Simulation};

/// Makes files from the particles in a cache, without simulating again. They are the same as a bake would write.
///
/// ```no_run
/// use mpm_lite::{CacheReader, Export, Options};
///
/// let cache = CacheReader::open("cache")?;
/// let output = cache.output().with_json(r#"{ "formats": ["surface"], "surface_detail": 2 }"#)?;
/// let last_frame = cache.last_frame();
/// Export::new(cache, &output, None, &Options::default())?.write_frame(last_frame)?;
/// # Ok::<(), mpm_lite::Error>(())
/// ```
#[derive(Debug)]
pub struct Export {
    cache: CacheReader,
    writer: FrameWriter,
    folder: PathBuf,
    /// `None` unless a format needs the surroundings.
    playback: Mutex<Option<Playback>>,
    /// The last frame whose secondary particles were made, and those.
    latest: Mutex<Option<(u32, Arc<Secondary>)>>,
    warning: Once,
}

impl Export {
    /// Files go to `folder`, or else beside the particles, which are left as they are. Of `options`, only the threads
    /// matter.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a bake is writing there, or another program's file is in the way.
    pub fn new(cache: CacheReader, output: &Output, folder: Option<&Path>, options: &Options) -> Result<Self> {
        options.check()?;
        let (folder, mut output) = (folder.unwrap_or(&cache.folder), output.clone());
        if folder.canonicalize().is_ok_and(|folder| cache.folder.canonicalize().is_ok_and(|own| own == folder)) {
            output.formats.retain(|&format| format != Format::Ply);
        }
        if output.formats.is_empty() {
            return Err(InputError::new("there is nothing to export").help("name a format other than \"ply\"").into());
        }
        let context = cache.context()?;
        if output.formats.contains(&Format::Secondary) && context.sheddings.is_empty() {
            let problem = "it has no manifest, which secondary particles need for the materials and the colliders";
            return Err(refusal(&cache.folder, problem).help("bake it again").into());
        }
        if output.formats.contains(&Format::Usd) && context.shot.is_none() {
            let problem = "it has no manifest, which USD needs for the frame rate and the up axis";
            return Err(refusal(&cache.folder, problem).help("bake it again").into());
        }
        let embedding = Arc::new(cache.embedding(&context, output.formats.contains(&Format::Mesh))?);
        let writer = FrameWriter::new(&output, context, embedding, options.threads.map_or(0, usize::from))?;
        let folder = prepare(folder)?;
        Contents::of(&folder)?.require_room_for(&output.formats)?;
        let playback = Mutex::new(writer.needs_surroundings().then(|| cache.playback("met")).flatten());
        Ok(Self { folder, cache, writer, playback, latest: Mutex::default(), warning: Once::new() })
    }

    /// Writes a frame in each of the formats, in place of any files that we wrote before.
    ///
    /// Secondary particles depend on all the earlier frames. Those that have not just been written are first gone
    /// through in memory, so it is quickest with the frames in order.
    pub fn write_frame(&self, frame: u32) -> Result<()> {
        let particles = &self.cache.particles(frame)?;
        let secondary = if self.writer.needs_secondary() { self.secondary(frame, particles)? } else { Arc::default() };
        let (surroundings, companions) = (&self.surroundings(frame)?, self.companions(frame)?);
        let mut wanted = self.writer.output.attributes.iter().map(|attribute| attribute.name());
        if let Some(name) = wanted.find(|name| !particles.attributes.contains_key(*name)) {
            let warn =
                || log::warn!("the particles of frame {frame} were baked without {name:?}, and only a bake can add it");
            self.warning.call_once(warn);
        }
        write(&self.writer, &self.folder, Moment { frame, particles, surroundings, secondary: &secondary }, companions)
    }

    /// The names of the files that it writes, with `*` for the frame number.
    pub fn file_patterns(&self) -> Vec<String> {
        names::patterns(&self.writer.output.formats)
    }

    /// Writes a frame with no cache: from particles that were read from `simulation`, at any frame. Secondary
    /// particles carry on from the folder's file of the frame before, if it has one.
    pub fn write_particles(
        simulation: &Simulation,
        particles: &Particles,
        output: &Output,
        folder: &Path,
        frame: u32,
    ) -> Result<()> {
        Self::write_among(simulation, (particles, &simulation.surroundings()), output, folder, frame)
    }

    /// The same, with the surroundings of the particles' own frame.
    pub(crate) fn write_among(
        simulation: &Simulation,
        (particles, surroundings): (&Particles, &Arc<Surroundings>),
        output: &Output,
        folder: &Path,
        frame: u32,
    ) -> Result<()> {
        let (writer, folder) = (simulation.frame_writer(output)?, prepare(folder)?);
        let stage = [names::USD_ROOT, names::USD_MANIFEST].into_iter().filter(|_| writer.usd_shot().is_some());
        let mut files = output.formats.iter().map(|format| format.file_name(frame)).chain(stage.map(String::from));
        files.try_for_each(|name| require_room_at(&folder.join(name)))?;
        let secondary = &secondary::carried_on(&folder, &writer, (frame, particles), (None, surroundings))?;
        write(&writer, &folder, Moment { frame, particles, surroundings, secondary }, Companions::default())
    }

    /// For a USD layer: what the cache has of the frame, in the formats that this does not write.
    fn companions(&self, frame: u32) -> Result<Companions> {
        let output = &self.writer.output;
        let existing = |format: Format| {
            let path = self.cache.folder.join(format.file_name(frame));
            let is_wanted = output.formats.contains(&Format::Usd) && !output.formats.contains(&format);
            (is_wanted && path.is_file() && is_foreign(&path).is_ok_and(|it| !it)).then_some(path)
        };
        let mesh = |format| existing(format).map(|path| reader::read(&path, ply_mesh::read)).transpose();
        let grids = |format| {
            let path = existing(format)?;
            let relative = manifest::way_to(&path, &self.folder).map(|way| format!("./{way}"));
            relative.or_else(|| Some(path.display().to_string()))
        };
        let secondary = existing(Format::Secondary).map(|path| reader::read(&path, file::read)).transpose()?;
        Ok(Companions {
            surface: mesh(Format::Surface)?,
            mesh: mesh(Format::Mesh)?,
            secondary: secondary.map(|particles| Secondary { particles, surroundings: None }.as_particles(output)),
            volume: grids(Format::Vdb),
            level_set: grids(Format::LevelSet),
        })
    }

    fn surroundings(&self, frame: u32) -> Result<Arc<Surroundings>> {
        self.cache.surroundings(frame, enter(&self.playback).as_mut()).map(Arc::new)
    }

    /// Those of `frame`, which has these `particles`.
    fn secondary(&self, frame: u32, particles: &Particles) -> Result<Arc<Secondary>> {
        let mut latest = enter(&self.latest);
        let (done, mut secondary) = match latest.take().filter(|&(done, _)| done <= frame) {
            Some(latest) => latest,
            None => {
                // The first frames may have been deleted.
                let first = (0..frame).find(|&frame| self.cache.require_frame(frame).is_ok()).unwrap_or(frame);
                (first, Arc::new(Secondary { particles: Vec::new(), surroundings: Some(self.surroundings(first)?) }))
            }
        };
        for next in (done..frame).map(|before| before + 1) {
            let earlier = (next < frame).then(|| self.cache.particles(next)).transpose()?;
            let particles = earlier.as_ref().unwrap_or(particles);
            secondary = Arc::new(self.writer.secondary(&secondary, particles, &self.surroundings(next)?));
        }
        *latest = Some((frame, Arc::clone(&secondary)));
        Ok(secondary)
    }
}

fn prepare(folder: &Path) -> Result<PathBuf> {
    let folder = std::path::absolute(folder).map_err(write_error(folder))?;
    require_no_bake(&folder)?;
    std::fs::create_dir_all(&folder).map_err(write_error(&folder))?;
    Ok(folder)
}

fn write(writer: &FrameWriter, folder: &Path, moment: Moment<'_>, companions: Companions) -> Result<()> {
    require_no_bake(folder)?;
    writer.write(moment, companions, |name, content| whole_file::write(folder, name, |out| content(out)))?;
    stage::update(folder, writer, Some(moment.frame))
}

/// A bake that starts again would otherwise find files of the old one among its own.
fn require_no_bake(folder: &Path) -> Result<(), InputError> {
    if lock::is_taken(folder) {
        return Err(
            refusal(folder, "a bake is writing to this folder").help("wait for it, or export to another folder")
        );
    }
    Ok(())
}

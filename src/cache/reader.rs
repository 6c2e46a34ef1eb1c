//! Reads a folder that a bake has filled, or is filling.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::contents::Contents;
use super::damage::{self, Damage};
use super::names::Kind;
use super::stats::Stats;
use super::{Cache, CacheStatus, manifest, names};
use crate::formats::{Unreadable, file, limits, ply_mesh, ply_particles};
use crate::geometry::pieces::PIECE;
use crate::output::embedding::{self, Embedding};
use crate::output::frame::Context;
use crate::output::secondary::Shedding;
use crate::output::usd::Shot;
use crate::scene::{Format, Output, Scene};
use crate::{InputError, Mesh, Particles, Result};

/// A cache, as it was when it was opened. Reading never disturbs a bake.
#[derive(Debug)]
pub struct CacheReader {
    pub(super) folder: PathBuf,
    pub(super) stats: Stats,
    last_frame: u32,
    has_manifest: bool,
    scene: Option<Scene>,
    context: Option<Context>,
    /// The frames that have a record of their surroundings.
    pub(super) records: BTreeSet<u32>,
}

/// What a cache holds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CacheInfo {
    /// How far its bake has come.
    #[serde(flatten)]
    pub status: CacheStatus,
    /// In the last frame.
    pub particles: u64,
    /// The wall time of all its frames' steps, in s.
    pub step_seconds: f64,
    /// The size of all its files, checkpoints included.
    pub bytes: u64,
    /// An entry for each format of which it has a file.
    pub files: Vec<FileSeries>,
    /// The files that are cut short or missing. Resuming mends those that the bake wrote.
    pub damaged: Vec<Damage>,
    /// What it was baked from, if it has a manifest.
    pub scene: Option<Scene>,
}

/// A cache's files of one format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FileSeries {
    /// What they hold.
    pub format: Format,
    /// Their name, with `*` for the frame number.
    pub pattern: String,
    /// How many there are.
    pub count: u32,
    /// Their size together.
    pub bytes: u64,
}

impl CacheReader {
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the folder holds no finished frame, or is of a later release.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let (shown, stats) = (folder.as_ref(), Stats::read(folder.as_ref()));
        let from_checkpoints = || damage::last_finished(&Contents::of(shown).ok()?, &stats);
        let Some(last_frame) = from_checkpoints().or(stats.last_frame()) else {
            if shown.join(names::STATS).is_file() {
                let error = refusal(&shown.join(names::STATS), "it is damaged, and lists no frame");
                return Err(error.help("mend the cache with `mpm-lite bake --resume`").into());
            }
            let problem = if shown.is_dir() { "no bake has finished a frame here" } else { "there is no such folder" };
            return Err(refusal(shown, problem).help("give the folder that `mpm-lite bake` had for --out").into());
        };
        // Absolute, because a host may change its working directory between frames.
        let folder = std::path::absolute(shown).unwrap_or_else(|_| shown.into());
        let (made_from, context) = manifest::read_with_context(&folder)?.unzip();
        let has_manifest = made_from.is_some();
        let scene = made_from.and_then(|made_from| made_from.read_scene().ok());
        Ok(Self {
            records: Contents::of(&folder).map(|contents| contents.records()).unwrap_or_default(),
            folder,
            stats,
            last_frame,
            has_manifest,
            scene,
            context: context.flatten().filter(Context::is_sound),
        })
    }

    /// The last frame that has all its files.
    pub fn last_frame(&self) -> u32 {
        self.last_frame
    }

    /// What it was baked from, if it has a manifest.
    pub fn scene(&self) -> Option<&Scene> {
        self.scene.as_ref()
    }

    /// The output settings of its bake, or else the defaults.
    pub fn output(&self) -> Output {
        self.scene.as_ref().map(|scene| scene.output.clone()).unwrap_or_default()
    }

    /// Adds up its statistics and its files, and checks them. That reads the checkpoints, and the ends of the frames.
    pub fn info(&self) -> CacheInfo {
        #[derive(Deserialize)]
        struct Line {
            particles: u64,
            step_seconds: f64,
        }
        let lines: Vec<Line> = self.stats.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        let entries = self.folder.read_dir().into_iter().flatten().flatten();
        let sizes: Vec<_> = entries.filter_map(|it| Some((Kind::of(&it.path())?, it.metadata().ok()?.len()))).collect();
        let series = |&format: &Format| {
            let own = sizes
                .iter()
                .filter(|(kind, _)| matches!(kind, Kind::Frame(other, _) if *other == format))
                .map(|&(_, bytes)| bytes);
            FileSeries { format, pattern: format.file_pattern(), count: own.clone().count() as u32, bytes: own.sum() }
        };
        CacheInfo {
            status: Cache::status(&self.folder),
            particles: lines.last().map_or(0, |line| line.particles),
            step_seconds: lines.iter().map(|line| line.step_seconds).sum(),
            bytes: sizes.iter().map(|&(_, bytes)| bytes).sum(),
            files: Format::ALL.iter().map(series).filter(|series| series.count > 0).collect(),
            damaged: self.damaged(),
            scene: self.scene.clone(),
        }
    }

    fn damaged(&self) -> Vec<Damage> {
        // In this order, and afresh, so that a bake which is running has listed all but the newest frame.
        let Ok(contents) = Contents::of(&self.folder) else { return Vec::new() };
        let mut all = damage::in_frames(&self.folder, &contents, &Stats::read(&self.folder), Format::ALL);
        // An export may have been of only some frames, and a running bake may have written more since.
        let baked = self.output().formats;
        let was_baked = |(format, frame)| frame <= self.last_frame && baked.contains(&format);
        all.retain(|damage| damage.problem != damage::MISSING || Format::of_file(&damage.file).is_some_and(was_baked));
        all.extend(damage::in_records(&self.folder, self.has_manifest));
        all.extend(damage::in_checkpoints(&contents));
        all
    }

    /// Refuses a frame whose particles are not there, without reading them.
    pub fn require_frame(&self, frame: u32) -> Result<(), InputError> {
        if frame > self.last_frame {
            let problem = format!("it has no frame {frame}: the last is {}", self.last_frame);
            return Err(refusal(&self.folder, &problem).help("choose an earlier frame, or resume the bake"));
        }
        let name = Format::Ply.file_name(frame);
        if !self.folder.join(&name).is_file() {
            let help = "the particles are read from there, so bake with \"ply\" among output.formats";
            return Err(refusal(&self.folder, &format!("it has no {name}")).help(help));
        }
        Ok(())
    }

    /// The particles of a frame, from its PLY file.
    pub fn particles(&self, frame: u32) -> Result<Particles> {
        self.require_frame(frame)?;
        Ok(self.read(&Format::Ply.file_name(frame), ply_particles::read)?)
    }

    pub(super) fn context(&self) -> Result<Context> {
        if let Some(context) = &self.context {
            let sheddings = self.scene.as_ref().map(Shedding::of_materials).transpose()?.unwrap_or_default();
            return Ok(Context { sheddings, shot: self.scene.as_ref().map(Shot::new), ..context.clone() });
        }
        let guess = Context::guess(&self.particles(self.last_frame)?).filter(Context::is_sound);
        let unknown = || refusal(&self.folder, "it has no manifest, and its particles do not tell their spacing");
        let context = guess.ok_or_else(|| unknown().help("bake it again"))?;
        log::warn!("the cache has no manifest, so its cell_size is taken to be {:.4}", context.cell_size);
        Ok(context)
    }

    /// It is empty unless `is_needed`, and the cache has source meshes.
    pub(super) fn embedding(&self, context: &Context, is_needed: bool) -> Result<Embedding> {
        if !is_needed || self.context.is_none() || !self.folder.join(names::SOURCES).exists() {
            return Ok(Embedding::new(Mesh::default(), &[], std::iter::empty()));
        }
        let mesh = self.read(names::SOURCES, |bytes| ply_mesh::read(bytes).and_then(embedding::require_sources))?;
        // Those that a collider took have no place.
        let (Particles { ids, positions, attributes, .. }, count) =
            (self.particles(0)?, context.source_particles.iter().map(|&it| it as usize).sum());
        let place = |id| ids.binary_search(&id).map_or([f32::NAN; 3], |row| positions[row]);
        let known = 0..ids.last().map_or(0, |last| last.saturating_add(1));
        let piece = |id| {
            ids.binary_search(&id)
                .ok()
                .zip(attributes.get(PIECE))
                .map_or(0, |(row, all)| all.get(row, 0).round() as i32)
        };
        Ok(Embedding::new(mesh, &context.source_particles, known.clone().take(count).map(place))
            .in_pieces(known.map(piece)))
    }

    fn read<T>(&self, name: &str, parse: fn(&[u8]) -> Result<T, Unreadable>) -> Result<T, InputError> {
        read(&self.folder.join(name), parse)
    }
}

pub(super) fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T, Unreadable>) -> Result<T, InputError> {
    let bytes = file::read(path, limits::GEOMETRY_BYTES, |cause| Unreadable::from(cause.to_string()));
    let read = bytes.and_then(|bytes| parse(&bytes));
    read.map_err(|cause| refusal(path, &format!("cannot read it: {}", cause.problem)).help("bake it again"))
}

pub(super) fn refusal(path: &Path, problem: &str) -> InputError {
    InputError::new(problem).at(path.display().to_string())
}

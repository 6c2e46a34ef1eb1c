//! The bytes of a checkpoint. docs/cache.md describes them.
//!
//! Every version starts with a line that states it and ends with a checksum, so a checkpoint from a later release is
//! never mistaken for a damaged one.

mod carried;
mod row;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::InputError;
use crate::formats::VERSION_KEY;
use crate::geometry::digest::add_stream;
use crate::material::Material;
use crate::scene::Output;
use crate::simulation::provenance::Provenance;
use crate::solver::particle::Particle;
use crate::solver::sleep;
use crate::timeline::Counters;
use carried::Layout;
pub(crate) use carried::Run;
use row::Word;

/// Rises when this release would misread a newer checkpoint. A new key in the header does not raise it.
const VERSION: u32 = 1;
const CHECKSUM_BYTES: usize = 16;

/// All that the next frame depends on, but for the particles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    pub frame: u32,
    pub implicit: bool,
    #[serde(default)]
    pub subcycled: bool,
    /// See [`EDITION`](crate::material::presets::EDITION).
    #[serde(default = "first_edition")]
    pub preset_edition: u32,
    /// In cells a second.
    pub flow: f32,
    /// The stepper's bound after a failed step, in s, if it has one.
    #[serde(rename = "caution")]
    pub retry_bound: Option<f64>,
    #[serde(rename = "script")]
    pub timeline: Counters,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sleep: Option<sleep::State>,
    pub made_from: Provenance,
}

#[derive(Serialize, Deserialize)]
struct Header {
    carried: Vec<Layout>,
    state: State,
    /// The words in a particle's row.
    #[serde(default = "first_row_width")]
    row_width: usize,
}

fn first_edition() -> u32 {
    1
}

fn first_row_width() -> usize {
    row::FIRST_WIDTH
}

/// Why some bytes are not a checkpoint that can be used.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Flaw {
    Damaged(String),
    /// It is whole, but of this later version.
    Newer(u32),
}

impl From<Flaw> for InputError {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Damaged(problem) => Self::new(format!("the checkpoint is damaged: {problem}")),
            Flaw::Newer(version) => Self::new(format!(
                "the checkpoint is version {version}, and this release reads up to version {VERSION}"
            ))
            .help("update mpm-lite"),
        }
    }
}

/// Writes a checkpoint a piece at a time, so that one which goes to a file is never in memory.
pub(crate) struct Encoder {
    head: Vec<u8>,
    rows: usize,
    row_width: usize,
}

impl Encoder {
    pub fn new(state: State, carried: &[Run], materials: &[Material]) -> Self {
        let row_width = row::width_for(materials);
        let header = Header { carried: carried.iter().map(Layout::of).collect(), state, row_width };
        let json = serde_json::to_string(&header).expect("the header has text for keys");
        let mut head = format!("{VERSION_KEY} {VERSION} checkpoint\n{json}\n").into_bytes();
        carried.iter().for_each(|run| run.encode(&mut head));
        Self { head, rows: header.state.timeline.ids.alive as usize, row_width }
    }

    /// Of the whole checkpoint, in bytes.
    pub fn size(&self) -> usize {
        self.head.len() + self.rows * self.row_width * size_of::<Word>() + CHECKSUM_BYTES
    }

    /// `read` shows its argument every particle. The outer error is its own, and the inner one is that of `out`.
    pub fn write(
        self,
        out: &mut dyn Write,
        read: impl FnOnce(&mut dyn FnMut(&Particle)) -> crate::Result<()>,
    ) -> crate::Result<io::Result<()>> {
        const PIECE_BYTES: usize = 1 << 18;
        let (mut piece, mut hasher, mut outcome) = (self.head, XxHash3_128::new(), Ok(()));
        read(&mut |particle| {
            piece.extend_from_slice(row::encode(particle)[..self.row_width].as_flattened());
            if piece.len() >= PIECE_BYTES {
                hasher.write(&piece);
                if outcome.is_ok() {
                    outcome = out.write_all(&piece);
                }
                piece.clear();
            }
        })?;
        hasher.write(&piece);
        piece.extend(hasher.finish_128().to_le_bytes());
        Ok(outcome.and_then(|()| out.write_all(&piece)))
    }
}

/// A checkpoint that is whole, and whose particles a back end can take.
pub(crate) struct Checkpoint<'a> {
    pub state: State,
    /// The attributes that emitters have handed out. Those of sources come from the scene again.
    pub carried: Vec<Run>,
    rows: &'a [Word],
    row_width: usize,
}

impl<'a> Checkpoint<'a> {
    /// Allocates in proportion to `bytes`, whatever the header claims.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Flaw> {
        let (version, content) = unwrap(bytes).map_err(|problem| Flaw::Damaged(problem.into()))?;
        if version > VERSION {
            return Err(Flaw::Newer(version));
        }
        Self::parse_content(content).map_err(Flaw::Damaged)
    }

    pub fn particles(&self) -> impl Iterator<Item = Particle> + use<'a> {
        self.rows.chunks_exact(self.row_width).map(row::decode)
    }

    /// Refuses to go on with other physics.
    pub fn require_made_from(&self, now: &Provenance) -> Result<(), InputError> {
        self.state.made_from.require_same(now, self.state.frame, "the checkpoint")
    }

    /// Warns if `output` asks for a deformation that was not kept.
    pub fn warn_of_lost_history(&self, output: &Output) {
        let State { frame, made_from, .. } = &self.state;
        let lacks_it = || made_from.read_scene().is_ok_and(|earlier| !earlier.output.needs_deformation());
        if *frame > 0 && output.needs_deformation() && lacks_it() {
            log::warn!(
                "the checkpoint was made without \"orient\" or \"deformation\", so they count from frame {frame}; \
                 bake from frame 0 to have them since birth"
            );
        }
    }

    /// Refuses particles of a body that the scene, which has `count` or else one, lacks.
    pub fn require_bodies(&self, count: usize) -> Result<(), InputError> {
        let mut with_bodies = self.particles().take_while(|_| self.row_width > row::FIRST_WIDTH);
        match with_bodies.position(|particle| particle.record.body as usize >= count.max(1)) {
            Some(row) => Err(Flaw::Damaged(format!("particle {row} is of a body that does not exist")).into()),
            None => Ok(()),
        }
    }

    fn parse_content(content: &'a [u8]) -> Result<Self, String> {
        let (json, mut body) = split_line(content).ok_or("it has no header")?;
        let Header { carried, state, row_width } =
            serde_json::from_slice(json).map_err(|cause| format!("its header is wrong: {cause}"))?;
        let carried = carried.into_iter().map(|layout| layout.decode(&mut body)).collect::<Result<_, _>>()?;
        let (count, next_id) = (state.timeline.ids.alive, state.timeline.ids.next_id());
        if !(row::FIRST_WIDTH..=row::MOST_WIDTH).contains(&row_width) {
            return Err(format!("its particles have {row_width} words each"));
        }
        if count.checked_mul((row_width * size_of::<Word>()) as u64) != Some(body.len() as u64) {
            return Err(format!("it does not hold the {count} particles that it claims"));
        }
        if !(0.0..f32::INFINITY).contains(&state.flow)
            || state.retry_bound.is_some_and(|retry_bound| retry_bound <= 0.0)
        {
            return Err("its bounds on the step are out of range".into());
        }
        if i32::try_from(next_id).is_err() || count > next_id.into() {
            return Err("its count of ids is out of range".into());
        }
        if !state.timeline.rigid_bodies.iter().all(|body| body.is_sound()) {
            return Err("a rigid body has a value that is out of range".into());
        }
        if !state.sleep.iter().all(sleep::State::is_sound) {
            return Err("a sleeping block is out of range".into());
        }
        let materials = state.made_from.material_count();
        let fits = |it: Particle| row::is_sound(&it) && it.record.id < next_id && (it.material as usize) < materials;
        let checkpoint = Self { state, carried, rows: body.as_chunks().0, row_width };
        match checkpoint.particles().position(|particle| !fits(particle)) {
            Some(row) => Err(format!("particle {row} has a value that is out of range")),
            None => Ok(checkpoint),
        }
    }
}

/// Whether a checkpoint's file is as it was written. It is never in memory as a whole.
pub(crate) fn has_right_checksum(mut file: File) -> io::Result<bool> {
    let Some(content_bytes) = file.metadata()?.len().checked_sub(CHECKSUM_BYTES as u64) else { return Ok(false) };
    let (mut hasher, mut checksum) = (XxHash3_128::new(), [0; CHECKSUM_BYTES]);
    add_stream(&mut hasher, (&mut file).take(content_bytes))?;
    file.read_exact(&mut checksum)?;
    Ok(hasher.finish_128().to_le_bytes() == checksum)
}

/// The version, and what lies between its line and the checksum.
fn unwrap(bytes: &[u8]) -> Result<(u32, &[u8]), &'static str> {
    split_version(bytes).ok_or("it does not start as a checkpoint does")?;
    let whole = bytes.split_last_chunk().filter(|(content, sum)| XxHash3_128::oneshot(content).to_le_bytes() == **sum);
    whole.and_then(|(content, _)| split_version(content)).ok_or("it is cut short, or its checksum is wrong")
}

fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == b'\n')?;
    Some((&bytes[..end], &bytes[end + 1..]))
}

fn split_version(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (line, rest) = split_line(bytes)?;
    let version = str::from_utf8(line).ok()?.strip_prefix(VERSION_KEY)?.strip_suffix("checkpoint")?;
    Some((version.trim().parse().ok()?, rest))
}

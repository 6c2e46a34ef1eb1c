//! Keeps the surroundings that a cache's scene cannot give again, such as a host's meshes and what it fed.
//!
//! A frame has a record only if they differ from the frame before, and a mesh is only in the first record that has it.
//! A record is a line that marks it, a line of JSON, and each new mesh's vertices as `f64` and triangles as `u32`.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{names, reader, whole_file};
use crate::formats::{Unreadable, VERSION, VERSION_KEY};
use crate::geometry::Skin;
use crate::output::surroundings::Surroundings;
use crate::{InputError, Result};

const VERTEX_BYTES: usize = 24;
const TRIANGLE_BYTES: usize = 12;

#[derive(Serialize, Deserialize)]
struct Head {
    gravity: DVec3,
    seconds: f64,
    /// `None` for one that does not act.
    colliders: Vec<Option<(DAffine3, Home)>>,
}

/// Where a mesh is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Home {
    /// In this record, at this many bytes after the JSON.
    Here { start: usize, vertices: usize, triangles: usize },
    /// With the collider of this number, in the record of this frame.
    With { frame: u32, collider: usize },
}

/// Writes the records of one bake.
#[derive(Debug, Default)]
pub(super) struct Recorder {
    /// What a reader would take the next frame's to be, if that is known.
    pub last: Option<Arc<Surroundings>>,
    /// Those of its meshes.
    homes: Vec<(Skin, Home)>,
}

impl Recorder {
    pub fn add(&mut self, folder: &Path, frame: u32, now: &Arc<Surroundings>) -> Result<()> {
        if self.last.as_ref() == Some(now) {
            return Ok(());
        }
        let (mut homes, mut colliders, mut body) = (Vec::<(Skin, Home)>::new(), Vec::new(), Vec::new());
        for (collider, placed) in now.colliders.iter().enumerate() {
            colliders.push(placed.as_ref().map(|(skin, map)| {
                if let Some(&(_, home)) = homes.iter().find(|(other, _)| other.is(skin)) {
                    return (*map, home);
                }
                let is_earlier = |home: &Home| matches!(*home, Home::With { frame: other, .. } if other < frame);
                let known = self.homes.iter().find(|(other, home)| other.is(skin) && is_earlier(home)).map(|it| it.1);
                homes.push((skin.clone(), known.unwrap_or(Home::With { frame, collider })));
                (*map, known.unwrap_or_else(|| append(&mut body, skin)))
            }));
        }
        whole_file::write(folder, &names::record(frame), |out| {
            writeln!(out, "{VERSION_KEY} {VERSION} colliders")?;
            serde_json::to_writer(&mut *out, &Head { gravity: now.gravity, seconds: now.seconds, colliders })?;
            writeln!(out)?;
            out.write_all(&body)
        })?;
        *self = Self { last: Some(Arc::clone(now)), homes };
        Ok(())
    }
}

fn append(body: &mut Vec<u8>, Skin { vertices, triangles }: &Skin) -> Home {
    let start = body.len();
    body.extend(vertices.iter().flat_map(DVec3::to_array).flat_map(f64::to_le_bytes));
    body.extend(triangles.as_flattened().iter().flat_map(|corner| corner.to_le_bytes()));
    Home::Here { start, vertices: vertices.len(), triangles: triangles.len() }
}

/// The record of `frame`, between the walls of `bare`.
pub(super) fn read(folder: &Path, frame: u32, bare: Surroundings) -> Result<Surroundings, InputError> {
    let mut records = Records { folder, open: Vec::new() };
    let Head { gravity, seconds, colliders } = &records.get(frame)?.head;
    let (gravity, seconds, entries) = (*gravity, *seconds, colliders.clone());
    let placed =
        |entry: Option<(DAffine3, Home)>| entry.map(|(map, home)| Ok((records.skin(frame, home)?, map))).transpose();
    Ok(Surroundings {
        gravity,
        seconds,
        colliders: entries.into_iter().map(placed).collect::<Result<_, InputError>>()?,
        ..bare
    })
}

struct Record {
    head: Head,
    body: Vec<u8>,
}

/// Reads each file once, however many meshes are in it.
struct Records<'a> {
    folder: &'a Path,
    open: Vec<(u32, Record)>,
}

impl Records<'_> {
    fn get(&mut self, frame: u32) -> Result<&Record, InputError> {
        let at = self.open.iter().position(|(other, _)| *other == frame).unwrap_or(self.open.len());
        if at == self.open.len() {
            self.open.push((frame, reader::read(&self.folder.join(names::record(frame)), Record::parse)?));
        }
        Ok(&self.open[at].1)
    }

    fn skin(&mut self, mut frame: u32, mut home: Home) -> Result<Skin, InputError> {
        // A bake that resumed may have written a record again, with its meshes elsewhere. Damage could make a circle.
        const MOST_HOPS: usize = 64;
        for _ in 0..MOST_HOPS {
            match home {
                Home::Here { start, vertices, triangles } => match self.get(frame)?.skin(start, vertices, triangles) {
                    Some(skin) => return Ok(skin),
                    None => break,
                },
                Home::With { frame: other, collider } => {
                    let Some(&Some((_, next))) = self.get(other)?.head.colliders.get(collider) else { break };
                    (frame, home) = (other, next);
                }
            }
        }
        Err(reader::refusal(&self.folder.join(names::record(frame)), "a mesh in it is damaged").help("bake it again"))
    }
}

impl Record {
    fn parse(bytes: &[u8]) -> Result<Self, Unreadable> {
        let mut parts = bytes.splitn(3, |&byte| byte == b'\n').skip(1);
        let head: Head = serde_json::from_slice(parts.next().unwrap_or_default()).map_err(|cause| cause.to_string())?;
        if head.seconds <= 0.0 {
            return Err(format!("a frame lasts {} s", head.seconds).into());
        }
        Ok(Self { head, body: parts.next().unwrap_or_default().into() })
    }

    /// `None` if it is cut short or unsound.
    fn skin(&self, start: usize, vertices: usize, triangles: usize) -> Option<Skin> {
        let (places, rest) = self.body.get(start..)?.split_at_checked(vertices.checked_mul(VERTEX_BYTES)?)?;
        let corners = rest.get(..triangles.checked_mul(TRIANGLE_BYTES)?)?;
        let places: Vec<_> = places.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        let corners: Vec<_> = corners.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        let is_sound = places.iter().all(|it| it.is_finite()) && corners.iter().all(|&it| (it as usize) < vertices);
        is_sound.then(|| Skin {
            vertices: places.chunks(3).map(DVec3::from_slice).collect(),
            triangles: corners.as_chunks().0.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mesh_is_kept_once_and_a_frame_that_changes_nothing_has_no_record() {
        let skin = Skin { vertices: DVec3::AXES.into(), triangles: vec![[0, 1, 2]; 100].into() };
        let at = |height: f64| {
            let colliders = [None, Some(0.0), Some(height)]
                .map(|y| Some((skin.clone(), DAffine3::from_translation(DVec3::Y * y?))));
            Arc::new(Surroundings { seconds: 0.1, colliders: colliders.into(), ..Surroundings::default() })
        };
        let (folder, mut recorder) = (tempfile::tempdir().unwrap(), Recorder::default());
        (0..).zip([1.0, 1.0, 2.0]).for_each(|(frame, height)| recorder.add(folder.path(), frame, &at(height)).unwrap());

        let path = |frame| folder.path().join(names::record(frame));
        let sizes = [0, 1, 2].map(|frame| path(frame).metadata().map_or(0, |file| file.len()));
        assert!(matches!(sizes, [1300..2000, 0, 1..600]), "{sizes:?}");
        assert_eq!(read(folder.path(), 2, Surroundings::default()).as_ref(), Ok(&*at(2.0)));

        std::fs::File::options().write(true).open(path(0)).unwrap().set_len(1000).unwrap();
        assert_eq!(read(folder.path(), 2, Surroundings::default()).unwrap_err().message, "a mesh in it is damaged");
    }
}

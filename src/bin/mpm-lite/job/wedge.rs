//! The bakes of a job: one for each combination of the values that are wedged.

use std::str::FromStr;

use mpm_lite::scene::{Change, Format, Scene};
use mpm_lite::{Assets, Error, Estimate, InputError, Result};

use crate::check;
use crate::shot::Shot;

/// More is a slip, which would take long to check and longer to bake.
const MOST_WEDGES: usize = 1000;

/// The values that one key takes.
#[derive(Clone)]
pub struct Axis(Vec<Change>);

impl FromStr for Axis {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Change::each_of(text).map(Self)
    }
}

pub struct Wedge {
    /// Inside the cache. A job that wedges nothing bakes to the cache itself.
    pub folder: Option<String>,
    /// The values that set it apart.
    pub summary: String,
    pub changes: Vec<Change>,
    pub scene: Scene,
    pub memory_bytes: u64,
}

impl Wedge {
    /// The last axis changes fastest. Each is checked, so that no mistake waits for the farm to find it.
    pub fn all(shot: &Shot, shared: &[Change], axes: &[Axis]) -> Result<Vec<Self>> {
        let combinations = combinations(axes)?;
        let wedge = |(index, own): (usize, Vec<Change>)| {
            let summary = own.iter().map(Change::to_string).collect::<Vec<_>>().join(", ");
            let (folder, changes) =
                ((!axes.is_empty()).then(|| format!("wedge-{:03}", index + 1)), [shared, &own].concat());
            match checked(shot, &changes) {
                Ok((scene, memory_bytes)) => Ok(Self { folder, summary, changes, scene, memory_bytes }),
                Err(Error::Input(mut error)) if folder.is_some() => {
                    error.message += &format!(" (in the wedge {summary})");
                    Err(error.into())
                }
                Err(error) => Err(error),
            }
        };
        let wedges: Vec<_> = combinations.into_iter().enumerate().map(wedge).collect::<Result<_>>()?;
        if wedges.iter().any(|wedge| wedge.scene.output.checkpoint_every == Some(0)) {
            log::warn!("output.checkpoint_every is 0, so a simulation that is interrupted starts again from frame 0");
        }
        Ok(wedges)
    }

    /// The formats that the simulation writes. Secondary particles are among them, since each frame's need the last's.
    pub fn baked(&self) -> Vec<Format> {
        let secondary = self.scene.output.formats.iter().find(|&&format| format == Format::Secondary);
        [Format::Ply].into_iter().chain(secondary.copied()).collect()
    }

    /// The formats that are made from the particles, a frame to a task.
    pub fn exported(&self) -> Vec<Format> {
        self.scene.output.formats.iter().copied().filter(|format| !self.baked().contains(format)).collect()
    }

    pub fn task_count(&self) -> u64 {
        if self.exported().is_empty() { 1 } else { u64::from(self.scene.scene.frames) + 2 }
    }
}

fn combinations(axes: &[Axis]) -> Result<Vec<Vec<Change>>, InputError> {
    let mut all: Vec<Vec<Change>> = vec![Vec::new()];
    for Axis(values) in axes {
        if let Some(earlier) = all[0].iter().find(|earlier| earlier.overlaps(&values[0])) {
            let message = format!("two wedges set the same value: {earlier} and {}", values[0]);
            return Err(InputError::new(message).help("list all its values in one --wedge"));
        }
        if all.len() * values.len() > MOST_WEDGES {
            let message = format!("the wedges make more than {MOST_WEDGES} combinations");
            return Err(InputError::new(message).help("wedge fewer values, or write several jobs"));
        }
        all =
            all.iter().flat_map(|own| values.iter().map(|value| [own, std::slice::from_ref(value)].concat())).collect();
    }
    Ok(all)
}

/// The scene, and the memory that its bake takes.
fn checked(shot: &Shot, changes: &[Change]) -> Result<(Scene, u64)> {
    let scene = shot.read_with(changes)?;
    let estimate = Estimate::new(&scene, &Assets::default())?;
    // The farm's machines may be larger than this one.
    if check::exceeds_machine(&estimate) {
        log::warn!("the scene is too large for this machine's memory, so only its keys and files were checked");
    } else {
        check::start(&scene)?;
    }
    Ok((scene, estimate.memory_bytes))
}

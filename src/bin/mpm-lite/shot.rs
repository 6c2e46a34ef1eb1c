//! The scene that a command works on, and where it is simulated.

use std::fmt;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use mpm_lite::scene::{Change, PathMapping, Scene};
use mpm_lite::{Backend, InputError};

#[derive(Args)]
pub struct Shot {
    /// The scene file, TOML or JSON
    pub scene: PathBuf,
    /// Replace a value of the scene, as in scene.cell_size=0.005 or 'colliders[0].friction=0.2'. It can be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    changes: Vec<Change>,
    /// The last frame, in place of the scene's
    #[arg(long, value_name = "N")]
    frames: Option<u32>,
    /// Find the files that the scene names by these Open Job Description path mapping rules
    #[arg(long, value_name = "FILE")]
    path_mapping_rules: Option<PathBuf>,
}

impl Shot {
    /// `--frames` comes last, so that it wins over `--set`.
    pub fn changes(&self) -> Result<Vec<Change>, InputError> {
        let frames = self.frames.map(|last| format!("scene.frames={last}").parse());
        self.changes.iter().cloned().map(Ok).chain(frames).collect()
    }

    pub fn read(&self) -> Result<Scene, InputError> {
        self.read_with(&self.changes()?)
    }

    /// With `changes` in place of its own.
    pub fn read_with(&self, changes: &[Change]) -> Result<Scene, InputError> {
        let mut scene = Scene::from_file_with(&self.scene, changes)?;
        if let Some(rules) = &self.path_mapping_rules {
            scene.map_paths(PathMapping::from_file(rules)?);
        }
        Ok(scene)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BackendChoice {
    /// A hardware GPU if there is one, else the CPU
    Auto,
    /// The CPU
    Cpu,
    /// The best GPU, even a software one
    Gpu,
}

impl fmt::Display for BackendChoice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl From<BackendChoice> for Backend {
    fn from(choice: BackendChoice) -> Self {
        match choice {
            BackendChoice::Auto => Self::Auto,
            BackendChoice::Cpu => Self::Cpu,
            BackendChoice::Gpu => Self::Gpu,
        }
    }
}

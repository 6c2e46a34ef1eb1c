//! `mpm-lite job`: a bake, or a wedge of bakes, as a job for a render farm.

mod template;
mod wedge;

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;
use mpm_lite::scene::Change;
use mpm_lite::{Error, InputError, Result};

use crate::shot::{BackendChoice, Shot};
use crate::terminal::report;
use template::Job;
use wedge::{Axis, Wedge};

#[derive(Args)]
#[command(
    after_help = "The job is an Open Job Description template. Its parameters are Name, Program, Scene and Cache."
)]
pub struct Arguments {
    #[command(flatten)]
    shot: Shot,
    /// The folder for the frames. Each wedge gets a folder inside it
    #[arg(long, value_name = "DIR")]
    cache: PathBuf,
    /// The file for the job
    #[arg(long, value_name = "FILE", default_value = "job.json")]
    out: PathBuf,
    /// Bake once for each value, as in materials.sand.cohesion=0,100,400. Several give every combination
    #[arg(long = "wedge", value_name = "KEY=VALUES")]
    axes: Vec<Axis>,
    /// What to make of each frame, in place of the scene's: any of surface, level_set, secondary, mesh, vdb and bgeo
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    formats: Option<Vec<String>>,
    /// Where to simulate
    #[arg(long, value_enum, default_value_t = BackendChoice::Auto)]
    backend: BackendChoice,
    /// What the farm's machines call this program
    #[arg(long, value_name = "PATH", default_value = "mpm-lite")]
    program: String,
}

impl Arguments {
    /// What is changed in every wedge.
    fn changes(&self) -> Result<Vec<Change>, InputError> {
        let mut changes = self.shot.changes()?;
        if let Some(names) = &self.formats {
            changes.push(format!("output.formats={}", serde_json::json!(names)).parse()?);
        }
        Ok(changes)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { shot, cache, out, axes, backend, program, .. } = arguments;
    require_replaceable(out)?;
    let (changes, scene, cache_text) = (arguments.changes()?, absolute(&shot.scene)?, absolute(cache)?);
    let wedges = Wedge::all(shot, &changes, axes)?;
    let name = shot.scene.file_stem().unwrap_or_default().to_string_lossy();
    let job = Job { name: &name, program, scene: &scene, cache: &cache_text, backend: *backend, wedges: &wedges };
    let text = format!("{:#}\n", job.template()?);
    fs::write(out, text).map_err(|source| Error::Write { path: out.clone(), source })?;

    let tasks: u64 = wedges.iter().map(Wedge::task_count).sum();
    report(format_args!("Wrote {}, with {tasks} task{}", out.display(), if tasks == 1 { "" } else { "s" }));
    for wedge in &wedges {
        if let Some(folder) = &wedge.folder {
            report(format_args!("  {}: {}", cache.join(folder).display(), wedge.summary));
        }
    }
    Ok(())
}

/// A farm's task starts in a folder of its own, and a template is Unicode.
fn absolute(path: &Path) -> Result<String, InputError> {
    let refusal = |cause: &str| InputError::new(format!("a job cannot hold the path {path:?}: {cause}"));
    let whole = std::path::absolute(path).map_err(|cause| refusal(&cause.to_string()))?;
    whole.into_os_string().into_string().map_err(|_| refusal("it is not Unicode").help("rename it"))
}

/// A slip of the flag must not cost the user a scene.
fn require_replaceable(path: &Path) -> Result<(), InputError> {
    match fs::read_to_string(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        Ok(text) if text.is_empty() || text.contains(template::SIGNATURE) => Ok(()),
        _ => Err(InputError::new("this is there already, and is not a job that mpm-lite wrote")
            .at(path.display().to_string())
            .help("move it, or give --out another name")),
    }
}

//! A job in Open Job Description, revision 2023-09.
//!
//! No shell runs its commands, but a scheduler expands `{{…}}` in them, and that has no escape. So the user's text
//! enters only as the value of a parameter, or as a [`Change`](mpm_lite::scene::Change), which doubles no brace.

use mpm_lite::InputError;
use serde_json::{Value, json};

use super::wedge::Wedge;
use crate::export::flags_for;
use crate::shot::BackendChoice;

/// Marks a file as one that a later job may replace.
pub const SIGNATURE: &str = "Written by mpm-lite job, mpm_lite_format 1.";

// The specification's limits, in characters.
const NAME_LENGTH: usize = 128;
const VALUE_LENGTH: usize = 1024;
const DESCRIPTION_LENGTH: usize = 2048;
/// The longest that a job may ask to be given between SIGTERM and SIGKILL.
const GRACE_SECONDS: u32 = 600;

pub struct Job<'a> {
    pub name: &'a str,
    pub program: &'a str,
    pub scene: &'a str,
    pub cache: &'a str,
    pub backend: BackendChoice,
    pub wedges: &'a [Wedge],
}

impl Job<'_> {
    pub fn template(&self) -> Result<Value, InputError> {
        let name: String = self.name.chars().filter(|it| !it.is_control()).take(NAME_LENGTH).collect();
        let steps = self.wedges.iter().flat_map(|wedge| [Some(self.simulation(wedge)), export(wedge)]).flatten();
        Ok(json!({
            "specificationVersion": "jobtemplate-2023-09",
            "name": "{{Param.Name}}",
            "description": SIGNATURE,
            "parameterDefinitions": [
                parameter("Name", "What the farm calls the job.", &name)?,
                parameter("Program", "The mpm-lite program on the farm's machines.", self.program)?,
                parameter("Scene", "The absolute path of the scene file.", self.scene)?,
                parameter("Cache", "The absolute path of the folder for the frames.", self.cache)?,
            ],
            "steps": steps.collect::<Vec<_>>(),
        }))
    }

    /// It writes only particles. Whenever the farm runs it again, it carries on from its last checkpoint.
    fn simulation(&self, wedge: &Wedge) -> Value {
        let mut arguments = ["bake", "{{Task.Param.Scene}}", "--resume", "--openjd"].map(String::from).to_vec();
        arguments.extend([format!("--out={}", folder(wedge)), format!("--backend={}", self.backend)]);
        // The scheduler maps the task's two paths, but cannot see those inside the scene.
        arguments.push("--path-mapping-rules={{Session.PathMappingRulesFile}}".into());
        arguments.extend(wedge.changes.iter().map(|change| format!("--set={change}")));
        arguments.push(format!("--set=output.formats={}", json!(wedge.baked())));

        let mut amounts = vec![json!({ "name": "amount.worker.memory", "min": wedge.memory_bytes.div_ceil(1 << 20) })];
        if self.backend == BackendChoice::Gpu {
            amounts.push(json!({ "name": "amount.worker.gpu", "min": 1 }));
        }
        let mut step = step("Simulate", wedge, [path("Scene"), path("Cache")], &arguments);
        step["hostRequirements"] = json!({ "amounts": amounts });
        step
    }
}

fn export(wedge: &Wedge) -> Option<Value> {
    let formats = Some(wedge.exported()).filter(|formats| !formats.is_empty())?;
    let mut arguments = vec!["export".into(), folder(wedge), "--frames={{Task.Param.Frame}}".into()];
    arguments.extend(flags_for(&wedge.scene.output, &formats));
    let frames = json!({ "name": "Frame", "type": "INT", "range": format!("0-{}", wedge.scene.scene.frames) });
    let mut step = step("Export", wedge, [path("Cache"), frames], &arguments);
    step["dependencies"] = json!([{ "dependsOn": step_name("Simulate", wedge) }]);
    Some(step)
}

fn step(verb: &str, wedge: &Wedge, parameters: [Value; 2], arguments: &[String]) -> Value {
    let cancelation = json!({ "mode": "NOTIFY_THEN_TERMINATE", "notifyPeriodInSeconds": GRACE_SECONDS });
    let run = json!({ "command": "{{Param.Program}}", "args": arguments, "cancelation": cancelation });
    let mut step = json!({ "name": step_name(verb, wedge) });
    if wedge.folder.is_some() {
        step["description"] = wedge.summary.chars().take(DESCRIPTION_LENGTH).collect::<String>().into();
    }
    step["parameterSpace"] = json!({ "taskParameterDefinitions": parameters });
    step["script"] = json!({ "actions": { "onRun": run } });
    step
}

fn step_name(verb: &str, wedge: &Wedge) -> String {
    wedge.folder.as_ref().map_or_else(|| verb.into(), |folder| format!("{verb} {folder}"))
}

fn folder(wedge: &Wedge) -> String {
    "{{Task.Param.Cache}}".to_owned() + &wedge.folder.as_ref().map(|name| format!("/{name}")).unwrap_or_default()
}

/// A job's own PATH cannot have an absolute default. So it is text there, and a PATH in the task, where it is mapped.
fn path(name: &str) -> Value {
    json!({ "name": name, "type": "PATH", "range": [format!("{{{{Param.{name}}}}}")] })
}

fn parameter(name: &str, description: &str, default: &str) -> Result<Value, InputError> {
    if !(1..=VALUE_LENGTH).contains(&default.chars().count()) || default.contains(char::is_control) {
        let help =
            format!("it needs from 1 to {VALUE_LENGTH} characters, and no line break or other control character");
        return Err(InputError::new(format!("a job cannot hold {default:?} as its {name}")).help(help));
    }
    Ok(json!({ "name": name, "type": "STRING", "description": description, "default": default, "minLength": 1 }))
}

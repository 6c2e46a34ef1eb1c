//! Every setting, model and preset, for hosts that build their controls from them.

use serde_json::{Map, Value, json};

use super::presets::DRAWN_OUT;
use crate::material::{Kind, Model, Parameter, Preset, with_model};
use crate::scene::Scene;

/// A JSON object with the JSON Schema of a `scene`, a JSON Schema of the parameters of each of the `models`, and the
/// `presets`. A model is `solid` if it holds together, so that a host should make a body of each source of it. It is
/// `liquid` if it can be split. A preset has `split` if a host should turn that on in a new set-up.
///
/// ```
/// let catalog = mpm_lite::catalog();
/// assert_eq!(catalog["scene"]["properties"]["scene"]["properties"]["cell_size"]["unit"], "m");
/// assert_eq!(catalog["models"]["hencky"]["properties"]["poisson_ratio"]["exclusiveMaximum"], 0.5);
/// assert_eq!(catalog["presets"]["jelly"]["values"]["density"], 1050.0);
/// ```
pub fn catalog() -> Value {
    let models: Map<_, _> = Kind::ALL.iter().map(|&kind| (kind.name().into(), model(kind))).collect();
    let presets: Map<_, _> = Preset::all().iter().map(|one| (one.name.into(), preset(one))).collect();
    json!({ "scene": Scene::schema(), "models": models, "presets": presets })
}

fn model(kind: Kind) -> Value {
    let properties: Map<_, _> = kind.parameters().map(|one| (one.name.into(), parameter(one))).collect();
    let required: Vec<_> = kind.parameters().filter(|one| one.default.is_none()).map(|one| one.name).collect();
    let solid = with_model!(kind, M => M::IS_SOLID);
    json!({ "type": "object", "properties": properties, "required": required, "solid": solid, "liquid": kind.flows() })
}

fn parameter(&Parameter { unit, range, default, tooltip, varies, .. }: &Parameter) -> Value {
    let mut schema = json!({ "type": "number", "description": tooltip, "varies": varies });
    for (keyword, number) in range.keywords().chain(default.map(|default| ("default", default))) {
        schema[keyword] = number.into();
    }
    if !unit.is_empty() {
        schema["unit"] = unit.into();
    }
    schema
}

fn preset(preset: &Preset) -> Value {
    let values: Map<_, _> = preset.values().map(|(name, value, _)| (name.into(), value.into())).collect();
    let (Preset { summary, model, .. }, split) = (preset, DRAWN_OUT.contains(&preset.name));
    json!({ "description": summary, "model": model, "size": Preset::SIZE, "values": values, "split": split })
}

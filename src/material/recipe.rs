//! From a scene's material table to a checked value for each parameter.

use super::preset::scaled;
use super::{Kind, Parameter, Preset, Values};
use crate::InputError;
use crate::scene::{self, Scene, closest};

/// A material table with no mistake in it. A preset's values still wait for the size of the sources.
pub(crate) struct Recipe {
    pub kind: Kind,
    /// 1 for a preset that flows or breaks, else 0. Those that only dent, like metal, look better with a smooth skin.
    pub default_jitter: f64,
    pub splits: bool,
    /// In m, if the scene gives it.
    size: Option<f64>,
    entries: Vec<Entry>,
}

struct Entry {
    parameter: &'static Parameter,
    value: f64,
    is_from_preset: bool,
}

impl Recipe {
    /// The scene's materials, in its order, with that `edition` of the presets.
    pub fn all_of(scene: &Scene, edition: u32) -> Result<Vec<Self>, InputError> {
        scene.materials.iter().map(|(name, keys)| Table { scene, name, keys, edition }.recipe()).collect()
    }

    /// `source_size` is in m. It scales the preset's values, unless the table has a size of its own.
    pub fn values(&self, source_size: f64) -> Values {
        let size = self.size.unwrap_or(source_size);
        let flow_index = self.entries.iter().find(|entry| entry.parameter.name == "flow_index");
        let flow_index = flow_index.map_or(1.0, |entry| entry.value);
        let value = |&Entry { parameter, value, is_from_preset }: &Entry| {
            (parameter.name, if is_from_preset { scaled(parameter, value, size, flow_index) } else { value })
        };
        Values(self.entries.iter().map(value).collect())
    }
}

impl Parameter {
    /// The help for a value that is missing or out of range.
    pub fn advice(&self) -> String {
        let Self { name, range, unit, tooltip, .. } = self;
        format!("set {name} to a number {range} {unit}").trim_end().to_owned() + ". " + tooltip
    }
}

/// One of the scene's material tables.
struct Table<'a> {
    scene: &'a Scene,
    name: &'a str,
    keys: &'a scene::Material,
    edition: u32,
}

impl Table<'_> {
    fn recipe(&self) -> Result<Recipe, InputError> {
        let preset = self.keys.preset.as_deref().map(|name| self.preset(name)).transpose()?;
        let kind = self.kind(preset)?;
        self.keys.parameters.keys().try_for_each(|key| self.check_key(kind, key))?;
        self.check_keyed(kind)?;
        if self.keys.split && !kind.flows() {
            let liquids: Vec<_> = Kind::ALL.iter().copied().filter(|kind| kind.flows()).map(Kind::name).collect();
            let help = format!("remove it, or use a model that can: {}", liquids.join(", "));
            return Err(self
                .error("split", &format!("has split, but model {:?} cannot split", kind.name()))
                .help(help));
        }
        let entries = kind.parameters().map(|parameter| self.entry(parameter, preset)).collect::<Result<_, _>>()?;
        let loses_its_shape = preset.is_some() && !matches!(kind, Kind::Hencky | Kind::NeoHookean | Kind::VonMises);
        Ok(Recipe {
            kind,
            default_jitter: loses_its_shape.into(),
            splits: self.keys.split,
            size: self.keys.size,
            entries,
        })
    }

    fn preset(&self, name: &str) -> Result<&'static Preset, InputError> {
        Preset::all().iter().find(|preset| preset.name == name).ok_or_else(|| {
            let help = suggest(name, Preset::all().iter().map(|preset| preset.name).collect(), "the presets are");
            self.error("preset", &format!("has an unknown preset {name:?}")).help(help)
        })
    }

    fn kind(&self, preset: Option<&Preset>) -> Result<Kind, InputError> {
        let model = match (self.keys.model.as_deref(), preset) {
            (Some(given), Some(Preset { name, model, .. })) if given != *model => {
                let problem = format!("has model {given:?}, but preset {name:?} is of model {model:?}");
                return Err(self.error("model", &problem).help("remove the model, or the preset"));
            }
            (_, Some(preset)) => preset.model,
            (given, None) => given.unwrap_or_default(),
        };
        Kind::named(model).ok_or_else(|| {
            let help = if Preset::all().iter().any(|preset| preset.name == model) {
                format!("did you mean preset = {model:?}?")
            } else {
                suggest(model, Kind::ALL.iter().map(|kind| kind.name()).collect(), "the models are")
            };
            self.error("model", &format!("has an unknown model {model:?}")).help(help)
        })
    }

    fn check_key(&self, kind: Kind, key: &str) -> Result<(), InputError> {
        let takes_it = |kind: &Kind| kind.parameters().any(|parameter| parameter.name == key);
        if takes_it(&kind) {
            return Ok(());
        }
        let owners: Vec<_> = Kind::ALL.iter().copied().filter(takes_it).map(Kind::name).collect();
        let help = if owners.is_empty() {
            let known = kind.parameters().map(|parameter| parameter.name);
            let others = [self.keys.preset.is_some().then_some("size"), kind.flows().then_some("split")];
            suggest(key, known.chain(others.into_iter().flatten()).collect(), "its keys are")
        } else {
            format!("remove it, or use a model that takes it: {}", owners.join(", "))
        };
        Err(self.error(key, &format!("has {key}, which model {:?} does not take", kind.name())).help(help))
    }

    fn check_keyed(&self, kind: Kind) -> Result<(), InputError> {
        for (at, key) in self.keys.keys.iter().enumerate() {
            for (name, &value) in &key.parameters {
                let error = |predicate: String| {
                    let place = ["materials", self.name, "keys", &at.to_string(), name];
                    self.scene.error(&place, format!("keys[{at}] of material {:?} has {name}{predicate}", self.name))
                };
                let Some(parameter) = kind.parameters().find(|parameter| parameter.name == name) else {
                    let known = ["time", "frame", "ease"].into_iter().chain(kind.parameters().map(|it| it.name));
                    let help = suggest(name, known.collect(), "its keys are");
                    return Err(error(format!(", which model {:?} does not take", kind.name())).help(help));
                };
                if !parameter.range.contains(value) {
                    return Err(error(format!(" = {value:?}, which is out of range")).help(parameter.advice()));
                }
            }
        }
        Ok(())
    }

    fn entry(&self, parameter: &'static Parameter, preset: Option<&Preset>) -> Result<Entry, InputError> {
        let key = parameter.name;
        let (given, of_preset) =
            (self.keys.parameters.get(key).copied(), preset.and_then(|preset| preset.value(key, self.edition)));
        let problem = match given.or(of_preset).or(parameter.default) {
            Some(value) if parameter.range.contains(value) => {
                return Ok(Entry { parameter, value, is_from_preset: given.is_none() && of_preset.is_some() });
            }
            Some(value) => format!("has {key} = {value:?}, which is out of range"),
            None => format!("lacks {key}"),
        };
        Err(self.error(key, &problem).help(parameter.advice()))
    }

    fn error(&self, key: &str, predicate: &str) -> InputError {
        self.scene.error(&["materials", self.name, key], format!("material {:?} {predicate}", self.name))
    }
}

fn suggest(word: &str, known: Vec<&str>, introduction: &str) -> String {
    match closest(word, known.iter().copied()) {
        Some(meant) => format!("did you mean {meant}?"),
        None => format!("{introduction} {}", known.join(", ")),
    }
}

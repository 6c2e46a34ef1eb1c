//! What the user asks for: the scene's types, and how they are read and checked.
//!
//! A parameter's tooltip is its doc comment, and its unit, range and default are its attributes. Together they make
//! a JSON Schema, which is what a scene is checked against, so none of them is written twice.

mod animation;
mod change;
mod feed;
mod files;
mod flow;
mod force;
mod key;
mod key_rules;
mod load;
mod objects;
mod origin;
mod output;
mod path_mapping;
mod pieces;
mod range;
mod rigid;
mod rigid_rules;
mod rules;
mod schema;
mod settings;
mod transition;
mod wording;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use animation::{Animation, Ease, Moment, ObjectKey, Period, SceneKey, Sequence};
pub(crate) use animation::{from_rows, is_singular};
pub use change::Change;
pub use feed::{Feed, ObjectFeed};
pub use flow::{Emitter, Sink, Wall, Walls};
pub use force::{Force, ForceKind};
use key::Key;
pub use objects::{Collider, Material, Object, Pin, Shape, Source};
pub(crate) use origin::Label;
pub use output::{Format, Output, OutputAttribute};
pub use path_mapping::PathMapping;
pub use pieces::{Fracture, Voronoi};
pub(crate) use range::Range;
pub use rigid::{Dynamics, Hinge, Slider};
pub use settings::{Bounds, Integrator, Preconditioner, Settings, SolverSettings};
pub use transition::{MaterialKey, Transition};
pub(crate) use wording::{BACKSLASH_HELP, closest, number, suggest};

/// The newest version of the scene format that this release reads.
const VERSION: u32 = 1;

/// Everything that describes a shot. Units are SI, and angles are degrees.
///
/// ```
/// let mut scene = mpm_lite::scene::Scene::from_toml(
///     r#"
///     scene = { frames = 48, fps = 24, cell_size = 0.01 }
///     materials.jelly = { model = "hencky", density = 1000, youngs_modulus = 5e3, poisson_ratio = 0.4 }
///     sources = [{ material = "jelly", sphere = { center = [0, 0.5, 0], radius = 0.1 } }]
///     "#,
/// )?;
/// scene.scene.fps = 0.0;
/// assert_eq!(scene.validate().unwrap_err().message, "scene.fps must be greater than 0, but it is 0");
/// # Ok::<(), mpm_lite::InputError>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(description = "Everything that describes a shot. Units are SI, and angles are degrees.")]
#[non_exhaustive]
pub struct Scene {
    /// The version of the scene format.
    #[serde(default = "first_version")]
    #[schemars(range(min = 1, max = VERSION))]
    version: u32,
    /// Time, resolution and gravity.
    pub scene: Settings,
    /// How time is stepped.
    #[serde(default)]
    pub solver: SolverSettings,
    /// Walls around the material. Without them, space is open.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub domain: Option<Bounds>,
    /// What each side of the domain does.
    #[serde(default, skip_serializing_if = "Walls::are_default")]
    pub walls: Walls,
    /// What a bake writes.
    #[serde(default)]
    pub output: Output,
    /// The materials by name, in the order they were written.
    pub materials: IndexMap<String, Material>,
    /// Where material starts. Where filled sources overlap, the earlier one keeps the space.
    #[serde(default)]
    pub sources: Vec<Source>,
    /// What material cannot pass through.
    #[serde(default)]
    pub colliders: Vec<Collider>,
    /// Where material is held.
    #[serde(default)]
    pub pins: Vec<Pin>,
    /// Where material is added as time passes.
    #[serde(default)]
    pub emitters: Vec<Emitter>,
    /// Where material is removed.
    #[serde(default)]
    pub sinks: Vec<Sink>,
    /// Where material is released, or becomes another.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub transitions: Vec<Transition>,
    /// Fields that push material.
    #[serde(default)]
    pub forces: Vec<Force>,
    #[serde(skip)]
    origin: origin::Origin,
}

/// A collider, pin, emitter, sink or transition, as far as they are alike.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub list: &'static str,
    pub index: usize,
    pub object: &'a Object,
    pub animation: &'a Animation,
}

impl Scene {
    /// The colliders, pins, emitters, sinks and transitions.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        macro_rules! listed {
            ($list:ident) => {
                self.$list.iter().enumerate().map(|(index, item)| Entry {
                    list: stringify!($list),
                    index,
                    object: &item.object,
                    animation: &item.animation,
                })
            };
        }
        listed!(colliders)
            .chain(listed!(pins))
            .chain(listed!(emitters))
            .chain(listed!(sinks))
            .chain(listed!(transitions))
    }

    /// The body and the friction of each source, and then of each emitter.
    pub(crate) fn bodies(&self) -> impl Iterator<Item = (Option<&str>, Option<f64>)> {
        let sources = self.sources.iter().map(|source| (source.body.as_deref(), source.friction));
        sources.chain(self.emitters.iter().map(|emitter| (emitter.body.as_deref(), emitter.friction)))
    }

    /// Whether its material is in more than one body.
    pub(crate) fn has_bodies(&self) -> bool {
        self.bodies().zip(self.bodies().skip(1)).any(|(one, next)| one.0 != next.0)
            || self.sources.iter().any(|source| source.fracture.has_pieces())
    }

    /// Whether any material has keys, is held, or is made by a transition.
    pub(crate) fn changes_materials(&self) -> bool {
        self.materials.values().any(|material| !material.keys.is_empty())
            || self.sources.iter().any(|source| source.held)
            || self.transitions.iter().any(|transition| transition.to.is_some())
    }

    /// A `time` in s, rounded so that a host's frame over its frame rate comes back as that frame.
    pub(crate) fn in_frames(&self, time: f64) -> f64 {
        (time * self.scene.fps * 1e6).round() / 1e6
    }

    pub(crate) fn has_rigid_bodies(&self) -> bool {
        self.colliders.iter().any(|collider| collider.dynamics.is_rigid())
    }

    /// The lowest and the highest corner of the space that material may be put in. It is endless where that is open.
    pub(crate) fn room(&self) -> [[f64; 3]; 2] {
        let corner = |side: usize, endless: f64| {
            std::array::from_fn(|axis| match (self.domain, self.walls.by_corner()[side][axis]) {
                (None, _) | (_, Wall::Open) => endless,
                (Some(domain), _) => [domain.min, domain.max][side][axis],
            })
        };
        [corner(0, f64::NEG_INFINITY), corner(1, f64::INFINITY)]
    }
}

fn one() -> f64 {
    1.0
}

fn first_version() -> u32 {
    1
}

#[cfg(test)]
mod tests;

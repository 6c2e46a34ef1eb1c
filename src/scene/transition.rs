//! What changes material during a shot: transitions, and the keys of a material.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Animation, Moment, Object};

/// A shape that releases the held material inside it, or turns one material into another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Transition {
    /// The shape and its place.
    #[serde(flatten)]
    pub object: Object,
    /// The name of the only material that it acts on. By default it acts on all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The name of the material that particles become. They keep their ids and masses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The name of an attribute of the sources' points. A particle waits until the scene's time, in s, has reached its value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_attribute: Option<String>,
    /// A particle waits until it moves this fast.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "m/s"))]
    pub speed: Option<f64>,
    /// A particle waits until it is pushed or pulled this hard along some direction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "Pa"))]
    pub stress: Option<f64>,
    /// When it acts, and how it moves.
    #[serde(flatten)]
    pub animation: Animation,
}

/// A material's parameters at one moment. One that is left out follows the keys that have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct MaterialKey {
    /// When it is.
    #[serde(flatten)]
    pub moment: Moment,
    /// Any of the model's parameters.
    #[serde(flatten)]
    pub parameters: IndexMap<String, f64>,
}

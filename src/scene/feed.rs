//! What a host says about one frame, while the simulation runs.

use std::sync::LazyLock;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::settings::{FASTEST_TIME, SLOWEST_TIME};
use super::{load, schema};
use crate::InputError;

static SCHEMA: LazyLock<Value> = LazyLock::new(schema::of::<Feed>);

/// The values at one frame, for [`Simulation::feed`](crate::Simulation::feed). One that is left out stays as it was.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Feed {
    /// The acceleration of free fall.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m/s²"))]
    pub gravity: Option<[f64; 3]>,
    /// Simulated seconds for each second of the scene.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = SLOWEST_TIME, max = FASTEST_TIME))]
    pub time_scale: Option<f64>,
    /// The values of the colliders, pins, emitters, sinks, transitions and forces with these names.
    pub objects: IndexMap<String, ObjectFeed>,
}

/// The values of one object at one frame.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ObjectFeed {
    /// A transform that follows its scale, rotate and translate, as three rows that each end with a translation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matrix: Option<[[f64; 4]; 3]>,
    /// Whether it takes part in the time that leads up to this frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub active: Option<bool>,
    /// An emitter's velocity.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m/s"))]
    pub velocity: Option<[f64; 3]>,
    /// A force's strength.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strength: Option<f64>,
}

impl Feed {
    /// Reads and checks JSON text. A key that is `null` counts as left out.
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        let invalid = |cause: serde_json::Error| InputError::new(format!("the feed is not valid JSON: {cause}"));
        let mut tree = serde_json::from_str(text).map_err(invalid)?;
        load::drop_null_keys(&mut tree);
        schema::check_against(&SCHEMA, "feed", &tree)?;
        serde_json::from_value(tree).map_err(invalid)
    }

    pub(crate) fn validate(&self) -> Result<(), InputError> {
        let tree = serde_json::to_value(self).map_err(|cause| InputError::new(cause.to_string()))?;
        schema::check_against(&SCHEMA, "feed", &tree)
    }
}

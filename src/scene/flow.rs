//! Where material comes and goes during a shot: emitters, sinks and walls.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Animation, Object, one};

/// A shape that adds material as time passes, wherever there is room for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Emitter {
    /// The shape and its place.
    #[serde(flatten)]
    pub object: Object,
    /// The name of one of the scene's materials.
    pub material: String,
    /// Material streams out at this velocity, which turns with the emitter.
    #[serde(default)]
    #[schemars(extend("unit" = "m/s"))]
    pub velocity: [f64; 3],
    /// The share of the emitter's own motion that new material gets.
    #[serde(default = "one")]
    #[schemars(range(min = 0, max = 1))]
    pub inherit_velocity: f64,
    /// Fills the shape again wherever material has left it. By default it does if it has no velocity and is not points.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refill: Option<bool>,
    /// How far a shape's particles are scattered from their lattice, in spacings. It is 0 by default, or 1 for a
    /// preset that flows or breaks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1))]
    pub jitter: Option<f64>,
    /// Makes the jitter keep particles apart, so that it leaves no clumps and no voids.
    #[serde(default)]
    pub even_jitter: bool,
    /// Its points come from the host, frame by frame, so there is no cloud to find at the start.
    #[serde(default)]
    pub fed: bool,
    /// The name of the body that it belongs to. Bodies touch with friction and never stick. All material with no name is one body.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<String>,
    /// Coulomb's coefficient against other bodies, 0.5 by default. Two that differ have their geometric mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub friction: Option<f64>,
    /// When it emits, and how it moves.
    #[serde(flatten)]
    pub animation: Animation,
}

/// A shape that removes the material inside it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Sink {
    /// The shape and its place.
    #[serde(flatten)]
    pub object: Object,
    /// When it removes material, and how it moves.
    #[serde(flatten)]
    pub animation: Animation,
}

/// What each side of the domain does: the `[walls]` table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Walls {
    /// The side at the lowest x.
    pub x_min: Wall,
    /// The side at the highest x.
    pub x_max: Wall,
    /// The side at the lowest y.
    pub y_min: Wall,
    /// The side at the highest y.
    pub y_max: Wall,
    /// The side at the lowest z.
    pub z_min: Wall,
    /// The side at the highest z.
    pub z_max: Wall,
    /// Coulomb's coefficient of friction on the closed sides. At 0, material slides freely.
    #[serde(skip_serializing_if = "is_zero")]
    #[schemars(range(min = 0), extend("default" = 0.0))]
    pub friction: f64,
}

// A valid scene has no NaN.
impl Eq for Walls {}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Walls {
    /// The three at the lowest corner, then the three at the highest.
    pub(crate) fn by_corner(&self) -> [[Wall; 3]; 2] {
        [[self.x_min, self.y_min, self.z_min], [self.x_max, self.y_max, self.z_max]]
    }

    pub(super) fn are_default(&self) -> bool {
        *self == Self::default()
    }
}

/// What a side of the domain does to material that reaches it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Wall {
    /// It stops material.
    #[default]
    Closed,
    /// It lets material through.
    Open,
    /// It removes the material that passes it.
    Deleting,
}

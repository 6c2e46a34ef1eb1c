//! What makes a collider a rigid body, and the joints that hold one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A collider with a density or a mass is a rigid body, which gravity, forces, material and other colliders move.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Dynamics {
    /// Makes it a rigid body, whose mass is this times the volume of its shape. Below 1000 it floats in water.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "kg/m³", "exclusiveMinimum" = 0))]
    pub density: Option<f64>,
    /// Makes it a rigid body of this mass. Give this or density.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "kg", "exclusiveMinimum" = 0))]
    pub mass: Option<f64>,
    /// A rigid body's centre of mass, before the shape is placed. By default, the centre of its volume. A low one keeps
    /// a boat upright.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m"))]
    pub center_of_mass: Option<[f64; 3]>,
    /// The share of its speed that a rigid body keeps when it bounces off another collider. It is 0 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1))]
    pub restitution: Option<f64>,
    /// A rigid body follows its keys until this time, and then goes free with the speed that it had. It is 0 by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "s"))]
    pub release: Option<f64>,
    /// A joint that lets a rigid body only turn about an axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hinge: Option<Hinge>,
    /// A joint that lets a rigid body only move along an axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slider: Option<Slider>,
}

impl Dynamics {
    /// Whether the collider is a rigid body.
    pub fn is_rigid(&self) -> bool {
        self.density.is_some() || self.mass.is_some()
    }

    /// The name of the collider that its joint is on.
    pub(crate) fn jointed_to(&self) -> Option<&str> {
        self.hinge.as_ref().map_or(self.slider.as_ref().map(|it| &it.to), |it| Some(&it.to))?.as_deref()
    }
}

/// A joint that lets a rigid body only turn about an axis. Its angle is 0 as the body is released.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Hinge {
    /// The direction of the axis, before the shape is placed. Angles and speeds go anticlockwise about it.
    pub axis: [f64; 3],
    /// A point on the axis, before the shape is placed. By default, the centre of mass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m"))]
    pub point: Option<[f64; 3]>,
    /// The name of the collider that it is on, which the body then passes through. By default, it is on the world.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The least angle. Without either limit it turns freely, and with one it turns at most half a turn the other way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = -175, max = 0), extend("unit" = "°"))]
    pub min: Option<f64>,
    /// The greatest angle.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 175), extend("unit" = "°"))]
    pub max: Option<f64>,
    /// A motor turns it at this rate. At 0 the motor is a brake.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "rad/s"))]
    pub speed: Option<f64>,
    /// The most torque that the motor gives. By default, whatever it takes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "N·m"))]
    pub torque: Option<f64>,
}

/// A joint that lets a rigid body only move along an axis. Its travel is 0 as the body is released.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Slider {
    /// The direction in which it moves, before the shape is placed.
    pub axis: [f64; 3],
    /// The name of the collider that it is on, which the body then passes through. By default, it is on the world.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The least travel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(max = 0), extend("unit" = "m"))]
    pub min: Option<f64>,
    /// The greatest travel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "m"))]
    pub max: Option<f64>,
    /// A motor moves it at this speed. At 0 the motor is a brake.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m/s"))]
    pub speed: Option<f64>,
    /// The most force that the motor gives. By default, whatever it takes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0), extend("unit" = "N"))]
    pub force: Option<f64>,
}

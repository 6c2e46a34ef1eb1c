//! The tables that a scene can have many of.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::{Animation, Bounds, Dynamics, Fracture, MaterialKey};

/// A constitutive model and its parameters, or a preset and the parameters that differ from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Material {
    /// The name of the model, such as "hencky". A preset brings its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// The name of a ready-made material, such as "wet_sand". Keys beside it override its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preset: Option<String>,
    /// How large an object the preset is scaled to suit. By default, the cube root of its largest source's volume.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("unit" = "m", "exclusiveMinimum" = 0))]
    pub size: Option<f64>,
    /// Splits a liquid's particles as they are drawn out, and merges them again where they crowd, so that threads and
    /// sheets hold.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub split: bool,
    /// Its parameters as time passes, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<MaterialKey>,
    /// Every other key, density included. The model says which it takes, and checks them when a simulation is built.
    #[serde(flatten)]
    pub parameters: IndexMap<String, f64>,
}

/// A shape that is full of material at time 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Source {
    /// The shape and its place.
    #[serde(flatten)]
    pub object: Object,
    /// The name of one of the scene's materials.
    pub material: String,
    /// The velocity at time 0.
    #[serde(default)]
    #[schemars(extend("unit" = "m/s"))]
    pub velocity: [f64; 3],
    /// The spin at time 0, about the source's centre of mass.
    #[serde(default)]
    #[schemars(extend("unit" = "rad/s"))]
    pub angular_velocity: [f64; 3],
    /// How far a filled shape's particles are scattered from their lattice, which shows as stripes once material flows.
    /// At 1 each is anywhere in its own share of the space. It is 0 by default, or 1 for a preset that flows or breaks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1))]
    pub jitter: Option<f64>,
    /// Makes the jitter keep particles apart, so that it leaves no clumps and no voids.
    #[serde(default)]
    pub even_jitter: bool,
    /// The mesh that its particles carry along in the "mesh" output, placed as the shape is. By default, its own mesh.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carried_mesh: Option<String>,
    /// The name of the body that it belongs to. Bodies touch with friction and never stick. All material with no name is one body.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<String>,
    /// Coulomb's coefficient against other bodies, 0.5 by default. Two that differ have their geometric mean.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0))]
    pub friction: Option<f64>,
    /// It stands as it was made, as an obstacle, until a transition releases it.
    #[serde(default)]
    pub held: bool,
    /// What divides it into pieces.
    #[serde(flatten)]
    pub fracture: Fracture,
}

impl Source {
    /// Of a body that gives none.
    pub(crate) const USUAL_FRICTION: f64 = 0.5;

    pub(crate) fn body_friction(&self) -> f64 {
        self.friction.unwrap_or(Self::USUAL_FRICTION)
    }

    /// The name of the mesh that its particles carry along, if there is one.
    pub(crate) fn mesh_to_carry(&self) -> Option<&str> {
        let own = if let Shape::Mesh(name) = &self.object.shape { Some(name.as_str()) } else { None };
        self.carried_mesh.as_deref().or(own)
    }
}

/// A shape that material cannot pass through.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Collider {
    /// The shape and its place at time 0.
    #[serde(flatten)]
    pub object: Object,
    /// Coulomb's coefficient of friction. At 0, material slides freely.
    #[serde(default)]
    #[schemars(range(min = 0))]
    pub friction: f64,
    /// The collider moves at this velocity from time 0. A rigid body is given it as it is released.
    #[serde(default)]
    #[schemars(extend("unit" = "m/s"))]
    pub velocity: [f64; 3],
    /// The collider spins at this rate from time 0, about its origin, which is where translate puts it. A rigid body is
    /// given it as it is released, about its centre of mass.
    #[serde(default)]
    #[schemars(extend("unit" = "rad/s"))]
    pub angular_velocity: [f64; 3],
    /// The pull that it takes to part material from the collider.
    #[serde(default)]
    #[schemars(range(min = 0), extend("unit" = "Pa"))]
    pub stickiness: f64,
    /// The angle at which a liquid with surface tension meets it, through the liquid. Below 90 a drop spreads, and above
    /// 90 it beads.
    #[serde(default = "right_angle")]
    #[schemars(range(min = 0, max = 180), extend("unit" = "°"))]
    pub contact_angle: f64,
    /// The surface drags material along like a conveyor belt, through friction, but stays where it is.
    #[serde(default)]
    #[schemars(extend("unit" = "m/s"))]
    pub surface_velocity: [f64; 3],
    /// What makes it a rigid body.
    #[serde(flatten)]
    pub dynamics: Dynamics,
    /// When it is there, and how it moves.
    #[serde(flatten)]
    pub animation: Animation,
}

fn right_angle() -> f64 {
    90.0
}

/// A shape that holds the grid nodes inside it and on its surface, and takes them along as it moves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Pin {
    /// The shape and its place.
    #[serde(flatten)]
    pub object: Object,
    /// The pin moves at this velocity from time 0.
    #[serde(default)]
    #[schemars(extend("unit" = "m/s"))]
    pub velocity: [f64; 3],
    /// The pin spins at this rate from time 0, about its origin, which is where translate puts it.
    #[serde(default)]
    #[schemars(extend("unit" = "rad/s"))]
    pub angular_velocity: [f64; 3],
    /// When it holds, and how it moves.
    #[serde(flatten)]
    pub animation: Animation,
}

/// A shape that is scaled, then rotated, then translated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Object {
    /// What messages and feeds call it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The shape before it is placed.
    #[serde(flatten)]
    pub shape: Shape,
    /// A factor for all axes, or one for each, about the origin. A negative factor mirrors.
    #[serde(default = "default_scale", deserialize_with = "read_scale")]
    #[schemars(with = "Scale")]
    pub scale: [f64; 3],
    /// Turns about the world's x axis, then y, then z.
    #[serde(default)]
    #[schemars(extend("unit" = "°"))]
    pub rotate: [f64; 3],
    /// The move that follows scaling and rotating.
    #[serde(default)]
    #[schemars(extend("unit" = "m"))]
    pub translate: [f64; 3],
}

/// The geometry of an object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// A box between two corners.
    Box(Bounds),
    /// A ball.
    #[non_exhaustive]
    Sphere {
        /// The middle of the ball.
        #[schemars(extend("unit" = "m"))]
        center: [f64; 3],
        /// The distance from the middle to the surface.
        #[schemars(extend("unit" = "m", "exclusiveMinimum" = 0))]
        radius: f64,
    },
    /// A cylinder with flat ends.
    #[non_exhaustive]
    Cylinder {
        /// The middle of one end.
        #[schemars(extend("unit" = "m"))]
        start: [f64; 3],
        /// The middle of the other end.
        #[schemars(extend("unit" = "m"))]
        end: [f64; 3],
        /// The distance from the axis to the side.
        #[schemars(extend("unit" = "m", "exclusiveMinimum" = 0))]
        radius: f64,
    },
    /// Triangles: the name of a mesh from the host, or the path of an OBJ, STL, PLY, glTF, Houdini or VDB file.
    Mesh(String),
    /// A particle at each point: the name of a cloud from the host, or the path of a PLY, OBJ, CSV, XYZ or Houdini
    /// file. Sources and emitters only.
    Points(String),
    /// All the space behind a plane. Colliders, sinks and transitions only.
    #[non_exhaustive]
    Plane {
        /// Any point on the plane.
        #[schemars(extend("unit" = "m"))]
        point: [f64; 3],
        /// The direction of the free side, of any length.
        normal: [f64; 3],
    },
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Scale {
    Uniform(f64),
    EachAxis([f64; 3]),
}

fn default_scale() -> [f64; 3] {
    [1.0; 3]
}

pub(super) fn read_scale<'de, D: Deserializer<'de>>(input: D) -> Result<[f64; 3], D::Error> {
    Ok(match Scale::deserialize(input)? {
        Scale::Uniform(factor) => [factor; 3],
        Scale::EachAxis(factors) => factors,
    })
}

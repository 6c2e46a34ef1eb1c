//! The part of a glTF file's JSON that describes shapes.
//!
//! Nodes and meshes are our own types, since the `gltf` crate rounds transforms and weights to `f32`. Its `Root` is
//! not used either: a flaw in a material or an animation is no reason to refuse a shape.

use glam::{DMat4, DQuat, DVec3};
use gltf::json::buffer::View;
use gltf::json::{Accessor, Buffer};
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    pub extensions_used: Vec<String>,
    pub extensions_required: Vec<String>,
    pub scene: usize,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    /// A list of [`Skin`], each of which is parsed only if a node uses it.
    pub skins: Value,
    pub accessors: Vec<Accessor>,
    #[serde(deserialize_with = "views")]
    pub buffer_views: Vec<View>,
    #[serde(deserialize_with = "buffers")]
    pub buffers: Vec<Buffer>,
}

fn views<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<View>, D::Error> {
    with_value(list, "target", Value::Null)
}

fn buffers<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<Buffer>, D::Error> {
    with_value(list, "byteLength", 0.into())
}

/// A list whose objects all get `value` for `key`. Nothing reads that key, and exporters get it wrong.
fn with_value<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    list: D,
    key: &str,
    value: Value,
) -> Result<Vec<T>, D::Error> {
    let parse = |mut object: Map<String, Value>| {
        object.insert(key.into(), value.clone());
        serde_json::from_value(object.into()).map_err(D::Error::custom)
    };
    Vec::deserialize(list)?.into_iter().map(parse).collect()
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Scene {
    pub nodes: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Option<Vec<f64>>,
    matrix: Option<[f64; 16]>,
    translation: [f64; 3],
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mesh {
    pub primitives: Vec<Primitive>,
    /// Of the morph targets.
    pub weights: Vec<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<usize>,
    pub mode: Option<u32>,
    pub targets: Vec<Attributes>,
}

/// Indices of accessors.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "SCREAMING_SNAKE_CASE")]
pub(super) struct Attributes {
    pub position: Option<usize>,
    pub texcoord_0: Option<usize>,
    pub color_0: Option<usize>,
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Skin {
    /// Indices of nodes.
    pub joints: Vec<usize>,
    /// The index of an accessor.
    pub inverse_bind_matrices: Option<usize>,
}

impl Attributes {
    /// The accessors of each set of four joints, and of their weights.
    pub fn joint_sets(&self) -> impl Iterator<Item = [usize; 2]> {
        let accessor = |name: &str, set: usize| self.others.get(&format!("{name}_{set}"))?.as_u64()?.try_into().ok();
        (0..).map_while(move |set| Some([accessor("JOINTS", set)?, accessor("WEIGHTS", set)?]))
    }
}

impl Node {
    /// From the node's space to its parent's.
    pub fn transform(&self) -> DMat4 {
        let from_parts = || {
            let scale = self.scale.map_or(DVec3::ONE, DVec3::from);
            let rotation = self.rotation.map_or(DQuat::IDENTITY, |rotation| DQuat::from_array(rotation).normalize());
            DMat4::from_scale_rotation_translation(scale, rotation, self.translation.into())
        };
        self.matrix.as_ref().map_or_else(from_parts, DMat4::from_cols_array)
    }
}

/// Entry `index` of the document's list of `what`.
pub(super) fn entry<'a, T>(list: &'a [T], what: &str, index: usize) -> Result<&'a T, String> {
    list.get(index).ok_or_else(|| format!("it uses {what} {index}, but has only {}", list.len()))
}

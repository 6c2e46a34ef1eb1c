//! A USD stage whose frames are value clips: a binary layer for each, under a root and a manifest in text.
//!
//! The crate `openusd` is not used. Pixar's library misreads its arrays of 4 to 15 integers, and it writes version 0.12
//! of the binary format, which is too new for older hosts.

pub(crate) mod layer;
mod sections;
pub(crate) mod text;

use std::borrow::Cow;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

/// A prim at one frame. As JSON it is an *outline*, which has no values.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Prim<'a> {
    pub name: String,
    /// Its schema, such as `Points`.
    pub kind: String,
    /// The properties that never change, as lines of text.
    pub constants: Vec<String>,
    pub attributes: Vec<Attribute<'a>>,
    pub children: Vec<Prim<'a>>,
}

/// One that changes from frame to frame.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Attribute<'a> {
    name: String,
    /// Its type, such as `point3f[]`.
    kind: String,
    interpolation: Option<String>,
    #[serde(skip)]
    sample: Option<Sample<'a>>,
}

#[derive(Debug)]
enum Sample<'a> {
    Array(Type, Bytes<'a>),
    Single(Type, Bytes<'a>),
    Asset(String),
}

/// The type of a value, or of an array's elements.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Type {
    name: &'static str,
    /// Its number in a binary layer.
    code: u8,
    bytes: usize,
}

impl Type {
    pub const INT: Self = Self { name: "int", code: 3, bytes: 4 };
    pub const INT64: Self = Self { name: "int64", code: 5, bytes: 8 };
    pub const FLOAT: Self = Self { name: "float", code: 8, bytes: 4 };
    /// Stored as x, y, z, w.
    pub const QUATERNION: Self = Self { name: "quatf", code: 17, bytes: 16 };
    pub const FLOAT2: Self = Self { name: "float2", code: 20, bytes: 8 };
    pub const DOUBLE3: Self = Self { name: "double3", code: 23, bytes: 24 };
    pub const FLOAT3: Self = Self { name: "float3", code: 24, bytes: 12 };
    pub const UV: Self = Self { name: "texCoord2f", ..Self::FLOAT2 };
    pub const POINT: Self = Self { name: "point3f", ..Self::FLOAT3 };
    pub const VECTOR: Self = Self { name: "vector3f", ..Self::FLOAT3 };
    pub const NORMAL: Self = Self { name: "normal3f", ..Self::FLOAT3 };
    pub const COLOR: Self = Self { name: "color3f", ..Self::FLOAT3 };
}

/// Numbers as they lie in memory, which is how a binary layer has them too.
#[derive(Debug)]
pub(crate) struct Bytes<'a>(Cow<'a, [u8]>);

const _: () = assert!(cfg!(target_endian = "little"));

impl<'a, T: Pod> From<&'a [T]> for Bytes<'a> {
    fn from(values: &'a [T]) -> Self {
        Self(bytemuck::cast_slice(values).into())
    }
}

impl<T: Pod> FromIterator<T> for Bytes<'_> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values = values.into_iter();
        let mut bytes = Vec::with_capacity(values.size_hint().0 * size_of::<T>());
        values.for_each(|value| bytes.extend_from_slice(bytemuck::bytes_of(&value)));
        Self(bytes.into())
    }
}

impl<'a> Attribute<'a> {
    pub fn array(name: &str, of: Type, values: Bytes<'a>) -> Self {
        Self::new(name, format!("{}[]", of.name), Sample::Array(of, values))
    }

    pub fn single(name: &str, of: Type, value: impl Pod) -> Self {
        Self::new(name, of.name.into(), Sample::Single(of, Bytes::from_iter([value])))
    }

    /// `path` starts at the layer's folder.
    pub fn asset(name: &str, path: &str) -> Self {
        Self::new(name, "asset".into(), Sample::Asset(path.into()))
    }

    /// It has an element for each point.
    pub fn primvar(name: &str, of: Type, values: Bytes<'a>) -> Self {
        Self::array(&format!("primvars:{name}"), of, values).interpolated("vertex")
    }

    /// `kind` says what it has an element for.
    pub fn interpolated(self, kind: &str) -> Self {
        Self { interpolation: Some(kind.into()), ..self }
    }

    /// With no value at this frame. USD holds that of the frame before until then.
    pub fn blocked(self) -> Self {
        Self { sample: None, ..self }
    }

    fn new(name: &str, kind: String, sample: Sample<'a>) -> Self {
        Self { name: name.into(), kind, interpolation: None, sample: Some(sample) }
    }
}

impl<'a> Prim<'a> {
    pub fn new(kind: &str, name: &str, attributes: Vec<Attribute<'a>>) -> Self {
        Self { name: name.into(), kind: kind.into(), constants: Vec::new(), attributes, children: Vec::new() }
    }

    /// Adds the attributes and the prims that only `other` has.
    pub fn include(&mut self, other: Self) {
        for attribute in other.attributes {
            if self.attributes.iter().all(|own| own.name != attribute.name) {
                self.attributes.push(attribute);
            }
        }
        for child in other.children {
            match self.children.iter_mut().find(|own| own.name == child.name) {
                Some(own) => own.include(child),
                None => self.children.push(child),
            }
        }
    }
}

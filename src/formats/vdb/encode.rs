//! How a `.vdb` file spells numbers, strings and metadata.

use std::ops::Deref;

use bytemuck::Pod;
use glam::IVec3;

const _: () = assert!(cfg!(target_endian = "little"), "values are copied to .vdb files as they lie in memory");

/// A metadata value, under OpenVDB's name for its type.
pub(crate) enum Metadata<'a> {
    String(&'a str),
    Int32(i32),
    Int64(i64),
    Double(f64),
    Vec3i(IVec3),
}

/// A growing piece of a file.
#[derive(Default)]
pub(super) struct Encoder(Vec<u8>);

impl Encoder {
    pub fn put(&mut self, value: impl Pod) -> &mut Self {
        self.put_slice(&[value])
    }

    pub fn put_slice(&mut self, values: &[impl Pod]) -> &mut Self {
        self.0.extend_from_slice(bytemuck::cast_slice(values));
        self
    }

    pub fn put_string(&mut self, text: &str) -> &mut Self {
        self.put_sized(text.as_bytes())
    }

    pub fn put_metadata(&mut self, entries: &[(&str, Metadata<'_>)]) {
        self.put(entries.len() as u32);
        for (name, value) in entries {
            let (type_name, bytes) = match value {
                Metadata::String(text) => ("string", text.as_bytes()),
                Metadata::Int32(number) => ("int32", bytemuck::bytes_of(number)),
                Metadata::Int64(number) => ("int64", bytemuck::bytes_of(number)),
                Metadata::Double(number) => ("double", bytemuck::bytes_of(number)),
                Metadata::Vec3i(vector) => ("vec3i", bytemuck::bytes_of(vector)),
            };
            self.put_string(name).put_string(type_name).put_sized(bytes);
        }
    }

    fn put_sized(&mut self, bytes: &[u8]) -> &mut Self {
        self.put(bytes.len() as u32).put_slice(bytes)
    }
}

impl Deref for Encoder {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

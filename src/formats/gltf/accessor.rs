//! Reads the arrays of numbers in a glTF file's buffers.
//!
//! The `gltf` crate's iterators trust counts, strides and types, and can panic on a damaged file.

use std::borrow::Cow;

use gltf::json::accessor::sparse::Sparse;
use gltf::json::accessor::{ComponentType, Type};
use gltf::json::buffer::View;
use gltf::json::validation::{Checked, USize64};
use gltf::json::{Accessor, Index};

use super::document::{Document, entry};
use crate::formats::Unreadable;
use crate::formats::mesh::whole;
use crate::formats::scalar::{ByteOrder, Scalar};

const OVERRUN: &str = "it promises more than its buffer holds";

pub(super) struct Arrays<'a> {
    pub document: &'a Document,
    pub buffers: Vec<Cow<'a, [u8]>>,
}

impl Arrays<'_> {
    /// The rows of accessor `index`, which must be `N` numbers wide.
    pub fn rows<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>, Unreadable> {
        let accessor = entry(&self.document.accessors, "accessor", index)?;
        self.read(accessor).map_err(|cause| cause.within(format_args!("accessor {index}")))
    }

    fn read<const N: usize>(&self, accessor: &Accessor) -> Result<Vec<[f64; N]>, Unreadable> {
        let (shape, name) = match N {
            1 => (Type::Scalar, "SCALAR"),
            2 => (Type::Vec2, "VEC2"),
            3 => (Type::Vec3, "VEC3"),
            4 => (Type::Vec4, "VEC4"),
            _ => (Type::Mat4, "MAT4"),
        };
        if accessor.type_ != Checked::Valid(shape) {
            return Err(format!("its type should be {name}").into());
        }
        let Checked::Valid(kind) = accessor.component_type else {
            return Err("glTF has no such component type".into());
        };
        let ((scalar, one), count) = (component(kind.0), size(accessor.count));
        let mut rows = match accessor.buffer_view {
            Some(view) => self.stored(view, accessor.byte_offset.unwrap_or_default(), count, scalar)?,
            // Zeros take no space, but a true count is that of some other accessor, which does.
            None if count > self.buffers.iter().map(|buffer| buffer.len()).sum() => return Err(OVERRUN.into()),
            None => vec![[0.0; N]; count],
        };
        if let Some(Sparse { count, indices, values, .. }) = &accessor.sparse {
            let Checked::Valid(kind) = indices.component_type else {
                return Err("its sparse indices should be unsigned integers".into());
            };
            let indices = self.stored(indices.buffer_view, indices.byte_offset, size(*count), component(kind.0).0)?;
            let values = self.stored(values.buffer_view, values.byte_offset, size(*count), scalar)?;
            for ([index], value) in indices.into_iter().zip(values) {
                *rows.get_mut(whole(index)?).ok_or("a sparse index is out of range")? = value;
            }
        }
        if accessor.normalized {
            rows.as_flattened_mut().iter_mut().for_each(|value| *value = (*value / one).max(-1.0));
        }
        Ok(rows)
    }

    fn stored<const N: usize>(
        &self,
        view: Index<View>,
        offset: USize64,
        count: usize,
        scalar: Scalar,
    ) -> Result<Vec<[f64; N]>, Unreadable> {
        let view = entry(&self.document.buffer_views, "buffer view", view.value())?;
        let buffer = entry(&self.buffers, "buffer", view.buffer.value())?;
        let bytes = buffer
            .get(view.byte_offset.map_or(0, size)..)
            .and_then(|rest| rest.get(size(offset)..size(view.byte_length)))
            .ok_or(OVERRUN)?;
        let width = N * scalar.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(width);
        let rows = bytes.chunks(stride).filter(|row| row.len() >= width).take(count);
        let rows: Vec<_> =
            rows.map(|mut row| [(); N].map(|()| scalar.take(&mut row, ByteOrder::Little).unwrap_or(0.0))).collect();
        if rows.len() == count { Ok(rows) } else { Err(OVERRUN.into()) }
    }
}

/// Saturates, since no buffer is that long.
fn size(number: USize64) -> usize {
    number.0.try_into().unwrap_or(usize::MAX)
}

/// The type, and the value in it that stands for 1.
fn component(kind: ComponentType) -> (Scalar, f64) {
    match kind {
        ComponentType::I8 => (Scalar::I8, i8::MAX.into()),
        ComponentType::U8 => (Scalar::U8, u8::MAX.into()),
        ComponentType::I16 => (Scalar::I16, i16::MAX.into()),
        ComponentType::U16 => (Scalar::U16, u16::MAX.into()),
        ComponentType::U32 => (Scalar::U32, u32::MAX.into()),
        ComponentType::F32 => (Scalar::F32, 1.0),
    }
}

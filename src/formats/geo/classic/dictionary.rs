//! The attributes that a classic file defines for its points, vertices or primitives, and their place in a record.

use std::borrow::Cow;

use super::Cursor;
use crate::data::attribute::MOST_COLUMNS;
use crate::formats::geo::attribute::Rows;
use crate::formats::geo::points::PointAttribute;
use crate::formats::scalar::{ByteOrder, Scalar};
use crate::formats::{Unreadable, limits, text};

const FLOAT: usize = 0;
const INT: usize = 1;
const CHARACTERS: usize = 2;
/// A string, by its number in a table.
const INDEX: usize = 4;
const VECTOR: usize = 5;

pub(super) struct Dictionary<'a> {
    definitions: Vec<Definition<'a>>,
    pub record_bytes: usize,
}

struct Definition<'a> {
    name: Cow<'a, str>,
    /// `None` for strings.
    scalar: Option<Scalar>,
    size: usize,
    /// Where its values start in a record.
    offset: usize,
}

/// One attribute of some records.
pub(super) struct Field<'a> {
    definition: &'a Definition<'a>,
    records: &'a [u8],
    record_bytes: usize,
}

impl<'a> Dictionary<'a> {
    /// Takes `count` definitions. Each record has `leading_bytes` before its attributes.
    pub fn take(cursor: &mut Cursor<'a>, count: usize, leading_bytes: usize) -> Result<Self, Unreadable> {
        limits::COLUMNS.check(count as u64)?;
        let mut dictionary = Self { definitions: Vec::new(), record_bytes: leading_bytes };
        for _ in 0..count {
            let (name, size) = (String::from_utf8_lossy(cursor.string()?), cursor.length()?);
            // The upper half of the type says how the attribute transforms.
            let (_, kind) = (cursor.count(Scalar::U16)?, cursor.count(Scalar::U16)?);
            let (scalar, bytes) = match kind {
                FLOAT | VECTOR => (Some(Scalar::F32), size.saturating_mul(4)),
                INT => (Some(Scalar::I32), size.saturating_mul(4)),
                INDEX => (None, size.saturating_mul(4)),
                CHARACTERS => (None, size),
                _ => return Err(format!("attribute {} is of the unknown type {kind}", text::quoted(&name)).into()),
            };
            // Its table of strings or its default follows, and neither is needed.
            if kind == INDEX {
                (0..cursor.count(Scalar::U32)?).try_for_each(|_| cursor.string().map(drop))?;
            } else {
                cursor.records(1, bytes)?;
            }
            dictionary.definitions.push(Definition { name, scalar, size, offset: dictionary.record_bytes });
            dictionary.record_bytes = dictionary.record_bytes.saturating_add(bytes);
        }
        Ok(dictionary)
    }

    pub fn fields(&'a self, records: &'a [u8]) -> impl Iterator<Item = Field<'a>> {
        self.definitions.iter().map(move |definition| Field { definition, records, record_bytes: self.record_bytes })
    }

    /// The texture coordinates in each of `records`, if there are such.
    pub fn uvs(&'a self, records: &'a [u8]) -> Option<impl Iterator<Item = [f32; 2]>> {
        let field = self.fields(records).find(|field| field.name() == "uv" && field.columns() >= Some(2))?;
        Some(field.rows().map(|mut row| [(); 2].map(|()| row.next().unwrap_or_default() as f32)))
    }
}

impl<'a> Field<'a> {
    fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = f64> + use<'a>> + use<'a> {
        let &Definition { scalar, size, offset, .. } = self.definition;
        let scalar = scalar.unwrap_or(Scalar::U8);
        let row = move |record: &'a [u8]| scalar.all(&record[offset..], ByteOrder::Big).take(size);
        self.records.chunks_exact(self.record_bytes).map(row)
    }
}

impl PointAttribute for Field<'_> {
    fn name(&self) -> &str {
        &self.definition.name
    }

    fn columns(&self) -> Option<usize> {
        self.definition.scalar.map(|_| self.definition.size).filter(|size| (1..=MOST_COLUMNS).contains(size))
    }

    fn read(&self, rows: usize) -> Result<Rows, Unreadable> {
        let Definition { scalar, size, .. } = *self.definition;
        let values = self.rows().take(rows).flatten().collect();
        Ok(Rows { columns: size, is_int: scalar == Some(Scalar::I32), values })
    }
}

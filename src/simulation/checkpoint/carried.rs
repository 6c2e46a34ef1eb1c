//! The attributes in a checkpoint, which particles carry from their point clouds to the output.

use serde::{Deserialize, Serialize};

use crate::Attribute;
use crate::data::attribute::{Numbers, check_columns};

/// The rows of an attribute that belong to particles with consecutive ids.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Run {
    pub name: String,
    pub first_id: u32,
    pub rows: Attribute,
}

/// What the header says of a run.
#[derive(Serialize, Deserialize)]
pub(super) struct Layout {
    name: String,
    first_id: u32,
    rows: usize,
    columns: usize,
    is_int: bool,
}

impl Run {
    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        match self.rows.numbers() {
            Numbers::Float(values) => out.extend(values.iter().flat_map(|value| value.to_le_bytes())),
            Numbers::Int(values) => out.extend(values.iter().flat_map(|value| value.to_le_bytes())),
        }
    }
}

impl Layout {
    pub fn of(Run { name, first_id, rows }: &Run) -> Self {
        let (columns, is_int) = (rows.columns(), rows.is_int());
        Self { name: name.clone(), first_id: *first_id, rows: rows.count() / columns, columns, is_int }
    }

    /// Takes the run's numbers off the front of `body`.
    pub fn decode(self, body: &mut &[u8]) -> Result<Run, String> {
        let Self { name, first_id, rows: count, columns, is_int } = self;
        check_columns(&name, columns).map_err(|error| error.message)?;
        let bytes = count.checked_mul(4 * columns).and_then(|length| body.split_off(..length));
        let bytes = bytes.ok_or_else(|| format!("it does not hold the {count} rows of {name:?} that it claims"))?;
        let words = bytes.as_chunks().0.iter().copied();
        let rows = if is_int {
            Attribute::ints(columns, words.map(i32::from_le_bytes).collect())
        } else {
            Attribute::floats(columns, words.map(f32::from_le_bytes).collect())
        };
        rows.check(&name, count).map_err(|error| error.message)?;
        Ok(Run { name, first_id, rows })
    }
}

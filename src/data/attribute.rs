//! Numbers that belong to points or particles, and the names that they may go by.

use std::collections::BTreeMap;

use crate::InputError;

/// Enough for a 4 × 4 matrix.
pub(crate) const MOST_COLUMNS: usize = 16;

/// What the solver's own results are called, in PLY files and in the C ABI.
const RESERVED_NAMES: [&str; 13] =
    ["x", "y", "z", "vx", "vy", "vz", "mass", "radius", "pid", "material", "position", "velocity", "id"];

/// Attributes by name. They are sorted, so that files list them in a fixed order.
pub(crate) type Attributes = BTreeMap<String, Attribute>;

/// A row of numbers for each point or particle, stored row after row.
///
/// ```
/// let uv = mpm_lite::Attribute::floats(2, vec![0.0, 0.5, 1.0, 0.5]);
/// assert_eq!(uv.as_floats().unwrap()[uv.columns()..], [1.0, 0.5]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    columns: usize,
    numbers: Numbers,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Numbers {
    Float(Vec<f32>),
    Int(Vec<i32>),
}

impl Attribute {
    /// Rows of `columns` floats.
    pub fn floats(columns: usize, values: Vec<f32>) -> Self {
        Self { columns, numbers: Numbers::Float(values) }
    }

    /// Rows of `columns` integers.
    pub fn ints(columns: usize, values: Vec<i32>) -> Self {
        Self { columns, numbers: Numbers::Int(values) }
    }

    /// How many numbers a row has.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The numbers, if they are floats.
    pub fn as_floats(&self) -> Option<&[f32]> {
        if let Numbers::Float(values) = &self.numbers { Some(values) } else { None }
    }

    /// The numbers, if they are integers.
    pub fn as_ints(&self) -> Option<&[i32]> {
        if let Numbers::Int(values) = &self.numbers { Some(values) } else { None }
    }

    /// Narrows `values` to integers or to floats. An `f64` holds either exactly, so one code path can serve both.
    pub(crate) fn narrowed(is_int: bool, columns: usize, values: impl Iterator<Item = f64>) -> Self {
        if is_int {
            Self::ints(columns, values.map(|value| value as i32).collect())
        } else {
            Self::floats(columns, values.map(|value| value as f32).collect())
        }
    }

    pub(crate) fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    pub(crate) fn numbers_mut(&mut self) -> &mut Numbers {
        &mut self.numbers
    }

    pub(crate) fn is_int(&self) -> bool {
        self.as_ints().is_some()
    }

    /// How many numbers there are in all.
    pub(crate) fn count(&self) -> usize {
        match &self.numbers {
            Numbers::Float(values) => values.len(),
            Numbers::Int(values) => values.len(),
        }
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        match &self.numbers {
            Numbers::Float(values) => values[row * self.columns + column].into(),
            Numbers::Int(values) => values[row * self.columns + column].into(),
        }
    }

    /// The given rows, in that order.
    pub(crate) fn gather(&self, rows: &[usize]) -> Self {
        fn gather<T: Copy>(values: &[T], columns: usize, rows: &[usize]) -> Vec<T> {
            rows.iter().flat_map(|row| &values[row * columns..][..columns]).copied().collect()
        }
        match &self.numbers {
            Numbers::Float(values) => Self::floats(self.columns, gather(values, self.columns, rows)),
            Numbers::Int(values) => Self::ints(self.columns, gather(values, self.columns, rows)),
        }
    }

    /// Whether a cloud of `points` points can have this attribute under `name`.
    pub(crate) fn check(&self, name: &str, points: usize) -> Result<(), InputError> {
        let (columns, count) = (self.columns, self.count());
        check_name(name)?;
        check_columns(name, columns)?;
        if count != points * columns {
            let predicate = format!("has {count} numbers in rows of {columns}, but there are {points} points");
            return refuse(name, &predicate, "give it a row for every point");
        }
        let floats = self.as_floats().unwrap_or_default();
        let Some(at) = floats.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        refuse(name, &format!("is {} at point {}", floats[at], at / columns), "remove values that are NaN or infinite")
    }
}

pub(crate) fn check_columns(name: &str, columns: usize) -> Result<(), InputError> {
    if (1..=MOST_COLUMNS).contains(&columns) {
        return Ok(());
    }
    refuse(name, &format!("has {columns} columns"), &format!("give it from 1 to {MOST_COLUMNS}"))
}

fn check_name(name: &str) -> Result<(), InputError> {
    if is_reserved(name) {
        refuse(name, "has the name of one of the solver's results", &format!("rename it, as in source_{name}"))
    } else if is_identifier(name) {
        Ok(())
    } else {
        let help = "use ASCII letters, digits, _ and -, and start with a letter or _";
        refuse(name, "has a name that a PLY header cannot hold", help)
    }
}

fn refuse(name: &str, predicate: &str, help: &str) -> Result<(), InputError> {
    Err(InputError::new(format!("attribute {name:?} {predicate}")).help(help))
}

/// Whether an attribute holds each point's rotation, as a quaternion.
pub(crate) fn is_orient(name: &str, attribute: &Attribute) -> bool {
    name == "orient" && attribute.columns() == 4 && !attribute.is_int()
}

pub(crate) fn is_reserved(name: &str) -> bool {
    RESERVED_NAMES.contains(&name)
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-'))
}

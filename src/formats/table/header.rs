//! A table's header: which of its columns are the position, the velocity and the parameters, and in what units.

use super::heading::{Heading, OPENING, PARAMETERS, POSITION_STEMS, VELOCITY_STEMS};
use super::units::Quantity;
use crate::formats::points::{POSITION, VELOCITY};
use crate::formats::{Unreadable, text};

pub(super) const NAME_THE_COLUMNS: &str = "start it with a row that names the columns, with x, y and z among them";

const HEIGHTS: &[&str] = &["elevation", "elev", "height", "altitude", "alt", "up", "depth"];

/// Other names for x, y and z, as surveys have them.
const SURVEY_AXES: [[&[&str]; 3]; 4] = [
    [&["x"], &["y"], HEIGHTS],
    [&["x"], HEIGHTS, &["z"]],
    [&["easting", "east", "e"], &["northing", "north", "n"], &["z", "h"]],
    [&["easting", "east", "e"], &["northing", "north", "n"], HEIGHTS],
];

/// Names that rule a column out as an axis, beside those that [`Heading::is_known`] knows.
const NO_LENGTHS: [&str; 9] = ["", "lat", "latitude", "lon", "long", "longitude", "time", "mass", "intensity"];

pub(super) struct Header {
    pub headings: Vec<Heading>,
    /// The columns of x, y and z.
    pub position: [usize; 3],
}

/// A column, as the header has it.
pub(super) struct Column {
    /// As PLY would have it. It is empty if the column has none.
    pub name: String,
    /// What turns its numbers into the scene's unit.
    pub scale: f64,
}

impl Header {
    /// `None` unless the fields name all three axes of a position.
    pub fn new(fields: &[impl AsRef<str>]) -> Option<Self> {
        let headings = headings(fields);
        let by_survey = |names: &[&[&str]; 3]| {
            find_axes(&headings, Quantity::Length, |heading, axis| names[axis].contains(&&*heading.label))
        };
        let position = find_vector(&headings, POSITION_STEMS, Quantity::Length)
            .or_else(|| SURVEY_AXES.iter().find_map(by_survey))?;
        Some(Self { headings, position })
    }

    /// For a table that has no header: its first three columns are the position.
    pub fn unnamed(width: usize) -> Self {
        Self { headings: headings(&vec![""; width]), position: [0, 1, 2] }
    }

    /// Three columns whose names differ in the axis alone, as `Tip X` and `Tip Y` or `sx` and `sy` do.
    pub fn of_three_axes(fields: &[impl AsRef<str>]) -> Option<Self> {
        let headings = Some(headings(fields)).filter(|all| all.len() == 3 && !all.iter().all(Heading::is_known))?;
        let position = headings.iter().find_map(|first| {
            // The axis is near one end of the name.
            let mut places = first.label.match_indices('x').take(2).chain(first.label.rmatch_indices('x').take(2));
            places.find_map(|(at, _)| {
                let name = |axis: usize| [&first.label[..at], POSITION[axis], &first.label[at + 1..]].concat();
                find_axes(&headings, Quantity::Length, |heading, axis| heading.label == name(axis))
            })
        })?;
        Some(Self { headings, position })
    }

    /// Three columns whose names say nothing of axes, such as `A`, `B` and `C`. They are taken in order.
    pub fn of_three_lengths(fields: &[impl AsRef<str>]) -> Option<Self> {
        let mut headings = headings(fields);
        let is_other = |heading: &Heading| heading.is_known() || NO_LENGTHS.contains(&&*heading.label);
        if headings.len() != 3 || headings.iter().any(is_other) {
            return None;
        }
        // The line may be a title, with a remark in brackets.
        if headings.iter().any(|heading| heading.unit.is_none()) && !headings.iter().any(has_length_unit) {
            headings.iter_mut().for_each(|heading| heading.unit = None);
        }
        Some(Self { headings, position: [0, 1, 2] })
    }

    /// Takes the units from a row under the header, if that is what `fields` are.
    pub fn take_units(&mut self, fields: &[&str]) {
        if self
            .position
            .iter()
            .all(|&column| fields.get(column).is_some_and(|field| field.is_empty() || is_unit(field)))
        {
            self.headings.iter_mut().zip(fields).for_each(|(heading, unit)| heading.set_unit(unit));
        }
    }

    pub fn columns(&self) -> Result<Vec<Column>, Unreadable> {
        let as_it_is = |heading: &Heading| Column { name: heading.name.clone(), scale: 1.0 };
        let mut columns: Vec<_> = self.headings.iter().map(as_it_is).collect();
        let velocity = self.velocity()?.map(|axes| (axes, VELOCITY, Quantity::Speed));
        for (axes, names, quantity) in [(self.position, POSITION, Quantity::Length)].into_iter().chain(velocity) {
            for (axis, name) in axes.into_iter().zip(names) {
                columns[axis] = Column { name: name.into(), scale: self.headings[axis].scale(quantity)? };
            }
            // In `x, y, z (mm)` the unit may be meant for all three.
            let converted = axes.into_iter().find(|&axis| columns[axis].scale != 1.0);
            if let Some(pair) = converted.zip(axes.into_iter().find(|&axis| self.headings[axis].unit.is_none())) {
                let [with, without] = <[usize; 2]>::from(pair).map(|axis| text::quoted(&self.headings[axis].text));
                let problem = format!("the column {with} has a unit, but {without} has none");
                return Err(Unreadable::new(problem, "give each axis its unit"));
            }
        }
        for (name, quantity) in PARAMETERS {
            if let Some(column) = find(&self.headings, quantity, |heading| heading.is_parameter(name)) {
                columns[column] = Column { name: name.into(), scale: self.headings[column].scale(quantity)? };
            }
        }
        Ok(columns)
    }

    fn velocity(&self) -> Result<Option<[usize; 3]>, Unreadable> {
        if let Some(axes) = find_vector(&self.headings, VELOCITY_STEMS, Quantity::Speed) {
            return Ok(Some(axes));
        }
        // `v_0` and `v_1` are an attribute of two columns.
        let lettered = || self.headings.iter().filter(|heading| !heading.label.ends_with(['0', '1', '2']));
        for stem in VELOCITY_STEMS {
            if let [axis] = absent(|axis| lettered().any(|heading| heading.is_axis(stem, axis)))[..] {
                let problem = format!("the velocity has no column for {axis}");
                return Err(Unreadable::new(problem, "add one, with zeros if nothing moves that way"));
            }
        }
        Ok(None)
    }
}

/// Whether a field is one that a row of units has for an axis.
pub(super) fn is_unit(field: &str) -> bool {
    field.starts_with(OPENING) || Quantity::Length.scale(field).is_some()
}

/// The axes of a position that none of `fields` names.
pub(super) fn missing_axes(fields: &[impl AsRef<str>]) -> Vec<&'static str> {
    let headings = headings(fields);
    let is_axis = |heading: &Heading, axis| {
        let has_stem = |stems: &[&str]| stems.iter().any(|stem| heading.is_axis(stem, axis));
        let is_lettered = !heading.label.ends_with(['0', '1', '2']);
        (is_lettered && has_stem(POSITION_STEMS)) || (heading.named_axis() == Some(axis) && !has_stem(VELOCITY_STEMS))
    };
    absent(|axis| headings.iter().any(|heading| is_axis(heading, axis)))
}

fn absent(is_there: impl Fn(usize) -> bool) -> Vec<&'static str> {
    (0..3).filter(|&axis| !is_there(axis)).map(|axis| POSITION[axis]).collect()
}

fn headings(fields: &[impl AsRef<str>]) -> Vec<Heading> {
    fields.iter().map(|field| Heading::new(field.as_ref())).collect()
}

fn has_length_unit(heading: &Heading) -> bool {
    heading.unit.is_some() && heading.scale(Quantity::Length).is_ok()
}

/// The columns of the first stem that has all three axes.
fn find_vector(headings: &[Heading], stems: &[&str], quantity: Quantity) -> Option<[usize; 3]> {
    stems.iter().find_map(|stem| find_axes(headings, quantity, |heading, axis| heading.is_axis(stem, axis)))
}

fn find_axes(headings: &[Heading], quantity: Quantity, is: impl Fn(&Heading, usize) -> bool) -> Option<[usize; 3]> {
    let column = |axis| find(headings, quantity, |heading| is(heading, axis));
    Some([column(0)?, column(1)?, column(2)?])
}

/// The first column that matches. One such as `x_cm` counts only if its unit fits, and there is no `x`.
fn find(headings: &[Heading], quantity: Quantity, is: impl Fn(&Heading) -> bool) -> Option<usize> {
    let plain = headings.iter().position(|heading| !heading.is_unit_bare && is(heading));
    plain.or_else(|| headings.iter().position(|heading| is(heading) && heading.scale(quantity).is_ok()))
}

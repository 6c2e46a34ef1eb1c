//! Which of a file's point attributes become the velocity, and which become attributes, in either format.

use glam::DVec3;

use super::attribute::Rows;
use crate::Attribute;
use crate::formats::points::can_name_attribute;
use crate::formats::{Points, Unreadable};

/// A point attribute whose numbers are still in the file.
pub(super) trait PointAttribute {
    fn name(&self) -> &str;

    /// How many numbers a row has. `None` for strings, arrays and dictionaries, and for rows that are too wide.
    fn columns(&self) -> Option<usize>;

    fn read(&self, rows: usize) -> Result<Rows, Unreadable>;
}

/// The points, with the attribute called `velocity` as that, `Cd` as `color`, and their other numeric attributes.
pub(super) fn gather(
    positions: Vec<DVec3>,
    attributes: &[impl PointAttribute],
    velocity: &str,
) -> Result<Points, Unreadable> {
    let count = positions.len();
    let mut points = Points { positions, ..Points::default() };
    let has_color = attributes.iter().any(|stored| stored.name() == "color");
    for stored in attributes {
        let name = match (stored.name(), stored.columns()) {
            ("P", _) => continue,
            (name, Some(3)) if name == velocity => {
                points.velocities = Some(stored.read(count)?.vectors());
                continue;
            }
            ("Cd", Some(3)) if !has_color => Some("color"),
            // It is Houdini's name for the radius, which the solver sets.
            ("pscale", _) | (_, None) => None,
            (name, _) => Some(name).filter(|name| can_name_attribute(name)),
        };
        match name.zip(name.map(|_| stored.read(count)).transpose()?.and_then(narrow)) {
            Some((name, attribute)) => drop(points.attributes.insert(name.into(), attribute)),
            None => points.left_out.push(stored.name().into()),
        }
    }
    Ok(points)
}

/// `None` for integers that need more than 32 bits.
fn narrow(Rows { columns, is_int, values }: Rows) -> Option<Attribute> {
    let fits = !is_int || values.iter().all(|&value| f64::from(value as i32) == value);
    fits.then(|| Attribute::narrowed(is_int, columns, values.into_iter()))
}

//! The point cloud that every reader returns.

use glam::DVec3;

use super::Unreadable;
use super::ply_attributes::{Property, group, take};
use crate::data::attribute::{Attributes, is_identifier, is_reserved};

pub(super) const POSITION: [&str; 3] = ["x", "y", "z"];
pub(super) const VELOCITY: [&str; 3] = ["vx", "vy", "vz"];

/// The velocities and each attribute have a row for every position.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Points {
    pub positions: Vec<DVec3>,
    pub velocities: Option<Vec<DVec3>>,
    pub attributes: Attributes,
    /// What the file has for each point that cannot be an attribute.
    pub left_out: Vec<String>,
    /// What was assumed where the file leaves room for doubt.
    pub warnings: Vec<String>,
}

impl Points {
    /// From columns of one length, with the names that PLY gives them.
    pub(super) fn from_properties(mut properties: Vec<Property>, left_out: Vec<String>) -> Result<Self, Unreadable> {
        let positions = take_positions(&mut properties)?;
        let velocities = take_vectors(&mut properties, VELOCITY);
        let unfit = properties.extract_if(.., |property| !can_name_attribute(&property.name));
        let left_out = unfit.map(|property| property.name).chain(left_out).collect();
        Ok(Self { positions, velocities, attributes: group(properties), left_out, warnings: Vec::new() })
    }
}

pub(super) fn can_name_attribute(name: &str) -> bool {
    is_identifier(name) && !is_reserved(name)
}

pub(super) fn take_positions(properties: &mut Vec<Property>) -> Result<Vec<DVec3>, Unreadable> {
    Ok(take_vectors(properties, POSITION).ok_or("its vertices do not have all of x, y and z")?)
}

fn take_vectors(properties: &mut Vec<Property>, names: [&str; 3]) -> Option<Vec<DVec3>> {
    let axes = take(properties, &names)?;
    let vector = |row: usize| DVec3::from_array(std::array::from_fn(|axis| axes[axis].values[row]));
    Some((0..axes[0].values.len()).map(vector).collect())
}

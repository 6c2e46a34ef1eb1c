//! Linear blend skinning: each vertex follows a weighted mean of its joints.

use glam::{DMat4, DVec3};
use serde::Deserialize;

use super::accessor::Arrays;
use super::document::{Attributes, Skin, entry};
use super::nodes::Placements;
use crate::formats::mesh::whole;
use crate::formats::{Unreadable, limits};

/// A skin, posed as the file's nodes are.
pub(super) struct Pose {
    /// For each joint, from the space of the mesh to the world.
    joints: Vec<DMat4>,
}

impl Pose {
    pub fn new(index: usize, placements: &Placements, arrays: &Arrays<'_>) -> Result<Self, Unreadable> {
        let skin = entry(arrays.document.skins.as_array().map_or(&[], Vec::as_slice), "skin", index)?;
        let skin = Skin::deserialize(skin).map_err(|cause| format!("skin {index} is not valid: {cause}"))?;
        let inverse_binds = match skin.inverse_bind_matrices {
            Some(accessor) => arrays.rows(accessor)?.iter().map(DMat4::from_cols_array).collect(),
            None => vec![DMat4::IDENTITY; skin.joints.len()],
        };
        if inverse_binds.len() < skin.joints.len() {
            return Err(format!("skin {index} has fewer inverse bind matrices than joints").into());
        }
        let joint = |(&node, inverse_bind): (&usize, DMat4)| Ok(placements.of(node)? * inverse_bind);
        Ok(Self { joints: skin.joints.iter().zip(inverse_binds).map(joint).collect::<Result<_, String>>()? })
    }

    /// Puts a primitive's `vertices` in the world. Says whether that mirrors them.
    pub fn apply(&self, vertices: &mut [DVec3], of: &Attributes, arrays: &Arrays<'_>) -> Result<bool, Unreadable> {
        let blends = self.blends(vertices.len(), of, arrays)?;
        let posed: Vec<_> = blends.iter().zip(&*vertices).map(|(blend, &at)| blend.transform_point3(at)).collect();
        if !is_round_off(vertices, &posed) {
            vertices.copy_from_slice(&posed);
        }
        Ok(2 * blends.iter().filter(|blend| blend.determinant() < 0.0).count() > blends.len())
    }

    /// The transform of each of `count` vertices.
    fn blends(&self, count: usize, attributes: &Attributes, arrays: &Arrays<'_>) -> Result<Vec<DMat4>, Unreadable> {
        let mut sums = vec![(DMat4::ZERO, 0.0); count];
        for (set, [joints, weights]) in attributes.joint_sets().enumerate() {
            limits::COLUMNS.check(set as u64)?;
            let (joints, weights) = (arrays.rows::<4>(joints)?, arrays.rows::<4>(weights)?);
            if joints.len() < count || weights.len() < count {
                return Err(format!("JOINTS_{set} or WEIGHTS_{set} has fewer rows than there are vertices").into());
            }
            for ((sum, total), (joints, weights)) in sums.iter_mut().zip(joints.into_iter().zip(weights)) {
                // Exporters leave any number in the place of a joint that has no weight.
                for (joint, weight) in joints.into_iter().zip(weights).filter(|&(_, weight)| weight != 0.0) {
                    *sum += *entry(&self.joints, "joint", whole(joint)?)? * weight;
                    *total += weight;
                }
            }
        }
        // As in viewers, weights need not sum to 1, and a vertex with none follows the first joint.
        let first = *entry(&self.joints, "joint", 0)?;
        Ok(sums.into_iter().map(|(sum, total)| if total == 0.0 { first } else { sum / total }).collect())
    }
}

/// In the bind pose a joint and its inverse bind matrix cancel, but only to 32 bits. The stored vertices are then exact.
fn is_round_off(stored: &[DVec3], posed: &[DVec3]) -> bool {
    const SHARE_OF_SIZE: f64 = 1e-5;
    let (low, high) = (stored.iter().copied().reduce(DVec3::min), stored.iter().copied().reduce(DVec3::max));
    let size = low.zip(high).map_or(0.0, |(low, high)| low.distance(high));
    stored.iter().zip(posed).all(|(stored, &posed)| stored.distance(posed) <= SHARE_OF_SIZE * size)
}

//! How far each place near the material is from a wall or a collider, and on which side of it.

use glam::{IVec3, Vec3};

use super::bins::Bins;
use super::field::{EDGE, Field, offset};
use super::lattice::Lattice;
use crate::output::surroundings::Barriers;

/// Walls count within this many of the blur's standard deviations.
const BAND: f32 = 2.5;
/// A place with this much blurred fill is in the material for certain.
const INSIDE: f32 = 0.6;

// In spacings.
/// The field is cut off this far behind a wall, so that the edge which the grid rounds is flattened onto it.
const CUT_DEPTH: f32 = 0.3;
/// The solver keeps particles about this far from a wall, which would otherwise lower a liquid's level there.
const GAP: f32 = 0.2;

pub(super) struct Walls<'a> {
    pub lattice: Lattice,
    pub barriers: &'a Barriers,
    /// On the coarse grid: [`Self::band`] less the distance to a wall, which is negative behind it.
    nearness: Field,
    band: f32,
}

impl<'a> Walls<'a> {
    /// `material` is the blurred fill of the particles in `bins`, on the coarse grid.
    pub fn new(lattice: Lattice, barriers: &'a Barriers, material: &Field, bins: &Bins) -> Self {
        let ratio = lattice.ratio as f32;
        let walls = Self { lattice, barriers, nearness: Field::default(), band: BAND * lattice.radius };
        let nearness = Field::from_blocks(material.keys().collect(), |key| {
            let edge = EDGE as f32 * ratio;
            walls.nearest((key.as_vec3() + 0.5) * edge, walls.band + edge)?;
            let window = material.window(key * EDGE - 1, EDGE + 2);
            Some(std::array::from_fn(|slot| {
                let (voxel, place) = (offset(slot) + 1, (key * EDGE + offset(slot)).as_vec3() * ratio);
                let fill = window.at(voxel);
                let Some(distance) = (fill > 0.0).then(|| walls.nearest(place, walls.band)).flatten() else {
                    return 0.0;
                };
                // The gradient of a Gaussian's logarithm leads to its centre.
                let slope = Vec3::from(IVec3::AXES.map(|axis| window.at(voxel + axis) - window.at(voxel - axis)));
                let way = slope / fill.max(1e-12) * (0.5 * lattice.radius.powi(2) / ratio);
                let centre = place + way.clamp_length_max(1.5 * walls.band);
                // That of a film, or of material around an obstacle, may be on the wrong side. A particle never is.
                let is_doubtful = distance >= 0.0 && lattice.coarse_at(material, centre) < INSIDE;
                let witness = is_doubtful.then(|| bins.nearest(centre)).flatten().unwrap_or(centre);
                walls.band - walls.signed(distance, place, witness).max(-walls.band)
            }))
        });
        Self { nearness, ..walls }
    }

    /// A collider has no inside, so a place is behind one if that hides it from a `witness` in the material.
    fn signed(&self, distance: f32, place: Vec3, witness: Vec3) -> f32 {
        let lattice @ Lattice { spacing, voxel_size, .. } = self.lattice;
        if !(0.0..place.distance(witness)).contains(&distance) {
            return distance;
        }
        let tolerance = f64::from(0.2 * spacing) * voxel_size;
        let depth = self.barriers.depth_behind(lattice.world(witness), lattice.world(place), tolerance);
        // Beyond a thick glass, the nearest surface is not the one that hides it.
        depth.map_or(distance, |depth| -distance.max((depth / voxel_size) as f32))
    }

    /// The distance to the nearest surface within `reach`.
    fn nearest(&self, place: Vec3, reach: f32) -> Option<f32> {
        let size = self.lattice.voxel_size;
        let touch = self.barriers.nearest(self.lattice.world(place), f64::from(reach) * size)?;
        Some((touch.distance / size) as f32)
    }

    /// The share of each coarse voxel that is behind a wall, or taken by `solids`.
    pub fn blocked(&self, solids: &Field) -> Field {
        let behind = |nearness: f32| {
            (0.5 + (nearness - self.band + GAP * self.lattice.spacing) / self.lattice.ratio as f32).clamp(0.0, 1.0)
        };
        self.nearness.merged(solids, |nearness, solid| behind(nearness) + solid)
    }

    /// In one of the fine grid's blocks: 0 where the field is cut off, and 1 a spacing or a voxel before that.
    pub fn cut(&self, key: IVec3) -> [f32; 512] {
        let Lattice { ratio, spacing, .. } = self.lattice;
        let nearness = self.nearness.refined(key, ratio);
        nearness.map(|nearness| (self.band - nearness + CUT_DEPTH * spacing) / spacing.max(1.0))
    }

    /// The gradient of [`Self::distance`].
    pub fn slope(&self, place: Vec3) -> Vec3 {
        let step = 0.5 * self.lattice.ratio as f32;
        let rises = Vec3::AXES.map(|axis| self.distance(place + axis * step) - self.distance(place - axis * step));
        Vec3::from(rises) / (2.0 * step)
    }

    /// Roughly, and negative behind a wall.
    pub fn distance(&self, place: Vec3) -> f32 {
        self.band - self.lattice.coarse_at(&self.nearness, place)
    }
}

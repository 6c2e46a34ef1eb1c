//! A particle with the piece of liquid that it stands for, and the arithmetic of halving and joining those.

use glam::{DMat3, DVec3, Vec3};

use crate::math::{Eigen, Sym3, symmetric};
use crate::solver::particle::{Particle, Record};

/// In spacings. One that had to wait for room would otherwise throw its halves far.
const MOST_LENGTH: f64 = 4.0;
/// In spacings. Round-off can leave an [extent](crate::material::extent) with no thickness at all.
const LEAST_LENGTH: f64 = 1e-2;

/// Lengths are in particle spacings, so the usual volume is 1.
#[derive(Clone, Copy)]
pub(super) struct Parcel {
    pub position: DVec3,
    /// Its eigenvalues are the squares of a box's edges, and so twelve times the variances of its mass.
    shape: Sym3<f64>,
    volume: f64,
    material: u32,
    record: Record,
}

fn outer(vector: DVec3) -> Sym3<f64> {
    symmetric!(i, j => vector[i] * vector[j])
}

impl Parcel {
    pub fn new(particle: &Particle, spacing: f64) -> Self {
        let Particle { material, record, .. } = *particle;
        let volume = f64::from(record.volume) / spacing.powi(3);
        let shape = Sym3(record.extent.map(f64::from)).shifted(1.0).scaled(volume.cbrt().powi(2));
        Self { position: particle.position() / spacing, shape, volume, material, record }
    }

    /// It keeps its id. `position` is in cells.
    pub fn particle_at(&self, position: DVec3) -> Particle {
        let extent = self.shape.scaled(self.volume.cbrt().powi(-2)).shifted(-1.0).0.map(|entry| entry as f32);
        Particle::at(position, self.material, Record { extent, clearance: 0.0, ..self.record })
    }

    pub fn id(&self) -> u32 {
        self.record.id
    }

    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Whether it has been split.
    pub fn is_fragment(&self) -> bool {
        self.record.ancestor != 0
    }

    /// Quicker than [`Self::length`].
    pub fn may_be_longer_than(&self, length: f64) -> bool {
        self.shape.norm() > length * length
    }

    /// Its longest edge.
    pub fn length(&self) -> f64 {
        DVec3::from(Eigen::of(&self.shape).values).max_element().sqrt()
    }

    /// With no edge longer than `most`.
    pub fn shortened(&self, most: f64) -> Self {
        let eigen = Eigen::of(&self.shape);
        let squares = eigen.values.map(|square| square.clamp(LEAST_LENGTH * LEAST_LENGTH, most * most));
        Self { shape: eigen.with_values(squares), ..*self }
    }

    /// Fit to be halved.
    pub fn trimmed(&self) -> Self {
        self.shortened(MOST_LENGTH)
    }

    /// Cuts it across its longest edge. Each half has the velocity that its place had.
    pub fn halves(&self, spacing: f64) -> [Self; 2] {
        let Eigen { values, vectors } = Eigen::of(&self.shape);
        let longest = DVec3::from(values).max_position();
        let offset = DVec3::from(vectors.column(longest)) * (values[longest].sqrt() / 4.0);
        let Record { id, ancestor, mass, volume, velocity, gradient, .. } = self.record;
        let gradient = DMat3::from_cols_array_2d(&gradient.map(|column| column.map(f64::from)));
        let ancestor = if self.is_fragment() { ancestor } else { id + 1 };
        [offset, -offset].map(|offset| {
            let velocity = (Vec3::from(velocity) + (gradient * offset * spacing).as_vec3()).into();
            Self {
                position: self.position + offset,
                shape: self.shape - outer(offset).scaled(12.0),
                volume: self.volume / 2.0,
                material: self.material,
                record: Record { ancestor, velocity, mass: mass / 2.0, volume: volume / 2.0, ..self.record },
            }
        })
    }

    /// Whether a mean of the two would be of the same stuff as each.
    pub fn is_like(&self, other: &Self) -> bool {
        let traits = |it: &Self| (it.material, it.record.body, it.record.coefficients);
        let density = |it: &Self| it.record.mass / it.record.volume;
        traits(self) == traits(other) && (density(self) / density(other) - 1.0).abs() < 1e-3
    }

    /// The two as one, with the id and the ancestor of the heavier.
    pub fn joined(&self, other: &Self) -> Self {
        let (major, minor) = if other.record.mass > self.record.mass { (other, self) } else { (self, other) };
        let (a, b) = (&major.record, &minor.record);
        let share = b.mass / (a.mass + b.mass);
        let mix = |a: f32, b: f32| a + (b - a) * share;
        let record = Record {
            mass: a.mass + b.mass,
            volume: a.volume + b.volume,
            velocity: std::array::from_fn(|i| mix(a.velocity[i], b.velocity[i])),
            gradient: std::array::from_fn(|j| std::array::from_fn(|i| mix(a.gradient[j][i], b.gradient[j][i]))),
            strain: std::array::from_fn(|k| mix(a.strain[k], b.strain[k])),
            plastic_strain: mix(a.plastic_strain, b.plastic_strain),
            log_jp: mix(a.log_jp, b.log_jp),
            ..*a
        };
        let (share, apart) = (f64::from(share), minor.position - major.position);
        let shape = major.shape.scaled(1.0 - share) + minor.shape.scaled(share);
        Self {
            position: major.position + apart * share,
            shape: shape + outer(apart).scaled(12.0 * share * (1.0 - share)),
            volume: major.volume + minor.volume,
            material: major.material,
            record,
        }
    }

    /// With its shortest edge cut to suit its volume. A box around two that were joined has space to spare, and would split
    /// again too soon.
    pub fn thinned(&self) -> Self {
        let eigen = Eigen::of(&self.shape);
        let mut squares = DVec3::from(eigen.values).max(DVec3::splat(LEAST_LENGTH * LEAST_LENGTH));
        let (shortest, spare) = (squares.min_position(), squares.element_product() / self.volume.powi(2));
        squares[shortest] /= spare.max(1.0);
        Self { shape: eigen.with_values(squares.into()), ..*self }
    }
}

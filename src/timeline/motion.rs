//! Where an object is at any time.

use glam::{DAffine3, DMat3, DVec3, EulerRot};

use super::clock::Clock;
use super::curve::Curve;
use super::pose::Pose;
use crate::geometry::Aabb;
use crate::scene::{ObjectKey, Scene, from_rows};

/// The map from an object's own space, in m, to the world, in cells.
pub(super) struct Motion {
    scale: Curve<DVec3>,
    /// In degrees.
    rotate: Curve<DVec3>,
    translate: Curve<DVec3>,
    pub matrix: Curve<Pose>,
    /// In m and radians a simulated second.
    velocity: DVec3,
    spin: DVec3,
    cell_size: f64,
    /// Where a rigid body is, once it is free. That takes the place of all the above.
    pub simulated: Option<DAffine3>,
}

impl Motion {
    /// `rest` is the scale, rotate and translate where `keys` have none.
    pub fn new(scene: &Scene, rest: [[f64; 3]; 3], keys: &[ObjectKey]) -> Self {
        let (fps, [scale, rotate, translate]) = (scene.scene.fps, rest);
        let curve = |value: fn(&ObjectKey) -> Option<[f64; 3]>, otherwise: [f64; 3]| {
            Curve::new(keys.iter().map(|key| (key.moment, value(key).map(DVec3::from))), fps, otherwise.into())
        };
        let poses = keys.iter().map(|key| (key.moment, key.matrix.map(from_rows).and_then(Pose::new)));
        Self {
            scale: curve(|key| key.scale, scale),
            rotate: curve(|key| key.rotate, rotate),
            translate: curve(|key| key.translate, translate),
            matrix: Curve::new(poses, fps, Pose::IDENTITY),
            velocity: DVec3::ZERO,
            spin: DVec3::ZERO,
            cell_size: scene.scene.cell_size,
            simulated: None,
        }
    }

    /// Adds a steady velocity and spin.
    pub fn drift(&mut self, velocity: [f64; 3], spin: [f64; 3]) {
        (self.velocity, self.spin) = (velocity.into(), spin.into());
    }

    /// The map when `share` of the frame has passed.
    pub fn at(&self, clock: &Clock, share: f64) -> DAffine3 {
        if let Some(map) = self.simulated {
            return map;
        }
        let (frame, seconds) = (clock.start + share, clock.seconds(share));
        let [x, y, z] = self.rotate.at(frame).to_array().map(f64::to_radians);
        let linear = DMat3::from_euler(EulerRot::XYZEx, x, y, z) * DMat3::from_diagonal(self.scale.at(frame));
        let keyed = self.matrix.at(frame).map() * DAffine3::from_mat3_translation(linear, self.translate.at(frame));
        let spun = DMat3::from_quat(glam::DQuat::from_scaled_axis(self.spin * seconds)) * keyed.matrix3;
        let moved = keyed.translation + self.velocity * seconds;
        DAffine3::from_mat3_translation(spun / self.cell_size, moved / self.cell_size)
    }

    /// The speed during the frame of the fastest point of the box `hull` in its own space, in cells a second.
    pub fn top_speed(&self, clock: &Clock, hull: Aabb) -> f64 {
        const SAMPLES: u32 = 16;
        // However small a thing is, it turns as if this many cells long, so that chords stay close to their arcs.
        const SHORTEST_ARM: f64 = 6.0;
        let (start, end) = (clock.start, clock.start + 1.0);
        let vectors = [&self.scale, &self.rotate, &self.translate].into_iter();
        let knots = vectors.flat_map(|curve| curve.knots(start, end)).chain(self.matrix.knots(start, end));
        let mut shares: Vec<f64> = knots.map(|frame| frame - start).chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        shares.dedup_by(|a, b| *a - *b < 1e-6);

        let speed = |share: f64, step: f64| {
            let (before, after) = (self.at(clock, share), self.at(clock, share + step));
            let change = after.matrix3 - before.matrix3;
            let moves = hull.corners().map(|corner| change * corner + (after.translation - before.translation));
            let turns = DVec3::AXES.map(|axis| change * before.matrix3.inverse() * axis * SHORTEST_ARM);
            moves.chain(turns).map(DVec3::length).fold(0.0, f64::max) / (step * clock.length)
        };
        let stretches = shares.windows(2).map(|pair| (pair[0], (pair[1] - pair[0]) / f64::from(SAMPLES)));
        let speeds = stretches.flat_map(|(first, stride)| {
            (0..=SAMPLES).map(move |sample| speed(first + stride * f64::from(sample) * 0.9999, stride * 1e-3))
        });
        speeds.fold(0.0, f64::max)
    }
}

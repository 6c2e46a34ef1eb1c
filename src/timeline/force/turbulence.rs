//! Random eddies, as a sum of shear waves (Kraichnan 1970, "Diffusion by a Random Velocity Field").
//!
//! Each wave pushes across its own direction, so the sum squeezes nothing, and its mean square is known.

use std::f64::consts::TAU;

use glam::DVec3;
use twox_hash::XxHash3_128;

const WAVES: u32 = 12;
/// The shortest wave is this many times shorter than the longest.
const RANGE: f64 = 4.0;

/// Its largest eddies are 1 wide and last about 1, and its root mean square is 1.
pub(super) struct Turbulence(Vec<Wave>);

struct Wave {
    /// In turns for each unit of length and of time.
    number: DVec3,
    rate: f64,
    phase: f64,
    /// The push at phases 0 and ¼, which are at right angles to each other and to `number`.
    pushes: [DVec3; 2],
}

impl Turbulence {
    pub fn new(seed: u32) -> Self {
        // Kolmogorov's law: an eddy's speed goes with the cube root of its width.
        let shortness = |wave: u32| RANGE.powf(f64::from(wave) / f64::from(WAVES - 1));
        let total: f64 = (0..WAVES).map(|wave| shortness(wave).powf(-2.0 / 3.0)).sum();
        let wave = |wave: u32| {
            // A hash, because a generator's sequence may change with its version, and the eddies must not.
            let bits = XxHash3_128::oneshot([seed, wave].map(u32::to_le_bytes).as_flattened());
            let [height, turn, phase, rate] = [0, 32, 64, 96].map(|at| f64::from((bits >> at) as u32) / 2_f64.powi(32));
            let (z, (sine, cosine)) = (2.0 * height - 1.0, (TAU * turn).sin_cos());
            let direction = DVec3::new(cosine, sine, 0.0) * (1.0 - z * z).sqrt() + DVec3::Z * z;
            let (across, other) = direction.any_orthonormal_pair();
            let size = shortness(wave).powf(-1.0 / 3.0) / total.sqrt();
            // Half of them are left-handed, so that the eddies have no twist in common.
            let hand = if wave.is_multiple_of(2) { 1.0 } else { -1.0 };
            let pushes = [across * size, other * size * hand];
            Wave { number: direction * shortness(wave) / 2.0, rate: 0.25 + rate / 2.0, phase, pushes }
        };
        Self((0..WAVES).map(wave).collect())
    }

    pub fn at(&self, point: DVec3, time: f64) -> DVec3 {
        let push = |wave: &Wave| {
            let turns = (wave.number.dot(point) + wave.rate * time + wave.phase).fract();
            let (sine, cosine) = ((TAU * turns) as f32).sin_cos();
            wave.pushes[0] * f64::from(cosine) + wave.pushes[1] * f64::from(sine)
        };
        self.0.iter().map(push).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_a_mean_square_of_one_and_no_divergence() {
        let (force_field, mut random) = (Turbulence::new(7), fastrand::Rng::with_seed(1));
        let points = Vec::from_iter((0..10_000).map(|_| DVec3::new(random.f64(), random.f64(), random.f64()) * 50.0));
        let mean_square = points.iter().map(|&x| force_field.at(x, 0.3).length_squared()).sum::<f64>() / 1e4;
        assert!((mean_square - 1.0).abs() < 0.03, "{mean_square}");
        for &x in &points[..50] {
            let slopes = DVec3::AXES
                .map(|axis| (force_field.at(x + axis * 1e-3, 0.3) - force_field.at(x - axis * 1e-3, 0.3)) / 2e-3);
            let (divergence, size) =
                (slopes[0].x + slopes[1].y + slopes[2].z, slopes.map(DVec3::length).iter().sum::<f64>());
            assert!(divergence.abs() < 1e-3 * size, "{divergence} of {size}");
        }
        assert!(force_field.at(DVec3::ONE, 0.3).distance(Turbulence::new(8).at(DVec3::ONE, 0.3)) > 0.1);
    }
}

//! Where the material is seen from, and where the light comes from. Neither has perspective.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::shade::{Frame, Role};

/// Samples along the edge of a pixel.
pub const SAMPLES: usize = 2;
/// The share of the particles that may be out of the image on each side, so that spray does not shrink the rest.
const STRAY_SHARE: f64 = 0.003;
/// The light's place, in degrees: turned from the camera, and above the horizon.
const LIGHT_ANGLES: [f64; 2] = [-55.0, 55.0];

/// A box that is square to a line of sight.
pub struct View {
    /// From metres to samples: x to the right, y down, and z away from the eye.
    pub from_world: DAffine3,
    /// Samples a metre.
    pub scale: f64,
    pub width: usize,
    pub height: usize,
}

pub struct Camera {
    pub eye: View,
    pub light: View,
    /// The way up, and the height along it of the lowest material or body. `None` without gravity.
    pub ground: Option<(DVec3, f64)>,
}

/// A particle's centre and radius.
pub type Ball = (DVec3, f64);

/// Enough of a frame to fit a camera to.
pub fn outline(frame: &Frame<'_>) -> Vec<Ball> {
    // Odd, so that it does not keep to one face of a lattice.
    let (particles, stride) = (&frame.particles, (frame.particles.len() / 20_000) | 1);
    let balls = particles.positions.iter().zip(&particles.radii).step_by(stride);
    let mut balls = Vec::from_iter(balls.map(|(&centre, &radius)| (Vec3::from(centre).as_dvec3(), radius.into())));
    // The rigid bodies count as much as the material, so that they are not taken for spray.
    let corners = Vec::from_iter(frame.with_role(Role::Body).flat_map(|surface| &surface.positions));
    let count = if corners.is_empty() { 0 } else { balls.len().max(1000) };
    balls.extend((0..count).map(|at| (DVec3::from(*corners[at * corners.len() / count]), 0.0)));
    balls
}

impl Camera {
    /// The angles are in degrees, and `width` is in pixels.
    pub fn around(balls: &[Ball], gravity: DVec3, [turn, tilt]: [f64; 2], width: usize) -> Self {
        let up = (-gravity).normalize_or(DVec3::Y);
        let (width, height) = (SAMPLES * width, SAMPLES * (width * 3 / 4));
        Self {
            eye: View::around(balls, axes(up, turn, tilt), width, height),
            light: View::around(balls, axes(up, turn + LIGHT_ANGLES[0], LIGHT_ANGLES[1]), width, width),
            ground: (gravity != DVec3::ZERO).then(|| (up, extent(balls, up)[0])),
        }
    }

    /// In pixels.
    pub fn size(&self) -> [usize; 2] {
        [self.eye.width / SAMPLES, self.eye.height / SAMPLES]
    }
}

impl View {
    fn around(balls: &[Ball], axes: DMat3, width: usize, height: usize) -> Self {
        const FILLED_SHARE: f64 = 0.84;
        let [x, y, z] = [0, 1, 2].map(|axis| extent(balls, axes.col(axis)));
        let (low, high) = (DVec3::new(x[0], y[0], z[0]), DVec3::new(x[1], y[1], z[1]));
        let (size, room) = ((high - low).max(DVec3::splat(1e-12)), DVec3::new(width as f64, height as f64, 0.0));
        let scale = FILLED_SHARE * (room.x / size.x).min(room.y / size.y);
        let from_world = DAffine3::from_mat3_translation(axes.transpose() * scale, (room - scale * (low + high)) / 2.0);
        Self { from_world, scale, width, height }
    }
}

/// Right, down and ahead. Unturned, x is to the right, as in the front view of a host with y up or z up.
fn axes(up: DVec3, turn: f64, tilt: f64) -> DMat3 {
    let level = DVec3::X.reject_from(up).try_normalize().unwrap_or(DVec3::Y);
    let right = DMat3::from_axis_angle(up, turn.to_radians()) * level;
    let down = DMat3::from_axis_angle(right, -tilt.to_radians()) * -up;
    DMat3::from_cols(right, down, right.cross(down))
}

/// Where the balls start and end along `axis`, without strays.
fn extent(balls: &[Ball], axis: DVec3) -> [f64; 2] {
    [-1.0, 1.0].map(|way| {
        let mut reaches: Vec<_> = balls.iter().map(|&(centre, radius)| way * centre.dot(axis) + radius).collect();
        reaches.sort_unstable_by(|a, b| b.total_cmp(a));
        way * reaches.get((STRAY_SHARE * balls.len() as f64) as usize).copied().unwrap_or(1.0)
    })
}

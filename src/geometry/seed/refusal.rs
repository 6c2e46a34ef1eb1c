//! Why sources cannot be turned into particles, in words for the user.

use glam::DVec3;

use super::FURTHEST_CELLS;
use crate::InputError;
use crate::memory::Capacity;
use crate::scene::{Scene, number};

/// What is wrong with one source. Lengths are in metres.
#[derive(Clone, Copy, Debug)]
pub(super) enum Refusal {
    OutsideDomain,
    /// Earlier sources have taken all its sites.
    Hidden,
    TooFar {
        distance: f64,
        centre: DVec3,
    },
    /// It falls between the sites.
    TooThin {
        thickness: f64,
        spacing: f64,
    },
    /// It passes so many sites for each one it holds that the search was given up.
    TooSparse {
        thickness: f64,
        spacing: f64,
    },
}

impl Refusal {
    pub fn explain(self, scene: &Scene, index: usize) -> InputError {
        let error = |predicate: &str| scene.object_error("sources", index, &scene.sources[index].object, predicate);
        let sizes = |thickness, spacing| {
            format!("it is {} m across and particles are {} m apart", rounded(thickness), rounded(spacing))
        };
        match self {
            Self::OutsideDomain => error("holds no particles inside the [domain]").help("move it, or widen the domain"),
            Self::Hidden => error("holds no particles: earlier sources fill all of its space")
                .help("list it before the sources that it overlaps"),
            Self::TooFar { distance, centre } => {
                let translate = (DVec3::from(scene.sources[index].object.translate) - centre.round())
                    .to_array()
                    .map(number)
                    .join(", ");
                let (distance, limit) = (rounded(distance), rounded(FURTHEST_CELLS * scene.scene.cell_size));
                error(&format!(
                    "reaches {distance} m from the origin, and at this cell_size the grid ends at {limit} m"
                ))
                .help(format!("move it nearer to the origin with translate = [{translate}], or raise cell_size"))
            }
            Self::TooThin { thickness, .. } if thickness <= 1e-6 * scene.scene.cell_size => {
                error("holds no particles: it has next to no thickness at this cell_size")
                    .help("give it an inside, scale it up, or lower cell_size")
            }
            Self::TooThin { thickness, spacing } => {
                let finer = rounded(thickness.min(scene.scene.cell_size) / 2.0);
                error(&format!("holds no particles: {}", sizes(thickness, spacing)))
                    .help(format!("set cell_size to {finer} or less, or scale the source up"))
            }
            Self::TooSparse { thickness, spacing } => {
                error(&format!("is too thin for its extent: {}", sizes(thickness, spacing)))
                    .help("make it thicker or shorter")
            }
        }
    }
}

/// Shapes that fill `volume` and clouds of `points` make more particles than the `capacity`.
pub(super) fn too_many(scene: &Scene, volume: f64, points: u64, capacity: &Capacity) -> InputError {
    // The suggestion must still fit after rounding, and with the estimate's error.
    const HEADROOM: f64 = 1.1;
    let most = capacity.particles;
    if most == 0 {
        return InputError::new(format!("there is no room for particles: {capacity}")).help("allow more memory");
    }
    if points >= most {
        let message = format!("the sources' point clouds hold {points} points, and {capacity}");
        return scene.error(&["sources"], message).help("thin the clouds out, and raise cell_size to match");
    }
    let (cell_size, per_cell) = (scene.scene.cell_size, scene.scene.particles_per_cell);
    let count = rounded(volume * per_cell / cell_size.powi(3) + points as f64);
    let coarser = rounded(HEADROOM * (volume * per_cell / (most - points) as f64).cbrt());
    let message = format!("cell_size = {} gives about {count} particles, and {capacity}", number(cell_size));
    let help = format!("set cell_size to {coarser} or more, or make the sources smaller");
    scene.error(&["scene", "cell_size"], message).help(help)
}

/// To three significant digits.
pub(super) fn rounded(value: f64) -> String {
    number(format!("{value:.2e}").parse().unwrap_or(value))
}

//! Moves particles off their lattice, whose rows would show as stripes once material flows.

use std::sync::LazyLock;

use glam::{DVec3, I64Vec3, IVec3, Vec3};

/// Sites along the edge of the tile.
pub(crate) const TILE_SITES: i64 = 16;

/// Each site's offset.
static TILE: LazyLock<Vec<Vec3>> = LazyLock::new(relaxed_tile);

/// Gives each site an offset of up to half a spacing along each axis.
pub(crate) enum Scatter {
    /// They are independent, and so leave clumps and voids.
    Random(fastrand::Rng),
    /// They keep the particles apart. A site always has the same, so shapes that touch join without a seam.
    Even,
}

impl Scatter {
    pub fn new(is_even: bool, seed: u64) -> Self {
        if is_even { Self::Even } else { Self::Random(fastrand::Rng::with_seed(seed)) }
    }

    /// In spacings.
    pub fn offset(&mut self, site: I64Vec3) -> DVec3 {
        match self {
            Self::Random(random) => DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5,
            Self::Even => TILE[index_of(site)].as_dvec3(),
        }
    }
}

fn index_of(site: I64Vec3) -> usize {
    (site & (TILE_SITES - 1)).dot(I64Vec3::new(1, TILE_SITES, TILE_SITES * TILE_SITES)) as usize
}

fn site_of(index: usize) -> I64Vec3 {
    (index as i64 / I64Vec3::new(1, TILE_SITES, TILE_SITES * TILE_SITES)) % TILE_SITES
}

fn neighbours() -> impl Iterator<Item = IVec3> {
    (0..27).map(|link| IVec3::new(link % 3, link / 3 % 3, link / 9) - 1).filter(|step| *step != IVec3::ZERO)
}

/// Random offsets, after some passes in which near particles push each other apart. The tile repeats.
fn relaxed_tile() -> Vec<Vec3> {
    // In spacings. With less the density is less even, and with more some particles are pressed together.
    const REACH: f32 = 1.15;
    const PASSES: usize = 24;
    let mut random = Scatter::new(false, 0);
    let mut offsets = Vec::from_iter((0..TILE_SITES.pow(3) as usize).map(|at| random.offset(site_of(at)).as_vec3()));
    for _ in 0..PASSES {
        let relaxed = |(at, &own): (usize, &Vec3)| {
            let aways =
                neighbours().map(|step| own - step.as_vec3() - offsets[index_of(site_of(at) + step.as_i64vec3())]);
            let push: Vec3 = aways.map(|away| away.normalize_or_zero() * (REACH - away.length()).max(0.0)).sum();
            (own + push * 0.4).clamp(Vec3::splat(-0.5), Vec3::splat(0.5))
        };
        offsets = offsets.iter().enumerate().map(relaxed).collect();
    }
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_scatter_has_neither_clumps_nor_stripes() {
        let gaps = TILE.iter().enumerate().flat_map(|(at, own)| {
            neighbours().map(move |step| own.distance(step.as_vec3() + TILE[index_of(site_of(at) + step.as_i64vec3())]))
        });
        let least = gaps.fold(f32::MAX, f32::min);
        // The lattice's own wave, which is 1 without a scatter.
        let stripes =
            TILE.iter().map(|offset| (offset * std::f32::consts::TAU).map(f32::cos)).sum::<Vec3>() / TILE.len() as f32;
        assert!(least > 0.65 && stripes.abs().max_element() < 0.15, "{least} {stripes}");
    }
}

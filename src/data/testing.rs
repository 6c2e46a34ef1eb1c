//! Particles for the tests of what consumes them.

use glam::{DVec3, IVec3};

use crate::Particles;

impl Particles {
    /// Water at rest, on the sites that `keep` picks within `reach` spacings of the origin. `jitter` is a source's.
    pub(crate) fn lattice(spacing: f64, reach: i32, jitter: f64, keep: impl Fn(DVec3) -> bool) -> Self {
        let (mut random, width) = (fastrand::Rng::with_seed(1), 2 * reach);
        let site = |n: i32| (IVec3::new(n / (width * width), n / width % width, n % width) - reach).as_dvec3() + 0.5;
        let sites = (0..width.pow(3)).map(|n| site(n) * spacing).filter(|&site| keep(site));
        let scatter = |site| site + (DVec3::from([(); 3].map(|()| random.f64())) - 0.5) * jitter * spacing;
        let positions: Vec<_> = sites.map(scatter).map(|position: DVec3| position.as_vec3().into()).collect();
        let count = positions.len();
        Self {
            positions,
            velocities: vec![[0.0; 3]; count],
            masses: vec![1000.0 * spacing.powi(3) as f32; count],
            radii: vec![0.62 * spacing as f32; count],
            ids: (0..count as i32).collect(),
            materials: vec![0; count],
            ..Self::default()
        }
    }

    /// Seeded random particles within `reach` of `centre` on each axis.
    pub(crate) fn scattered(count: i32, centre: f32, reach: f32) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut particles = Self::default();
        for id in 0..count {
            particles.positions.push([(); 3].map(|()| centre + reach * (2.0 * random.f32() - 1.0)));
            particles.velocities.push([(); 3].map(|()| random.f32() - 0.25));
            particles.masses.push(1.0 + random.f32());
            particles.radii.push(0.1 + random.f32());
            particles.ids.push(id);
            particles.materials.push(random.i32(0..3));
        }
        particles
    }
}

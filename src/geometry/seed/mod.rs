//! Turns a scene's sources into particles.

mod refusal;
#[cfg(test)]
mod tests;
mod thin_parts;

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::aabb::Aabb;
use super::assets::Assets;
use super::body::Body;
use super::fill::{Fill, Taken};
use super::lattice::Lattice;
use super::placement::Placement;
use super::scatter::Scatter;
use crate::InputError;
use crate::data::attribute::Attributes;
use crate::memory::Capacity;
use crate::scene::{Scene, Shape};
use refusal::{Refusal, rounded};
use thin_parts::ThinParts;

/// How many cells from the origin a particle may start. It leaves room to move before a cell's index overflows.
pub(crate) const FURTHEST_CELLS: f64 = (1 << 30) as f64;

/// The particles of one source at time 0.
#[derive(Debug, PartialEq)]
pub(crate) struct Seeds {
    /// An index into the scene's materials.
    pub material: usize,
    /// The volume of each particle, in m³.
    pub volume: f64,
    /// Never empty.
    pub positions: Vec<DVec3>,
    /// In rad/s.
    pub angular_velocity: DVec3,
    /// Those of the whole point cloud, if the source is one.
    pub attributes: Arc<Attributes>,
    /// Each particle's row in `attributes`. It skips the points outside the domain, and is empty for a filled shape.
    pub rows: Vec<usize>,
    centre_of_mass: DVec3,
    source_velocity: DVec3,
    /// Empty unless they came with a point cloud.
    point_velocities: Vec<DVec3>,
}

impl Seeds {
    /// Moves each particle off its site by `amount` of its offset. `spacing` is the lattice's.
    pub fn scatter(&mut self, amount: f64, mut scatter: Scatter, spacing: f64) {
        let width = amount * self.volume.cbrt();
        for position in &mut self.positions {
            *position += scatter.offset((*position / spacing).floor().as_i64vec3()) * width;
        }
    }

    /// In m³.
    pub fn total_volume(&self) -> f64 {
        self.volume * self.positions.len() as f64
    }

    pub fn velocity(&self, index: usize) -> DVec3 {
        let spin = self.angular_velocity.cross(self.positions[index] - self.centre_of_mass);
        self.source_velocity + spin + self.point_velocities.get(index).copied().unwrap_or_default()
    }
}

/// The particles of each source of a valid scene. More than the `capacity` in all are refused, not allocated.
pub(crate) fn seed(scene: &Scene, assets: &Assets, capacity: &Capacity) -> Result<Vec<Seeds>, InputError> {
    // Estimates are good to well within this, so a scene that does fit goes on to be counted exactly.
    const ESTIMATE_MARGIN: f64 = 1.5;
    let seeder = Seeder { scene, lattice: Lattice::new(&scene.scene), domain: Aabb::room(scene) };

    let plans = (0..scene.sources.len()).map(|index| seeder.plan(assets, index)).collect::<Result<Vec<_>, _>>()?;
    let points: u64 = plans.iter().map(Plan::points).sum();
    let too_many = |volume| refusal::too_many(scene, volume, points, capacity);
    let estimate: f64 = plans.iter().map(Plan::filled_volume).sum();
    if estimate / seeder.lattice.site_volume() > ESTIMATE_MARGIN * capacity.particles as f64 {
        return Err(too_many(estimate));
    }

    let mut taken = Taken::default();
    let mut layouts = Vec::new();
    for (index, plan) in plans.into_iter().enumerate() {
        layouts.push(seeder.lay_out(index, plan, &mut taken).map_err(|refusal| refusal.explain(scene, index))?);
    }
    let sites: u64 = layouts.iter().map(Layout::sites).sum();
    if sites + points > capacity.particles {
        return Err(too_many(sites as f64 * seeder.lattice.site_volume()));
    }
    Ok(layouts.into_iter().enumerate().map(|(index, layout)| seeder.particles(index, layout)).collect())
}

/// How far each of `positions` is under the surface of source `index`, in cells. It is 0 below the outermost layer of
/// particles, and a point cloud has none. Where the domain cuts the source, the cut is its surface.
pub(crate) fn depths(
    scene: &Scene,
    assets: &Assets,
    index: usize,
    positions: &[DVec3],
) -> Result<Vec<f32>, InputError> {
    // In spacings. With fewer particles to touch by, a ball would be lumpy.
    const LAYER: f64 = 1.6;
    let (object, reach) = (&scene.sources[index].object, LAYER * scene.scene.particle_spacing());
    if matches!(object.shape, Shape::Points(_)) {
        return Ok(Vec::new());
    }
    let body = Body::new(scene, assets, "sources", index, object)?;
    let room = Aabb::room(scene);
    let depth = |&position: &DVec3| {
        let to_wall = (position - room.min).min(room.max - position).min_element();
        let distance = body.nearest(position, reach).map(|surface| surface.distance.abs().min(to_wall));
        distance.filter(|distance| *distance < reach).map_or(0.0, |it| ((it / scene.scene.cell_size) as f32).max(1e-3))
    };
    Ok(positions.par_iter().map(depth).collect())
}

/// About how many particles [`seed`] would give, at a cost that does not depend on their number.
pub(crate) fn expected_particles(scene: &Scene, assets: &Assets) -> Result<f64, InputError> {
    let seeder = Seeder { scene, lattice: Lattice::new(&scene.scene), domain: Aabb::room(scene) };
    let count = |plan: Plan| plan.points() as f64 + plan.filled_volume() / seeder.lattice.site_volume();
    (0..scene.sources.len()).map(|index| seeder.plan(assets, index).map(count)).sum()
}

/// A point cloud in the world, without the points outside the domain.
#[derive(Default)]
struct Points {
    positions: Vec<DVec3>,
    velocities: Vec<DVec3>,
    attributes: Arc<Attributes>,
    rows: Vec<usize>,
}

/// A source that is placed and measured, which is cheap at any cell size.
enum Plan {
    Points(Points),
    /// `region` is the part of the body's bounds in the domain, and `volume` an estimate of what the body fills there.
    Solid {
        body: Box<Body>,
        region: Aabb,
        volume: f64,
    },
}

/// A source whose particles are counted, but not yet allocated.
enum Layout {
    Points(Points),
    Solid { fill: Fill, particle_volume: f64 },
}

impl Plan {
    fn points(&self) -> u64 {
        if let Self::Points(points) = self { points.positions.len() as u64 } else { 0 }
    }

    fn filled_volume(&self) -> f64 {
        if let Self::Solid { volume, .. } = self { *volume } else { 0.0 }
    }
}

impl Layout {
    fn sites(&self) -> u64 {
        if let Self::Solid { fill, .. } = self { fill.count() } else { 0 }
    }
}

struct Seeder<'a> {
    scene: &'a Scene,
    lattice: Lattice,
    domain: Aabb,
}

impl Seeder<'_> {
    fn plan(&self, assets: &Assets, index: usize) -> Result<Plan, InputError> {
        let object = &self.scene.sources[index].object;
        let outside = || Refusal::OutsideDomain.explain(self.scene, index);
        let Shape::Points(name) = &object.shape else {
            let body = Box::new(Body::new(self.scene, assets, "sources", index, object)?);
            let region = body.bounds().intersection(self.domain).ok_or_else(outside)?;
            return Ok(Plan::Solid { volume: body.volume_within(region), body, region });
        };
        let (cloud, placement) = (assets.cloud(self.scene, "sources", index, name)?, Placement::of(object));
        let mut points = Points { attributes: Arc::clone(&cloud.attributes), ..Points::default() };
        for (at, &position) in cloud.positions.iter().enumerate() {
            let position = placement.point(position);
            if self.domain.grown(self.rounding()).contains(position) {
                points.positions.push(position.clamp(self.domain.min, self.domain.max));
                points.velocities.extend(cloud.velocities.as_ref().map(|all| placement.vector(all[at])));
                points.rows.push(at);
            }
        }
        if points.positions.is_empty() { Err(outside()) } else { Ok(Plan::Points(points)) }
    }

    fn lay_out(&self, index: usize, plan: Plan, taken: &mut Taken) -> Result<Layout, Refusal> {
        match plan {
            Plan::Points(points) => {
                self.check_reach(Aabb::around(points.positions.iter().copied()))?;
                Ok(Layout::Points(points))
            }
            Plan::Solid { body, region, volume } => {
                let (mut fill, particle_volume) = self.fill(&body, region, volume)?;
                fill.claim(taken);
                if fill.count() == 0 {
                    return Err(Refusal::Hidden);
                }
                self.warn_if_thin(index, ThinParts::of(&body, self.lattice, taken, self.domain), particle_volume);
                Ok(Layout::Solid { fill, particle_volume })
            }
        }
    }

    fn warn_if_thin(&self, index: usize, thin_parts: Option<ThinParts>, particle_volume: f64) {
        let subject = self.scene.label("sources", index, self.scene.sources[index].object.name.as_deref()).subject;
        let problem = format!("{subject} is too thin for its particles to follow its shape");
        if let Some(ThinParts { bare_share, spacing }) = thin_parts {
            let help = match spacing.map(|spacing| spacing / self.lattice.spacing * self.scene.scene.cell_size) {
                Some(cell_size) => {
                    format!("set cell_size to {} or less, or make those parts thicker", rounded(cell_size))
                }
                None => "no cell_size would keep those parts, so give them thickness".into(),
            };
            log::warn!("{problem}: {:.0}% of its surface has no particle near it\n  help: {help}", 100.0 * bare_share);
        } else if !(0.5..2.0).contains(&(particle_volume / self.lattice.site_volume())) {
            log::warn!("{problem}: lower cell_size");
        }
    }

    /// The body's sites, and the volume that each stands for.
    fn fill(&self, body: &Body, region: Aabb, volume: f64) -> Result<(Fill, f64), Refusal> {
        // A sheet or a speck can lie on a site by chance, but it has no mass to give a particle.
        const FEWEST_EXPECTED: f64 = 1e-3;
        self.check_reach(region)?;
        let (bounds, room) = (body.bounds(), self.domain.grown(self.rounding()));
        let is_whole = room.contains(bounds.min) && room.contains(bounds.max);
        let (thickness, spacing) = (body.thickness(), self.lattice.spacing);
        let too_thin = Refusal::TooThin { thickness, spacing };
        let empty = if is_whole || thickness < spacing { too_thin } else { Refusal::OutsideDomain };

        let expected = volume / self.lattice.site_volume();
        if expected.is_nan() || expected < FEWEST_EXPECTED {
            return Err(empty);
        }
        let fill = Fill::new(body, self.lattice, region, expected).ok_or(Refusal::TooSparse { thickness, spacing })?;
        if fill.count() == 0 {
            return Err(empty);
        }
        let exact = if is_whole { body.exact_volume() } else { None };
        let particle_volume = exact.map_or(self.lattice.site_volume(), |exact| exact / fill.count() as f64);
        Ok((fill, particle_volume))
    }

    fn check_reach(&self, region: Aabb) -> Result<(), Refusal> {
        let distance = region.min.abs().max(region.max.abs()).max_element();
        if distance / self.scene.scene.cell_size <= FURTHEST_CELLS {
            Ok(())
        } else {
            Err(Refusal::TooFar { distance, centre: region.centre() })
        }
    }

    /// What is this close to a wall was meant to be on it.
    fn rounding(&self) -> f64 {
        1e-3 * self.lattice.spacing
    }

    fn particles(&self, index: usize, layout: Layout) -> Seeds {
        let (Points { positions, velocities, attributes, rows }, volume) = match layout {
            Layout::Points(points) => (points, self.lattice.site_volume()),
            Layout::Solid { fill, particle_volume } => {
                (Points { positions: fill.positions(self.lattice), ..Points::default() }, particle_volume)
            }
        };
        // Summing offsets keeps the digits of a source that is far from the origin.
        let first = positions[0];
        let mean_offset = positions.iter().map(|&position| position - first).sum::<DVec3>() / positions.len() as f64;
        let source = &self.scene.sources[index];
        Seeds {
            material: self.scene.materials.get_index_of(&source.material).expect("the scene was validated"),
            volume,
            positions,
            angular_velocity: source.angular_velocity.into(),
            attributes,
            rows,
            centre_of_mass: first + mean_offset,
            source_velocity: source.velocity.into(),
            point_velocities: velocities,
        }
    }
}

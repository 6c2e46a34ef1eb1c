//! The particles that wait to be released. No back end has them: it meets a collider in their shape.

use std::ops::Range;

use glam::{DAffine3, DVec3, I64Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::formats::{IndexedMesh, contour};
use crate::geometry::Seeds;
use crate::scene::Scene;
use crate::solver::particle::Particle;
use crate::timeline::collider::Collider;

/// Runs of ids that rise, each as its first and the one after its last.
pub(crate) type IdRuns = Vec<[u32; 2]>;

/// The surface lies where held material fills this share of the space.
const SURFACE_FILL: f64 = 0.5;

#[derive(Default)]
pub(crate) struct Held {
    sources: Vec<Source>,
}

/// One that is held.
struct Source {
    ids: Range<u32>,
    friction: f64,
    /// In order of id.
    particles: Vec<Particle>,
    /// Whether its collider still has their shape.
    is_shaped: bool,
}

impl Held {
    /// It has no particles yet.
    pub fn new(scene: &Scene, seeds: &[Seeds]) -> Self {
        let mut next_id = 0;
        let sources = scene.sources.iter().zip(seeds).filter_map(|(given, seeds)| {
            let ids = next_id..next_id + seeds.positions.len() as u32;
            next_id = ids.end;
            given.held.then(|| Source { ids, friction: given.body_friction(), particles: Vec::new(), is_shaped: false })
        });
        Self { sources: sources.collect() }
    }

    /// Those that are held at the start.
    pub fn first_ids(&self) -> IdRuns {
        self.sources.iter().map(|source| [source.ids.start, source.ids.end]).collect()
    }

    pub fn ids(&self) -> IdRuns {
        let mut runs = IdRuns::new();
        for id in self.particles().map(|particle| particle.record.id) {
            match runs.last_mut() {
                Some([_, end]) if *end == id => *end += 1,
                _ => runs.push([id, id + 1]),
            }
        }
        runs
    }

    /// `particles` are in order of id. There must be a source for them.
    pub fn fill(&mut self, particles: impl Iterator<Item = Particle>) {
        for particle in particles {
            let at = self.sources.partition_point(|source| source.ids.start <= particle.record.id);
            self.sources[at.saturating_sub(1)].particles.push(particle);
        }
    }

    /// In order of id.
    pub fn particles(&self) -> impl Iterator<Item = &Particle> {
        self.sources.iter().flat_map(|source| &source.particles)
    }

    pub(in crate::timeline) fn particles_mut(&mut self) -> impl Iterator<Item = &mut Particle> {
        self.sources.iter_mut().flat_map(|source| &mut source.particles)
    }

    pub fn is_empty(&self) -> bool {
        self.particles().next().is_none()
    }

    pub(in crate::timeline) fn take(&mut self, is_taken: impl Fn(&Particle) -> bool + Sync) -> Vec<Particle> {
        let mut taken = Vec::new();
        for source in &mut self.sources {
            let mut marks = source.particles.par_iter().map(&is_taken).collect::<Vec<_>>().into_iter();
            let before = taken.len();
            taken.extend(source.particles.extract_if(.., |_| marks.next() == Some(true)));
            source.is_shaped &= taken.len() == before;
        }
        taken
    }

    /// One for each source that is held. They have no shape yet.
    pub(in crate::timeline) fn colliders(&self, scene: &Scene) -> impl Iterator<Item = Collider> {
        self.sources.iter().map(|source| Collider::of_held(scene, source.friction))
    }

    /// Brings those colliders up to date. Only the start of a frame may, since a back end keeps what it knows of them.
    pub(in crate::timeline) fn shape(&mut self, colliders: &mut [Collider], cell_size: f64) {
        let stale = self.sources.par_iter_mut().zip(colliders).filter(|(source, _)| !source.is_shaped);
        stale.for_each(|(source, collider)| {
            collider.reshape(surface_of(&source.particles, cell_size).as_ref());
            source.is_shaped = true;
        });
    }
}

/// In m. `None` if they are too few to fill half of any cell.
fn surface_of(particles: &[Particle], cell_size: f64) -> Option<IndexedMesh> {
    let mut fills = FxHashMap::<I64Vec3, f64>::default();
    // Neighbours in the list mostly share their eight centres.
    for run in particles.chunk_by(|a, b| a.cell == b.cell) {
        for offset in (0..8).map(|corner| I64Vec3::new(corner & 1, corner >> 1 & 1, corner >> 2)) {
            let centre = run[0].cell.as_i64vec3() + offset;
            let share = |it: &Particle| (1.0 - (it.position() - 0.5 - centre.as_dvec3()).abs()).element_product();
            *fills.entry(centre).or_default() +=
                run.iter().map(|it| share(it) * f64::from(it.record.volume)).sum::<f64>();
        }
    }
    let mut centres: Vec<_> = fills.keys().copied().collect();
    centres.sort_unstable_by_key(I64Vec3::to_array);
    let to_world = DAffine3::from_scale(DVec3::splat(cell_size)) * DAffine3::from_translation(DVec3::splat(0.5));
    let depth = |centre| fills.get(&centre).copied().unwrap_or(0.0) - SURFACE_FILL;
    contour::surface(centres.into_iter(), depth, to_world).ok()
}

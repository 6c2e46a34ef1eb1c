//! The scene's bodies of material, by number, and the bonds between them.

use indexmap::IndexMap;

use crate::geometry::Seeds;
use crate::geometry::pieces::Pieces;
use crate::scene::{Scene, Source};
use crate::solver::collision::body::STICKING_FRICTION;
use crate::solver::collision::glue::Bond;

/// In Pa. Nothing breaks this, and a larger one could overflow.
const STRONGEST_GLUE: f64 = 1e15;

/// Those with names, or with none, are numbered as they first appear among the sources, and then the emitters. The pieces follow.
pub(super) struct Bodies {
    /// For a source in pieces, that of the first.
    pub of_sources: Vec<u32>,
    pub of_emitters: Vec<u32>,
    /// One for each body, or none if all material is one.
    pub frictions: Vec<f32>,
    /// In order of their bodies.
    pub bonds: Vec<Bond>,
}

impl Bodies {
    /// `seeds` and `pieces` have an entry a source.
    pub fn new(scene: &Scene, seeds: &[Seeds], pieces: &[Option<Pieces>]) -> Self {
        let mut named: IndexMap<Option<&str>, Option<f64>> = IndexMap::new();
        let mut numbers = Vec::new();
        for (index, (name, friction)) in scene.bodies().enumerate() {
            let entry = named.entry(name);
            numbers.push(entry.index() as u32);
            if pieces.get(index).is_none_or(Option::is_none) {
                let known = entry.or_default();
                *known = known.iter().copied().chain(friction).reduce(f64::max);
            }
        }
        let (mut frictions, mut bonds) = (Vec::from_iter(named.into_values()), Vec::new());
        for (index, pieces) in pieces.iter().enumerate().filter_map(|(index, pieces)| Some((index, pieces.as_ref()?))) {
            let (source, first) = (&scene.sources[index], frictions.len() as u32);
            numbers[index] = first;
            frictions.extend(pieces.labels.iter().map(|_| source.friction));
            if source.fracture.glue > 0.0 {
                let glue = source.fracture.glue.min(STRONGEST_GLUE) as f32;
                let pairs = pieces.touching(&seeds[index].positions, scene.scene.particle_spacing());
                bonds.extend(pairs.iter().map(|pair| Bond {
                    bodies: pair.map(|it| first + it),
                    glue,
                    ..Bond::default()
                }));
            }
        }
        let friction = |given: &Option<f64>| given.unwrap_or(Source::USUAL_FRICTION).min(STICKING_FRICTION) as f32;
        let frictions = if frictions.len() > 1 { frictions.iter().map(friction).collect() } else { Vec::new() };
        Self { of_emitters: numbers.split_off(scene.sources.len()), of_sources: numbers, frictions, bonds }
    }
}

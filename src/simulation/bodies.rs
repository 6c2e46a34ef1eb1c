//! The scene's bodies of material, by number.

use indexmap::IndexMap;

use crate::scene::Scene;

/// Of a body that gives none.
const USUAL_FRICTION: f64 = 0.5;
/// Nothing slides at this, and a product of larger ones could overflow.
const STICKING_FRICTION: f64 = 1e6;

/// They are numbered as they first appear among the sources, and then the emitters.
pub(super) struct Bodies {
    pub of_sources: Vec<u32>,
    pub of_emitters: Vec<u32>,
    /// One for each body, or none if all material is one.
    pub frictions: Vec<f32>,
}

impl Bodies {
    pub fn new(scene: &Scene) -> Self {
        let mut all: IndexMap<Option<&str>, Option<f64>> = IndexMap::new();
        let mut numbers = Vec::new();
        for (name, friction) in scene.bodies() {
            let entry = all.entry(name);
            numbers.push(entry.index() as u32);
            let known = entry.or_default();
            *known = known.iter().copied().chain(friction).reduce(f64::max);
        }
        let friction = |given: Option<f64>| given.unwrap_or(USUAL_FRICTION).min(STICKING_FRICTION) as f32;
        let frictions = if all.len() > 1 { all.into_values().map(friction).collect() } else { Vec::new() };
        Self { of_emitters: numbers.split_off(scene.sources.len()), of_sources: numbers, frictions }
    }
}

//! The bonds between pieces: which are still [fused](crate::solver::collision::glue), and which have broken.

use rayon::prelude::*;

use super::Held;
use crate::Result;
use crate::geometry::DisjointSets;
use crate::solver::boundary::{Everywhere, Population};
use crate::solver::collision::glue::Bond;
use crate::solver::particle::Particle;

#[derive(Default)]
pub(crate) struct Bonds {
    /// In order of their bodies.
    whole: Vec<Bond>,
    /// The bodies of each of the others.
    broken: Vec<[u32; 2]>,
    /// For each body, the first of those that bonds join it to. That one stands for all of them while they are fused.
    firsts: Vec<u32>,
    /// The first of each group that is fused, in order.
    fused: Vec<u32>,
    /// The body of each of the sources' particles, when nothing is fused.
    own_bodies: Vec<u32>,
}

impl Bonds {
    /// All that they join starts fused. `whole` are in order of their bodies, of which there are `count`.
    pub fn new(whole: Vec<Bond>, count: usize, own_bodies: impl Iterator<Item = u32>) -> Self {
        if whole.is_empty() {
            return Self::default();
        }
        let mut groups = DisjointSets::new(count);
        whole.iter().for_each(|Bond { bodies: [a, b], .. }| groups.join(*a as usize, *b as usize));
        let firsts = Vec::from_iter((0..count).map(|body| groups.root(body) as u32));
        let mut fused = Vec::from_iter(whole.iter().map(|bond| bond.bodies[0]));
        fused.dedup();
        fused.retain(|&body| firsts[body as usize] == body);
        Self { whole, broken: Vec::new(), firsts, fused, own_bodies: own_bodies.collect() }
    }

    /// Takes new ones to where [`Self::fused`] and [`Self::broken`] were.
    pub(super) fn resume(&mut self, fused: &[u32], broken: &[[u32; 2]]) {
        self.fused.retain(|body| fused.contains(body));
        self.break_between(broken);
    }

    /// The one that the particles of `body` are in at present.
    pub fn standing_for(&self, body: u32) -> u32 {
        self.firsts.get(body as usize).copied().filter(|first| self.is_fused(*first)).unwrap_or(body)
    }

    fn is_fused(&self, first: u32) -> bool {
        self.fused.binary_search(&first).is_ok()
    }

    /// Those that the solver must know of, in order.
    pub(super) fn acting(&self) -> Vec<Bond> {
        let acting = self.whole.iter().filter_map(|&bond| match self.firsts[bond.bodies[0] as usize] {
            first if self.is_fused(first) => (first == bond.bodies[0]).then_some(Bond { bodies: [first; 2], ..bond }),
            _ => Some(bond),
        });
        let mut acting = Vec::from_iter(acting);
        acting.dedup_by_key(|bond| bond.bodies);
        acting
    }

    pub(super) fn fused(&self) -> &[u32] {
        &self.fused
    }

    pub(super) fn broken(&self) -> &[[u32; 2]] {
        &self.broken
    }

    /// `pairs` of bodies are in order.
    pub(super) fn break_between(&mut self, pairs: &[[u32; 2]]) {
        self.broken
            .extend(self.whole.extract_if(.., |bond| pairs.binary_search(&bond.bodies).is_ok()).map(|it| it.bodies));
        self.broken.sort_unstable();
    }

    /// Makes each piece of these fused `bodies`, which are in order, a body of its own.
    pub(super) fn unfuse(&mut self, bodies: &[u32], population: &mut dyn Population, held: &mut Held) -> Result<()> {
        self.fused.retain(|body| bodies.binary_search(body).is_err());
        let is_among = |particle: &Particle| bodies.binary_search(&particle.record.body).is_ok();
        let mut moving = population.select(&Everywhere, &|_| true, &is_among)?;
        moving.par_sort_unstable_by_key(|particle| particle.record.id);
        for Particle { record, .. } in moving.iter_mut().chain(held.particles_mut().filter(|it| is_among(it))) {
            record.body = self.own_bodies.get(record.first_id() as usize).copied().unwrap_or(record.body);
        }
        population.replace(&Vec::from_iter(moving.iter().map(|particle| particle.record.id)), moving)
    }
}

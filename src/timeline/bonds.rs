//! The bonds between pieces, and which of them have broken.

use crate::solver::collision::glue::Bond;

#[derive(Default)]
pub(crate) struct Bonds {
    /// In order of their bodies.
    whole: Vec<Bond>,
    /// The bodies of each of the others.
    broken: Vec<[u32; 2]>,
}

impl Bonds {
    /// `whole` are in order of their bodies.
    pub fn new(whole: Vec<Bond>) -> Self {
        Self { whole, broken: Vec::new() }
    }

    pub(super) fn whole(&self) -> &[Bond] {
        &self.whole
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
}

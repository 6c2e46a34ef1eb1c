//! Union-find over the numbers from 0.

/// A forest in which each number leads to the least of its set.
pub(crate) struct DisjointSets(Vec<usize>);

impl DisjointSets {
    /// Each of `count` numbers is a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least number in the set of `member`.
    pub fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            (self.0[member], member) = (self.0[self.0[member]], self.0[member]);
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}

//! The order of the work: several rounds in one sweep along z, so that a plane is fetched once for all of them.
//!
//! Threads share a sweep out by trapezoidal tiling. Each takes a slab of planes as far as it can go without its
//! neighbours, which is one plane less at either end in each round. Then they fill in the seams between the slabs.
//! Every node gets the same sums in any order, so the result does not depend on the threads.

use std::ops::Range;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::cell_plane::CellPlane;
use super::nodes::{Nodes, Surroundings};
use super::stencil::Batch;
use crate::solver::Step;
use crate::solver::subcycle::Round;

/// The rounds in one sweep. With more, their planes would push each other out of the cache.
const MOST_ROUNDS: usize = 4;
/// Fewer rows than this are not worth a thread.
const LEAST_ROWS: usize = 96;

/// Consecutive planes. The cells above the last may be among them, but are not its to work on.
pub(super) struct Slab<'a> {
    pub nodes: &'a mut [Nodes],
    pub cells: &'a mut [CellPlane],
}

/// Some rounds on a slab.
pub(super) struct Sweep {
    rounds: Range<u32>,
    shape: Shape,
}

#[derive(Clone, Copy)]
enum Shape {
    /// It narrows at those of its two ends that have a seam.
    Trapezoid([bool; 2]),
    /// It widens from its middle.
    Seam,
}

impl Sweep {
    /// The planes of cells and of nodes that it works on in its round number `depth`.
    fn ranges(&self, planes: usize, depth: usize) -> [Range<usize>; 2] {
        match self.shape {
            Shape::Trapezoid(seams) => {
                let [low, high] = seams.map(usize::from);
                [low * depth..planes - 1 - high * depth, low * (depth + 1)..planes - high * (depth + 1)]
            }
            Shape::Seam => {
                let first = planes / 2 - 1 - depth;
                [first..planes / 2 + depth, first..planes / 2 + depth + 1]
            }
        }
    }
}

impl<'a> Slab<'a> {
    /// Each round follows a plane behind the one before.
    #[inline(always)]
    pub fn sweep<S: Simd>(self, simd: S, sweep: &Sweep, surroundings: &Surroundings<'_>, step: Step) {
        let (planes, mut batch) = (self.nodes.len(), Batch::default());
        for front in 0..planes + sweep.rounds.len() {
            for (depth, number) in sweep.rounds.clone().enumerate().take(front + 1) {
                let (z, round, [cells, nodes]) = (front - depth, Round::new(step, number), sweep.ranges(planes, depth));
                if let Some(pair) = self.nodes.get_mut(z..).and_then(|rest| rest.first_chunk_mut())
                    && cells.contains(&z)
                {
                    self.cells[z].push(simd, pair, surroundings.setup, &mut batch, (round, step.dt));
                }
                if nodes.contains(&z) {
                    self.nodes[z].advance(simd, surroundings, round, step.dt);
                }
            }
        }
    }

    /// Parts of it, which are in order and do not overlap.
    fn cut(&mut self, parts: impl Iterator<Item = Range<usize>>) -> Vec<Slab<'_>> {
        fn take<'a, T>(rest: &mut &'a mut [T], skip: usize, count: usize) -> &'a mut [T] {
            let from = &mut std::mem::take(rest)[skip..];
            let part;
            (part, *rest) = from.split_at_mut(count.min(from.len()));
            part
        }
        let (mut nodes, mut cells, mut done) = (&mut *self.nodes, &mut *self.cells, 0);
        let slab = |part: Range<usize>| {
            let skip = part.start - std::mem::replace(&mut done, part.end);
            Slab { nodes: take(&mut nodes, skip, part.len()), cells: take(&mut cells, skip, part.len()) }
        };
        parts.map(slab).collect()
    }
}

/// Where to cut planes of these sizes: a seam for each thread, with half a share of the rows before the first and after
/// the last. One thread takes both of those, so all have the same work in both passes.
fn seams(sizes: &[usize]) -> Vec<usize> {
    let total: usize = sizes.iter().sum();
    let threads = rayon::current_num_threads().min(total / LEAST_ROWS);
    let (mut seams, mut rows) = (Vec::<usize>::new(), 0);
    for (plane, size) in sizes.iter().enumerate().take(if threads > 1 { sizes.len() - 1 } else { 0 }) {
        let is_due = (2 * rows + size) * threads >= (2 * seams.len() + 1) * total;
        if is_due && plane >= seams.last().map_or(1, |last| last + 2) {
            seams.push(plane);
        }
        rows += size;
    }
    seams
}

/// Takes `all` the rounds. `sizes` are the planes' numbers of rows.
pub(super) fn run(mut whole: Slab<'_>, sizes: &[usize], all: Range<u32>, work: &(dyn Fn(Slab<'_>, &Sweep) + Sync)) {
    let seams = seams(sizes);
    let ends: Vec<_> = [0].into_iter().chain(seams.iter().copied()).chain([sizes.len()]).collect();
    let has_seams = |slab: usize| [slab > 0, slab < seams.len()];
    let room = |(slab, ends): (usize, &[usize])| {
        (ends[1] - ends[0]) / has_seams(slab).into_iter().map(usize::from).sum::<usize>().max(1)
    };
    let deepest = ends.windows(2).enumerate().map(room).fold(MOST_ROUNDS, usize::min);
    for first in all.clone().step_by(deepest) {
        let rounds = first..(first + deepest as u32).min(all.end);
        let sweep = |shape| Sweep { rounds: rounds.clone(), shape };
        let mut slabs = whole.cut(ends.windows(2).map(|ends| ends[0]..ends[1])).into_iter().enumerate();
        let mut tasks: Vec<_> = slabs.by_ref().take(seams.len().max(1)).map(|slab| vec![slab]).collect();
        tasks[0].extend(slabs);
        tasks.into_par_iter().with_max_len(1).for_each(|slabs| {
            slabs.into_iter().for_each(|(number, slab)| work(slab, &sweep(Shape::Trapezoid(has_seams(number)))));
        });
        let slabs = whole.cut(seams.iter().map(|seam| seam - rounds.len()..seam + rounds.len()));
        slabs.into_par_iter().with_max_len(1).for_each(|slab| work(slab, &sweep(Shape::Seam)));
    }
}

//! Takes the bins of [sleeping](crate::solver::sleep) blocks out of the steps, and puts them back.

use glam::{DVec3, IVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Cpu;
use super::bin::{Bin, EDGE, TileSums};
use super::columns::{ID, STRAIN, VELOCITY};
use super::sort::Sort;
use crate::solver::boundary::BoundaryConditions;
use crate::solver::particle::Particle;
use crate::solver::sleep::{self, Motion, Sleep};

/// So many of a block's particles stand for it. Those that are near each other share nodes, and move alike.
const SAMPLES: usize = 256;

const _: () = assert!(EDGE == sleep::EDGE);

/// A block that was slow at the start of the frame.
pub(super) struct Watched {
    block: IVec3,
    may_creep: bool,
    /// Where some of its particles were then, by id.
    samples: FxHashMap<u32, DVec3>,
}

fn place(bin: &Bin) -> IVec3 {
    bin.block.truncate()
}

fn is_at_one_place(a: &Bin, b: &Bin) -> bool {
    place(a) == place(b)
}

/// Each particle's id, and where it is among `bins`.
fn ids(bins: &[Bin]) -> impl Iterator<Item = (u32, &Bin, usize)> {
    bins.iter().flat_map(|bin| bin.particles.column(ID).iter().zip(0..).map(move |(id, at)| (id.to_bits(), bin, at)))
}

/// Particles have come to these `cells`, or are about to leave them.
pub(super) fn disturb(sleep: &mut Option<Sleep>, cells: impl Iterator<Item = IVec3>) {
    if let Some(sleep) = sleep.as_mut().filter(|sleep| sleep.has_rests()) {
        cells.for_each(|cell| sleep.disturb(cell.div_euclid(IVec3::splat(EDGE))));
    }
}

impl Cpu {
    /// Lets material that rests sleep.
    pub fn with_sleep(self, sleep: Sleep) -> Self {
        Self { sleep: Some(sleep), ..self }
    }

    /// The bins have just been sorted, so each has only particles of its own block.
    pub(super) fn put_to_sleep(&mut self) {
        let Some(sleep) = self.sleep.as_ref().filter(|sleep| sleep.has_rests()) else { return };
        for mut bin in self.bins.extract_if(.., |bin| sleep.is_asleep(place(bin))) {
            (VELOCITY..STRAIN).for_each(|column| bin.particles.clear(column));
            (bin.sums, bin.contact_samples, bin.springs) = (TileSums::default(), Vec::new(), Vec::new());
            self.sleeping.push(bin);
        }
    }

    /// The particles of the blocks that have woken, unless none has. They must be sorted in by id, so that a resumed run,
    /// which has never had them apart, has the same order.
    pub(super) fn take_woken(&mut self) -> Option<impl Iterator<Item = Particle> + use<>> {
        let sleep = self.sleep.as_mut()?;
        sleep.take_woken().then(|| {
            let woken: Vec<_> = self.sleeping.extract_if(.., |bin| !sleep.is_asleep(place(bin))).collect();
            woken.into_iter().flat_map(|bin| (0..bin.particles.len()).map(move |index| bin.particle(index)))
        })
    }

    /// Takes the blocks that have woken into the steps again, and says whether there were any.
    pub(super) fn admit_woken(&mut self) -> bool {
        let Some(woken) = self.take_woken() else { return false };
        self.regroup(Sort { by_id: true, ..Sort::default() }, woken);
        self.needs_fields = true;
        true
    }

    /// Wakes what the next span may disturb, and pins the nodes of the rest.
    pub(super) fn wake_disturbed(&mut self, boundary: &mut BoundaryConditions) {
        self.wake_around_fast();
        self.sleep.iter_mut().for_each(|sleep| sleep.begin_span(boundary, &self.collider_set));
        self.admit_woken();
        if let Some(sleep) = &mut self.sleep {
            boundary.pins = sleep.pins_with(boundary.pins.take());
        }
    }

    /// Wakes all around the bins that were fast in the last pass over them.
    fn wake_around_fast(&mut self) {
        let Some(sleep) = self.sleep.as_mut().filter(|sleep| sleep.has_rests()) else { return };
        for bin in &self.bins {
            if !sleep.is_slow(bin.fastest) {
                sleep.disturb(place(bin));
            }
        }
    }

    /// Samples the blocks that are slow as a frame of `length` seconds begins.
    pub(super) fn watch(&mut self, length: f64) {
        let Some(sleep) = &mut self.sleep else { return };
        sleep.begin_frame(length);
        let blocks = self.bins.chunk_by(is_at_one_place);
        let slow: Vec<_> = blocks.filter(|bins| bins.iter().all(|bin| sleep.is_slow(bin.fastest))).collect();
        let material = |bin: &Bin| &self.setup.materials[bin.material as usize];
        slow.iter().for_each(|bins| sleep.watch(place(&bins[0]), bins.iter().map(material)));
        let sample = |bins: &[Bin]| {
            // It is odd, or it would pick the same site of a lattice in each cell.
            let stride = (bins.iter().map(|bin| bin.particles.len()).sum::<usize>() / SAMPLES) | 1;
            let samples = ids(bins).step_by(stride).map(|(id, bin, index)| (id, bin.position(index))).collect();
            Watched { block: place(&bins[0]), may_creep: bins.iter().any(|bin| material(bin).may_creep()), samples }
        };
        self.watched = slow.into_par_iter().map(sample).collect();
    }

    /// Ends the frame with what those blocks have done since.
    pub(super) fn judge_watched(&mut self, gravity: f64) {
        self.wake_around_fast();
        let Some(sleep) = &mut self.sleep else { return };
        let length = sleep.frame_length() as f32;
        let motion = |Watched { block, may_creep, samples }: Watched| {
            let order = |block: IVec3| [block.z, block.y, block.x];
            let from = &self.bins[self.bins.partition_point(|bin| order(place(bin)) < order(block))..];
            let mut motion = Motion::new(may_creep);
            for (id, bin, index) in ids(&from[..from.partition_point(|bin| place(bin) == block)]) {
                if let Some(start) = samples.get(&id) {
                    let velocity = Vec3::from(bin.particles.values(VELOCITY, index));
                    motion.add((bin.position(index) - start).as_vec3(), velocity * length);
                }
            }
            (block, motion)
        };
        let motions: Vec<_> = std::mem::take(&mut self.watched).into_par_iter().map(motion).collect();
        sleep.end_frame(&motions, gravity);
    }
}

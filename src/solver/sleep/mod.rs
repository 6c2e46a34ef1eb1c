//! Which blocks of material sleep, and what wakes them.
//!
//! A back end leaves the particles of a sleeping block out of its steps, and the nodes that they reach are pinned. No free
//! node lacks a particle then, so the material beside them stays in balance. A block that moves keeps all those around
//! it awake, and they give way before it reaches a pin.

mod footprint;
mod loads;
mod motion;
mod surroundings;

use std::sync::Arc;

use glam::{IVec3, Vec3};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::blocks::lattice;
use super::boundary::{BoundaryConditions, Impulse, Pins};
use super::collision::collider_set::ColliderSet;
use crate::material::Material;
use footprint::Footprint;
pub(crate) use footprint::{EDGE, zone_of};
pub(crate) use loads::Reaction;
use loads::{Load, Loads};
pub(crate) use motion::Motion;
use surroundings::Surroundings;

/// A block moves if a particle's speed would take it this many cells in a frame.
const FASTEST: f32 = 0.2;
/// It also moves if its particles have drifted this many cells one way, in any number of frames.
const MOST_DRIFT: f32 = 0.03;
/// It sleeps when it has been calm for as long as a fall of this many cells takes. In a frame of slow motion, even
/// what has lost its support hardly moves.
const CALM_FALL: f64 = 1.0;
/// Where nothing falls, for so many seconds.
const LONGEST_CALM: f64 = 1.0;

/// A block whose material is slow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Rest {
    /// For how many seconds of whole frames nothing has woken it.
    calm: f64,
    /// The mean displacement of its particles since it last moved.
    drift: Vec3,
    is_asleep: bool,
    /// Whether it has material that [sleeps only as a whole](Material::sleeps_whole).
    is_whole: bool,
    /// In this frame.
    was_woken: bool,
}

/// All that sleep carries from one frame to the next.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    blocks: Vec<(IVec3, Rest)>,
    loads: Vec<Load>,
    surroundings: surroundings::Digest,
}

impl State {
    /// Whether its blocks are on the grid.
    pub fn is_sound(&self) -> bool {
        let places = self.blocks.iter().map(|(block, _)| block).chain(self.loads.iter().map(|load| &load.zone));
        places.flat_map(IVec3::to_array).all(|coordinate| coordinate.unsigned_abs() < 1 << 29)
    }
}

#[derive(Default)]
pub(crate) struct Sleep {
    rests: FxHashMap<IVec3, Rest>,
    /// The blocks that have moved in this frame.
    moved: FxHashSet<IVec3>,
    /// That of the sleeping blocks, unless any has woken since.
    footprint: Arc<Footprint>,
    has_woken: bool,
    loads: Loads,
    surroundings: Surroundings,
    /// In s.
    frame_length: f64,
}

impl Sleep {
    pub fn resume(State { blocks, loads, surroundings }: State) -> Self {
        let (rests, surroundings) = (blocks.into_iter().collect(), Surroundings::resume(surroundings));
        let mut sleep = Self { rests, loads: Loads::resume(loads), surroundings, ..Self::default() };
        sleep.footprint = Arc::new(Footprint::new(sleep.sleeping()));
        sleep
    }

    /// Between frames. `None` if nothing rests.
    pub fn state(&self) -> Option<State> {
        let mut blocks: Vec<_> = self.rests.iter().map(|(block, rest)| (*block, *rest)).collect();
        blocks.sort_unstable_by_key(|(block, _)| block.to_array());
        self.has_rests().then(|| State { blocks, loads: self.loads.kept(), surroundings: self.surroundings.digest() })
    }

    /// Whether any block sleeps, or may at the frame's end. If none, nothing can wake.
    pub fn has_rests(&self) -> bool {
        !self.rests.is_empty()
    }

    pub fn is_asleep(&self, block: IVec3) -> bool {
        self.rests.get(&block).is_some_and(|rest| rest.is_asleep)
    }

    fn sleeping(&self) -> impl Iterator<Item = IVec3> {
        self.rests.iter().filter(|(_, rest)| rest.is_asleep).map(|(block, _)| *block)
    }

    /// Starts a frame of `length` seconds.
    pub fn begin_frame(&mut self, length: f64) {
        self.frame_length = length;
        self.moved.clear();
    }

    pub fn frame_length(&self) -> f64 {
        self.frame_length
    }

    /// `speed` is the largest component of a particle's velocity.
    pub fn is_slow(&self, speed: f32) -> bool {
        speed * (self.frame_length as f32) <= FASTEST
    }

    /// Takes note of a block that is awake and slow at the start of the frame, and of what it holds.
    pub fn watch<'a>(&mut self, block: IVec3, mut materials: impl Iterator<Item = &'a Material>) {
        self.rests.entry(block).or_default().is_whole = materials.any(Material::sleeps_whole);
    }

    /// Material has moved in a block, or has come or gone.
    pub fn disturb(&mut self, block: IVec3) {
        if self.has_rests() && self.moved.insert(block) {
            self.wake(around(block));
        }
    }

    pub fn wake_all(&mut self) {
        self.wake(Vec::from_iter(self.rests.keys().copied()));
    }

    /// Keeps `blocks` awake through this frame, and all that must sleep with them.
    fn wake(&mut self, blocks: impl IntoIterator<Item = IVec3>) {
        let mut joined = Vec::new();
        blocks.into_iter().for_each(|block| self.wake_one(block, &mut joined));
        while let Some(block) = joined.pop() {
            around(block).for_each(|other| {
                if self.rests.get(&other).is_some_and(|rest| rest.is_whole) {
                    self.wake_one(other, &mut joined);
                }
            });
        }
    }

    fn wake_one(&mut self, block: IVec3, joined: &mut Vec<IVec3>) {
        if let Some(rest) = self.rests.get_mut(&block).filter(|rest| !rest.was_woken) {
            self.has_woken |= rest.is_asleep;
            (rest.is_asleep, rest.was_woken) = (false, true);
            joined.extend(rest.is_whole.then_some(block));
        }
    }

    /// Wakes what the boundary conditions of the next span may disturb. `colliders` are theirs.
    pub fn begin_span(&mut self, boundary: &BoundaryConditions, colliders: &ColliderSet) {
        if !self.has_rests() {
            return;
        }
        let changes = self.surroundings.next(boundary, colliders, self.frame_length);
        let calm = self.rests.iter().filter(|(_, rest)| !rest.was_woken).map(|(block, _)| *block);
        let borne = self.loads.zones_on(|collider| changes.has_collider(collider)).flat_map(footprint::blocks_reaching);
        self.wake(Vec::from_iter(calm.filter(|block| changes.may_reach(*block)).chain(borne)));
    }

    /// Says whether any block has woken since the last call. Its particles must then take part in the steps again.
    pub fn take_woken(&mut self) -> bool {
        if self.has_woken {
            self.fit_footprint();
        }
        std::mem::take(&mut self.has_woken)
    }

    fn fit_footprint(&mut self) {
        let footprint = Footprint::new(self.sleeping());
        if footprint != *self.footprint {
            self.footprint = Arc::new(footprint);
        }
        self.loads.release(&self.footprint);
    }

    /// The scene's `pins`, with those that stand for the sleeping blocks.
    pub fn pins_with(&mut self, pins: Option<Arc<dyn Pins>>) -> Option<Arc<dyn Pins>> {
        self.surroundings.pins_with(&self.footprint, pins)
    }

    /// Takes note of a step's `reactions`, and adds to each collider's `impulses` those of the sleeping blocks.
    pub fn add_step(&mut self, dt: f32, reactions: &[Reaction], impulses: &mut [Impulse]) {
        if self.has_rests() {
            self.loads.add_step(dt.into(), reactions, impulses);
        }
    }

    /// Puts to sleep what has been calm for long enough. `motions` are those of the blocks that were watched, and
    /// `gravity` is the largest component of any acceleration.
    pub fn end_frame(&mut self, motions: &[(IVec3, Motion)], gravity: f64) {
        for (block, motion) in motions {
            let Some(rest) = self.rests.get_mut(block) else { continue };
            rest.drift += motion.mean();
            if !motion.is_small() || rest.drift.length() > MOST_DRIFT {
                self.disturb(*block);
            } else if motion.may_go_on() {
                self.wake([*block]);
            }
        }
        self.fit_footprint();
        let moved = std::mem::take(&mut self.moved);
        self.rests.retain(|block, _| !moved.contains(block));
        let watched: FxHashSet<_> = motions.iter().map(|(block, _)| *block).collect();
        let least_calm = (2.0 * CALM_FALL / gravity).sqrt().min(LONGEST_CALM);
        self.rests.retain(|block, rest| {
            let was_woken = std::mem::take(&mut rest.was_woken);
            if rest.is_asleep {
                return true;
            }
            rest.calm = if was_woken { 0.0 } else { rest.calm + self.frame_length };
            rest.is_asleep = rest.calm >= least_calm;
            watched.contains(block)
        });
        self.fit_footprint();
        self.loads.end_frame(&self.footprint);
        if !self.has_rests() {
            self.surroundings = Surroundings::default();
        }
    }
}

/// A block, and all that touch it.
fn around(block: IVec3) -> impl Iterator<Item = IVec3> {
    lattice(block - 1, block + 1)
}

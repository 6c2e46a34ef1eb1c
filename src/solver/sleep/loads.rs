//! The loads of sleeping material on the colliders. Pinned nodes have no contact, so each zone of them keeps the load of
//! the last frame in which it was free.

use std::collections::BTreeMap;

use glam::IVec3;
use serde::{Deserialize, Serialize};

use super::footprint::Footprint;
use crate::solver::boundary::Impulse;

/// The impulse on a collider in a step, of some nodes in one [zone](super::footprint).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reaction {
    pub collider: u32,
    pub zone: IVec3,
    pub impulse: Impulse,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Load {
    collider: u32,
    pub zone: IVec3,
    /// In each second.
    impulse: Impulse,
}

/// By collider and zone.
type Impulses = BTreeMap<(u32, [i32; 3]), Impulse>;

#[derive(Default)]
pub(super) struct Loads {
    /// Of the zones that are pinned, in each second.
    kept: Impulses,
    /// Of the others, in the `elapsed` seconds of the frame.
    gathered: Impulses,
    elapsed: f64,
}

impl Loads {
    pub fn resume(loads: Vec<Load>) -> Self {
        let kept = loads.into_iter().map(|load| ((load.collider, load.zone.into()), load.impulse));
        Self { kept: kept.collect(), ..Self::default() }
    }

    pub fn kept(&self) -> Vec<Load> {
        self.kept.iter().map(|(&(collider, zone), &impulse)| Load { collider, zone: zone.into(), impulse }).collect()
    }

    /// Those that bear on a collider which is wanted.
    pub fn zones_on(&self, is_wanted: impl Fn(u32) -> bool) -> impl Iterator<Item = IVec3> {
        let all = self.kept.keys().chain(self.gathered.keys());
        all.filter(move |(collider, _)| is_wanted(*collider)).map(|&(_, zone)| zone.into())
    }

    /// `impulses` has an entry a collider.
    pub fn add_step(&mut self, dt: f64, reactions: &[Reaction], impulses: &mut [Impulse]) {
        self.elapsed += dt;
        for reaction in reactions {
            *self.gathered.entry((reaction.collider, reaction.zone.into())).or_default() += reaction.impulse;
        }
        for (&(collider, _), impulse) in &self.kept {
            if let Some(sum) = impulses.get_mut(collider as usize) {
                *sum += impulse.scaled(dt);
            }
        }
    }

    /// Lets go of the zones that have left the `footprint`.
    pub fn release(&mut self, footprint: &Footprint) {
        self.kept.retain(|&key, impulse| {
            let is_pinned = footprint.contains(key.1.into());
            if !is_pinned {
                *self.gathered.entry(key).or_default() += impulse.scaled(self.elapsed);
            }
            is_pinned
        });
    }

    /// Keeps the loads of the zones that have entered the `footprint`.
    pub fn end_frame(&mut self, footprint: &Footprint) {
        let (gathered, elapsed) = (std::mem::take(&mut self.gathered), std::mem::take(&mut self.elapsed));
        for (key, impulse) in gathered.into_iter().filter(|((_, zone), _)| footprint.contains((*zone).into())) {
            *self.kept.entry(key).or_default() += impulse.scaled(elapsed.recip());
        }
    }
}

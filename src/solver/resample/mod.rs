//! Splits the particles of a liquid as they are drawn out, and merges their fragments where those crowd.
//!
//! It runs on the host, between spans, for both back ends. Every choice goes by position and id, so it is repeatable.

mod merge;
mod parcel;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

use super::boundary::Timeline;
use super::collision::collider_set::Moment;
use super::particle::Particle;
use super::{Backend, Setup};
use crate::Result;
use parcel::Parcel;

/// A particle is split when it is this many spacings long.
const LONGEST: f64 = 1.5;
/// A fragment has at least this share of the usual volume.
const LEAST_SHARE: f64 = 1.0 / 16.0;
/// The liquids never have more than this many times the particles that their volume would have unsplit.
const MOST_GROWTH: f64 = 3.0;
/// How many cells the fastest material may travel between two passes. A frame ends with one too.
const TRAVEL_BETWEEN_PASSES: f64 = 3.0;
/// A particle that will be strained less than this in the rest of the frame waits for the pass at its end.
const LEAST_URGENT_STRAIN: f32 = 0.25;
/// Volumes are summed as whole numbers of this many to a particle, because a GPU lists them in any order.
const VOLUME_UNITS: f64 = 1024.0;

pub(crate) struct Resampler {
    setup: Arc<Setup>,
    /// Since the last pass, in cells.
    travel: f64,
}

/// What a pass makes of the particles.
#[derive(Default)]
struct Changes {
    /// The ids of those that give way to the others.
    replaced: Vec<u32>,
    /// These keep an id.
    changed: Vec<Particle>,
    /// These have yet to get one.
    children: Vec<Particle>,
}

/// The particles that may be split or merged.
#[derive(Default)]
struct Candidates {
    parcels: Vec<Parcel>,
    /// These two are of all the particles that can split. The second is in [`VOLUME_UNITS`].
    count: u64,
    volume: u64,
}

impl Resampler {
    /// `None` if no material splits.
    pub fn new(setup: &Arc<Setup>) -> Option<Self> {
        setup.has_splitting().then(|| Self { setup: setup.clone(), travel: 0.0 })
    }

    /// Takes note of a span of `duration`, and says whether a pass is due.
    pub fn is_due(&mut self, flow: f32, duration: f64) -> bool {
        self.travel += f64::from(flow) * duration;
        self.travel >= TRAVEL_BETWEEN_PASSES
    }

    /// A span of `duration` has ended, `now` seconds into the frame, of which `remaining` are left.
    pub fn pass(
        &mut self,
        backend: &mut dyn Backend,
        timeline: &mut dyn Timeline,
        [now, duration, remaining]: [f64; 3],
    ) -> Result<()> {
        self.travel = 0.0;
        let (mut candidates, spacing) = (Candidates::default(), 2.0 * f64::from(self.setup.particle_radius));
        backend.read(&mut |particle| {
            if self.setup.materials[particle.material as usize].splits {
                candidates.count(particle, spacing);
                if remaining == 0.0 || strain_rate(particle) * remaining as f32 > LEAST_URGENT_STRAIN {
                    candidates.consider(particle, spacing);
                }
            }
        })?;
        let colliders = backend.collider_set().at(duration as f32);
        let Changes { mut replaced, mut changed, mut children } = candidates.resample(spacing, &colliders);
        if replaced.is_empty() {
            return Ok(());
        }
        let ids = timeline.renumber(now, children.len(), replaced.len() - changed.len())?;
        children.iter_mut().zip(ids).for_each(|(child, id)| child.record.id = id);
        changed.append(&mut children);
        replaced.par_sort_unstable();
        backend.replace(&replaced, changed)
    }
}

impl Candidates {
    fn count(&mut self, particle: &Particle, spacing: f64) {
        self.count += 1;
        self.volume += (f64::from(particle.record.volume) / spacing.powi(3) * VOLUME_UNITS) as u64;
    }

    fn consider(&mut self, particle: &Particle, spacing: f64) {
        let parcel = Parcel::new(particle, spacing);
        if parcel.is_fragment() || parcel.may_be_longer_than(LONGEST) {
            self.parcels.push(parcel);
        }
    }

    fn resample(mut self, spacing: f64, colliders: &Moment<'_>) -> Changes {
        self.parcels.par_sort_by_cached_key(|parcel| (merge::neighbourhood(parcel), parcel.id()));
        let groups = self.parcels.par_chunk_by_mut(|a, b| merge::neighbourhood(a) == merge::neighbourhood(b));
        let outcomes: Vec<_> = groups.map(|group| merge::merge_among(group, spacing, colliders)).collect();
        let mut changes = Changes::default();
        let mut overlong = Vec::new();
        for outcome in outcomes {
            changes.replaced.extend(outcome.replaced);
            changes.changed.extend(outcome.merged);
            overlong.extend(outcome.overlong);
        }
        let count = self.count + changes.changed.len() as u64 - changes.replaced.len() as u64;
        let mut room = ((self.volume as f64 / VOLUME_UNITS * MOST_GROWTH) as u64).saturating_sub(count) as usize;
        // The longest go first, in case there is no room for all.
        overlong.par_sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let families: Vec<_> =
            overlong.par_iter().map(|(_, parcel)| (parcel.id(), family_of(parcel, spacing, colliders))).collect();
        for (id, family) in families {
            let Some(left) = room.checked_sub(family.len() - 1) else { break };
            room = left;
            changes.replaced.push(id);
            changes.changed.push(family[0]);
            changes.children.extend(&family[1..]);
        }
        changes
    }
}

/// A bound on it, in 1/s.
fn strain_rate(particle: &Particle) -> f32 {
    particle.record.gradient.as_flattened().iter().map(|entry| entry * entry).sum::<f32>().sqrt()
}

fn can_split(parcel: &Parcel) -> bool {
    // A half of a half is not exactly a quarter of the spacing cubed.
    parcel.volume() > 1.99 * LEAST_SHARE
}

/// What `parcel` becomes when it is halved until no part is too long. No part passes through a collider.
fn family_of(parcel: &Parcel, spacing: f64, colliders: &Moment<'_>) -> Vec<Particle> {
    let (mut pending, mut family) = (vec![parcel.trimmed()], Vec::new());
    while let Some(part) = pending.pop() {
        if can_split(&part) && part.length() > LONGEST {
            pending.extend(part.halves(spacing));
        } else {
            family.push(part.particle_at(colliders.slide(parcel.position * spacing, part.position * spacing)));
        }
    }
    family
}

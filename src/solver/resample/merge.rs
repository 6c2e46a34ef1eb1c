//! Merges fragments in pairs, among those of one neighbourhood.

use super::parcel::Parcel;
use super::{LONGEST, can_split};
use crate::solver::collision::collider_set::Moment;
use crate::solver::particle::Particle;

/// The edge of a neighbourhood, in spacings. A pair that a border parts gets its turn when it has moved.
const NEIGHBOURHOOD: f64 = 2.0;
/// In spacings. It is under [`LONGEST`], so that what has just been split stays apart.
const LONGEST_MERGED: f64 = 1.4;
/// Even two points that are further apart than this many spacings would make a parcel that is too long.
const FURTHEST: f64 = 0.8;
/// Of the usual volume.
const MOST_SHARE: f64 = 1.01;

#[derive(Default)]
pub(super) struct Outcome {
    /// The ids of both of each pair.
    pub replaced: Vec<u32>,
    pub merged: Vec<Particle>,
    /// What should be split instead, after its length.
    pub overlong: Vec<(f64, Parcel)>,
}

pub(super) fn neighbourhood(parcel: &Parcel) -> [i64; 3] {
    (parcel.position / NEIGHBOURHOOD).floor().as_i64vec3().to_array()
}

/// The nearest pairs go first.
pub(super) fn merge_among(group: &[Parcel], spacing: f64, colliders: &Moment<'_>) -> Outcome {
    let (mut outcome, mut free) = (Outcome::default(), Vec::new());
    for parcel in group {
        let length = if parcel.may_be_longer_than(LONGEST) { parcel.length() } else { 0.0 };
        if length > LONGEST && can_split(parcel) {
            outcome.overlong.push((length, *parcel));
        } else if parcel.is_fragment() {
            // One that is too small to split would otherwise stay too long for ever.
            free.push(Some(if length > LONGEST { parcel.shortened(1.0) } else { *parcel }));
        }
    }
    let mut pairs = Vec::new();
    for (second, b) in free.iter().flatten().enumerate() {
        for (first, a) in free[..second].iter().flatten().enumerate() {
            let distance = a.position.distance_squared(b.position);
            if distance < FURTHEST * FURTHEST && a.volume() + b.volume() <= MOST_SHARE && a.is_like(b) {
                pairs.push((distance, first, second));
            }
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, first, second) in pairs {
        let (Some(a), Some(b)) = (&free[first], &free[second]) else { continue };
        let joined = a.joined(b);
        if joined.length() <= LONGEST_MERGED && colliders.is_clear_between(a.position * spacing, b.position * spacing) {
            outcome.replaced.extend([a.id(), b.id()]);
            outcome.merged.push(joined.thinned().particle_at(joined.position * spacing));
            (free[first], free[second]) = (None, None);
        }
    }
    outcome
}

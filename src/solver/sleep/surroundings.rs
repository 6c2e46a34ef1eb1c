//! What can disturb resting material from outside: gravity or a collider that changes, a pin, or a force field.

use std::sync::Arc;

use glam::{DVec3, IVec3, Vec3};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::footprint::{EDGE, Footprint, FootprintPins};
use crate::solver::boundary::{BoundaryConditions, Collider, ColliderShape, Pins, is_same};
use crate::solver::collision::body::Body;
use crate::solver::collision::collider_set::{ColliderSet, Moment};

/// The middle of a block's particles, from its first node, and the radius of a ball around them.
const MIDDLE: f32 = (EDGE + 1) as f32 / 2.0;
const RADIUS: f32 = 0.87 * EDGE as f32;
/// What is this many cells from that ball keeps the block awake.
const REACH: f32 = 5.0;
/// A collider also reaches as far as it goes in a frame, up to so many cells. A hard blow is felt further.
const MOST_LOOKAHEAD: f32 = 24.0;
/// A host's collider that stands still may move by round-off, which is less than this many cells in a frame.
const ROUND_OFF: f64 = 1e-6;

/// Tells whether the last span's surroundings differ from the next's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Digest {
    gravity: Option<Vec3>,
    /// `None` for one that was moving.
    colliders: Vec<Option<u64>>,
}

#[derive(Default)]
pub(super) struct Surroundings {
    digest: Digest,
    /// The last span's. A mesh that has kept its vertices need not be read again.
    colliders: Vec<Collider>,
    pins: Option<Arc<FootprintPins>>,
}

/// What may disturb material in one span.
pub(super) struct Changes<'a> {
    boundary: &'a BoundaryConditions,
    moment: Moment<'a>,
    has_new_gravity: bool,
    /// In order, each with how far from a block's middle it wakes it.
    colliders: Vec<(u32, f32)>,
}

impl Surroundings {
    pub fn resume(digest: Digest) -> Self {
        Self { digest, ..Self::default() }
    }

    pub fn digest(&self) -> Digest {
        self.digest.clone()
    }

    /// Moves on to the span that `boundary` and `set` are of.
    pub fn next<'a>(
        &mut self,
        boundary: &'a BoundaryConditions,
        set: &'a ColliderSet,
        frame_length: f64,
    ) -> Changes<'a> {
        let last = std::mem::take(&mut self.digest);
        let mut colliders = Vec::new();
        for (number, (collider, body)) in boundary.colliders.iter().zip(&set.bodies).enumerate() {
            let (travel, before) = (speed_of(body) * frame_length as f32, last.colliders.get(number));
            let is_known = self.colliders.get(number).is_some_and(|other| has_same_mesh(collider, other));
            let digest = (f64::from(travel) < ROUND_OFF && !collider.is_rigid)
                .then(|| before.copied().flatten().filter(|_| is_known).unwrap_or_else(|| digest_of(collider)));
            if digest.is_none() || before.is_some_and(|before| *before != digest) {
                colliders.push((number as u32, RADIUS + REACH + travel.min(MOST_LOOKAHEAD)));
            }
            self.digest.colliders.push(digest);
        }
        (self.digest.gravity, self.colliders) = (Some(boundary.gravity), boundary.colliders.clone());
        let has_new_gravity = last.gravity.is_some_and(|gravity| gravity != boundary.gravity);
        Changes { boundary, moment: set.at(0.0), has_new_gravity, colliders }
    }

    /// It is the same `Arc` for as long as both parts are, since only a new one is sampled.
    pub fn pins_with(&mut self, footprint: &Arc<Footprint>, others: Option<Arc<dyn Pins>>) -> Option<Arc<dyn Pins>> {
        self.pins.take_if(|last| !Arc::ptr_eq(&last.footprint, footprint) || !is_same(&last.others, &others));
        if footprint.is_empty() {
            return others;
        }
        Some(self.pins.get_or_insert_with(|| Arc::new(FootprintPins { footprint: footprint.clone(), others })).clone())
    }
}

impl Changes<'_> {
    pub fn has_collider(&self, collider: u32) -> bool {
        self.colliders.binary_search_by_key(&collider, |(number, _)| *number).is_ok()
    }

    pub fn may_reach(&self, block: IVec3) -> bool {
        let (BoundaryConditions { pins, force_field, .. }, origin) = (self.boundary, block * EDGE);
        let (centre, radius) = (origin.as_dvec3() + f64::from(MIDDLE), f64::from(RADIUS + REACH));
        let is_near =
            |&(collider, reach): &(u32, f32)| self.moment.is_within(collider, origin, Vec3::splat(MIDDLE), reach);
        self.has_new_gravity
            || pins.as_ref().is_some_and(|pins| pins.may_meet(centre, radius))
            || force_field.as_ref().is_some_and(|field| field.may_meet(centre, radius))
            || self.colliders.iter().any(is_near)
    }
}

/// Of a plane too, and of the surface of a belt.
fn speed_of(body: &Body) -> f32 {
    let rates = body.rate.to_cols_array().into_iter().map(f32::abs);
    let speed = if body.is_plane() { rates.fold(0.0, f32::max) } else { body.speed };
    speed + body.surface_velocity.length()
}

fn has_same_mesh(a: &Collider, b: &Collider) -> bool {
    let (ColliderShape::Mesh { vertices: [first, _], .. }, ColliderShape::Mesh { vertices: [second, _], .. }) =
        (&a.shape, &b.shape)
    else {
        return false;
    };
    Arc::ptr_eq(first, second) && surface_of(a) == surface_of(b)
}

fn surface_of(collider: &Collider) -> DVec3 {
    DVec3::new(collider.friction, collider.stickiness, collider.wetting.into())
}

fn digest_of(collider: &Collider) -> u64 {
    let mut hasher = XxHash3_128::new();
    let mut add = |vector: DVec3| hasher.write(bytemuck::bytes_of(&(vector / ROUND_OFF).round().as_i64vec3()));
    add(surface_of(collider));
    match &collider.shape {
        ColliderShape::Solid { maps: [map, _], .. } => {
            map.to_cols_array_2d().map(DVec3::from).into_iter().for_each(add)
        }
        ColliderShape::Mesh { vertices: [vertices, _], .. } => vertices.iter().copied().for_each(add),
    }
    hasher.finish_128() as u64
}

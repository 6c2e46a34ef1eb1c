//! Where an emitter's new particles are, and how they move.

use std::sync::Arc;

use glam::{DAffine3, DVec3, I64Vec3, U8Vec3};
use rayon::prelude::*;

use super::stream::{self, Filling, Passage};
use super::{Births, Emitter, LONGEST_WAIT, Nozzle, vacancy};
use crate::data::attribute::Attributes;
use crate::geometry::{Aabb, Cloud, Scatter, TILE_SITES};
use crate::solver::boundary::Neighbour;
use crate::timeline::clock::Clock;
use crate::timeline::curve::Blend;
use crate::timeline::pose::orientation;
use crate::timeline::solid::Solid;

/// The moment at which new particles join the others.
#[derive(Clone, Copy)]
pub(in crate::timeline) struct Arrival<'a> {
    pub clock: &'a Clock,
    /// Of the frame.
    pub share: f64,
    pub gravity: DVec3,
}

impl Arrival<'_> {
    /// The position and velocity by now of what was born with these at the share `born` of the frame. Without its fall,
    /// each batch would lag behind the one before, and a stream would break into bands.
    fn flown(&self, born: f64, [position, velocity]: [DVec3; 2]) -> [DVec3; 2] {
        let age = (self.share - born) * self.clock.length;
        [position + (velocity + self.gravity * (age / 2.0)) * age, velocity + self.gravity * age]
    }
}

/// Where an emitter would put particles, if there is room.
pub(in crate::timeline) enum Candidates {
    Stream(Box<Stream>),
    Sheets(Sheets),
}

/// The sites that pass through a shape between two shares of the frame.
pub(in crate::timeline) struct Stream {
    passage: Passage,
    sites: Vec<I64Vec3>,
    shares: [f64; 2],
    /// In the first half of that time, and in the second.
    velocities: [DVec3; 2],
    /// Whether it pushes what is there aside.
    pumps: bool,
}

/// A cloud, at each of the times at which it tries to emit.
pub(in crate::timeline) struct Sheets {
    /// For each time, the row, position and velocity of each point.
    sheets: Vec<Vec<(usize, [DVec3; 2])>>,
    /// The first and the last of those shares of the frame.
    shares: [f64; 2],
    attributes: Arc<Attributes>,
}

impl Candidates {
    pub fn count(&self) -> usize {
        match self {
            Self::Stream(stream) => stream.sites.len(),
            Self::Sheets(sheets) => sheets.sheets.iter().map(Vec::len).sum(),
        }
    }
}

impl Emitter {
    /// The box in which a particle could take up one of the places, unless there are none.
    pub fn reach(&self, candidates: &Candidates) -> Option<Aabb> {
        let around = match candidates {
            Candidates::Stream(stream) => Aabb::around(stream.sites.iter().map(|&site| stream.passage.place(site))),
            Candidates::Sheets(sheets) => Aabb::around(sheets.sheets.iter().flatten().map(|&(_, [place, _])| place)),
        };
        around.min.is_finite().then(|| around.grown(vacancy::REACH * self.spacing))
    }

    /// The particles that `neighbours`, which are those in its [reach](Self::reach), leave room for.
    pub fn births(&mut self, candidates: Candidates, arrival: Arrival<'_>, neighbours: Vec<Neighbour>) -> Births {
        match candidates {
            Candidates::Stream(stream) => self.pour(&stream, arrival, neighbours),
            Candidates::Sheets(sheets) => self.scatter(sheets, neighbours),
        }
    }

    /// What passes through a shape between two shares of the frame: all of it, or else more sites than `most`.
    pub(super) fn stream(
        &mut self,
        arrival: Arrival<'_>,
        shares: [f64; 2],
        (filling, pumps): (Filling, bool),
        most: usize,
    ) -> Option<Candidates> {
        let (clock, middle) = (arrival.clock, shares[0].midpoint(shares[1]));
        let [early, late] = [[shares[0], middle], [middle, shares[1]]]
            .map(|half| self.launch_map(clock, half).transform_point3(self.hull.centre()));
        let seconds = (shares[1] - shares[0]) * clock.length;
        let drift = early.midpoint(late) * seconds;
        let phase = DVec3::from(self.flow.phase) + stream::lattice(self.spacing, DVec3::ZERO).matrix3.inverse() * drift;
        let drifted =
            (U8Vec3::from(self.flow.drifted).as_dvec3() + phase.trunc()).rem_euclid(DVec3::splat(TILE_SITES as f64));
        (self.flow.phase, self.flow.drifted) = (phase.fract().into(), drifted.as_u8vec3().into());
        let lattice = stream::lattice(self.spacing, phase.fract());

        let Nozzle::Shape(local_shape) = &mut self.nozzle else { return None };
        let solids =
            shares.map(|share| Some(Solid::new(local_shape.body(share)?, self.kinematics.motion.at(clock, share))));
        let [Some(before), Some(after)] = solids else { return None };
        let (warp, reach) = (local_shape.warp(shares[1], shares[0]), drift.length() + self.speed * seconds);
        let passage = Passage { solids: [before, after], warp, lattice, drift, reach, filling };
        let sites = passage.sites(self.room, most);
        if sites.is_empty() && filling == Filling::First && self.speed == 0.0 {
            log::warn!("{} holds no particles: give it a velocity, or lower cell_size", self.kinematics.label.subject);
        }
        Some(Candidates::Stream(Box::new(Stream { passage, sites, shares, velocities: [early, late], pumps })))
    }

    fn pour(&mut self, stream: &Stream, arrival: Arrival<'_>, neighbours: Vec<Neighbour>) -> Births {
        // Like any pump, it stalls against too great a pressure.
        let stalls = 2 * neighbours.iter().filter(|particle| particle.is_squeezed).count() > neighbours.len();
        self.flow.is_stalled = self.bears_threads && (stalls || !stream.pumps);
        let arrival = if self.is_pipe(arrival.clock) { Arrival { gravity: DVec3::ZERO, ..arrival } } else { arrival };
        let &Stream { ref passage, shares, velocities: [early, late], .. } = stream;
        let (&Passage { drift, lattice, filling, .. }, clock) = (passage, arrival.clock);
        let sites = self.free_sites(stream, neighbours, stalls);
        let births: Vec<_> = sites.par_iter().map(|&site| passage.birth(site).unwrap_or(1.0)).collect();
        let mut scatter = Scatter::new(self.is_even, (clock.start + shares[1]).to_bits());
        let motion = |(&site, birth): (&I64Vec3, f64)| {
            let offset = scatter.offset(site - U8Vec3::from(self.flow.drifted).as_i64vec3()) * self.jitter;
            let position = passage.place(site) - drift * (1.0 - birth) + lattice.matrix3 * offset;
            let velocity = early.blend(late, 2.0 * birth - 0.5);
            let [position, velocity] = arrival.flown(shares[0].blend(shares[1], birth), [position, velocity]);
            [position.clamp(self.room.min, self.room.max), velocity]
        };
        Births {
            born: if filling == Filling::First { [shares[0]; 2] } else { shares },
            volume: self.spacing.powi(3),
            motions: sites.iter().zip(births).map(motion).collect(),
            attributes: Arc::default(),
            rows: Vec::new(),
        }
    }

    fn free_sites(
        &self,
        Stream { passage, sites, pumps, .. }: &Stream,
        neighbours: Vec<Neighbour>,
        stalls: bool,
    ) -> Vec<I64Vec3> {
        if *pumps && !stalls && passage.filling == Filling::None {
            return sites.clone();
        }
        let neighbours: Vec<_> = neighbours.into_iter().map(|particle| particle.position).collect();
        let to_sites = passage.lattice.inverse();
        let all: Vec<_> = neighbours.iter().map(|&point| to_sites.transform_point3(point)).collect();
        if passage.filling != Filling::None {
            return vacancy::among_sites(sites, &all);
        }
        // Jitter sets a particle back by up to half the diagonal of its site.
        let (slack, lead) = (self.jitter * 0.75_f64.sqrt() * self.spacing, vacancy::REACH * self.spacing);
        let upstream = neighbours.par_iter().filter(|&&point| passage.is_upstream(point, slack, lead));
        let upstream: Vec<_> = upstream.map(|&point| to_sites.transform_point3(point)).collect();
        vacancy::in_stream(sites, &all, &upstream)
    }

    /// The shares of the frame, between two, at which points that refill try to. A whole number of beats carries a
    /// particle one spacing, so that a stream is even whatever the steps are.
    pub(super) fn beats(&mut self, clock: &Clock, [from, to]: [f64; 2], was_on: bool) -> Vec<f64> {
        let sheets = self.speed * clock.length / self.spacing;
        let rate = if sheets > 1.0 { sheets * (1.0 / (sheets * LONGEST_WAIT)).ceil() } else { 1.0 / LONGEST_WAIT };
        let first = if was_on { self.flow.beat } else { 1.0 };
        let last = first + rate * (to - from);
        self.flow.beat = last.fract();
        (1..=last as u64).map(|beat| from + (beat as f64 - first) / rate).collect()
    }

    /// Where a cloud would emit at each of the shares `tries` of the frame.
    pub(super) fn sheets(&self, cloud: &Cloud, arrival: Arrival<'_>, tries: &[f64]) -> Option<Candidates> {
        let (&first, &last) = tries.first().zip(tries.last())?;
        let clock = arrival.clock;
        let sheet = |&share: &f64| -> Vec<_> {
            let (map, launch) = (self.kinematics.motion.at(clock, share), self.launch_map(clock, [share; 2]));
            let candidate = |(row, &point): (usize, &DVec3)| {
                let own_velocity = cloud.velocities.as_ref().map_or(DVec3::ZERO, |all| map.matrix3 * all[row]);
                let velocity = launch.transform_point3(point) + own_velocity;
                (row, arrival.flown(share, [map.transform_point3(point), velocity]))
            };
            let all = cloud.positions.iter().enumerate().map(candidate);
            all.filter(|&(_, [place, _])| self.room.contains(place)).collect()
        };
        let sheets: Vec<_> = tries.iter().map(sheet).collect();
        Some(Candidates::Sheets(Sheets { sheets, shares: [first, last], attributes: Arc::clone(&cloud.attributes) }))
    }

    fn scatter(&self, Sheets { sheets, shares, attributes }: Sheets, neighbours: Vec<Neighbour>) -> Births {
        let mut taken: Vec<_> = neighbours.into_iter().map(|particle| particle.position / self.spacing).collect();
        let (mut rows, mut motions) = (Vec::new(), Vec::new());
        for sheet in sheets {
            let free =
                vacancy::among_points(sheet.iter().map(|(_, [place, _])| place / self.spacing).collect(), &taken);
            for (row, motion) in free.into_iter().map(|index| sheet[index]) {
                taken.push(motion[0] / self.spacing);
                rows.push(row);
                motions.push(motion);
            }
        }
        Births { born: shares, volume: self.spacing.powi(3), motions, attributes, rows }
    }

    /// The map from a point of its own space to the velocity of what leaves there between two shares of the frame.
    pub(super) fn launch_map(&self, clock: &Clock, [from, to]: [f64; 2]) -> DAffine3 {
        const MOMENT: f64 = 1e-4;
        let (motion, middle) = (&self.kinematics.motion, from.midpoint(to));
        let outflow = orientation(motion.at(clock, middle)) * self.velocity.at(clock.start + middle) / self.cell_size;
        let (from, to) = (from.min(1.0 - MOMENT), to.max(from + MOMENT).min(1.0));
        let ([before, after], rate) =
            ([from, to].map(|share| motion.at(clock, share)), self.inherit_velocity / ((to - from) * clock.length));
        let translation = (after.translation - before.translation) * rate + outflow;
        DAffine3::from_mat3_translation((after.matrix3 - before.matrix3) * rate, translation)
    }
}

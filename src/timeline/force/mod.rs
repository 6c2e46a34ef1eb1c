//! The scene's force fields, in the solver's terms.

mod turbulence;

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::clock::{Clock, Cue};
use super::curve::Curve;
use super::feeding::{Channel, Feedable};
use super::kinematics::Kinematics;
use super::pose::orientation;
use crate::geometry::{Assets, Grid};
use crate::scene::{self, ForceKind, ObjectFeed, Scene};
use crate::solver::boundary::{ForceField, Push};
use turbulence::Turbulence;

/// In 1/s. Material follows a wind with this drag exactly, and more could overflow.
const STRONGEST_DRAG: f64 = 1e9;

pub(super) struct Force {
    kinematics: Kinematics,
    law: Arc<Law>,
    strength: Curve<f64>,
    /// The grid at `grid_frame`, and at the frame after it and from then on.
    grids: [Option<Arc<Grid>>; 2],
    grid_frame: u32,
}

/// What does not change about a force.
struct Law {
    given: scene::Force,
    turbulence: Turbulence,
    cell_size: f64,
}

/// The forces that act during one span.
#[derive(PartialEq)]
pub(super) struct Forces(Vec<Sample>);

/// A force at one moment. Its lengths are in m.
struct Sample {
    law: Arc<Law>,
    strength: f64,
    centre: DVec3,
    orientation: DMat3,
    to_own: DAffine3,
    /// How far turbulence has evolved.
    phase: f64,
    /// The grids that it blends, and their weights.
    grids: Vec<(Arc<Grid>, f64)>,
}

impl Force {
    pub fn new(scene: &Scene, assets: &Assets, index: usize) -> Self {
        let given = &scene.forces[index];
        let seed = if let ForceKind::Turbulence { seed, .. } = given.kind { seed } else { 0 };
        let law = Law { given: given.clone(), turbulence: Turbulence::new(seed), cell_size: scene.scene.cell_size };
        let grid = law.grid_name().and_then(|name| assets.grids.get(name)).cloned();
        let strengths = given.keys.iter().map(|key| (key.moment, key.strength));
        Self {
            kinematics: Kinematics::of_force(scene, index, given),
            law: Arc::new(law),
            strength: Curve::new(strengths, scene.scene.fps, given.strength),
            grids: [grid.clone(), grid],
            grid_frame: 0,
        }
    }

    /// A grid may still be fed later, but its name is more likely to be wrong.
    pub fn warn_if_gridless(&self, clock: &Clock) {
        if let Some(name) =
            self.law.grid_name().filter(|_| self.grids[1].is_none() && self.kinematics.acts_in_frame(clock))
        {
            log::warn!("{} does nothing until a host passes in the grid {name:?}", self.kinematics.label.subject);
        }
    }

    /// About the most that it accelerates material at rest during the frame, in cells/s².
    pub fn greatest_acceleration(&self, clock: &Clock) -> f64 {
        let longest_vector = || self.grids.iter().flatten().map(|grid| grid.longest()).fold(0.0, f64::max);
        // However strong its drag, a wind cannot give more than its own speed.
        let pull = |drag: f64| drag.min(clock.length.recip());
        let acceleration = match self.law.given.kind {
            _ if !self.kinematics.acts_in_frame(clock) => 0.0,
            ForceKind::Wind { velocity, drag } => DVec3::from(velocity).length() * pull(drag),
            ForceKind::Drag { .. } => 0.0,
            ForceKind::Push { acceleration } => DVec3::from(acceleration).length(),
            ForceKind::Vortex { acceleration, inward, .. } => acceleration.hypot(inward),
            ForceKind::Attractor { acceleration } | ForceKind::Turbulence { acceleration, .. } => acceleration.abs(),
            ForceKind::VelocityGrid { drag, .. } => longest_vector() * pull(drag),
            ForceKind::ForceGrid { .. } => longest_vector(),
        };
        let strength = self.strength.turning_points(clock.start).map(f64::abs).fold(0.0, f64::max);
        acceleration * strength / self.law.cell_size
    }

    fn sample(&self, clock: &Clock, share: f64) -> Sample {
        let (frame, cell_size) = (clock.start + share, self.law.cell_size);
        let map = DAffine3::from_scale(DVec3::splat(cell_size)) * self.kinematics.motion.at(clock, share);
        let later = (frame - f64::from(self.grid_frame)).min(1.0);
        let later = if let [Some(a), Some(b)] = &self.grids
            && Arc::ptr_eq(a, b)
        {
            1.0
        } else {
            later
        };
        let grids = self.grids.iter().zip([1.0 - later, later]).filter(|&(_, weight)| weight > 0.0);
        let frequency = if let ForceKind::Turbulence { frequency, .. } = self.law.given.kind { frequency } else { 0.0 };
        Sample {
            law: Arc::clone(&self.law),
            strength: self.strength.at(frame),
            centre: map.translation,
            orientation: orientation(map),
            to_own: map.inverse(),
            phase: frequency * clock.seconds(share),
            grids: grids.filter_map(|(grid, weight)| Some((grid.clone()?, weight))).collect(),
        }
    }
}

impl Feedable for Force {
    fn kinematics(&self) -> &Kinematics {
        &self.kinematics
    }

    fn channels(&self) -> Vec<Channel> {
        let grid = self.law.grid_name().map(|name| Channel::Grid(name.into()));
        grid.into_iter().chain(self.kinematics.name.clone().map(Channel::Strength)).collect()
    }

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets) {
        self.kinematics.feed(cue, values);
        if let Some(strength) = values.strength {
            self.strength.feed(cue, strength);
        }
        if let Some(grid) = self.law.grid_name().and_then(|name| assets.grids.get(name)) {
            let present = &self.grids[usize::from(self.grid_frame < cue.present)];
            self.grids = [if cue.is_ahead { present.clone() } else { Some(Arc::clone(grid)) }, Some(Arc::clone(grid))];
            self.grid_frame = cue.present;
        }
    }
}

impl Law {
    fn grid_name(&self) -> Option<&str> {
        match &self.given.kind {
            ForceKind::VelocityGrid { grid, .. } | ForceKind::ForceGrid { grid } => Some(grid),
            _ => None,
        }
    }
}

impl Forces {
    pub fn new(forces: &[Force], clock: &Clock, shares: [f64; 2]) -> Option<Self> {
        // One that starts or ends within the span acts in all of it, as much more weakly.
        let sample = |force: &Force| {
            let [from, to] = force.kinematics.overlap(clock, shares).filter(|[from, to]| from < to)?;
            let sample = force.sample(clock, from.midpoint(to));
            Some(Sample { strength: sample.strength * ((to - from) / (shares[1] - shares[0])), ..sample })
        };
        let samples: Vec<_> = forces.iter().filter_map(sample).collect();
        (!samples.is_empty()).then_some(Self(samples))
    }
}

impl ForceField for Forces {
    fn may_meet(&self, centre: DVec3, radius: f64) -> bool {
        self.0.iter().filter(|sample| sample.strength != 0.0).any(|Sample { law, centre: own, .. }| {
            law.given.reach.is_none_or(|reach| own.distance(centre * law.cell_size) <= reach + radius * law.cell_size)
        })
    }

    fn push(&self, point: DVec3) -> Push {
        self.0.iter().fold(Push::default(), |sum, sample| {
            let cell_size = sample.law.cell_size;
            let (acceleration, drag) = sample.push(point * cell_size);
            Push { acceleration: sum.acceleration + (acceleration / cell_size).as_vec3(), drag: sum.drag + drag as f32 }
        })
    }
}

impl Sample {
    /// The acceleration of material at rest, and the drag.
    fn push(&self, point: DVec3) -> (DVec3, f64) {
        let (given, offset) = (&self.law.given, point - self.centre);
        if given.reach.is_some_and(|reach| offset.length() > reach) {
            return (DVec3::ZERO, 0.0);
        }
        let turned = |vector: [f64; 3]| self.orientation * DVec3::from(vector);
        let wind = |velocity: DVec3, drag: f64| (velocity * drag.min(STRONGEST_DRAG), drag.min(STRONGEST_DRAG));
        let (acceleration, drag) = match given.kind {
            ForceKind::Wind { velocity, drag } => wind(turned(velocity), drag),
            ForceKind::Drag { rate } => wind(DVec3::ZERO, rate),
            ForceKind::Push { acceleration } => (turned(acceleration), 0.0),
            ForceKind::Vortex { axis, acceleration, inward } => {
                let axis = turned(axis).normalize_or_zero();
                let outward = self.direction(offset.reject_from_normalized(axis));
                (axis.cross(outward) * acceleration - outward * inward, 0.0)
            }
            ForceKind::Attractor { acceleration } => (self.direction(offset) * -acceleration, 0.0),
            ForceKind::Turbulence { acceleration, size, .. } => {
                let eddies = self.law.turbulence.at(self.orientation.transpose() * offset / size, self.phase);
                (self.orientation * eddies * acceleration, 0.0)
            }
            ForceKind::VelocityGrid { drag, .. } => {
                let ((velocity, cover), drag) = (self.read_grids(point), drag.min(STRONGEST_DRAG));
                (velocity * drag, cover * drag)
            }
            ForceKind::ForceGrid { .. } => (self.read_grids(point).0, 0.0),
        };
        let falloff = || (1.0 + offset.length() / given.falloff_distance).powf(-given.falloff);
        let strength = if given.falloff > 0.0 { self.strength * falloff() } else { self.strength };
        (acceleration * strength, drag * strength.abs())
    }

    /// It shrinks to nothing within half a cell of the centre, where round-off would choose the way.
    fn direction(&self, offset: DVec3) -> DVec3 {
        offset / offset.length().max(self.law.cell_size / 2.0)
    }

    /// The blend of the grids' vectors, and the weight of those that cover `point`.
    fn read_grids(&self, point: DVec3) -> (DVec3, f64) {
        let own = self.to_own.transform_point3(point);
        let covering = self.grids.iter().filter_map(|(grid, weight)| Some((grid.at(own)?, *weight)));
        let (sum, cover) =
            covering.fold((DVec3::ZERO, 0.0), |(sum, cover), (vector, weight)| (sum + vector * weight, cover + weight));
        (self.orientation * sum, cover)
    }
}

impl PartialEq for Sample {
    fn eq(&self, other: &Self) -> bool {
        let grids =
            |sample: &Self| sample.grids.iter().map(|(grid, weight)| (Arc::as_ptr(grid), *weight)).collect::<Vec<_>>();
        let numbers = |sample: &Self| (sample.strength, sample.to_own, sample.phase);
        Arc::ptr_eq(&self.law, &other.law) && numbers(self) == numbers(other) && grids(self) == grids(other)
    }
}

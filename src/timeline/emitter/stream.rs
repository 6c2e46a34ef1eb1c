//! A shape emits as if endless material flowed through it: a lattice drifts along, and each site that enters is born.
//!
//! So a stream has no seams, and carries area × speed × density whatever the steps are.

use glam::{DAffine3, DMat3, DQuat, DVec3, I64Vec3};
use rayon::prelude::*;

use crate::geometry::{Aabb, Span};
use crate::solver::boundary::Region;
use crate::timeline::morph::Warp;
use crate::timeline::solid::Solid;

/// The lattice is askew by this rotation. Were its rows along the flow, a nozzle's area would be rounded to whole rows.
const SKEW: DVec3 = DVec3::new(0.819_172_513, 0.671_043_607, 0.349_700_478);
/// And it starts off by this. Around a site, the others lie in shells that a ball would gain or lose all at once.
const OFFSET: DVec3 = DVec3::new(0.137, 0.291, 0.419);

/// The map from the whole-numbered sites of a lattice to the world. It has drifted by `phase` of a spacing.
pub(super) fn lattice(spacing: f64, phase: DVec3) -> DAffine3 {
    let linear = DMat3::from_quat(DQuat::from_scaled_axis(SKEW)) * spacing;
    DAffine3::from_mat3_translation(linear, linear * (phase + OFFSET))
}

/// Which sites are born, beyond those that enter the shape.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Filling {
    None,
    /// Those that are inside at the end.
    Again,
    /// Those that are inside at any time.
    First,
}

/// A short while in which a lattice drifts through a shape. Lengths are in cells.
pub(super) struct Passage {
    /// The shape at the start and at the end.
    pub solids: [Solid; 2],
    /// From the end back to the start.
    pub warp: Option<Warp>,
    /// At the end.
    pub lattice: DAffine3,
    pub drift: DVec3,
    /// No site moves further than this against the shape.
    pub reach: f64,
    pub filling: Filling,
}

impl Passage {
    /// The sites in `room` that are born, in an order that does not depend on the number of threads. If there are more
    /// than `most`, it gives any `most + 1` of them.
    pub fn sites(&self, room: Aabb, most: usize) -> Vec<I64Vec3> {
        const SMALL: i64 = 4;
        let after = &self.solids[1];
        let Some(bounds) = after.body.bounds().mapped(after.to_world).grown(self.reach).intersection(room) else {
            return Vec::new();
        };
        let Aabb { min, max } = bounds.mapped(self.lattice.inverse());
        let mut pending = vec![Span { start: min.floor().as_i64vec3(), end: max.floor().as_i64vec3() + 1 }];
        let mut small = Vec::new();
        while let Some(span) = pending.pop() {
            match self.may_bear(span) {
                true if (span.end - span.start).max_element() <= SMALL => small.push(span),
                true => pending.extend(span.octants()),
                false => {}
            }
        }
        let is_born = |site: &I64Vec3| room.contains(self.place(*site)) && self.birth(*site).is_some();
        let could_be_more = small.len() * SMALL.pow(3) as usize > most;
        let born = small.into_par_iter().flat_map_iter(Span::points).filter(is_born);
        if could_be_more { born.take_any(most + 1).collect() } else { born.collect() }
    }

    fn may_bear(&self, span: Span) -> bool {
        let [first, last] = [span.start, span.end - 1].map(|site| self.place(site));
        let (after, centre, radius) = (&self.solids[1], first.midpoint(last), first.distance(last) / 2.0 + self.reach);
        if self.filling == Filling::None && after.body.is_closed() {
            after.may_skirt(centre, radius)
        } else {
            after.may_meet(centre, radius)
        }
    }

    /// Where `site` is at the end.
    pub fn place(&self, site: I64Vec3) -> DVec3 {
        self.lattice.transform_point3(site.as_dvec3())
    }

    /// How much of the while has passed when `site` is born, if it is.
    pub fn birth(&self, site: I64Vec3) -> Option<f64> {
        let ([before, after], point) = (&self.solids, self.place(site));
        let to = after.own(point);
        match (before.contains(point - self.drift), self.filling) {
            (true, Filling::None) => None,
            (true, Filling::Again) => after.body.encloses(to).then_some(1.0),
            (true, Filling::First) => Some(0.0),
            // A thin shape is passed right through, and an open one may be entered without meeting its surface.
            (false, _) => {
                after.body.crossing(self.origin(point), to).or_else(|| after.body.encloses(to).then_some(0.5))
            }
        }
    }

    /// The direction in which the lattice moves against the shape at `point`, or zero.
    fn heading(&self, point: DVec3) -> DVec3 {
        // Less than this is round-off.
        const STILL: f64 = 1e-6;
        let way = point - self.solids[1].to_world.transform_point3(self.origin(point));
        if way.length() > STILL { way.normalize() } else { DVec3::ZERO }
    }

    /// Whether a site at `point` started more than `slack` outside the shape, and has entered it or is within `lead` of
    /// doing so. What the shape has emitted is past that, unless something has held it back.
    pub fn is_upstream(&self, point: DVec3, slack: f64, lead: f64) -> bool {
        let [before, after] = &self.solids;
        let enters =
            || after.body.crossing(self.origin(point), after.own(point + self.heading(point) * lead)).is_some();
        !before.is_within(point - self.drift, slack) && (after.contains(point) || enters())
    }

    /// Where a site that ends at `point` started, in the own space of the shape as it is at the end.
    fn origin(&self, point: DVec3) -> DVec3 {
        let [before, after] = &self.solids;
        let back = self.warp.as_ref().map_or(DVec3::ZERO, |warp| warp.shift(&after.body, after.own(point)));
        before.own(point - self.drift) - back
    }
}

//! Turns a body's contacts with scenery into [restraints](crate::solver::rigid::restraint).

use super::world::{Part, Touch};
use crate::solver::collision::bodies::friction_between;
use crate::solver::rigid::restraint::{FRICTION, Restraint, STOP};
use crate::solver::rigid::spatial::Spatial;

/// The most contacts of one body that the substeps know of. They are the nearest.
const MOST_TOUCHES: usize = 12;

/// `touches` are one body's, among `parts`.
pub(super) fn of_touches<'a>(touches: &'a [Touch], parts: &'a [Part]) -> impl Iterator<Item = Restraint> + 'a {
    let mut with_scenery = Vec::from_iter(touches.iter().filter(|touch| parts[touch.parts[1]].inertia.is_none()));
    with_scenery.sort_by(|a, b| a.gap.total_cmp(&b.gap));
    with_scenery.into_iter().take(MOST_TOUCHES).flat_map(|&Touch { parts: pair, point, normal, gap }| {
        let [own, other] = pair.map(|part| &parts[part]);
        let velocity_of = |part: &Part| part.twist.seen_at(point - part.pose.translation).linear;
        let carried = velocity_of(other) + (other.belt - own.belt).as_dvec3().reject_from_normalized(normal);
        // With one row along the slip, the two bounds come to Coulomb's cone.
        let slip = (velocity_of(own) - carried).reject_from_normalized(normal);
        let along =
            slip.try_normalize().filter(|it| it.dot(normal).abs() < 1e-3).unwrap_or(normal.any_orthonormal_vector());
        let row = |kind, direction: glam::DVec3| {
            let jacobian = Spatial::at((point - own.pose.translation).as_vec3a(), direction.as_vec3a());
            Restraint::new(kind, jacobian, carried.dot(direction) as f32)
        };
        let bound = friction_between(own.friction as f32, other.friction as f32);
        let frictions = [along, normal.cross(along)].map(|direction| Restraint { bound, ..row(FRICTION, direction) });
        let stop = Restraint { gap: gap.max(0.0) as f32, ..row(STOP, normal) };
        [stop].into_iter().chain(frictions.into_iter().filter(move |_| bound > 0.0))
    })
}

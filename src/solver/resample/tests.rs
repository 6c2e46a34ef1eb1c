use glam::{DVec3, Vec3};

use super::*;
use crate::solver::boundary::ColliderShape;
use crate::solver::collision::collider_set::ColliderSet;
use crate::solver::fixture::collider;
use crate::solver::particle::Record;

const SPACING: f64 = 0.5;

/// It has been drawn out along x to `stretch` times its length, and is still stretching.
fn drawn_out(id: u32, position: [f64; 3], stretch: f32) -> Particle {
    let extent = [stretch * stretch - 1.0, 1.0 / stretch - 1.0, 1.0 / stretch - 1.0, 0.0, 0.0, 0.0];
    let (velocity, gradient) = ([1.0, 2.0, id as f32], [[4.0, 1.0, 0.0], [0.0, -2.0, 0.0], [0.0, 0.0, -2.0]]);
    Particle::at(
        position.into(),
        0,
        Record { id, mass: 125.0, volume: 0.125, velocity, gradient, extent, ..Record::default() },
    )
}

/// All of them after a pass, among `others` that are left as they are.
fn resampled(particles: &[Particle], others: u64, colliders: &ColliderSet) -> Vec<Particle> {
    let mut candidates = Candidates { count: others, volume: others * VOLUME_UNITS as u64, ..Candidates::default() };
    for particle in particles {
        candidates.count(particle, SPACING);
        candidates.consider(particle, SPACING);
    }
    let Changes { replaced, changed, children } = candidates.resample(SPACING, &colliders.at(0.0));
    let kept = particles.iter().copied().filter(|particle| !replaced.contains(&particle.record.id));
    let next = particles.iter().map(|particle| particle.record.id + 1).max().unwrap();
    let children =
        children.into_iter().zip(next..).map(|(it, id)| Particle { record: Record { id, ..it.record }, ..it });
    kept.chain(changed).chain(children).collect()
}

/// The mass, its first moment and the momentum.
fn totals(particles: &[Particle]) -> [DVec3; 3] {
    let sum = |value: fn(&Particle) -> DVec3| particles.iter().map(|it| value(it) * f64::from(it.record.mass)).sum();
    [sum(|_| DVec3::ONE), sum(Particle::position), sum(|it| Vec3::from(it.record.velocity).as_dvec3())]
}

#[track_caller]
fn assert_same_totals(a: &[Particle], b: &[Particle]) {
    assert!(
        totals(a).into_iter().zip(totals(b)).all(|(a, b)| a.abs_diff_eq(b, 1e-3)),
        "{:?} {:?}",
        totals(a),
        totals(b)
    );
}

/// At x = 0.
fn sheet() -> ColliderSet {
    let corners = Arc::from([[0.0, -50.0, -50.0], [0.0, 50.0, -50.0], [0.0, 0.0, 50.0]].map(DVec3::from));
    let shape = ColliderShape::Mesh { triangles: [[0, 1, 2]].into(), vertices: [Arc::clone(&corners), corners] };
    ColliderSet::default().next(&[collider(shape, 0.0)], 0.01, DVec3::ZERO)
}

#[test]
fn a_long_particle_becomes_an_even_row_that_remembers_it() {
    let before = [drawn_out(7, [2.0, 0.3, 0.3], 4.0)];
    let after = resampled(&before, 100, &ColliderSet::default());
    assert_same_totals(&before, &after);
    let mut places: Vec<_> = after.iter().map(|it| (100.0 * it.position().x).round()).collect();
    places.sort_by(f64::total_cmp);
    assert_eq!(places, [125.0, 175.0, 225.0, 275.0]);
    assert!(after.iter().all(|it| it.record.first_id() == 7));
    assert_eq!(resampled(&after, 100, &ColliderSet::default()), after, "it has settled");
}

#[test]
fn the_longest_are_split_until_the_count_has_trebled() {
    let before: Vec<_> =
        (0..10).map(|id| drawn_out(id, [0.0, f64::from(2 * id), 0.0], 3.1 + id as f32 / 10.0)).collect();
    let after = resampled(&before, 0, &ColliderSet::default());
    let whole: Vec<_> = after.iter().filter(|it| it.record.ancestor == 0).map(|it| it.record.id).collect();
    assert_eq!((after.len(), whole), (28, vec![0, 1, 2, 3]));
}

/// Halves that lie side by side along x.
fn crowded(middle: f64) -> [Particle; 2] {
    [(0, -0.11), (1, 0.11)].map(|(id, offset)| {
        let whole = drawn_out(id, [middle + offset, 0.3, 0.3], 0.7);
        Particle { record: Record { ancestor: id + 1, mass: 62.5, volume: 0.0625, ..whole.record }, ..whole }
    })
}

#[test]
fn crowded_fragments_merge_if_they_are_of_the_same_stuff() {
    let mut before = crowded(0.5);
    let after = resampled(&before, 0, &ColliderSet::default());
    assert_eq!(after.len(), 1);
    assert_same_totals(&before, &after);
    before[1].record.body = 1;
    assert_eq!(resampled(&before, 0, &ColliderSet::default()), before);
}

#[test]
fn nothing_is_split_or_merged_across_a_sheet() {
    let after = resampled(&[drawn_out(0, [0.2, 0.3, 0.3], 4.0)], 100, &sheet());
    assert!(after.len() == 4 && after.iter().all(|it| it.position().x > 0.05), "{after:?}");
    let [a, b] = crowded(0.0).map(|it| it.position());
    assert!(!sheet().at(0.0).is_clear_between(a, b) && sheet().at(0.0).is_clear_between(a + 0.5, b + 0.5));
}

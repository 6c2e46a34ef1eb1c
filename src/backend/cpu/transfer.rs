//! The one pass over the particles in a step: Load for this step, the material, and Unload for the next.

use std::cell::{Cell, RefCell};

use fearless_simd::prelude::*;
use glam::IVec3;

use super::bin::{Bin, Extent};
use super::columns::{Columns, DEFORMATION, EXTENT, MASS, POSITION, SPRING};
use super::culling::AdvancementCulling;
use super::grid::Grid;
use super::load::{LoadTile, Motion, advect};
use super::simd::{Lanes, Native, PACK, outlined};
use super::stencil::Stencil;
use super::strain_gradient::GradientTile;
use super::unload::{Payload, UnloadBuffers, UnloadTile};
use crate::material::deformation::accumulate;
use crate::material::extent::draw_out;
use crate::material::{Material, with_model};
use crate::math::{Mat3, entry, symmetric, three};
use crate::solver::collision::collider_set::Moment;
use crate::solver::particle::FRACTION_BITS;
use crate::solver::{Scheme, Setup};

thread_local! {
    /// A thread's tiles stay in its cache from bin to bin. Load has one for velocities and one for displacements.
    static TILES: RefCell<([LoadTile; 2], UnloadBuffers)> =
        RefCell::new(([LoadTile::new(), LoadTile::new()], UnloadBuffers::new()));
    /// Only a thread that has met a solid has one.
    static GRADIENT_TILE: Cell<Option<Box<GradientTile>>> = const { Cell::new(None) };
}

/// A step, as the particles take it.
pub(super) struct Advance<'a> {
    pub dt: f32,
    /// See [`Step::refill`](crate::solver::Step::refill).
    pub refill: f32,
    /// Whether velocities and their gradients are stored.
    pub keeps_motion: bool,
    pub grid: &'a Grid,
    /// The colliders at its start and at its end.
    pub moments: [Moment<'a>; 2],
}

/// Maxima over particles.
#[derive(Default)]
pub(super) struct Report {
    /// Stiffness over density.
    pub stiffest: f32,
    /// See [`AdvancementCulling::longest_move`].
    pub longest_move: f32,
    /// The largest component of a velocity.
    pub fastest: f32,
    pub has_pinched: bool,
}

impl Report {
    /// The highest speed of sound, in cells a second.
    pub fn sound(&self, setup: &Setup) -> f32 {
        (self.stiffest * setup.stress_scale()).sqrt()
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            stiffest: self.stiffest.max(other.stiffest),
            longest_move: self.longest_move.max(other.longest_move),
            fastest: self.fastest.max(other.fastest),
            has_pinched: self.has_pinched || other.has_pinched,
        }
    }
}

/// Loads the grid's velocities for `step` and unloads again, or only unloads when there is no step.
pub(super) fn transfer<S: Simd>(simd: S, bin: &mut Bin, setup: &Setup, step: Option<&Advance<'_>>) -> Report {
    TILES.with_borrow_mut(|(load, buffers)| {
        if setup.has_quadratures() {
            outlined!(simd => pass(simd, bin, setup, step, load, UnloadTile::<2>::new(buffers)))
        } else {
            outlined!(simd => pass(simd, bin, setup, step, load, UnloadTile::<1>::new(buffers)))
        }
    })
}

#[inline(always)]
fn pass<S: Simd, const N: usize>(
    simd: S,
    bin: &mut Bin,
    setup: &Setup,
    step: Option<&Advance<'_>>,
    [load, displacements]: &mut [LoadTile; 2],
    mut unload: UnloadTile<N>,
) -> Report {
    let (mut culling, is_subcycled) = (None, N == 2 && setup.is_subcycled());
    let (material, has_moments) = (&setup.materials[bin.material as usize], N == 2 && setup.has_bodies());
    let has_gradient = N == 2 && material.has_strain_gradient;
    let mut gradients = has_gradient.then(|| GRADIENT_TILE.take().unwrap_or_else(GradientTile::new));
    // What turns the field that deforms the material into a displacement.
    let scale = step.filter(|_| !is_subcycled).map_or(1.0, |step| step.dt);
    if let Some(step) = step.filter(|_| bin.particles.len() > 0) {
        load.fill(simd, bin, step.grid);
        if is_subcycled {
            displacements.fill_displacements(simd, bin, step.grid);
        }
        if let Some(gradients) = &mut gradients {
            gradients.fill(simd, if is_subcycled { displacements } else { load }, bin.cells.grown(0, 1), scale);
        }
        culling = AdvancementCulling::new(bin, &step.moments, step.dt);
    }
    let particles = &mut bin.particles;
    let (spring, extent) = (particles.find(SPRING).filter(|_| N == 2), particles.find(EXTENT));
    let deformation = particles.find(DEFORMATION).filter(|_| step.is_some());
    let (dt, refill) = step.map_or((0.0, 0.0), |step| (step.dt, step.refill));
    let (mut stencil, mut motion, mut payload) = (Stencil::default(), Motion::default(), Payload::default());
    let mut displacement = Motion::at_rest();
    let (mut stiffest, mut fastest) = (S::f32s::splat(simd, 0.0), S::f32s::splat(simd, 0.0));
    let (mut low, mut high) = ([S::u32s::splat(simd, u32::MAX); 3], [S::u32s::splat(simd, 0); 3]);

    for pack in 0..particles.packs() {
        for axis in 0..3 {
            particles.prefetch_after(POSITION + axis, pack);
        }
        if let Some(step) = step {
            for lane in (0..PACK).step_by(S::f32s::LEN) {
                stencil.locate(simd, particles, pack, lane);
            }
            load.interpolate(simd, &stencil, &mut motion);
            let mut shifts = if is_subcycled {
                displacements.interpolate(simd, &stencil, &mut displacement);
                motion.follow(simd, &displacement);
                displacement.shifts(simd, 1.0)
            } else {
                motion.shifts(simd, dt)
            };
            if let Some(gradients) = &mut gradients {
                gradients.load(
                    simd,
                    particles,
                    pack,
                    &stencil,
                    (if is_subcycled { &displacement } else { &motion }, scale),
                );
            }
            // The springs that are still there give theirs back afterwards.
            if let Some(first) = spring {
                three!(axis => *particles.at_mut(first + axis, pack) = Lanes::default());
            }
            if let Some(culling) = &mut culling {
                culling.limit_move(simd, (particles, &mut bin.closest_points), pack, &mut shifts);
            }
            // Before FLIP is blended in, since the grid's velocity is what moves them.
            fastest = fastest.max(largest_component(simd, &motion));
            advect(simd, particles, pack, &mut motion, &shifts, setup.flip);
            if step.keeps_motion {
                motion.keep(particles, pack);
            }
        } else {
            motion.recall(particles, pack);
            fastest = fastest.max(largest_component(simd, &motion));
        }

        if let Some(gradients) = &mut gradients {
            gradients.note_history(particles, pack);
        }
        let deforming = if is_subcycled { &displacement } else { &motion };
        if let Some(first) = extent.filter(|_| step.is_some()) {
            outlined!(simd => draw_out_pack(simd, particles, (first, pack), deforming, scale));
        }
        if let Some(first) = deformation {
            outlined!(simd => accumulate_pack(simd, particles, (first, pack), deforming, scale));
        }
        stiffest = stiffest.max(add_stress(
            simd,
            &mut payload,
            particles,
            pack,
            material,
            deforming,
            (dt, refill, setup.scheme),
        ));
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            let position = stencil.locate(simd, particles, pack, lane);
            let mass = Native::load(simd, &particles.at(MASS, pack).0[lane..]);
            payload.add_momentum(mass, &motion, position, lane, setup.flip == 0.0);
            if has_moments {
                payload.add_moment(position, lane);
            }
            let fixed = three!(axis => Native::load(simd, &particles.at(POSITION + axis, pack).0[lane..]).0.to_bits());
            (low, high) = (three!(axis => low[axis].min(fixed[axis])), three!(axis => high[axis].max(fixed[axis])));
        }
        if N == 2 && !is_subcycled {
            payload.add_quadrature(simd, particles, pack);
        }
        if let Some(gradients) = &mut gradients {
            gradients.unload(simd, (particles, material), pack, &stencil, &mut payload);
        }
        unload.scatter(simd, &stencil, &payload);
    }

    if particles.len() > 0 {
        bin.cells = Extent {
            low: IVec3::from(three!(axis => (low[axis].reduce_min() >> FRACTION_BITS) as i32)),
            high: IVec3::from(three!(axis => (high[axis].reduce_max() >> FRACTION_BITS) as i32)),
        };
    }
    unload.empty_into(simd, bin.cells.grown(0, 1), has_moments, &mut bin.sums);
    if let Some(mut gradients) = gradients {
        gradients.empty_into(simd, &mut bin.sums);
        GRADIENT_TILE.set(Some(gradients));
    }
    bin.fastest = fastest.reduce_max();
    Report {
        stiffest: stiffest.reduce_max(),
        fastest: bin.fastest,
        has_pinched: culling.as_ref().is_some_and(|culling| culling.has_pinched),
        longest_move: culling.map_or(0.0, |culling| culling.longest_move),
    }
}

/// Of the velocities of a pack, lane by lane.
#[inline(always)]
fn largest_component<S: Simd>(simd: S, motion: &Motion) -> S::f32s {
    let mut largest = S::f32s::splat(simd, 0.0);
    for lane in (0..PACK).step_by(S::f32s::LEN) {
        let [x, y, z] = motion.velocity(simd, lane);
        largest = largest.max(x.0.abs().max(y.0.abs()).max(z.0.abs()));
    }
    largest
}

/// Deforms the extents, whose columns start at `first`, by `scale` times the gradient of `motion`.
#[inline(always)]
fn draw_out_pack<S: Simd>(
    simd: S,
    particles: &mut Columns,
    (first, pack): (usize, usize),
    motion: &Motion,
    scale: f32,
) {
    for lane in (0..PACK).step_by(S::f32s::LEN) {
        let extent = symmetric!(i, j => Native::load(simd, &particles.at(first + entry(i, j), pack).0[lane..]));
        let increment = motion.gradient(simd, lane).scaled(Native::splat(simd, scale));
        for (entry, value) in draw_out(&extent, &increment).0.into_iter().enumerate() {
            value.store(&mut particles.at_mut(first + entry, pack).0[lane..]);
        }
    }
}

/// The same for the whole deformations.
#[inline(always)]
fn accumulate_pack<S: Simd>(
    simd: S,
    particles: &mut Columns,
    (first, pack): (usize, usize),
    motion: &Motion,
    scale: f32,
) {
    for lane in (0..PACK).step_by(S::f32s::LEN) {
        let before = three!(i => three!(j => Native::load(simd, &particles.at(first + 3 * i + j, pack).0[lane..])));
        let after = accumulate(&Mat3(before), &motion.gradient(simd, lane).scaled(Native::splat(simd, scale)));
        three!(i => three!(j => after.0[i][j].store(&mut particles.at_mut(first + 3 * i + j, pack).0[lane..])));
    }
}

/// Kept out of line, so that the transfers are compiled once and not once a model.
#[inline(never)]
fn add_stress<S: Simd>(
    simd: S,
    payload: &mut Payload,
    particles: &mut Columns,
    pack: usize,
    material: &Material,
    motion: &Motion,
    step: (f32, f32, Scheme),
) -> S::f32s {
    with_model!(material.kind, M => outlined!(simd => {
        payload.add_stress::<S, M>(simd, particles, pack, material, motion, step)
    }))
}

//! Unload (P2G): from particles to cell centres, and from centres to nodes (paper, "Unload Particle States").
//!
//! A particle gives a centre the momentum `m (v + G (x_c - x_p))`. Here it gives every centre the same
//! `m (v - G x_p)`, and the centre adds `(Σ m G) x_c` afterwards, so that all channels share one weight.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};
use glam::{IVec3, Vec3};

use super::bin::{Extent, TILE, TILE_CENTRES, TileSums};
use super::columns::{Columns, LOG_JP, MASS, OWN_COEFFICIENTS, PLASTIC_STRAIN, STRAIN, VOLUME};
use super::load::Motion;
use super::simd::{Eight, Lanes, Native, PACK, transpose_pack};
use super::stencil::{CORNERS, SPAN, Stencil};
use crate::material::cell::{Properties, follow_cells};
use crate::material::model::{deform, respond};
use crate::material::swelling::swell;
use crate::material::{COEFFICIENTS, Material, Model, State, VARYING};
use crate::math::{Real, Sym3, dot, entry, symmetric, three};
use crate::solver::Scheme;

/// `x_p` and `x_c` count from here, which keeps them small.
const MIDDLE: i32 = TILE as i32 / 2;

/// Vector `j` of the first three holds column `j` of `m G` in its slots 0 to 2, and of `V τ` in slots 4 to 6.
/// Its last slot holds component `j` of the momentum, and slot 3 of the first two the mass and the volume.
const MASS_CHANNEL: usize = 3;
const VOLUME_CHANNEL: usize = 11;
/// Those of the stress that a quadrature point takes, in the order of a [`Sym3`].
const STRESS_CHANNELS: [usize; 6] = [4, 13, 22, 5, 6, 14];
/// The other three. Among bodies they hold the volume times `x_p`.
const MOMENT_CHANNELS: [usize; 3] = [12, 20, 21];

/// The slots of the fourth vector, which explicit steps do without. All are weighted by volume.
pub(super) mod quadrature {
    pub const VOLUME: usize = 0;
    /// In an implicit step.
    pub const PLASTIC_STRAIN: usize = 1;
    pub const LOG_JP: usize = 2;
    pub const COEFFICIENTS: usize = 4;
    /// In a sub-cycled one, the first of [`Properties::to_array`](crate::material::cell::Properties::to_array).
    pub const PROPERTIES: usize = 1;
}

/// The P2G payload of a pack: what its particles unload, a channel a cache line.
#[derive(Default)]
pub(super) struct Payload([Lanes; 32]);

impl Payload {
    /// Deforms a pack's material with `motion`, and takes on its stress. Gives the largest stiffness over density.
    /// In a sub-cycled step, `motion` is the displacement.
    #[inline(always)]
    pub fn add_stress<S: Simd, M: Model>(
        &mut self,
        simd: S,
        particles: &mut Columns,
        pack: usize,
        material: &Material,
        motion: &Motion,
        (dt, refill, scheme): (f32, f32, Scheme),
    ) -> S::f32s {
        let (mut stiffest, own) = (Native::splat(simd, 0.0), particles.find(OWN_COEFFICIENTS));
        for lane in (0..PACK).step_by(S::f32s::LEN) {
            macro_rules! column {
                ($column:expr) => {{
                    if lane == 0 {
                        particles.prefetch_after($column, pack);
                    }
                    Native::load(simd, &particles.at($column, pack).0[lane..])
                }};
            }
            let mut coefficients = [stiffest; COEFFICIENTS];
            for (k, coefficient) in coefficients.iter_mut().enumerate() {
                *coefficient = match own {
                    Some(first) if k < VARYING => column!(first + k),
                    _ => Native::splat(simd, material.coefficients[k]),
                };
            }
            let (mass, volume) = (column!(MASS), column!(VOLUME));
            let [plastic_strain, log_jp] =
                if M::YIELDS { [column!(PLASTIC_STRAIN), column!(LOG_JP)] } else { [mass.zero(); 2] };
            let strain = symmetric!(i, j => column!(STRAIN + entry(i, j)));
            let (mut state, dt) = (State { strain, plastic_strain, log_jp }, Native::splat(simd, dt));
            let response = if scheme == Scheme::Subcycled {
                let cells = (&motion.gradient(simd, lane), &motion.outcome(simd, lane));
                let response = follow_cells::<M, _>(&coefficients, &mut state, cells, dt);
                let properties = Properties::of::<M>(&coefficients, &state, &response.stress).to_array();
                volume.store(&mut self.0[24 + quadrature::VOLUME].0[lane..]);
                for (channel, property) in self.0[24 + quadrature::PROPERTIES..].iter_mut().zip(properties) {
                    (property * volume).store(&mut channel.0[lane..]);
                }
                response
            } else {
                let increment = motion.gradient(simd, lane).scaled(dt);
                state.strain = deform(&state.strain, &increment);
                if M::SWELLS {
                    let (packing, refill) = (motion.packing(simd, lane), Native::splat(simd, refill));
                    swell::<M, _>(&mut state, &increment, packing, refill, scheme == Scheme::Explicit);
                }
                respond::<M, _>(&coefficients, &mut state, dt)
            };

            for (entry, value) in state.strain.0.into_iter().enumerate() {
                value.store(&mut particles.at_mut(STRAIN + entry, pack).0[lane..]);
            }
            if M::YIELDS {
                state.plastic_strain.store(&mut particles.at_mut(PLASTIC_STRAIN, pack).0[lane..]);
                state.log_jp.store(&mut particles.at_mut(LOG_JP, pack).0[lane..]);
            }
            volume.store(&mut self.0[VOLUME_CHANNEL].0[lane..]);
            let stress = response.stress.scaled(volume);
            for j in 0..3 {
                for i in 0..3 {
                    stress.at(i, j).store(&mut self.0[8 * j + 4 + i].0[lane..]);
                }
            }
            stiffest = stiffest.max(response.stiffness * volume / mass.at_least(1e-30));
        }
        stiffest.0
    }

    /// Takes on the mass and momentum of the lanes from `lane`, which are at `position`.
    #[inline(always)]
    pub fn add_momentum<S: Simd>(
        &mut self,
        mass: Native<S>,
        motion: &Motion,
        position: [Native<S>; 3],
        lane: usize,
        affine: bool,
    ) {
        let simd = mass.0.token();
        let (velocity, offset) = (motion.velocity(simd, lane), three!(j => position[j] - f64::from(MIDDLE)));
        let gradient = motion.gradient(simd, lane).scaled(if affine { mass } else { mass.zero() }).0;
        mass.store(&mut self.0[MASS_CHANNEL].0[lane..]);
        for i in 0..3 {
            velocity[i].mul_add(mass, -dot(gradient[i], offset)).store(&mut self.0[8 * i + 7].0[lane..]);
            for (j, entry) in gradient[i].into_iter().enumerate() {
                entry.store(&mut self.0[8 * j + i].0[lane..]);
            }
        }
    }

    /// Takes on the first moment of the volume.
    #[inline(always)]
    pub fn add_moment<S: Simd>(&mut self, position: [Native<S>; 3], lane: usize) {
        let volume = Native::load(position[0].0.token(), &self.0[VOLUME_CHANNEL].0[lane..]);
        three!(j => ((position[j] - f64::from(MIDDLE)) * volume).store(&mut self.0[MOMENT_CHANNELS[j]].0[lane..]));
    }

    /// `V τ`.
    #[inline(always)]
    pub fn stress<S: Simd>(&self, simd: S, lane: usize) -> Sym3<Native<S>> {
        symmetric!(i, j => Native::load(simd, &self.0[STRESS_CHANNELS[entry(i, j)]].0[lane..]))
    }

    /// Treats the derivatives of `V τ` as it does `m G`. They go in `other`, a vector each.
    #[inline(always)]
    pub fn add_stress_gradient<S: Simd>(
        &mut self,
        other: &mut Self,
        derivatives: [Sym3<Native<S>>; 3],
        position: [Native<S>; 3],
        lane: usize,
    ) {
        let (stress, offset) = (self.stress(position[0].0.token(), lane), three!(j => position[j] - f64::from(MIDDLE)));
        for (entry, channel) in STRESS_CHANNELS.into_iter().enumerate() {
            let slope = three!(j => derivatives[j].0[entry]);
            (stress.0[entry] - dot(slope, offset)).store(&mut self.0[channel].0[lane..]);
            three!(j => slope[j].store(&mut other.0[8 * j + entry].0[lane..]));
        }
    }

    /// Takes on what the implicit solve must know of the material.
    #[inline(always)]
    pub fn add_quadrature<S: Simd>(&mut self, simd: S, particles: &Columns, pack: usize) {
        let (volume, channels) = (f32x16::load_array(simd, particles.at(VOLUME, pack).0), &mut self.0[24..]);
        channels[quadrature::VOLUME].0 = volume.into();
        channels[quadrature::PLASTIC_STRAIN].0 =
            (volume * f32x16::load_array(simd, particles.at(PLASTIC_STRAIN, pack).0)).into();
        channels[quadrature::LOG_JP].0 = (volume * f32x16::load_array(simd, particles.at(LOG_JP, pack).0)).into();
        let Some(first) = particles.find(OWN_COEFFICIENTS) else { return };
        for k in 0..VARYING {
            let own = f32x16::load_array(simd, particles.at(first + k, pack).0);
            channels[quadrature::COEFFICIENTS + k].0 = (volume * own).into();
        }
    }
}

/// A thread's buffers for an [`UnloadTile`]. The sums in it are all zeros between bins.
pub(super) struct UnloadBuffers {
    heads: Vec<Lanes>,
    tails: Vec<Eight>,
    transposed: TransposedPayload,
}

impl UnloadBuffers {
    pub fn new() -> Self {
        let count = TILE_CENTRES.count();
        let (heads, tails) = (vec![Lanes::default(); count], vec![Eight::default(); 2 * count]);
        Self { heads, tails, transposed: TransposedPayload::default() }
    }
}

/// A pack's [`Payload`], particle by particle.
#[derive(Default)]
struct TransposedPayload {
    heads: [Lanes; PACK],
    tails: [[Lanes; 8]; 2],
}

impl TransposedPayload {
    #[inline(always)]
    fn of<S: Simd, const N: usize>(&self, simd: S, lane: usize) -> (f32x16<S>, [f32x8<S>; N]) {
        let mut tails = [f32x8::splat(simd, 0.0); N];
        for (tail, all) in tails.iter_mut().zip(&self.tails) {
            *tail = bytemuck::cast_ref::<_, [Eight; PACK]>(all)[lane].load(simd);
        }
        (self.heads[lane].load(simd), tails)
    }
}

/// Repeats `body` for those of the eight corners that are in `corners`. A loop would keep their sums out of registers.
macro_rules! for_corners {
    ($corner:ident in $corners:ident $body:block) => { for_corners!($corner in $corners $body 0 1 2 3 4 5 6 7) };
    ($corner:ident in $corners:ident $body:block $($number:literal)+) => {
        $(if $corners.contains(&$number) {
            let $corner: usize = $number;
            $body
        })+
    };
}

/// The sums at the centres of one bin's tile. A centre's first two vectors, its head, fill a cache line. Its `N`
/// others are its tail.
pub(super) struct UnloadTile<'a, const N: usize> {
    heads: &'a mut [Lanes],
    tails: &'a mut [[Eight; N]],
    transposed: &'a mut TransposedPayload,
}

impl<'a, const N: usize> UnloadTile<'a, N> {
    pub fn new(UnloadBuffers { heads, tails, transposed }: &'a mut UnloadBuffers) -> Self {
        let tails = &mut tails.as_chunks_mut().0[..heads.len()];
        Self { heads, tails, transposed }
    }

    /// Each way of adding takes the particles in order, so all give the same sums.
    #[inline(always)]
    pub fn scatter<S: Simd>(&mut self, simd: S, stencil: &Stencil, payload: &Payload) {
        transpose_pack(simd, &payload.0.as_chunks().0[0], &mut self.transposed.heads);
        for (channels, tails) in payload.0[16..].as_chunks().0.iter().zip(&mut self.transposed.tails).take(N) {
            transpose_pack(simd, channels, tails);
        }
        let runs = stencil.runs(simd);
        if S::f32s::LEN == PACK {
            for run in runs {
                self.add_run(simd, stencil, run, 0..8);
            }
        } else if N == 1 && runs.left() <= 4 {
            // Narrower registers hold the sums of only half the corners, which pays only in long runs.
            for run in runs {
                self.add_run(simd, stencil, run.clone(), 0..4);
                self.add_run(simd, stencil, run, 4..8);
            }
        } else {
            for lane in 0..PACK {
                self.add_one(simd, stencil, lane);
            }
        }
    }

    #[inline(always)]
    fn add_one<S: Simd>(&mut self, simd: S, stencil: &Stencil, lane: usize) {
        let (first, (head, tail)) = (stencil.first[lane] as usize, self.transposed.of::<S, N>(simd, lane));
        let (heads, tails, corners) = (&mut self.heads[first..][..SPAN], &mut self.tails[first..][..SPAN], 0..8);
        for_corners!(corner in corners {
            let (at, weight) = (CORNERS[corner], stencil.weights[corner].0[lane]);
            let sum = head.mul_add(weight, heads[at].load(simd));
            heads[at].store(sum);
            for (sum, part) in tails[at].iter_mut().zip(&tail) {
                sum.store(part.mul_add(weight, sum.load(simd)));
            }
        });
    }

    /// Adds particles that have the same centres, whose sums stay in registers meanwhile.
    #[inline(always)]
    fn add_run<S: Simd>(&mut self, simd: S, stencil: &Stencil, run: Range<usize>, corners: Range<usize>) {
        let first = stencil.first[run.start % PACK] as usize;
        let (heads, tails) = (&mut self.heads[first..][..SPAN], &mut self.tails[first..][..SPAN]);
        let (mut head_sums, mut tail_sums) = ([f32x16::splat(simd, 0.0); 8], [[f32x8::splat(simd, 0.0); N]; 8]);
        for_corners!(corner in corners {
            head_sums[corner] = heads[CORNERS[corner]].load(simd);
            for (sum, tail) in tail_sums[corner].iter_mut().zip(&tails[CORNERS[corner]]) {
                *sum = tail.load(simd);
            }
        });
        let mut lane = run.start;
        loop {
            let (head, tail) = self.transposed.of::<S, N>(simd, lane % PACK);
            for_corners!(corner in corners {
                let weight = f32x16::splat(simd, stencil.weights[corner].0[lane % PACK]);
                head_sums[corner] = head.mul_add(weight, head_sums[corner]);
                for (sum, part) in tail_sums[corner].iter_mut().zip(&tail) {
                    *sum = part.mul_add(weight.split().0, *sum);
                }
            });
            lane += 1;
            if lane == run.end {
                break;
            }
        }
        for_corners!(corner in corners {
            heads[CORNERS[corner]].store(head_sums[corner]);
            for (tail, sum) in tails[CORNERS[corner]].iter_mut().zip(&tail_sums[corner]) {
                tail.store(*sum);
            }
        });
    }

    /// Adds what the sums of [stress gradients](Payload::add_stress_gradient) give each centre, and zeroes them.
    #[inline(always)]
    pub fn empty_gradients_into<S: Simd>(&mut self, simd: S, sums: &mut TileSums) {
        let width = sums.centres.width().max(1);
        for (row, quadrature) in sums.centres.rows().zip(sums.quadrature.chunks_mut(width)) {
            let (first, mut at) = (TILE_CENTRES.index(row), (row - MIDDLE).as_vec3());
            for (([stress, _], head), tail) in
                quadrature.iter_mut().zip(&mut self.heads[first..]).zip(&mut self.tails[first..])
            {
                let [x, y]: &[Eight; 2] = bytemuck::cast_ref(&*head);
                stress.add(x.load(simd).mul_add(at.x, y.load(simd).mul_add(at.y, tail[0].load(simd) * at.z)));
                (*head, *tail) = (Lanes::default(), [Eight::default(); N]);
                at.x += 1.0;
            }
        }
    }

    /// Passes the sums at `centres` on to their corners, and zeroes them.
    #[inline(always)]
    pub fn empty_into<S: Simd>(&mut self, simd: S, centres: Extent, has_moments: bool, sums: &mut TileSums) {
        sums.centres = centres;
        let corners = sums.corners();
        sums.nodes.clear();
        sums.nodes.reserve_exact(corners.count());
        sums.nodes.resize(corners.count(), Eight::default());
        sums.quadrature.clear();
        // A corner is half a cell from the centre and has an eighth of its weight; the kernel's slope there is 1/4.
        let slope = if N == 2 && has_moments { 0.0 } else { -0.25 };
        let spread = f32x8::load_array(simd, [0.0625, 0.0625, 0.0625, 0.0, slope, slope, slope, 0.0]);
        let momentum_only = f32x8::load_array(simd, [1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let (up, back) = (corners.index(corners.low + IVec3::Y), corners.index(corners.low + IVec3::Z));
        for row in centres.rows() {
            let first = TILE_CENTRES.index(row);
            let row_sums = self.heads[first..][..centres.width()].iter_mut().zip(&mut self.tails[first..]);
            let nodes = &mut sums.nodes[corners.index(row)..];
            let mut at = (row - MIDDLE).as_vec3();
            // What the centre to the left gives the four nodes between it and this one.
            let mut from_left = [f32x8::splat(simd, 0.0); 3];
            for (x, (head, tail)) in row_sums.enumerate() {
                let [a, b]: &[Eight; 2] = bytemuck::cast_ref(&*head);
                let uniform = [a.0[7], b.0[7], tail[0].0[7], a.0[3], 0.0, 0.0, 0.0, b.0[3]];
                let [a, b, c] = [a.load(simd), b.load(simd), tail[0].load(simd)];
                let affine = a.mul_add(at.x, b.mul_add(at.y, c * at.z));
                let mut mean = affine.mul_add(momentum_only, f32x8::load_array(simd, uniform)) * 0.125;
                let [mut dx, mut dy, mut dz] = [a * spread, b * spread, c * spread];
                if N == 2 && has_moments {
                    let moment = (Vec3::new(b[4], c[4], c[5]) - at * b[3]) * 0.125;
                    let slot = |axis: Vec3| [0.0, 0.0, 0.0, 0.0, axis.x, axis.y, axis.z, 0.0];
                    mean += f32x8::load_array(simd, slot(moment));
                    let lever = b[3] * -0.0625;
                    dx += f32x8::load_array(simd, slot(Vec3::X * lever));
                    dy += f32x8::load_array(simd, slot(Vec3::Y * lever));
                    dz += f32x8::load_array(simd, slot(Vec3::Z * lever));
                }
                add_face(&mut nodes[x..], up, back, [from_left[0] + (mean - dx), from_left[1] + dy, from_left[2] + dz]);
                from_left = [mean + dx, dy, dz];
                if let Some(&quadrature) = tail.get(1) {
                    sums.quadrature.push([Eight([a[4], b[5], c[6], a[5], a[6], b[6], 0.0, 0.0]), quadrature]);
                }
                (*head, *tail) = (Lanes::default(), [Eight::default(); N]);
                at.x += 1.0;
            }
            add_face(&mut nodes[centres.width()..], up, back, from_left);
        }
    }
}

#[inline(always)]
fn add_face<S: Simd>(nodes: &mut [Eight], up: usize, back: usize, [mean, dy, dz]: [f32x8<S>; 3]) {
    nodes[0].add(mean - dy - dz);
    nodes[up].add(mean + dy - dz);
    nodes[back].add(mean - dy + dz);
    nodes[up + back].add(mean + dy + dz);
}

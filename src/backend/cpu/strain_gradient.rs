//! Load and Unload of the [strain gradient](crate::material::strain_gradient), for the bins of solids.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::bin::{Extent, TILE_CENTRES, TileSums};
use super::columns::{Columns, OWN_COEFFICIENTS, PLASTIC_STRAIN, STRAIN_GRADIENT, VOLUME};
use super::load::{LoadTile, Motion};
use super::simd::{Eight, Lanes, Native, PACK, outlined, transpose_pack};
use super::stencil::{CORNERS, SPAN, Stencil};
use super::unload::{Payload, UnloadBuffers, UnloadTile};
use crate::material::Material;
use crate::material::elasticity::Moduli;
use crate::material::strain_gradient::{StrainGradient, strain_change};
use crate::math::{Real, entry, symmetric, three};

/// A thread's buffers, for one bin at a time.
pub(super) struct GradientTile {
    /// Each centre's change of strain in the step.
    changes: Vec<Eight>,
    /// What each particle of a pack gets from them: the derivatives by x and y, and that by z.
    samples: [[Lanes; PACK]; 2],
    channels: [[Lanes; PACK]; 2],
    /// A pack's, from before its material has run.
    plastic_strain: Lanes,
    payload: Payload,
    sums: UnloadBuffers,
}

// These stay out of line, so that the pass over other materials is as it would be without them.
impl GradientTile {
    pub fn new() -> Box<Self> {
        let (samples, channels, plastic_strain, payload) = Default::default();
        let changes = vec![Eight::default(); TILE_CENTRES.count() + PACK];
        Box::new(Self { changes, samples, channels, plastic_strain, payload, sums: UnloadBuffers::new() })
    }

    /// The cells have moved by `scale` times the field in `tile`.
    #[inline(never)]
    pub fn fill<S: Simd>(&mut self, simd: S, tile: &LoadTile, centres: Extent, scale: f32) {
        outlined!(simd => {
            let (mut motion, mut strains, mut by_centre) = (Motion::default(), [Lanes::default(); 8], Default::default());
            for first in centres.rows().map(|row| TILE_CENTRES.index(row)) {
                tile.centres_from(simd, first, &mut motion);
                for lane in (0..PACK).step_by(S::f32s::LEN) {
                    let change = strain_change(motion.gradient(simd, lane).scaled(Native::splat(simd, scale)));
                    for (lanes, value) in strains.iter_mut().zip(change.0) {
                        value.store(&mut lanes.0[lane..]);
                    }
                }
                transpose_pack(simd, &strains, &mut by_centre);
                self.changes[first..][..PACK].copy_from_slice(bytemuck::cast_slice(&by_centre));
            }
        });
    }

    /// Before a pack's particles move, by `scale` times `motion`.
    #[inline(never)]
    pub fn load<S: Simd>(
        &mut self,
        simd: S,
        particles: &mut Columns,
        pack: usize,
        stencil: &Stencil,
        (motion, scale): (&Motion, f32),
    ) {
        outlined!(simd => {
            self.sample(simd, stencil);
            for lane in (0..PACK).step_by(S::f32s::LEN) {
                let change = three!(axis => symmetric!(i, j => {
                    Native::load(simd, &self.channels[axis / 2][8 * (axis % 2) + entry(i, j)].0[lane..])
                }));
                let mut fraction = [Native::splat(simd, 0.0); 3];
                for (corner, weights) in stencil.weights.iter().enumerate() {
                    let weight = Native::load(simd, &weights.0[lane..]);
                    fraction = three!(axis => if corner >> axis & 1 == 1 { fraction[axis] + weight } else { fraction[axis] });
                }
                let displacement = motion.gradient(simd, lane).scaled(Native::splat(simd, scale));
                let gradient = read(simd, particles, pack, lane).after(&StrainGradient(change), fraction, &displacement);
                write(particles, pack, lane, &gradient);
            }
        });
    }

    /// The derivatives of the linear kernel's blend of the changes.
    #[inline(always)]
    fn sample<S: Simd>(&mut self, simd: S, stencil: &Stencil) {
        for (lane, &first) in stencil.first.iter().enumerate() {
            let changes = &self.changes[first as usize..][..SPAN];
            three!(axis => {
                let mut sum = f32x8::splat(simd, 0.0);
                for low in [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]][axis] {
                    let high = low | 1 << axis;
                    let difference = changes[CORNERS[high]].load(simd) - changes[CORNERS[low]].load(simd);
                    sum = difference.mul_add(stencil.weights[low].0[lane] + stencil.weights[high].0[lane], sum);
                }
                sum.store_slice(&mut self.samples[axis / 2][lane].0[8 * (axis % 2)..][..8]);
            });
        }
        for (samples, channels) in self.samples.iter().zip(&mut self.channels) {
            transpose_pack(simd, samples, channels);
        }
    }

    /// Call it before a pack's material runs.
    pub fn note_history(&mut self, particles: &Columns, pack: usize) {
        self.plastic_strain = *particles.at(PLASTIC_STRAIN, pack);
    }

    /// After that, with the particles at `stencil`. It changes the stress in `payload` to that at the tile's middle.
    #[inline(never)]
    pub fn unload<S: Simd>(
        &mut self,
        simd: S,
        (particles, material): (&mut Columns, &Material),
        pack: usize,
        stencil: &Stencil,
        payload: &mut Payload,
    ) {
        outlined!(simd => {
            let own = particles.find(OWN_COEFFICIENTS);
            for lane in (0..PACK).step_by(S::f32s::LEN) {
                let volume = Native::load(simd, &particles.at(VOLUME, pack).0[lane..]);
                let [shear, bulk, _] = three!(k => volume * match own {
                    Some(first) => Native::load(simd, &particles.at(first + k, pack).0[lane..]),
                    None => Native::splat(simd, material.coefficients[k]),
                });
                let mut gradient = read(simd, particles, pack, lane);
                let flow = Native::load(simd, &particles.at(PLASTIC_STRAIN, pack).0[lane..])
                    - Native::load(simd, &self.plastic_strain.0[lane..]);
                if Native::<S>::any(flow.above(0.0)) {
                    let strain = payload.stress(simd, lane).deviator().norm() / (shear * 2.0).at_least(1e-30);
                    gradient = gradient.after_yield(strain, flow);
                    write(particles, pack, lane, &gradient);
                }
                let position = super::stencil::positions(simd, particles, pack, lane);
                payload.add_stress_gradient(&mut self.payload, gradient.stresses(Moduli { shear, bulk }), position, lane);
            }
            UnloadTile::<1>::new(&mut self.sums).scatter(simd, stencil, &self.payload);
        });
    }

    /// After the bin's other sums.
    #[inline(never)]
    pub fn empty_into<S: Simd>(&mut self, simd: S, sums: &mut TileSums) {
        outlined!(simd => UnloadTile::<1>::new(&mut self.sums).empty_gradients_into(simd, sums));
    }
}

#[inline(always)]
fn first_column(particles: &Columns) -> usize {
    particles.find(STRAIN_GRADIENT).expect("the material has a strain gradient")
}

#[inline(always)]
fn read<S: Simd>(simd: S, particles: &Columns, pack: usize, lane: usize) -> StrainGradient<Native<S>> {
    let first = first_column(particles);
    StrainGradient(three!(axis => symmetric!(i, j => {
        particles.prefetch_after(first + 6 * axis + entry(i, j), pack);
        Native::load(simd, &particles.at(first + 6 * axis + entry(i, j), pack).0[lane..])
    })))
}

#[inline(always)]
fn write<S: Simd>(particles: &mut Columns, pack: usize, lane: usize, gradient: &StrainGradient<Native<S>>) {
    let first = first_column(particles);
    three!(axis => for (entry, value) in gradient.0[axis].0.into_iter().enumerate() {
        value.store(&mut particles.at_mut(first + 6 * axis + entry, pack).0[lane..]);
    });
}

//! Choosing an instruction set at run time, and the few operations that the SIMD crate lacks.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8, f32x16};

use crate::InputError;
use crate::math::Wide;

/// The widest vector of an instruction set, for work across particles.
pub(super) type Native<S> = Wide<S, <S as Simd>::f32s>;

/// Particles are processed in packs of this many, the lanes of the widest instruction set.
pub(super) const PACK: usize = 16;

/// One quantity of each particle in a pack: a cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Lanes(pub [f32; PACK]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x16<S>) {
        vector.store_array(&mut self.0);
    }
}

/// Eight floats that load as one vector.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Eight(pub [f32; 8]);

impl Eight {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, vector: f32x8<S>) {
        vector.store_array(&mut self.0);
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, vector: f32x8<S>) {
        self.store(self.load(vector.simd) + vector);
    }
}

/// Evaluates `body` compiled for `level`: AVX-512, AVX2, or what every processor of the target has, such as NEON.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {{
        let level: fearless_simd::Level = $level;
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2()) {
            (Some($simd), _) => $crate::backend::cpu::simd::outlined!($simd => $body),
            (_, Some($simd)) => $crate::backend::cpu::simd::outlined!($simd => $body),
            _ => {
                let $simd = level.as_sse2().expect("x86-64 includes SSE2");
                $crate::backend::cpu::simd::outlined!($simd => $body)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $body);
        result
    }};
}

/// Evaluates `body` in a function of its own, compiled for `simd`.
macro_rules! outlined {
    ($simd:ident => $body:expr) => {
        fearless_simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}

pub(super) use {outlined, with_simd};

/// The instruction sets that this processor has kernels for, the best first.
pub(super) fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let special =
        [best.as_avx512().map(|simd| ("AVX-512", simd.level())), best.as_avx2().map(|simd| ("AVX2", simd.level()))];
    #[cfg(not(target_arch = "x86_64"))]
    let special = [cfg!(target_arch = "aarch64").then_some(("NEON", best))];
    special.into_iter().flatten().chain([("portable", Level::baseline())]).collect()
}

/// The instruction set that the variable `MPM_LITE_SIMD` names, or else the best.
pub(crate) fn chosen_level() -> Result<(&'static str, Level), InputError> {
    let (levels, wish) = (levels(), std::env::var_os("MPM_LITE_SIMD").unwrap_or_default());
    let words: Vec<_> = levels.iter().map(|(name, _)| name.to_lowercase().replace('-', "")).collect();
    let found = words.iter().position(|word| wish.is_empty() || wish.eq_ignore_ascii_case(word));
    found.map(|index| levels[index]).ok_or_else(|| {
        let message = format!("MPM_LITE_SIMD is {wish:?}, which is not an instruction set of this processor");
        InputError::new(message).help(format!("unset it, or set it to one of: {}", words.join(", ")))
    })
}

/// Makes this thread round denormal numbers to zero, as GPUs do. The strain of resting material underflows all the
/// time, and many processors take a hundred cycles over each denormal.
#[allow(unsafe_code)]
pub(crate) fn flush_denormals() {
    #[cfg(target_arch = "x86_64")]
    {
        /// The default of MXCSR, with its flush-to-zero and denormals-are-zero bits set.
        const CONTROL: u32 = 0x1f80 | 0x8040;
        // SAFETY: this changes nothing but the rounding of denormals, on a thread that runs only our kernels.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &CONTROL, options(nostack, readonly)) };
    }
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
#[allow(unsafe_code, unused_unsafe, unused_variables)]
pub(super) fn prefetch(address: *const Lanes) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that cannot fault, and x86-64 includes it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}

/// Turns 8 or 16 channels of a pack into its particles' channels, one particle after another. With 16 it also turns
/// them back.
#[inline(always)]
pub(super) fn transpose_pack<S: Simd, const N: usize>(simd: S, channels: &[Lanes; N], out: &mut [Lanes; N]) {
    if S::f32s::LEN == PACK {
        let mut rows = [f32x16::splat(simd, 0.0); N];
        for (row, channel) in rows.iter_mut().zip(channels) {
            *row = channel.load(simd);
        }
        rows = shuffle(shuffle(shuffle(rows)));
        if N == PACK {
            rows = shuffle(rows);
        }
        for (out, row) in out.iter_mut().zip(&rows) {
            out.store(*row);
        }
        return;
    }
    let out: &mut [Eight] = bytemuck::cast_slice_mut(out);
    for (group, channels) in channels.as_chunks::<8>().0.iter().enumerate() {
        for lane in [0, 8] {
            let mut rows = [f32x8::splat(simd, 0.0); 8];
            for (row, channel) in rows.iter_mut().zip(channels) {
                *row = f32x8::from_slice(simd, &channel.0[lane..][..8]);
            }
            let rows = transpose(rows);
            for (k, row) in rows.iter().enumerate() {
                out[(lane + k) * (N / 8) + group].store(*row);
            }
        }
    }
}

/// The four components of the first eight `items`.
#[inline(always)]
pub(super) fn deinterleave<S: Simd>(simd: S, items: &[[f32; 4]]) -> [f32x8<S>; 4] {
    let mut rows = [f32x8::splat(simd, 0.0); 4];
    for (row, pair) in rows.iter_mut().zip(items[..8].as_flattened().chunks_exact(8)) {
        *row = f32x8::from_slice(simd, pair);
    }
    shuffle(shuffle(shuffle(rows)))
}

/// Makes the first eight `items` from three components and a zero.
#[inline(always)]
pub(super) fn interleave_into<S: Simd>([x, y, z]: [f32x8<S>; 3], items: &mut [[f32; 4]]) {
    let rows = shuffle(shuffle([x, y, z, f32x8::splat(x.simd, 0.0)]));
    for (row, pair) in rows.iter().zip(items[..8].as_flattened_mut().chunks_exact_mut(8)) {
        row.store_slice(pair);
    }
}

/// One round of a transpose: riffles the first half of the numbers with the second.
#[inline(always)]
fn shuffle<S: Simd, V: SimdBase<S>, const N: usize>(old: [V; N]) -> [V; N] {
    let mut rows = old;
    for k in 0..N / 2 {
        (rows[2 * k], rows[2 * k + 1]) = old[k].interleave(old[k + N / 2]);
    }
    rows
}

/// Turns eight channels of eight items into eight items of eight channels, or back.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = rows[0].simd.level().as_avx2() {
        let (mut rows, mut plain) = (rows, [[0.0; 8]; 8]);
        for (plain, row) in plain.iter_mut().zip(rows) {
            *plain = row.into();
        }
        for (row, plain) in rows.iter_mut().zip(transpose_avx2(avx2, plain)) {
            *row = plain.simd_into(row.simd);
        }
        return rows;
    }
    shuffle(shuffle(shuffle(rows)))
}

// The portable shuffles cross the halves of a vector in every round, which costs AVX2 twice as much.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(_avx2: Avx2, rows: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        use std::arch::x86_64::*;
        let mut v: [__m256; 8] = bytemuck::cast(rows);
        for at in [0, 4] {
            let (ab, cd) = (_mm256_unpacklo_ps(v[at], v[at + 1]), _mm256_unpacklo_ps(v[at + 2], v[at + 3]));
            let (ef, gh) = (_mm256_unpackhi_ps(v[at], v[at + 1]), _mm256_unpackhi_ps(v[at + 2], v[at + 3]));
            (v[at], v[at + 1]) = (_mm256_shuffle_ps::<0x44>(ab, cd), _mm256_shuffle_ps::<0xee>(ab, cd));
            (v[at + 2], v[at + 3]) = (_mm256_shuffle_ps::<0x44>(ef, gh), _mm256_shuffle_ps::<0xee>(ef, gh));
        }
        for k in 0..4 {
            (v[k], v[k + 4]) =
                (_mm256_permute2f128_ps::<0x20>(v[k], v[k + 4]), _mm256_permute2f128_ps::<0x31>(v[k], v[k + 4]));
        }
        bytemuck::cast(v)
    }
);

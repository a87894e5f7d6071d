//! Random streams: sixteen xoshiro128++ generators side by side, seeded afresh for each frame.
//!
//! The generator is from Blackman and Vigna, "Scrambled linear pseudorandom number generators",
//! 2021. Floats are made with correctly rounded operations alone, none of them fused, so every
//! CPU gives the same bits. A change here must raise `_STREAM` in `tannery.channels`.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};

use super::LANES;
use crate::lanes::{self, dispatch, ln_ratio};

const SIGN: u32 = 1 << 31;
/// The step of `SplitMix64`.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// The 64-bit words that seed all lanes.
const SEED_WORDS: usize = 2 * LANES;

/// The output function of `SplitMix64`.
#[inline(always)]
pub fn mix(state: u64) -> u64 {
    let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ state >> 31
}

/// What needs random bits besides the noise.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Messages = 1,
    Interleavers = 2,
    Fading = 3,
}

/// Names a family of streams, one for each frame.
#[derive(Debug, Clone, Copy)]
pub struct Key(u64);

impl Key {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed.wrapping_add(GOLDEN)))
    }

    /// An unrelated family, for another purpose.
    #[must_use]
    pub fn derive(self, purpose: Purpose) -> Self {
        Self::new(self.0 ^ Self::new(purpose as u64).0)
    }

    /// Fills `words` with the uniform bits of one frame's stream.
    pub fn fill(self, frame: u64, words: &mut [u64]) {
        dispatch!(lanes::level(), simd => fill(Stream::new(simd, self, frame), words));
    }
}

#[inline(always)]
fn fill<S: Simd>(mut stream: Stream<S>, words: &mut [u64]) {
    let (whole, rest) = words.as_chunks_mut::<{ LANES / 2 }>();
    for chunk in whole {
        *chunk = bytemuck::cast(stream.bits().to_array());
    }
    let last: [u64; LANES / 2] = bytemuck::cast(stream.bits().to_array());
    rest.copy_from_slice(&last[..rest.len()]);
}

pub struct Stream<S: Simd> {
    state: [u32x16<S>; 4],
}

impl<S: Simd> Stream<S> {
    /// Frames take consecutive stretches of one `SplitMix64` sequence, so no two of the first 2^59
    /// share a word of their seeds.
    #[inline(always)]
    pub fn new(simd: S, key: Key, frame: u64) -> Self {
        let first = key.0.wrapping_add(frame.wrapping_mul(GOLDEN.wrapping_mul(SEED_WORDS as u64)));
        let mut words = [0; SEED_WORDS];
        for (index, word) in words.iter_mut().enumerate() {
            *word = mix(first.wrapping_add(GOLDEN.wrapping_mul(index as u64)));
        }
        let rows: [[u32; LANES]; 4] = bytemuck::cast(words);
        let mut state = [u32x16::splat(simd, 0); 4];
        for (vector, row) in state.iter_mut().zip(rows) {
            *vector = u32x16::load_array(simd, row);
        }
        Self { state }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u32x16<S> {
        #[inline(always)]
        fn rotate<S: Simd>(value: u32x16<S>, by: u32) -> u32x16<S> {
            value << by | value >> (32 - by)
        }
        let [first, second, third, fourth] = self.state;
        let (lower, upper) = (first ^ third, second ^ fourth);
        self.state = [first ^ upper, second ^ lower, lower ^ second << 9, rotate(upper, 11)];
        rotate(first + fourth, 7) + first
    }

    /// True with probability `threshold` / 2^64.
    #[inline(always)]
    pub fn below(&mut self, threshold: u64) -> mask32x16<S> {
        let (high, low) = (self.bits(), self.bits());
        let (high_limit, low_limit) = ((threshold >> 32) as u32, threshold as u32);
        high.simd_lt(high_limit) | (high.simd_eq(high_limit) & low.simd_lt(low_limit))
    }

    /// The magnitude of a complex Gaussian number of mean energy 1.
    #[inline(always)]
    pub fn rayleigh(&mut self) -> f32x16<S> {
        self.draw().logarithm().radial.sqrt()
    }

    #[inline(always)]
    fn draw(&mut self) -> Draw<S> {
        Draw::new(self.bits(), self.bits())
    }
}

/// Standard Gaussian numbers by the Box-Muller transform. None exceeds 7.54 in magnitude.
///
/// The transform is one long chain of dependent operations, which would leave the CPU waiting.
/// So three draws are under way at once, each at a different stage; that saves a fifth of the time.
pub struct Normals<S: Simd> {
    stream: Stream<S>,
    uniform: Draw<S>,
    exponential: Draw<S>,
    ready: [f32x16<S>; 2],
}

impl<S: Simd> Normals<S> {
    #[inline(always)]
    pub fn new(simd: S, key: Key, frame: u64) -> Self {
        let mut stream = Stream::new(simd, key, frame);
        let ready = stream.draw().logarithm().coordinates();
        let (exponential, uniform) = (stream.draw().logarithm(), stream.draw());
        Self { stream, uniform, exponential, ready }
    }

    #[inline(always)]
    pub fn pair(&mut self) -> [f32x16<S>; 2] {
        let pair = self.ready;
        self.ready = self.exponential.coordinates();
        self.exponential = self.uniform.logarithm();
        self.uniform = self.stream.draw();
        pair
    }
}

/// A point of the plane in the making. Of its 64 bits, 40 give the radius, 22 an angle in the
/// first quadrant, and 2 the signs.
#[derive(Clone, Copy)]
struct Draw<S: Simd> {
    high: u32x16<S>,
    low: u32x16<S>,
    /// First 2^31 u, where u is uniform on the midpoints of 2^40 steps; and then -ln u.
    radial: f32x16<S>,
}

impl<S: Simd> Draw<S> {
    #[inline(always)]
    fn new(high: u32x16<S>, low: u32x16<S>) -> Self {
        let whole: f32x16<S> = (high & !SIGN).cast_signed().to_float();
        let fraction = f32x16::from_bits((low & 0x1ff) << 14 | (1_f32.to_bits() | 1 << 13)) - 1.0;
        Self { high, low, radial: whole + fraction }
    }

    #[inline(always)]
    fn logarithm(self) -> Self {
        let unit = f32x16::splat(self.radial.token(), SIGN as f32);
        Self { radial: ln_ratio(self.radial, unit).abs(), ..self }
    }

    #[inline(always)]
    fn coordinates(self) -> [f32x16<S>; 2] {
        let radius = self.radial.sqrt();
        let steps: f32x16<S> = (self.low & !0x3ff | 0x200).cast_signed().to_float();
        // Measured from the diagonal, the angle is within pi/4, where a short polynomial will do.
        let angle = steps * (FRAC_PI_4 / SIGN as f32);
        let square = angle * angle;
        let sine = ((square * 0.008_121_558 - 0.166_601_62) * square + 0.999_995) * angle;
        // The cosine follows from the sine, so an error in the angle leaves the radius alone.
        let cosine = (-(sine * sine) + 1.0).sqrt();
        // The sum and difference are sqrt(2) too large, which is the factor that the radius lacks.
        let (across, up) = (radius * (cosine - sine), radius * (cosine + sine));
        [
            f32x16::from_bits(across.to_bits() ^ (self.high & SIGN)),
            f32x16::from_bits(up.to_bits() ^ (self.low << 22 & SIGN)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use rand::{RngCore, SeedableRng};
    use rand_xoshiro::{SplitMix64, Xoshiro128PlusPlus};

    use super::*;

    #[test]
    fn each_lane_is_xoshiro_seeded_by_splitmix() {
        let (key, frame) = (Key::new(7), 3);
        let mut seeder = SplitMix64::seed_from_u64(key.0.wrapping_sub(GOLDEN));
        let seeds: Vec<_> = (0..4 * SEED_WORDS).map(|_| seeder.next_u64()).collect();
        let seeds: &[u32] = bytemuck::cast_slice(&seeds[frame * SEED_WORDS..]);
        let mut words = [0_u64; 803];
        key.fill(frame as u64, &mut words);
        for lane in 0..LANES {
            let state: [u32; 4] = std::array::from_fn(|row| seeds[row * LANES + lane]);
            let mut reference = Xoshiro128PlusPlus::from_seed(bytemuck::cast(state));
            let found = bytemuck::cast_slice::<_, u32>(&words).iter().skip(lane).step_by(LANES);
            assert!(found.copied().all(|bits| bits == reference.next_u32()));
        }
    }

    #[inline(always)]
    fn pair<S: Simd>(simd: S, high: u32, low: u32) -> [f64; 2] {
        let draw = Draw::new(u32x16::splat(simd, high), u32x16::splat(simd, low));
        let [across, up] = draw.logarithm().coordinates();
        [across[0].into(), up[0].into()]
    }

    /// Sampling cannot reach 7 sigma, but the transform can be checked there.
    #[test]
    fn the_transform_is_box_muller_out_to_its_end() {
        let mut random = SplitMix64::seed_from_u64(1);
        for (_, level) in lanes::levels() {
            for trial in 0..3100 {
                let (high, low) = (random.next_u32() >> 1 >> (trial % 31 + 1), random.next_u32());
                let uniform =
                    (f64::from(high) * 512.0 + f64::from(low & 511) + 0.5) / 2_f64.powi(40);
                let radius = (-2.0 * uniform.ln()).sqrt();
                let angle = PI / 4.0 + (f64::from(low as i32 >> 10) + 0.5) * PI / 2_f64.powi(23);
                let [across, up] = dispatch!(level, simd => pair(simd, high, low));
                assert!((across.hypot(up) / radius - 1.0).abs() < 1e-6);
                assert!((up.abs().atan2(across) - angle).abs() < 2e-6);
            }
            let [end, _] = dispatch!(level, simd => pair(simd, 0, SIGN));
            assert!((end - 7.539).abs() < 1e-3, "{end}");
            let [least, _] = dispatch!(level, simd => pair(simd, u32::MAX, u32::MAX));
            assert_eq!(least, 0.0);
        }
    }
}

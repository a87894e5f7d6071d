//! Channels that flip or erase each bit by chance.

use fearless_simd::{Level, f32x16, mask32x16, prelude::*};

use super::random::Stream;
use super::{Key, LANES};
use crate::lanes::dispatch;

pub struct Discrete {
    /// The chance of a hit, in units of 2^-64.
    threshold: u64,
    /// The LLRs that a 0 gives when it is spared, and when it is hit.
    spared: f32,
    hit: f32,
}

impl Discrete {
    pub fn new(chance: f64, spared: f32, hit: f32) -> Self {
        Self { threshold: (chance * 2_f64.powi(64)) as u64, spared, hit }
    }

    pub(super) fn transmit(
        &self,
        level: Level,
        key: Key,
        frame: u64,
        word: &[u64],
        llr: &mut [f32],
    ) {
        dispatch!(level, simd => self.send(simd, Stream::new(simd, key, frame), word, llr));
    }

    #[inline(always)]
    fn send<S: Simd>(&self, simd: S, mut stream: Stream<S>, word: &[u64], llr: &mut [f32]) {
        let (spared, hit) = (f32x16::splat(simd, self.spared), f32x16::splat(simd, self.hit));
        for (chunk, &bits) in llr.chunks_mut(LANES).zip(bytemuck::cast_slice::<_, u16>(word)) {
            let of_zero = stream.below(self.threshold).select(hit, spared);
            // A subtraction, because negation would leave the bit in the sign of an erasure.
            let of_one = f32x16::splat(simd, 0.0) - of_zero;
            let values = mask32x16::from_bitmask(simd, bits.into()).select(of_one, of_zero);
            match chunk.len() {
                LANES => values.store_slice(chunk),
                rest => chunk.copy_from_slice(&values.to_array()[..rest]),
            }
        }
    }
}

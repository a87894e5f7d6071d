//! Sixteen floats at a time, whatever the CPU's own width: their memory, and sums of likelihoods.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x16, prelude::*};

use crate::lanes::{exp, ln_ratio};

/// The number of random streams is part of the noise, so it is the same on every CPU.
pub const LANES: usize = 16;
/// A term whose logarithm is this far below the largest is lost in rounding anyway.
pub const NEGLIGIBLE: f32 = -30.0;

/// A vector in memory, on a cache line of its own.
#[repr(C, align(64))]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }
}

/// ln(sum of e^a / sum of e^b) over the pairs [a, b], or without `exact`, max a - max b. Each sum
/// is taken relative to its own largest term, so a large result is as exact as a small one.
#[inline(always)]
pub fn log_odds<S: Simd>(
    simd: S,
    pairs: impl Iterator<Item = [f32x16<S>; 2]> + Clone,
    exact: bool,
) -> f32x16<S> {
    let [mut best_zero, mut best_one] = [f32x16::splat(simd, f32::MIN); 2];
    for [zero, one] in pairs.clone() {
        (best_zero, best_one) = (best_zero.max(zero), best_one.max(one));
    }
    if !exact {
        return best_zero - best_one;
    }
    let [mut sum_zero, mut sum_one] = [f32x16::splat(simd, 0.0); 2];
    for [zero, one] in pairs {
        sum_zero += exp((zero - best_zero).max(NEGLIGIBLE));
        sum_one += exp((one - best_one).max(NEGLIGIBLE));
    }
    best_zero - best_one + ln_ratio(sum_zero, sum_one)
}

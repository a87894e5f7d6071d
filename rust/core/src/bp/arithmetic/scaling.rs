//! Finds the frames whose LLRs are too large to be true, and the factor that mends them.
//!
//! Call min(|LLR|, [`SURE`]) / [`SURE`] a bit's reliability, so that only the weak bits count, however
//! strong the others are. Let I be its mean over a frame and R the rate, both without the erased
//! bits. The frame's *margin* is I / (1 - I) over R / (1 - R). As I is close to the mutual
//! information, true LLRs have a margin near 1 where decoding starts to succeed, on any channel.

use fearless_simd::prelude::*;

use crate::lanes::Integer;

const SURE: f32 = 6.0;
/// Frames of true LLRs with more margin than this rarely fail, scaled or not.
const LARGEST_MARGIN: f32 = 1.9;
/// The margin that a scaled frame gets.
const USUAL_MARGIN: f32 = 1.05;
/// That margin is for frames of this many bits or more.
const LONG: f32 = 1024.0;
/// A quarter of the unreliability lies below a cutoff that is 3 to 5 times lower with Gaussian noise,
/// and about this many times with fading.
const SPREAD: f32 = 7.0;
/// Weak bits whose cutoff is this many times lower are a stretch of their own, and alone set the scale.
const GAP: f32 = 16.0;
/// The accumulators of a sum of floats. Their number is fixed so that every CPU rounds alike.
const WAYS: usize = 32;

#[derive(Clone, Copy)]
pub struct Scaling {
    message_bits: f32,
    shortened: f32,
}

impl Scaling {
    pub fn new(message_bits: usize, shortened: usize) -> Self {
        Self { message_bits: message_bits as f32, shortened: shortened as f32 }
    }

    /// Whether the columns of a frame, in steps of `unit` and padded with zeros, have too much margin.
    #[inline(always)]
    pub fn is_needed<S: Simd, T: Integer>(self, simd: S, row: &[T], unit: f32) -> bool {
        let (sure, width) = (SURE / unit, T::Native::<S>::LEN);
        let (mut total, mut nonzero) = (0, 0);
        // The clipped magnitudes fit in bytes, two to a 16-bit lane, so 128 vectors cannot overflow.
        for block in row.chunks(128 * width) {
            let (mut sums, mut counts) = (S::u16s::splat(simd, 0), S::u8s::splat(simd, 0));
            for part in block.chunks_exact(width) {
                let sizes = T::Native::<S>::from_slice(simd, part).abs().min(T::wrap(sure as i32));
                let bytes = S::u8s::from_slice(simd, bytemuck::cast_slice(sizes.as_slice()));
                sums += bytes.pairwise_widening_add();
                counts += bytes.min(1);
            }
            total += u64::from(sums.pairwise_widening_add().reduce_sum());
            nonzero += u32::from(counts.pairwise_widening_add().reduce_sum());
        }
        let received = nonzero as f32 - self.shortened;
        let reliability = total as f32 / sure - self.shortened;
        let redundancy = received - self.message_bits;
        reliability * redundancy > LARGEST_MARGIN * self.message_bits * (received - reliability)
    }

    /// The factor, at most 1, that gives the columns of a frame the usual margin.
    ///
    /// A frame with a weak stretch, as after a burst of interference, has a large margin too. The
    /// usual one would erase that stretch, so the weakest bits limit the factor.
    #[inline(always)]
    pub fn factor(self, llrs: &[f32]) -> f32 {
        let (received, total) = magnitudes_below(llrs, f32::INFINITY);
        // A certain bit is as good as a shortened one, but must not leave the others a rate of 0.
        let certain = llrs.iter().map(|llr| u32::from(llr.is_infinite())).sum::<u32>() as f32;
        let unknown = (self.message_bits + self.shortened - certain).max(received / 8.0);
        let redundancy = received - unknown;
        if redundancy <= 0.0 {
            return 1.0;
        }
        let usual = USUAL_MARGIN * allowance(received);
        let unreliable = received * redundancy / (redundancy + usual * unknown);
        let by_all = cutoff(llrs, unreliable, total / (received - unreliable));
        let faint = faint_bits(llrs, received, by_all);
        let by_weakest = SPREAD * cutoff(llrs, faint + (unreliable - faint) / 4.0, by_all / SPREAD);
        let stands_apart = by_weakest * (GAP / SPREAD) < by_all;
        (SURE / if stands_apart { by_weakest / SPREAD } else { by_weakest }).min(1.0)
    }
}

/// Dense QAM at a low rate leaves its last bits with no information, and those must not set the scale.
/// Unlike a weak stretch, they have bits of every size between them and the cutoff.
#[inline(always)]
fn faint_bits(llrs: &[f32], received: f32, cutoff: f32) -> f32 {
    let between = magnitudes_below(llrs, cutoff / 3.0).0 - magnitudes_below(llrs, cutoff / 12.0).0;
    if between > received / 5.0 { magnitudes_below(llrs, cutoff / 40.0).0 } else { 0.0 }
}

/// A short code needs more margin to decode, since its gap to capacity goes as 1 / √n.
#[inline(always)]
fn allowance(received: f32) -> f32 {
    (LONG / received.max(1.0)).sqrt().max(1.0)
}

/// The magnitude c, at most `start`, at which the sum of max(0, 1 - |LLR| / c) over the bits that
/// are not erased is `unreliable`. Newton's method comes down to it.
#[inline(always)]
fn cutoff(llrs: &[f32], unreliable: f32, start: f32) -> f32 {
    let mut cutoff = start;
    loop {
        let (weak, total) = magnitudes_below(llrs, cutoff);
        let next = total / (weak - unreliable);
        if !(next > 0.0 && next < cutoff) {
            return cutoff;
        }
        if next > 0.9 * cutoff {
            return next;
        }
        cutoff = next;
    }
}

/// The number and the sum of the magnitudes that are above 0 and below the limit.
#[inline(always)]
fn magnitudes_below(llrs: &[f32], limit: f32) -> (f32, f32) {
    let (mut counts, mut sums) = ([0_u32; WAYS], [0.0; WAYS]);
    let (whole, rest) = llrs.as_chunks::<WAYS>();
    let mut last = [0.0; WAYS];
    last[..rest.len()].copy_from_slice(rest);
    for part in [whole, &[last]] {
        for chunk in part {
            for way in 0..WAYS {
                let size = if chunk[way].abs() < limit { chunk[way].abs() } else { 0.0 };
                counts[way] += u32::from(size > 0.0);
                sums[way] += size;
            }
        }
    }
    (counts.iter().sum::<u32>() as f32, sums.iter().sum())
}

//! The form in which beliefs are stored, and the check rule on that form.
//!
//! A residual schedule works on one node at a time, so its vectors run across the edges of one
//! check, where those of the other schedules run across frames or checks.

use fearless_simd::{f64x8, prelude::*};

use super::layout::{Block, slots, slots_mut};
use crate::lanes::exp;

/// Channel values, check-to-bit messages and posteriors share one *stored* form. Bit-to-check
/// messages are kept as the rule's *inputs*, and residuals as *distances*. Each form rises with
/// the LLR that it stands for, and inputs and distances are 0 where that is.
pub trait Arithmetic: Copy + Send + Sync {
    /// The stored form of an LLR of 0.
    const NEUTRAL: f64;
    /// The input from a certain 0, which changes no output and so pads a block.
    const CERTAIN: f64;

    fn from_channel<S: Simd>(llr: f64x8<S>) -> f64x8<S>;
    fn posterior<S: Simd>(simd: S, channel: f64, messages: &[Block]) -> f64;
    /// The posterior without one message.
    fn input<S: Simd>(posterior: f64, message: f64x8<S>) -> f64x8<S>;
    /// The input that stands for the sum modulo 2 of two bits.
    fn combine<S: Simd>(first: f64x8<S>, second: f64x8<S>) -> f64x8<S>;
    /// The message for the combined inputs of the other edges. It is always finite.
    fn message<S: Simd>(self, combined: f64x8<S>) -> f64x8<S>;
    /// How far a value is from a message.
    fn distance<S: Simd>(value: f64x8<S>, message: f64x8<S>) -> f64x8<S>;

    fn to_llr(stored: f64) -> f64;
    fn posterior_llr(posterior: f64, channel: f64, messages: &[f64]) -> f64;
    fn distance_from_llr(llr: f64) -> f64;
    fn distance_to_llr(distance: f64) -> f64;

    /// The message on every edge of a check, whose `sign` is -1 if its bits must sum to 1.
    #[inline(always)]
    fn check<S: Simd>(self, simd: S, inputs: &[Block], sign: f64, messages: &mut [Block]) {
        from_others(self, simd, inputs, sign, messages);
    }
}

/// Gives each edge the message for the other edges' inputs.
///
/// No message depends on its own edge's input, even by rounding. So inputs that have not changed
/// give a residual of exactly 0.
#[inline(always)]
fn from_others<S: Simd, A: Arithmetic>(
    arithmetic: A,
    simd: S,
    inputs: &[Block],
    sign: f64,
    messages: &mut [Block],
) {
    if let ([inputs], [messages]) = (inputs, &mut *messages) {
        return messages.store(arithmetic.message(other_lanes::<S, A>(inputs.load(simd)) * sign));
    }
    let mut before = f64x8::splat(simd, A::CERTAIN * sign);
    for (inputs, messages) in inputs.iter().zip(&mut *messages) {
        messages.store(before);
        before = A::combine(before, inputs.load(simd));
    }
    // An edge's others are its lane in earlier and later blocks, and the other lanes of all
    // blocks. The earlier blocks carry the sign, so it is taken out of the other lanes.
    let mut after = other_lanes::<S, A>(before * sign);
    for (inputs, messages) in inputs.iter().zip(messages).rev() {
        messages.store(arithmetic.message(A::combine(messages.load(simd), after)));
        after = A::combine(after, inputs.load(simd));
    }
}

/// For each lane, the other seven combined: the next one, the two after it, and the last four.
#[inline(always)]
fn other_lanes<S: Simd, A: Arithmetic>(inputs: f64x8<S>) -> f64x8<S> {
    let one = inputs.rotate_elements_left::<1>();
    let pairs = A::combine(inputs, one);
    let two = pairs.rotate_elements_left::<2>();
    let four = A::combine(pairs, two).rotate_elements_left::<4>();
    A::combine(A::combine(one, two), four)
}

/// Sum-product on likelihood ratios, which needs no logarithm or exponential while it runs.
///
/// The stored form is e^LLR, an input is tanh(LLR / 2), and a distance is e^LLR - 1.
#[derive(Debug, Clone, Copy)]
pub struct SumProduct {
    /// Whether only the least reliable edge gets its exact message, as in approximate min-star.
    pub min_star: bool,
}

impl SumProduct {
    /// Finite channel LLRs are clipped below the limit on messages, so a check can overturn them.
    const CHANNEL_LIMIT: f64 = 25.0;
    /// e^30.
    const MESSAGE_LIMIT: f64 = 10_686_474_581_524.463;
    /// The ratio of a smaller LLR would round to 1, and lose its sign.
    const LEAST_LLR: f64 = f64::EPSILON;
    /// The power of two at which longer products saturate, far beyond where inputs reach 1.
    const SATURATION: i64 = 900;

    /// Gives every edge but the least reliable the magnitude that all the inputs yield together.
    #[inline(always)]
    fn share_magnitude<S: Simd>(self, simd: S, inputs: &[f64], messages: &mut [f64]) {
        let least = (0..inputs.len()).min_by(|&a, &b| inputs[a].abs().total_cmp(&inputs[b].abs()));
        let shared = self.message(f64x8::splat(simd, inputs.iter().product::<f64>().abs()))[0];
        for (slot, message) in messages.iter_mut().enumerate() {
            if Some(slot) != least {
                *message = if *message < Self::NEUTRAL { 1.0 / shared } else { shared };
            }
        }
    }
}

impl Arithmetic for SumProduct {
    const NEUTRAL: f64 = 1.0;
    const CERTAIN: f64 = 1.0;

    #[inline(always)]
    fn from_channel<S: Simd>(llr: f64x8<S>) -> f64x8<S> {
        let zero = f64x8::splat(llr.simd, 0.0);
        let size = llr.abs().max(Self::LEAST_LLR).min(Self::CHANNEL_LIMIT);
        let ratio = exp(llr.simd_eq(zero).select(zero, size.copysign(llr)));
        llr.is_infinite().select(llr.max(zero), ratio)
    }

    #[inline(always)]
    fn posterior<S: Simd>(simd: S, channel: f64, messages: &[Block]) -> f64 {
        if let [block] = messages {
            return channel * block.load(simd).reduce_product();
        }
        // Three blocks could overflow, so the exponent is counted apart.
        let power_of_two = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
        let (mut product, mut exponent) = (1.0, 0);
        for block in messages {
            product *= block.load(simd).reduce_product();
            let doublings = (f64::to_bits(product) >> 52) as i64 - 1023;
            product *= power_of_two(-doublings);
            exponent += doublings;
        }
        channel * product * power_of_two(exponent.clamp(-Self::SATURATION, Self::SATURATION))
    }

    #[inline(always)]
    fn input<S: Simd>(posterior: f64, message: f64x8<S>) -> f64x8<S> {
        let finite = f64x8::splat(message.simd, posterior).min(f64::MAX);
        (finite - message) / (finite + message)
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f64x8<S>, second: f64x8<S>) -> f64x8<S> {
        first * second
    }

    #[inline(always)]
    fn message<S: Simd>(self, product: f64x8<S>) -> f64x8<S> {
        let one = f64x8::splat(product.simd, 1.0);
        ((one + product) / (one - product)).max(1.0 / Self::MESSAGE_LIMIT).min(Self::MESSAGE_LIMIT)
    }

    #[inline(always)]
    fn distance<S: Simd>(value: f64x8<S>, message: f64x8<S>) -> f64x8<S> {
        (value - message).abs() / value.min(message)
    }

    fn to_llr(stored: f64) -> f64 {
        stored.ln()
    }

    fn posterior_llr(posterior: f64, channel: f64, messages: &[f64]) -> f64 {
        // The product has the sign that decided the bit, but it may have saturated.
        let llr = posterior.ln();
        let exact = llr.abs() < Self::SATURATION as f64 / 2.0;
        if exact { llr } else { messages.iter().fold(channel.ln(), |sum, ratio| sum + ratio.ln()) }
    }

    fn distance_from_llr(llr: f64) -> f64 {
        llr.exp_m1()
    }

    fn distance_to_llr(distance: f64) -> f64 {
        distance.ln_1p()
    }

    #[inline(always)]
    fn check<S: Simd>(self, simd: S, inputs: &[Block], sign: f64, messages: &mut [Block]) {
        from_others(self, simd, inputs, sign, messages);
        if self.min_star {
            self.share_magnitude(simd, slots(inputs), slots_mut(messages));
        }
    }
}

/// The min-sum family. Every form is the LLR itself.
#[derive(Debug, Clone, Copy)]
pub struct MinSum {
    pub scale: f64,
    pub offset: f64,
}

impl MinSum {
    /// Far above any finite input, so the rule has no scale of its own; yet sums stay finite.
    const MESSAGE_LIMIT: f64 = 1e200;
}

impl Arithmetic for MinSum {
    const NEUTRAL: f64 = 0.0;
    const CERTAIN: f64 = f64::INFINITY;

    #[inline(always)]
    fn from_channel<S: Simd>(llr: f64x8<S>) -> f64x8<S> {
        llr
    }

    #[inline(always)]
    fn posterior<S: Simd>(simd: S, channel: f64, messages: &[Block]) -> f64 {
        let mut sum = channel;
        for block in messages {
            sum += block.load(simd).reduce_sum();
        }
        sum
    }

    #[inline(always)]
    fn input<S: Simd>(posterior: f64, message: f64x8<S>) -> f64x8<S> {
        f64x8::splat(message.simd, posterior) - message
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f64x8<S>, second: f64x8<S>) -> f64x8<S> {
        let signs = f64x8::from_bits(first.to_bits() ^ second.to_bits());
        first.abs().min(second.abs()).copysign(signs)
    }

    #[inline(always)]
    fn message<S: Simd>(self, least: f64x8<S>) -> f64x8<S> {
        (least.abs() * self.scale - self.offset).max(0.0).min(Self::MESSAGE_LIMIT).copysign(least)
    }

    #[inline(always)]
    fn distance<S: Simd>(value: f64x8<S>, message: f64x8<S>) -> f64x8<S> {
        (value - message).abs()
    }

    fn to_llr(stored: f64) -> f64 {
        stored
    }

    fn posterior_llr(posterior: f64, _channel: f64, _messages: &[f64]) -> f64 {
        posterior
    }

    fn distance_from_llr(llr: f64) -> f64 {
        llr
    }

    fn distance_to_llr(distance: f64) -> f64 {
        distance
    }
}

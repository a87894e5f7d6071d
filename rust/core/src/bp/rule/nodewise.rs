//! What a residual schedule asks of a rule: a form in which to store beliefs, and the rule on that form.
//!
//! A residual schedule works on one node at a time, so its vectors run across the edges of one
//! check, where those of the other schedules run across frames or checks.

use fearless_simd::{f64x8, prelude::*};

use crate::bp::arithmetic::block::Block;

/// Channel values, check-to-variable messages and posteriors share one *stored* form. Variable-to-check
/// messages are kept as the rule's *inputs*, and residuals as *distances*. Each form rises with
/// the LLR that it stands for, and inputs and distances are 0 where that is.
pub trait Nodewise: Copy + Send + Sync {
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
pub fn from_others<S: Simd, A: Nodewise>(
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
fn other_lanes<S: Simd, A: Nodewise>(inputs: f64x8<S>) -> f64x8<S> {
    let one = inputs.rotate_elements_left::<1>();
    let pairs = A::combine(inputs, one);
    let two = pairs.rotate_elements_left::<2>();
    let four = A::combine(pairs, two).rotate_elements_left::<4>();
    A::combine(A::combine(one, two), four)
}

//! Sum-product with a cheap `exp` and `ln`.
//!
//! Read as an integer, a float is its own base-2 logarithm in units of 2^-23, but for an error that
//! rises and falls like a parabola between two powers of two. LLRs are held in those units. Taking
//! the parabola out leaves a message within about 0.01 of the true one.

use std::f64::consts::LN_2;

use fearless_simd::{f32x8, f32x16, i32x8, i32x16, prelude::*};

use crate::decode::Frames;
use crate::{Code, Result};

/// The LLR that doubles the odds, as it is held.
pub const OCTAVE: f32 = (1 << 23) as f32;
/// An LLR of 1, as it is held.
pub const UNIT: f64 = OCTAVE as f64 / LN_2;
/// The parabola's height at `m` between 1 and 2 is this times `(m - 1) (2 - m)`.
const BOW: f32 = 0.345 * OCTAVE;
/// Channel values and messages are multiples of this. Their sums are then exact up to an LLR of
/// 700, so a posterior can follow its messages by differences and never drift.
const QUANTUM: f32 = 512.0;
/// Larger inputs are certain, in either form.
const LARGEST_INPUT: f32 = 60.0 * OCTAVE;
const ONE: i32 = 1_f32.to_bits() as i32;

pub fn to_llr(held: f32) -> f64 {
    f64::from(held) / UNIT
}

/// The nearest multiple of [`QUANTUM`], for a float or a vector of them.
#[inline(always)]
pub fn quantized<T: std::ops::Add<f32, Output = T>>(held: T) -> T {
    // Floats of this size lie one quantum apart.
    const SHIFT: f32 = 1.5 * OCTAVE * QUANTUM;
    held + SHIFT + -SHIFT
}

/// Reads a frame's LLRs as they are held. Finite ones are clipped to `limit`, and none rounds to 0.
#[inline(always)]
pub fn receive<S: Simd>(
    simd: S,
    code: &Code,
    (frames, frame): (&Frames, usize),
    limit: f32,
    received: &mut [[f32; 16]],
) -> Result<()> {
    frames.read(code, frame, &mut received.as_flattened_mut()[..code.graph().bits()])?;
    for values in received {
        let llrs = f32x16::load_array_ref(simd, values);
        let sizes = quantized(llrs.abs().min(limit) * UNIT as f32).max(QUANTUM);
        let unchanged = llrs.simd_eq(0.0) | llrs.is_infinite();
        unchanged.select(llrs, sizes.copysign(llrs)).store_array(values);
    }
    Ok(())
}

/// Each float, scaled by a power of two to between 1 and 2.
#[inline(always)]
fn mantissas<S: Simd>(bits: i32x16<S>) -> f32x16<S> {
    (bits & 0x7f_ffff | ONE).bitcast()
}

/// e^-|LLR|.
#[inline(always)]
fn odds<S: Simd>(llrs: f32x16<S>) -> f32x16<S> {
    let rough = ONE - llrs.abs().min(LARGEST_INPUT).to_int::<i32x16<S>>();
    let mantissas = mantissas(rough);
    (rough - ((mantissas * BOW - BOW) * (2.0 - mantissas)).to_int::<i32x16<S>>()).bitcast()
}

/// ln(above / below). Swapping the two changes only its sign.
#[inline(always)]
fn ln_ratio<S: Simd>(above: f32x16<S>, below: f32x16<S>) -> f32x16<S> {
    let (above, below) = (above.bitcast::<i32x16<S>>(), below.bitcast::<i32x16<S>>());
    let (first, second) = (mantissas(above), mantissas(below));
    (above - below).to_float::<f32x16<S>>() + (first - second) * BOW * (3.0 - (first + second))
}

/// A form in which a check combines its inputs.
pub trait Form {
    /// Finite channel LLRs are clipped below the largest message, so a check can overturn them.
    const CHANNEL_LIMIT: f32;
    /// The input from a certain 0, which changes no other.
    const CERTAIN: f32;

    fn input<S: Simd>(llrs: f32x16<S>) -> f32x16<S>;
    fn combine<S: Simd>(first: f32x8<S>, second: f32x8<S>) -> f32x8<S>;
    fn message<S: Simd>(combined: f32x16<S>) -> f32x16<S>;
}

/// tanh(LLR / 2). It is the cheapest to combine, but an `f32` cannot tell it from 1 beyond an LLR
/// of 16.6, so that is the largest message.
pub struct Tanh;

impl Tanh {
    /// It stands for 1, so that no logarithm is infinite.
    const ABOVE_ONE: f32 = 1.0 + f32::EPSILON;

    /// The message with its parabola left in, which is within 0.06 and good enough to rank by.
    #[inline(always)]
    pub fn rough_messages<S: Simd>(products: f32x8<S>) -> i32x8<S> {
        let (above, below) = (products + Self::ABOVE_ONE, Self::ABOVE_ONE - products);
        above.bitcast::<i32x8<S>>() - below.bitcast::<i32x8<S>>()
    }
}

impl Form for Tanh {
    const CHANNEL_LIMIT: f32 = 14.0;
    const CERTAIN: f32 = 1.0;

    #[inline(always)]
    fn input<S: Simd>(llrs: f32x16<S>) -> f32x16<S> {
        let odds = odds(llrs);
        ((1.0 - odds) / (odds + 1.0)).copysign(llrs)
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f32x8<S>, second: f32x8<S>) -> f32x8<S> {
        first * second
    }

    #[inline(always)]
    fn message<S: Simd>(product: f32x16<S>) -> f32x16<S> {
        quantized(ln_ratio(product + Self::ABOVE_ONE, Self::ABOVE_ONE - product))
    }
}

/// 1 - tanh(|LLR| / 2), which stays precise for large LLRs. It leaves signs to the caller.
pub struct Doubt;

impl Doubt {
    /// The largest message, 30.
    pub const LIMIT: f32 = (30.0 * UNIT) as f32;
    /// The same in this form.
    const LEAST: f32 = 1.871_524_6e-13;
}

impl Form for Doubt {
    const CHANNEL_LIMIT: f32 = 25.0;
    const CERTAIN: f32 = 0.0;

    #[inline(always)]
    fn input<S: Simd>(llrs: f32x16<S>) -> f32x16<S> {
        let odds = odds(llrs);
        (odds + odds) / (odds + 1.0)
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f32x8<S>, second: f32x8<S>) -> f32x8<S> {
        first + second - first * second
    }

    #[inline(always)]
    fn message<S: Simd>(combined: f32x16<S>) -> f32x16<S> {
        let doubt = combined.max(Self::LEAST);
        quantized(ln_ratio(2.0 - doubt, doubt))
    }
}

/// Gives each edge of a check the other edges' inputs, combined. Its own has no part in that, even
/// by rounding, so inputs that have not changed give a residual of exactly 0. `parts` gives a
/// block's inputs, and the place for its results.
#[inline(always)]
pub fn combine_others<S: Simd, F: Form, T>(
    simd: S,
    blocks: &mut [T],
    parts: impl Fn(&mut T) -> (f32x8<S>, &mut f32x8<S>),
) {
    if let [block] = blocks {
        let (inputs, others) = parts(block);
        *others = other_lanes::<S, F>(inputs);
        return;
    }
    let mut before = f32x8::splat(simd, F::CERTAIN);
    for block in blocks.iter_mut() {
        let (inputs, others) = parts(block);
        (*others, before) = (before, F::combine(before, inputs));
    }
    let mut after = other_lanes::<S, F>(before);
    for block in blocks.iter_mut().rev() {
        let (inputs, others) = parts(block);
        (*others, after) = (F::combine(*others, after), F::combine(after, inputs));
    }
}

/// Only the last exchange crosses between the halves of a vector, which is the slow kind.
#[inline(always)]
fn other_lanes<S: Simd, F: Form>(inputs: f32x8<S>) -> f32x8<S> {
    let one = inputs.slide_within_blocks::<1>(inputs);
    let pairs = F::combine(inputs, one);
    let two = pairs.slide_within_blocks::<2>(pairs);
    let (low, high) = F::combine(pairs, two).split();
    F::combine(F::combine(one, two), high.combine(low))
}

/// Calls `work` on a check's blocks. The usual numbers of blocks each get a copy without loops.
#[inline(always)]
pub fn unrolled<T, R>(blocks: &mut [T], work: impl FnOnce(&mut [T]) -> R) -> R {
    match blocks.len() {
        1 => work(&mut blocks[..1]),
        2 => work(&mut blocks[..2]),
        3 => work(&mut blocks[..3]),
        _ => work(blocks),
    }
}

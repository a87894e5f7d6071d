//! Number types: how posteriors and messages are held, added and limited.
//!
//! | Type | Holds | For |
//! | --- | --- | --- |
//! | [`Logarithmic`] | LLRs as floats | every float decoder but the next |
//! | [`Ratio`] | e^LLR as floats | sum-product, which then needs no `exp` or `ln` |
//! | [`Freezing`] | integers | precisions `i8` and `i16` |
//! | [`Clamped`] | integers of any width | bit-true models and Gallager's decoders |
//! | [`Saturating`] | sixteen lanes of `i16` | perturbed copies of one frame |

pub mod block;
mod clamped;
mod freezing;
mod logarithmic;
mod product;
mod ratio;
mod saturating;
mod scaling;
mod signed;

use std::ops::Range;

use bytemuck::Pod;
use fearless_simd::{SimdElement, prelude::*};

pub use clamped::{Clamped, Widths};
pub use freezing::Freezing;
pub use logarithmic::Logarithmic;
pub use ratio::Ratio;
pub use saturating::Saturating;

use crate::decode::Frames;
use crate::{Code, Result};

/// The largest LLR that a sum-product check takes in, and so the largest that it sends.
pub const MESSAGE_LIMIT: f64 = 30.0;
/// Where messages stop at [`MESSAGE_LIMIT`], finite inputs stop here, so that one check can still
/// overturn one.
pub const INPUT_LIMIT: f64 = 25.0;

pub type Vector<A, S> = <A as Arithmetic>::Vector<S>;
pub type Mask<A, S> = <Vector<A, S> as SimdBase<S>>::Mask;

/// One frame on its way into a decoder, with room to work on it.
pub struct Intake<'a> {
    pub code: &'a Code,
    pub frames: &'a Frames<'a>,
    pub frame: usize,
    pub scratch: &'a mut Vec<f64>,
}

impl Intake<'_> {
    /// Reads the LLR of each column into the scratch memory.
    #[inline(always)]
    fn columns<T: crate::lanes::Float>(&mut self, convert: impl Fn(T) -> T + Copy) -> Result<&[T]> {
        let count = self.code.graph().bits();
        self.scratch.resize((count * size_of::<T>()).div_ceil(size_of::<f64>()), 0.0);
        let columns = &mut bytemuck::cast_slice_mut(self.scratch)[..count];
        self.frames.read_with(self.code, self.frame, columns, convert)?;
        Ok(columns)
    }

    /// What [`columns`](Self::columns) gave.
    #[inline(always)]
    fn last_columns<T: crate::lanes::Float>(&self) -> &[T] {
        &bytemuck::cast_slice(self.scratch)[..self.code.graph().bits()]
    }
}

/// What a schedule needs from a number type.
pub trait Arithmetic: Copy + Send + Sync + 'static {
    type Element: SimdElement + Pod + Send + Sync;
    type Vector<S: Simd>: SimdBase<S, Element = Self::Element>;

    /// Whether this type is fast enough to gain from a copy of the loop for each small degree.
    const UNROLLS: bool = true;

    /// Whether a message can be damped, as the weighted mean of two values.
    const DAMPS: bool = false;

    /// Whether summing is so dear that [`exchange`](Self::exchange) is worth its care.
    const EXCHANGES: bool = false;

    /// Whether values count steps of some LLR.
    const STEPPED: bool = false;

    /// Whether a posterior of 0 keeps a frame from converging. A chip looks at signs alone.
    fn zero_is_undecided(self) -> bool {
        true
    }

    /// An LLR of 0. Whatever is less means bit 1.
    fn neutral(self) -> Self::Element {
        Self::Element::default()
    }

    /// How often a release has changed this type's results.
    fn revisions(self) -> u32 {
        0
    }

    /// A value whose sign bit is the hard decision on a posterior.
    fn signed<S: Simd>(posterior: Self::Vector<S>) -> Self::Vector<S>;

    /// A value whose sign is the product of two signs. Its size means nothing.
    fn join_signs<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;

    /// The lanes whose sign bit is set, whatever their other bits are.
    fn sign_bits<S: Simd>(values: Self::Vector<S>) -> u64;

    /// An input to a check that leaves its other messages as they would be without it.
    fn absent(self) -> Self::Element;

    /// The largest message, for bit 0 and for bit 1.
    fn strongest(self) -> [Self::Element; 2];

    /// The message from a variable node to a check node: its posterior without that check's message.
    fn subtract<S: Simd>(
        self,
        posterior: Self::Vector<S>,
        message: Self::Vector<S>,
    ) -> Self::Vector<S>;

    /// Holds a message from a variable node within this type's limits, if it has any.
    #[inline(always)]
    fn limit<S: Simd>(self, value: Self::Vector<S>) -> Self::Vector<S> {
        value
    }

    /// Puts a new message into a posterior that was `old`, and is `rest` without the last message.
    /// Returns the posterior, and the message as it must be stored.
    fn add<S: Simd>(
        self,
        old: Self::Vector<S>,
        rest: Self::Vector<S>,
        message: Self::Vector<S>,
    ) -> (Self::Vector<S>, Self::Vector<S>);

    /// The posterior that [`add`](Self::add) would give, where posteriors are sums. Some lanes may be
    /// [`spoiled`](Self::spoiled).
    #[inline(always)]
    fn exchange<S: Simd>(
        self,
        old: Self::Vector<S>,
        rest: Self::Vector<S>,
        message: Self::Vector<S>,
    ) -> Self::Vector<S> {
        self.add::<S>(old, rest, message).0
    }

    /// The lanes of an exchanged posterior that must be summed after all.
    #[inline(always)]
    fn spoiled<S: Simd>(_posterior: Self::Vector<S>) -> u64 {
        u64::MAX
    }

    /// Fills a row with a frame's columns, and returns the LLR of one unit in that frame. The row
    /// is padded to a whole number of vectors.
    fn admit<S: Simd>(self, simd: S, intake: Intake, row: &mut [Self::Element]) -> Result<f64>;

    /// Turns values into LLRs, in units.
    #[inline(always)]
    fn logarithm<S: Simd>(self, values: Self::Vector<S>) -> Self::Vector<S> {
        values
    }

    fn to_float(value: Self::Element) -> f64;
}

/// A number type in which a posterior can be summed afresh from its input and its messages.
pub trait Summing: Arithmetic {
    type Sum<S: Simd>: Copy;

    fn start<S: Simd>(input: Self::Vector<S>) -> Self::Sum<S>;
    fn accumulate<S: Simd>(sum: Self::Sum<S>, message: Self::Vector<S>) -> Self::Sum<S>;
    /// The same as one after the other.
    #[inline(always)]
    fn accumulate_two<S: Simd>(sum: Self::Sum<S>, messages: [Self::Vector<S>; 2]) -> Self::Sum<S> {
        Self::accumulate::<S>(Self::accumulate::<S>(sum, messages[0]), messages[1])
    }
    /// The LLR that some terms add up to, each of which is a message and its weight.
    #[inline(always)]
    fn weighted<S: Simd>(
        simd: S,
        terms: Range<u32>,
        term: impl Fn(u32) -> (Self::Vector<S>, Self::Element),
    ) -> Self::Vector<S> {
        let mut llr = Self::Vector::<S>::splat(simd, Self::Element::default());
        for number in terms {
            let (message, weight) = term(number);
            llr += message * weight;
        }
        llr
    }
    /// The sum of an input and such an LLR.
    #[inline(always)]
    fn with_llr<S: Simd>(input: Self::Vector<S>, llr: Self::Vector<S>) -> Self::Sum<S> {
        Self::accumulate::<S>(Self::start::<S>(input), llr)
    }
    /// The posterior of a bit, from its input and the sum that started with that.
    fn finish<S: Simd>(self, input: Self::Vector<S>, sum: Self::Sum<S>) -> Self::Vector<S>;
}

/// A number type that holds LLRs, so that a message is a sign and a size.
pub trait Additive: Summing {
    /// Min-sum's scale and offset, in this type's terms.
    type Correction: Copy + Send + Sync + 'static;

    /// `value`, negated where `sign` has its sign bit set.
    fn times_sign<S: Simd>(value: Self::Vector<S>, sign: Self::Vector<S>) -> Self::Vector<S>;
    /// Two magnitudes, the smaller first.
    fn order<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> [Self::Vector<S>; 2];
    /// The lanes in which the magnitude of `value` is above `least`, which it is never below.
    fn exceeds<S: Simd>(value: Self::Vector<S>, least: Self::Vector<S>) -> Mask<Self, S>;

    fn correction(self, scale: f64, offset: f64) -> Self::Correction;
    /// Scales a magnitude, and takes the offset away, but not below 0.
    /// Without `SCALED` the scale must be 1.
    fn correct<S: Simd, const SCALED: bool>(
        self,
        magnitude: Self::Vector<S>,
        by: Self::Correction,
    ) -> Self::Vector<S>;
}

/// The odds of bit 0 against bit 1, as two positive numbers of which only the ratio matters.
#[derive(Clone, Copy)]
pub struct Odds<V>(pub V, pub V);

/// A number type that sum-product can work in. It either keeps a value's sign in the odds, or
/// takes the odds of the likelier bit and carries the signs beside them.
pub trait Probabilistic: Arithmetic<Element: crate::lanes::Float> {
    /// Whether a value is so near to its ratio that finding that again is cheaper than keeping it.
    const HOLDS_RATIOS: bool;

    /// One part of a value's odds, if the other is 1. It is within a factor e^[`MESSAGE_LIMIT`] of that.
    fn ratio<S: Simd>(value: Self::Vector<S>) -> Self::Vector<S>;
    fn odds<S: Simd>(ratio: Self::Vector<S>) -> Odds<Self::Vector<S>>;
    /// The odds of one or two values, with their larger part from 1 to 2.
    fn near_one<S: Simd>(odds: Odds<Self::Vector<S>>) -> Odds<Self::Vector<S>>;
    /// Exchanges the two parts where `flip` is negative, if the odds hold the sign.
    fn flipped<S: Simd>(
        odds: Odds<Self::Vector<S>>,
        flip: Self::Vector<S>,
    ) -> Odds<Self::Vector<S>>;
    /// The product of two signs, if they are carried beside the odds.
    fn carry_sign<S: Simd>(product: Self::Vector<S>, value: Self::Vector<S>) -> Self::Vector<S>;
    fn message<S: Simd>(odds: Odds<Self::Vector<S>>, sign: Self::Vector<S>) -> Self::Vector<S>;
    /// From 1 / x to 1.125 / x, for positive x.
    fn rough_reciprocal<S: Simd>(x: Self::Vector<S>) -> Self::Vector<S>;

    /// The same odds, with their larger part from 1 to 1.125.
    #[inline(always)]
    fn rescaled<S: Simd>(odds: Odds<Self::Vector<S>>) -> Odds<Self::Vector<S>> {
        let scale = Self::rough_reciprocal::<S>(odds.0.max(odds.1));
        Odds(odds.0 * scale, odds.1 * scale)
    }
}

//! LLRs as floats.

use fearless_simd::prelude::*;

use super::{
    Additive, Arithmetic, INPUT_LIMIT, Intake, MESSAGE_LIMIT, Mask, Odds, Probabilistic, Summing,
};
use crate::Result;
use crate::lanes::{Float, Real, constant, exp, ln_ratio, rough_reciprocal};

/// An infinite posterior stays so, and never turns into NaN, because messages are finite.
#[derive(Clone, Copy)]
pub struct Logarithmic<T> {
    input_limit: T,
    message_limit: T,
}

impl<T: Float> Logarithmic<T> {
    /// For rules whose messages stop at [`MESSAGE_LIMIT`].
    pub fn limited() -> Self {
        Self { input_limit: T::narrow(INPUT_LIMIT), message_limit: T::narrow(MESSAGE_LIMIT) }
    }

    /// For min-sum, which does not care about scale. Its messages grow without end once a frame is
    /// right, so they stop above the largest finite input and well below overflow.
    pub fn scale_free() -> Self {
        Self { input_limit: T::narrow(f64::INFINITY), message_limit: T::narrow(1e32) }
    }
}

impl<T: Float> Arithmetic for Logarithmic<T> {
    type Element = T;
    type Vector<S: Simd> = T::Native<S>;
    const UNROLLS: bool = false;
    const DAMPS: bool = true;

    #[inline(always)]
    fn signed<S: Simd>(posterior: T::Native<S>) -> T::Native<S> {
        // This turns -0 into 0.
        posterior + T::default()
    }

    #[inline(always)]
    fn join_signs<S: Simd>(a: T::Native<S>, b: T::Native<S>) -> T::Native<S> {
        T::Native::<S>::from_bits(a.to_bits() ^ b.to_bits())
    }

    #[inline(always)]
    fn sign_bits<S: Simd>(values: T::Native<S>) -> u64 {
        values.is_sign_negative().to_bitmask()
    }

    #[inline(always)]
    fn absent(self) -> T {
        T::narrow(f64::INFINITY)
    }

    #[inline(always)]
    fn strongest(self) -> [T; 2] {
        [self.message_limit, -self.message_limit]
    }

    #[inline(always)]
    fn subtract<S: Simd>(self, posterior: T::Native<S>, message: T::Native<S>) -> T::Native<S> {
        posterior - message
    }

    #[inline(always)]
    fn add<S: Simd>(
        self,
        _old: T::Native<S>,
        rest: T::Native<S>,
        message: T::Native<S>,
    ) -> (T::Native<S>, T::Native<S>) {
        (rest + message, message)
    }

    #[inline(always)]
    fn admit<S: Simd>(self, simd: S, intake: Intake, row: &mut [T]) -> Result<f64> {
        intake.frames.read(intake.code, intake.frame, &mut row[..intake.code.graph().bits()])?;
        for part in row.chunks_exact_mut(T::Native::<S>::LEN) {
            let llr = T::Native::<S>::from_slice(simd, part);
            let limited = llr.min(self.input_limit).max(-self.input_limit);
            llr.is_infinite().select(llr, limited).store_slice(part);
        }
        Ok(1.0)
    }

    #[inline(always)]
    fn to_float(value: T) -> f64 {
        value.widen()
    }
}

impl<T: Float> Summing for Logarithmic<T> {
    type Sum<S: Simd> = T::Native<S>;

    #[inline(always)]
    fn start<S: Simd>(input: T::Native<S>) -> T::Native<S> {
        input
    }

    #[inline(always)]
    fn accumulate<S: Simd>(sum: T::Native<S>, message: T::Native<S>) -> T::Native<S> {
        sum + message
    }

    #[inline(always)]
    fn finish<S: Simd>(self, _input: T::Native<S>, sum: T::Native<S>) -> T::Native<S> {
        sum
    }
}

impl<T: Float> Additive for Logarithmic<T> {
    type Correction = (T, T);

    #[inline(always)]
    fn times_sign<S: Simd>(value: T::Native<S>, sign: T::Native<S>) -> T::Native<S> {
        T::Native::<S>::from_bits(
            value.to_bits() ^ (sign.to_bits() & constant(value, -0.0).to_bits()),
        )
    }

    #[inline(always)]
    fn order<S: Simd>(a: T::Native<S>, b: T::Native<S>) -> [T::Native<S>; 2] {
        [a.min(b), a.max(b)]
    }

    #[inline(always)]
    fn exceeds<S: Simd>(value: T::Native<S>, least: T::Native<S>) -> Mask<Self, S> {
        value.abs().simd_gt(least)
    }

    fn correction(self, scale: f64, offset: f64) -> (T, T) {
        // A scale that rounded to 0 would turn an infinite magnitude into NaN.
        (Real::narrow(scale.max(f32::MIN_POSITIVE.into())), Real::narrow(offset))
    }

    #[inline(always)]
    fn correct<S: Simd, const SCALED: bool>(
        self,
        magnitude: T::Native<S>,
        (scale, offset): (T, T),
    ) -> T::Native<S> {
        (magnitude * scale - offset).max(T::default())
    }
}

impl<T: Float> Probabilistic for Logarithmic<T> {
    const HOLDS_RATIOS: bool = false;

    #[inline(always)]
    fn ratio<S: Simd>(value: T::Native<S>) -> T::Native<S> {
        exp((-value.abs()).max(constant(value, -MESSAGE_LIMIT)))
    }

    #[inline(always)]
    fn odds<S: Simd>(ratio: T::Native<S>) -> Odds<T::Native<S>> {
        Odds(constant(ratio, 1.0), ratio)
    }

    #[inline(always)]
    fn near_one<S: Simd>(odds: Odds<T::Native<S>>) -> Odds<T::Native<S>> {
        odds
    }

    #[inline(always)]
    fn flipped<S: Simd>(odds: Odds<T::Native<S>>, _flip: T::Native<S>) -> Odds<T::Native<S>> {
        odds
    }

    #[inline(always)]
    fn carry_sign<S: Simd>(product: T::Native<S>, value: T::Native<S>) -> T::Native<S> {
        Self::join_signs::<S>(product, value)
    }

    #[inline(always)]
    fn message<S: Simd>(odds: Odds<T::Native<S>>, sign: T::Native<S>) -> T::Native<S> {
        Self::times_sign::<S>(ln_ratio(odds.0, odds.1), sign)
    }

    #[inline(always)]
    fn rough_reciprocal<S: Simd>(x: T::Native<S>) -> T::Native<S> {
        rough_reciprocal(x)
    }
}

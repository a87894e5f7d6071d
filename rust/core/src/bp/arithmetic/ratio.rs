//! Likelihood ratios, e^LLR, as floats.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::{
    Arithmetic, INPUT_LIMIT, Intake, Logarithmic, MESSAGE_LIMIT, Mask, Odds, Probabilistic,
};
use crate::Result;
use crate::decode::Samples;
use crate::lanes::{Float, constant, exp, ln, rough_reciprocal};

/// A certain bit is infinity or 0, and stays so.
#[derive(Clone, Copy)]
pub struct Ratio<T> {
    /// Whether posteriors are summed afresh, as products.
    summed: bool,
    element: PhantomData<T>,
}

impl<T: Float> Ratio<T> {
    pub fn new(summed: bool) -> Self {
        Self { summed, element: PhantomData }
    }

    /// Posteriors stay within this and its reciprocal, which leaves room for dividing by a message.
    pub const RANGE: f64 = if size_of::<T>() == 4 { 1.2e24 } else { 1e280 };
    /// The relative distance from 1 to the next float.
    const EPSILON: f64 = 1.0 / (1_u64 << T::FRACTION_BITS) as f64;

    #[inline(always)]
    fn ratios<S: Simd>(llr: T::Native<S>) -> T::Native<S> {
        let zero = constant(llr, 0.0);
        // An LLR too small to move its ratio off 1 must still keep its sign.
        let size = llr.abs().max(constant(llr, Self::EPSILON)).min(constant(llr, INPUT_LIMIT));
        let ratio = exp(llr.simd_eq(zero).select(zero, size.copysign(llr)));
        llr.is_infinite().select(llr.max(zero), ratio)
    }

    /// Converts `f32` samples in one pass, if they need no rearranging or scaling and hold no NaN.
    #[inline(always)]
    fn take_directly<S: Simd>(simd: S, intake: &Intake, row: &mut [T]) -> bool {
        let Some(Samples::F32(llrs)) = intake.frames.direct(intake.code, intake.frame) else {
            return false;
        };
        let width = T::Native::<S>::LEN;
        if size_of::<T>() != 4 || intake.frames.scale() != 1.0 || llrs.len() % width != 0 {
            return false;
        }
        let mut clean = Mask::<Self, S>::splat(simd, true);
        for (part, llrs) in row.chunks_exact_mut(width).zip(llrs.chunks_exact(width)) {
            let llr = T::Native::<S>::from_slice(simd, bytemuck::cast_slice(llrs));
            clean &= llr.simd_eq(llr);
            Self::ratios::<S>(llr).store_slice(part);
        }
        clean.all_true()
    }
}

impl<T: Float> Arithmetic for Ratio<T> {
    type Element = T;
    type Vector<S: Simd> = T::Native<S>;
    const EXCHANGES: bool = true;

    #[inline(always)]
    fn neutral(self) -> T {
        T::narrow(1.0)
    }

    #[inline(always)]
    fn signed<S: Simd>(posterior: T::Native<S>) -> T::Native<S> {
        posterior - constant(posterior, 1.0)
    }

    #[inline(always)]
    fn join_signs<S: Simd>(a: T::Native<S>, b: T::Native<S>) -> T::Native<S> {
        Logarithmic::<T>::join_signs::<S>(a, b)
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
        [T::narrow(MESSAGE_LIMIT.exp()), T::narrow((-MESSAGE_LIMIT).exp())]
    }

    #[inline(always)]
    fn subtract<S: Simd>(self, posterior: T::Native<S>, message: T::Native<S>) -> T::Native<S> {
        posterior / message
    }

    /// The message is limited, and not the posterior: a posterior that forgot part of its messages
    /// would be thrown the other way when they are taken out again.
    #[inline(always)]
    fn add<S: Simd>(
        self,
        _old: T::Native<S>,
        rest: T::Native<S>,
        message: T::Native<S>,
    ) -> (T::Native<S>, T::Native<S>) {
        // The bits of a float are close to its logarithm, so their sum stands for the product.
        let one = constant(rest, 1.0).to_bits();
        let lowest = constant(rest, 1.0 / Self::RANGE).to_bits() + one;
        let highest = constant(rest, Self::RANGE).to_bits() + one;
        let product = (rest.to_bits() + message.to_bits()).max(lowest).min(highest);
        let message = T::Native::<S>::from_bits(product - rest.to_bits());
        (rest * message, message)
    }

    #[inline(always)]
    fn exchange<S: Simd>(
        self,
        old: T::Native<S>,
        rest: T::Native<S>,
        message: T::Native<S>,
    ) -> T::Native<S> {
        Self::is_plain::<S>(old).select(rest * message, old)
    }

    #[inline(always)]
    fn spoiled<S: Simd>(posterior: T::Native<S>) -> u64 {
        (!Self::is_plain::<S>(posterior)).to_bitmask()
    }

    #[inline(always)]
    fn admit<S: Simd>(self, simd: S, intake: Intake, row: &mut [T]) -> Result<f64> {
        if !Self::take_directly(simd, &intake, row) {
            intake.frames.read(
                intake.code,
                intake.frame,
                &mut row[..intake.code.graph().bits()],
            )?;
            for part in row.chunks_exact_mut(T::Native::<S>::LEN) {
                Self::ratios::<S>(SimdBase::from_slice(simd, part)).store_slice(part);
            }
        }
        Ok(1.0)
    }

    #[inline(always)]
    fn logarithm<S: Simd>(self, values: T::Native<S>) -> T::Native<S> {
        if self.summed {
            return Self::logarithm_of_product::<S>(values);
        }
        let farthest = Self::RANGE * 1e13;
        ln(values.max(constant(values, 1.0 / farthest)).min(constant(values, farthest)))
    }

    #[inline(always)]
    fn to_float(value: T) -> f64 {
        value.widen()
    }
}

impl<T: Float> Probabilistic for Ratio<T> {
    const HOLDS_RATIOS: bool = true;

    #[inline(always)]
    fn ratio<S: Simd>(value: T::Native<S>) -> T::Native<S> {
        // Positive floats are in the order of their bits, and more of the CPU's units compare integers.
        let least = constant(value, (-MESSAGE_LIMIT).exp()).to_bits();
        let most = constant(value, MESSAGE_LIMIT.exp()).to_bits();
        T::Native::<S>::from_bits(value.to_bits().max(least).min(most))
    }

    #[inline(always)]
    fn odds<S: Simd>(ratio: T::Native<S>) -> Odds<T::Native<S>> {
        Odds(ratio, constant(ratio, 1.0))
    }

    #[inline(always)]
    fn near_one<S: Simd>(odds: Odds<T::Native<S>>) -> Odds<T::Native<S>> {
        Self::rescaled::<S>(odds)
    }

    #[inline(always)]
    fn flipped<S: Simd>(odds: Odds<T::Native<S>>, flip: T::Native<S>) -> Odds<T::Native<S>> {
        let exchange = flip.simd_lt(T::default());
        Odds(exchange.select(odds.1, odds.0), exchange.select(odds.0, odds.1))
    }

    #[inline(always)]
    fn carry_sign<S: Simd>(product: T::Native<S>, _value: T::Native<S>) -> T::Native<S> {
        product
    }

    #[inline(always)]
    fn message<S: Simd>(odds: Odds<T::Native<S>>, _sign: T::Native<S>) -> T::Native<S> {
        odds.0 / odds.1
    }

    #[inline(always)]
    fn rough_reciprocal<S: Simd>(x: T::Native<S>) -> T::Native<S> {
        rough_reciprocal(x)
    }
}

//! A posterior as the product of the likelihood ratios of its input and its messages.
//!
//! A check node cannot tell posteriors apart beyond a *knee*, near the end of the float's range.
//! Soft output can, so past the knee a ratio moves in step with its LLR, which it keeps within 0.06.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::Range;

use fearless_simd::prelude::*;

use super::{MESSAGE_LIMIT, Mask, Ratio, Summing};
use crate::lanes::{Float, constant, exp_near_zero, ln, rounder};

/// Past the knee, a ratio changes by one part in this many for each doubling.
const STRETCH: f64 = 2048.0;
/// The largest such change, which leaves a small ratio above 0.
const MOST_CHANGE: f64 = 0.75;

#[inline(always)]
fn within<S: Simd, V: SimdFloat<S, Element: Float>>(value: V, low: f64, high: f64) -> V {
    value.max(constant(value, low)).min(constant(value, high))
}

/// Its exponent is kept apart, since three messages could overflow an `f32`.
#[derive(Clone, Copy)]
pub struct Product<V> {
    /// From 1 to 2.
    significand: V,
    /// A float from [`rounder`], whose lowest bits count the doublings.
    exponent: V,
}

impl<T: Float> Ratio<T> {
    /// The exponent of the knee. Without its largest message, a posterior there is still as large as a
    /// check node takes in.
    #[inline(always)]
    fn knee() -> f64 {
        Self::RANGE.log2().round().max((2.0 * MESSAGE_LIMIT / LN_2).ceil())
    }

    /// Moves the doublings of a value into an exponent.
    #[inline(always)]
    fn split<S: Simd>(value: T::Native<S>, exponent: T::Native<S>) -> Product<T::Native<S>> {
        let (bits, one) = (value.to_bits(), constant(value, 1.0).to_bits());
        let fraction = bits & !constant(value, f64::INFINITY).to_bits();
        let doublings = (bits >> T::FRACTION_BITS) - (one >> T::FRACTION_BITS);
        Product {
            significand: T::Native::<S>::from_bits(fraction | one),
            exponent: T::Native::<S>::from_bits(exponent.to_bits() + doublings),
        }
    }

    #[inline(always)]
    fn up_to_the_knee<S: Simd>(ratio: T::Native<S>) -> T::Native<S> {
        within(ratio, (-Self::knee()).exp2(), Self::knee().exp2())
    }

    /// The lanes short of the knee, in which a posterior is the plain product.
    #[inline(always)]
    pub(super) fn is_plain<S: Simd>(posterior: T::Native<S>) -> Mask<Self, S> {
        posterior.simd_gt(constant(posterior, (-Self::knee()).exp2()))
            & posterior.simd_lt(constant(posterior, Self::knee().exp2()))
    }

    /// The LLR of what [`finish`](Summing::finish) gave.
    #[inline(always)]
    pub(super) fn logarithm_of_product<S: Simd>(ratio: T::Native<S>) -> T::Native<S> {
        let limited = Self::up_to_the_knee::<S>(ratio);
        let change = ratio / limited - constant(ratio, 1.0);
        let llr = ln(limited) + change * constant(ratio, STRETCH * LN_2);
        ratio.simd_eq(T::default()).select(constant(ratio, f64::NEG_INFINITY), llr)
    }
}

impl<T: Float> Summing for Ratio<T> {
    type Sum<S: Simd> = Product<T::Native<S>>;

    #[inline(always)]
    fn start<S: Simd>(input: T::Native<S>) -> Self::Sum<S> {
        Self::split::<S>(input, rounder(input))
    }

    #[inline(always)]
    fn accumulate<S: Simd>(sum: Self::Sum<S>, message: T::Native<S>) -> Self::Sum<S> {
        Self::split::<S>(sum.significand * message, sum.exponent)
    }

    #[inline(always)]
    fn accumulate_two<S: Simd>(sum: Self::Sum<S>, messages: [T::Native<S>; 2]) -> Self::Sum<S> {
        Self::split::<S>(sum.significand * messages[0] * messages[1], sum.exponent)
    }

    /// A weight is a power, which takes a logarithm. Neighbours of one weight share theirs.
    #[inline(always)]
    fn weighted<S: Simd>(
        simd: S,
        terms: Range<u32>,
        term: impl Fn(u32) -> (T::Native<S>, T),
    ) -> T::Native<S> {
        let (mut llr, mut number) = (T::Native::<S>::splat(simd, T::default()), terms.start);
        while number < terms.end {
            let (message, weight) = term(number);
            let mut run = Self::start::<S>(message);
            number += 1;
            while number < terms.end && term(number).1 == weight {
                run = Self::accumulate::<S>(run, term(number).0);
                number += 1;
            }
            llr += (ln(run.significand) + (run.exponent - rounder(llr)) * constant(llr, LN_2))
                * weight;
        }
        llr
    }

    #[inline(always)]
    fn with_llr<S: Simd>(input: T::Native<S>, llr: T::Native<S>) -> Self::Sum<S> {
        let exponent = llr * constant(llr, LOG2_E) + rounder(llr);
        let rest = llr - (exponent - rounder(llr)) * constant(llr, LN_2);
        Self::split::<S>(input * exp_near_zero(rest), exponent)
    }

    #[inline(always)]
    fn finish<S: Simd>(self, input: T::Native<S>, sum: Self::Sum<S>) -> T::Native<S> {
        let (knee, one, origin) = (Self::knee(), constant(input, 1.0), rounder(input));
        let exponent = sum.exponent - origin;
        let held = (within(exponent, -knee - 1.0, knee) + origin).to_bits() << T::FRACTION_BITS;
        let product = T::Native::<S>::from_bits(sum.significand.to_bits() + held);
        let doublings = exponent + (sum.significand - one);
        let change =
            (doublings - within(doublings, -knee, knee)) * constant(input, STRETCH.recip());
        let ratio =
            Self::up_to_the_knee::<S>(product) * (one + within(change, -MOST_CHANGE, MOST_CHANGE));
        // Only 0 and infinity are their own doubles.
        (input + input).simd_eq(input).select(input, ratio)
    }
}

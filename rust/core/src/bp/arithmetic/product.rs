//! A posterior as the product of the likelihood ratios of its input and its messages.
//!
//! A check node cannot tell posteriors apart beyond a *knee*, near the end of the float's range.
//! Soft output can, so past the knee a ratio grows in step with its LLR, and not with e to that power.

use std::f64::consts::LN_2;

use fearless_simd::prelude::*;

use super::{Ratio, Summing};
use crate::lanes::{Float, constant, exp, ln, rounder};

/// The LLR that adds one more knee to a ratio past the knee.
const STRETCH: f64 = 512.0;
/// The most knees that are added. With more, dividing by a message could leave the normal floats.
const MOST_ADDED: f64 = 3.0;

/// Its exponent is kept apart, since three messages could overflow an `f32`.
#[derive(Clone, Copy)]
pub struct Product<V> {
    /// From 1 to 2.
    significand: V,
    /// A float from [`rounder`], whose lowest bits count the doublings.
    exponent: V,
}

impl<T: Float> Ratio<T> {
    /// The exponent of the knee.
    #[inline(always)]
    fn knee() -> f64 {
        Self::RANGE.log2().round()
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
    fn llr<S: Simd>(Product { significand, exponent }: Product<T::Native<S>>) -> T::Native<S> {
        ln(significand) + (exponent - rounder(exponent)) * constant(exponent, LN_2)
    }

    /// The LLR of what [`finish`](Summing::finish) gave.
    #[inline(always)]
    pub(super) fn logarithm_of_product<S: Simd>(ratio: T::Native<S>) -> T::Native<S> {
        let (one, knee) = (constant(ratio, 1.0), constant(ratio, Self::knee().exp2()));
        let added = (ratio.max(one / ratio) / knee - one).max(constant(ratio, 0.0));
        let within = ln(ratio.max(one / knee).min(knee));
        within + (added * constant(ratio, STRETCH)).copysign(within)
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
    fn finish<S: Simd>(self, input: T::Native<S>, sum: Self::Sum<S>) -> T::Native<S> {
        let doublings = sum.exponent.to_bits() << T::FRACTION_BITS;
        let product = T::Native::<S>::from_bits(sum.significand.to_bits() + doublings);
        let middle = sum.exponent - rounder(input) + constant(input, 0.5);
        let beyond = middle.abs().simd_gt(constant(input, Self::knee()));
        // Only 0 and infinity are their own doubles.
        let certain = (input + input).simd_eq(input);
        if !(beyond | certain).any_true() {
            return product;
        }
        let (one, excess) = (
            constant(input, 1.0),
            Self::llr::<S>(sum).abs() - constant(input, Self::knee() * LN_2),
        );
        let added = (excess * constant(input, STRETCH.recip())).min(constant(input, MOST_ADDED));
        let size = (one + added) * constant(input, Self::knee().exp2());
        let stretched = middle.simd_gt(one).select(size, one / size);
        certain.select(input, beyond.select(stretched, product))
    }

    /// Neighbours with one weight share a logarithm. Most schemes have only one or two weights.
    #[inline(always)]
    fn accumulate_weighted<S: Simd>(
        simd: S,
        sum: Self::Sum<S>,
        terms: impl Iterator<Item = (T::Native<S>, T)>,
    ) -> Self::Sum<S> {
        let zero = T::Native::<S>::splat(simd, T::default());
        let (mut sum, mut total, mut run) = (sum, zero, None);
        for (message, weight) in terms {
            run = match run {
                _ if weight == T::narrow(1.0) => {
                    sum = Self::accumulate::<S>(sum, message);
                    run
                }
                Some((product, same)) if same == weight => {
                    Some((Self::accumulate::<S>(product, message), weight))
                }
                Some((product, other)) => {
                    total += Self::llr::<S>(product) * other;
                    Some((Self::start::<S>(message), weight))
                }
                None => Some((Self::start::<S>(message), weight)),
            };
        }
        let Some((product, weight)) = run else { return sum };
        total += Self::llr::<S>(product) * weight;
        // Whole doublings go straight into the exponent, where they cannot overflow.
        let exponent = total * constant(zero, LN_2.recip()) + rounder(zero);
        let doublings = exponent - rounder(zero);
        let rest = exp(total - doublings * constant(zero, LN_2));
        Self::split::<S>(sum.significand * rest, sum.exponent + doublings)
    }
}

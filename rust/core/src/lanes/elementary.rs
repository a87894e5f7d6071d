//! Exponentials and logarithms on vectors.
//!
//! They use only correctly rounded operations and never fuse them, so every CPU gives the same
//! bits. The relative error is a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{SimdFloatElement, prelude::*};

use super::Real;

/// `f32` or `f64`, as the element of a vector.
pub trait Float: SimdFloatElement + Real + bytemuck::Pod + Send + Sync {
    /// The number of stored bits in the significand.
    const FRACTION_BITS: u32;
    /// The coefficients of e^x on [-ln 2 / 2, ln 2 / 2], highest power first, down to x^2.
    const EXP: &[f64];
    /// The coefficients of 2 atanh(s) / s in s^2 for |s| < 0.172, highest power first.
    const LN: &[f64];
}

impl Float for f32 {
    const FRACTION_BITS: u32 = 23;
    // Least-squares fits on Chebyshev nodes, which save two terms over the series.
    const EXP: &[f64] = &[0.008_333_838, 0.041_898_578, 0.166_668_864, 0.499_991_426];
    const LN: &[f64] = &[0.415_242_082, 0.666_438_955, 2.000_000_846];
}

impl Float for f64 {
    const FRACTION_BITS: u32 = 52;
    const EXP: &[f64] = &{
        let (mut terms, mut power, mut factorial) = ([0.0; 12], 2, 1.0);
        while power < 14 {
            factorial *= power as f64;
            terms[13 - power] = 1.0 / factorial;
            power += 1;
        }
        terms
    };
    const LN: &[f64] = &{
        let (mut terms, mut power) = ([0.0; 10], 0);
        while power < 10 {
            terms[9 - power] = 2.0 / (2 * power + 1) as f64;
            power += 1;
        }
        terms
    };
}

/// A vector of the same type as `like`, with `value` in every lane.
#[inline(always)]
pub fn constant<S: Simd, V: SimdFloat<S, Element: Float>>(like: V, value: f64) -> V {
    V::splat(like.token(), Real::narrow(value))
}

#[inline(always)]
fn polynomial<S: Simd, V: SimdFloat<S, Element: Float>>(x: V, coefficients: &[f64]) -> V {
    let mut sum = constant(x, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum * x + constant(x, coefficient);
    }
    sum
}

/// Adding this rounds a small number to an integer, and leaves that in the lowest bits.
#[inline(always)]
pub fn rounder<S: Simd, V: SimdFloat<S, Element: Float>>(like: V) -> V {
    constant(like, (3_u64 << (V::Element::FRACTION_BITS - 1)) as f64)
}

/// e^x, for x whose result is a normal number: |x| < 87 in `f32`, and |x| < 708 in `f64`.
#[inline(always)]
pub fn exp<S: Simd, V: SimdFloat<S, Element: Float>>(x: V) -> V {
    // The leading part of ln 2 is short, so that its product with the exponent is exact.
    const LEADING: f64 = 0.693_359_375;
    const TRAILING: f64 = -2.121_944_400_546_905_8e-4;
    let rounded = x * constant(x, LOG2_E) + rounder(x);
    let exponent = rounded - rounder(x);
    let rest = x - exponent * constant(x, LEADING) - exponent * constant(x, TRAILING);
    V::from_bits(exp_near_zero(rest).to_bits() + (rounded.to_bits() << V::Element::FRACTION_BITS))
}

/// e^x, for |x| up to half of ln 2.
#[inline(always)]
pub fn exp_near_zero<S: Simd, V: SimdFloat<S, Element: Float>>(x: V) -> V {
    polynomial(x, V::Element::EXP) * (x * x) + (x + constant(x, 1.0))
}

/// From 1 / x to 1.125 / x, for positive normal x, at the cost of one subtraction.
#[inline(always)]
pub fn rough_reciprocal<S: Simd, V: SimdFloat<S, Element: Float>>(x: V) -> V {
    let one = constant(x, 1.0).to_bits();
    V::from_bits(one + one - x.to_bits())
}

/// ln x, for positive normal x.
#[inline(always)]
pub fn ln<S: Simd, V: SimdFloat<S, Element: Float>>(x: V) -> V {
    ln_ratio(x, constant(x, 1.0))
}

/// ln(a / b) with one division, for positive normal numbers whose ratio is normal too. It is
/// exactly 0 where they are equal.
#[inline(always)]
pub fn ln_ratio<S: Simd, V: SimdFloat<S, Element: Float>>(a: V, b: V) -> V {
    let bits = V::Element::FRACTION_BITS;
    let (one, rounder) = (constant(a, 1.0).to_bits(), rounder(a));
    // The bits of floats are close to their logarithms, so this counts the doublings from b to a,
    // to the nearest, and adds the bias of an exponent.
    let doublings = (a.to_bits() - (b * constant(a, FRAC_1_SQRT_2)).to_bits() + one) >> bits;
    let near = V::from_bits(b.to_bits() + (doublings << bits) - one);
    let exponent = V::from_bits(doublings + (rounder.to_bits() - (one >> bits))) - rounder;
    let s = (a - near) / (a + near);
    polynomial(s * s, V::Element::LN) * s + exponent * constant(a, LN_2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{dispatch, levels};

    #[inline(always)]
    fn worst_errors<S: Simd, V: SimdFloat<S, Element: Float>>(simd: S) -> (f64, f64) {
        let (mut worst_exp, mut worst_ln) = (0.0_f64, 0.0_f64);
        for step in -4000..4000 {
            let x: V::Element = Real::narrow(f64::from(step) * 0.0173);
            let power = exp(V::splat(simd, x)).as_slice()[0];
            worst_exp = worst_exp.max((power.widen() / x.widen().exp() - 1.0).abs());
            let b: V::Element = Real::narrow(1.0 + f64::from(step).abs() * 0.37);
            let found = ln_ratio(V::splat(simd, power), V::splat(simd, b)).as_slice()[0].widen();
            let expected = (power.widen() / b.widen()).ln();
            worst_ln = worst_ln.max((found - expected).abs() / expected.abs().max(1.0));
            assert_eq!(ln_ratio(V::splat(simd, b), V::splat(simd, b)).as_slice()[0].widen(), 0.0);
        }
        (worst_exp, worst_ln)
    }

    #[inline(always)]
    fn agree_with_the_standard_library<S: Simd>(simd: S) {
        let (single, double) = (worst_errors::<S, S::f32s>(simd), worst_errors::<S, S::f64s>(simd));
        assert!(single.0 < 4e-7 && single.1 < 4e-7, "{single:?}");
        assert!(double.0 < 1e-15 && double.1 < 1e-15, "{double:?}");
    }

    #[test]
    fn every_level_agrees_with_the_standard_library() {
        for (_, level) in levels() {
            dispatch!(level, simd => agree_with_the_standard_library(simd));
        }
    }
}

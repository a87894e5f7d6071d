//! Min-sum, with a scale and an offset.

use fearless_simd::prelude::*;

use super::{Check, Notes, Rule};
use crate::arithmetic::Additive;

/// Without `SCALED` the scale must be 1. Leaving out even the test for that saves 4% in 8 bits.
#[derive(Clone, Copy)]
pub struct MinSum<A: Additive, const SCALED: bool> {
    arithmetic: A,
    correction: A::Correction,
}

impl<A: Additive, const SCALED: bool> MinSum<A, SCALED> {
    pub fn new(arithmetic: A, scale: f64, offset: f64) -> Self {
        Self { arithmetic, correction: arithmetic.correction(scale, offset) }
    }
}

impl<A: Additive, const SCALED: bool> Rule<A> for MinSum<A, SCALED> {
    const LIGHT: bool = true;

    #[inline(always)]
    fn update<S: Simd>(self, _simd: S, check: &mut impl Check<A::Vector<S>>, _notes: &mut [Notes]) {
        let (first, second) = (check.read(0), check.read(1));
        let mut sign = A::join_signs::<S>(check.flip(), A::join_signs::<S>(first, second));
        let [mut least, mut next] = A::order::<S>(first.abs(), second.abs());
        for edge in 2..check.degree() {
            let value = check.read(edge);
            sign = A::join_signs::<S>(sign, value);
            let [smaller, larger] = A::order::<S>(least, value.abs());
            (least, next) = (smaller, A::order::<S>(next, larger)[0]);
        }
        // Both messages take the sign of the whole check here, so an edge only removes its own.
        let usual =
            A::times_sign::<S>(self.arithmetic.correct::<S, SCALED>(least, self.correction), sign);
        let other =
            A::times_sign::<S>(self.arithmetic.correct::<S, SCALED>(next, self.correction), sign);
        for edge in 0..check.degree() {
            let value = check.reread(edge);
            let message = value.abs().simd_eq(least).select(other, usual);
            check.write(edge, A::times_sign::<S>(message, value));
        }
    }
}

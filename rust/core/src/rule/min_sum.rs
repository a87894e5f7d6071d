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

/// All that a check's messages need beside each edge's own value.
#[derive(Clone, Copy)]
struct Summary<V> {
    least: V,
    /// The messages to the edge with the least magnitude, and to the others. Both have the sign of
    /// the whole check, so that an edge only removes its own.
    to_least: V,
    to_others: V,
}

impl<A: Additive, const SCALED: bool> MinSum<A, SCALED> {
    pub fn new(arithmetic: A, scale: f64, offset: f64) -> Self {
        Self { arithmetic, correction: arithmetic.correction(scale, offset) }
    }

    /// Reads every edge, and on the way writes the messages that are `owed` to the vector before.
    #[inline(always)]
    fn summarise<S: Simd>(
        self,
        check: &mut impl Check<A::Vector<S>>,
        owed: Option<Summary<A::Vector<S>>>,
    ) -> Summary<A::Vector<S>> {
        let (first, second) = (Self::relay::<S>(check, 0, owed), Self::relay::<S>(check, 1, owed));
        let mut sign = A::join_signs::<S>(check.flip(), A::join_signs::<S>(first, second));
        let [mut least, mut next] = A::order::<S>(first.abs(), second.abs());
        for edge in 2..check.degree() {
            let value = Self::relay::<S>(check, edge, owed);
            sign = A::join_signs::<S>(sign, value);
            let [smaller, larger] = A::order::<S>(least, value.abs());
            (least, next) = (smaller, A::order::<S>(next, larger)[0]);
        }
        let to_others = self.arithmetic.correct::<S, SCALED>(least, self.correction);
        let to_least = self.arithmetic.correct::<S, SCALED>(next, self.correction);
        Summary {
            least,
            to_least: A::times_sign::<S>(to_least, sign),
            to_others: A::times_sign::<S>(to_others, sign),
        }
    }

    #[inline(always)]
    fn relay<S: Simd>(
        check: &mut impl Check<A::Vector<S>>,
        edge: usize,
        owed: Option<Summary<A::Vector<S>>>,
    ) -> A::Vector<S> {
        if let Some(summary) = owed {
            Self::answer::<S>(check, edge, summary);
        }
        check.read(edge)
    }

    #[inline(always)]
    fn answer<S: Simd>(
        check: &mut impl Check<A::Vector<S>>,
        edge: usize,
        summary: Summary<A::Vector<S>>,
    ) {
        let value = check.reread(edge);
        let message =
            A::exceeds::<S>(value, summary.least).select(summary.to_others, summary.to_least);
        check.write(edge, A::times_sign::<S>(message, value));
    }
}

impl<A: Additive, const SCALED: bool> Rule<A> for MinSum<A, SCALED> {
    const LIGHT: bool = true;

    /// No message can be written until the minima are known. Looking ahead gives the CPU other
    /// work for that wait, which saves a twentieth of the time at degree 7 and an eighth at 10.
    #[inline(always)]
    fn update<S: Simd>(self, _simd: S, check: &mut impl Check<A::Vector<S>>, _notes: &mut [Notes]) {
        let mut summary = self.summarise::<S>(check, None);
        while check.look_ahead() {
            summary = self.summarise::<S>(check, Some(summary));
        }
        for edge in 0..check.degree() {
            Self::answer::<S>(check, edge, summary);
        }
    }
}

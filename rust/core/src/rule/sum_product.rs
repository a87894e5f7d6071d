//! The exact rule, on pairs of odds.

use fearless_simd::prelude::*;

use super::{Check, Notes, Rule};
use crate::arithmetic::{Odds, Probabilistic};

/// Combining can more than double the odds' parts, so they are brought back near 1 this often.
const RESCALE_PERIOD: usize = 16;

/// The odds of the sum of two independent bits. Nothing is subtracted, so nothing cancels. The
/// products must not be fused: as it stands, even odds on either side give exactly even odds.
#[inline(always)]
pub(super) fn combine<S: Simd, V: SimdBase<S>>(a: Odds<V>, b: Odds<V>) -> Odds<V> {
    Odds(a.0 * b.0 + a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// Adds one more edge, numbered `edge`, to the running odds of a check.
#[inline(always)]
pub(super) fn extend<S: Simd, A: Probabilistic>(
    running: Odds<A::Vector<S>>,
    odds: Odds<A::Vector<S>>,
    edge: usize,
) -> Odds<A::Vector<S>> {
    let both = combine(running, odds);
    if edge % RESCALE_PERIOD != RESCALE_PERIOD - 1 {
        return both;
    }
    let scale = A::rough_reciprocal::<S>(both.0.max(both.1));
    Odds(both.0 * scale, both.1 * scale)
}

/// Each edge gets the odds of the edges before it, combined with those of the edges after it.
#[derive(Clone, Copy)]
pub struct SumProduct;

impl<A: Probabilistic> Rule<A> for SumProduct {
    const LIGHT: bool = size_of::<A::Element>() == 4;

    #[inline(always)]
    fn update<S: Simd>(self, simd: S, check: &mut impl Check<A::Vector<S>>, notes: &mut [Notes]) {
        let (last, flip) = (check.degree() - 1, check.flip());
        let first = check.read(0);
        let mut sign = A::carry_sign::<S>(flip, first);
        let mut before = A::flipped::<S>(A::odds::<S>(first), flip);
        for (edge, note) in notes[..last].iter_mut().enumerate().skip(1) {
            let value = check.read(edge);
            let odds = A::odds::<S>(value);
            note[0].set(odds.0);
            note[1].set(odds.1);
            note[2].set(before.0);
            note[3].set(before.1);
            sign = A::carry_sign::<S>(sign, value);
            before = extend::<S, A>(before, odds, edge);
        }
        let value = check.read(last);
        check.write(last, A::message::<S>(before, sign));
        sign = A::carry_sign::<S>(sign, value);
        let mut after = A::odds::<S>(value);
        for edge in (1..last).rev() {
            let note = &notes[edge];
            let others = combine(Odds(note[2].get(simd), note[3].get(simd)), after);
            check
                .write(edge, A::message::<S>(others, A::carry_sign::<S>(sign, check.reread(edge))));
            after = extend::<S, A>(after, Odds(note[0].get(simd), note[1].get(simd)), edge);
        }
        check.write(
            0,
            A::message::<S>(A::flipped::<S>(after, flip), A::carry_sign::<S>(sign, first)),
        );
    }
}

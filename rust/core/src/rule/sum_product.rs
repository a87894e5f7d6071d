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

/// The running odds from one end of a check.
struct Sweep<S: Simd, A: Probabilistic>(Odds<A::Vector<S>>);

impl<S: Simd, A: Probabilistic> Sweep<S, A> {
    /// Reads an edge that the other sweep has not reached, and leaves a note for that one.
    #[inline(always)]
    fn lead(
        &mut self,
        check: &mut impl Check<A::Vector<S>>,
        edge: usize,
        notes: &mut [Notes],
        sign: &mut A::Vector<S>,
    ) {
        let (value, note) = (check.read(edge), &mut notes[edge]);
        let odds = A::odds::<S>(value);
        note[0].set(odds.0);
        note[1].set(odds.1);
        note[2].set(self.0.0);
        note[3].set(self.0.1);
        *sign = A::carry_sign::<S>(*sign, value);
        self.0 = extend::<S, A>(self.0, odds, edge);
    }

    /// Writes an edge that the other sweep has passed. `sign` is that of the whole check.
    #[inline(always)]
    fn follow(
        &mut self,
        check: &mut impl Check<A::Vector<S>>,
        edge: usize,
        notes: &[Notes],
        sign: A::Vector<S>,
    ) {
        let (simd, note) = (sign.token(), &notes[edge]);
        let others = combine(Odds(note[2].get(simd), note[3].get(simd)), self.0);
        check.write(edge, A::message::<S>(others, A::carry_sign::<S>(sign, check.reread(edge))));
        self.0 = extend::<S, A>(self.0, Odds(note[0].get(simd), note[1].get(simd)), edge);
    }
}

impl<A: Probabilistic> Rule<A> for SumProduct {
    const LIGHT: bool = size_of::<A::Element>() == 4;

    /// Each sweep is a chain of dependent products, so the two run at once and cross in the middle.
    #[inline(always)]
    fn update<S: Simd>(self, _simd: S, check: &mut impl Check<A::Vector<S>>, notes: &mut [Notes]) {
        let (last, middle, flip) = (check.degree() - 1, check.degree() / 2, check.flip());
        let (head, tail) = (check.read(0), check.read(last));
        let mut sign = A::carry_sign::<S>(A::carry_sign::<S>(flip, head), tail);
        let mut up = Sweep::<S, A>(A::flipped::<S>(A::odds::<S>(head), flip));
        let mut down = Sweep::<S, A>(A::odds::<S>(tail));
        for edge in 1..middle {
            up.lead(check, edge, notes, &mut sign);
            down.lead(check, last - edge, notes, &mut sign);
        }
        if last % 2 == 0 {
            up.lead(check, middle, notes, &mut sign);
            down.follow(check, middle, notes, sign);
        }
        for edge in (1..middle).rev() {
            down.follow(check, edge, notes, sign);
            up.follow(check, last - edge, notes, sign);
        }
        check.write(last, A::message::<S>(up.0, A::carry_sign::<S>(sign, tail)));
        check.write(
            0,
            A::message::<S>(A::flipped::<S>(down.0, flip), A::carry_sign::<S>(sign, head)),
        );
    }
}

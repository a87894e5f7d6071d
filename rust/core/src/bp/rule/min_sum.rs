//! Min-sum, with a scale and an offset.

use fearless_simd::{f64x8, prelude::*};

use super::Nodewise;
use super::{Check, Pairwise, Rule, Scratch};
use crate::bp::arithmetic::Additive;
use crate::bp::arithmetic::block::Block;

/// What is done to the least magnitude. The offset is an LLR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Correction {
    pub scale: f64,
    pub offset: f64,
    pub self_corrected: bool,
}

/// Without `SCALED` the scale must be 1. Leaving out even the test for that saves 4% in 8 bits.
#[derive(Clone, Copy)]
pub struct MinSum<A: Additive, const SCALED: bool> {
    arithmetic: A,
    correction: A::Correction,
}

/// All that a check's messages need beside each edge's own value.
#[derive(Clone, Copy)]
pub(super) struct Summary<V> {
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

    #[inline(always)]
    fn lesser<S: Simd>(a: A::Vector<S>, b: A::Vector<S>) -> A::Vector<S> {
        A::order::<S>(a, b)[0]
    }

    #[inline(always)]
    fn corrected<S: Simd>(self, magnitude: A::Vector<S>) -> A::Vector<S> {
        self.arithmetic.correct::<S, SCALED>(magnitude, self.correction)
    }

    #[inline(always)]
    fn limited<S: Simd>(self, magnitude: A::Vector<S>) -> A::Vector<S> {
        let limit = A::Vector::<S>::splat(magnitude.token(), self.arithmetic.strongest()[0]);
        Self::lesser::<S>(magnitude, limit)
    }

    /// Gives each edge the lesser of the minima before it and after it. That needs no comparing or
    /// selecting, and so saves 5 to 10%, but takes two scratch values and a correction for each edge.
    #[inline(always)]
    fn sweep<S: Simd>(self, check: &mut impl Check<A::Vector<S>>, scratch: &mut [Scratch]) {
        let (first, last) = (check.read(0), check.degree() - 1);
        let (simd, mut sign) = (first.token(), A::join_signs::<S>(check.syndrome_sign(), first));
        let mut before = self.limited::<S>(self.corrected::<S>(first.abs()));
        for (edge, note) in scratch.iter_mut().enumerate().skip(1) {
            let value = check.read(edge);
            let size = self.corrected::<S>(value.abs());
            note[0].set(size);
            note[1].set(before);
            (sign, before) = (A::join_signs::<S>(sign, value), Self::lesser::<S>(before, size));
        }
        Self::send::<S>(check, last, scratch[last][1].get(simd), sign);
        let mut after = self.limited::<S>(scratch[last][0].get(simd));
        for edge in (1..last).rev() {
            Self::send::<S>(
                check,
                edge,
                Self::lesser::<S>(scratch[edge][1].get(simd), after),
                sign,
            );
            after = Self::lesser::<S>(after, scratch[edge][0].get(simd));
        }
        Self::send::<S>(check, 0, after, sign);
    }

    /// `sign` is that of the whole check.
    #[inline(always)]
    fn send<S: Simd>(
        check: &mut impl Check<A::Vector<S>>,
        edge: usize,
        size: A::Vector<S>,
        sign: A::Vector<S>,
    ) {
        check.write(edge, A::times_sign::<S>(size, A::join_signs::<S>(sign, check.reread(edge))));
    }

    /// The sign of the whole check, and its two least magnitudes. It reads every edge, and on the way
    /// writes the messages that are `owed` to the vector before.
    #[inline(always)]
    pub(super) fn minima<S: Simd>(
        check: &mut impl Check<A::Vector<S>>,
        owed: Option<Summary<A::Vector<S>>>,
    ) -> [A::Vector<S>; 3] {
        let (first, second) = (Self::relay::<S>(check, 0, owed), Self::relay::<S>(check, 1, owed));
        let mut sign = A::join_signs::<S>(check.syndrome_sign(), A::join_signs::<S>(first, second));
        let [mut least, mut next] = A::order::<S>(first.abs(), second.abs());
        for edge in 2..check.degree() {
            let value = Self::relay::<S>(check, edge, owed);
            sign = A::join_signs::<S>(sign, value);
            let [smaller, larger] = A::order::<S>(least, value.abs());
            (least, next) = (smaller, Self::lesser::<S>(next, larger));
        }
        [sign, least, next]
    }

    /// No message can be written until both minima are known. Looking ahead gives the CPU other work for
    /// that wait, which saves up to an eighth of the time.
    #[inline(always)]
    fn by_minima<S: Simd, C: Check<A::Vector<S>>>(self, check: &mut C) {
        let mut summary = self.summarise::<S>(check, None);
        while C::LOOKS_AHEAD && check.look_ahead() {
            summary = self.summarise::<S>(check, Some(summary));
        }
        for edge in 0..check.degree() {
            Self::answer::<S>(check, edge, summary);
        }
    }

    #[inline(always)]
    fn summarise<S: Simd>(
        self,
        check: &mut impl Check<A::Vector<S>>,
        owed: Option<Summary<A::Vector<S>>>,
    ) -> Summary<A::Vector<S>> {
        let [sign, least, next] = Self::minima::<S>(check, owed);
        let to_others = self.limited::<S>(self.corrected::<S>(least));
        let to_least = self.limited::<S>(self.corrected::<S>(next));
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

    #[inline(always)]
    fn update<S: Simd>(
        self,
        _simd: S,
        check: &mut impl Check<A::Vector<S>>,
        scratch: &mut [Scratch],
    ) {
        if !SCALED && check.cheap_scratch() {
            return self.sweep::<S>(check, scratch);
        }
        self.by_minima::<S, _>(check);
    }
}

/// The correction keeps the order of magnitudes, so it may come before the minimum.
impl<A: Additive, const SCALED: bool> Pairwise<A> for MinSum<A, SCALED> {
    fn certain(self) -> [A::Element; 2] {
        self.arithmetic.strongest()
    }

    #[inline(always)]
    fn input<S: Simd>(self, value: A::Vector<S>) -> A::Vector<S> {
        A::times_sign::<S>(self.limited::<S>(self.corrected::<S>(value.abs())), value)
    }

    #[inline(always)]
    fn combine<S: Simd>(a: A::Vector<S>, b: A::Vector<S>) -> A::Vector<S> {
        A::times_sign::<S>(Self::lesser::<S>(a.abs(), b.abs()), A::join_signs::<S>(a, b))
    }

    #[inline(always)]
    fn message<S: Simd>(self, combined: A::Vector<S>) -> A::Vector<S> {
        combined
    }
}

impl Correction {
    /// Far above any finite input, so the rule has no scale of its own; yet sums stay finite.
    const MESSAGE_LIMIT: f64 = 1e200;
}

/// In a residual schedule, every form is the LLR itself.
impl Nodewise for Correction {
    const NEUTRAL: f64 = 0.0;
    const CERTAIN: f64 = f64::INFINITY;

    #[inline(always)]
    fn from_channel<S: Simd>(llr: f64x8<S>) -> f64x8<S> {
        llr
    }

    #[inline(always)]
    fn posterior<S: Simd>(simd: S, channel: f64, messages: &[Block]) -> f64 {
        let mut sum = channel;
        for block in messages {
            sum += block.load(simd).reduce_sum();
        }
        sum
    }

    #[inline(always)]
    fn input<S: Simd>(posterior: f64, message: f64x8<S>) -> f64x8<S> {
        f64x8::splat(message.simd, posterior) - message
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f64x8<S>, second: f64x8<S>) -> f64x8<S> {
        let signs = f64x8::from_bits(first.to_bits() ^ second.to_bits());
        first.abs().min(second.abs()).copysign(signs)
    }

    #[inline(always)]
    fn message<S: Simd>(self, least: f64x8<S>) -> f64x8<S> {
        (least.abs() * self.scale - self.offset).max(0.0).min(Self::MESSAGE_LIMIT).copysign(least)
    }

    #[inline(always)]
    fn distance<S: Simd>(value: f64x8<S>, message: f64x8<S>) -> f64x8<S> {
        (value - message).abs()
    }

    fn to_llr(stored: f64) -> f64 {
        stored
    }

    fn posterior_llr(posterior: f64, _channel: f64, _messages: &[f64]) -> f64 {
        posterior
    }

    fn distance_from_llr(llr: f64) -> f64 {
        llr
    }

    fn distance_to_llr(distance: f64) -> f64 {
        distance
    }
}

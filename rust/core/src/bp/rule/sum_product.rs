//! The exact rule: on pairs of odds for static schedules, and on likelihood ratios for residual ones.

use fearless_simd::{f64x8, prelude::*};

use super::nodewise::{Nodewise, from_others};
use super::{Check, Pairwise, Rule, Scratch};
use crate::bp::arithmetic::block::{Block, slots, slots_mut};
use crate::bp::arithmetic::{Odds, Probabilistic, Ratio};
use crate::lanes::{Float, constant, exp};

/// Combining can make the odds' parts four times as large, so they are brought back near 1 this often.
const RESCALE_PERIOD: usize = 16;

/// The odds of the sum of two independent bits. Nothing is subtracted, so nothing cancels. The
/// products must not be fused: as it stands, even odds on either side give exactly even odds.
#[inline(always)]
pub(super) fn combine<S: Simd, V: SimdBase<S>>(a: Odds<V>, b: Odds<V>) -> Odds<V> {
    Odds(a.0 * b.0 + a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// One step, numbered `step`, of the running odds of a check.
#[inline(always)]
pub(super) fn extend<S: Simd, A: Probabilistic>(
    running: Odds<A::Vector<S>>,
    odds: Odds<A::Vector<S>>,
    step: usize,
) -> Odds<A::Vector<S>> {
    let both = combine(running, odds);
    if step % RESCALE_PERIOD == RESCALE_PERIOD - 1 { A::rescaled::<S>(both) } else { both }
}

/// Takes the edges two by two. An edge gets the odds of the pairs before its own and of those after it,
/// combined with its partner's.
///
/// One part of a single edge's odds is 1, which saves half the products wherever it is combined. So
/// pairs take a third fewer than a sweep over the edges does.
#[derive(Clone, Copy)]
pub struct SumProduct;

/// A vector of checks that has been read. The last edge may have no partner.
struct Pairs<'a, S: Simd, A: Probabilistic, C> {
    check: &'a mut C,
    /// Each edge's ratio; beside the first of a pair, the pair's odds; beside the second, those of the
    /// pairs before it.
    scratch: &'a mut [Scratch],
    /// The product of the signs that were read.
    sign: A::Vector<S>,
}

impl<S: Simd, A: Probabilistic, C: Check<A::Vector<S>>> Pairs<'_, S, A, C> {
    #[inline(always)]
    fn read_edge(&mut self, edge: usize) -> Odds<A::Vector<S>> {
        let value = self.check.read(edge);
        let ratio = A::ratio::<S>(value);
        self.sign = A::carry_sign::<S>(self.sign, value);
        if !A::HOLDS_RATIOS {
            self.scratch[edge][0].set(ratio);
        }
        A::odds::<S>(ratio)
    }

    #[inline(always)]
    fn read(&mut self, first: usize, is_whole: bool) {
        let odds = self.read_edge(first);
        let odds = if is_whole { combine(odds, self.read_edge(first + 1)) } else { odds };
        self.keep(first, A::near_one::<S>(odds));
    }

    #[inline(always)]
    fn odds(&self, edge: usize) -> Odds<A::Vector<S>> {
        A::odds::<S>(if A::HOLDS_RATIOS {
            A::ratio::<S>(self.check.reread(edge))
        } else {
            self.scratch[edge][0].get(self.sign.token())
        })
    }

    #[inline(always)]
    fn keep(&mut self, edge: usize, odds: Odds<A::Vector<S>>) {
        self.scratch[edge][1].set(odds.0);
        self.scratch[edge][2].set(odds.1);
    }

    #[inline(always)]
    fn kept(&self, edge: usize) -> Odds<A::Vector<S>> {
        let (simd, note) = (self.sign.token(), &self.scratch[edge]);
        Odds(note[1].get(simd), note[2].get(simd))
    }

    #[inline(always)]
    fn write_edge(&mut self, edge: usize, others: Odds<A::Vector<S>>, sign: A::Vector<S>) {
        let sign = A::carry_sign::<S>(sign, self.check.reread(edge));
        self.check.write(edge, A::message::<S>(others, sign));
    }

    #[inline(always)]
    fn write(&mut self, first: usize, others: Odds<A::Vector<S>>, sign: A::Vector<S>) {
        let both = [combine(others, self.odds(first + 1)), combine(others, self.odds(first))];
        self.write_edge(first, both[0], sign);
        self.write_edge(first + 1, both[1], sign);
    }

    /// Answers this vector, and those that it can look ahead to. The odds must have been read.
    #[inline(always)]
    fn answer_all(&mut self) {
        let mut flip = self.check.syndrome_sign();
        while C::LOOKS_AHEAD && self.check.look_ahead() {
            self.answer::<true>(flip);
            flip = self.check.syndrome_sign();
        }
        self.answer::<false>(flip);
    }

    /// Writes every edge of a check of degree 3 or more. With `READS`, it reads the next vector on the way.
    #[inline(always)]
    fn answer<const READS: bool>(&mut self, flip: A::Vector<S>) {
        let degree = self.check.degree();
        let (last, is_even) = ((degree - 1) / 2, degree % 2 == 0);
        let sign = std::mem::replace(&mut self.sign, self.check.syndrome_sign());
        let mut before = A::flipped::<S>(self.kept(0), flip);
        for pair in 1..last {
            self.keep(2 * pair + 1, before);
            before = extend::<S, A>(before, self.kept(2 * pair), pair);
        }
        let mut after = self.kept(2 * last);
        if is_even {
            self.write(2 * last, before, sign);
        } else {
            self.write_edge(2 * last, before, sign);
        }
        if READS {
            self.read(2 * last, is_even);
        }
        for pair in (1..last).rev() {
            self.write(2 * pair, combine(self.kept(2 * pair + 1), after), sign);
            after = extend::<S, A>(after, self.kept(2 * pair), pair);
            if READS {
                self.read(2 * pair, true);
            }
        }
        self.write(0, A::flipped::<S>(after, flip), sign);
        if READS {
            self.read(0, true);
        }
    }
}

impl<A: Probabilistic> Rule<A> for SumProduct {
    const LIGHT: bool = size_of::<A::Element>() == 4;

    /// An update is one long chain from a division to a division. Looking ahead gives the CPU other
    /// work meanwhile.
    #[inline(always)]
    fn update<S: Simd>(
        self,
        _simd: S,
        check: &mut impl Check<A::Vector<S>>,
        scratch: &mut [Scratch],
    ) {
        let (degree, flip) = (check.degree(), check.syndrome_sign());
        let mut pairs = Pairs::<S, A, _> { check, scratch, sign: flip };
        if degree == 2 {
            let (first, second) = (pairs.read_edge(0), pairs.read_edge(1));
            pairs.write_edge(0, A::flipped::<S>(second, flip), pairs.sign);
            return pairs.write_edge(1, A::flipped::<S>(first, flip), pairs.sign);
        }
        for pair in 0..degree / 2 {
            pairs.read(2 * pair, true);
        }
        if degree % 2 == 1 {
            pairs.read(degree - 1, false);
        }
        pairs.answer_all();
    }
}

impl<T: Float> Pairwise<Ratio<T>> for SumProduct {
    fn certain(self) -> [T; 2] {
        [Ratio::<T>::RANGE, Ratio::<T>::RANGE.recip()].map(T::narrow)
    }

    #[inline(always)]
    fn input<S: Simd>(self, value: T::Native<S>) -> T::Native<S> {
        Ratio::<T>::ratio::<S>(value)
    }

    #[inline(always)]
    fn combine<S: Simd>(a: T::Native<S>, b: T::Native<S>) -> T::Native<S> {
        (a * b + constant(a, 1.0)) / (a + b)
    }

    /// Only a check node of degree 1 passes the limit.
    #[inline(always)]
    fn message<S: Simd>(self, combined: T::Native<S>) -> T::Native<S> {
        Pairwise::<Ratio<T>>::input::<S>(self, combined)
    }
}

/// Sum-product on likelihood ratios, which needs no logarithm or exponential while it runs.
///
/// The stored form is e^LLR, an input is tanh(LLR / 2), and a distance is e^LLR - 1.
#[derive(Debug, Clone, Copy)]
pub struct Ratios {
    /// For a rule that approximates this one.
    pub(super) amend: Option<Amendment>,
}

/// Changes a check node's messages, given its inputs.
type Amendment = fn(&[f64], &mut [f64]);

impl Ratios {
    pub const EXACT: Self = Self { amend: None };
    /// Finite channel LLRs are clipped below the limit on messages, so a check can overturn them.
    const CHANNEL_LIMIT: f64 = 25.0;
    /// e^30.
    pub(super) const MESSAGE_LIMIT: f64 = 10_686_474_581_524.463;
    /// The ratio of a smaller LLR would round to 1, and lose its sign.
    const LEAST_LLR: f64 = f64::EPSILON;
    /// The power of two at which longer products saturate, far beyond where inputs reach 1.
    const SATURATION: i64 = 900;
}

impl Nodewise for Ratios {
    const NEUTRAL: f64 = 1.0;
    const CERTAIN: f64 = 1.0;

    #[inline(always)]
    fn from_channel<S: Simd>(llr: f64x8<S>) -> f64x8<S> {
        let zero = f64x8::splat(llr.simd, 0.0);
        let size = llr.abs().max(Self::LEAST_LLR).min(Self::CHANNEL_LIMIT);
        let ratio = exp(llr.simd_eq(zero).select(zero, size.copysign(llr)));
        llr.is_infinite().select(llr.max(zero), ratio)
    }

    #[inline(always)]
    fn posterior<S: Simd>(simd: S, channel: f64, messages: &[Block]) -> f64 {
        if let [block] = messages {
            return channel * block.load(simd).reduce_product();
        }
        // Three blocks could overflow, so the exponent is counted apart.
        let power_of_two = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
        let (mut product, mut exponent) = (1.0, 0);
        for block in messages {
            product *= block.load(simd).reduce_product();
            let doublings = (f64::to_bits(product) >> 52) as i64 - 1023;
            product *= power_of_two(-doublings);
            exponent += doublings;
        }
        channel * product * power_of_two(exponent.clamp(-Self::SATURATION, Self::SATURATION))
    }

    #[inline(always)]
    fn input<S: Simd>(posterior: f64, message: f64x8<S>) -> f64x8<S> {
        let finite = f64x8::splat(message.simd, posterior).min(f64::MAX);
        (finite - message) / (finite + message)
    }

    #[inline(always)]
    fn combine<S: Simd>(first: f64x8<S>, second: f64x8<S>) -> f64x8<S> {
        first * second
    }

    #[inline(always)]
    fn message<S: Simd>(self, product: f64x8<S>) -> f64x8<S> {
        let one = f64x8::splat(product.simd, 1.0);
        ((one + product) / (one - product)).max(1.0 / Self::MESSAGE_LIMIT).min(Self::MESSAGE_LIMIT)
    }

    #[inline(always)]
    fn distance<S: Simd>(value: f64x8<S>, message: f64x8<S>) -> f64x8<S> {
        (value - message).abs() / value.min(message)
    }

    fn to_llr(stored: f64) -> f64 {
        stored.ln()
    }

    fn posterior_llr(posterior: f64, channel: f64, messages: &[f64]) -> f64 {
        // The product has the sign that decided the bit, but it may have saturated.
        let llr = posterior.ln();
        let exact = llr.abs() < Self::SATURATION as f64 / 2.0;
        if exact { llr } else { messages.iter().fold(channel.ln(), |sum, ratio| sum + ratio.ln()) }
    }

    fn distance_from_llr(llr: f64) -> f64 {
        llr.exp_m1()
    }

    fn distance_to_llr(distance: f64) -> f64 {
        distance.ln_1p()
    }

    #[inline(always)]
    fn check<S: Simd>(self, simd: S, inputs: &[Block], sign: f64, messages: &mut [Block]) {
        from_others(self, simd, inputs, sign, messages);
        if let Some(amend) = self.amend {
            amend(slots(inputs), slots_mut(messages));
        }
    }
}

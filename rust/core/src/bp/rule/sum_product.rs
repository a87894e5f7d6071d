//! The exact rule: on pairs of odds for static schedules, and on likelihood ratios for residual ones.

use fearless_simd::{f64x8, prelude::*};

use super::nodewise::{Nodewise, from_others};
use super::{Check, Pairwise, Rule, Scratch};
use crate::bp::arithmetic::block::{Block, slots, slots_mut};
use crate::bp::arithmetic::{MESSAGE_LIMIT, Odds, Probabilistic, Ratio};
use crate::lanes::{Float, constant, exp};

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
        scratch: &mut [Scratch],
        sign: &mut A::Vector<S>,
    ) {
        let (value, note) = (check.read(edge), &mut scratch[edge]);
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
        scratch: &[Scratch],
        sign: A::Vector<S>,
    ) {
        let (simd, note) = (sign.token(), &scratch[edge]);
        let others = combine(Odds(note[2].get(simd), note[3].get(simd)), self.0);
        check.write(edge, A::message::<S>(others, A::carry_sign::<S>(sign, check.reread(edge))));
        self.0 = extend::<S, A>(self.0, Odds(note[0].get(simd), note[1].get(simd)), edge);
    }
}

impl<A: Probabilistic> Rule<A> for SumProduct {
    const LIGHT: bool = size_of::<A::Element>() == 4;

    /// Each sweep is a chain of dependent products, so the two run at once and cross in the middle.
    #[inline(always)]
    fn update<S: Simd>(
        self,
        _simd: S,
        check: &mut impl Check<A::Vector<S>>,
        scratch: &mut [Scratch],
    ) {
        let (last, middle, flip) = (check.degree() - 1, check.degree() / 2, check.syndrome_sign());
        let (head, tail) = (check.read(0), check.read(last));
        let mut sign = A::carry_sign::<S>(A::carry_sign::<S>(flip, head), tail);
        let mut up = Sweep::<S, A>(A::flipped::<S>(A::odds::<S>(head), flip));
        let mut down = Sweep::<S, A>(A::odds::<S>(tail));
        for edge in 1..middle {
            up.lead(check, edge, scratch, &mut sign);
            down.lead(check, last - edge, scratch, &mut sign);
        }
        if last % 2 == 0 {
            up.lead(check, middle, scratch, &mut sign);
            down.follow(check, middle, scratch, sign);
        }
        for edge in (1..middle).rev() {
            down.follow(check, edge, scratch, sign);
            up.follow(check, last - edge, scratch, sign);
        }
        check.write(last, A::message::<S>(up.0, A::carry_sign::<S>(sign, tail)));
        check.write(
            0,
            A::message::<S>(A::flipped::<S>(down.0, flip), A::carry_sign::<S>(sign, head)),
        );
    }
}

impl<T: Float> Pairwise<Ratio<T>> for SumProduct {
    fn certain(self) -> [T; 2] {
        [Ratio::<T>::RANGE, Ratio::<T>::RANGE.recip()].map(T::narrow)
    }

    #[inline(always)]
    fn input<S: Simd>(self, value: T::Native<S>) -> T::Native<S> {
        value.max(constant(value, (-MESSAGE_LIMIT).exp())).min(constant(value, MESSAGE_LIMIT.exp()))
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

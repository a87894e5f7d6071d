//! What the integer number types share.

use fearless_simd::{SimdElement, prelude::*};

use super::{Additive, Arithmetic, Intake, Mask, Summing};
use crate::decode::Samples;
use crate::lanes::Integer;

/// An integer number type, by the few things in which they differ.
pub trait Stepped: Copy + Send + Sync + 'static {
    type Integer: Integer;
    /// Whether min-sum's scaling rounds to the nearest unit, or toward zero.
    const ROUNDS_TO_NEAREST: bool;

    /// The LLR of one step.
    fn unit(self) -> f64;
    fn revisions(self) -> u32 {
        0
    }
    fn zero_is_undecided(self) -> bool {
        true
    }
    fn message_limit(self) -> Self::Integer;
    /// Finishes a saturating step from `old` to `new`, for a posterior.
    fn settle<S: Simd>(self, old: Lanes<Self, S>, new: Lanes<Self, S>) -> Lanes<Self, S>;
    /// Finishes a saturating step, for a message from a bit.
    fn clamp<S: Simd>(self, value: Lanes<Self, S>) -> Lanes<Self, S>;
    fn quantise<S: Simd>(
        self,
        simd: S,
        intake: Intake,
        row: &mut [Self::Integer],
    ) -> crate::Result<f64>;
}

pub type Lanes<A, S> = <<A as Stepped>::Integer as fearless_simd::SimdIntElement>::Native<S>;

/// Clips integer samples straight into a row, if they count steps of `unit` and need no rearranging.
#[inline(always)]
pub fn take_steps<T: Integer>(intake: &Intake, unit: f64, limit: i32, row: &mut [T]) -> bool {
    #[inline(always)]
    fn clip<Step: Integer, T: Integer>(steps: &[Step], limit: i32, row: &mut [T]) {
        let limit = limit.min(Step::LARGEST + 1);
        let (low, high) = (Step::wrap(-limit), Step::wrap(limit.min(Step::LARGEST)));
        for (value, &step) in row.iter_mut().zip(steps) {
            *value = T::wrap(Ord::min(Ord::max(step, low), high).into());
        }
    }
    match intake.frames.direct(intake.code, intake.frame).filter(|_| intake.frames.scale() == unit)
    {
        Some(Samples::I8(steps)) => clip(steps, limit, row),
        Some(Samples::I16(steps)) => clip(steps, limit, row),
        _ => return false,
    }
    true
}

#[derive(Clone, Copy)]
pub struct Correction<T> {
    /// The scale in steps of 2^-BITS, unless it is 1.
    factor: Option<u32>,
    offset: T,
}

impl<A: Stepped> Arithmetic for A {
    type Element = A::Integer;
    type Vector<S: Simd> = Lanes<A, S>;
    const STEPPED: bool = true;

    fn zero_is_undecided(self) -> bool {
        Stepped::zero_is_undecided(self)
    }

    fn revisions(self) -> u32 {
        Stepped::revisions(self)
    }

    #[inline(always)]
    fn signed<S: Simd>(posterior: Lanes<A, S>) -> Lanes<A, S> {
        posterior
    }

    #[inline(always)]
    fn join_signs<S: Simd>(a: Lanes<A, S>, b: Lanes<A, S>) -> Lanes<A, S> {
        a ^ b
    }

    #[inline(always)]
    fn sign_bits<S: Simd>(values: Lanes<A, S>) -> u64 {
        values.simd_lt(A::Integer::default()).to_bitmask()
    }

    #[inline(always)]
    fn absent(self) -> A::Integer {
        A::Integer::wrap(A::Integer::LARGEST)
    }

    #[inline(always)]
    fn strongest(self) -> [A::Integer; 2] {
        [self.message_limit(), A::Integer::default() - self.message_limit()]
    }

    #[inline(always)]
    fn subtract<S: Simd>(self, posterior: Lanes<A, S>, message: Lanes<A, S>) -> Lanes<A, S> {
        posterior.saturating_sub(message)
    }

    #[inline(always)]
    fn limit<S: Simd>(self, value: Lanes<A, S>) -> Lanes<A, S> {
        self.clamp::<S>(value)
    }

    #[inline(always)]
    fn add<S: Simd>(
        self,
        old: Lanes<A, S>,
        rest: Lanes<A, S>,
        message: Lanes<A, S>,
    ) -> (Lanes<A, S>, Lanes<A, S>) {
        (self.settle::<S>(old, rest.saturating_add(message)), message)
    }

    #[inline(always)]
    fn admit<S: Simd>(self, simd: S, intake: Intake, row: &mut [A::Integer]) -> crate::Result<f64> {
        self.quantise(simd, intake, row)
    }

    #[inline(always)]
    fn to_float(value: A::Integer) -> f64 {
        value.into().into()
    }
}

impl<A: Stepped> Summing for A {
    type Sum<S: Simd> = [<A::Integer as Integer>::Wide<S>; 2];

    #[inline(always)]
    fn start<S: Simd>(input: Lanes<A, S>) -> Self::Sum<S> {
        A::Integer::widen::<S>(input)
    }

    #[inline(always)]
    fn accumulate<S: Simd>(sum: Self::Sum<S>, message: Lanes<A, S>) -> Self::Sum<S> {
        let [low, high] = A::Integer::widen::<S>(message);
        [sum[0].saturating_add(low), sum[1].saturating_add(high)]
    }

    #[inline(always)]
    fn finish<S: Simd>(self, input: Lanes<A, S>, sum: Self::Sum<S>) -> Lanes<A, S> {
        self.settle::<S>(input, A::Integer::narrow::<S>(sum))
    }
}

impl<A: Stepped> Additive for A {
    type Correction = Correction<A::Integer>;

    #[inline(always)]
    fn times_sign<S: Simd>(value: Lanes<A, S>, sign: Lanes<A, S>) -> Lanes<A, S> {
        A::Integer::times_sign::<S>(value, sign)
    }

    /// Unsigned, because the magnitude of the lowest value does not fit in a signed one.
    #[inline(always)]
    fn order<S: Simd>(a: Lanes<A, S>, b: Lanes<A, S>) -> [Lanes<A, S>; 2] {
        let (a, b) = (a.cast_unsigned(), b.cast_unsigned());
        [A::Integer::signed::<S>(a.min(b)), A::Integer::signed::<S>(a.max(b))]
    }

    /// Shifts the values from -`least` to `least` onto the lowest ones. Given `abs` here, the
    /// compiler would keep every edge's magnitude in a register, and run out of them.
    #[inline(always)]
    fn exceeds<S: Simd>(value: Lanes<A, S>, least: Lanes<A, S>) -> Mask<A, S> {
        let shift = least + A::Integer::wrap(A::Integer::LARGEST + 1);
        (value + shift).simd_gt(least + shift)
    }

    fn correction(self, scale: f64, offset: f64) -> Self::Correction {
        let whole = 1 << A::Integer::BITS;
        let factor = (scale * f64::from(whole)).round() as u32;
        let offset = ((offset / self.unit()).round_ties_even() as i32).min(A::Integer::LARGEST);
        Correction { factor: (factor < whole).then_some(factor), offset: A::Integer::wrap(offset) }
    }

    #[inline(always)]
    fn correct<S: Simd, const SCALED: bool>(
        self,
        magnitude: Lanes<A, S>,
        by: Self::Correction,
    ) -> Lanes<A, S> {
        // Just under a half, so that ties go toward zero: the scale is there to shrink messages.
        let bias = if A::ROUNDS_TO_NEAREST { (1 << (A::Integer::BITS - 1)) - 1 } else { 0 };
        let scaled = match by.factor {
            Some(factor) if SCALED => A::Integer::scale::<S>(magnitude, factor, bias),
            _ => magnitude,
        };
        let offset = Lanes::<A, S>::splat(magnitude.token(), by.offset).cast_unsigned();
        A::Integer::signed::<S>(scaled.cast_unsigned().saturating_sub(offset))
    }
}

//! Sixteen lanes of `i16` on every CPU, for copies of one frame whose number is part of the result.

use fearless_simd::{i16x16, mask16x16, prelude::*};

use super::scaling::Scaling;
use super::{Additive, Arithmetic, Intake, Summing};
use crate::{Code, Result};

/// A frame is scaled so that its mean |LLR| is [`MEAN`](Self::MEAN) steps, and offsets count steps.
#[derive(Clone, Copy)]
pub struct Saturating {
    scaling: Scaling,
}

impl Saturating {
    pub const MEAN: f32 = 109.0;
    /// What an infinite LLR becomes.
    pub const CERTAIN: i16 = i16::MAX;
    const INPUT_LIMIT: f32 = 8.0 * Self::MEAN;
    const MESSAGE_LIMIT: i16 = 628;
    /// No true LLR counts for more in the mean, or strong and known bits would scale the weak away.
    const STRONG: f32 = 10.0;

    pub fn new(code: &Code) -> Result<Self> {
        Ok(Self { scaling: Scaling::new(code.dimension()?, code.shortened().len()) })
    }
}

impl Arithmetic for Saturating {
    type Element = i16;
    type Vector<S: Simd> = i16x16<S>;

    #[inline(always)]
    fn signed<S: Simd>(posterior: i16x16<S>) -> i16x16<S> {
        posterior
    }

    #[inline(always)]
    fn join_signs<S: Simd>(a: i16x16<S>, b: i16x16<S>) -> i16x16<S> {
        a ^ b
    }

    #[inline(always)]
    fn sign_bits<S: Simd>(values: i16x16<S>) -> u64 {
        values.simd_lt(0).to_bitmask()
    }

    fn absent(self) -> i16 {
        Self::CERTAIN
    }

    #[inline(always)]
    fn strongest(self) -> [i16; 2] {
        [Self::MESSAGE_LIMIT, -Self::MESSAGE_LIMIT]
    }

    #[inline(always)]
    fn subtract<S: Simd>(self, posterior: i16x16<S>, message: i16x16<S>) -> i16x16<S> {
        posterior.saturating_sub(message)
    }

    #[inline(always)]
    fn add<S: Simd>(
        self,
        _old: i16x16<S>,
        rest: i16x16<S>,
        message: i16x16<S>,
    ) -> (i16x16<S>, i16x16<S>) {
        (rest.saturating_add(message), message)
    }

    /// The unit is 0 if every bit is erased or certain.
    #[inline(always)]
    fn admit<S: Simd>(self, _simd: S, mut intake: Intake, row: &mut [i16]) -> Result<f64> {
        let llrs = intake.columns::<f32>(|llr| llr)?;
        let strong = Self::STRONG / self.scaling.factor(llrs);
        let sizes = llrs.iter().map(|llr| llr.abs()).filter(|size| size.is_normal());
        let (count, total) = sizes.fold((0_u32, 0.0), |(count, total), size| {
            (count + 1, total + f64::from(size.min(strong)))
        });
        let unit = total / f64::from(count.max(1)) / f64::from(Self::MEAN);
        let gain = unit.recip() as f32;
        for (value, llr) in row.iter_mut().zip(llrs) {
            let limit = if llr.is_infinite() { Self::CERTAIN.into() } else { Self::INPUT_LIMIT };
            *value = (llr * gain).clamp(-limit, limit).round_ties_even() as i16;
        }
        Ok(unit)
    }

    fn to_float(value: i16) -> f64 {
        value.into()
    }
}

impl Summing for Saturating {
    type Sum<S: Simd> = i16x16<S>;

    #[inline(always)]
    fn start<S: Simd>(input: i16x16<S>) -> i16x16<S> {
        input
    }

    #[inline(always)]
    fn accumulate<S: Simd>(sum: i16x16<S>, message: i16x16<S>) -> i16x16<S> {
        sum.saturating_add(message)
    }

    #[inline(always)]
    fn finish<S: Simd>(self, _input: i16x16<S>, sum: i16x16<S>) -> i16x16<S> {
        sum
    }
}

impl Additive for Saturating {
    /// The offset. There is no scale.
    type Correction = u16;

    #[inline(always)]
    fn times_sign<S: Simd>(value: i16x16<S>, sign: i16x16<S>) -> i16x16<S> {
        sign.simd_lt(0).select(-value, value)
    }

    #[inline(always)]
    fn order<S: Simd>(a: i16x16<S>, b: i16x16<S>) -> [i16x16<S>; 2] {
        let (a, b) = (a.cast_unsigned(), b.cast_unsigned());
        [a.min(b).cast_signed(), a.max(b).cast_signed()]
    }

    #[inline(always)]
    fn exceeds<S: Simd>(value: i16x16<S>, least: i16x16<S>) -> mask16x16<S> {
        value.abs().simd_ne(least)
    }

    fn correction(self, _scale: f64, offset: f64) -> u16 {
        offset as u16
    }

    #[inline(always)]
    fn correct<S: Simd, const SCALED: bool>(self, magnitude: i16x16<S>, offset: u16) -> i16x16<S> {
        magnitude.cast_unsigned().saturating_sub(offset).cast_signed()
    }
}

//! The integers of precisions `i8` and `i16`, made to decode as floats do.

use fearless_simd::prelude::*;

use super::Intake;
use super::scaling::Scaling;
use super::signed::{Lanes, Stepped, take_steps};
use crate::decode::Samples;
use crate::lanes::Integer;
use crate::{Code, Result};

/// In doubled steps: above the halved inputs, and so low that freezing takes three messages.
const COARSE_MESSAGE_LIMIT: i8 = 36;

/// A posterior that saturates is taken as certain, and never changes again. Plain saturation would
/// lose part of its messages, and taking them out again would then throw it the other way.
#[derive(Clone, Copy)]
pub struct Freezing<T> {
    scaling: Scaling,
    /// Whether the code has about a message bit for every two columns, or more.
    high_rate: bool,
    /// Whether a frame is decoded in steps of two units.
    coarse: bool,
    message_limit: T,
}

impl<T: Integer> Freezing<T> {
    const UNIT: f64 = if T::BITS == 8 { 1.0 / 4.0 } else { 1.0 / 32.0 };
    /// Under half of the range, so that a frozen bit's message to a check is above it.
    const MESSAGE_LIMIT: i32 = T::LARGEST / 2 - 1;
    /// Under the largest message, so that one check can overturn a finite input.
    const INPUT_LIMIT: i32 = Self::MESSAGE_LIMIT - Self::MESSAGE_LIMIT / 30;

    pub fn new(code: &Code) -> Result<Self> {
        let (graph, message_bits) = (code.reduced().graph(), code.dimension()?);
        let bits = (0..graph.bits()).filter(|&bit| graph.bit_degree(bit) > 0).count();
        Ok(Self {
            scaling: Scaling::new(message_bits, code.shortened().len()),
            high_rate: 20 * message_bits >= 9 * bits,
            coarse: false,
            message_limit: T::wrap(Self::MESSAGE_LIMIT),
        })
    }

    /// Halves the finite inputs. Rounding away from zero loses less than rounding to even, since it
    /// gives the offset no more small values to swallow.
    #[inline(always)]
    fn coarsen<S: Simd>(simd: S, row: &mut [i8]) {
        for part in row.chunks_exact_mut(S::i8s::LEN) {
            let values = S::i8s::from_slice(simd, part);
            let sizes = values.abs();
            let halves =
                i8::times_sign::<S>(((sizes.cast_unsigned() + 1) >> 1).cast_signed(), values);
            sizes.simd_gt(Self::INPUT_LIMIT as i8).select(values, halves).store_slice(part);
        }
    }

    /// Rounds `llr * gain` to finite inputs. Returns whether every LLR was finite.
    #[inline(always)]
    fn round_finite(llrs: &[f32], gain: f32, row: &mut [T]) -> bool {
        // Adding this leaves the nearest integer in the lowest bits, where `as` would not vectorise.
        const ROUNDER: f32 = 12_582_912.0;
        let limit = Self::INPUT_LIMIT as f32;
        let mut largest = 0;
        for (value, llr) in row.iter_mut().zip(llrs) {
            largest = largest.max(llr.abs().to_bits());
            let scaled = llr * gain;
            let below = if scaled < limit { scaled } else { limit };
            let within = if below > -limit { below } else { -limit };
            *value = T::wrap((within + ROUNDER).to_bits() as i32);
        }
        largest < f32::INFINITY.to_bits()
    }

    /// As [`round_finite`](Self::round_finite), with infinite LLRs frozen from the start.
    #[inline(always)]
    fn round(llrs: &[f32], gain: f32, row: &mut [T]) {
        if !Self::round_finite(llrs, gain, row) {
            for (value, llr) in row.iter_mut().zip(llrs) {
                let certain = T::wrap(if *llr < 0.0 { -T::LARGEST } else { T::LARGEST });
                *value = if llr.is_infinite() { certain } else { *value };
            }
        }
    }

    /// Takes samples that need no rearranging straight into the row, if they are all finite.
    #[inline(always)]
    fn take_directly(intake: &Intake, row: &mut [T]) -> bool {
        match intake.frames.direct(intake.code, intake.frame) {
            // The unit is a power of two, so one product rounds as two would.
            Some(Samples::F32(llrs)) => {
                Self::round_finite(llrs, intake.frames.scale() as f32 / Self::UNIT as f32, row)
            }
            _ => take_steps(intake, Self::UNIT, Self::INPUT_LIMIT, row),
        }
    }

    /// Rounds a frame to units, or to larger steps if its LLRs are too large, and returns their LLR.
    #[inline(always)]
    fn fit<S: Simd>(self, simd: S, mut intake: Intake, row: &mut [T]) -> Result<f64> {
        let usual = Self::UNIT.recip() as f32;
        let taken = Self::take_directly(&intake, row);
        if !taken {
            Self::round(intake.columns(|llr| llr)?, usual, row);
        }
        if !self.scaling.is_needed(simd, row, Self::UNIT as f32) {
            return Ok(Self::UNIT);
        }
        let llrs = if taken { intake.columns(|llr| llr)? } else { intake.last_columns() };
        let gain = usual * self.scaling.factor(llrs);
        Self::round(llrs, gain, row);
        Ok(f64::from(gain).recip())
    }
}

impl Freezing<i8> {
    /// The form for layered decoding with these offsets. High rates work with large LLRs, of which
    /// two wrong ones can freeze a bit for good; that would raise the error floor up to tenfold. So
    /// they get twice the range, if each offset is a whole number of the doubled steps.
    #[must_use]
    pub fn for_layers(self, offsets: impl Iterator<Item = f64>) -> Self {
        let mut steps = offsets.map(|offset| (offset / Self::UNIT).round_ties_even());
        if self.high_rate && steps.all(|steps| steps > 0.0 && steps % 2.0 == 0.0) {
            Self { coarse: true, message_limit: COARSE_MESSAGE_LIMIT, ..self }
        } else {
            self
        }
    }
}

impl<T: Integer> Stepped for Freezing<T> {
    type Integer = T;
    const ROUNDS_TO_NEAREST: bool = true;

    fn unit(self) -> f64 {
        if self.coarse { 2.0 * Self::UNIT } else { Self::UNIT }
    }

    fn revisions(self) -> u32 {
        2
    }

    #[inline(always)]
    fn message_limit(self) -> T {
        self.message_limit
    }

    #[inline(always)]
    fn settle<S: Simd>(self, old: Lanes<Self, S>, new: Lanes<Self, S>) -> Lanes<Self, S> {
        // Adding 1 wraps the three saturated values onto the three lowest.
        (old + T::wrap(1)).simd_gt(T::wrap(1 - T::LARGEST)).select(new, old)
    }

    #[inline(always)]
    fn clamp<S: Simd>(self, value: Lanes<Self, S>) -> Lanes<Self, S> {
        value
    }

    #[inline(always)]
    fn quantise<S: Simd>(self, simd: S, intake: Intake, row: &mut [T]) -> Result<f64> {
        row[intake.code.graph().bits()..].fill(T::default());
        let unit = self.fit(simd, intake, row)?;
        if !self.coarse {
            return Ok(unit);
        }
        Self::coarsen(simd, bytemuck::cast_slice_mut(row));
        Ok(2.0 * unit)
    }
}

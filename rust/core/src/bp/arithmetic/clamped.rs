//! Integers that saturate at chosen widths, as hardware does.

use fearless_simd::prelude::*;

use super::Intake;
use super::signed::{Lanes, Stepped, take_steps};
use crate::bp::rule::Gallager;
use crate::lanes::Integer;
use crate::{Code, Result};

/// The widths of a bit-true model. `b` bits hold +-(2^(b-1) - 1) units of 2^-`fraction`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Widths {
    pub llr: u32,
    pub message: u32,
    pub posterior: u32,
    pub fraction: i32,
}

impl Widths {
    /// Whether 8 bits hold every value, the exact sums of a code's repeated bits included.
    pub fn fit_in_bytes(self, code: &Code) -> bool {
        let mut repeats = vec![0_u64; code.graph().bits()];
        for &column in code.sent() {
            repeats[column as usize] += 1;
        }
        let largest_sum = repeats.into_iter().max().unwrap_or(0) * largest(self.llr) as u64;
        self.llr.max(self.message).max(self.posterior) <= 8 && largest_sum <= 127
    }
}

#[derive(Clone, Copy)]
enum Input {
    Rounded {
        limit: i32,
    },
    /// Only the signs count, with a weight that depends on the decoder and on the column's degree.
    Votes(Gallager),
}

#[derive(Clone, Copy)]
pub struct Clamped<T> {
    input: Input,
    unit: f64,
    message_limit: T,
    posterior_limit: T,
}

fn largest(bits: u32) -> i32 {
    (1 << (bits - 1)) - 1
}

impl<T: Integer> Clamped<T> {
    /// No width may be above that of `T`.
    pub fn bit_true(widths: Widths) -> Self {
        Self {
            input: Input::Rounded { limit: largest(widths.llr) },
            unit: 0.5_f64.powi(widths.fraction),
            message_limit: T::wrap(largest(widths.message)),
            posterior_limit: T::wrap(largest(widths.posterior)),
        }
    }

    /// A vote is two units, so that an odd weight on the channel's value settles ties.
    pub fn voting(variant: Gallager) -> Self {
        let (message_limit, posterior_limit) = (T::wrap(2), T::wrap(T::LARGEST));
        Self { input: Input::Votes(variant), unit: 0.5, message_limit, posterior_limit }
    }
}

impl<T: Integer> Stepped for Clamped<T> {
    type Integer = T;
    const ROUNDS_TO_NEAREST: bool = false;

    fn unit(self) -> f64 {
        self.unit
    }

    fn zero_is_undecided(self) -> bool {
        matches!(self.input, Input::Votes(_))
    }

    #[inline(always)]
    fn message_limit(self) -> T {
        self.message_limit
    }

    #[inline(always)]
    fn settle<S: Simd>(self, _old: Lanes<Self, S>, new: Lanes<Self, S>) -> Lanes<Self, S> {
        self.clamp::<S>(new)
    }

    #[inline(always)]
    fn clamp<S: Simd>(self, value: Lanes<Self, S>) -> Lanes<Self, S> {
        value.min(self.posterior_limit).max(T::default() - self.posterior_limit)
    }

    #[inline(always)]
    fn quantise<S: Simd>(self, _simd: S, mut intake: Intake, row: &mut [T]) -> Result<f64> {
        // Adding this rounds to the nearest integer, ties to even, and leaves it in the lowest bits.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let within = |value: f64, limit: f64| {
            let below = if value < limit { value } else { limit };
            if below > -limit { below } else { -limit }
        };
        let graph = intake.code.reduced().graph();
        match self.input {
            Input::Rounded { limit } if take_steps(&intake, self.unit, limit, row) => {}
            Input::Rounded { limit } => {
                let (gain, limit) = (self.unit.recip(), limit.into());
                let steps =
                    intake.columns(|llr: f64| within(llr * gain, limit) + ROUNDER - ROUNDER)?;
                // The sum of a repeated bit stays exact, as far as `T` holds it.
                let widest = T::LARGEST.into();
                for (value, &sum) in row.iter_mut().zip(steps) {
                    *value = T::wrap((within(sum, widest) + ROUNDER).to_bits() as i32);
                }
            }
            Input::Votes(variant) => {
                let llrs = intake.columns::<f32>(|llr| llr)?;
                for (column, (value, &llr)) in row.iter_mut().zip(llrs).enumerate() {
                    let weight = match variant {
                        Gallager::A => 2 * graph.bit_degree(column) as i32 - 3,
                        Gallager::B => 3,
                        Gallager::E => 2,
                    };
                    let sign = i32::from(llr > 0.0) - i32::from(llr < 0.0);
                    *value = T::wrap(sign * weight.clamp(1, T::LARGEST));
                }
            }
        }
        Ok(self.unit)
    }
}

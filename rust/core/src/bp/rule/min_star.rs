//! Approximate min-star (Jones, Valles, Smith and Villasenor 2003).

use fearless_simd::prelude::*;

use super::sum_product::{Ratios, combine, extend};
use super::{Check, Rule, Scratch};
use crate::bp::arithmetic::{Additive, Arithmetic, Logarithmic, Odds, Probabilistic};
use crate::lanes::Float;

/// The least reliable bit gets its exact message. The others share that of the whole check.
#[derive(Clone, Copy)]
pub struct MinStar;

impl MinStar {
    /// For residual schedules.
    pub const NODEWISE: Ratios = Ratios { amend: Some(share_magnitude) };
}

/// Gives every edge but the least reliable the magnitude that all the inputs yield together.
fn share_magnitude(inputs: &[f64], ratios: &mut [f64]) {
    let least = (0..inputs.len()).min_by(|&a, &b| inputs[a].abs().total_cmp(&inputs[b].abs()));
    let product = inputs.iter().product::<f64>().abs();
    let shared = ((1.0 + product) / (1.0 - product)).min(Ratios::MESSAGE_LIMIT);
    for (slot, ratio) in ratios.iter_mut().enumerate() {
        if Some(slot) != least {
            *ratio = if *ratio < 1.0 { 1.0 / shared } else { shared };
        }
    }
}

#[inline(always)]
fn odds<S: Simd, T: Float>(value: T::Native<S>) -> Odds<T::Native<S>> {
    Logarithmic::<T>::odds::<S>(Logarithmic::<T>::ratio::<S>(value))
}

impl<T: Float> Rule<Logarithmic<T>> for MinStar {
    #[inline(always)]
    fn update<S: Simd>(
        self,
        _simd: S,
        check: &mut impl Check<T::Native<S>>,
        _scratch: &mut [Scratch],
    ) {
        type A<T> = Logarithmic<T>;
        let (first, second) = (check.read(0), check.read(1));
        let mut sign =
            A::<T>::join_signs::<S>(check.syndrome_sign(), A::<T>::join_signs::<S>(first, second));
        let mut least = first.abs().min(second.abs());
        let mut others = odds::<S, T>(first.abs().max(second.abs()));
        for edge in 2..check.degree() {
            let value = check.read(edge);
            sign = A::<T>::join_signs::<S>(sign, value);
            others = extend::<S, A<T>>(others, odds::<S, T>(least.max(value.abs())), edge);
            least = least.min(value.abs());
        }
        let exact = A::<T>::message::<S>(others, sign);
        let shared = A::<T>::message::<S>(combine(others, odds::<S, T>(least)), sign);
        for edge in 0..check.degree() {
            let value = check.reread(edge);
            let message = value.abs().simd_eq(least).select(exact, shared);
            check.write(edge, A::<T>::times_sign::<S>(message, value));
        }
    }
}

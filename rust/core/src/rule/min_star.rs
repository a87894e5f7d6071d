//! Approximate min-star (Jones, Valles, Smith and Villasenor 2003).

use fearless_simd::prelude::*;

use super::sum_product::{combine, extend};
use super::{Check, Notes, Rule};
use crate::arithmetic::{Additive, Arithmetic, Logarithmic, Probabilistic};
use crate::lanes::Float;

/// The least reliable bit gets its exact message. The others share that of the whole check.
#[derive(Clone, Copy)]
pub struct MinStar;

impl<T: Float> Rule<Logarithmic<T>> for MinStar {
    #[inline(always)]
    fn update<S: Simd>(self, _simd: S, check: &mut impl Check<T::Native<S>>, _notes: &mut [Notes]) {
        type A<T> = Logarithmic<T>;
        let (first, second) = (check.read(0), check.read(1));
        let mut sign =
            A::<T>::join_signs::<S>(check.flip(), A::<T>::join_signs::<S>(first, second));
        let mut least = first.abs().min(second.abs());
        let mut others = A::<T>::odds::<S>(first.abs().max(second.abs()));
        for edge in 2..check.degree() {
            let value = check.read(edge);
            sign = A::<T>::join_signs::<S>(sign, value);
            others = extend::<S, A<T>>(others, A::<T>::odds::<S>(least.max(value.abs())), edge);
            least = least.min(value.abs());
        }
        let exact = A::<T>::message::<S>(others, sign);
        let shared = A::<T>::message::<S>(combine(others, A::<T>::odds::<S>(least)), sign);
        for edge in 0..check.degree() {
            let value = check.reread(edge);
            let message = value.abs().simd_eq(least).select(exact, shared);
            check.write(edge, A::<T>::times_sign::<S>(message, value));
        }
    }
}

//! The check rule of Gallager's hard-decision decoders.

use fearless_simd::prelude::*;

use super::{Check, Rule, Scratch};
use crate::bp::arithmetic::Additive;

/// Sends one vote for the parity of the other bits, or none if one of them is erased.
#[derive(Clone, Copy)]
pub struct Parity<A>(pub A);

impl<A: Additive> Rule<A> for Parity<A> {
    #[inline(always)]
    fn update<S: Simd>(
        self,
        simd: S,
        check: &mut impl Check<A::Vector<S>>,
        _scratch: &mut [Scratch],
    ) {
        let zero = A::Vector::<S>::splat(simd, self.0.neutral());
        let mut sign = check.syndrome_sign();
        let (mut one_erased, mut two_erased) = (zero.simd_ne(zero), zero.simd_ne(zero));
        for edge in 0..check.degree() {
            let value = check.read(edge);
            sign = A::join_signs::<S>(sign, value);
            two_erased |= one_erased & value.simd_eq(zero);
            one_erased |= value.simd_eq(zero);
        }
        let vote = A::times_sign::<S>(A::Vector::<S>::splat(simd, self.0.strongest()[0]), sign);
        for edge in 0..check.degree() {
            let value = check.reread(edge);
            let silent = two_erased | (one_erased & value.simd_ne(zero));
            check.write(edge, silent.select(zero, A::times_sign::<S>(vote, value)));
        }
    }
}

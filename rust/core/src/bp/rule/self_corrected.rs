//! Self-correction (Savin 2008): a bit's message that has just changed sign counts as erased.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::{Check, Rule, Scratch};
use crate::bp::arithmetic::Additive;

#[derive(Clone, Copy)]
pub struct SelfCorrected<R>(pub R);

impl<A: Additive, R: Rule<A>> Rule<A> for SelfCorrected<R> {
    const REMEMBERS: bool = true;

    #[inline(always)]
    fn update<S: Simd>(
        self,
        simd: S,
        check: &mut impl Check<A::Vector<S>>,
        scratch: &mut [Scratch],
    ) {
        self.0.update(simd, &mut Corrected(check, PhantomData::<S>), scratch);
    }
}

/// A check as the inner rule sees it.
struct Corrected<'a, C, S>(&'a mut C, PhantomData<S>);

impl<S: Simd, V: SimdBase<S>, C: Check<V>> Check<V> for Corrected<'_, C, S> {
    #[inline(always)]
    fn degree(&self) -> usize {
        self.0.degree()
    }

    #[inline(always)]
    fn first_edge(&self) -> usize {
        self.0.first_edge()
    }

    #[inline(always)]
    fn syndrome_sign(&self) -> V {
        self.0.syndrome_sign()
    }

    #[inline(always)]
    fn read(&mut self, edge: usize) -> V {
        let (value, last) = (self.0.read(edge), self.0.recall(edge));
        let zero = V::splat(value.token(), V::Element::default());
        let turned =
            (last.simd_gt(zero) & value.simd_lt(zero)) | (last.simd_lt(zero) & value.simd_gt(zero));
        let corrected = turned.select(zero, value);
        self.0.remember(edge, corrected);
        corrected
    }

    #[inline(always)]
    fn reread(&self, edge: usize) -> V {
        self.0.recall(edge)
    }

    #[inline(always)]
    fn write(&mut self, edge: usize, message: V) {
        self.0.write(edge, message);
    }

    #[inline(always)]
    fn recall(&self, edge: usize) -> V {
        self.0.recall(edge)
    }

    #[inline(always)]
    fn remember(&mut self, edge: usize, value: V) {
        self.0.remember(edge, value);
    }
}

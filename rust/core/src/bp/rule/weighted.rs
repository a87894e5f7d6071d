//! Min-sum with a scale and an offset for each iteration and edge, as training gives them.

use fearless_simd::prelude::*;

use super::{Check, Correction, MinSum, Rule, Scratch};
use crate::bp::arithmetic::{Additive, Arithmetic, Logarithmic};
use crate::lanes::{Float, constant, load};

/// A row for each iteration, of which the last repeats. A row has one number, or one for each edge of H.
pub struct Table {
    pub values: Vec<f64>,
    pub width: usize,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn row(&self, iteration: usize) -> &[f64] {
        &self.values[iteration.min(self.rows() - 1) * self.width..][..self.width]
    }
}

pub struct Weights {
    pub scales: Table,
    pub offsets: Table,
    pub self_corrected: bool,
}

impl Weights {
    pub fn rows(&self) -> usize {
        self.scales.rows().max(self.offsets.rows())
    }

    /// The plain rule of each iteration, if [`MinSum`] can stand for every one.
    pub fn by_iteration(&self) -> Option<Vec<Correction>> {
        let plain = |iteration| match (self.scales.row(iteration), self.offsets.row(iteration)) {
            (&[scale], &[offset])
                if 0.0 < scale && scale <= 1.0 && (0.0..=1e6).contains(&offset) =>
            {
                Some(Correction { scale, offset, self_corrected: self.self_corrected })
            }
            _ => None,
        };
        (0..self.rows()).map(plain).collect()
    }
}

/// The weights of one iteration, for each vector of edges.
#[derive(Clone, Copy)]
pub struct EdgeWeights<'a, T> {
    pub values: &'a [T],
    /// The values for each vector: one for each lane, one for all its lanes, or 0 if all edges share one.
    pub stride: usize,
}

impl<T: Float> EdgeWeights<'_, T> {
    #[inline(always)]
    fn get<S: Simd>(self, simd: S, edge: usize) -> T::Native<S> {
        if self.stride > 1 {
            return load(simd, self.values, edge * T::Native::<S>::LEN);
        }
        T::Native::<S>::splat(simd, self.values[edge * self.stride])
    }
}

#[derive(Clone, Copy)]
pub struct WeightedMinSum<'a, T> {
    pub scales: EdgeWeights<'a, T>,
    pub offsets: EdgeWeights<'a, T>,
}

impl<T: Float> Rule<Logarithmic<T>> for WeightedMinSum<'_, T> {
    const LIGHT: bool = true;

    #[inline(always)]
    fn update<S: Simd>(self, simd: S, check: &mut impl Check<T::Native<S>>, _: &mut [Scratch]) {
        let [sign, least, next] = MinSum::<Logarithmic<T>, true>::minima::<S>(check, None);
        // A scale of 0 would turn an infinite magnitude into NaN.
        let (zero, finite) = (constant(sign, 0.0), constant(sign, f32::MAX.into()));
        let (to_others, to_least) = (least.min(finite), next.min(finite));
        let limit = T::Native::<S>::splat(simd, Logarithmic::<T>::scale_free().strongest()[0]);
        for edge in 0..check.degree() {
            let (value, number) = (check.reread(edge), check.first_edge() + edge);
            let size = Logarithmic::<T>::exceeds::<S>(value, least).select(to_others, to_least);
            let weighted = size * self.scales.get(simd, number) - self.offsets.get(simd, number);
            // An erasure has no sign, so a negative offset must not make a message of it.
            let held = size.simd_gt(zero).select(weighted.max(zero).min(limit), zero);
            let sign = Logarithmic::<T>::join_signs::<S>(sign, value);
            check.write(edge, Logarithmic::<T>::times_sign::<S>(held, sign));
        }
    }
}

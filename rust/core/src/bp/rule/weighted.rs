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

    pub fn differ_by_edge(&self) -> bool {
        self.scales.width > 1 || self.offsets.width > 1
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

/// The rule of one iteration.
#[derive(Clone, Copy)]
pub struct WeightedMinSum<'a, T> {
    /// For each vector of edges, its scales and then its offsets.
    pub weights: &'a [T],
    pub sharing: Sharing,
}

/// How many edges have one weight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// Each lane has its own.
    None,
    Vector,
    /// Every check reads the same weights, of which there are enough for the largest.
    All,
}

/// What a check's messages need beside each edge's own value and weights. The pairs are for the edge
/// with the least magnitude, and for the others.
#[derive(Clone, Copy)]
struct Summary<V> {
    sign: V,
    least: V,
    sizes: [V; 2],
    limits: [V; 2],
}

impl<T: Float> WeightedMinSum<'_, T> {
    #[inline(always)]
    fn answer<S: Simd>(
        check: &mut impl Check<T::Native<S>>,
        edge: usize,
        Summary { sign, least, sizes, limits }: Summary<T::Native<S>>,
        [scale, offset]: [T::Native<S>; 2],
    ) {
        let value = check.reread(edge);
        let is_other = Logarithmic::<T>::exceeds::<S>(value, least);
        let weighted = is_other.select(sizes[1], sizes[0]) * scale - offset;
        let size = weighted.max(T::default()).min(is_other.select(limits[1], limits[0]));
        let sign = Logarithmic::<T>::join_signs::<S>(sign, value);
        check.write(edge, Logarithmic::<T>::times_sign::<S>(size, sign));
    }
}

impl<T: Float> Rule<Logarithmic<T>> for WeightedMinSum<'_, T> {
    const LIGHT: bool = true;

    #[inline(always)]
    fn update<S: Simd>(self, simd: S, check: &mut impl Check<T::Native<S>>, _: &mut [Scratch]) {
        let [sign, least, next] = MinSum::<Logarithmic<T>, true>::minima::<S>(check, None);
        // A scale of 0 would turn an infinite magnitude into NaN.
        let (zero, finite) = (constant(sign, 0.0), constant(sign, f32::MAX.into()));
        let sizes = [next.min(finite), least.min(finite)];
        // An erasure has no sign, so a negative offset must not make a message of it.
        let limit = T::Native::<S>::splat(simd, Logarithmic::<T>::scale_free().strongest()[0]);
        let limits =
            [next.simd_gt(zero).select(limit, zero), least.simd_gt(zero).select(limit, zero)];
        let (summary, degree) = (Summary { sign, least, sizes, limits }, check.degree());
        if self.sharing == Sharing::Vector {
            let pairs = &self.weights.as_chunks().0[check.first_edge()..][..degree];
            for (edge, &[scale, offset]) in pairs.iter().enumerate() {
                let weights =
                    [T::Native::<S>::splat(simd, scale), T::Native::<S>::splat(simd, offset)];
                Self::answer::<S>(check, edge, summary, weights);
            }
            return;
        }
        let (lanes, first) = (
            T::Native::<S>::LEN,
            if self.sharing == Sharing::All { 0 } else { check.first_edge() },
        );
        let pairs = self.weights[2 * lanes * first..][..2 * lanes * degree].chunks_exact(2 * lanes);
        for (edge, pair) in (0..degree).zip(pairs) {
            Self::answer::<S>(check, edge, summary, [load(simd, pair, 0), load(simd, pair, lanes)]);
        }
    }
}

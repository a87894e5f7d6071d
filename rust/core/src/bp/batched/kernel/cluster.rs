//! Flooding in which groups of columns are tied together, as clustered sum-product needs.

use std::ops::Range;

use fearless_simd::{Level, prelude::*};

use super::{Kernel, Workspace};
use crate::bp::batched::plan::Step;
use crate::lanes::{Float, Line, constant, dispatch, exp, ln_ratio, load, store};
use crate::{Result, interrupt};

/// The size of a parity column's posterior. Only its sign means anything.
pub const PARITY_SIZE: f64 = 1e-20;
/// A certain bit counts as this LLR, so that the scores of a cluster stay finite and precise.
const CERTAIN: f64 = 300.0;
/// No assignment counts as less likely than e to this power, which is still a normal `f32`.
const LEAST_SCORE: f64 = -80.0;

/// Some bits, and columns of degree 1 that each stand for the parity of a few of them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cluster {
    pub bits: Vec<u32>,
    /// Each column, with the places in `bits` that it sums as a set.
    pub parities: Vec<(u32, u32)>,
}

impl Cluster {
    /// The vector operations of one iteration, roughly.
    fn cost(&self) -> usize {
        self.members().count() << self.bits.len()
    }

    /// Every column, with the set of bits whose parity it is.
    fn members(&self) -> impl Iterator<Item = (usize, usize)> {
        let bits = self.bits.iter().enumerate().map(|(place, &bit)| (bit as usize, 1 << place));
        bits.chain(self.parities.iter().map(|&(column, set)| (column as usize, set as usize)))
    }
}

/// After each flooding iteration, replaces the posteriors in each cluster by its exact marginals.
pub struct Clustered<K> {
    flooding: K,
    clusters: Vec<Cluster>,
    cost: usize,
}

impl<K> Clustered<K> {
    pub fn new(flooding: K, clusters: Vec<Cluster>) -> Self {
        Self { flooding, cost: clusters.iter().map(Cluster::cost).sum(), clusters }
    }

    /// Changes only the given lanes of a span of the clusters. Blocks must have size 1.
    #[inline(always)]
    fn marginalise<S: Simd, T: Float>(
        &self,
        simd: S,
        space: &mut Workspace<T>,
        span: Range<usize>,
        lanes: u64,
    ) {
        let (plan, zero) = (&*space.plan, T::Native::<S>::splat(simd, T::default()));
        let (posteriors, messages) = space.buffers.both_mut();
        let homes = plan.posterior_offsets();
        let lanes = <T::Native<S> as SimdBase<S>>::Mask::from_bitmask(simd, lanes);
        let mut weights = Vec::new();
        for cluster in &self.clusters[span] {
            weights.clear();
            weights.resize(1 << cluster.bits.len(), Line::EMPTY);
            weigh::<S, T>(simd, cluster, homes, posteriors, &mut weights);
            for (number, (column, set)) in cluster.members().enumerate() {
                let mut sums = [zero; 2];
                for (assignment, weight) in weights.iter().enumerate() {
                    sums[(assignment & set).count_ones() as usize % 2] +=
                        weight.get::<S, T::Native<S>>(simd);
                }
                let mut posterior = ln_ratio(sums[0], sums[1]);
                if number >= cluster.bits.len() {
                    // The syndrome test needs the parity of the bits' decisions here. The check takes
                    // its message from the posterior, so the marginal goes in by way of that message.
                    let tables = &plan.tables;
                    let at = tables.terms[tables.sums[column].terms.start as usize].0 as usize;
                    let message: T::Native<S> = load(simd, messages, at);
                    let marginal = std::mem::replace(&mut posterior, constant(zero, PARITY_SIZE));
                    for (_, &bit) in
                        cluster.bits.iter().enumerate().filter(|(place, _)| set >> place & 1 != 0)
                    {
                        let own: T::Native<S> = load(simd, posteriors, homes[bit as usize]);
                        posterior = own.simd_lt(zero).select(-posterior, posterior);
                    }
                    store(lanes.select(posterior - (marginal - message), message), messages, at);
                }
                let old = load(simd, posteriors, homes[column]);
                store(lanes.select(posterior, old), posteriors, homes[column]);
            }
        }
    }
}

/// Turns zeros into the probability of each assignment of a cluster's bits, relative to the best.
#[inline(always)]
fn weigh<S: Simd, T: Float>(
    simd: S,
    cluster: &Cluster,
    homes: &[usize],
    posteriors: &[T],
    weights: &mut [Line],
) {
    for (column, set) in cluster.members() {
        let llr: T::Native<S> = load(simd, posteriors, homes[column]);
        let llr = llr.min(constant(llr, CERTAIN)).max(constant(llr, -CERTAIN));
        for (assignment, score) in weights.iter_mut().enumerate() {
            if (assignment & set).count_ones() % 2 == 1 {
                score.set(score.get::<S, T::Native<S>>(simd) - llr);
            }
        }
    }
    let mut best: T::Native<S> = weights[0].get(simd);
    for score in &*weights {
        best = best.max(score.get::<S, T::Native<S>>(simd));
    }
    for score in weights {
        score
            .set(exp((score.get::<S, T::Native<S>>(simd) - best).max(constant(best, LEAST_SCORE))));
    }
}

impl<T: Float, K: Kernel<T>> Kernel<T> for Clustered<K> {
    fn remembers(&self) -> bool {
        self.flooding.remembers()
    }

    fn extra_cost(&self) -> usize {
        self.cost
    }

    fn run(
        &self,
        level: Level,
        space: &mut Workspace<T>,
        iteration: usize,
        _step: Option<Step>,
    ) -> Result<()> {
        let marginalise = |space: &mut Workspace<T>, lanes| {
            interrupt::in_stretches(self.clusters.len(), self.cost, |span| {
                dispatch!(level, simd => self.marginalise(simd, space, span, lanes));
            })
        };
        if space.fresh != 0 {
            marginalise(space, space.fresh)?;
        }
        self.flooding.run(level, space, iteration, None)?;
        marginalise(space, u64::MAX)
    }
}

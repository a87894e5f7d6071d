//! Min-sum with a memory term: after each iteration, the prior of a variable node becomes
//! base + strength x (posterior - base).
//!
//! The term is from Müller and others, "Improved belief propagation is sufficient for real-time
//! decoding of quantum memory", 2025. [`Relay`] is their decoder, with a frame in each lane.
//! [`Perturbed`](crate::fallback::Perturbed) has a copy of one frame in each.

mod check;
mod relay;

use fearless_simd::{i16x16, prelude::*};

pub use relay::{Legs, Relay};

use super::arithmetic::{Additive, Logarithmic, Mask, Saturating, Vector};
use super::rule::{MinSum, Scratch};
use crate::code::ReducedGraph;
use crate::lanes::{Aligned, Line, load, store};
use crate::{Graph, Result, ensure_memory};

/// A number type that has the memory term.
pub trait Remembering: Additive {
    fn prior<S: Simd>(
        base: Vector<Self, S>,
        strength: Vector<Self, S>,
        posterior: Vector<Self, S>,
    ) -> Vector<Self, S>;
}

impl Remembering for Logarithmic<f32> {
    #[inline(always)]
    fn prior<S: Simd>(base: S::f32s, strength: S::f32s, posterior: S::f32s) -> S::f32s {
        base.is_infinite().select(base, base + strength * (posterior - base))
    }
}

impl Saturating {
    /// A strength of 1.
    pub const WHOLE: i16 = 1 << 14;
    /// A posterior counts for at most this in the memory term.
    const REMEMBERED: i16 = 192;

    /// `values * shares / WHOLE`, rounded, for values within 12 bits.
    #[inline(always)]
    pub fn share<S: Simd>(values: i16x16<S>, shares: i16x16<S>) -> i16x16<S> {
        let (mut doubled, shares) = ((values << 3).to_array(), shares.to_array());
        // The compiler knows this loop for one instruction, which the library lacks.
        for (value, share) in doubled.iter_mut().zip(shares) {
            *value = ((i32::from(*value) * i32::from(share)) >> 16) as i16;
        }
        (i16x16::load_array(values.simd, doubled) + 1) >> 1
    }
}

impl Remembering for Saturating {
    #[inline(always)]
    fn prior<S: Simd>(base: i16x16<S>, strength: i16x16<S>, posterior: i16x16<S>) -> i16x16<S> {
        base + Self::share(posterior.clamp(-Self::REMEMBERED, Self::REMEMBERED) - base, strength)
    }
}

/// The state of decoding on any graph, with one vector for each node and edge.
pub struct Beliefs<'a, A: Remembering> {
    reduced: &'a ReducedGraph,
    arithmetic: A,
    rule: MinSum<A, false>,
    pub posteriors: Aligned<A::Element>,
    pub priors: Aligned<A::Element>,
    pub bases: Aligned<A::Element>,
    pub strengths: Aligned<A::Element>,
    /// For each check node, negative where its parity must be odd.
    pub syndrome_signs: Aligned<A::Element>,
    messages: Aligned<A::Element>,
    /// The variable-to-check messages of one check node, and the rule's room beside them.
    inputs: Vec<Line>,
    scratch: Vec<Scratch>,
}

impl<'a, A: Remembering> Beliefs<'a, A> {
    /// `lanes` is the length of the vectors that will be used.
    pub fn new(
        reduced: &'a ReducedGraph,
        arithmetic: A,
        offset: f64,
        lanes: usize,
    ) -> Result<Self> {
        let graph = reduced.graph();
        let vectors = 4 * graph.bits() + graph.checks() + graph.edges();
        ensure_memory(vectors * lanes * size_of::<A::Element>(), "the decoder's lanes")?;
        let room = |vectors: usize| Aligned::filled(A::Element::default(), vectors * lanes);
        let degree = (0..graph.checks()).map(|check| graph.check_bits(check).len()).max();
        Ok(Self {
            reduced,
            arithmetic,
            rule: MinSum::new(arithmetic, 1.0, offset),
            posteriors: room(graph.bits()),
            priors: room(graph.bits()),
            bases: room(graph.bits()),
            strengths: room(graph.bits()),
            syndrome_signs: room(graph.checks()),
            messages: room(graph.edges()),
            inputs: vec![Line::EMPTY; degree.unwrap_or(0)],
            scratch: vec![[Line::EMPTY; 4]; degree.unwrap_or(0)],
        })
    }

    fn graph(&self) -> &'a Graph {
        self.reduced.graph()
    }

    /// Clears the check-to-variable messages of some lanes.
    #[inline(always)]
    pub fn forget<S: Simd>(&mut self, simd: S, lanes: Mask<A, S>) {
        if lanes.any_true() {
            let zero = Vector::<A, S>::splat(simd, A::Element::default());
            for part in self.messages.chunks_exact_mut(Vector::<A, S>::LEN) {
                lanes.select(zero, Vector::<A, S>::from_slice(simd, part)).store_slice(part);
            }
        }
    }

    /// Shows `update` the base, the old prior, the new prior and the posterior of each variable node,
    /// and stores the new prior and the posterior that it returns.
    #[inline(always)]
    pub fn remember<S: Simd>(
        &mut self,
        simd: S,
        update: impl Fn([Vector<A, S>; 4]) -> Vector<A, S>,
    ) {
        let lanes = Vector::<A, S>::LEN;
        let given = self.bases.chunks_exact(lanes).zip(self.strengths.chunks_exact(lanes));
        let held = self.priors.chunks_exact_mut(lanes).zip(self.posteriors.chunks_exact_mut(lanes));
        for ((bases, strengths), (priors, posteriors)) in given.zip(held) {
            let (base, posterior) = (load(simd, bases, 0), load(simd, posteriors, 0));
            let prior = A::prior::<S>(base, load(simd, strengths, 0), posterior);
            store(update([base, load(simd, priors, 0), prior, posterior]), posteriors, 0);
            store(prior, priors, 0);
        }
    }

    /// Which of the `wanted` lanes satisfy every check.
    #[inline(always)]
    pub fn satisfied<S: Simd>(&self, simd: S, mut wanted: u64) -> u64 {
        let (graph, lanes) = (self.graph(), Vector::<A, S>::LEN);
        for check in 0..graph.checks() {
            if wanted == 0 {
                break;
            }
            let mut parity = load(simd, &self.syndrome_signs, check * lanes);
            for &bit in graph.check_bits(check) {
                let posterior = load(simd, &self.posteriors, bit as usize * lanes);
                parity = A::join_signs::<S>(parity, A::signed::<S>(posterior));
            }
            if !self.reduced.is_dropped(check) {
                wanted &= !A::sign_bits::<S>(parity);
            }
        }
        wanted
    }
}

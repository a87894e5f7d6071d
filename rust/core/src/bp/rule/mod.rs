//! Check rules: how a check node turns the messages of its variable nodes into its own.
//!
//! A rule's file holds its form for each engine: a [`Rule`] for static schedules, and for residual ones
//! a [`Nodewise`]. The two round differently.

mod min_star;
mod min_sum;
mod nodewise;
mod parity;
mod self_corrected;
mod sum_product;
mod weighted;

use std::sync::Arc;

use fearless_simd::prelude::*;

pub use min_star::MinStar;
pub use min_sum::{Correction, MinSum};
pub use nodewise::Nodewise;
pub use parity::Parity;
pub use self_corrected::SelfCorrected;
pub use sum_product::{Ratios, SumProduct};
pub use weighted::{Sharing, Table, WeightedMinSum, Weights};

use crate::bp::arithmetic::Arithmetic;
use crate::bp::callback::Update;
use crate::lanes::Line;
use crate::{Error, Result};

/// A vector of checks of one degree, at least 2. The schedule owns the memory behind it.
pub trait Check<V> {
    /// Whether a rule may [`look_ahead`](Self::look_ahead).
    const LOOKS_AHEAD: bool = false;

    fn degree(&self) -> usize;
    /// Whether two scratch values for each edge would mostly stay in registers.
    #[inline(always)]
    fn cheap_scratch(&self) -> bool {
        false
    }
    /// The number of edge 0 among all the vectors of edges of an iteration.
    fn first_edge(&self) -> usize;
    /// Negative where the parity must be odd.
    fn syndrome_sign(&self) -> V;
    /// The message from a variable node. A rule reads every edge once, before it writes any.
    fn read(&mut self, edge: usize) -> V;
    /// What [`read`](Self::read) gave.
    fn reread(&self, edge: usize) -> V;
    fn write(&mut self, edge: usize, message: V);
    /// A rule may call this once it has read every edge. If it returns true, reads now come from the
    /// next vector of checks, and the rule must go on to update that too. It must write each edge
    /// of the old vector before it reads that edge of the new one.
    #[inline(always)]
    fn look_ahead(&mut self) -> bool {
        false
    }
    /// What the rule last kept for an edge, or 0 in a new frame. Needs [`Rule::REMEMBERS`].
    fn recall(&self, edge: usize) -> V;
    fn remember(&mut self, edge: usize, value: V);
}

/// Room for what a rule works out for one edge, between reading it and writing it.
pub type Scratch = [Line; 4];

pub trait Rule<A: Arithmetic>: Copy + Send + Sync {
    /// Whether the rule keeps a value for each edge from one iteration to the next.
    const REMEMBERS: bool = false;
    /// Whether the rule is light enough to gain from copies of its loop for the common cases.
    const LIGHT: bool = false;

    /// Reads every edge and writes every edge. There is scratch memory for each.
    fn update<S: Simd>(
        self,
        simd: S,
        check: &mut impl Check<A::Vector<S>>,
        scratch: &mut [Scratch],
    );
}

/// A rule whose message is its other inputs combined two at a time, in any order. A check node can
/// then answer one variable node without reading the others again.
pub trait Pairwise<A: Arithmetic>: Rule<A> {
    /// What combines with any input to leave it as it is, and what combines to negate it.
    fn certain(self) -> [A::Element; 2];
    fn input<S: Simd>(self, value: A::Vector<S>) -> A::Vector<S>;
    fn combine<S: Simd>(a: A::Vector<S>, b: A::Vector<S>) -> A::Vector<S>;
    fn message<S: Simd>(self, combined: A::Vector<S>) -> A::Vector<S>;
}

/// A rule with its settings, before a number type is chosen.
#[derive(Clone)]
pub enum Kind {
    SumProduct,
    MinSum(Correction),
    WeightedMinSum(Arc<Weights>),
    MinStar,
    Gallager(Gallager),
    Custom(Update),
}

impl Kind {
    pub fn named(name: &str, parameters: &[f64]) -> Result<Self> {
        Ok(match (name, parameters) {
            ("sum-product", []) => Self::SumProduct,
            ("min-sum" | "self-corrected-min-sum", &[scale, offset]) => {
                Self::MinSum(Correction { scale, offset, self_corrected: name != "min-sum" })
            }
            ("min-star", []) => Self::MinStar,
            ("gallager-a", []) => Self::Gallager(Gallager::A),
            ("gallager-b", []) => Self::Gallager(Gallager::B),
            ("gallager-e", []) => Self::Gallager(Gallager::E),
            _ => {
                return Err(Error::Invalid(format!("there is no rule {name} with {parameters:?}")));
            }
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gallager {
    A,
    B,
    E,
}

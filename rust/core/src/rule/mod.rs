//! Check rules: how a check turns its bits' messages into its own.

mod min_star;
mod min_sum;
mod parity;
mod self_corrected;
mod sum_product;

use fearless_simd::prelude::*;

pub use min_star::MinStar;
pub use min_sum::MinSum;
pub use parity::Parity;
pub use self_corrected::SelfCorrected;
pub use sum_product::SumProduct;

use crate::arithmetic::Arithmetic;
use crate::lanes::Line;

/// A vector of checks of one degree, at least 2. The schedule owns the memory behind it.
pub trait Check<V> {
    fn degree(&self) -> usize;
    /// Whether two notes for each edge would mostly stay in registers.
    #[inline(always)]
    fn cheap_notes(&self) -> bool {
        false
    }
    /// Negative where the parity must be odd.
    fn flip(&self) -> V;
    /// The message from a bit. A rule reads every edge once, before it writes any.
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
pub type Notes = [Line; 4];

pub trait Rule<A: Arithmetic>: Copy + Send + Sync + 'static {
    /// Whether the rule keeps a value for each edge from one iteration to the next.
    const REMEMBERS: bool = false;
    /// Whether the rule is light enough to gain from copies of its loop for the common cases.
    const LIGHT: bool = false;

    /// Reads every edge and writes every edge. There are notes for each.
    fn update<S: Simd>(self, simd: S, check: &mut impl Check<A::Vector<S>>, notes: &mut [Notes]);
}

/// A rule with its settings, before a number type is chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    SumProduct,
    /// The offset is in LLRs.
    MinSum {
        scale: f64,
        offset: f64,
        self_corrected: bool,
    },
    MinStar,
    Gallager(Gallager),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gallager {
    A,
    B,
    E,
}

//! Residual schedules in their exact order, one step at a time and in `f64`.
//!
//! A [`Policy`] updates the [`beliefs`] under any rule. It is [`greedy`], which serves both
//! [`family`]s through a [`queue`] of residuals, or [`custom`], which asks the user.

mod beliefs;
mod custom;
mod family;
mod greedy;
mod queue;
#[cfg(test)]
mod tests;

use fearless_simd::prelude::*;

pub use beliefs::Beliefs;
pub use custom::{Choose, Chooser, Custom, Snapshot};
pub use family::{Family, Measure, Rbp, Vcrbp};
pub use greedy::{Greedy, Reach, Variant};

use super::layout::Layout;
use super::run::{Scheduler, State};
use super::tally::Tally;
use crate::Result;
use crate::bp::rule::Nodewise;
use crate::decode::{Frames, Report};

/// The part of a [`Scheduler`] that chooses.
pub trait Policy<A: Nodewise> {
    fn steps(&self, layout: &Layout) -> usize {
        layout.edges
    }
    fn residuals(&self, layout: &Layout) -> Option<Vec<f64>>;
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>);
    fn start_iteration<S: Simd>(&mut self, simd: S, threshold: f64);
    /// Takes one step, unless the iteration is over.
    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool>;
}

pub struct Exact<'a, A, P> {
    pub beliefs: Beliefs<'a, A>,
    pub policy: P,
}

impl<A: Nodewise, P: Policy<A>> State for Exact<'_, A, P> {
    #[inline(always)]
    fn tally(&self) -> &Tally<'_> {
        &self.beliefs.tally
    }

    fn posterior(&self, bit: usize) -> f64 {
        self.beliefs.posterior_llr(bit)
    }

    fn messages(&self) -> Vec<f64> {
        self.beliefs.message_llrs().collect()
    }

    fn residuals(&self) -> Option<Vec<f64>> {
        self.policy.residuals(self.beliefs.layout)
    }
}

impl<S: Simd, A: Nodewise, P: Policy<A>> Scheduler<S> for Exact<'_, A, P> {
    #[inline(always)]
    fn report(&mut self) -> &mut Report {
        &mut self.beliefs.tally.report
    }

    fn steps(&self) -> usize {
        self.policy.steps(self.beliefs.layout)
    }

    #[inline(always)]
    fn load(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()> {
        self.beliefs.load(simd, frames, frame)
    }

    #[inline(always)]
    fn start_frame(&mut self, simd: S) {
        self.policy.start_frame(simd, &mut self.beliefs);
    }

    #[inline(always)]
    fn start_iteration(&mut self, simd: S, threshold: f64) {
        self.policy.start_iteration(simd, threshold);
    }

    #[inline(always)]
    fn advance(&mut self, simd: S, _most: usize) -> Result<usize> {
        self.policy.step(simd, &mut self.beliefs).map(usize::from)
    }
}

//! Schedules that choose each update from the state of the frame.
//!
//! [`run`] is the loop. It is generic over a rule and a policy: [`greedy`], which
//! serves both [`family`]s through a [`queue`] of residuals, or [`custom`], which asks the user.

mod beliefs;
mod custom;
mod family;
mod greedy;
mod layout;
mod queue;
mod run;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fearless_simd::Level;

use beliefs::Beliefs;
use custom::Custom;
pub use custom::{Choose, Chooser, Snapshot};
pub use family::Measure;
use family::{Family, Rbp, Vcrbp};
use greedy::Greedy;
pub use greedy::{Reach, Variant};
use layout::Layout;
use run::{Job, run};

use super::rule::{Correction, Nodewise, Ratios};
use super::{Iterative, Limits, Observer};
use crate::decode::{Decode, Frames, Output};
use crate::lanes::dispatch;
use crate::{Code, Result, ensure_memory, lanes};

/// The forms in which the rules store beliefs. Each has a copy of the loop.
#[derive(Debug, Clone, Copy)]
pub enum Rule {
    Ratios(Ratios),
    MinSum(Correction),
}

/// What chooses the updates.
#[derive(Clone)]
pub enum Order {
    Rbp(Variant),
    Vcrbp(Variant),
    Custom(Arc<Chooser>),
}

#[derive(Clone)]
pub struct ResidualDecoder {
    code: Arc<Code>,
    layout: Arc<Layout>,
    order: Order,
    rule: Rule,
    limits: Limits,
    level: Level,
}

impl ResidualDecoder {
    pub(super) fn new(code: Arc<Code>, order: Order, rule: Rule, limits: Limits) -> Result<Self> {
        let graph = code.graph();
        ensure_memory(40 * graph.edges() + 96 * (graph.checks() + graph.bits()), "this decoder")?;
        let layout = Arc::new(Layout::new(code.reduced().graph()));
        Ok(Self { code, layout, order, rule, limits, level: lanes::level() })
    }

    fn run(&self, job: Job) -> Result<()> {
        match self.rule {
            Rule::Ratios(arithmetic) => self.run_with(arithmetic, job),
            Rule::MinSum(arithmetic) => self.run_with(arithmetic, job),
        }
    }

    fn run_with<A: Nodewise>(&self, arithmetic: A, job: Job) -> Result<()> {
        // A check's block of edges has three cache lines, a bit's two, and the queue about one more.
        let lines = 4 * self.layout.checks.used.len() + 3 * self.layout.bits.used.len();
        ensure_memory(64 * lines, "each thread of this decoder")?;
        let beliefs = Beliefs::new(&self.code, &self.layout, arithmetic);
        match &self.order {
            Order::Rbp(variant) => self.run_greedy::<A, Rbp>(beliefs, *variant, job),
            Order::Vcrbp(variant) => self.run_greedy::<A, Vcrbp>(beliefs, *variant, job),
            Order::Custom(chooser) => {
                let policy = Custom::new(self.code.reduced().graph(), &**chooser);
                dispatch!(self.level, simd => run(simd, beliefs, policy, self.limits, job))
            }
        }
    }

    fn run_greedy<A: Nodewise, F: Family>(
        &self,
        beliefs: Beliefs<A>,
        variant: Variant,
        job: Job,
    ) -> Result<()> {
        let policy = Greedy::<F>::new::<A>(&self.layout, variant);
        dispatch!(self.level, simd => run(simd, beliefs, policy, self.limits, job))
    }
}

impl Decode for ResidualDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(Job { frames, output, observer: None })
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        Some(self)
    }
}

impl Iterative for ResidualDecoder {
    fn with_iterations(&self, limit: u32) -> Arc<dyn Iterative> {
        Arc::new(Self { limits: Limits { iterations: limit, early_stop: true }, ..self.clone() })
    }

    fn decode_observed(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.run(Job { frames, output, observer: Some(observer) })
    }
}

//! Schedules that choose each update from the state of the frame.
//!
//! [`run`] is the loop. It is generic over an [`arithmetic`] and a policy: [`greedy`], which
//! serves both [`family`]s through a [`queue`] of residuals, or [`custom`], which asks the user.

mod arithmetic;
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

use arithmetic::{Arithmetic, MinSum, SumProduct};
use beliefs::Beliefs;
use custom::Custom;
pub use custom::{Choose, Chooser, Snapshot};
pub use family::Measure;
use family::{Family, Rbp, Vcrbp};
use greedy::Greedy;
pub use greedy::{Reach, Variant};
use layout::Layout;
pub use run::Limits;
use run::{Job, run};

use crate::decode::{Decisions, Decode, Frames, Output, Trace};
use crate::lanes::dispatch;
use crate::rule::Kind;
use crate::{Code, Error, Result, ensure_memory, lanes};

#[derive(Debug, Clone, Copy)]
enum Rule {
    SumProduct(SumProduct),
    MinSum(MinSum),
}

/// What chooses the updates.
pub enum Order {
    Rbp(Variant),
    Vcrbp(Variant),
    Custom(Box<Chooser>),
}

pub struct Residual {
    code: Arc<Code>,
    layout: Layout,
    order: Order,
    rule: Rule,
    limits: Limits,
    level: Level,
}

impl Residual {
    pub fn new(code: Arc<Code>, order: Order, rule: Kind, limits: Limits) -> Result<Self> {
        let rule = match rule {
            Kind::SumProduct => Rule::SumProduct(SumProduct { min_star: false }),
            Kind::MinStar => Rule::SumProduct(SumProduct { min_star: true }),
            Kind::MinSum { scale, offset, self_corrected: false } => {
                Rule::MinSum(MinSum { scale, offset })
            }
            Kind::MinSum { .. } | Kind::Gallager(_) => {
                return Err(Error::Invalid(
                    "this rule needs whole iterations, which a residual or custom schedule lacks; use \
                     sum-product, min-star or plain, normalized or offset min-sum, or schedule flooding"
                        .into(),
                ));
            }
        };
        let graph = code.graph();
        ensure_memory(40 * graph.edges() + 96 * (graph.checks() + graph.bits()), "this decoder")?;
        let layout = Layout::new(code.working().graph());
        Ok(Self { code, layout, order, rule, limits, level: lanes::level() })
    }

    fn run(&self, job: Job) -> Result<()> {
        match self.rule {
            Rule::SumProduct(arithmetic) => self.run_with(arithmetic, job),
            Rule::MinSum(arithmetic) => self.run_with(arithmetic, job),
        }
    }

    fn run_with<A: Arithmetic>(&self, arithmetic: A, job: Job) -> Result<()> {
        // A check's block of edges has three cache lines, a bit's two, and the queue about one more.
        let lines = 4 * self.layout.checks.used.len() + 3 * self.layout.bits.used.len();
        ensure_memory(64 * lines, "each thread of this decoder")?;
        let beliefs = Beliefs::new(&self.code, &self.layout, arithmetic);
        match &self.order {
            Order::Rbp(variant) => self.run_greedy::<A, Rbp>(beliefs, *variant, job),
            Order::Vcrbp(variant) => self.run_greedy::<A, Vcrbp>(beliefs, *variant, job),
            Order::Custom(chooser) => {
                let policy = Custom::new(self.code.working().graph(), chooser);
                dispatch!(self.level, simd => run(simd, beliefs, policy, self.limits, job))
            }
        }
    }

    fn run_greedy<A: Arithmetic, F: Family>(
        &self,
        beliefs: Beliefs<A>,
        variant: Variant,
        job: Job,
    ) -> Result<()> {
        let policy = Greedy::<F>::new::<A>(&self.layout, variant);
        dispatch!(self.level, simd => run(simd, beliefs, policy, self.limits, job))
    }
}

impl Decode for Residual {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(Job { frames, output, trace: None })
    }

    fn trace(&self, frames: Frames) -> Result<Trace> {
        let (mut trace, mut decisions) = (Trace::default(), Decisions::new(&self.code, 1, false));
        let (frames, output) = (frames.slice(0..1), &mut decisions.output());
        self.run(Job { frames, output, trace: Some(&mut trace) })?;
        Ok(trace)
    }
}

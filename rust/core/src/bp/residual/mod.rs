//! Schedules that choose each update from the state of the frame.
//!
//! [`run`] is the loop, and [`forcing`] says how far each of its iterations goes. The schedules in
//! [`exact`] take one step at a time, and those in [`fast`] several.

mod exact;
mod fast;
mod forcing;
mod layout;
mod run;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fearless_simd::Level;

use exact::{Beliefs, Custom, Exact, Family, Greedy, Rbp, Vcrbp};
pub use exact::{Choose, Chooser, Measure, Reach, Snapshot, Variant};
pub use fast::Rounds;
pub use forcing::Forcing;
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

/// What chooses the updates of an exact schedule.
#[derive(Clone)]
pub enum Order {
    Rbp(Variant),
    Vcrbp(Variant),
    Custom(Arc<Chooser>),
}

#[derive(Clone)]
enum Method {
    Exact(Order, Rule),
    Fast(Arc<fast::Plan>),
}

#[derive(Clone)]
pub struct ResidualDecoder {
    code: Arc<Code>,
    layout: Arc<Layout>,
    method: Method,
    forcing: Forcing,
    limits: Limits,
    level: Level,
}

impl ResidualDecoder {
    pub(super) fn exact(
        code: Arc<Code>,
        order: Order,
        rule: Rule,
        forcing: Forcing,
        limits: Limits,
    ) -> Result<Self> {
        let (layout, method) = (lay_out(&code)?, Method::Exact(order, rule));
        Ok(Self { code, layout, method, forcing, limits, level: lanes::level() })
    }

    pub(super) fn fast(
        code: Arc<Code>,
        rounds: Rounds,
        forcing: Forcing,
        limits: Limits,
    ) -> Result<Self> {
        let layout = lay_out(&code)?;
        let method = Method::Fast(Arc::new(fast::Plan::new(&layout, rounds)?));
        Ok(Self { code, layout, method, forcing, limits, level: lanes::level() })
    }

    fn run(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: Option<&mut dyn Observer>,
    ) -> Result<()> {
        // A check's block of edges has three cache lines, a bit's two, and the queue about one more.
        let lines = 4 * self.layout.checks.used.len() + 3 * self.layout.bits.used.len();
        ensure_memory(64 * lines, "each thread of this decoder")?;
        let job = Job { frames, output, observer, limits: self.limits, forcing: &self.forcing };
        match &self.method {
            Method::Exact(order, Rule::Ratios(rule)) => self.run_exact(order, *rule, job),
            Method::Exact(order, Rule::MinSum(rule)) => self.run_exact(order, *rule, job),
            Method::Fast(plan) => plan.run(self.level, &self.code, &self.layout, job),
        }
    }

    fn run_exact<A: Nodewise>(&self, order: &Order, arithmetic: A, job: Job) -> Result<()> {
        let beliefs = Beliefs::new(&self.code, &self.layout, arithmetic);
        match order {
            Order::Rbp(variant) => self.run_greedy::<A, Rbp>(beliefs, *variant, job),
            Order::Vcrbp(variant) => self.run_greedy::<A, Vcrbp>(beliefs, *variant, job),
            Order::Custom(chooser) => {
                let policy = Custom::new(self.code.reduced().graph(), &**chooser);
                dispatch!(self.level, simd => run(simd, Exact { beliefs, policy }, job))
            }
        }
    }

    fn run_greedy<A: Nodewise, F: Family>(
        &self,
        beliefs: Beliefs<A>,
        variant: Variant,
        job: Job,
    ) -> Result<()> {
        let policy = Greedy::<F>::new(&self.layout, variant);
        dispatch!(self.level, simd => run(simd, Exact { beliefs, policy }, job))
    }
}

fn lay_out(code: &Code) -> Result<Arc<Layout>> {
    let graph = code.graph();
    ensure_memory(40 * graph.edges() + 96 * (graph.checks() + graph.bits()), "this decoder")?;
    Ok(Arc::new(Layout::new(code.reduced().graph())))
}

impl Decode for ResidualDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(frames, output, None)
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
        self.run(frames, output, Some(observer))
    }
}

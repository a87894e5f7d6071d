//! One iteration: the order in which checks are updated and posteriors are summed.

mod buffers;
mod checks;
mod cluster;
mod row;
mod rules;
pub mod syndrome;
mod vertical;
mod workspace;

use std::ops::Range;

use fearless_simd::{Level, prelude::*};

pub use self::checks::{Checks, Mixing};
pub use self::cluster::{Cluster, Clustered, PARITY_SIZE};
pub use self::rules::{Rules, Trained};
pub use self::vertical::Vertical;
pub use self::workspace::Workspace;
use super::plan::{Pass, Step, coming};
use crate::bp::arithmetic::{Arithmetic, Mask, Summing, Vector};
use crate::bp::rule::Rule;
use crate::interrupt::Meter;
use crate::lanes::{Cache, dispatch, load, prefetch, store};
use crate::{Result, interrupt};

/// The number type and the rule are hidden behind this.
pub trait Kernel<T>: Send + Sync {
    fn remembers(&self) -> bool;
    /// What an iteration costs beyond its edges and columns, in vectors of edges.
    fn extra_cost(&self) -> usize {
        0
    }
    /// Runs one iteration, or one step of a grouped schedule's. Iterations are counted from 0, since
    /// frames last entered the batch.
    fn run(
        &self,
        level: Level,
        space: &mut Workspace<T>,
        iteration: usize,
        step: Option<Step>,
    ) -> Result<()>;
    /// Runs one iteration of a grouped schedule.
    fn run_pass(
        &self,
        level: Level,
        space: &mut Workspace<T>,
        iteration: usize,
        pass: &Pass,
    ) -> Result<()> {
        run_steps(self, level, space, iteration, pass)
    }
}

fn run_steps<T>(
    kernel: &(impl Kernel<T> + ?Sized),
    level: Level,
    space: &mut Workspace<T>,
    iteration: usize,
    pass: &Pass,
) -> Result<()> {
    // A check is updated in every step that holds one of its bits, so a pass can be long.
    let mut meter = Meter::default();
    for step in pass.steps() {
        kernel.run(level, space, iteration, Some(step))?;
        meter.spend(step.cost(space.held.len()))?;
    }
    Ok(())
}

/// Each row sees the messages of the rows before it.
pub struct Layered<A: Arithmetic, R>(pub Checks<A, R>);

impl<A: Arithmetic, R: Rules<A>> Kernel<A::Element> for Layered<A, R> {
    fn remembers(&self) -> bool {
        R::Rule::REMEMBERS
    }

    fn run(
        &self,
        level: Level,
        space: &mut Workspace<A::Element>,
        iteration: usize,
        _step: Option<Step>,
    ) -> Result<()> {
        let (tables, rule) = (&space.plan.tables, self.0.rules.at(&space.plan, iteration)?);
        interrupt::in_stretches(tables.layers.len(), tables.edges.len(), |span| {
            dispatch!(level, simd => self.0.update::<_, true>(simd, rule, space, None, span, false));
        })?;
        if let Some(gathers) = &space.plan.gathers {
            gathers.after(space.plan.layout.lanes, space.buffers.both_mut().0);
        }
        Ok(())
    }
}

/// A group of checks reads posteriors that stand still; then those of its variable nodes are summed afresh.
pub struct Parallel<A: Arithmetic, R> {
    pub checks: Checks<A, R>,
    /// Whether the input counts twice after a frame's first iteration, as in Gallager's E.
    pub doubles_input: bool,
}

impl<A: Summing, R: Rules<A>> Kernel<A::Element> for Parallel<A, R> {
    fn remembers(&self) -> bool {
        R::Rule::REMEMBERS
    }

    fn run(
        &self,
        level: Level,
        space: &mut Workspace<A::Element>,
        iteration: usize,
        step: Option<Step>,
    ) -> Result<()> {
        let rule = self.checks.rules.at(&space.plan, iteration)?;
        let receivers = step.filter(|step| step.partly).map_or(&[][..], |step| step.bits);
        for &bit in receivers {
            space.receivers[bit as usize] = true;
        }
        let (chosen, partly) = (step.map(|step| step.checks), !receivers.is_empty());
        let tables = &space.plan.tables;
        let (layers, columns, steps) = match step {
            Some(step) => (step.checks.len(), step.bits.len(), step.cost(space.largest_degree())),
            None => (tables.layers.len(), tables.sums.len(), tables.edges.len()),
        };
        interrupt::in_stretches(layers, steps, |span| {
            dispatch!(level, simd => self.checks.update::<_, false>(simd, rule, space, chosen, span, partly));
        })?;
        for &bit in receivers {
            space.receivers[bit as usize] = false;
        }
        let doubled = if self.doubles_input { space.fresh } else { 0 };
        let Checks { arithmetic, mixing: Mixing { weights, .. }, .. } = &self.checks;
        interrupt::in_stretches(columns, steps, |span| {
            sum(level, *arithmetic, weights, space, step.map(|step| step.bits), span, doubled);
        })
    }
}

/// Sums the posteriors of a span of the chosen columns, or of all. The input counts twice in
/// `doubled` lanes.
fn sum<A: Summing>(
    level: Level,
    arithmetic: A,
    weights: &[A::Element],
    space: &mut Workspace<A::Element>,
    chosen: Option<&[u32]>,
    span: Range<usize>,
    doubled: u64,
) {
    #[inline(always)]
    fn run<S: Simd, A: Summing>(
        simd: S,
        arithmetic: A,
        weights: &[A::Element],
        space: &mut Workspace<A::Element>,
        chosen: Option<&[u32]>,
        span: Range<usize>,
        doubled: u64,
    ) {
        let (plan, inputs) = (&*space.plan, &*space.inputs);
        let (sums, mut view) =
            (&plan.tables.sums, space.buffers.view::<S, Vector<A, S>>(simd, false));
        let (scattered, closes_rings) = (plan.scattered(), plan.wraps && span.end == sums.len());
        for index in span {
            let column = &sums[chosen.map_or(index, |chosen| chosen[index] as usize)];
            let mut input: Vector<A, S> = load(simd, inputs, column.target as usize);
            if doubled != 0 {
                input = Mask::<A, S>::from_bitmask(simd, doubled).select(input + input, input);
            }
            if scattered {
                for &(at, _) in coming(&plan.tables.terms, &column.terms) {
                    prefetch(view.messages(), at as usize, Cache::First);
                }
            }
            let mut sum = A::start::<S>(input);
            for term in column.terms.clone() {
                let (message, check) = view.term(term as usize);
                let share = if weights.is_empty() { message } else { message * weights[check] };
                sum = A::accumulate::<S>(sum, share);
            }
            store(arithmetic.finish::<S>(input, sum), view.posteriors(), column.target as usize);
        }
        for home in plan.tables.homes.iter().take_while(|_| closes_rings) {
            let first: Vector<A, S> = load(simd, view.posteriors(), home.start);
            store(first, view.posteriors(), home.start + plan.ring);
        }
    }
    dispatch!(level, simd => run(simd, arithmetic, weights, space, chosen, span, doubled));
}

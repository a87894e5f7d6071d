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

use self::buffers::View;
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
            dispatch!(level, simd => self.0.update::<_, true>(simd, rule, space, None, span));
        })?;
        if let Some(gathers) = &space.plan.gathers {
            gathers.after(space.plan.layout.lanes, space.buffers.both_mut().0);
        }
        Ok(())
    }
}

/// A group of checks reads posteriors that stand still; then its variable nodes take in the new messages.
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
        let exchanges = A::EXCHANGES && self.checks.mixing.is_plain();
        let step =
            step.map(
                |step| if exchanges { step } else { Step { exchanges: &[], exchanged: 0, ..step } },
            );
        let receivers = step.filter(|step| step.partly).map_or(&[][..], |step| step.bits);
        for &bit in receivers {
            space.receivers[bit as usize] = true;
        }
        let tables = &space.plan.tables;
        let (layers, columns, steps) = match step {
            Some(step) => (step.checks.len(), step.bits.len(), step.cost(space.largest_degree())),
            None => (tables.layers.len(), tables.sums.len(), tables.edges.len()),
        };
        interrupt::in_stretches(layers, steps, |span| {
            dispatch!(level, simd => self.checks.update::<_, false>(simd, rule, space, step, span));
        })?;
        for &bit in receivers {
            space.receivers[bit as usize] = false;
        }
        let doubled = if self.doubles_input { space.fresh } else { 0 };
        let Checks { arithmetic, mixing: Mixing { weights, .. }, .. } = &self.checks;
        interrupt::in_stretches(columns, steps, |span| {
            sum(level, *arithmetic, weights, space, step, span, doubled);
        })
    }
}

/// The posterior that an input and some of the plan's terms add up to.
#[inline(always)]
fn summed<S: Simd, A: Summing>(
    arithmetic: A,
    view: &View<S, Vector<A, S>>,
    input: Vector<A, S>,
    terms: Range<u32>,
) -> Vector<A, S> {
    let (mut sum, mut term, end) = (A::start::<S>(input), terms.start as usize, terms.end as usize);
    while term + 1 < end {
        sum = A::accumulate_two::<S>(sum, [view.term(term).0, view.term(term + 1).0]);
        term += 2;
    }
    if term < end {
        sum = A::accumulate::<S>(sum, view.term(term).0);
    }
    arithmetic.finish::<S>(input, sum)
}

/// Sums the posteriors of a span of a step's columns, or of all. The input counts twice in
/// `doubled` lanes.
fn sum<A: Summing>(
    level: Level,
    arithmetic: A,
    weights: &[A::Element],
    space: &mut Workspace<A::Element>,
    step: Option<Step>,
    span: Range<usize>,
    doubled: u64,
) {
    #[inline(always)]
    fn run<S: Simd, A: Summing>(
        simd: S,
        arithmetic: A,
        weights: &[A::Element],
        space: &mut Workspace<A::Element>,
        step: Option<Step>,
        span: Range<usize>,
        doubled: u64,
    ) {
        let (plan, inputs, live) = (&*space.plan, &*space.inputs, space.live);
        let exchanged = step.filter(|_| A::EXCHANGES).map_or(0, |step| step.exchanged);
        let (sums, mut view) =
            (&plan.tables.sums, space.buffers.view::<S, Vector<A, S>>(simd, false));
        let (scattered, closes_rings) = (plan.scattered(), plan.wraps && span.end == sums.len());
        // With its logarithm and its exponential, a weighted sum is too long a chain for one loop.
        let weighted = !A::STEPPED && !weights.is_empty();
        if weighted {
            for index in span.clone() {
                let column = &sums[step.map_or(index, |step| step.bits[index] as usize)];
                let llr = A::weighted(
                    simd,
                    column.terms.clone(),
                    #[inline(always)]
                    |number| {
                        let (message, check) = view.term(number as usize);
                        (message, weights[check])
                    },
                );
                store(llr, view.posteriors(), column.target as usize);
            }
        }
        for index in span {
            let number = step.map_or(index, |step| step.bits[index] as usize);
            let mut kept = None;
            if index < exchanged {
                // Each column is one vector, after the vector of zeros.
                let posterior = load(simd, view.posteriors(), (number + 1) * Vector::<A, S>::LEN);
                // A frame that has ended is soon spoiled, and must not cost the others a sum.
                let spoiled = A::spoiled::<S>(posterior) & live;
                if spoiled == 0 {
                    continue;
                }
                kept = Some((Mask::<A, S>::from_bitmask(simd, spoiled), posterior));
            }
            let column = &sums[number];
            let mut input: Vector<A, S> = load(simd, inputs, column.target as usize);
            if doubled != 0 {
                input = Mask::<A, S>::from_bitmask(simd, doubled).select(input + input, input);
            }
            if scattered {
                for &(at, _) in coming(&plan.tables.terms, &column.terms) {
                    prefetch(view.messages(), at as usize, Cache::First);
                }
            }
            let mut posterior = if weighted {
                let llr = load(simd, view.posteriors(), column.target as usize);
                arithmetic.finish::<S>(input, A::with_llr::<S>(input, llr))
            } else {
                summed(arithmetic, &view, input, column.terms.clone())
            };
            if let Some((spoiled, kept)) = kept {
                posterior = spoiled.select(posterior, kept);
            }
            store(posterior, view.posteriors(), column.target as usize);
        }
        if closes_rings {
            for home in &plan.tables.homes {
                let first: Vector<A, S> = load(simd, view.posteriors(), home.start);
                store(first, view.posteriors(), home.start + plan.ring);
            }
        }
    }
    dispatch!(level, simd => run(simd, arithmetic, weights, space, step, span, doubled));
}

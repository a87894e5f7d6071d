//! One iteration: the order in which checks are updated and posteriors are summed.

use std::ops::Range;

use fearless_simd::{Level, prelude::*};

use super::checks::Checks;
use super::groups::Step;
use super::plan::coming;
use super::row::fetch;
use super::state::State;
use crate::arithmetic::{Additive, Arithmetic, Mask, Vector};
use crate::lanes::{Cache, dispatch, load, prefetch, store};
use crate::rule::Rule;
use crate::{Result, interrupt};

/// The number type and the rule are hidden behind this.
pub trait Kernel<T>: Send + Sync {
    fn remembers(&self) -> bool;
    /// Runs one iteration, or one step of a grouped schedule's.
    fn run(&self, level: Level, state: &mut State<T>, step: Option<Step>) -> Result<()>;
}

/// Each row sees the messages of the rows before it.
pub struct Layered<A: Arithmetic, R>(pub Checks<A, R>);

impl<A: Arithmetic, R: Rule<A>> Kernel<A::Element> for Layered<A, R> {
    fn remembers(&self) -> bool {
        R::REMEMBERS
    }

    fn run(&self, level: Level, state: &mut State<A::Element>, _step: Option<Step>) -> Result<()> {
        let tables = &state.plan.tables;
        interrupt::in_stretches(tables.layers.len(), tables.links.len(), |span| {
            dispatch!(level, simd => self.0.update::<_, true>(simd, state, None, span, false));
        })
    }
}

/// A group of checks reads posteriors that stand still; then its bits' are summed afresh.
pub struct Parallel<A: Arithmetic, R> {
    pub checks: Checks<A, R>,
    /// Whether the input counts twice after a frame's first iteration, as in Gallager's E.
    pub doubles_input: bool,
}

impl<A: Additive, R: Rule<A>> Kernel<A::Element> for Parallel<A, R> {
    fn remembers(&self) -> bool {
        R::REMEMBERS
    }

    fn run(&self, level: Level, state: &mut State<A::Element>, step: Option<Step>) -> Result<()> {
        let receivers = step.filter(|step| step.partly).map_or(&[][..], |step| step.bits);
        for &bit in receivers {
            state.receivers[bit as usize] = true;
        }
        let (chosen, partly) = (step.map(|step| step.checks), !receivers.is_empty());
        let tables = &state.plan.tables;
        let (layers, columns, steps) = match step {
            Some(step) => (step.checks.len(), step.bits.len(), step.cost(state.largest_degree())),
            None => (tables.layers.len(), tables.sums.len(), tables.links.len()),
        };
        interrupt::in_stretches(layers, steps, |span| {
            dispatch!(level, simd => self.checks.update::<_, false>(simd, state, chosen, span, partly));
        })?;
        for &bit in receivers {
            state.receivers[bit as usize] = false;
        }
        let doubled = if self.doubles_input { state.fresh } else { 0 };
        let Checks { arithmetic, weights, .. } = &self.checks;
        interrupt::in_stretches(columns, steps, |span| {
            sum(level, *arithmetic, weights, state, step.map(|step| step.bits), span, doubled);
        })
    }
}

/// Sums the posteriors of a span of the chosen columns, or of all. The input counts twice in
/// `doubled` lanes.
fn sum<A: Additive>(
    level: Level,
    arithmetic: A,
    weights: &[A::Element],
    state: &mut State<A::Element>,
    chosen: Option<&[u32]>,
    span: Range<usize>,
    doubled: u64,
) {
    #[inline(always)]
    fn run<S: Simd, A: Additive>(
        simd: S,
        arithmetic: A,
        weights: &[A::Element],
        state: &mut State<A::Element>,
        chosen: Option<&[u32]>,
        span: Range<usize>,
        doubled: u64,
    ) {
        let (plan, posteriors) = (&*state.plan, &mut *state.posteriors);
        let (sums, inputs, messages) = (&plan.tables.sums, &*state.inputs, &*state.messages);
        let (scattered, closes_rings) = (plan.scattered(), plan.wraps && span.end == sums.len());
        for index in span {
            let column = &sums[chosen.map_or(index, |chosen| chosen[index] as usize)];
            let mut input: Vector<A, S> = load(simd, inputs, column.target as usize);
            if doubled != 0 {
                input = Mask::<A, S>::from_bitmask(simd, doubled).select(input + input, input);
            }
            if scattered {
                for &(at, _) in coming(&plan.tables.terms, &column.terms) {
                    prefetch(messages, at as usize, Cache::First);
                }
            }
            let mut sum = A::start::<S>(input);
            for &(at, check) in
                &plan.tables.terms[column.terms.start as usize..column.terms.end as usize]
            {
                let message: Vector<A, S> = fetch(simd, messages, at as usize);
                let share =
                    if weights.is_empty() { message } else { message * weights[check as usize] };
                sum = A::accumulate::<S>(sum, share);
            }
            store(arithmetic.finish::<S>(input, sum), posteriors, column.target as usize);
        }
        for home in plan.tables.homes.iter().take_while(|_| closes_rings) {
            let first: Vector<A, S> = load(simd, posteriors, home.start);
            store(first, posteriors, home.start + plan.ring);
        }
    }
    dispatch!(level, simd => run(simd, arithmetic, weights, state, chosen, span, doubled));
}

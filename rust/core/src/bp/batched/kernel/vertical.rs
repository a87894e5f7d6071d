//! Vertical passes in which a message costs the same at any degree.
//!
//! A variable node's messages change only in its own step. So a check node needs just two values to
//! answer it: the *prefix*, which combines the new messages of the nodes before it, and the *suffix*,
//! which combines the old messages of those after it. A backward sweep stores every suffix first.

use fearless_simd::{Level, prelude::*};

use super::{Kernel, Parallel, Workspace, run_steps};
use crate::bp::arithmetic::{Summing, Vector};
use crate::bp::batched::plan::{Pass, Plan, Step};
use crate::bp::rule::Pairwise;
use crate::interrupt::Meter;
use crate::lanes::{Aligned, dispatch, load, store};
use crate::{Result, ensure_memory};

/// Takes the passes that visit each variable node once, and leaves the others to the general kernel.
pub struct Vertical<A: Summing, R>(pub Parallel<A, Vec<R>>);

/// What the sweeps keep. It is empty until the first of them.
#[derive(Default)]
pub struct Partials<T> {
    /// A vector for each of the plan's terms, and whether its check node comes again in the same step.
    suffixes: Aligned<T>,
    comes_again: Vec<bool>,
    /// A vector for each check node: its prefix, or in the backward sweep its suffix so far.
    running: Aligned<T>,
    /// The prefix that the later nodes of a step see, with the old messages of its earlier nodes.
    within_step: Aligned<T>,
    last_step: Vec<u32>,
}

impl<T: bytemuck::Pod + Default> Partials<T> {
    fn new(plan: &Plan) -> Result<Self> {
        let (edges, checks) = (plan.tables.terms.len(), plan.tables.layers.len());
        let lanes = plan.layout.lanes;
        ensure_memory(
            (edges + 2 * checks) * lanes * size_of::<T>(),
            "each thread of this decoder",
        )?;
        let room = |vectors: usize| Aligned::filled(T::default(), vectors * lanes);
        Ok(Self {
            suffixes: room(edges),
            comes_again: vec![false; edges],
            running: room(checks),
            within_step: room(checks),
            last_step: vec![0; checks],
        })
    }
}

impl<A: Summing, R: Pairwise<A> + 'static> Kernel<A::Element> for Vertical<A, R> {
    fn remembers(&self) -> bool {
        self.0.remembers()
    }

    fn run(
        &self,
        level: Level,
        space: &mut Workspace<A::Element>,
        iteration: usize,
        step: Option<Step>,
    ) -> Result<()> {
        self.0.run(level, space, iteration, step)
    }

    fn run_pass(
        &self,
        level: Level,
        space: &mut Workspace<A::Element>,
        iteration: usize,
        pass: &Pass,
    ) -> Result<()> {
        if pass.visits.is_empty() {
            return run_steps(&self.0, level, space, iteration, pass);
        }
        if space.partials.last_step.is_empty() {
            space.partials = Partials::new(&space.plan)?;
        }
        let checks = &self.0.checks;
        let rule = checks.rules[iteration.min(checks.rules.len() - 1)];
        let sweeps = Sweeps { arithmetic: checks.arithmetic, rule, visits: &pass.visits };
        dispatch!(level, simd => sweeps.backward(simd, space))?;
        dispatch!(level, simd => sweeps.forward(simd, space))
    }
}

#[derive(Clone, Copy)]
struct Sweeps<'a, A, R> {
    arithmetic: A,
    rule: R,
    visits: &'a [(u32, u32)],
}

impl<A: Summing, R: Pairwise<A>> Sweeps<'_, A, R> {
    /// Combines a variable node's message to a check node with what that has so far.
    #[inline(always)]
    fn extend<S: Simd>(
        self,
        so_far: Vector<A, S>,
        posterior: Vector<A, S>,
        message: Vector<A, S>,
    ) -> Vector<A, S> {
        let sent = self.arithmetic.limit::<S>(self.arithmetic.subtract::<S>(posterior, message));
        R::combine::<S>(so_far, self.rule.input::<S>(sent))
    }

    #[inline(always)]
    fn backward<S: Simd>(self, simd: S, space: &mut Workspace<A::Element>) -> Result<()> {
        let (tables, lanes, kept) = (&space.plan.tables, Vector::<A, S>::LEN, &mut space.partials);
        let (posteriors, messages) = space.buffers.both_mut();
        let (suffixes, running) = (&mut *kept.suffixes, &mut *kept.running);
        let (comes_again, last_step) = (&mut kept.comes_again[..], &mut kept.last_step[..]);
        running.fill(self.rule.certain()[0]);
        last_step.fill(u32::MAX);
        let mut meter = Meter::default();
        for &(bit, step) in self.visits.iter().rev() {
            let column = &tables.sums[bit as usize];
            let posterior = load(simd, posteriors, column.target as usize);
            let span = column.terms.start as usize..column.terms.end as usize;
            for (term, comes_again) in span.clone().zip(&mut comes_again[span]) {
                let (at, check) = (tables.terms[term].0 as usize, tables.terms[term].1 as usize);
                let suffix = load(simd, running, check * lanes);
                store(suffix, suffixes, term * lanes);
                let message = load(simd, messages, at);
                store(self.extend::<S>(suffix, posterior, message), running, check * lanes);
                *comes_again = std::mem::replace(&mut last_step[check], step) == step;
            }
            meter.spend(column.terms.len())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn forward<S: Simd>(self, simd: S, space: &mut Workspace<A::Element>) -> Result<()> {
        let (tables, lanes, kept) = (&space.plan.tables, Vector::<A, S>::LEN, &mut space.partials);
        let ((posteriors, messages), inputs) = (space.buffers.both_mut(), &*space.inputs);
        let (suffixes, running) = (&*kept.suffixes, &mut *kept.running);
        let (within_step, last_step) = (&mut *kept.within_step, &mut kept.last_step[..]);
        let [even, odd] = self.rule.certain();
        running.fill(even);
        last_step.fill(u32::MAX);
        if !space.syndrome_signs.is_empty() {
            for (signs, row) in space.syndrome_signs.chunks_exact(lanes).zip(&tables.row_vectors) {
                let is_odd = load::<S, Vector<A, S>>(simd, signs, 0).simd_lt(A::Element::default());
                let start =
                    is_odd.select(Vector::<A, S>::splat(simd, odd), SimdBase::splat(simd, even));
                store(start, running, row.check as usize * lanes);
            }
        }
        let mut meter = Meter::default();
        for &(bit, step) in self.visits {
            let column = &tables.sums[bit as usize];
            let span = column.terms.start as usize..column.terms.end as usize;
            let (terms, comes_again) =
                (&tables.terms[span.clone()], &kept.comes_again[span.clone()]);
            let (input, old) = (load(simd, inputs, column.target as usize), column.target as usize);
            let mut sum = A::start::<S>(input);
            for ((&(at, check), &comes_again), term) in terms.iter().zip(comes_again).zip(span) {
                let (at, check) = (at as usize, check as usize);
                let source = if last_step[check] == step { &*within_step } else { &*running };
                let prefix = load(simd, source, check * lanes);
                if comes_again {
                    let (posterior, message) =
                        (load(simd, posteriors, old), load(simd, messages, at));
                    store(self.extend::<S>(prefix, posterior, message), within_step, check * lanes);
                    last_step[check] = step;
                }
                let others = R::combine::<S>(prefix, load(simd, suffixes, term * lanes));
                let message = self.rule.message::<S>(others);
                store(message, messages, at);
                sum = A::accumulate::<S>(sum, message);
            }
            let posterior = self.arithmetic.finish::<S>(input, sum);
            store(posterior, posteriors, column.target as usize);
            for &(at, check) in terms {
                let (at, check) = (at as usize, check as usize * lanes);
                let (prefix, message) = (load(simd, running, check), load(simd, messages, at));
                store(self.extend::<S>(prefix, posterior, message), running, check);
            }
            meter.spend(terms.len())?;
        }
        Ok(())
    }
}

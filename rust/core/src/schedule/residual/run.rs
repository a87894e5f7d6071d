//! The one loop of all residual schedules: iterations of steps, until the frame is solved.

use fearless_simd::prelude::*;

use super::arithmetic::Arithmetic;
use super::beliefs::Beliefs;
use crate::decode::{Frames, Output, Trace};
use crate::{Result, interrupt};

/// Steps, evaluations and refreshes between two looks at the interrupt: about a millisecond.
const EFFORT_BETWEEN_POLLS: i64 = 100_000;

/// When a frame ends.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub iterations: usize,
    /// Whether to stop at the step that solves the frame, or at a fixed point.
    pub early_stop: bool,
}

/// Chooses and makes the updates.
pub trait Policy<A: Arithmetic> {
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>);
    fn start_iteration<S: Simd>(&mut self, simd: S);
    /// Takes one step, unless the iteration is over.
    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool>;
}

/// One call of a decoder.
pub struct Job<'a, 'b> {
    pub frames: Frames<'a>,
    pub output: &'a mut Output<'b>,
    pub trace: Option<&'a mut Trace>,
}

#[inline(always)]
pub fn run<S: Simd, A: Arithmetic>(
    simd: S,
    mut beliefs: Beliefs<A>,
    mut policy: impl Policy<A>,
    limits: Limits,
    mut job: Job,
) -> Result<()> {
    for frame in 0..job.frames.count() {
        beliefs.load(simd, &job.frames, frame)?;
        if let Some(trace) = &mut job.trace {
            trace.input = beliefs.posterior_llrs().collect();
        }
        for iteration in 0..limits.iterations {
            if limits.early_stop && (beliefs.is_solved() || beliefs.report.stalled != 0) {
                break;
            }
            if iteration == 0 {
                policy.start_frame(simd, &mut beliefs);
            }
            iterate(simd, &mut beliefs, &mut policy, limits.early_stop)?;
            if let Some(trace) = &mut job.trace {
                trace.push(beliefs.message_llrs().collect(), beliefs.posterior_llrs().collect())?;
            }
        }
        beliefs.deliver(job.output, frame);
    }
    Ok(())
}

#[inline(always)]
fn iterate<S: Simd, A: Arithmetic>(
    simd: S,
    beliefs: &mut Beliefs<A>,
    policy: &mut impl Policy<A>,
    early_stop: bool,
) -> Result<()> {
    beliefs.report.iterations += 1;
    policy.start_iteration(simd);
    let (steps_before, mut next_poll) = (beliefs.report.steps, 0);
    while !(early_stop && beliefs.is_solved()) {
        let effort = beliefs.report.steps + beliefs.report.work + beliefs.report.refreshes;
        if effort >= next_poll {
            interrupt::check()?;
            next_poll = effort + EFFORT_BETWEEN_POLLS;
        }
        if !policy.step(simd, beliefs)? {
            beliefs.report.stalled = (beliefs.report.steps == steps_before).into();
            break;
        }
        beliefs.report.steps += 1;
    }
    Ok(())
}

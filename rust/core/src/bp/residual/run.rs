//! The one loop of all residual schedules: iterations of steps, until the frame is solved.

use fearless_simd::prelude::*;

use super::beliefs::Beliefs;
use crate::bp::rule::Nodewise;
use crate::bp::{FrameState, Limits, Observer};
use crate::decode::{Frames, Output};
use crate::{Result, interrupt};

/// Steps, evaluations and refreshes between two looks at the interrupt: about a millisecond.
const EFFORT_BETWEEN_POLLS: i64 = 100_000;

/// Chooses and makes the updates.
pub trait Policy<A: Nodewise> {
    fn start_frame<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>);
    fn start_iteration<S: Simd>(&mut self, simd: S);
    /// Takes one step, unless the iteration is over.
    fn step<S: Simd>(&mut self, simd: S, beliefs: &mut Beliefs<A>) -> Result<bool>;
}

/// One call of a decoder.
pub struct Job<'a, 'b> {
    pub frames: Frames<'a>,
    pub output: &'a mut Output<'b>,
    pub observer: Option<&'a mut dyn Observer>,
}

#[inline(always)]
pub fn run<S: Simd, A: Nodewise>(
    simd: S,
    mut beliefs: Beliefs<A>,
    mut policy: impl Policy<A>,
    limits: Limits,
    mut job: Job,
) -> Result<()> {
    for frame in 0..job.frames.count() {
        beliefs.load(simd, &job.frames, frame)?;
        if let Some(observer) = &mut job.observer {
            observer.at_start(&Observed(frame, &beliefs));
        }
        for iteration in 0..limits.iterations {
            if limits.early_stop && (beliefs.is_solved() || beliefs.report.stalled != 0) {
                break;
            }
            if iteration == 0 {
                policy.start_frame(simd, &mut beliefs);
            }
            iterate(simd, &mut beliefs, &mut policy, limits.early_stop)?;
            if let Some(observer) = &mut job.observer
                && observer.after_iteration(&Observed(frame, &beliefs))?.is_break()
                && !beliefs.is_solved()
            {
                beliefs.report.stopped = 1;
                break;
            }
        }
        beliefs.deliver(job.output, frame);
    }
    Ok(())
}

#[inline(always)]
fn iterate<S: Simd, A: Nodewise>(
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

/// A frame with its place in the batch.
struct Observed<'a, A>(usize, &'a Beliefs<'a, A>);

impl<A: Nodewise> FrameState for Observed<'_, A> {
    fn index(&self) -> usize {
        self.0
    }

    fn iteration(&self) -> u32 {
        self.1.report.iterations as u32
    }

    fn converged(&self) -> bool {
        self.1.is_solved()
    }

    fn unsatisfied_checks(&self) -> u32 {
        self.1.unsatisfied.iter().map(|&unsatisfied| u32::from(unsatisfied)).sum()
    }

    fn posterior(&self, column: usize) -> f64 {
        self.1.posterior_llr(column)
    }

    fn posteriors(&self) -> Vec<f64> {
        self.1.posterior_llrs().collect()
    }

    fn messages(&self) -> Vec<f64> {
        self.1.message_llrs().collect()
    }
}

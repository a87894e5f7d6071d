//! The one loop of all residual schedules: iterations of steps, until the frame is solved.

use fearless_simd::prelude::*;

use super::forcing::Forcing;
use super::tally::Tally;
use crate::bp::{FrameState, Limits, Observer};
use crate::decode::{Frames, Output, Report};
use crate::gf2::pack;
use crate::{Result, interrupt};

/// Steps, evaluations and refreshes between two looks at the interrupt: about a millisecond.
const EFFORT_BETWEEN_POLLS: i64 = 100_000;

/// One frame, in true LLRs and by the edges of the reduced graph.
pub trait State {
    fn tally(&self) -> &Tally<'_>;
    fn posterior(&self, bit: usize) -> f64;
    fn messages(&self) -> Vec<f64>;
    /// Nothing if the schedule does not rank edges by size.
    fn residuals(&self) -> Option<Vec<f64>>;
}

/// Holds a frame, and chooses and makes its updates.
pub trait Scheduler<S: Simd>: State {
    fn report(&mut self) -> &mut Report;
    /// The steps of a whole iteration.
    fn steps(&self) -> usize;
    /// Forgets the last frame, and starts from the channel's LLRs.
    fn load(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()>;
    /// Sets the first residuals. A frame that needs no iteration is spared this.
    fn start_frame(&mut self, simd: S);
    /// Lifts all bars. Until the next call, only residuals above `threshold` are selected.
    fn start_iteration(&mut self, simd: S, threshold: f64);
    /// Takes up to `most` steps at once, and counts them. None means that the iteration is over.
    fn advance(&mut self, simd: S, most: usize) -> Result<usize>;
}

/// One call of a decoder.
pub struct Job<'a, 'b, 'c> {
    pub frames: Frames<'a>,
    pub output: &'a mut Output<'b>,
    pub observer: Option<&'a mut (dyn Observer + 'c)>,
    pub limits: Limits,
    pub forcing: &'a Forcing,
}

#[inline(always)]
pub fn run<S: Simd>(simd: S, mut scheduler: impl Scheduler<S>, mut job: Job) -> Result<()> {
    let Job { limits: Limits { iterations, early_stop }, forcing, .. } = job;
    for frame in 0..job.frames.count() {
        scheduler.load(simd, &job.frames, frame)?;
        if let Some(observer) = &mut job.observer {
            observer.at_start(&Observed(frame, &scheduler));
        }
        for iteration in 0..iterations {
            if early_stop && (scheduler.tally().is_solved() || scheduler.report().stalled != 0) {
                break;
            }
            if iteration == 0 {
                scheduler.start_frame(simd);
            }
            if let Some(observer) = &mut job.observer {
                observer.before_iteration(&Observed(frame, &scheduler));
            }
            iterate(simd, &mut scheduler, iteration, forcing, early_stop)?;
            if let Some(observer) = &mut job.observer
                && observer.after_iteration(&Observed(frame, &scheduler))?.is_break()
                && !scheduler.tally().is_solved()
            {
                scheduler.report().stopped = 1;
                break;
            }
        }
        deliver(&scheduler, job.output, frame);
    }
    Ok(())
}

#[inline(always)]
fn iterate<S: Simd>(
    simd: S,
    scheduler: &mut impl Scheduler<S>,
    iteration: u32,
    forcing: &Forcing,
    early_stop: bool,
) -> Result<()> {
    scheduler.report().iterations += 1;
    let threshold = forcing.threshold(iteration, || scheduler.residuals().unwrap_or_default());
    scheduler.start_iteration(simd, threshold);
    let allowed = forcing.steps(iteration, scheduler.steps());
    let (mut left, mut next_poll) = (allowed, 0);
    while !(early_stop && scheduler.tally().is_solved()) {
        let Report { steps, work, refreshes, .. } = *scheduler.report();
        if steps + work + refreshes >= next_poll {
            interrupt::check()?;
            next_poll = steps + work + refreshes + EFFORT_BETWEEN_POLLS;
        }
        let taken = if left == 0 { 0 } else { scheduler.advance(simd, left)? };
        if taken == 0 {
            let stalled = left == allowed && !forcing.relaxes_after(iteration);
            scheduler.report().stalled = stalled.into();
            break;
        }
        left -= taken;
        scheduler.report().steps += taken as i64;
    }
    Ok(())
}

fn deliver(state: &dyn State, output: &mut Output, frame: usize) {
    let tally = state.tally();
    pack(output.word(frame), tally.decisions.iter().copied());
    output.set_posteriors(frame, posteriors(state));
    output.reports[frame] = Report { converged: tally.is_solved().into(), ..tally.report };
}

fn posteriors(state: &dyn State) -> impl Iterator<Item = f64> {
    (0..state.tally().decisions.len()).map(|bit| state.posterior(bit))
}

/// A frame with its place in the batch.
struct Observed<'a>(usize, &'a dyn State);

impl FrameState for Observed<'_> {
    fn index(&self) -> usize {
        self.0
    }

    fn iteration(&self) -> u32 {
        self.1.tally().report.iterations as u32
    }

    fn converged(&self) -> bool {
        self.1.tally().is_solved()
    }

    fn unsatisfied_checks(&self) -> u32 {
        self.1.tally().unsatisfied.iter().map(|&unsatisfied| u32::from(unsatisfied)).sum()
    }

    fn posterior(&self, column: usize) -> f64 {
        self.1.posterior(column)
    }

    fn posteriors(&self) -> Vec<f64> {
        posteriors(self.1).collect()
    }

    fn messages(&self) -> Vec<f64> {
        self.1.messages()
    }

    fn residuals(&self) -> Option<Vec<f64>> {
        self.1.residuals()
    }
}

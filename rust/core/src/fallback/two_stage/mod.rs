//! Two-stage decoding (Yang 2017), and backtracking (Kang 2011), which is the same in random order.
//!
//! When the first stage fails, guess one wrong bit next to the unsatisfied checks, pin it to the
//! other value, and decode again.

mod snapshot;
mod trials;

use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use snapshot::Snapshot;
use trials::{Case, Pin};

use super::stopping::{Criterion, Stopped};
use super::{charge, decide, fixed, group_size, replay, rows_of, take_failures};
use super::{unreliable_paths, unsatisfied};
use crate::decode::{Decode, Frames, Output, Report, Trace, bit};
use crate::schedule::fixed::FixedDecoder;
use crate::{Code, Interrupt, Result, require};

/// The order in which bits are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The bits of the snapshot's unsatisfied checks, by their least reliable path.
    Paths { longest: usize },
    /// The same bits, shuffled.
    Random { seed: u64 },
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub order: Order,
    pub trials: usize,
    /// The limit of each trial.
    pub iterations: u32,
    /// The most unsatisfied checks at which the first stop may fire. With 0 there is none.
    pub gamma: u64,
    /// The window of the first stop.
    pub tau: u32,
    /// The size of the pinned LLR.
    pub eta: f64,
    /// Whether a trial ends once its pinned bit is overruled.
    pub second_stop: bool,
}

pub struct TwoStage {
    first: Arc<dyn Decode>,
    /// The first stage without any stop.
    schedule: FixedDecoder,
    options: Options,
}

impl TwoStage {
    pub fn new(mut first: Arc<dyn Decode>, options: Options) -> Result<Self> {
        let schedule = fixed(&*first, "a second stage of trials", "fallback=\"osd\"")?;
        if options.gamma > 0 {
            require!(
                !Stopped::is(&*first),
                "gamma turns on the first stop, and early_stop names a criterion too; use gamma=0 \
                 or early_stop=True"
            );
            let criterion = Criterion::NotFalling { most: options.gamma, window: options.tau };
            first = Arc::new(Stopped::new(&schedule, criterion)?);
        }
        Ok(Self { first, schedule, options })
    }

    fn first_stop_fired(&self, report: &Report) -> bool {
        self.options.gamma > 0 && report.stopped != 0
    }

    /// Chooses the bits to pin in each of these failed frames.
    fn cases(
        &self,
        failed: &[usize],
        frames: Frames,
        output: &mut Output,
        interrupt: &Interrupt,
    ) -> Result<Vec<Case>> {
        let code = &**self.code();
        let snapshot = |&frame: &usize| {
            let (report, word) = (output.reports[frame], output.word(frame));
            let last = report.iterations as u32;
            if self.first_stop_fired(&report) {
                let start = last + 1 - self.options.tau;
                return Snapshot::among(start, start, word);
            }
            Snapshot::among(1, last, word)
        };
        let mut snapshots: Vec<_> = failed.iter().map(snapshot).collect();
        let rows = rows_of(frames, failed.iter().copied());
        replay(&self.schedule, frames.pick(&rows), &mut snapshots, interrupt)?;

        let (mut llrs, mut cases) = (vec![0.0; code.graph().bits()], Vec::new());
        for (&frame, Snapshot { word, .. }) in failed.iter().zip(snapshots) {
            interrupt.check()?;
            frames.read(code, frame, &mut llrs)?;
            let columns = self.suspects(&llrs, &unsatisfied(code, &word, frames.syndrome(frame)));
            let pin = |column| Pin { column, value: !bit(&word, column) };
            let pins = columns.into_iter().take(self.options.trials).map(pin).collect();
            cases.push(Case { frame, pins });
        }
        Ok(cases)
    }

    fn suspects(&self, llrs: &[f64], checks: &[u32]) -> Vec<usize> {
        let ranked = |longest| {
            let found = unreliable_paths(self.code().working().graph(), llrs, checks, longest);
            found.into_iter().map(|candidate| candidate.bit).collect()
        };
        match self.options.order {
            Order::Paths { longest } => ranked(longest),
            Order::Random { seed } => {
                let mut columns: Vec<_> = ranked(0);
                columns.sort_unstable();
                columns.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
                columns
            }
        }
    }

    /// Runs the first stage to its limit on frames that the first stop gave up in vain. It starts
    /// again, but each is charged only for what follows the stop.
    fn resume(
        &self,
        stopped: &[(usize, Report)],
        frames: Frames,
        output: &mut Output,
        interrupt: &Interrupt,
    ) -> Result<()> {
        let rows = rows_of(frames, stopped.iter().map(|&(frame, _)| frame));
        let whole = decide(&self.schedule, frames.pick(&rows), output.is_soft(), interrupt)?;
        for (place, &(frame, before)) in stopped.iter().enumerate() {
            let (report, mut rest) = (&mut output.reports[frame], whole.reports[place]);
            rest.iterations -= before.iterations;
            rest.work -= before.work;
            charge(report, &rest);
            report.converged = rest.converged;
            output.adopt(frame, &whole, place);
        }
        Ok(())
    }
}

impl Decode for TwoStage {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output, interrupt: &Interrupt) -> Result<()> {
        self.first.decode(frames, output, interrupt)?;
        let trial = self.schedule.with_iterations(self.options.iterations);
        for group in take_failures(output, frames.count()).chunks(group_size(self.code())) {
            let mut stopped: Vec<_> = group.iter().map(|&f| (f, output.reports[f])).collect();
            let cases = self.cases(group, frames, output, interrupt)?;
            trials::run(&trial, &self.options, cases, frames, output, interrupt)?;
            stopped.retain(|(frame, report)| {
                self.first_stop_fired(report) && output.reports[*frame].converged == 0
            });
            self.resume(&stopped, frames, output, interrupt)?;
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.first.batch()
    }

    fn trace(&self, frames: Frames, interrupt: &Interrupt) -> Result<Trace> {
        self.first.trace(frames, interrupt)
    }
}

//! Two-stage decoding (Yang 2017), and backtracking (Kang 2011), which is the same in random order.
//!
//! When the first stage fails, guess one wrong bit next to the unsatisfied checks, pin it to the
//! other value, and decode again.

mod trials;

use std::sync::Arc;

use super::history::{Snapshot, Totals};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use trials::{Case, Pin};

use super::{Form, unreliable_paths};
use super::{decide, group_size, least, replay, rows_of, take_failures};
use crate::bp::stopping::{Criterion, Stopped};
use crate::bp::{Iterative, first_stage};
use crate::decode::{Decode, Frames, Output, Report};
use crate::gf2::bit;
use crate::{Code, Result, interrupt};

/// The order in which bits are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The bits of the snapshot's unsatisfied checks, by their least reliable path.
    Paths { longest: usize },
    /// The same bits, shuffled.
    Random { seed: u64 },
    /// All bits, by the size of their mean posterior over the first stage, smallest first.
    Posteriors,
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
    /// The form of the path search.
    pub form: Form,
    /// Whether a bit is pinned against the first stage's last word, and not the snapshot's.
    pub against_last: bool,
    /// Whether the first stage goes on if the first stop ended it and every trial fails.
    pub resume: bool,
}

pub struct TwoStage {
    first: Arc<dyn Decode>,
    /// The first stage without the first stop.
    unstopped: Arc<dyn Decode>,
    trial: Arc<dyn Iterative>,
    options: Options,
}

impl TwoStage {
    pub fn new(unstopped: Arc<dyn Decode>, options: Options) -> Result<Self> {
        let trial = first_stage(&*unstopped, "a second stage of trials")?
            .with_iterations(options.iterations);
        let mut first = unstopped.clone();
        if options.gamma > 0 {
            let criterion = Criterion::NotFalling { most: options.gamma, window: options.tau };
            first = Arc::new(Stopped::new(first, criterion)?);
        }
        Ok(Self { first, unstopped, trial, options })
    }

    fn first_stop_fired(&self, report: &Report) -> bool {
        self.options.gamma > 0 && report.stopped != 0
    }

    /// For each failed frame, pins the bits of its snapshot's unsatisfied checks to the other value.
    /// They come in the order of their paths, unless there is a seed to shuffle them with.
    fn around_checks(
        &self,
        (longest, seed): (usize, Option<u64>),
        failed: &[usize],
        frames: Frames,
        output: &mut Output,
    ) -> Result<Vec<Case>> {
        let code = &**self.code();
        let snapshot = |&frame: &usize| {
            let (report, word) = (output.reports[frame], output.word(frame));
            let last = report.iterations as u32;
            if self.first_stop_fired(&report) {
                let start = last + 1 - self.options.tau;
                return Snapshot::among(start..=start, word);
            }
            Snapshot::among(1..=last, word)
        };
        let mut snapshots: Vec<_> = failed.iter().map(snapshot).collect();
        let rows = rows_of(frames, failed.iter().copied());
        replay(&*self.unstopped, frames.pick(&rows), &mut snapshots)?;

        let (mut llrs, mut cases) = (vec![0.0; code.graph().bits()], Vec::new());
        for (&frame, Snapshot { word, .. }) in failed.iter().zip(snapshots) {
            interrupt::check()?;
            frames.read(code, frame, &mut llrs)?;
            let checks = code.reduced().unsatisfied(&word, frames.syndrome(frame));
            let mut suspects = unreliable_paths(
                code.reduced().graph(),
                &llrs,
                &checks,
                longest,
                self.options.form,
            );
            suspects.retain(|suspect| llrs[suspect.bit].is_finite());
            if let Some(seed) = seed {
                suspects.sort_unstable_by_key(|suspect| suspect.bit);
                suspects.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
            }
            let columns = suspects.iter().take(self.options.trials).map(|suspect| suspect.bit);
            let opposed: &[u64] =
                if self.options.against_last { output.word(frame) } else { &word };
            let pins = columns.map(|column| Pin { column, value: !bit(opposed, column) }).collect();
            cases.push(Case { frame, pins });
        }
        Ok(cases)
    }

    /// For each failed frame, pins the bits whose posteriors add up to the least against their leaning.
    fn by_posteriors(
        &self,
        failed: &[usize],
        frames: Frames,
        output: &mut Output,
    ) -> Result<Vec<Case>> {
        let (code, columns) = (&**self.code(), self.code().graph().bits());
        let lasts = failed.iter().map(|&frame| output.reports[frame].iterations as u32);
        let mut totals: Vec<_> =
            lasts.map(|last| Totals { last, sums: vec![0.0; columns] }).collect();
        let rows = rows_of(frames, failed.iter().copied());
        replay(&*self.unstopped, frames.pick(&rows), &mut totals)?;

        let (mut llrs, mut cases) = (vec![0.0; columns], Vec::new());
        for (&frame, Totals { sums, .. }) in failed.iter().zip(totals) {
            // A frame that failed only for its undecided bits holds nothing to test a guess with.
            if code.reduced().unsatisfied(output.word(frame), frames.syndrome(frame)).is_empty() {
                continue;
            }
            frames.read(code, frame, &mut llrs)?;
            let weakest = least(code, &llrs, self.options.trials, |c| sums[c].abs().to_bits());
            let leaning =
                |column: usize| if sums[column] == 0.0 { llrs[column] } else { sums[column] };
            let pin = |column| Pin { column, value: leaning(column) >= 0.0 };
            cases.push(Case { frame, pins: weakest.into_iter().map(pin).collect() });
        }
        Ok(cases)
    }

    /// Runs the first stage to its limit on frames that the first stop gave up in vain. It starts
    /// again, but each is charged only for what follows the stop.
    fn resume(
        &self,
        stopped: &[(usize, Report)],
        frames: Frames,
        output: &mut Output,
    ) -> Result<()> {
        let rows = rows_of(frames, stopped.iter().map(|&(frame, _)| frame));
        let whole = decide(&*self.unstopped, frames.pick(&rows), output.is_soft())?;
        for (place, &(frame, before)) in stopped.iter().enumerate() {
            output.reports[frame] =
                output.reports[frame].followed_by(whole.reports[place].since(before));
            output.adopt(frame, &whole, place);
        }
        Ok(())
    }
}

impl Decode for TwoStage {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.first.decode(frames, output)?;
        for group in take_failures(output, frames.count()).chunks(group_size(self.code())) {
            let mut stopped: Vec<_> = group.iter().map(|&f| (f, output.reports[f])).collect();
            let cases = match self.options.order {
                Order::Paths { longest } => {
                    self.around_checks((longest, None), group, frames, output)
                }
                Order::Random { seed } => {
                    self.around_checks((0, Some(seed)), group, frames, output)
                }
                Order::Posteriors => self.by_posteriors(group, frames, output),
            }?;
            trials::run(&*self.trial, &self.options, cases, frames, output)?;
            stopped.retain(|(frame, report)| {
                self.options.resume
                    && self.first_stop_fired(report)
                    && output.reports[*frame].converged == 0
            });
            self.resume(&stopped, frames, output)?;
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.first.batch()
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        self.first.iterative()
    }
}

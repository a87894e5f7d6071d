//! The second stage: each trial decodes a frame afresh, with one bit pinned.
//!
//! Trials run side by side in lanes, those of one frame and those of others. A frame is charged
//! only for its trials up to the first that succeeds, so the result is that of running them in order.

use std::collections::VecDeque;

use super::Options;
use crate::bp::{FrameState, Iterative, Observer, stop_if};
use crate::decode::{Decisions, Frames, Output};
use crate::fallback::altered::Altered;
use crate::fallback::{absorb, group_size};
use crate::{Result, interrupt};
use std::ops::ControlFlow;

/// A guess at the value of a bit.
#[derive(Debug, Clone, Copy)]
pub struct Pin {
    pub column: usize,
    pub value: bool,
}

/// A failed frame, and the guesses that have yet to be tried on it.
pub struct Case {
    pub frame: usize,
    pub pins: VecDeque<Pin>,
}

/// Tries each case until a trial converges or its pins run out.
pub fn run(
    decoder: &dyn Iterative,
    options: &Options,
    mut cases: Vec<Case>,
    frames: Frames,
    output: &mut Output,
) -> Result<()> {
    let code = &**decoder.code();
    let mut altered = Altered::new(code, frames);
    loop {
        cases.retain(|case| !case.pins.is_empty() && output.reports[case.frame].converged == 0);
        if cases.is_empty() {
            return Ok(());
        }
        interrupt::check()?;
        // A frame's later trials may be wasted, so it runs only as many as keep the lanes full.
        let share = decoder.batch().min(group_size(code)).div_ceil(cases.len());
        let (trials, winners) = (Vec::new(), vec![usize::MAX; cases.len()]);
        let mut wave = Wave { second_stop: options.second_stop, trials, winners };
        altered.clear();
        for (index, case) in cases.iter_mut().enumerate() {
            for pin in case.pins.drain(..share.min(case.pins.len())) {
                let llr = if pin.value { -options.eta } else { options.eta };
                altered.push(case.frame)?[pin.column] = llr;
                wave.trials.push((index, pin));
            }
        }
        let mut results = Decisions::new(code, wave.trials.len(), output.is_soft());
        decoder.decode_observed(altered.frames()?, &mut results.output(), &mut wave)?;
        for (place, &(index, pin)) in wave.trials.iter().enumerate() {
            let frame = cases[index].frame;
            if output.reports[frame].converged == 0 {
                output.reports[frame].trials += 1;
                if absorb(output, frame, &results, place) {
                    output.reports[frame].pinned = pin.column as i64;
                }
            }
        }
    }
}

/// The trials of one call to the decoder.
struct Wave {
    second_stop: bool,
    /// The case and the pin of each trial. A case's trials are in order.
    trials: Vec<(usize, Pin)>,
    /// The first trial of each case that is known to have converged.
    winners: Vec<usize>,
}

impl Observer for Wave {
    fn after_iteration(&mut self, trial: &dyn FrameState) -> Result<ControlFlow<()>> {
        let (case, pin) = self.trials[trial.index()];
        if trial.converged() {
            self.winners[case] = self.winners[case].min(trial.index());
        }
        let overruled = || (trial.posterior(pin.column) < 0.0) != pin.value;
        let is_futile = self.winners[case] < trial.index() || self.second_stop && overruled();
        Ok(stop_if(is_futile))
    }
}

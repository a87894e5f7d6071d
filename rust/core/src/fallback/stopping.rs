//! Criteria that give a frame up before the iteration limit.

use std::sync::Arc;

use super::fixed;
use crate::decode::{Decode, Frames, Output, Trace};
use crate::schedule::fixed::{FixedDecoder, Observation, Verdict, Watcher};
use crate::{Code, Graph, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Criterion {
    /// The first stop of Yang (2017): over `window` iterations the number of unsatisfied checks
    /// starts at `most` or fewer, and never falls.
    NotFalling { most: u64, window: u32 },
    /// Zhang (2015): it stays the same over `window` iterations.
    Unchanged { window: u32 },
    /// Li (2006): the mean |posterior| changes by less than this share, `patience` times in a row.
    Settled { tolerance: f64, patience: u32 },
}

/// A fixed schedule under a criterion.
pub struct Stopped {
    pub(super) decoder: FixedDecoder,
    criterion: Criterion,
}

impl Stopped {
    pub fn new(decoder: &dyn Decode, criterion: Criterion) -> Result<Self> {
        let decoder = fixed(decoder, "a stopping criterion", "early_stop=True")?;
        Ok(Self { decoder, criterion })
    }
}

impl Decode for Stopped {
    fn code(&self) -> &Arc<Code> {
        self.decoder.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let (graph, streaks) = (self.code().working().graph(), vec![None; frames.count()]);
        let mut judge = Judge { criterion: self.criterion, graph, streaks };
        self.decoder.decode_watched(frames, output, &mut judge)
    }

    fn batch(&self) -> usize {
        self.decoder.batch()
    }

    /// Traces the schedule for as many iterations as the criterion lets it run.
    fn trace(&self, frames: Frames) -> Result<Trace> {
        let report = super::decide(self, frames.slice(0..1), false)?.reports[0];
        self.decoder.with_iterations(report.iterations as u32).trace(frames)
    }
}

/// The latest iterations of a frame, as far back as each follows on from the one before.
#[derive(Clone, Copy)]
struct Streak {
    first: f64,
    last: f64,
    length: u32,
}

struct Judge<'a> {
    criterion: Criterion,
    graph: &'a Graph,
    streaks: Vec<Option<Streak>>,
}

impl Judge<'_> {
    /// What the criterion follows. The sum of the magnitudes serves as well as their mean.
    fn measure(&self, frame: &Observation) -> f64 {
        if !matches!(self.criterion, Criterion::Settled { .. }) {
            return frame.unsatisfied().into();
        }
        let posteriors = frame.posteriors().into_iter().enumerate();
        let checked = posteriors.filter(|&(bit, _)| !self.graph.bit_checks(bit).is_empty());
        checked.map(|(_, posterior)| posterior.abs()).filter(|size| size.is_finite()).sum()
    }
}

impl Watcher for Judge<'_> {
    fn observe(&mut self, frame: &Observation) -> Result<Verdict> {
        if frame.converged {
            self.streaks[frame.frame] = None;
            return Ok(Verdict::GoOn);
        }
        let value = self.measure(frame);
        let follows = |streak: &Streak| match self.criterion {
            Criterion::NotFalling { .. } => value >= streak.last,
            Criterion::Unchanged { .. } => value == streak.last,
            Criterion::Settled { tolerance, .. } => {
                (value - streak.last).abs() < tolerance * streak.last
            }
        };
        let streak = match self.streaks[frame.frame].filter(follows) {
            Some(streak) => Streak { last: value, length: streak.length + 1, ..streak },
            None => Streak { first: value, last: value, length: 1 },
        };
        self.streaks[frame.frame] = Some(streak);
        let fires = match self.criterion {
            // A streak starts at its least, so only its first window can be the first to fire.
            Criterion::NotFalling { most, window } => {
                streak.length == window && streak.first <= most as f64
            }
            Criterion::Unchanged { window } => streak.length == window,
            Criterion::Settled { patience, .. } => streak.length > patience,
        };
        Ok(if fires { Verdict::GiveUp } else { Verdict::GoOn })
    }
}

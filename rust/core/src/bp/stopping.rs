//! Criteria that give a frame up before the iteration limit.

use std::sync::Arc;

use crate::bp::{FrameState, Iterative, Observer, first_stage, stop_if};
use crate::decode::{Decode, Frames, Output};
use crate::{Code, Graph, Result};
use std::ops::ControlFlow;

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

/// A decoder under a criterion.
pub struct Stopped {
    decoder: Arc<dyn Decode>,
    criterion: Criterion,
}

impl Stopped {
    pub fn new(decoder: Arc<dyn Decode>, criterion: Criterion) -> Result<Self> {
        first_stage(&*decoder, "a stopping criterion")?;
        Ok(Self { decoder, criterion })
    }

    fn stage(&self) -> &dyn Iterative {
        self.decoder.iterative().expect("`new` has asked")
    }

    fn run(
        &self,
        frames: Frames,
        output: &mut Output,
        other: Option<&mut dyn Observer>,
    ) -> Result<()> {
        let (graph, streaks) = (self.code().reduced().graph(), vec![None; frames.count()]);
        let other = other.map(|other| other as &mut dyn Observer);
        let mut monitor = StopMonitor { criterion: self.criterion, graph, streaks, other };
        self.stage().decode_observed(frames, output, &mut monitor)
    }
}

impl Decode for Stopped {
    fn code(&self) -> &Arc<Code> {
        self.decoder.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.run(frames, output, None)
    }

    fn batch(&self) -> usize {
        self.decoder.batch()
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        Some(self)
    }
}

impl Iterative for Stopped {
    fn with_iterations(&self, limit: u32) -> Arc<dyn Iterative> {
        self.stage().with_iterations(limit)
    }

    fn decode_observed(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.run(frames, output, Some(observer))
    }
}

/// The latest iterations of a frame, as far back as each follows on from the one before.
#[derive(Clone, Copy)]
struct Streak {
    first: f64,
    last: f64,
    length: u32,
}

struct StopMonitor<'a> {
    criterion: Criterion,
    graph: &'a Graph,
    streaks: Vec<Option<Streak>>,
    /// Sees each frame before the criterion does.
    other: Option<&'a mut dyn Observer>,
}

impl StopMonitor<'_> {
    /// What the criterion follows. The sum of the magnitudes serves as well as their mean.
    fn measure(&self, frame: &dyn FrameState) -> f64 {
        if !matches!(self.criterion, Criterion::Settled { .. }) {
            return frame.unsatisfied_checks().into();
        }
        let posteriors = frame.posteriors().into_iter().enumerate();
        let checked = posteriors.filter(|&(bit, _)| self.graph.bit_degree(bit) > 0);
        checked.map(|(_, posterior)| posterior.abs()).filter(|size| size.is_finite()).sum()
    }
}

impl Observer for StopMonitor<'_> {
    fn at_start(&mut self, frame: &dyn FrameState) {
        if let Some(other) = &mut self.other {
            other.at_start(frame);
        }
    }

    fn before_iteration(&mut self, frame: &dyn FrameState) {
        if let Some(other) = &mut self.other {
            other.before_iteration(frame);
        }
    }

    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        if let Some(other) = &mut self.other
            && other.after_iteration(frame)?.is_break()
        {
            return Ok(ControlFlow::Break(()));
        }
        if frame.converged() {
            self.streaks[frame.index()] = None;
            return Ok(ControlFlow::Continue(()));
        }
        let value = self.measure(frame);
        let follows = |streak: &Streak| match self.criterion {
            Criterion::NotFalling { .. } => value >= streak.last,
            Criterion::Unchanged { .. } => value == streak.last,
            Criterion::Settled { tolerance, .. } => {
                (value - streak.last).abs() < tolerance * streak.last
            }
        };
        let streak = match self.streaks[frame.index()].filter(follows) {
            Some(streak) => Streak { last: value, length: streak.length + 1, ..streak },
            None => Streak { first: value, last: value, length: 1 },
        };
        self.streaks[frame.index()] = Some(streak);
        let fires = match self.criterion {
            // A streak starts at its least, so only its first window can be the first to fire.
            Criterion::NotFalling { most, window } => {
                streak.length == window && streak.first <= most as f64
            }
            Criterion::Unchanged { window } => streak.length == window,
            Criterion::Settled { patience, .. } => streak.length > patience,
        };
        Ok(stop_if(fires))
    }
}

//! Lets other code look at frames between iterations, and give them up.

use std::cell::OnceCell;

use super::bank::Bank;
use crate::decode::Trace;
use crate::{Code, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    GoOn,
    /// End the frame as it stands, and report it as `stopped`. A converged frame ignores this.
    GiveUp,
}

/// Sees every frame after each of its iterations, the last included. Frames overlap in time, and
/// start in order. One that is clean from the start is never seen.
pub trait Watcher {
    fn observe(&mut self, frame: &Observation) -> Result<Verdict>;
}

/// One frame after one iteration. What is not a field is worked out when asked for.
pub struct Observation<'a> {
    /// Its place in the batch.
    pub frame: usize,
    /// From 1.
    pub iteration: u32,
    pub converged: bool,
    pub(super) code: &'a Code,
    pub(super) bank: &'a dyn Bank,
    pub(super) slot: usize,
    pub(super) live: u64,
    /// One pass counts the checks of all the live frames.
    pub(super) counts: &'a OnceCell<[u32; 64]>,
}

impl Observation<'_> {
    /// The number of checks that the hard decisions leave unsatisfied.
    pub fn unsatisfied(&self) -> u32 {
        self.counts.get_or_init(|| self.bank.count_unsatisfied(self.live))[self.slot]
    }

    /// A column's posterior LLR.
    pub fn posterior(&self, column: usize) -> f64 {
        self.bank.peek(self.slot, false, &self.bank.plan().posterior_offsets()[column..=column])[0]
    }

    /// Every column's posterior LLR. This reads one lane at a time, so it is slow.
    pub fn posteriors(&self) -> Vec<f64> {
        self.bank.peek(self.slot, false, self.bank.plan().posterior_offsets())
    }
}

impl Watcher for Trace {
    fn observe(&mut self, frame: &Observation) -> Result<Verdict> {
        let messages =
            frame.bank.peek(frame.slot, true, &frame.bank.plan().message_offsets(frame.code));
        self.unit = Some(frame.bank.unit(frame.slot));
        self.push(messages, frame.posteriors())?;
        Ok(Verdict::GoOn)
    }
}

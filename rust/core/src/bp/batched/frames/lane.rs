//! One frame of a batch, as an observer sees it.

use std::cell::OnceCell;

use super::FrameBatch;
use crate::Code;
use crate::bp::FrameState;

pub struct Lane<'a> {
    pub index: usize,
    pub iteration: u32,
    pub converged: bool,
    pub code: &'a Code,
    pub batch: &'a dyn FrameBatch,
    pub slot: usize,
    /// One pass counts the unsatisfied checks of all these slots, for the first frame that asks.
    pub slots: u64,
    pub counts: &'a OnceCell<[u32; 64]>,
}

impl FrameState for Lane<'_> {
    fn index(&self) -> usize {
        self.index
    }

    fn iteration(&self) -> u32 {
        self.iteration
    }

    fn converged(&self) -> bool {
        self.converged
    }

    fn unsatisfied_checks(&self) -> u32 {
        self.counts.get_or_init(|| self.batch.count_unsatisfied(self.slots))[self.slot]
    }

    fn posterior(&self, column: usize) -> f64 {
        self.batch.peek(self.slot, false, &self.batch.plan().posterior_offsets()[column..=column])
            [0]
    }

    /// This reads one lane at a time, so it is slow.
    fn posteriors(&self) -> Vec<f64> {
        self.batch.peek(self.slot, false, self.batch.plan().posterior_offsets())
    }

    fn messages(&self) -> Vec<f64> {
        self.batch.peek(self.slot, true, &self.batch.plan().message_offsets(self.code))
    }

    fn unit(&self) -> Option<f64> {
        self.batch.unit(self.slot)
    }
}

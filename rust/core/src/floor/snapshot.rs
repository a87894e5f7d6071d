//! The set in which a failed frame is stuck.
//!
//! Failures oscillate, so the last word says little. A frame's snapshot is its `a` wrong bits at the
//! time when they leave the fewest unsatisfied checks `b` for their number: when b / sqrt(a) is least.

use std::ops::ControlFlow;

use crate::analysis::trapping::unsatisfied;
use crate::bp::{FrameState, Observer, stop_if};
use crate::gf2::{add, ones, pack};
use crate::{Code, Result};

/// The most bits of a snapshot.
const MAX_SNAPSHOT: usize = 64;
/// Reading a word is slow. It is done in these iterations, and when fewer checks are unsatisfied than
/// ever before.
const READ: [u32; 7] = [2, 3, 4, 6, 9, 14, 22];
const LAST_ITERATION: u32 = 30;

struct Failure<'a> {
    sent: &'a [u64],
    set: Vec<u32>,
    score: f32,
    fewest_checks: u32,
}

pub struct Snapshots<'a> {
    code: &'a Code,
    failures: Vec<Failure<'a>>,
}

impl<'a> Snapshots<'a> {
    /// For frames in which these packed words were sent.
    pub fn new(code: &'a Code, sent: impl Iterator<Item = &'a [u64]>) -> Self {
        let start =
            |sent| Failure { sent, set: Vec::new(), score: f32::MAX, fewest_checks: u32::MAX };
        Self { code, failures: sent.map(start).collect() }
    }

    pub fn consider(&mut self, frame: usize, word: &[u64]) {
        let (reduced, failure) = (self.code.reduced(), &mut self.failures[frame]);
        let mut wrong = word.to_vec();
        add(&mut wrong, failure.sent);
        let decided = ones(&wrong).filter(|&column| !reduced.is_filled(column));
        let set: Vec<_> = decided.take(MAX_SNAPSHOT + 1).map(|column| column as u32).collect();
        if set.len() <= MAX_SNAPSHOT {
            let (a, b) = (set.len(), unsatisfied(reduced.graph(), &set).len());
            let score = b as f32 / (a as f32).sqrt();
            if b < 2 * a && score < failure.score {
                (failure.set, failure.score) = (set, score);
            }
        }
    }

    pub fn sets(self) -> impl Iterator<Item = Vec<u32>> {
        self.failures.into_iter().map(|failure| failure.set)
    }
}

impl Observer for Snapshots<'_> {
    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        let (failure, checks) = (&mut self.failures[frame.index()], frame.unsatisfied_checks());
        let due = checks < failure.fewest_checks || READ.contains(&frame.iteration());
        failure.fewest_checks = failure.fewest_checks.min(checks);
        let best_case = checks as f32 / (MAX_SNAPSHOT as f32).sqrt();
        if due && (checks as usize) < 2 * MAX_SNAPSHOT && best_case < failure.score {
            let mut word = vec![0; failure.sent.len()];
            pack(&mut word, frame.posteriors().into_iter().map(|posterior| posterior < 0.0));
            self.consider(frame.index(), &word);
        }
        Ok(stop_if(frame.iteration() >= LAST_ITERATION))
    }
}

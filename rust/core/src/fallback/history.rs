//! What a second stage needs to know of a failed frame's first stage.
//!
//! Keeping it would slow every frame down. Decoding is deterministic, so the failed frames alone
//! are run again, under these observers.

use std::ops::RangeInclusive;

use crate::Result;
use crate::bp::{FrameState, Observer};
use crate::fallback::until;
use crate::gf2::pack;
use std::ops::ControlFlow;

/// The earliest iteration with the fewest unsatisfied checks, among some.
pub struct Snapshot {
    iterations: RangeInclusive<u32>,
    fewest: u32,
    /// Its hard decisions.
    pub word: Vec<u64>,
}

impl Snapshot {
    /// `word` stands if there is no iteration to choose from.
    pub fn among(iterations: RangeInclusive<u32>, word: &[u64]) -> Self {
        Self { iterations, fewest: u32::MAX, word: word.to_vec() }
    }
}

impl Observer for Vec<Snapshot> {
    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        let snapshot = &mut self[frame.index()];
        let eligible = snapshot.iterations.contains(&frame.iteration()) && !frame.converged();
        if eligible && frame.unsatisfied_checks() < snapshot.fewest {
            snapshot.fewest = frame.unsatisfied_checks();
            pack(&mut snapshot.word, frame.posteriors().into_iter().map(|llr| llr < 0.0));
        }
        Ok(until(*snapshot.iterations.end(), frame))
    }
}

/// Each column's posteriors, added up over the iterations to `last`.
pub struct Totals {
    pub last: u32,
    pub sums: Vec<f64>,
}

impl Observer for Vec<Totals> {
    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        let totals = &mut self[frame.index()];
        for (sum, posterior) in totals.sums.iter_mut().zip(frame.posteriors()) {
            *sum += posterior.clamp(f32::MIN.into(), f32::MAX.into());
        }
        Ok(until(totals.last, frame))
    }
}

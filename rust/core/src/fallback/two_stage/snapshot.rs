//! The iteration of a failed frame that the second stage works from.
//!
//! Keeping each iteration's word would slow every frame down. Decoding is deterministic, so only
//! the failed frames are run again to find it.

use crate::Result;
use crate::decode::pack;
use crate::schedule::fixed::{Observation, Verdict, Watcher};

pub struct Snapshot {
    /// The snapshot is the earliest iteration with the fewest unsatisfied checks in this range.
    earliest: u32,
    latest: u32,
    fewest: u32,
    /// Its hard decisions.
    pub word: Vec<u64>,
}

impl Snapshot {
    /// `word` stands if there is no iteration to choose from.
    pub fn among(earliest: u32, latest: u32, word: &[u64]) -> Self {
        Self { earliest, latest, fewest: u32::MAX, word: word.to_vec() }
    }
}

impl Watcher for Vec<Snapshot> {
    fn observe(&mut self, frame: &Observation) -> Result<Verdict> {
        let snapshot = &mut self[frame.frame];
        let eligible = frame.iteration >= snapshot.earliest && !frame.converged;
        if eligible && frame.unsatisfied() < snapshot.fewest {
            snapshot.fewest = frame.unsatisfied();
            pack(&mut snapshot.word, frame.posteriors().into_iter().map(|llr| llr < 0.0));
        }
        Ok(if frame.iteration >= snapshot.latest { Verdict::GiveUp } else { Verdict::GoOn })
    }
}

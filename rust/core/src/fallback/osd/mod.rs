//! Ordered-statistics decoding (OSD) of the frames that another decoder fails on.

mod basis;
mod collision;
mod search;
mod solver;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use search::Search;
pub(super) use solver::Solver;

use super::history::Totals;
use super::{decide, group_size, replay, rows_of};
use crate::bp::{Iterative, first_stage};
use crate::decode::{Decisions, Decode, Frames, Output};
use crate::lanes::dispatch;
use crate::{Code, Result, interrupt, lanes};

/// Later posteriors of a failed frame swing widely, and add nothing to the mean.
const MEAN_ITERATIONS: u32 = 10;

pub struct Osd {
    first: Arc<dyn Decode>,
    search: Search,
    /// Whether it goes by the mean posteriors, and not by the last.
    mean: bool,
    /// Whether so many of the last frames failed that it is cheaper to keep the posteriors of
    /// all than to decode the failures twice. It changes the speed, and never a result.
    often_needed: AtomicBool,
}

impl Osd {
    pub fn new(first: Arc<dyn Decode>, search: Search, mean: bool) -> Result<Self> {
        if mean {
            first_stage(&*first, "OSD on mean posteriors")?;
        }
        Ok(Self { first, search, mean, often_needed: AtomicBool::new(false) })
    }

    /// Runs the first stage on some of the frames, and gives those that fail.
    fn first_stage(
        &self,
        frames: Frames,
        group: Range<usize>,
        output: &mut Output,
    ) -> Result<Failures> {
        let keeps = output.is_soft() || !self.mean && self.often_needed.load(Relaxed);
        let first = decide(&*self.first, frames.slice(group.clone()), keeps)?;
        let (mut failed, mut places) = (Vec::new(), Vec::new());
        for (place, frame) in group.clone().enumerate() {
            output.adopt(frame, &first, place);
            output.reports[frame] = first.reports[place];
            if first.reports[place].converged == 0 {
                output.reports[frame].fallback_used = 1;
                places.push(if keeps && !self.mean { place } else { failed.len() });
                failed.push(frame);
            }
        }
        self.often_needed.store(32 * failed.len() > group.len(), Relaxed);
        if keeps && !self.mean || failed.is_empty() {
            return Ok(Failures { frames: failed, places, soft: first });
        }
        let rows = rows_of(frames, failed.iter().copied());
        let again = frames.pick(&rows);
        let soft = if self.mean { self.totals(again)? } else { decide(&*self.first, again, true)? };
        Ok(Failures { frames: failed, places, soft })
    }

    /// Adds up each frame's input and first posteriors.
    fn totals(&self, frames: Frames) -> Result<Decisions> {
        let (code, mut totals) = (&**self.code(), Vec::new());
        for frame in 0..frames.count() {
            let mut sums = vec![0.0; code.graph().bits()];
            frames.read(code, frame, &mut sums)?;
            totals.push(Totals { last: MEAN_ITERATIONS, sums });
        }
        replay(&*self.first, frames, &mut totals)?;
        let mut soft = Decisions::new(code, frames.count(), false);
        soft.posteriors = totals.into_iter().flat_map(|frame| frame.sums).collect();
        Ok(soft)
    }
}

struct Failures {
    frames: Vec<usize>,
    /// Where each frame's posteriors are in `soft`.
    places: Vec<usize>,
    soft: Decisions,
}

impl Decode for Osd {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let (code, mut solver, mut start) = (&**self.code(), None, 0);
        while start < frames.count() {
            // The posteriors of a whole group would leave the caches before they are used.
            let parts = if self.often_needed.load(Relaxed) { 4 } else { 1 };
            let size = (group_size(code) / parts).max(self.batch());
            let group = start..frames.count().min(start + size);
            start = group.end;
            let Failures { frames: failed, places, soft } =
                self.first_stage(frames, group, output)?;
            for (frame, place) in failed.into_iter().zip(places) {
                interrupt::check()?;
                let solver = solver.get_or_insert_with(|| Solver::new(code, &self.search));
                frames.read(code, frame, &mut solver.llrs)?;
                let (posteriors, syndrome) = (soft.posteriors(place), frames.syndrome(frame));
                if dispatch!(lanes::level(), _ => solver.solve(posteriors, syndrome))? {
                    output.overrule(frame, &solver.word);
                    output.reports[frame].converged = 1;
                }
            }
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

//! Ordered-statistics decoding (OSD) of the frames that another decoder fails on.

mod basis;
mod search;
mod solver;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use search::Search;
use solver::Solver;

use super::{decide, group_size, rows_of};
use crate::bp::Iterative;
use crate::decode::{Decisions, Decode, Frames, Output};
use crate::lanes::dispatch;
use crate::{Code, Result, interrupt, lanes, require};

/// The most checks that OSD takes on. The elimination holds their square in bits: 128 MiB.
const MOST_CHECKS: usize = 1 << 15;
/// The most entries of H, ones and zeros, that a sweep takes on.
const MOST_ENTRIES: usize = 1 << 32;

pub struct Osd {
    first: Arc<dyn Decode>,
    search: Search,
    /// Whether so many of the last frames failed that it is cheaper to keep the posteriors of
    /// all than to decode the failures twice. It changes the speed, and never a result.
    often_needed: AtomicBool,
}

impl Osd {
    pub fn new(first: Arc<dyn Decode>, search: Search) -> Result<Self> {
        let (checks, columns) = (first.code().graph().checks(), first.code().graph().bits());
        require!(
            checks <= MOST_CHECKS && checks * search.reach().min(columns) <= MOST_ENTRIES,
            "H is {checks} x {columns}, and OSD takes at most {MOST_CHECKS} rows, and for a sweep \
             {MOST_ENTRIES} rows times columns; use another fallback, such as two-stage"
        );
        Ok(Self { first, search, often_needed: AtomicBool::new(false) })
    }

    /// Runs the first stage on some of the frames, and gives those that fail.
    fn first_stage(
        &self,
        frames: Frames,
        group: Range<usize>,
        output: &mut Output,
    ) -> Result<Failures> {
        let keeps = output.is_soft() || self.often_needed.load(Relaxed);
        let first = decide(&*self.first, frames.slice(group.clone()), keeps)?;
        let (mut failed, mut places) = (Vec::new(), Vec::new());
        for (place, frame) in group.clone().enumerate() {
            output.adopt(frame, &first, place);
            output.reports[frame] = first.reports[place];
            if first.reports[place].converged == 0 {
                output.reports[frame].fallback_used = 1;
                places.push(if keeps { place } else { failed.len() });
                failed.push(frame);
            }
        }
        self.often_needed.store(32 * failed.len() > group.len(), Relaxed);
        if keeps || failed.is_empty() {
            return Ok(Failures { frames: failed, places, soft: first });
        }
        let rows = rows_of(frames, failed.iter().copied());
        let soft = decide(&*self.first, frames.pick(&rows), true)?;
        Ok(Failures { frames: failed, places, soft })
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
        let (code, size) = (&**self.code(), group_size(self.code()).max(self.batch()));
        let mut solver = None;
        for start in (0..frames.count()).step_by(size) {
            let group = start..frames.count().min(start + size);
            let Failures { frames: failed, places, soft } =
                self.first_stage(frames, group, output)?;
            for (frame, place) in failed.into_iter().zip(places) {
                interrupt::check()?;
                let solver = solver.get_or_insert_with(|| Solver::new(code, self.search));
                frames.read(code, frame, &mut solver.llrs)?;
                let (posteriors, syndrome) = (soft.posteriors(place), frames.syndrome(frame));
                if dispatch!(lanes::level(), _ => solver.solve(posteriors, syndrome))? {
                    output.word(frame).copy_from_slice(&solver.word);
                    output.set_posteriors(frame, solver.signed(posteriors));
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

//! What happens to a frame that a decoder fails on.
//!
//! Each fallback is a decoder that wraps the first stage. Where the fallback fails too, the word
//! and the posteriors stay those of the first stage.

mod altered;
mod cascade;
mod multi_stage;
mod osd;
mod paths;
mod stopping;
mod two_stage;

pub use cascade::Cascade;
pub use multi_stage::{Doubt, MultiStage};
pub use osd::{Osd, Search};
pub use paths::{Candidate, unreliable_paths};
pub use stopping::{Criterion, Stopped};
pub use two_stage::{Options, Order, TwoStage};

use std::any::Any;

use crate::decode::{Decisions, Decode, Frames, Output, Report};
use crate::schedule::fixed::{FixedDecoder, Observation, Verdict, Watcher};
use crate::{Code, Error, Result};

/// The most LLRs or posteriors that a fallback keeps at a time, unless one frame has more.
const MOST_VALUES: usize = 1 << 22;

/// How many frames a fallback takes on at a time.
fn group_size(code: &Code) -> usize {
    (MOST_VALUES / code.graph().bits().max(1)).clamp(1, 1024)
}

/// Marks the frames that did not converge as having gone to a fallback, and lists them.
fn take_failures(output: &mut Output, count: usize) -> Vec<usize> {
    let failed: Vec<_> = (0..count).filter(|&frame| output.reports[frame].converged == 0).collect();
    for &frame in &failed {
        output.reports[frame].fallback_used = 1;
    }
    failed
}

/// The rows that [`Frames::pick`] needs to select these frames.
fn rows_of(frames: Frames, chosen: impl IntoIterator<Item = usize>) -> Vec<usize> {
    chosen.into_iter().map(|frame| frames.row(frame)).collect()
}

/// Decodes into results of their own.
fn decide(decoder: &dyn Decode, frames: Frames, soft: bool) -> Result<Decisions> {
    let mut decisions = Decisions::new(decoder.code(), frames.count(), soft);
    decoder.decode(frames, &mut decisions.output())?;
    Ok(decisions)
}

/// The schedule of a first stage whose frames `purpose` needs to watch.
fn fixed(first: &dyn Decode, purpose: &str, alternative: &str) -> Result<FixedDecoder> {
    let first: &dyn Any = first;
    let stopped = first.downcast_ref::<Stopped>().map(|stopped| &stopped.decoder);
    stopped.or(first.downcast_ref()).cloned().ok_or_else(|| {
        Error::Invalid(format!(
            "{purpose} needs a fixed schedule, such as layered or flooding; with a residual or \
             custom one, use {alternative}"
        ))
    })
}

/// Runs frames again, only for the watcher to see.
fn replay(schedule: &FixedDecoder, frames: Frames, watcher: &mut dyn Watcher) -> Result<()> {
    let mut unused = Decisions::new(schedule.code(), frames.count(), false);
    schedule.decode_watched(frames, &mut unused.output(), watcher)
}

/// Ends a replay at the iteration where the first stage ended, or where all that is needed is known.
fn until(last: u32, frame: &Observation) -> Verdict {
    if frame.iteration >= last { Verdict::GiveUp } else { Verdict::GoOn }
}

/// The `count` columns in any check that have the least keys, in order. Ties go to the smaller
/// |LLR|, and then to the smaller column.
fn least(code: &Code, llrs: &[f64], count: usize, key: impl Fn(usize) -> u64) -> Vec<usize> {
    let graph = code.working().graph();
    let mut columns: Vec<_> =
        (0..llrs.len()).filter(|&c| !graph.bit_checks(c).is_empty()).collect();
    let rank = |&column: &usize| (key(column), llrs[column].abs().to_bits(), column);
    if count < columns.len() {
        columns.select_nth_unstable_by_key(count, rank);
        columns.truncate(count);
    }
    columns.sort_unstable_by_key(rank);
    columns
}

/// Adds the effort of a later stage to a frame's report.
fn charge(report: &mut Report, stage: &Report) {
    report.iterations += stage.iterations;
    report.work += stage.work;
    report.steps += stage.steps;
    report.writes += stage.writes;
    report.refreshes += stage.refreshes;
    report.trials += stage.trials;
    report.stalled |= stage.stalled;
}

/// Charges a frame for a later stage, and takes that stage's result if it converged.
fn absorb(output: &mut Output, frame: usize, stage: &Decisions, place: usize) -> bool {
    let (report, outcome) = (&mut output.reports[frame], &stage.reports[place]);
    charge(report, outcome);
    if outcome.converged != 0 {
        (report.converged, report.pinned) = (1, outcome.pinned);
        output.adopt(frame, stage, place);
    }
    outcome.converged != 0
}

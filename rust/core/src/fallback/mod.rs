//! What happens to a frame that a decoder fails on.
//!
//! Each fallback is a decoder that wraps the first stage. Where the fallback fails too, the word
//! and the posteriors stay those of the first stage.

mod altered;
mod cascade;
mod certain;
mod history;
mod multi_stage;
mod osd;
mod paths;
mod perturbed;
mod two_stage;

pub use cascade::Cascade;
pub use certain::KeepCertain;
pub use multi_stage::{MultiStage, Unreliability};
pub use osd::{Osd, Search};
pub use paths::{Candidate, Form, unreliable_paths};
pub use perturbed::{Perturbation, Perturbed};
pub use two_stage::{Options, Order, TwoStage};

use crate::bp::{FrameState, Observer, first_stage, stop_if};
use crate::decode::{Decisions, Decode, Frames, Output};
use crate::{Code, Result};
use std::ops::ControlFlow;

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

/// Runs frames again, only for the observer to see.
fn replay(first: &dyn Decode, frames: Frames, observer: &mut dyn Observer) -> Result<()> {
    let mut unused = Decisions::new(first.code(), frames.count(), false);
    first_stage(first, "a replay")?.decode_observed(frames, &mut unused.output(), observer)
}

/// Ends a replay at the iteration where the first stage ended, or where all that is needed is known.
fn until(last: u32, frame: &dyn FrameState) -> ControlFlow<()> {
    stop_if(frame.iteration() >= last)
}

/// The `count` uncertain columns in any check that have the least keys, in order. Ties go to the smaller
/// |LLR|, and then to the smaller column.
fn least(code: &Code, llrs: &[f64], count: usize, key: impl Fn(usize) -> u64) -> Vec<usize> {
    let graph = code.reduced().graph();
    let is_open = |&column: &usize| llrs[column].is_finite() && graph.bit_degree(column) > 0;
    let mut columns: Vec<_> = (0..llrs.len()).filter(is_open).collect();
    let rank = |&column: &usize| (key(column), llrs[column].abs().to_bits(), column);
    if count < columns.len() {
        columns.select_nth_unstable_by_key(count, rank);
        columns.truncate(count);
    }
    columns.sort_unstable_by_key(rank);
    columns
}

/// Charges a frame for a later stage, and takes that stage's result if it converged.
fn absorb(output: &mut Output, frame: usize, stage: &Decisions, place: usize) -> bool {
    let outcome = stage.reports[place];
    output.reports[frame] = output.reports[frame].followed_by(outcome);
    if outcome.converged != 0 {
        output.adopt(frame, stage, place);
    }
    outcome.converged != 0
}

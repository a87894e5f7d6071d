//! What every decoder has in common: its input and its output.

mod batch;
mod frames;
mod output;
pub mod report;
mod selection;

use std::sync::Arc;

pub use batch::decode_batch;
pub(crate) use frames::NAN_ADVICE;
pub use frames::{ColumnSource, Frames, Samples};
pub use output::{Decisions, Output, Soft};
pub use report::Report;
pub use selection::Selection;

use crate::bp::Iterative;
use crate::{Code, Result};

/// A decoder. A frame's result depends on that frame alone.
pub trait Decode: Send + Sync {
    fn code(&self) -> &Arc<Code>;

    /// Decodes on the calling thread, and overwrites the whole of each frame's output. The columns
    /// that [`fill`](crate::code::ReducedGraph::fill) sets may be left with any value.
    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()>;

    /// The fewest frames that a call needs to run at full speed.
    fn batch(&self) -> usize {
        1
    }

    /// How often a release has changed the results of these very settings. Stores tell old counts from
    /// new by this.
    fn revisions(&self) -> u32 {
        0
    }

    /// Whether it takes every LLR as certain or erased, so that 1 and 0 are a likely input.
    fn is_for_erasures(&self) -> bool {
        false
    }

    /// Its first stage, if that passes messages in iterations.
    fn iterative(&self) -> Option<&dyn Iterative> {
        None
    }
}

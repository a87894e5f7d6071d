//! What every decoder has in common: its input and its output.

mod batch;
mod frames;
mod output;
mod selection;
mod trace;

use std::any::Any;
use std::sync::Arc;

pub use batch::decode_batch;
pub use frames::{Frames, Samples};
pub use output::{Decisions, Output, Report, Soft};
pub use selection::Selection;
pub use trace::Trace;

use crate::{Code, Error, Result};

/// A decoder. A frame's result depends on that frame alone.
pub trait Decode: Any + Send + Sync {
    fn code(&self) -> &Arc<Code>;

    /// Decodes on the calling thread, and overwrites the whole of each frame's output. The columns
    /// that [`Working::fill`](crate::code::Working::fill) sets may be left with any value.
    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()>;

    /// The fewest frames that a call needs to run at full speed.
    fn batch(&self) -> usize {
        1
    }

    /// Decodes the first frame, and records the state after each iteration.
    fn trace(&self, _frames: Frames) -> Result<Trace> {
        Err(Error::Invalid("this decoder passes no messages to trace; use tn.Decoder".into()))
    }
}

//! One decoder as the fallback of another.

use std::sync::Arc;

use super::{absorb, decide, group_size, rows_of, take_failures};
use crate::bp::Iterative;
use crate::decode::{Decode, Frames, Output};
use crate::{Code, Result, require};

/// The second decoder starts again from the channel LLRs on the frames that the first failed on.
pub struct Cascade {
    first: Arc<dyn Decode>,
    second: Arc<dyn Decode>,
}

impl Cascade {
    pub fn new(first: Arc<dyn Decode>, second: Arc<dyn Decode>) -> Result<Self> {
        let (ours, theirs) = (first.code(), second.code());
        require!(
            ours.graph() == theirs.graph()
                && ours.sent() == theirs.sent()
                && ours.shortened() == theirs.shortened(),
            "the fallback decodes another code; build both decoders from the same code"
        );
        Ok(Self { first, second })
    }
}

impl Decode for Cascade {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.first.decode(frames, output)?;
        for group in take_failures(output, frames.count()).chunks(group_size(self.code())) {
            let rows = rows_of(frames, group.iter().copied());
            let second = decide(&*self.second, frames.pick(&rows), output.is_soft())?;
            for (place, &frame) in group.iter().enumerate() {
                absorb(output, frame, &second, place);
            }
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.first.batch().max(self.second.batch())
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        self.first.iterative()
    }
}

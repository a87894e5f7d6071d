//! The word of zeros passes every check, and some decoders converge on it with nothing to go by.

use std::sync::Arc;

use crate::decode::{Decisions, Decode, Frames, Output};
use crate::{Code, Result, gf2};

/// Takes back each success with the word of zeros, unless a second decoder finds that word too.
pub struct ConfirmZeros {
    pub decoder: Arc<dyn Decode>,
    /// A decoder that does not converge while it knows nothing of some bit.
    pub witness: Arc<dyn Decode>,
}

impl Decode for ConfirmZeros {
    fn code(&self) -> &Arc<Code> {
        self.decoder.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.decoder.decode(frames, output)?;
        let reduced = self.code().reduced();
        let found_zeros = |output: &mut Output, frame: usize| {
            output.reports[frame].converged != 0
                && gf2::ones(output.word(frame)).all(|column| reduced.is_filled(column))
        };
        for frame in 0..frames.count() {
            if found_zeros(output, frame) {
                let mut second = Decisions::try_new(self.code(), 1)?;
                self.witness.decode(frames.slice(frame..frame + 1), &mut second.output())?;
                output.reports[frame].converged = found_zeros(&mut second.output(), 0).into();
            }
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.decoder.batch()
    }
}

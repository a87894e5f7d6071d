//! A bit with an infinite LLR is certain, so a word that contradicts one has not converged.

use std::sync::Arc;

use super::{decide, rows_of};
use crate::bp::Iterative;
use crate::decode::{Decode, Frames, Output};
use crate::gf2::bit;
use crate::{Code, Result};

/// Takes back each success of a decoder that contradicts a certain bit. Any second stage may have
/// one, since it works on changed LLRs or on none, and so may a first stage that reads only signs.
pub struct KeepCertain {
    pub decoder: Arc<dyn Decode>,
    /// Its first stage, whose word and posteriors such a frame gets.
    pub first: Arc<dyn Decode>,
    /// Whether the frames that the first stage decoded need a look too.
    pub doubts_first: bool,
}

impl Decode for KeepCertain {
    fn code(&self) -> &Arc<Code> {
        self.decoder.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.decoder.decode(frames, output)?;
        let (code, mut llrs) = (&**self.code(), Vec::<f64>::new());
        for frame in 0..frames.count() {
            let report = output.reports[frame];
            let doubted = report.converged != 0 && (self.doubts_first || report.fallback_used != 0);
            if !(doubted && frames.may_hold_infinity(frame)) {
                continue;
            }
            llrs.resize(code.graph().bits(), 0.0);
            frames.read(code, frame, &mut llrs)?;
            let word = output.word(frame);
            let overturned = |(column, llr): (usize, &f64)| {
                llr.is_infinite() && bit(word, column) != (*llr < 0.0)
            };
            if llrs.iter().enumerate().any(overturned) {
                let rows = rows_of(frames, [frame]);
                output.adopt(
                    frame,
                    &decide(&*self.first, frames.pick(&rows), output.is_soft())?,
                    0,
                );
                (output.reports[frame].converged, output.reports[frame].pinned) = (0, -1);
            }
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.decoder.batch()
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        self.decoder.iterative()
    }
}

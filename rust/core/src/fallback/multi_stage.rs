//! Multi-stage erasure (Shin 2011): erase the bits that the first stage was least sure of, and
//! decode once more.

use std::sync::Arc;

use super::altered::Altered;
use super::{absorb, decide, group_size, least, replay, rows_of, take_failures, until};
use crate::bp::{FrameState, Iterative, Observer, first_stage};
use crate::decode::{Decode, Frames, Output};
use crate::{Code, Result};
use std::ops::ControlFlow;

/// What counts against a bit in each iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unreliability {
    /// Its hard decision has changed.
    Changes,
    /// Its hard decision is not the channel's.
    Differences,
}

pub struct MultiStage {
    first: Arc<dyn Decode>,
    second: Arc<dyn Iterative>,
    unreliability: Unreliability,
    erased: usize,
}

impl MultiStage {
    pub fn new(
        first: Arc<dyn Decode>,
        unreliability: Unreliability,
        erased: usize,
        limit: u32,
    ) -> Result<Self> {
        let second = first_stage(&*first, "multi-stage erasure")?.with_iterations(limit);
        Ok(Self { first, second, unreliability, erased })
    }

    /// Runs the first stage of these frames again, and counts how unreliable each bit is.
    fn count(&self, frames: Frames, limits: Vec<u32>) -> Result<Vec<u32>> {
        let columns = self.code().graph().bits();
        let (mut llrs, mut references) = (vec![0.0; columns], Vec::new());
        for frame in 0..frames.count() {
            frames.read(self.code(), frame, &mut llrs)?;
            references.extend(llrs.iter().map(|&llr| llr < 0.0));
        }
        let counts = vec![0; references.len()];
        let mut counter = Counter { unreliability: self.unreliability, limits, references, counts };
        replay(&*self.first, frames, &mut counter)?;
        Ok(counter.counts)
    }
}

impl Decode for MultiStage {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.first.decode(frames, output)?;
        let (code, columns) = (&**self.code(), self.code().graph().bits());
        let mut altered = Altered::new(code, frames);
        for group in take_failures(output, frames.count()).chunks(group_size(code)) {
            let rows = rows_of(frames, group.iter().copied());
            let limits =
                group.iter().map(|&frame| output.reports[frame].iterations as u32).collect();
            let counts = self.count(frames.pick(&rows), limits)?;
            altered.clear();
            for (&frame, counts) in group.iter().zip(counts.chunks(columns)) {
                let llrs = altered.push(frame)?;
                for column in least(code, llrs, self.erased, |column| (!counts[column]).into()) {
                    llrs[column] = 0.0;
                }
            }
            let second = decide(&*self.second, altered.frames()?, output.is_soft())?;
            for (place, &frame) in group.iter().enumerate() {
                absorb(output, frame, &second, place);
                output.reports[frame].trials += 1;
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

struct Counter {
    unreliability: Unreliability,
    /// The iterations that each frame's first stage ran.
    limits: Vec<u32>,
    /// For each bit of each frame, the decision that the next one is compared with.
    references: Vec<bool>,
    counts: Vec<u32>,
}

impl Observer for Counter {
    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        let posteriors = frame.posteriors();
        let start = frame.index() * posteriors.len();
        let bits = self.references[start..].iter_mut().zip(&mut self.counts[start..]);
        for ((reference, count), posterior) in bits.zip(posteriors) {
            *count += u32::from(*reference != (posterior < 0.0));
            if self.unreliability == Unreliability::Changes {
                *reference = posterior < 0.0;
            }
        }
        Ok(until(self.limits[frame.index()], frame))
    }
}

//! The history of one frame.

use std::ops::ControlFlow;

use super::{FrameState, Observer, first_stage};
use crate::decode::{Decisions, Decode, Frames};
use crate::gf2::pack;
use crate::{Code, Result, ensure_memory, require};

/// One row for each iteration, in true LLRs.
#[derive(Debug, Default, Clone)]
pub struct Trace {
    /// The posterior of each column before the first iteration.
    pub input: Vec<f64>,
    /// The check-to-variable message on each edge of the reduced graph.
    pub messages: Vec<Vec<f64>>,
    /// Each edge's residual at the iteration's start, if the schedule ranks edges by size.
    pub residuals: Option<Vec<Vec<f64>>>,
    /// The posterior of each column.
    pub posteriors: Vec<Vec<f64>>,
    /// The LLR of one step, in an integer decoder.
    pub unit: Option<f64>,
}

impl Trace {
    /// The most numbers that a trace may hold.
    pub const MAX_VALUES: usize = 1 << 27;

    /// Follows the first frame through a decoder's first stage.
    pub fn of(decoder: &dyn Decode, frames: Frames) -> Result<Self> {
        let (mut trace, mut unused) = (Self::default(), Decisions::new(decoder.code(), 1, false));
        let stage = first_stage(decoder, "a trace")?;
        stage.decode_observed(frames.slice(0..1), &mut unused.output(), &mut trace)?;
        Ok(trace)
    }

    /// Adds an iteration, unless the trace would then be too large.
    fn push(&mut self, messages: Vec<f64>, posteriors: Vec<f64>) -> Result<()> {
        let done = self.posteriors.len();
        let width = messages.len() * (1 + usize::from(self.residuals.is_some())) + posteriors.len();
        require!(
            (done + 1) * width <= Self::MAX_VALUES,
            "a trace holds at most {} numbers, which is {done} iterations of this code",
            Self::MAX_VALUES
        );
        if done.is_power_of_two() {
            // It will double before the next look, and is copied once when it is complete.
            let values = 3 * done * width;
            ensure_memory(values.min(2 * Self::MAX_VALUES) * size_of::<f64>(), "so long a trace")?;
        }
        self.messages.push(messages);
        self.posteriors.push(posteriors);
        Ok(())
    }

    /// The number of checks that the signs of each iteration's posteriors leave unsatisfied.
    pub fn unsatisfied(&self, code: &Code, syndrome: Option<&[u8]>) -> Vec<usize> {
        let mut word = vec![0; code.graph().bits().div_ceil(64)];
        let count = |posteriors: &Vec<f64>| {
            pack(&mut word, posteriors.iter().map(|&posterior| posterior < 0.0));
            code.reduced().unsatisfied(&word, syndrome).len()
        };
        self.posteriors.iter().map(count).collect()
    }

    /// Moves the messages and residuals to the edges of H, with 0 on those that took no part, and gives the
    /// filled columns their posteriors.
    pub fn complete(&mut self, code: &Code, syndrome: Option<&[u8]>) {
        let (full, graph) = (code.graph(), code.reduced().graph());
        let source = |edge| graph.edge(full.edge_check(edge), full.edge_bit(edge));
        let sources: Vec<_> = (0..full.edges()).map(source).collect();
        for row in self.messages.iter_mut().chain(self.residuals.iter_mut().flatten()) {
            *row = sources.iter().map(|source| source.map_or(0.0, |edge| row[edge])).collect();
        }
        let mut word = vec![0; full.bits().div_ceil(64)];
        for row in &mut self.posteriors {
            pack(&mut word, row.iter().map(|&posterior| posterior < 0.0));
            code.reduced().fill(full, syndrome, &mut word, Some(row));
        }
        let rows = self.posteriors.iter_mut().chain(self.residuals.iter_mut().flatten());
        for llr in rows.flatten().chain(&mut self.input) {
            *llr = llr.clamp(f32::MIN.into(), f32::MAX.into());
        }
    }
}

impl Observer for Trace {
    fn at_start(&mut self, frame: &dyn FrameState) {
        (self.input, self.unit) = (frame.posteriors(), frame.unit());
        self.residuals = frame.residuals().map(|_| Vec::new());
    }

    fn before_iteration(&mut self, frame: &dyn FrameState) {
        if let Some(rows) = &mut self.residuals {
            rows.extend(frame.residuals());
        }
    }

    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>> {
        self.push(frame.messages(), frame.posteriors()).map(ControlFlow::Continue)
    }
}

//! The erasure decoders.

use std::sync::Arc;

use super::elimination::eliminate;
use super::{Choice, Peeler, transform};
use crate::decode::{Decode, Frames, Output, Report};
use crate::gf2::pack;
use crate::{Code, Graph, Result, interrupt};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Peeling,
    /// Peeling on the graph with generalised parity checks.
    Transform {
        triples: bool,
    },
    /// Peeling, and then elimination of what is left.
    MaximumLikelihood,
}

pub struct ErasureDecoder {
    code: Arc<Code>,
    transformed: Option<Graph>,
    eliminates: bool,
}

impl ErasureDecoder {
    pub fn new(code: Arc<Code>, method: Method) -> Result<Self> {
        let transformed = match method {
            Method::Transform { triples } => {
                let choice = if triples { Choice::Triples } else { Choice::Pairs };
                Some(transform(code.reduced().graph(), choice)?)
            }
            Method::Peeling | Method::MaximumLikelihood => None,
        };
        Ok(Self { code, transformed, eliminates: method == Method::MaximumLikelihood })
    }
}

impl Decode for ErasureDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn is_for_erasures(&self) -> bool {
        true
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let (reduced, columns) = (self.code.reduced(), self.code.graph().bits());
        let graph = self.transformed.as_ref().unwrap_or(reduced.graph());
        let (mut peeler, mut llrs) = (Peeler::new(graph), vec![0.0; columns]);
        for frame in 0..frames.count() {
            interrupt::check()?;
            frames.read(&self.code, frame, &mut llrs)?;
            peeler.load(&llrs, frames.syndrome(frame));
            let rounds = peeler.peel()?;
            let mut work = peeler.recovered().len();
            if self.eliminates && (0..graph.checks()).any(|check| peeler.erased_in(check) > 0) {
                work += eliminate(&mut peeler)?;
            }

            let known = |column| !peeler.is_erased(column) || reduced.is_filled(column);
            let dropped = |check| check < reduced.graph().checks() && reduced.is_dropped(check);
            let holds = |check| !peeler.is_violated(check) || dropped(check);
            let converged = (0..columns).all(known) && (0..graph.checks()).all(holds);
            output.reports[frame] = Report {
                converged: converged.into(),
                iterations: rounds as i64,
                work: work as i64,
                ..Report::default()
            };
            pack(output.word(frame), (0..columns).map(|column| peeler.value(column)));
            let posterior = |column| match (peeler.is_erased(column), peeler.value(column)) {
                (true, _) => 0.0,
                (false, false) => f64::INFINITY,
                (false, true) => f64::NEG_INFINITY,
            };
            output.set_posteriors(frame, (0..columns).map(posterior));
        }
        Ok(())
    }
}

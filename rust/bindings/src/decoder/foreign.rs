//! Lets a decoder written in Python be the fallback of one in the core.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use tannery_core::Result;
use tannery_core::decode::{Decode, Frames, Output, Report};

use super::Decoder;
use crate::call::{carry, raise};
use crate::code::Code;

struct ForeignDecoder {
    code: Arc<tannery_core::Code>,
    call: Py<PyAny>,
}

impl ForeignDecoder {
    fn ask(&self, py: Python<'_>, frames: Frames, output: &mut Output) -> PyResult<()> {
        let count = frames.count();
        let rows: Result<Vec<_>> = (0..count).map(|frame| frames.llrs(&self.code, frame)).collect();
        let llrs = rows.map_err(raise)?.concat();
        let llrs = PyArray1::from_vec(py, llrs).reshape([count, self.code.sent().len()])?;
        let syndromes = frames.has_syndromes().then(|| {
            PyArray1::from_iter(
                py,
                (0..count).filter_map(|frame| frames.syndrome(frame)).flatten().copied(),
            )
        });
        let answer = self.call.bind(py).call1((llrs, syndromes, output.is_soft()))?;
        let (posteriors, counts): (PyReadonlyArray2<f64>, Vec<[i64; 3]>) = answer.extract()?;
        let rows = posteriors.as_slice()?.chunks(self.code.graph().bits());
        for (frame, (row, [converged, iterations, work])) in (0..count).zip(rows.zip(counts)) {
            output.decide(frame, row);
            output.reports[frame] = Report { converged, iterations, work, ..Report::default() };
        }
        Ok(())
    }
}

impl Decode for ForeignDecoder {
    fn code(&self) -> &Arc<tannery_core::Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let outcome = Python::attach(|py| self.ask(py, frames, output));
        outcome.map_err(carry)
    }
}

/// `call(llr, flat syndromes or None, soft)` returns the posteriors of all columns, and for each
/// frame whether it converged, its iterations and its work.
#[pyfunction]
pub fn foreign_decoder(code: &Code, call: Py<PyAny>) -> Decoder {
    Decoder(Arc::new(ForeignDecoder { code: code.0.clone(), call }))
}

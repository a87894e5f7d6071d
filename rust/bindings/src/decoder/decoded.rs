//! Keeps a batch's decisions packed until Python asks for them.

use std::sync::Arc;

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::decode::{Decisions, Frames, Report, Selection};

use crate::code::Code;

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Decoded {
    code: Arc<tannery_core::Code>,
    decisions: Decisions,
    /// Kept only where filling columns in will need them.
    syndromes: Vec<u8>,
}

type State<'py> = (Bound<'py, PyArray1<u64>>, Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<u8>>);

impl Decoded {
    pub fn of(code: &Arc<tannery_core::Code>, decisions: Decisions, frames: Frames) -> Self {
        let kept = if code.working().has_fills() { 0..frames.count() } else { 0..0 };
        let syndromes =
            kept.filter_map(|frame| frames.syndrome(frame)).flatten().copied().collect();
        Self { code: code.clone(), decisions, syndromes }
    }
}

#[pymethods]
impl Decoded {
    /// Rebuilds the object from its [`state`](Self::state).
    #[new]
    fn new(
        code: &Code,
        words: PyReadonlyArray1<u64>,
        reports: PyReadonlyArray1<i64>,
        syndromes: PyReadonlyArray1<u8>,
    ) -> PyResult<Self> {
        let damaged = || PyValueError::new_err("the saved result does not fit its code");
        let reports: &[Report] =
            bytemuck::try_cast_slice(reports.as_slice()?).map_err(|_| damaged())?;
        let mut decisions = Decisions::new(&code.0, reports.len(), false);
        if words.len()? != decisions.words.len() {
            return Err(damaged());
        }
        decisions.words.copy_from_slice(words.as_slice()?);
        decisions.reports.copy_from_slice(reports);
        Ok(Self { code: code.0.clone(), decisions, syndromes: syndromes.to_vec()? })
    }

    fn state<'py>(&self, py: Python<'py>) -> State<'py> {
        (
            PyArray1::from_slice(py, &self.decisions.words),
            PyArray1::from_slice(py, bytemuck::cast_slice(&self.decisions.reports)),
            PyArray1::from_slice(py, &self.syndromes),
        )
    }

    /// One field of every frame's report.
    fn report<'py>(&self, py: Python<'py>, field: usize) -> Bound<'py, PyArray1<i64>> {
        let table: &[i64] = bytemuck::cast_slice(&self.decisions.reports);
        PyArray1::from_iter(py, table.iter().skip(field).step_by(Report::FIELDS.len()).copied())
    }

    /// The hard decisions of some columns, or of all, one to a byte.
    fn bits<'py>(
        &self,
        py: Python<'py>,
        columns: Option<PyReadonlyArray1<'py, i64>>,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let selection = match &columns {
            Some(columns) => {
                Selection::of(&self.code, columns.as_slice()?).map_err(crate::call::raise)?
            }
            None => Selection::all(&self.code),
        };
        let array = super::empty(py, self.decisions.reports.len(), selection.width())?;
        let mut writable = array.readwrite();
        selection.unpack(&self.code, &self.decisions, &self.syndromes, writable.as_slice_mut()?);
        Ok(array)
    }
}

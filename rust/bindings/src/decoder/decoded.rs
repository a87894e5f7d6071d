//! Keeps a batch's decisions packed until Python asks for them.

use std::sync::Arc;

use numpy::npyffi::NPY_ARRAY_WRITEABLE;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::decode::report::Fields;
use tannery_core::decode::{Decisions, Frames, Report, Selection};

use crate::call::detached;
use crate::code::Code;

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Decoded {
    code: Arc<tannery_core::Code>,
    decisions: Decisions,
    /// The rows are kept only where filling columns in will need them.
    syndromes: Option<Vec<u8>>,
    /// Whether the input was one frame without an axis for frames.
    #[pyo3(get)]
    single: bool,
}

type Bits<'py> = Bound<'py, PyArrayDyn<u8>>;
type State<'py> = (Bound<'py, PyArray1<u64>>, Bound<'py, PyArray1<i64>>, Option<Vec<u8>>, bool);

impl Decoded {
    pub fn of(
        code: &Arc<tannery_core::Code>,
        decisions: Decisions,
        frames: Frames,
        single: bool,
    ) -> Self {
        let kept = if code.reduced().has_fills() { 0..frames.count() } else { 0..0 };
        let rows = kept.filter_map(|frame| frames.syndrome(frame)).flatten().copied();
        Self {
            code: code.clone(),
            decisions,
            syndromes: frames.has_syndromes().then(|| rows.collect()),
            single,
        }
    }

    /// The hard decisions of some columns, one to a byte, in a read-only array.
    #[allow(unsafe_code)]
    fn unpack<'py>(&self, py: Python<'py>, selection: &Selection) -> PyResult<Bits<'py>> {
        let shape = [self.decisions.reports.len(), selection.width()];
        let array = super::empty(py, &shape[usize::from(self.single)..])?;
        let syndromes = self.syndromes.as_deref().unwrap_or_default();
        // SAFETY: nothing else has seen the array yet. Registering the borrow takes 3% of a call
        // on one frame.
        let bytes = unsafe {
            (*array.as_array_ptr()).flags &= !NPY_ARRAY_WRITEABLE;
            array.as_slice_mut()?
        };
        selection.unpack(&self.code, &self.decisions, syndromes, bytes);
        Ok(array)
    }
}

#[pymethods]
impl Decoded {
    /// Rebuilds the object from its [`state`](Self::state), and the names that its counters had then.
    #[new]
    fn new(
        code: &Code,
        words: PyReadonlyArray1<u64>,
        reports: PyReadonlyArray1<i64>,
        syndromes: Option<Vec<u8>>,
        single: bool,
        names: Vec<String>,
    ) -> PyResult<Self> {
        let damaged = || PyValueError::new_err("the saved result does not fit its code");
        let rows = reports.as_slice()?.chunks(names.len().max(1));
        let mut decisions = Decisions::new(&code.0, rows.len(), false);
        if words.len() != decisions.words.len() {
            return Err(damaged());
        }
        decisions.words.copy_from_slice(words.as_slice()?);
        for (field, (name, _)) in Report::COUNTERS.iter().enumerate() {
            let Some(place) = names.iter().position(|saved| saved == name) else { continue };
            for (report, row) in decisions.reports.iter_mut().zip(rows.clone()) {
                bytemuck::cast_mut::<_, Fields>(report)[field] =
                    *row.get(place).ok_or_else(damaged)?;
            }
        }
        Ok(Self { code: code.0.clone(), decisions, syndromes, single })
    }

    fn state<'py>(&self, py: Python<'py>) -> State<'py> {
        let reports = PyArray1::from_slice(py, bytemuck::cast_slice(&self.decisions.reports));
        (
            PyArray1::from_slice(py, &self.decisions.words),
            reports,
            self.syndromes.clone(),
            self.single,
        )
    }

    /// One field of every frame's report.
    fn report<'py>(&self, py: Python<'py>, field: usize) -> Bound<'py, PyArray1<i64>> {
        let table: &[i64] = bytemuck::cast_slice(&self.decisions.reports);
        PyArray1::from_iter(py, table.iter().skip(field).step_by(Report::COUNTERS.len()).copied())
    }

    fn message<'py>(&self, py: Python<'py>) -> PyResult<Option<Bits<'py>>> {
        if self.syndromes.is_some() {
            return Ok(None);
        }
        let columns = match self.code.known_message_columns() {
            Some(columns) => columns,
            None => detached(py, || self.code.message_columns())?,
        };
        self.unpack(py, &Selection::ascending(columns)).map(Some)
    }

    fn bits<'py>(&self, py: Python<'py>) -> PyResult<Bits<'py>> {
        self.unpack(py, &Selection::of(self.code.sent()))
    }

    fn codeword<'py>(&self, py: Python<'py>) -> PyResult<Bits<'py>> {
        self.unpack(py, &Selection::all(&self.code))
    }
}

//! The submodule `tannery._core.code`.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use numpy::{PyUntypedArrayMethods, ToPyArray};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::{Graph, encode, graph};

use crate::call::{detached, raise};

#[pyclass(frozen, module = "tannery._core.code")]
pub struct Code(pub Arc<tannery_core::Code>);

#[pymethods]
impl Code {
    #[new]
    #[pyo3(signature = (columns, row_starts, row_columns, sent, shortened, constraints=Vec::new()))]
    fn new(
        py: Python,
        columns: usize,
        row_starts: PyReadonlyArray1<u32>,
        row_columns: PyReadonlyArray1<u32>,
        sent: PyReadonlyArray1<u32>,
        shortened: PyReadonlyArray1<u32>,
        constraints: Vec<Vec<u32>>,
    ) -> PyResult<Self> {
        let (starts, ones) = (row_starts.to_vec()?, row_columns.to_vec()?);
        let (sent, shortened) = (sent.to_vec()?, shortened.to_vec()?);
        let code = detached(py, || {
            let graph = Arc::new(Graph::new(columns, starts, ones)?);
            tannery_core::Code::new(graph, sent, shortened)?.constrained(constraints)
        })?;
        Ok(Self(Arc::new(code)))
    }

    fn variant(
        &self,
        sent: PyReadonlyArray1<u32>,
        shortened: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        Ok(Self(Arc::new(self.0.variant(sent.to_vec()?, shortened.to_vec()?).map_err(raise)?)))
    }

    fn message_columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u32>>> {
        Ok(detached(py, || self.0.message_columns())?.to_pyarray(py))
    }

    /// Whether each edge of H takes part in decoding.
    fn live_edges<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        let (full, live) = (self.0.graph(), self.0.reduced().graph());
        let is_live = |edge| live.edge(full.edge_check(edge), full.edge_bit(edge)).is_some();
        PyArray1::from_iter(py, (0..full.edges()).map(is_live))
    }

    /// Fills `words` with the sent bits of each message, or with all its columns.
    fn encode(
        &self,
        py: Python<'_>,
        messages: PyReadonlyArray2<u8>,
        mut words: PyReadwriteArray2<u8>,
        full: bool,
    ) -> PyResult<()> {
        let encoder = detached(py, || if full { self.0.encoder() } else { self.0.sent_encoder() })?;
        let all: Option<Vec<u32>> = full.then(|| (0..self.0.graph().bits() as u32).collect());
        let columns = all.as_deref().unwrap_or(self.0.sent());
        check_shapes(&messages, &words, encoder.message_columns().len(), columns.len())?;
        let (messages, words) = (messages.as_slice()?, words.as_slice_mut()?);
        detached(py, || encode::encode_bytes(encoder, columns, messages, words))
    }

    /// Fills `syndromes` from words that hold all columns.
    fn syndrome(
        &self,
        py: Python<'_>,
        words: PyReadonlyArray2<u8>,
        mut syndromes: PyReadwriteArray2<u8>,
    ) -> PyResult<()> {
        let graph = self.0.graph();
        check_shapes(&words, &syndromes, graph.bits(), graph.checks())?;
        let (words, syndromes) = (words.as_slice()?, syndromes.as_slice_mut()?);
        detached(py, || encode::syndrome_bytes(graph, words, syndromes))
    }
}

/// The compressed rows of a matrix of circulants, from those of each block row's first row.
#[pyfunction]
fn expand<'py>(
    py: Python<'py>,
    size: u32,
    starts: PyReadonlyArray1<u32>,
    columns: PyReadonlyArray1<u32>,
) -> PyResult<[Bound<'py, PyArray1<u32>>; 2]> {
    let (starts, columns) = (starts.as_slice()?, columns.as_slice()?);
    Ok(detached(py, || graph::expand(size, starts, columns))?
        .map(|part| PyArray1::from_vec(py, part)))
}

fn check_shapes(
    input: &PyReadonlyArray2<u8>,
    output: &PyReadwriteArray2<u8>,
    input_width: usize,
    output_width: usize,
) -> PyResult<()> {
    let fits =
        input.shape()[1] == input_width && output.shape() == [input.shape()[0], output_width];
    if fits && input.is_c_contiguous() && output.is_c_contiguous() {
        return Ok(());
    }
    Err(PyValueError::new_err(format!(
        "need as many rows of {input_width} bits as of {output_width}, in C order"
    )))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(expand, module)?)?;
    module.add_class::<Code>()
}

//! The submodule `tannery._core.code`.

use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use tannery_core::Graph;

use crate::call::raise;

#[pyclass(frozen, module = "tannery._core.code")]
pub struct Code(pub Arc<tannery_core::Code>);

#[pymethods]
impl Code {
    #[new]
    fn new(
        columns: usize,
        row_starts: PyReadonlyArray1<u32>,
        row_columns: PyReadonlyArray1<u32>,
        sent: PyReadonlyArray1<u32>,
        shortened: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let graph = Graph::new(columns, row_starts.to_vec()?, row_columns.to_vec()?);
        let graph = Arc::new(graph.map_err(raise)?);
        let code = tannery_core::Code::new(graph, sent.to_vec()?, shortened.to_vec()?);
        Ok(Self(Arc::new(code.map_err(raise)?)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Code>()
}

//! Builds clustered decoders.

use std::sync::Arc;

use pyo3::prelude::*;
use tannery_core::bp::Limits;
use tannery_core::bp::clustered::{self, ClusteredDecoder};

use super::Decoder;
use crate::call::detached;
use crate::code::Code;

#[pyfunction]
pub fn clusters_on_cycles(
    py: Python<'_>,
    code: &Code,
    length: usize,
    largest: usize,
) -> PyResult<Vec<Vec<u32>>> {
    detached(py, || {
        let graph = code.0.reduced().graph();
        match length {
            4 => clustered::on_four_cycles(graph, largest),
            _ => clustered::on_six_cycles(graph),
        }
    })
}

#[pyfunction]
pub fn clustered_decoder(
    py: Python<'_>,
    code: &Code,
    clusters: Vec<Vec<u32>>,
    double: bool,
    iterations: u32,
    early_stop: bool,
) -> PyResult<Decoder> {
    let limits = Limits { iterations, early_stop };
    let decoder =
        detached(py, || ClusteredDecoder::new(code.0.clone(), &clusters, double, limits))?;
    Ok(Decoder(Arc::new(decoder)))
}

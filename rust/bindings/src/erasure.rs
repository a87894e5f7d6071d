//! The submodule `tannery._core.erasure`: erasure decoding, and bit flipping, which builds on it.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::Graph;
use tannery_core::erasure::{self, Choice, ErasureDecoder, Method};
use tannery_core::flipping::{BitFlipDecoder, Rule};

use crate::call::{detached, raise};
use crate::code::Code;
use crate::decoder::Decoder;

/// The number of columns, where each row starts, and the column of each one.
type Matrix<'py> = (usize, Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<u32>>);

fn matrix<'py>(py: Python<'py>, graph: &Graph) -> Matrix<'py> {
    let (starts, columns) = graph.compressed_rows();
    (graph.bits(), PyArray1::from_slice(py, starts), PyArray1::from_slice(py, columns))
}

#[pyfunction]
fn decoder(py: Python<'_>, code: &Code, method: &str, triples: bool) -> PyResult<Decoder> {
    let method = match method {
        "peeling" => Method::Peeling,
        "gpc" => Method::Transform { triples },
        "ml" => Method::MaximumLikelihood,
        _ => return Err(PyValueError::new_err(format!("unknown method {method:?}"))),
    };
    let decoder = detached(py, || ErasureDecoder::new(code.0.clone(), method))?;
    Ok(Decoder(Arc::new(decoder)))
}

#[pyfunction]
fn transform<'py>(py: Python<'py>, code: &Code, choice: &str) -> PyResult<Matrix<'py>> {
    let choice = match choice {
        "pairs" => Choice::Pairs,
        "triples" => Choice::Triples,
        "row-sums" => Choice::RowSums,
        "stopping-sets" => Choice::StoppingSets,
        _ => return Err(PyValueError::new_err(format!("unknown choice {choice:?}"))),
    };
    let graph = detached(py, || erasure::transform(code.0.graph(), choice))?;
    Ok(matrix(py, &graph))
}

#[pyfunction]
fn transform_rows<'py>(
    py: Python<'py>,
    code: &Code,
    rows: PyReadonlyArray1<u32>,
    columns: PyReadonlyArray1<u32>,
) -> PyResult<Matrix<'py>> {
    let rows: Vec<_> = rows.to_vec()?.into_iter().map(|row| row as usize).collect();
    let columns = columns.to_vec()?;
    let graph = detached(py, || erasure::transform_rows(code.0.graph(), &rows, &columns))?;
    Ok(matrix(py, &graph))
}

/// The weighted rule, unless there are probabilities.
#[pyfunction]
fn bit_flip_decoder(
    code: &Code,
    iterations: usize,
    alpha: f64,
    probabilities: Option<Vec<f64>>,
    seed: u64,
) -> PyResult<Decoder> {
    let rule = match probabilities {
        Some(probabilities) => Rule::Probabilistic { probabilities, seed },
        None => Rule::Weighted { alpha },
    };
    Ok(Decoder(Arc::new(BitFlipDecoder::new(code.0.clone(), rule, iterations).map_err(raise)?)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(bit_flip_decoder, module)?)?;
    module.add_function(wrap_pyfunction!(decoder, module)?)?;
    module.add_function(wrap_pyfunction!(transform, module)?)?;
    module.add_function(wrap_pyfunction!(transform_rows, module)?)
}

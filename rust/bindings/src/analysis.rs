//! The submodule `tannery._core.analysis`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tannery_core::analysis::nodes::Nodes;
use tannery_core::analysis::stopping::{self, Peeler};
use tannery_core::analysis::{cycles, density, girth as shortest};
use tannery_core::graph::Circulants;
use tannery_core::require;

use crate::call::{detached, raise};
use crate::code::Code;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The length of the shortest cycle, or 0.
#[pyfunction]
fn girth(py: Python<'_>, code: &Code) -> PyResult<usize> {
    Ok(detached(py, || shortest::girth(code.0.graph()))?.unwrap_or(0))
}

#[pyfunction]
fn local_girth<'py>(py: Python<'py>, code: &Code) -> PyResult<Array<'py, u32>> {
    Ok(detached(py, || shortest::local_girth(code.0.graph()))?.into_pyarray(py))
}

/// For each length, the cycles through each bit and then through each check.
#[pyfunction]
fn count_cycles<'py>(
    py: Python<'py>,
    code: &Code,
    lengths: Vec<usize>,
) -> PyResult<Vec<Array<'py, i64>>> {
    let counts = detached(py, || cycles::count(code.0.graph(), &lengths))?;
    Ok(counts.into_iter().map(|counts| counts.into_pyarray(py)).collect())
}

#[pyfunction]
fn list_cycles<'py>(
    py: Python<'py>,
    code: &Code,
    length: usize,
    limit: usize,
) -> PyResult<Array<'py, u32>> {
    let nodes = detached(py, || cycles::list(code.0.graph(), length, limit))?;
    Ok(nodes.into_pyarray(py))
}

/// The largest stopping set among bits that are in ascending order.
#[pyfunction]
fn stopping_set(py: Python<'_>, code: &Code, bits: Vec<usize>) -> PyResult<Vec<usize>> {
    let graph = code.0.graph();
    detached(py, || {
        let inside = bits.last().is_none_or(|&last| last < graph.bits());
        require!(inside && bits.is_sorted_by(|a, b| a < b), "bits must be ascending columns of H");
        Ok(Peeler::new(graph.nodes()).inside(graph, &bits))
    })
}

/// A minimal stopping set that holds the bit, or nothing.
#[pyfunction]
fn find_stopping_set(py: Python<'_>, code: &Code, bit: usize) -> PyResult<Vec<usize>> {
    let graph = code.0.graph();
    detached(py, || {
        require!(bit < graph.bits(), "H has no column {bit}");
        Peeler::new(graph.nodes()).minimal(graph, bit)
    })
}

#[pyfunction]
fn stopping_radius<'py>(py: Python<'py>, code: &Code) -> PyResult<Array<'py, i64>> {
    Ok(detached(py, || stopping::radii(code.0.graph()))?.into_pyarray(py))
}

/// The size of the circulant blocks, the block columns of the diagonals in each block row, and
/// the columns of H in the order of the blocks.
#[pyfunction]
fn blocks<'py>(py: Python<'py>, code: &Code) -> PyResult<(usize, Vec<Vec<u32>>, Array<'py, u32>)> {
    let view = detached(py, || Circulants::reordered(code.0.graph()))?;
    let rows = view.rows.iter().map(|row| row.iter().map(|&(column, _)| column).collect());
    Ok((view.size, rows.collect(), view.bits.into_pyarray(py)))
}

/// A check rule on densities over the LLRs `-reach * step` to `reach * step`.
#[pyclass(frozen, module = "tannery._core.analysis")]
struct CheckTable(density::CheckTable);

#[pymethods]
impl CheckTable {
    #[new]
    fn new(reach: u16, step: f64, min_sum: bool) -> Self {
        Self(if min_sum {
            density::CheckTable::min_sum(reach.into())
        } else {
            density::CheckTable::sum_product(reach.into(), step)
        })
    }

    fn combine<'py>(
        &self,
        py: Python<'py>,
        first: PyReadonlyArray1<f64>,
        second: PyReadonlyArray1<f64>,
    ) -> PyResult<Array<'py, f64>> {
        Ok(self.0.combine(first.as_slice()?, second.as_slice()?).map_err(raise)?.into_pyarray(py))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_LISTED_LENGTH", cycles::MAX_LISTED_LENGTH)?;
    module.add_function(wrap_pyfunction!(girth, module)?)?;
    module.add_function(wrap_pyfunction!(local_girth, module)?)?;
    module.add_function(wrap_pyfunction!(count_cycles, module)?)?;
    module.add_function(wrap_pyfunction!(list_cycles, module)?)?;
    module.add_function(wrap_pyfunction!(stopping_set, module)?)?;
    module.add_function(wrap_pyfunction!(find_stopping_set, module)?)?;
    module.add_function(wrap_pyfunction!(stopping_radius, module)?)?;
    module.add_function(wrap_pyfunction!(blocks, module)?)?;
    module.add_class::<CheckTable>()
}

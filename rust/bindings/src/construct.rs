//! The submodule `tannery._core.construct`.

use numpy::{IntoPyArray, PyArray1, ToPyArray};
use pyo3::prelude::*;
use tannery_core::construct::draws::Draws;
use tannery_core::construct::peg::CheckDegrees;
use tannery_core::construct::{self, Criterion};
use tannery_core::{Graph, Result};

use crate::call::{carry, detached, raise};
use crate::code::Code;

/// The most times that one construction reports its progress.
const REPORTS: usize = 200;

/// Where each row starts, and the column of each one.
type Rows<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<u32>>);

fn compressed<'py>(py: Python<'py>, graph: &Graph) -> Rows<'py> {
    let (starts, columns) = graph.compressed_rows();
    (starts.to_pyarray(py), columns.to_pyarray(py))
}

/// The new checks, and for each criterion the choices that it settled without and with a cycle.
#[pyfunction]
fn peg<'py>(
    py: Python<'py>,
    bit_degrees: Vec<u32>,
    checks: usize,
    check_degrees: Option<Vec<u32>>,
    required: bool,
    criteria: Vec<String>,
    horizon: Option<u32>,
    standing: Option<&Code>,
    seed: u64,
    progress: Py<PyAny>,
) -> PyResult<(Rows<'py>, Vec<[usize; 2]>)> {
    let criteria: Result<Vec<Criterion>> = criteria.iter().map(|name| name.parse()).collect();
    let plan = construct::peg::Plan {
        standing: standing.map(|code| code.0.graph()),
        bit_degrees: &bit_degrees,
        check_degrees: match &check_degrees {
            None => CheckDegrees::Free(checks),
            Some(degrees) if required => CheckDegrees::Required(degrees),
            Some(degrees) => CheckDegrees::Preferred(degrees),
        },
        criteria: &criteria.map_err(raise)?,
        horizon,
        seed,
    };
    let edges: usize = bit_degrees.iter().map(|&degree| degree as usize).sum();
    let mut reported = 0;
    let report = |placed: usize| {
        let due = placed * REPORTS / edges.max(1);
        if std::mem::replace(&mut reported, due) == due {
            return Ok(());
        }
        Python::attach(|py| progress.call1(py, (placed, edges)).map(drop)).map_err(carry)
    };
    let grown = detached(py, || construct::peg::grow(&plan, report))?;
    Ok((compressed(py, &grown.graph), grown.settled))
}

#[pyfunction]
fn regular(
    py: Python<'_>,
    bits: usize,
    checks: usize,
    degree: usize,
    girth: u32,
    seed: u64,
) -> PyResult<Rows<'_>> {
    let graph = detached(py, || construct::regular::regular((bits, checks), degree, girth, seed))?;
    Ok(compressed(py, &graph))
}

/// The lifted matrix, if one was found. `columns` lists the row of each edge of each column.
#[pyfunction]
fn lift(
    py: Python<'_>,
    columns: Vec<Vec<usize>>,
    rows: usize,
    size: usize,
    girth: usize,
    attempts: usize,
    seed: u64,
) -> PyResult<Option<Rows<'_>>> {
    let plan = construct::lift::Plan { columns: &columns, rows, size, girth, attempts, seed };
    let graph = detached(py, || construct::lift::lift(&plan))?;
    Ok(graph.map(|graph| compressed(py, &graph)))
}

/// `count` distinct numbers below `bound`. A smaller count gives the start of the same list.
#[pyfunction]
fn sample(py: Python<'_>, bound: u32, count: usize, seed: u64) -> Bound<'_, PyArray1<u32>> {
    let mut numbers = (0..bound).collect();
    Draws::new(seed).sample(&mut numbers, count);
    numbers.into_pyarray(py)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(peg, module)?)?;
    module.add_function(wrap_pyfunction!(regular, module)?)?;
    module.add_function(wrap_pyfunction!(lift, module)?)?;
    module.add_function(wrap_pyfunction!(sample, module)?)
}

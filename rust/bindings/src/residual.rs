//! The submodule `tannery._core.residual`.

use std::sync::Arc;

use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;
use tannery_core::bp::factory::Schedule;
use tannery_core::bp::residual::{
    Choose, Forcing, Measure, Order, Reach, Rounds, Snapshot, Variant,
};

use crate::call::{carry, detached, raise};
use crate::code::Code;
use crate::decoder::{Decoder, Settings};

/// A decoder of the RBP family, or with `by_bit` of the VCRBP family. `queues` asks for its fast
/// form, which has neither `node` nor `sign`.
#[pyfunction]
#[pyo3(signature = (
    settings, *, by_bit, node, sign, once, skip, thresholds, relative, fractions, queues
))]
fn greedy(
    py: Python,
    settings: &Settings,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    skip: bool,
    thresholds: Vec<f64>,
    relative: bool,
    fractions: Vec<f64>,
    queues: Option<usize>,
) -> PyResult<Decoder> {
    let forcing = Forcing::new(thresholds, relative, fractions).map_err(raise)?;
    if let Some(queues) = queues {
        return settings
            .decoder(py, Schedule::FastResidual(Rounds { by_bit, queues, once }, forcing));
    }
    let measure = if sign { Measure::Sign } else { Measure::Size };
    let reach = match (node, skip) {
        (false, _) => Reach::Edge,
        (true, false) => Reach::Node,
        (true, true) => Reach::NodeWithoutRepeats,
    };
    let variant = Variant { measure, reach, once };
    let order = if by_bit { Order::Vcrbp(variant) } else { Order::Rbp(variant) };
    settings.decoder(py, Schedule::Residual(order, forcing))
}

/// A decoder that calls `start_frame()` for each frame, and what that returns for each step.
#[pyfunction]
fn custom(py: Python, settings: &Settings, start_frame: Py<PyAny>) -> PyResult<Decoder> {
    let chooser = move || -> tannery_core::Result<Choose> {
        let step = Python::attach(|py| start_frame.call0(py)).map_err(carry)?;
        Ok(Box::new(move |snapshot| {
            Python::attach(|py| ask(step.bind(py), snapshot)).map_err(carry)
        }))
    };
    settings.decoder(py, Schedule::Residual(Order::Custom(Arc::new(chooser)), Forcing::default()))
}

fn ask(step: &Bound<'_, PyAny>, snapshot: &Snapshot) -> PyResult<Vec<usize>> {
    let py = step.py();
    let arguments = (
        snapshot.iteration,
        snapshot.step,
        snapshot.messages.to_pyarray(py),
        snapshot.candidates.to_pyarray(py),
        snapshot.residuals.to_pyarray(py),
        snapshot.sent.to_pyarray(py),
        snapshot.posteriors.to_pyarray(py),
        snapshot.unsatisfied.to_pyarray(py),
    );
    step.call1(arguments)?.extract()
}

type Indices<'py> = Bound<'py, PyArray1<isize>>;

/// The check and the bit of each edge that decoders work on, then the edges sorted by bit.
#[pyfunction]
fn edges<'py>(
    py: Python<'py>,
    code: &Code,
) -> PyResult<(Indices<'py>, Indices<'py>, Indices<'py>)> {
    let graph = detached(py, || Ok(code.0.reduced()))?.graph();
    let checks = (0..graph.edges()).map(|edge| graph.edge_check(edge) as isize);
    let bits = (0..graph.edges()).map(|edge| graph.edge_bit(edge) as isize);
    let by_bit = (0..graph.bits()).flat_map(|bit| graph.bit_edges(bit)).map(|&edge| edge as isize);
    Ok((
        PyArray1::from_iter(py, checks),
        PyArray1::from_iter(py, bits),
        PyArray1::from_iter(py, by_bit),
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(greedy, module)?)?;
    module.add_function(wrap_pyfunction!(custom, module)?)?;
    module.add_function(wrap_pyfunction!(edges, module)?)
}

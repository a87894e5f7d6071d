//! The submodule `tannery._core.residual`.

use std::sync::Arc;

use pyo3::prelude::*;
use tannery_core::schedule::residual::{Limits, Measure, Order, Reach, Residual, Variant};

use crate::call::raise;
use crate::code::Code;
use crate::decoder::{Decoder, Rule};

fn decoder(code: &Code, order: Order, rule: &Rule, limits: Limits) -> PyResult<Decoder> {
    Ok(Decoder(Arc::new(Residual::new(code.0.clone(), order, rule.0, limits).map_err(raise)?)))
}

/// A decoder of the RBP family, or with `by_bit` of the VCRBP family.
#[pyfunction]
#[pyo3(signature = (
    code, rule, iterations, early_stop, *, by_bit, node, sign, once, threshold, fraction, skip
))]
fn greedy(
    code: &Code,
    rule: &Rule,
    iterations: usize,
    early_stop: bool,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    threshold: f64,
    fraction: f64,
    skip: bool,
) -> PyResult<Decoder> {
    let measure = if sign { Measure::Sign } else { Measure::Size };
    let reach = match (node, skip) {
        (false, _) => Reach::Edge,
        (true, false) => Reach::Node,
        (true, true) => Reach::NodeWithoutRepeats,
    };
    let variant = Variant { measure, reach, once, threshold, fraction };
    let order = if by_bit { Order::Vcrbp(variant) } else { Order::Rbp(variant) };
    decoder(code, order, rule, Limits { iterations, early_stop })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(greedy, module)?)
}

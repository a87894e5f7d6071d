//! The submodule `tannery._core.residual`.

use std::sync::Arc;

use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;
use tannery_core::schedule::residual::{
    Choose, Limits, Measure, Order, Reach, Residual, Rule, Snapshot, Variant,
};

use crate::code::Code;
use crate::decoder::Decoder;

/// The scale and the offset of min-sum, or nothing for sum-product.
type MinSum = Option<(f64, f64)>;

fn decoder(code: &Code, order: Order, min_sum: MinSum, limits: Limits) -> Decoder {
    let rule = min_sum.map_or(Rule::SumProduct, |(scale, offset)| Rule::MinSum { scale, offset });
    Decoder(Arc::new(Residual::new(code.0.clone(), order, rule, limits)))
}

/// A decoder of the RBP family, or with `by_bit` of the VCRBP family.
#[pyfunction]
#[pyo3(signature = (
    code, min_sum, iterations, early_stop, *, by_bit, node, sign, once, threshold, fraction, skip
))]
fn greedy(
    code: &Code,
    min_sum: MinSum,
    iterations: usize,
    early_stop: bool,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    threshold: f64,
    fraction: f64,
    skip: bool,
) -> Decoder {
    let measure = if sign { Measure::Sign } else { Measure::Size };
    let reach = match (node, skip) {
        (false, _) => Reach::Edge,
        (true, false) => Reach::Node,
        (true, true) => Reach::NodeWithoutRepeats,
    };
    let variant = Variant { measure, reach, once, threshold, fraction };
    let order = if by_bit { Order::Vcrbp(variant) } else { Order::Rbp(variant) };
    decoder(code, order, min_sum, Limits { iterations, early_stop })
}

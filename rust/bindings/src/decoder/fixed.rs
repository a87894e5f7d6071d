//! Builds decoders with fixed schedules.

use std::sync::Arc;

use pyo3::prelude::*;
use tannery_core::arithmetic::Widths;
use tannery_core::schedule::fixed::{self, FixedDecoder, Grouping, Precision, Settings, Split};

use super::{Decoder, Rule};
use crate::call::detached;
use crate::code::Code;

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Order(fixed::Order);

#[pymethods]
impl Order {
    #[staticmethod]
    fn flooding() -> Self {
        Self(fixed::Order::Flooding)
    }

    #[staticmethod]
    fn layered(blocks: bool) -> Self {
        Self(if blocks { fixed::Order::BlockLayered } else { fixed::Order::Layered })
    }

    #[staticmethod]
    fn shuffled(kind: &str, groups: usize, overlap: f64, regroup: bool, seed: u64) -> Self {
        let split = match kind {
            "horizontal" => Split::Horizontal,
            "vertical" => Split::Vertical,
            "hybrid" => Split::Hybrid,
            _ => Split::NonDisjoint { overlap },
        };
        Self(fixed::Order::Grouped(Grouping::Shuffled { split, groups, regroup, seed }))
    }

    #[staticmethod]
    fn grouped(groups: Vec<Vec<u32>>, of_bits: bool) -> Self {
        Self(fixed::Order::Grouped(if of_bits {
            Grouping::Bits(groups)
        } else {
            Grouping::Checks(groups)
        }))
    }
}

#[derive(FromPyObject)]
pub enum Number {
    Named(String),
    BitTrue(u32, u32, u32, i32),
}

#[pyfunction]
pub fn fixed_decoder(
    py: Python<'_>,
    code: &Code,
    order: &Order,
    rule: &Rule,
    precision: Number,
    iterations: u32,
    early_stop: bool,
    weights: Option<Vec<f64>>,
) -> PyResult<Decoder> {
    let precision = match precision {
        Number::Named(name) => match &name[..] {
            "f64" => Precision::F64,
            "i16" => Precision::I16,
            "i8" => Precision::I8,
            _ => Precision::F32,
        },
        Number::BitTrue(llr, message, posterior, fraction) => {
            Precision::BitTrue(Widths { llr, message, posterior, fraction })
        }
    };
    let (order, rule) = (order.0.clone(), rule.0);
    let settings = Settings { order, rule, precision, iterations, early_stop, weights };
    let decoder = detached(py, || FixedDecoder::new(code.0.clone(), settings))?;
    Ok(Decoder(Arc::new(decoder)))
}

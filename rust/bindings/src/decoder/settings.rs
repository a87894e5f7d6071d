//! The settings of a message-passing decoder, and its static schedules.

use std::sync::Arc;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tannery_core::bp::Limits;
use tannery_core::bp::arithmetic::Widths;
use tannery_core::bp::batched::{self, Grouping, Split};
use tannery_core::bp::factory::{self, Precision, Schedule};
use tannery_core::bp::rule::{Kind, Table, Weights};

use super::Decoder;
use crate::call::{carry, detached, raise};
use crate::code::Code;

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Rule(Kind);

#[pymethods]
impl Rule {
    #[new]
    fn new(name: &str, parameters: Vec<f64>) -> PyResult<Self> {
        Kind::named(name, &parameters).map(Self).map_err(raise)
    }

    /// Both arrays have a row for each iteration, and are not empty.
    #[staticmethod]
    fn weighted(
        scales: PyReadonlyArray2<f64>,
        offsets: PyReadonlyArray2<f64>,
        self_corrected: bool,
    ) -> PyResult<Self> {
        let table = |array: PyReadonlyArray2<f64>| {
            array.to_vec().map(|values| Table { values, width: array.shape()[1] })
        };
        let weights = Weights { scales: table(scales)?, offsets: table(offsets)?, self_corrected };
        Ok(Self(Kind::WeightedMinSum(Arc::new(weights))))
    }

    /// `update(q, iteration)` returns an array in C order with the shape of `q`.
    #[staticmethod]
    fn custom(update: Py<PyAny>) -> Self {
        Self(Kind::Custom(Arc::new(move |values, shape, iteration| {
            Python::attach(|py| {
                let inputs = PyArray1::from_slice(py, values).reshape(shape)?;
                let answer = update.bind(py).call1((inputs, iteration))?;
                values.copy_from_slice(answer.extract::<PyReadonlyArray3<f64>>()?.as_slice()?);
                Ok(())
            })
            .map_err(carry)
        })))
    }
}

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Order(batched::Order);

#[pymethods]
impl Order {
    #[staticmethod]
    fn flooding() -> Self {
        Self(batched::Order::Flooding)
    }

    #[staticmethod]
    fn layered(blocks: bool) -> Self {
        Self(if blocks { batched::Order::BlockLayered } else { batched::Order::Layered })
    }

    #[staticmethod]
    fn shuffled(
        kind: &str,
        groups: usize,
        bit_groups: Option<usize>,
        overlap: f64,
        regroup: bool,
        seed: u64,
    ) -> Self {
        let split = match kind {
            "horizontal" => Split::Horizontal,
            "vertical" => Split::Vertical,
            "hybrid" => Split::Hybrid,
            "non-disjoint" => Split::NonDisjoint { overlap },
            _ => Split::HybridNonDisjoint { overlap },
        };
        Self(batched::Order::Grouped(Grouping::Shuffled {
            split,
            groups,
            bit_groups,
            regroup,
            seed,
        }))
    }

    #[staticmethod]
    fn grouped(groups: Vec<Vec<u32>>, of_bits: bool) -> Self {
        Self(batched::Order::Grouped(if of_bits {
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

/// All that a decoder needs but its schedule.
#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Settings(Arc<tannery_core::Code>, factory::Settings);

impl Settings {
    pub fn decoder(&self, py: Python<'_>, schedule: Schedule) -> PyResult<Decoder> {
        Ok(Decoder(detached(py, || factory::decoder(self.0.clone(), schedule, &self.1))?))
    }
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        code: &Code,
        rule: &Rule,
        precision: Number,
        iterations: u32,
        early_stop: bool,
        weights: Option<Vec<f64>>,
        damping: f64,
    ) -> Self {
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
        let limits = Limits { iterations, early_stop };
        Self(
            code.0.clone(),
            factory::Settings { rule: rule.0.clone(), precision, limits, weights, damping },
        )
    }
}

#[pyfunction]
pub fn batched_decoder(py: Python<'_>, settings: &Settings, order: &Order) -> PyResult<Decoder> {
    settings.decoder(py, Schedule::Static(order.0.clone()))
}

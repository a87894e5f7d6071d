//! Names a check rule.

use pyo3::prelude::*;
use tannery_core::rule::{Gallager, Kind};

#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Rule(pub Kind);

#[pymethods]
impl Rule {
    #[staticmethod]
    fn sum_product() -> Self {
        Self(Kind::SumProduct)
    }

    #[staticmethod]
    fn min_sum(scale: f64, offset: f64, self_corrected: bool) -> Self {
        Self(Kind::MinSum { scale, offset, self_corrected })
    }

    #[staticmethod]
    fn min_star() -> Self {
        Self(Kind::MinStar)
    }

    #[staticmethod]
    fn gallager(variant: char) -> Self {
        Self(Kind::Gallager(match variant {
            'a' => Gallager::A,
            'b' => Gallager::B,
            _ => Gallager::E,
        }))
    }
}

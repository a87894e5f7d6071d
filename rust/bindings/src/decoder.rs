//! The submodule `tannery._core.decoder`.

use std::sync::Arc;

use pyo3::prelude::*;
use tannery_core::decode::Decode;

/// Any decoder of the core.
#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Decoder(pub Arc<dyn Decode>);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Decoder>()
}

//! Builds Relay-BP decoders.

use std::sync::Arc;

use pyo3::prelude::*;
use tannery_core::bp::memory::{Legs, Relay};

use super::Decoder;
use crate::code::Code;

#[pyfunction]
pub fn relay_decoder(
    code: &Code,
    first: (u32, f32),
    more: u32,
    iterations: u32,
    spread: (f32, f32),
    solutions: u32,
    seed: u64,
) -> Decoder {
    let legs = Legs { first, more, iterations, spread, solutions, seed };
    Decoder(Arc::new(Relay::new(code.0.clone(), legs)))
}

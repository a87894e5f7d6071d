//! Who updates when.

pub mod residual;

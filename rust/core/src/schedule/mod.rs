//! Who updates when.

pub mod fixed;
pub mod residual;

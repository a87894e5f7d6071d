//! Who updates when.

pub mod clustered;
pub mod fixed;
pub mod residual;

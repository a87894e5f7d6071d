//! SIMD vectors: which instruction set to use, and the operations that the library lacks.

mod elementary;
mod integer;
mod level;
mod memory;
mod real;
mod staging;

pub use elementary::{
    Float, constant, exp, exp_near_zero, ln, ln_ratio, rough_reciprocal, rounder,
};
pub use integer::Integer;
pub(crate) use level::dispatch;
pub use level::{level, level_name, levels, try_level, vector_bytes};
pub use memory::{Aligned, Cache, Line, load, prefetch, store, store_lanes};
pub use real::{LARGEST_FINITE, Real};
pub use staging::{MARGIN, Staging};

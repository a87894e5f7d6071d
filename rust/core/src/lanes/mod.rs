//! SIMD vectors: which instruction set to use, and the operations that the library lacks.

mod elementary;
mod level;

pub use elementary::{Float, exp, ln, ln_ratio};
pub use level::{level, level_name, levels, try_level};

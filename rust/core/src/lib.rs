//! The algorithms of Tannery. There is no Python in this crate, and its API carries no promise.
//!
//! A positive log-likelihood ratio (LLR) means bit 0, everywhere.

pub mod analysis;
pub mod bp;
pub mod chain;
pub mod channel;
pub mod code;
pub mod construct;
pub mod decode;
pub mod encode;
pub mod erasure;
pub mod error;
pub mod experiment;
pub mod fallback;
pub mod flipping;
pub mod floor;
pub mod gf2;
pub mod graph;
pub mod heap;
pub mod interrupt;
pub mod lanes;
mod memory;
pub mod parallel;
pub mod turbo;

pub use code::Code;
pub use error::{Error, Result};
pub use graph::Graph;
use memory::ensure_memory;

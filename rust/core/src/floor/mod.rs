//! The work for each sample of an error-floor estimate, for BPSK on AWGN.
//!
//! A frame is a row of standard normal noise z, signed so that a positive value does harm, and a
//! number. The number chooses the codeword, so the two give the same LLRs whenever they are sent.

mod directions;
mod mixture;
mod sampler;
pub mod seeds;
mod snapshot;

pub use directions::Directions;
pub use mixture::{Mixture, Tilt, WIDTH};
pub use sampler::{Draw, FAILED, Guide, Sampler};

/// The most columns of H, so that each is a `u16`.
pub const MAX_COLUMNS: usize = 1 << 15;

//! Builds new Tanner graphs. A seed gives the same graph on every platform.

mod criteria;
pub mod draws;
mod growing;
pub mod lift;
pub mod peg;
pub mod regular;

pub use criteria::Criterion;
